//! Sequences, flows, choices and loops.

use super::super::faults::OF_EXPRESSIONS;
use super::super::memory::Store;
use super::super::tree::{Expression, Id};
use super::super::unset;
use super::super::xpath::Term;
use super::{Builder, Context};
use crate::model::{Expr, Note, PlaceId};
use crate::read::symbolic::{Outcomes, all};

/// So many conditions of an `if` are evaluated in one step.
const CONDITIONS_AT_ONCE: usize = 16;

impl Builder<'_> {
    /// How a condition can come out. Its evaluation, from `from`, can fail if a handler expects that.
    pub(super) fn outcomes(
        &mut self,
        condition: &Expression,
        from: PlaceId,
        context: &Context,
    ) -> Outcomes {
        self.outcomes_if(&Expr::truth(true), condition, from, context)
    }

    /// The same for a condition that is evaluated only where `reached` holds.
    fn outcomes_if(
        &mut self,
        reached: &Expr,
        condition: &Expression,
        from: PlaceId,
        context: &Context,
    ) -> Outcomes {
        if let Some(at) = unset::in_condition(self.tree, self.here.activity, condition) {
            self.read_unset(at, from, context).when(reached.clone());
            return Outcomes { yes: Expr::truth(false), no: Expr::truth(false), is_exact: true };
        }
        self.may_fail(condition, from, context);
        self.memory.condition(&context.seat, &condition.term, &mut Store::new())
    }

    pub(super) fn may_fail(&mut self, expression: &Expression, from: PlaceId, context: &Context) {
        if !matches!(expression.term, Term::Const(_)) {
            for fault in self.expected_faults(&OF_EXPRESSIONS, false, context) {
                self.engine_fault(fault, from, context);
            }
        }
    }

    /// What to say of a step that rests on `condition`.
    pub(super) fn doubt(&mut self, condition: &Expression, is_exact: bool) -> Option<Note> {
        (!is_exact).then(|| {
            self.found.unevaluated.insert(condition.loc.clone());
            let text = if condition.text.is_empty() { "(none is given)" } else { &condition.text };
            Note::at(
                &condition.loc,
                format!("This could not be evaluated, so it may go either way: {text}"),
            )
        })
    }

    fn decide(
        &mut self,
        condition: &Expression,
        from: PlaceId,
        [yes, no]: [PlaceId; 2],
        context: &Context,
    ) {
        let outcomes = self.outcomes(condition, from, context);
        let doubt = self.doubt(condition, outcomes.is_exact);
        self.step("true", &[from], &[yes]).when(outcomes.yes).free_choice.clone_from(&doubt);
        self.step("false", &[from], &[no]).when(outcomes.no).free_choice = doubt;
    }

    /// Goes from `from` to `to`, dooming the links of all in the current activity but `branch`.
    fn pass(&mut self, branch: Option<Id>, from: PlaceId, to: PlaceId, context: &Context) {
        let is_left_out = |source| !branch.is_some_and(|branch| self.tree.contains(branch, source));
        let (taken, given) =
            self.doom(&self.links_leaving(self.here.activity, is_left_out), context);
        self.glue("pass", &[from], &[to]).takes(taken).gives(given);
    }

    /// Passes the current activity over if `skip` holds, and returns where it starts otherwise.
    pub(super) fn unless(
        &mut self,
        skip: &Expression,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) -> PlaceId {
        let (skipped, ready) = (self.place("skipped"), self.spot("unskipped"));
        self.decide(skip, from, [skipped, ready], context);
        self.pass(None, skipped, to, context);
        ready
    }

    pub(super) fn sequence(
        &mut self,
        steps: &[Id],
        mut from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        if steps.is_empty() {
            self.step("", &[from], &[to]);
        }
        for (index, &step) in steps.iter().enumerate() {
            let next =
                steps.get(index + 1).map_or(to, |&next| self.at(next, |this| this.spot("ready")));
            self.activity(step, from, next, context);
            from = next;
        }
    }

    pub(super) fn flow(&mut self, branches: &[Id], from: PlaceId, to: PlaceId, context: &Context) {
        let mut inside = Context { is_exposed: true, ..context.clone() };
        let sides = self.open_links(&mut inside);
        let strand = |&branch: &Id| {
            self.strand(branch, |this, entry, exit| this.activity(branch, entry, exit, &inside))
        };
        let strands = branches.iter().map(strand).collect();
        self.group(strands, sides, from, to);
    }

    pub(super) fn choice(
        &mut self,
        branches: &[(Expression, Id)],
        otherwise: Option<Id>,
        mut from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let (mut earlier, mut doubt) = (Expr::truth(true), None);
        for (index, (condition, branch)) in branches.iter().enumerate() {
            if index > 0 && index % CONDITIONS_AT_ONCE == 0 {
                let next = self.spot("deciding");
                let guard = std::mem::replace(&mut earlier, Expr::truth(true));
                self.step("else", &[from], &[next]).when(guard).free_choice = doubt.take();
                from = next;
            }
            let Outcomes { yes, no, is_exact } =
                self.outcomes_if(&earlier, condition, from, context);
            doubt = self.doubt(condition, is_exact).or(doubt);
            let chosen = self.place("chosen");
            self.step("then", &[from], &[chosen])
                .when(all([earlier.clone(), yes]))
                .free_choice
                .clone_from(&doubt);
            self.branch(*branch, chosen, to, context);
            earlier = all([earlier, no]);
        }
        let chosen = self.place("chosen");
        self.step("else", &[from], &[chosen]).when(earlier).free_choice = doubt;
        match otherwise {
            Some(branch) => self.branch(branch, chosen, to, context),
            None => self.pass(None, chosen, to, context),
        }
    }

    fn branch(&mut self, branch: Id, from: PlaceId, to: PlaceId, context: &Context) {
        let ready = self.at(branch, |this| this.spot("ready"));
        self.pass(Some(branch), from, ready, context);
        self.activity(branch, ready, to, context);
    }

    /// The messages and alarms compete for one token, so it waits for whichever can happen.
    pub(super) fn pick(&mut self, branches: &[Id], from: PlaceId, to: PlaceId, context: &Context) {
        for &branch in branches {
            let [trigger, body] = self.tree.children(branch).collect::<Vec<_>>()[..] else {
                continue;
            };
            let chosen = self.place("chosen");
            self.activity(trigger, from, chosen, context);
            self.branch(body, chosen, to, context);
        }
    }

    pub(super) fn repeat_while(
        &mut self,
        condition: &Expression,
        body: Id,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let (test, ready) = (self.spot("testing"), self.at(body, |this| this.spot("ready")));
        self.glue("enter", &[from], &[test]);
        self.decide(condition, test, [ready, to], context);
        self.activity(body, ready, test, &Context { repeats: true, ..context.clone() });
    }

    pub(super) fn repeat_until(
        &mut self,
        body: Id,
        condition: &Expression,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let (ready, test) = (self.at(body, |this| this.spot("ready")), self.spot("testing"));
        self.glue("enter", &[from], &[ready]);
        self.activity(body, ready, test, &Context { repeats: true, ..context.clone() });
        self.decide(condition, test, [to, ready], context);
    }
}
