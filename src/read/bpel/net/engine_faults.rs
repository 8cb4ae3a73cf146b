//! The faults that a partner or the engine may raise, where no `throw` says so.
//!
//! One that no handler of any kind could see only aborts the run, after which nothing happens. It is
//! left out, since the run up to there is in the net already, and the report says where.

use std::collections::BTreeSet;

use super::super::failures::{
    may_conflict, may_lack_request, may_miss_reply, may_read_unset, may_repeat_request,
    may_violate_correlation, uninitiated_sets,
};
use super::super::faults::{Fault, MISSING_REPLY, takers};
use super::super::tree::Kind;
use super::super::unset;
use super::super::xpath::Location;
use super::draft::Step;
use super::{Builder, Context};
use crate::model::{Expr, Note, PlaceId};
use crate::read::symbolic::any;

impl Builder<'_> {
    /// Whether raising `fault` here can start a handler.
    pub(super) fn is_seen(&self, fault: &Fault, context: &Context) -> bool {
        self.plan().cleans_up
            || self.catchers(context).iter().any(|scope| takers(&scope.catches, fault) != [None])
    }

    /// The faults to raise of an activity whose kind has the `standard` ones. They are those that a
    /// handler names, those that this very activity may have, and for a call any from the partner.
    pub(super) fn expected_faults(
        &mut self,
        standard: &[&'static str],
        is_call: bool,
        context: &Context,
    ) -> BTreeSet<Fault> {
        let catches = self.catchers(context).into_iter().flat_map(|scope| &scope.catches);
        let is_possible =
            |fault: &&Fault| fault.standard_name().map_or(is_call, |name| standard.contains(&name));
        let mut faults: BTreeSet<Fault> =
            catches.map(|catch| &catch.pattern).filter(is_possible).cloned().collect();
        if !self.is_seen(&Fault::default(), context) {
            let is_spared = |name: &&'static str| {
                !faults.contains(&Fault::standard(name)) && self.may_raise(name)
            };
            if standard.iter().any(is_spared) {
                self.found.spared.insert(self.here.activity);
            }
            return faults;
        }
        // Faults that no handler names all go the same way, so one stands for them.
        if is_call {
            faults.insert(Fault::default());
        } else {
            let mut unnamed =
                standard.iter().filter(|name| !faults.contains(&Fault::standard(name)));
            faults.extend(
                unnamed.find(|name| self.may_raise(name)).map(|name| Fault::standard(name)),
            );
        }
        faults
    }

    fn may_raise(&self, fault: &str) -> bool {
        let (tree, id) = (self.tree, self.here.activity);
        match fault {
            "uninitializedVariable" => may_read_unset(tree, id),
            "correlationViolation" => may_violate_correlation(tree, id),
            "conflictingReceive" | "ambiguousReceive" => may_conflict(tree, id),
            "conflictingRequest" => may_repeat_request(tree, id),
            "missingRequest" => {
                matches!(tree.activities[id].kind, Kind::Reply(_)) && may_lack_request(tree, id)
            }
            _ => tree.activities[id].may_fail,
        }
    }

    /// What to say of a step that raises a standard fault without knowing that its cause is there.
    pub(super) fn fault_doubt(&self, fault: &Fault) -> Option<Note> {
        fault.standard_name()?;
        let text =
            "The engine may raise a fault of its own here; whether it does was not evaluated.";
        Some(Note::at(&self.tree.activities[self.here.activity].loc, text))
    }

    /// An engine step from `from` that raises a standard fault.
    pub(super) fn engine_fault(&mut self, fault: Fault, from: PlaceId, context: &Context) {
        let (doubt, failed) = (self.fault_doubt(&fault), self.raise(fault, context));
        self.step("fault", &[from], &[failed]).free_choice = doubt;
    }

    /// The step from `from` at which reading `at` is certain to fail.
    pub(super) fn read_unset(
        &mut self,
        at: &Location,
        from: PlaceId,
        context: &Context,
    ) -> &mut Step {
        let text = format!(
            "the variable `{}` is read here before anything can have set it, so an engine raises \
             uninitializedVariable: give it a value first",
            self.tree.declarations[at.variable].name
        );
        let failed = self.raise(Fault::standard("uninitializedVariable"), context);
        let warning = Note::at(&self.tree.activities[self.here.activity].loc, text);
        self.found.warnings.push((self.draft.steps.len(), warning));
        self.step("fault", &[from], &[failed])
    }

    /// Where the current activity starts: nowhere that a token reaches, if it is certain to fail.
    pub(super) fn unless_unset(&mut self, from: PlaceId, context: &Context) -> PlaceId {
        let Some(at) = unset::at_start(self.tree, self.here.activity) else { return from };
        let task = self.task_ids.get(&(self.here.instance, self.here.activity)).copied();
        self.read_unset(at, from, context).task = task;
        self.place("unreached")
    }

    /// An initialiser's fault is one of the scope around (section 12.1).
    pub(super) fn may_fail_to_start(&mut self, from: PlaceId, context: &Context) {
        let (id, fault) = (self.here.activity, Fault::standard("scopeInitializationFailure"));
        if self.tree.activities[id].parent.is_some()
            && self.is_seen(&fault, context)
            && (self.tree.activities[id].may_fail || may_read_unset(self.tree, id))
        {
            self.engine_fault(fault, from, context);
        }
    }

    /// Where the body of the current scope ends, so that `missingReply` may come before `exit`.
    pub(super) fn before_completion(&mut self, exit: PlaceId, inside: &Context) -> PlaceId {
        let fault = Fault::standard(MISSING_REPLY);
        if !may_miss_reply(self.tree, self.here.activity) {
            return exit;
        }
        if !self.is_seen(&fault, inside) {
            self.found.spared.insert(self.here.activity);
            return exit;
        }
        let done = self.spot("ending");
        self.engine_fault(fault, done, inside);
        self.step("answered", &[done], &[exit]);
        done
    }

    /// A receive fails at once, and takes no message, if a set that it needs is not initiated.
    pub(super) fn may_lack_correlation(&mut self, from: PlaceId, context: &Context) {
        let fault = Fault::standard("correlationViolation");
        if !self.is_seen(&fault, context) {
            return;
        }
        let sets = uninitiated_sets(self.tree, self.here.activity).into_iter();
        let flags: Option<Vec<Expr>> =
            sets.map(|set| self.is_initiated(set, &context.seat)).collect();
        match flags {
            None => self.engine_fault(fault, from, context),
            Some(flags) if flags.is_empty() => {}
            Some(flags) => {
                let failed = self.raise(fault, context);
                self.step("fault", &[from], &[failed])
                    .when(any(flags.into_iter().map(Expr::negated)));
            }
        }
    }
}
