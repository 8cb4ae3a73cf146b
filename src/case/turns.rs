//! Tasks whose rules have conditions. Who may do one depends on the data, so each way in which the
//! conditions can come out is followed on its own.

use std::collections::{BTreeMap, BTreeSet};

use super::engine::{Aim, Worlds};
use super::past::Past;
use super::{Explorer, Position};
use crate::model::{Actor, Rule, TaskId, TransitionId, Turn, Value, VarId};
use crate::smt::Failure;

/// The steps of a task to which the same rules apply, and the worlds after them.
pub struct Opening<'a> {
    pub turn: Turn<'a>,
    pub steps: Vec<TransitionId>,
    pub after: Worlds,
}

/// A performer after one of the pasts, with the indices of the openings that the rules leave them.
pub type Way<'p> = (&'p Past, Actor, BTreeSet<usize>);

impl<'a> Explorer<'a> {
    /// All steps of `task` at once, which is right if its rules have no conditions.
    pub(super) fn only_opening(&self, task: TaskId, after: Worlds) -> Opening<'a> {
        Opening { turn: task.into(), steps: self.engine.uses.performing[task].clone(), after }
    }

    /// Those of `task` that may come next and leave these `values`.
    pub(super) fn openings(
        &mut self,
        from: &Position,
        task: TaskId,
        values: &[(VarId, Value)],
    ) -> Result<Vec<Opening<'a>>, Failure> {
        let mut turns: BTreeMap<Turn, Vec<TransitionId>> = BTreeMap::new();
        for &id in &self.engine.uses.performing[task] {
            let turn = self.system.workflow.net.transitions[id].turn();
            turn.into_iter().for_each(|turn| turns.entry(turn).or_default().push(id));
        }
        let mut openings = Vec::new();
        for (turn, steps) in turns {
            let aim = Aim { transitions: &steps, performer: None, values };
            let after = self.engine.reach(&from.worlds, &aim, &mut self.judge)?;
            if !after.found.is_empty() || after.gap.is_some() {
                openings.push(Opening { turn, steps, after });
            }
        }
        Ok(openings)
    }

    /// Leaves those of `ways` that have every opening which any has, and gives these openings. `None`
    /// if one that is left out could lead elsewhere, since any past has to go with any world.
    pub(super) fn widest(&self, task: TaskId, ways: &mut Vec<Way>) -> Option<BTreeSet<usize>> {
        let all = BTreeSet::from_iter(ways.iter().flat_map(|way| &way.2).copied());
        let narrower = Vec::from_iter(ways.extract_if(.., |way| way.2 != all));
        let is_recalled = |rule: &Rule| rule.looks_at_roles() && rule.compares();
        let is_matched = |(past, actor, _): &Way| {
            !self.interpreter().rules(task).any(is_recalled)
                && ways.iter().any(|way| std::ptr::eq(way.0, *past) && way.1.user == actor.user)
        };
        narrower.iter().all(is_matched).then_some(all)
    }
}
