//! The rule for each step of the proof of a claim.

use std::collections::BTreeSet;

use super::claim::Claim;
use super::{
    Checked, Obligations, equation, exploration, fold, funnels, known, require, users, widening,
};
use crate::model::{Target, TaskId, TransitionId};
use crate::proof::{Conclusion, Proof, Reduction};

impl Claim<'_> {
    pub fn prove(mut self, proof: &Proof, out: &mut Obligations) -> Checked {
        proof.reductions.iter().try_for_each(|step| self.reduce(step, out))?;
        match &proof.conclusion {
            Conclusion::StateEquation { lemmas, written_once, funnels, dormant, mirrors } => {
                equation::check(&self, lemmas, (written_once, funnels), dormant, mirrors, out)
            }
            Conclusion::Exploration(nodes) => exploration::check(&self, nodes, out),
            Conclusion::Cases(cases) => self.by_cases(cases, out),
        }
    }

    /// Becomes a claim that implies this one.
    pub fn reduce(&mut self, step: &Reduction, out: &mut Obligations) -> Checked {
        match step {
            Reduction::Slice(variables) => widening::slice(&mut self.net, &self.target, variables)?,
            Reduction::RunOnce(tasks) => {
                let uses = self.uses();
                funnels::check(&self.net, &uses, tasks, &uses.performing)?;
                tasks.entries.iter().for_each(|&(task, _)| self.runs_once[task] = true);
            }
            Reduction::SpareUsers(tasks) => users::spare(self, tasks, out)?,
            Reduction::NeverBlocked(proof) => {
                require(self.focus().blocking, "the target does not depend on who is blocked")?;
                self.about(Target::Blocked).prove(proof, out)?;
                self.never_blocked.fill(true);
            }
            Reduction::DropRules(tasks) => users::drop_rules(self, tasks)?,
            Reduction::InterchangeableUsers { tasks, per_class, kept } => {
                users::interchange(self, tasks, *per_class, kept)?;
                return Ok(());
            }
            Reduction::Unstaffable(tasks) => users::unstaffable(self, tasks, None, out)?,
            Reduction::NoPattern { tasks, links } => {
                users::unstaffable(self, tasks, Some(links), out)?
            }
            Reduction::Fold(rules) => self.net = fold::apply(self, rules)?.0,
            Reduction::Ranges { invariant, settled, limits } => {
                widening::ranges(self, invariant, settled, limits, out)?;
            }
            Reduction::FreeValues(effects) => widening::free_values(&mut self.net, effects)?,
            Reduction::FreeConditions => widening::free_conditions(self)?,
        }
        self.count_performers();
        Ok(())
    }

    /// Of some tasks, the first to run gets its tokens without any of them.
    fn by_cases(&self, cases: &[(Vec<TaskId>, Proof)], out: &mut Obligations) -> Checked {
        let Target::Fires(tasks) = &self.target else {
            return require(false, "only a question about tasks has cases");
        };
        let mut dead = BTreeSet::<TaskId>::new();
        for (some, proof) in cases {
            known(some, self.runs_once.len())?;
            require(some.iter().all(|task| tasks.contains(task)), "a case is not in question")?;
            self.about(Target::Fires(some.clone())).prove(proof, out)?;
            dead.extend(some);
        }
        let task_of =
            |id: TransitionId| self.net.transitions[id].task.filter(|it| tasks.contains(it));
        let first = self.within_reach(&self.uses(), |id| task_of(id).is_none());
        let mut first = self.net.transition_ids().filter(|&id| first[id]).filter_map(task_of);
        let mut earlier = self.model.system.policy.executed.iter();
        require(earlier.all(|it| !tasks.contains(&it.0)), "a task ran before the run")?;
        require(first.all(|task| dead.contains(&task)), "the cases do not cover the tasks")
    }
}
