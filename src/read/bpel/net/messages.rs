//! Messages between processes.
//!
//! Each copy of a sending activity has its own places for messages on their way, with hidden
//! variables for their values. Steps are first built without a partner, and then copied for each.

use std::collections::BTreeMap;

use super::super::faults::Fault;
use super::super::memory::{Seat, Store};
use super::super::tree::{DeclarationId, Id, Message};
use super::super::wiring::InstanceId;
use super::super::xpath::Location;
use super::draft::{Origin, Step};
use super::port::{Act, Port};
use super::{Builder, LANES};
use crate::model::{Note, PlaceId, PlaceKind};
use crate::read::symbolic::all;

/// Room for messages of one sender.
#[derive(Clone)]
struct Tray {
    place: PlaceId,
    /// Marked while it is empty, if a second message would overwrite the first one's values.
    free: Option<PlaceId>,
    /// Whose variables hold the values; `None` if they are not kept.
    seat: Option<Seat>,
}

/// A sending activity and one copy of it.
type Site = (Id, Seat);

#[derive(Default)]
struct Post {
    trays: BTreeMap<Id, BTreeMap<Seat, Vec<Tray>>>,
    answers: BTreeMap<(Site, Option<Fault>), PlaceId>,
    /// By instance, receiving copy and caller, marked while its request is unanswered.
    requests: BTreeMap<InstanceId, BTreeMap<(Site, Site), PlaceId>>,
    /// By instance and start activity, marked if another start activity has created the instance.
    joinable: BTreeMap<(InstanceId, Id), PlaceId>,
}

