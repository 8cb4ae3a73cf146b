//! Finds rules that together keep a workflow from finishing, none of which can be left out.

use std::collections::BTreeSet;

use super::explain::nobody_for;
use super::repair::repair;
use super::{Diagnosis, Effort};
use crate::analysis::Usage;
use crate::model::{Access, Focus, Interpreter, Note, Rule, System, Target, TaskId};
use crate::reach::{Answer, Search, Start, reach};
use crate::smt::Failure;
use crate::words::list;

/// A diagnosis makes at most this many checks.
const MAX_CHECKS: usize = 2_000;
/// With as many `at-most` rules, on as many tasks, each check may take as long as the verdict did.
const HARD_RULES: usize = 10;
const HARD_TASKS: usize = 25;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suspect {
    /// Nobody is authorised for this task.
    Nobody(TaskId),
    Rule(usize),
}

/// For a workflow that cannot finish.
pub fn diagnose(search: &mut Search, effort: Effort) -> Result<Diagnosis, Failure> {
    let mut found = Diagnosis::default();
    let (problem, suspects) = (search.problem, suspects(search));
    let System { workflow, policy } = problem.system;
    if effort == Effort::None || problem.system.policy.permissions.is_empty() {
        return Ok(found);
    }
    if is_hard(search) && effort != Effort::Any {
        let text = "On a policy this hard, naming the rules in conflict can take long; --diagnose always does it.";
        found.caveats.push(Note::new(text));
        return Ok(found);
    }
    let mut inquiry = Inquiry { search, checks: 0, doubt: None };
    let conflict = inquiry.narrow(&[], &suspects, true)?;
    if let Some(reason) = inquiry.doubt {
        found.caveats.push(Note::new(format!("The rules in conflict were not found: {reason}.")));
        return Ok(found);
    }
    if conflict.is_empty() {
        found.explanation.push(Note::new("It cannot finish even without the policy's rules."));
        return Ok(found);
    }
    let mut tasks = BTreeSet::new();
    for suspect in conflict {
        found.conflict.push(match suspect {
            Suspect::Nobody(task) => {
                tasks.insert(task);
                nobody_for(problem, task)
            }
            Suspect::Rule(index) => {
                let constraint = &policy.constraints[index];
                tasks.extend(constraint.rule.tasks());
                Note::at(&constraint.loc, constraint.rule.describe(workflow))
            }
        });
    }
    repair(search, effort, &mut found, &tasks)?;
    Ok(found)
}

/// Rules on tasks with users to spare are part of no conflict.
fn suspects(search: &Search) -> Vec<Suspect> {
    let (problem, access) = (search.problem, search.problem.access);
    let spare = BTreeSet::from_iter(Usage::new(problem, &Focus::default()).removable(0));
    let tasks = problem.system.workflow.task_ids();
    let unstaffed = tasks.filter(|&task| access.is_guarded(task) && access.actors(task).is_empty());
    let rules = problem.system.policy.constraints.iter().enumerate();
    let rules = rules.filter(|(_, c)| {
        !c.rule.compares() || c.rule.tasks().iter().all(|task| !spare.contains(task))
    });
    unstaffed.map(Suspect::Nobody).chain(rules.map(|(index, _)| Suspect::Rule(index))).collect()
}

fn is_hard(search: &Search) -> bool {
    let rules = search.problem.system.policy.constraints.iter().map(|constraint| &constraint.rule);
    let counting: Vec<&Rule> = rules.filter(|rule| matches!(rule, Rule::AtMost { .. })).collect();
    let tasks: BTreeSet<TaskId> = counting.iter().flat_map(|rule| rule.tasks()).collect();
    counting.len() >= HARD_RULES && tasks.len() >= HARD_TASKS
}

struct Inquiry<'i, 'a, 'o> {
    search: &'i mut Search<'a, 'o>,
    checks: usize,
    /// Set once a check was undecided. Nothing found after that means anything.
    doubt: Option<String>,
}

impl Inquiry<'_, '_, '_> {
    /// A least part of `suspects` that with `kept` is a conflict, as all of them are. This is
    /// Junker's QuickXplain (2004).
    fn narrow(
        &mut self,
        kept: &[Suspect],
        suspects: &[Suspect],
        is_new: bool,
    ) -> Result<Vec<Suspect>, Failure> {
        if suspects.is_empty() || is_new && self.is_conflict(kept)? {
            return Ok(Vec::new());
        }
        if suspects.len() == 1 {
            return Ok(suspects.to_vec());
        }
        let (early, late) = suspects.split_at(suspects.len() / 2);
        let of_late = self.narrow(&[kept, early].concat(), late, true)?;
        let of_early = self.narrow(&[kept, &of_late].concat(), early, !of_late.is_empty())?;
        Ok([of_early, of_late].concat())
    }

    fn is_conflict(&mut self, kept: &[Suspect]) -> Result<bool, Failure> {
        self.checks += 1;
        if self.checks > MAX_CHECKS {
            self.doubt.get_or_insert(format!("{MAX_CHECKS} checks were not enough"));
        }
        if self.doubt.is_some() {
            return Ok(true);
        }
        let problem = self.search.problem;
        let system = relaxed(problem.system, problem.access, &kept.iter().copied().collect());
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        let name = |suspect: &Suspect| match *suspect {
            Suspect::Nobody(task) => format!("nobody may do {}", problem.task_name(task)),
            Suspect::Rule(index) => problem.system.policy.constraints[index].loc.to_string(),
        };
        let how = format!(
            "To find the rules in conflict, only these are kept here: {}.",
            list(kept.iter().map(name))
        );
        let (model, options) =
            (Interpreter { system: &system, access: &access }, self.search.options);
        let ask = |tree: &mut _| reach(model, Start::Initial, &Target::Final, options, tree);
        Ok(match self.search.tree.aside(&how, ask)? {
            Answer::Reached(_) => false,
            Answer::Unreachable(_) => true,
            Answer::Unknown(reason) => {
                self.doubt = Some(reason.text);
                true
            }
        })
    }
}

/// `system` with only the `kept` rules. Other tasks that nobody may perform need no performer.
fn relaxed(system: &System, access: &Access, kept: &BTreeSet<Suspect>) -> System {
    let mut system = system.clone();
    let is_guarded =
        |&task: &TaskId| !access.actors(task).is_empty() || kept.contains(&Suspect::Nobody(task));
    let policy = &mut system.policy;
    policy.permissions.iter_mut().for_each(|permission| permission.tasks.retain(is_guarded));
    let mut indices = 0..;
    policy.constraints.retain_mut(|constraint| {
        let is_kept = indices.next().is_some_and(|index| kept.contains(&Suspect::Rule(index)));
        constraint.rule.retain_tasks(is_guarded);
        is_kept && constraint.rule.tasks().iter().all(is_guarded)
    });
    system
}
