//! `forEach` (WS-BPEL 2.0, section 11.7).
//!
//! A small constant count gives each branch a copy of its own. Otherwise lanes take one value of
//! the counter after another, so the number of branches is exact and only their overlap is bounded.

use num_traits::{Signed, ToPrimitive};

use super::super::faults::Fault;
use super::super::memory::Store;
use super::super::tree::{Expression, ForEach};
use super::threads::{Signal, Spot};
use super::{Builder, Context, LANES};
use crate::model::{Comparison, Expr, Number, PlaceId, Sort, Value, VarId};
use crate::read::symbolic::{Linear, Outcomes, Symbolic, all, any};

/// A serial `forEach` with more rounds stays a loop.
const MOST_UNROLLED: usize = 8;
const INVALID_VALUE: &str = "invalidExpressionValue";

/// What a running `forEach` remembers, where that can be evaluated.
#[derive(Default)]
struct Tally {
    /// Set if each branch has a copy of its own.
    copies: Option<usize>,
    first: Option<Linear>,
    next: Option<VarId>,
    last: Option<Linear>,
    /// How many more branches must succeed, and how many more may fail.
    wanted: Option<VarId>,
    spare: Option<VarId>,
    /// The completion condition is met, or fails, before the counter runs out.
    is_decided_in_time: bool,
}

/// Where a branch can lead.
#[derive(Clone, Copy)]
struct Ways {
    onward: PlaceId,
    /// Unless a signal is needed to stop the other branches.
    enough: Option<PlaceId>,
}

fn moved(variable: Option<VarId>, by: i64) -> Store {
    let sum = |variable| Symbolic::Number(Linear::variable(variable).plus(&Linear::integer(by)));
    variable.into_iter().map(|variable| (variable, sum(variable))).collect()
}

fn is_at_most(variable: Option<VarId>, limit: Option<&Linear>) -> Outcomes {
    Outcomes::of(variable.zip(limit).map(|(variable, limit)| {
        Linear::variable(variable).compare(Comparison::LessOrEqual, limit)
    }))
}