impl Builder<'_> {
    /// Lets the current instance lie idle at `start` if only other processes can create it, and
    /// returns where its activity begins.
    pub(super) fn await_creation(&mut self, start: PlaceId) -> PlaceId {
        let (tree, Origin { instance, activity: root, .. }) = (self.tree, self.here);
        let starts = tree.starts(tree.activities[root].process);
        if starts.is_empty()
            || !starts.values().flatten().all(|&id| self.wiring.is_fed(tree, instance, id))
        {
            return start;
        }
        self.draft.places[start].kind = PlaceKind::Idle;
        let is_plain = tree.scope(root).is_some_and(|scope| {
            scope.events.is_empty()
                && scope.initialisers.is_empty()
                && self.opens_with_birth(scope.body, false)
        });
        let is_direct = is_plain && starts.len() == 1 && !self.wiring.instances[instance].is_reused;
        let entry = if is_direct { start } else { self.place("created") };
        self.open.idle.insert(instance, (start, entry));
        entry
    }

    /// Whether the current reply answers a request of another process.
    pub(super) fn is_answer(&self) -> bool {
        let Origin { instance, activity, .. } = self.here;
        self.wiring.replies.iter().any(|(&receive, replies)| {
            replies.contains(&activity)
                && self.wiring.is_fed(self.tree, instance, receive)
                && self.wiring.feeders[&receive]
                    .iter()
                    .any(|id| self.wiring.senders[id].awaits_reply)
        })
    }

    /// Replaces each step that has a port by one for each partner that it can have.
    pub(super) fn connect(&mut self) {
        let mut templates: Vec<(Port, Step)> = Vec::new();
        for step in &mut self.draft.steps {
            templates.extend(step.port.clone().map(|port| (port, step.clone())));
            step.is_dropped |= step.port.is_some();
        }
        templates.sort_by(|(a, _), (b, _)| a.act.cmp(&b.act));
        let mut post = Post::default();
        for (port, step) in templates {
            self.here = step.origin;
            match &port.act {
                _ if self.is_full() => return,
                Act::Send => self.post(&port, &step, &mut post),
                Act::Take => self.take(&port.seat, &step, &mut post),
                Act::Answer => self.answer(&port.seat, &step, &mut post),
                Act::Collect(fault) => self.collect(&port.seat, fault.as_ref(), step, &post),
            }
        }
    }

    fn holder(&mut self, role: &'static str, kind: PlaceKind) -> PlaceId {
        self.draft.place(Origin { role, ..self.here }, kind)
    }

    fn pack(&mut self, message: &Message, from: &Seat, holder: DeclarationId, to: &Seat) -> Store {
        let mut store = Store::new();
        self.memory.forget(to, &Location::whole(holder), &mut store);
        for (path, at) in &message.parts {
            self.memory.transfer((from, at), (to, &Location::whole(holder).join(path)), &mut store);
        }
        store
    }

    fn unpack(
        &mut self,
        message: &Message,
        holder: DeclarationId,
        from: Option<&Seat>,
        to: &Seat,
    ) -> Store {
        let mut store = Store::new();
        for (path, at) in &message.parts {
            if let Some(from) = from {
                self.memory.transfer(
                    (from, &Location::whole(holder).join(path)),
                    (to, at),
                    &mut store,
                );
            } else {
                self.memory.forget(to, at, &mut store);
            }
        }
        store
    }

    fn trays(&mut self, port: &Port) -> Vec<Tray> {
        let (id, sender) = (self.here.activity, &self.wiring.senders[&self.here.activity]);
        let has_values = self.fields.under(&Location::whole(sender.request)).next().is_some();
        if !port.repeats || sender.awaits_reply || !has_values {
            return vec![Tray {
                place: self.holder("message", PlaceKind::Message),
                free: None,
                seat: Some(port.seat.clone()),
            }];
        }
        let tray = |number| {
            let place = self.holder("message", PlaceKind::Message);
            if number == LANES {
                return Tray { place, free: None, seat: None };
            }
            let (free, mut seat) = (self.holder("room", PlaceKind::Idle), port.seat.clone());
            self.draft.places[free].is_marked = true;
            seat.lanes.push((id, number));
            Tray { place, free: Some(free), seat: Some(seat) }
        };
        (0..=LANES).map(tray).collect()
    }

    fn post(&mut self, port: &Port, template: &Step, post: &mut Post) {
        let id = self.here.activity;
        let Some(exchange) = self.tree.exchange(id) else { return };
        let trays = post
            .trays
            .entry(id)
            .or_default()
            .entry(port.seat.clone())
            .or_insert_with(|| self.trays(port));
        for (index, tray) in trays.iter().enumerate() {
            let mut step = template.clone();
            // A tray is used only while those before it are full.
            let full = || trays[..index].iter().map(|earlier| earlier.place);
            step.takes(full().chain(tray.free)).gives(full().chain([tray.place]));
            if let Some(seat) = &tray.seat {
                step.sets(self.pack(
                    &exchange.sent,
                    &port.seat,
                    self.wiring.senders[&id].request,
                    seat,
                ));
            } else {
                let text = format!(
                    "More than {LANES} of these messages are on their way; the others may hold any values."
                );
                step.free_choice = Some(Note::at(&self.tree.activities[id].loc, text));
            }
            self.draft.add(step);
        }
    }

    fn take(&mut self, seat: &Seat, template: &Step, post: &mut Post) {
        let (tree, wiring, id) = (self.tree, self.wiring, self.here.activity);
        let Some(exchange) = tree.exchange(id) else { return };
        let mut offers = Vec::new();
        for &send in wiring.feeders.get(&id).into_iter().flatten() {
            for (from, trays) in post.trays.get(&send).into_iter().flatten() {
                if wiring.reaches(tree, (from.instance, send), (seat.instance, id)) {
                    offers.extend(trays.iter().map(|tray| ((send, from.clone()), tray.clone())));
                }
            }
        }
        for (site, tray) in offers {
            let sender = &wiring.senders[&site.0];
            let held = tray.seat.as_ref().map(|seat| (seat, sender.request));
            let routing = self.correlate(id, &exchange.received, seat, held);
            let mut step = template.clone();
            step.sets(self.unpack(&exchange.received, sender.request, tray.seat.as_ref(), seat))
                .gives(tray.free);
            step.sets(routing.store.clone()).when(routing.guard.clone()).free_choice =
                routing.doubt.or(template.free_choice.clone());
            if sender.awaits_reply && !wiring.replies[&id].is_empty() {
                let request = post
                    .requests
                    .entry(seat.instance)
                    .or_default()
                    .entry(((id, seat.clone()), site));
                step.gives(
                    [*request.or_insert_with(|| self.holder("request", PlaceKind::Message))],
                );
            }
            let creation =
                self.open.idle.get(&seat.instance).copied().filter(|_| exchange.creates_instance);
            let Some((idle, entry)) = creation else {
                self.draft.add(step).takes([tray.place]);
                continue;
            };
            let is_new = self.is_for_no_other_instance(id, &exchange.received, seat, held);
            if idle == entry {
                self.draft.add(step).takes([tray.place]).when(all([routing.guard, is_new]));
                continue;
            }
            // The instance is created for this message, and keeps it until its receive is ready.
            let claimed = self.place("claimed");
            let mut others = Vec::new();
            for (start, receives) in tree.starts(tree.activities[id].process) {
                let joinable = *post
                    .joinable
                    .entry((seat.instance, start))
                    .or_insert_with(|| self.place("joinable"));
                if receives.contains(&id) {
                    self.draft.add(step.clone()).takes([tray.place, joinable]);
                } else {
                    others.push(joinable);
                }
            }
            self.draft.add(step).takes([claimed]);
            self.step("create", &[idle, tray.place], &[entry, claimed])
                .gives(others)
                .when(is_new)
                .sets(routing.store);
        }
    }

    fn answer(&mut self, seat: &Seat, template: &Step, post: &mut Post) {
        let (wiring, id) = (self.wiring, self.here.activity);
        let Some(exchange) = self.tree.exchange(id) else { return };
        for (((receive, taker), caller), &request) in
            post.requests.get(&seat.instance).into_iter().flatten()
        {
            let is_same_lane =
                taker.lanes.iter().zip(&seat.lanes).all(|(a, b)| a.0 != b.0 || a == b);
            if !is_same_lane || !wiring.replies[receive].contains(&id) {
                continue;
            }
            let origin = Origin { instance: caller.1.instance, activity: caller.0, role: "answer" };
            let answer = post.answers.entry((caller.clone(), exchange.fault.clone()));
            let answer = *answer.or_insert_with(|| self.draft.place(origin, PlaceKind::Message));
            let store =
                self.pack(&exchange.sent, seat, wiring.senders[&caller.0].response, &caller.1);
            self.draft.add(template.clone()).takes([request]).gives([answer]).sets(store);
        }
    }

    fn collect(&mut self, seat: &Seat, fault: Option<&Fault>, mut step: Step, post: &Post) {
        let id = self.here.activity;
        let answer = post.answers.get(&((id, seat.clone()), fault.cloned()));
        let (Some(&answer), Some(exchange)) = (answer, self.tree.exchange(id)) else { return };
        if fault.is_none() {
            let mut store = self.unpack(
                &exchange.received,
                self.wiring.senders[&id].response,
                Some(seat),
                seat,
            );
            self.initiate_from_variables(&exchange.received, seat, &mut store);
            step.sets(store);
        }
        self.draft.add(step).takes([answer]);
    }
}
