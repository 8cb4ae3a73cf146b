//! Basic activities: one step for success, and one for each fault that a handler expects.

use std::collections::BTreeSet;

use super::super::faults::{
    Fault, INVALID_VARIABLES, OF_COPIES, OF_EXPRESSIONS, OF_RECEIVING, OF_SENDING,
};
use super::super::memory::Store;
use super::super::tree::{Exchange, Kind, Work};
use super::super::xpath::Location;
use super::draft::Step;
use super::port::{Act, Port};
use super::{Builder, Context};
use crate::model::PlaceId;
use crate::read::symbolic::Symbolic;

impl Builder<'_> {
    fn record_performer(&mut self, context: &Context) -> Store {
        let kept_in = self.tree.activities[self.here.activity].performer.map(Location::whole);
        let kept_in = kept_in.and_then(|at| self.memory.cell(&context.seat, &at));
        kept_in.into_iter().map(|variable| (variable, Symbolic::Performer)).collect()
    }

    /// A step that performs the current activity.
    fn perform(
        &mut self,
        role: &'static str,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) -> &mut Step {
        let id = self.here.activity;
        let task = self.task_ids.get(&(self.here.instance, id)).copied();
        let store = self.record_performer(context);
        if self.tree.exchange(id).is_some_and(|exchange| exchange.creates_instance) {
            self.open.births.push(self.draft.steps.len());
        }
        let step = self.step(role, &[from], &[to]);
        step.task = task;
        step.sets(store)
    }

    fn fail(
        &mut self,
        faults: BTreeSet<Fault>,
        from: PlaceId,
        port: Option<&Port>,
        context: &Context,
    ) {
        for fault in faults {
            let (doubt, failed) = (self.fault_doubt(&fault), self.raise(fault, context));
            let step = self.perform("fault", from, failed, context);
            (step.port, step.free_choice) = (port.cloned(), doubt);
        }
    }

    pub(super) fn basic(&mut self, from: PlaceId, to: PlaceId, context: &Context) {
        let next = match &self.tree.activities[self.here.activity].kind {
            Kind::Work(work) => return self.work(work, from, to, context),
            Kind::Receive(exchange) => return self.receive(exchange, from, to, context),
            Kind::Reply(exchange) => return self.send(exchange, false, from, to, context),
            Kind::Invoke(exchange) => return self.send(exchange, true, from, to, context),
            Kind::Throw(fault) => self.raise(fault.clone(), context),
            Kind::Rethrow => self.raise(context.caught.clone(), context),
            Kind::Compensate(target) => {
                let begun = self.spot("begun");
                self.compensate(target.as_deref(), begun, to, context);
                begun
            }
            _ => self.abort,
        };
        self.perform("", from, next, context);
    }

    fn work(&mut self, work: &Work, from: PlaceId, to: PlaceId, context: &Context) {
        let mut store = self.record_performer(context);
        work.copies.iter().for_each(|copy| self.memory.copy(&context.seat, copy, &mut store));
        self.perform("", from, to, context).sets(store);
        let standard = match self.tree.activities[self.here.activity].tag.as_str() {
            "assign" => [&OF_EXPRESSIONS[..], &OF_COPIES].concat(),
            "wait" | "onAlarm" | "validate" => OF_EXPRESSIONS.to_vec(),
            _ => Vec::new(),
        };
        let mut faults = self.expected_faults(&standard, work.calls_out, context);
        if work.validates {
            let invalid = Fault::standard(INVALID_VARIABLES);
            if self.is_seen(&invalid, context) {
                faults.insert(invalid);
            } else {
                self.found.spared.insert(self.here.activity);
            }
        }
        self.fail(faults, from, None, context);
    }

    fn receive(&mut self, exchange: &Exchange, from: PlaceId, to: PlaceId, context: &Context) {
        let is_fed = self.wiring.is_fed(self.tree, self.here.instance, self.here.activity);
        self.may_lack_correlation(from, context);
        let port = is_fed.then(|| Port::new(Act::Take, context));
        if is_fed {
            self.perform("", from, to, context).port.clone_from(&port);
        } else {
            for (guard, store) in self.outside_message(exchange, context, Store::new()) {
                self.perform("", from, to, context).when(guard).sets(store);
            }
        }
        let faults = self.expected_faults(&OF_RECEIVING, false, context);
        self.fail(faults, from, port.as_ref(), context);
    }

    fn send(
        &mut self,
        exchange: &Exchange,
        is_invoke: bool,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let mut store = Store::new();
        self.initiate_from_variables(&exchange.sent, &context.seat, &mut store);
        let sender = self.wiring.sender(self.here.instance, self.here.activity);
        let faults = self.expected_faults(&OF_SENDING, is_invoke && sender.is_none(), context);
        let Some(sender) = sender else {
            let port = (!is_invoke && self.is_answer()).then(|| Port::new(Act::Answer, context));
            for (guard, store) in self.outside_message(exchange, context, store) {
                self.perform("", from, to, context).when(guard).sets(store).port.clone_from(&port);
            }
            return self.fail(faults, from, None, context);
        };
        let sent = if sender.awaits_reply { self.spot("waiting") } else { to };
        self.perform("", from, sent, context).sets(store).port =
            Some(Port::new(Act::Send, context));
        self.fail(faults, from, None, context);
        if sender.awaits_reply {
            let replies = sender.receives.iter().flat_map(|receive| &self.wiring.replies[receive]);
            let faults = replies
                .filter_map(|&reply| self.tree.exchange(reply))
                .map(|reply| reply.fault.clone());
            for fault in faults.collect::<BTreeSet<_>>() {
                let next = fault.clone().map_or(to, |fault| self.raise(fault, context));
                self.step("answered", &[sent], &[next]).port =
                    Some(Port::new(Act::Collect(fault), context));
            }
        }
    }
}
