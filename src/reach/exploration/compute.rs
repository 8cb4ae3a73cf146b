//! Steps whose outcome the data already shows, as in the rounds of a loop with a known counter.
//!
//! Once the exploration keeps coming back to a marking, such a step gets a visit but no obligation.
//! Its marking and tasks are those of a visit that has been replayed, so no target hides there other
//! than those that every visit is asked about.

use super::Explorer;
use super::visits::Visit;
use crate::model::{Expr, Value};
use crate::reach::account::Kind;
use crate::reach::answer::Obstacle;

/// So many visits with the same marking and tasks get an obligation each.
const ASKED_RETURNS: usize = 16;
/// For each node that the tree may have, so many steps may be computed or written in long runs.
pub const EFFORT_PER_NODE: usize = 5;

impl Explorer<'_, '_, '_> {
    /// Adds the edge to `child` if no solver is needed for it, and else hands `child` back.
    pub fn compute(&mut self, child: Visit) -> Option<Visit> {
        let Some((parent, step)) = child.from.filter(|_| !self.is_full && self.effort > 0) else {
            return Some(child);
        };
        let (before, transition) = (&self.visits.list[parent], &self.view.net.transitions[step]);
        let enough = if child.is_late { 1 } else { ASKED_RETURNS };
        let is_staffed = |task| self.dependencies.is_staffed(task, &before.summary.counts);
        let condition = match &transition.guard {
            Some(guard) => before.summary.store.evaluate(guard),
            None => Some(Expr::truth(true)),
        };
        match condition {
            Some(Expr::Const(Value::Bool(false)))
                if self.visits.returns(&before.summary) >= enough =>
            {
                self.visits.list[parent].edges.push((step, None));
            }
            Some(Expr::Const(Value::Bool(true)))
                if self.visits.returns(&child.summary) >= enough
                    && transition.task.is_none_or(is_staffed) =>
            {
                self.effort -= 1;
                self.enqueue(child);
            }
            _ => return Some(child),
        }
        let node = self.visits.list[parent].node;
        self.search.tree.remark(node, "Steps that follow were computed from the known data.");
        self.search.tree.record(Kind::Computed, "A remark marks each node that such steps follow.");
        None
    }

    /// Whether a question about `visit`, whose run has so many `steps`, may still be asked.
    pub fn affords(&mut self, visit: usize, steps: usize) -> bool {
        let Visit { node, is_late, .. } = self.visits.list[visit];
        if !is_late {
            return true;
        } else if let Some(left) = self.effort.checked_sub(steps) {
            self.effort = left;
            return true;
        }
        self.effort = 0;
        self.search
            .tree
            .remark(node, "A loop keeps changing the data, and is not followed further.");
        let reason = "a loop still changes the data after as many rounds as --max-nodes allows";
        self.cannot_close(Obstacle::Data, reason.into());
        false
    }
}
