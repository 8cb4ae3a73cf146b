//! Open cases that can no longer finish under the policy, and the rules to blame.
//!
//! A rule that the case has already broken was not enforced, so it does not hold the case up.

use std::collections::BTreeSet;

use super::flow::{Blueprint, Flow};
use super::history::{Demand, History};
use super::prospects::{Obstacle, Pasts, Verdict};
use super::subject::Deed;
use super::{Charge, Finding, Remarks};
use crate::case::{Outlook, Point};
use crate::model::{Note, State, System, TaskId};
use crate::smt::Failure;

/// In how many ways the roles that a log leaves open may be filled in.
const MAX_PASTS: usize = 64;

impl Flow<'_> {
    pub(super) fn stuck<'a>(
        &mut self,
        at: Point,
        history: &History<'_, 'a>,
        broken: &BTreeSet<Demand>,
        remarks: &mut Remarks,
    ) -> Result<Option<Finding<'a>>, Failure> {
        let Blueprint { system, access, origins } = self.blueprint;
        let rules = origins.iter().map(|&origin| Demand::Constraint(origin)).enumerate();
        let (rules, demands): (Vec<usize>, BTreeSet<Demand>) = rules
            .filter(|(_, demand)| !broken.contains(demand) && !history.lacks_role(*demand))
            .unzip();
        let (mut pasts, mut can_finish) = (Pasts::new(), false);
        let was_stopped = history.search(&demands, &mut |past| {
            can_finish = self.tracker.surely_finishes(at, past);
            can_finish || pasts.insert(past.history.clone()) && pasts.len() > MAX_PASTS
        });
        if can_finish {
            return Ok(None);
        }
        let unstaffed = system
            .workflow
            .task_ids()
            .filter(|&task| access.is_guarded(task) && access.actors(task).is_empty());
        let obstacles =
            unstaffed.map(Obstacle::Nobody).chain(rules.into_iter().map(Obstacle::Rule));
        let question = (at, obstacles.collect(), pasts);
        if !self.verdicts.contains_key(&question) {
            let verdict = self.decide(at, &question.1, &question.2, history.start())?;
            self.verdicts.insert(question.clone(), verdict);
        }
        match &self.verdicts[&question] {
            Verdict::CanFinish => {}
            Verdict::Unknown(why) => remarks.undecided(history.case, why),
            Verdict::Blocked(_) if was_stopped != Some(false) || question.2.is_empty() => {
                remarks.undecided(history.case, "its performers can have acted in too many ways");
            }
            Verdict::Blocked(blamed) if blamed.is_empty() => remarks.dead_ends.push(history.case),
            Verdict::Blocked(blamed) => return Ok(Some(self.finding(history, blamed))),
        }
        Ok(None)
    }

    fn decide(
        &mut self,
        at: Point,
        obstacles: &[Obstacle],
        pasts: &Pasts,
        start: State,
    ) -> Result<Verdict, Failure> {
        let pasts: Vec<State> =
            pasts.iter().map(|past| State { history: past.clone(), ..start.clone() }).collect();
        match self.outlook(at, obstacles, &pasts)? {
            Outlook::Finishes(_) => return Ok(Verdict::CanFinish),
            Outlook::Unknown(why) => return Ok(Verdict::Unknown(why)),
            Outlook::Never => {}
        }
        // Leaves out ever smaller runs of obstacles, as long as the rest still block the case.
        let (mut blamed, mut width) = (obstacles.to_vec(), obstacles.len());
        while width > 0 {
            let mut first = 0;
            while first < blamed.len() {
                let rest = [&blamed[..first], &blamed[blamed.len().min(first + width)..]].concat();
                match self.outlook(at, &rest, &pasts)? {
                    Outlook::Never => blamed = rest,
                    _ => first += width,
                }
            }
            width /= 2;
        }
        Ok(Verdict::Blocked(blamed))
    }

    /// The best of the outlooks after `pasts`, with only `obstacles` in the way.
    fn outlook(
        &mut self,
        at: Point,
        obstacles: &[Obstacle],
        pasts: &[State],
    ) -> Result<Outlook, Failure> {
        let (relaxed, mut best) = (self.blueprint.relaxed(obstacles), Outlook::Never);
        for past in pasts {
            match self.tracker.outlook(at, past, relaxed.as_ref())? {
                Outlook::Never => {}
                doubt @ Outlook::Unknown(_) => best = doubt,
                finishes @ Outlook::Finishes(_) => return Ok(finishes),
            }
        }
        Ok(best)
    }

    fn finding<'a>(&self, history: &History<'_, 'a>, blamed: &[Obstacle]) -> Finding<'a> {
        let System { workflow, policy } = &self.blueprint.system;
        let (mut tasks, mut reasons) = (BTreeSet::new(), Vec::new());
        for &obstacle in blamed {
            reasons.push(match obstacle {
                Obstacle::Nobody(task) => {
                    tasks.insert(task);
                    let text = format!("nobody is authorised for {}", workflow.tasks[task].name);
                    Note { text, ..Charge::Unauthorised(task).rule(history.subject) }
                }
                Obstacle::Rule(index) => {
                    tasks.extend(policy.constraints[index].rule.tasks());
                    Charge::Constraint(self.blueprint.origins[index]).rule(history.subject)
                }
            });
        }
        let mut deeds: Vec<&Deed> =
            history.deeds.iter().filter(|deed| tasks.contains(&deed.task)).collect();
        if deeds.is_empty() {
            deeds.extend(history.deeds.last());
        }
        Finding {
            reasons,
            ..Finding::of(history.case, Charge::Stuck, tasks.into_iter().collect(), &deeds)
        }
    }
}

impl Blueprint {
    /// The system with only `obstacles`, unless that is the whole. Another task that nobody may do
    /// needs no performer there.
    fn relaxed(&self, obstacles: &[Obstacle]) -> Option<System> {
        let is_guarded = |&task: &TaskId| {
            !self.access.actors(task).is_empty() || obstacles.contains(&Obstacle::Nobody(task))
        };
        let whole = &self.system.policy;
        let rules = whole.constraints.iter().enumerate().filter(|(index, it)| {
            obstacles.contains(&Obstacle::Rule(*index)) && it.rule.tasks().iter().all(is_guarded)
        });
        let constraints: Vec<_> = rules.map(|(_, constraint)| constraint.clone()).collect();
        if constraints.len() == whole.constraints.len()
            && whole.permissions.iter().flat_map(|it| &it.tasks).all(is_guarded)
        {
            return None;
        }
        let mut system = self.system.clone();
        system.policy.constraints = constraints;
        system
            .policy
            .permissions
            .iter_mut()
            .for_each(|permission| permission.tasks.retain(is_guarded));
        Some(system)
    }
}
