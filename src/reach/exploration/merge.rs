//! Whether a step leads anywhere new, and what it shows about the loops behind it.
//!
//! A loop back to the same marking and data is accelerated as in Karp and Miller's tree (1969), with
//! performers in the place of tokens.

use super::Explorer;
use super::visits::{ANY_NUMBER, Summary, Visit};
use crate::model::{TransitionId, marked};
use crate::reach::account::Kind;
use crate::reach::answer::Obstacle;

/// How often a run may come back to a marking with other data, all of it known or not, before it
/// is late. A full search ends there, and a pruned one goes on only while that is cheap.
const CONCRETE_ROUNDS: usize = 128;
const SYMBOLIC_ROUNDS: usize = 4;

impl Explorer<'_, '_, '_> {
    /// The visit that `step` would lead to, unless it adds nothing or goes too deep.
    pub fn child(
        &mut self,
        parent: usize,
        step: TransitionId,
        mut marking: Vec<u64>,
    ) -> Option<Visit> {
        let transition = &self.view.net.transitions[step];
        let Visit { node, summary: before, is_late, .. } = &self.visits.list[parent];
        let tally = before.tally.after(self.search.problem.interpreter(), &self.view.net, step);
        let mut summary = Summary { counts: before.counts.clone(), tally, ..Summary::default() };
        transition.move_tokens(&mut marking);
        summary.marked = marked(&marking);
        let is_live = |variable| self.liveness.is_live(variable, &summary.marked);
        summary.store = before.store.after(transition).keeping(is_live).into();
        if let Some(task) = transition.task.filter(|&task| self.caps[task] > 0) {
            let count = summary.counts.entry(task).or_default();
            *count += usize::from(*count < self.caps[task]);
        }
        let (node, from, is_late) = (*node, Some((parent, step)), *is_late);
        let mut child = Visit { node, from, summary, pump: 0, is_late, edges: Vec::new() };
        let goes_on = !self.has_loops || is_late || self.close_loops(parent, &mut child);
        // A step to known states may still be the only one that shows its task to be alive.
        let is_unseen =
            self.is_full && transition.task.is_some_and(|t| !self.search.witnesses.fired[t]);
        let what = format!("The states after {}", transition.name);
        (goes_on && (is_unseen || !self.is_covered(&child, &what))).then_some(child)
    }

    /// Compares `child` with its ancestors, and returns whether to go on with it.
    fn close_loops(&mut self, parent: usize, child: &mut Visit) -> bool {
        let (summary, mut rounds, mut grown) = (&mut child.summary, 0, None);
        for (distance, ancestor) in self.visits.lineage(parent).map(|v| &v.summary).enumerate() {
            if ancestor.marked != summary.marked {
                grown = grown.or_else(|| summary.growth_since(ancestor));
            } else if ancestor.store != summary.store {
                rounds += 1;
            } else if child.pump == 0 && ancestor.tally == summary.tally {
                for (task, count) in &mut summary.counts {
                    if self.caps[*task] > 1
                        && ancestor.counts.get(task).is_none_or(|old| old < count)
                        && *count != ANY_NUMBER
                    {
                        (*count, child.pump) = (ANY_NUMBER, distance + 1);
                    }
                }
            }
        }
        if let Some(place) = grown.filter(|_| self.is_unbounded(child)) {
            let place = &self.view.net.places[place].name;
            self.cannot_close(
                Obstacle::Tokens,
                format!("the net is unbounded: a loop adds ever more tokens to {place}"),
            );
        }
        let most =
            if child.summary.store.is_concrete() { CONCRETE_ROUNDS } else { SYMBOLIC_ROUNDS };
        child.is_late = rounds > most && self.visits.cover(&child.summary).is_none();
        if child.is_late && self.is_full {
            self.search
                .tree
                .remark(child.node, "A loop keeps changing the data, and is not followed further.");
            self.cannot_close(
                Obstacle::Data,
                format!("a loop still changes the data after the bound of {most} rounds"),
            );
            return false;
        }
        true
    }

    /// Whether a loop that adds tokens is taken to go on for ever. Data or the policy may still stop
    /// it, so it must have added more than any bounded workflow is likely to.
    fn is_unbounded(&self, child: &Visit) -> bool {
        let places = &self.view.net.places;
        let most = if self.search.problem.has_data() { CONCRETE_ROUNDS as u64 } else { 2 };
        child
            .summary
            .marked
            .iter()
            .any(|&(place, tokens)| tokens > places[place].initial.least().saturating_add(most))
    }

    /// Whether another node has all the states of `visit`, which are `what` to its node. If so,
    /// the step to `visit` becomes an edge to that node.
    pub fn is_covered(&mut self, visit: &Visit, what: &str) -> bool {
        let merges = !self.is_full || self.has_loops;
        let Some(cover) = self.visits.cover(&visit.summary).filter(|_| merges) else {
            return false;
        };
        if let Some((parent, step)) = visit.from {
            self.visits.list[parent].edges.push((step, Some(cover)));
        }
        let tree = &mut self.search.tree;
        let remark =
            format!("{what} are among those of {}.", tree.nodes[self.visits.list[cover].node].file);
        tree.remark(visit.node, &remark);
        tree.record(Kind::Subsumption, "Each node's remark names the node that has its states.");
        true
    }
}