impl Builder<'_> {
    pub(super) fn for_each(
        &mut self,
        for_each: &ForEach,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let mut store = Store::new();
        let (tally, is_valid) = self.evaluate_limits(for_each, from, &mut store, context);
        let is_pool = tally.copies.is_none() && for_each.is_parallel;
        let lanes =
            tally.copies.unwrap_or(if is_pool && context.has_room_for(LANES) { LANES } else { 1 });
        let contexts: Vec<Context> =
            (0..lanes).map(|lane| context.in_lane(for_each.body, lane, lanes)).collect();
        for (context, lane) in contexts.iter().zip(0..).filter(|_| tally.copies.is_some()) {
            let value = tally.first.clone().map(|first| first.plus(&Linear::integer(lane)));
            self.set_counter(for_each, value, context, &mut store);
        }
        let mut from = {
            let begun = self.spot("begun");
            self.step("begin", &[from], &[begun]).when(is_valid).sets(store);
            begun
        };
        if is_pool {
            self.limit_runs(for_each.body, lanes, "the branch of the parallel forEach");
        }
        if for_each.is_parallel {
            return self.in_parallel(for_each, &tally, &contexts, [from, to], context);
        }
        for context in &contexts {
            let onward = self.spot("between");
            self.rounds(for_each, &tally, from, Ways { onward, enough: Some(to) }, context);
            from = onward;
        }
        self.glue("end", &[from], &[to]);
    }

    /// Raises the faults of unfit limits, and returns the condition under which there is none.
    fn evaluate_limits(
        &mut self,
        for_each: &ForEach,
        from: PlaceId,
        store: &mut Store,
        context: &Context,
    ) -> (Tally, Expr) {
        let mut evaluate = |expression: &Expression| {
            self.may_fail(expression, from, context);
            self.memory.number(&context.seat, &expression.term, &mut Store::new())
        };
        let (first, last) = (evaluate(&for_each.first), evaluate(&for_each.last));
        let wanted = for_each.branches.as_ref().and_then(evaluate);
        let mut count = last
            .clone()
            .zip(first.as_ref())
            .map(|(last, first)| last.minus(first).plus(&Linear::integer(1)));
        if count.as_ref().and_then(Linear::as_constant).is_some_and(|count| count.is_negative()) {
            count = Some(Linear::integer(0));
        }
        let copies =
            count.as_ref().and_then(Linear::as_constant).and_then(|count| count.to_usize());
        let copies = copies.filter(|&count| {
            context.has_room_for(count) && (for_each.is_parallel || count <= MOST_UNROLLED)
        });
        let spare = count.zip(wanted.as_ref()).map(|(count, wanted)| count.minus(wanted));

        let is_unfit = |number: Number| {
            !number.is_integer() || number.is_negative() || number.to_u32().is_none()
        };
        let is_too_few = |spare: &Linear| spare.compare(Comparison::Less, &Linear::integer(0));
        let (fault, fails) = match [&first, &last, &wanted]
            .into_iter()
            .flatten()
            .filter_map(Linear::as_constant)
            .any(is_unfit)
        {
            true => (INVALID_VALUE, Expr::truth(true)),
            false => {
                ("invalidBranchCondition", spare.as_ref().map_or(Expr::truth(false), is_too_few))
            }
        };
        let limits = [&first, &last, &wanted].into_iter().flatten();
        let is_negative = any(limits.map(is_too_few));
        let faults = [
            (fault, all([fails.clone(), is_negative.clone().negated()])),
            (INVALID_VALUE, is_negative.clone()),
        ];
        for (fault, guard) in faults.into_iter().filter(|(_, guard)| *guard != Expr::truth(false)) {
            let failed = self.raise(Fault::standard(fault), context);
            self.step("fault", &[from], &[failed]).when(guard);
        }
        let fails = any([fails, is_negative]);
        let is_integer = |limit: &Option<Linear>| {
            limit.as_ref().is_some_and(|limit| {
                limit.is_integral(|id| self.memory.variables[id].sort == Sort::Integer)
            })
        };
        let is_sure = is_integer(&first)
            && is_integer(&last)
            && (for_each.branches.is_none() || is_integer(&wanted));
        if !is_sure && self.is_seen(&Fault::standard(INVALID_VALUE), context) {
            self.engine_fault(Fault::standard(INVALID_VALUE), from, context);
        }

        let mut keep = |role: &str, value: Option<Linear>| {
            let value = value?;
            let is_integer =
                value.is_integral(|id| self.memory.variables[id].sort == Sort::Integer);
            let (name, sort) = (
                self.tree.label(self.here.activity) + role,
                if is_integer { Sort::Integer } else { Sort::Number },
            );
            let variable =
                self.memory.register(self.here.instance, &name, sort, Some(Value::integer(0)));
            store.insert(variable, Symbolic::Number(value));
            Some(variable)
        };
        let is_wanted = wanted
            .as_ref()
            .and_then(Linear::as_constant)
            .is_some_and(|wanted| wanted.is_positive());
        let tally = Tally {
            is_decided_in_time: !for_each.is_parallel && is_wanted && spare.is_some(),
            wanted: keep(".wanted", wanted),
            spare: keep(".spare", spare.filter(|_| for_each.successful_only)),
            next: keep(".next", first.clone().filter(|_| copies.is_none())),
            last: match last {
                Some(last) if last.as_constant().is_some() => Some(last),
                last => keep(".last", last.filter(|_| copies.is_none())).map(Linear::variable),
            },
            copies,
            first,
        };
        (tally, fails.negated())
    }

    fn in_parallel(
        &mut self,
        for_each: &ForEach,
        tally: &Tally,
        lanes: &[Context],
        [from, to]: [PlaceId; 2],
        context: &Context,
    ) {
        let ((), mut thread) = self.thread(|this| {
            let strand = |context: &Context| {
                let context = Context { is_exposed: true, ..context.clone() };
                this.strand(for_each.body, |this, entry, onward| {
                    this.rounds(for_each, tally, entry, Ways { onward, enough: None }, &context)
                })
            };
            let strands = lanes.iter().map(strand).collect();
            this.group(strands, Vec::new(), from, to);
        });
        let busy = context.is_exposed.then(|| self.place("ending"));
        for place in
            self.interrupt(&mut thread, &|signal| *signal == Signal::Enough, busy).into_values()
        {
            self.glue("enough", &[place], &[to]).takes(busy);
            thread.spots.extend(busy.map(|token| Spot::Busy { token, exits: vec![place] }));
        }
        self.open.thread.spots.extend(thread.spots);
    }

    fn set_counter(
        &mut self,
        for_each: &ForEach,
        value: Option<Linear>,
        context: &Context,
        store: &mut Store,
    ) {
        let value = value.map_or(Symbolic::Unknown, Symbolic::Number);
        self.memory.write(&context.seat, &for_each.counter, store, |_, _, _| value.clone());
    }

    /// Runs the lane's own branch, or else branches until no value of the counter is left.
    fn rounds(
        &mut self,
        for_each: &ForEach,
        tally: &Tally,
        from: PlaceId,
        ways: Ways,
        context: &Context,
    ) {
        if tally.copies.is_some() {
            return self.round(for_each, tally, from, ways, context);
        }
        let context = &Context { repeats: true, ..context.clone() };
        let (test, ready) = (self.spot("testing"), self.spot("round"));
        self.glue("enter", &[from], &[test]);
        let more = match tally.is_decided_in_time {
            true => Outcomes::of(Some(Expr::truth(true))),
            false => is_at_most(tally.next, tally.last.as_ref()),
        };
        let doubt = self.doubt(
            if tally.last.is_none() { &for_each.last } else { &for_each.first },
            more.is_exact,
        );
        let mut store = moved(tally.next, 1);
        self.set_counter(for_each, tally.next.map(Linear::variable), context, &mut store);
        self.step("next", &[test], &[ready])
            .when(more.yes)
            .sets(store)
            .free_choice
            .clone_from(&doubt);
        self.step("end", &[test], &[ways.onward]).when(more.no).free_choice = doubt;
        self.round(for_each, tally, ready, Ways { onward: test, ..ways }, context);
    }

    /// Runs one branch, and then tests the completion condition.
    fn round(
        &mut self,
        for_each: &ForEach,
        tally: &Tally,
        from: PlaceId,
        ways: Ways,
        context: &Context,
    ) {
        let Some(branches) = &for_each.branches else {
            return self.activity(for_each.body, from, ways.onward, context);
        };
        let (succeeded, failed) = (self.spot("succeeded"), self.spot("recovered"));
        let ends = [succeeded, if for_each.successful_only { failed } else { succeeded }];
        self.activity_with_recovery(for_each.body, from, ends, context);
        let enough = ways.enough.unwrap_or_else(|| self.raised(Signal::Enough));
        let mut cases = vec![(succeeded, tally.wanted, 1, enough)];
        if for_each.successful_only {
            cases.push((
                failed,
                tally.spare,
                0,
                self.raise(Fault::standard("completionConditionFailure"), context),
            ));
        }
        for (place, left, limit, end) in cases {
            let is_over = is_at_most(left, Some(&Linear::integer(limit)));
            let doubt = self.doubt(branches, is_over.is_exact);
            self.step("decided", &[place], &[end]).when(is_over.yes).free_choice.clone_from(&doubt);
            self.step("count", &[place], &[ways.onward])
                .when(is_over.no)
                .sets(moved(left, -1))
                .free_choice = doubt;
        }
    }
}
