//! Asks for a few grants with which the workflow could finish.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::Formula;
use super::state_equation::StateEquation;
use super::subject::{Subject, TooLarge};
use crate::model::{Actor, Grant, TaskId};
use crate::smt::{Sort, Term};

pub struct RepairQuestion<'a> {
    /// The grants to choose from, in order. The reading has one of `switches` for each.
    pub grants: &'a [Grant],
    pub most: usize,
    /// Sets of grants that are known not to be enough.
    pub failed: &'a [BTreeSet<Grant>],
    /// For a final state.
    pub ahead: StateEquation<'a>,
}

/// What `actor` lacks to perform `task`: for each lack, the grants of which any one would mend it.
pub fn lacks(subject: Subject, task: TaskId, actor: Actor) -> Vec<Vec<Grant>> {
    let (policy, access) = (&subject.system.policy, subject.access);
    let Actor { user, role, .. } = actor;
    let mut lacks = Vec::new();
    if !policy.users[user].roles.contains(&role) {
        lacks.push(vec![Grant::Role { user, role }]);
    }
    if !access.allows(role, task) {
        let ways = |role| {
            access
                .permissions(task)
                .iter()
                .map(move |&permission| Grant::Permission { role, permission })
        };
        let mut ways = Vec::from_iter(access.hierarchy.below(role).flat_map(ways));
        ways.sort();
        lacks.push(ways);
    }
    lacks
}

impl RepairQuestion<'_> {
    /// The cast of `subject` may hold actors who are not yet authorised.
    pub fn formula(&self, subject: Subject) -> Result<Formula, TooLarge> {
        let Formula { mut header, mut script, mut reading } = self.ahead.formula(subject)?;
        (header.kind, header.subject) = ("repair", self.most.to_string());
        let policy = &subject.system.policy;
        script.section("The grants");
        let (mut switches, mut by_right) = (BTreeMap::new(), BTreeMap::<_, Vec<Term>>::new());
        for &grant in self.grants {
            let (right, holder) = match grant {
                Grant::Role { user, role } => {
                    (format!("role {}", policy.roles[role].name), &policy.users[user].name)
                }
                Grant::Permission { role, permission } => (
                    format!("permission {}", policy.permissions[permission].name),
                    &policy.roles[role].name,
                ),
            };
            let switch = script.declare(&format!("grant {right} to {holder}"), Sort::Bool);
            by_right.entry(right).or_default().push(switch.clone());
            reading.switches.push(switch.clone());
            switches.insert(grant, switch);
        }
        let given = |grant: &Grant| switches.get(grant).cloned().unwrap_or(Term::FALSE);
        for (&task, executions) in &reading.executions {
            let needs = executions.iter().filter_map(|execution| {
                let (user, role) = (execution.user.member()?, execution.role.member()?);
                let lacks = lacks(
                    subject,
                    task,
                    Actor { user: user.into(), role: role.into(), delegate: None },
                );
                let mended = Term::all(lacks.iter().map(|ways| Term::any(ways.iter().map(given))));
                Some(execution.active.clone().implies(mended))
            });
            let name = &subject.system.workflow.tasks[task].name;
            script.assert(
                &format!("grants: the performer of {name} has all it takes"),
                Term::all(needs),
            );
        }
        let mut counts = Vec::new();
        for (right, switches) in by_right {
            let count = script.declare(&format!("grants of {right}"), Sort::Int);
            // The second part follows from the first, and spares the solver a case for each holder.
            let claim = Term::all([
                count.clone().equals(Term::count(switches.iter().cloned())),
                Term::any(switches).implies(count.clone().at_least(Term::int(1))),
                count.clone().at_least(Term::int(0)),
            ]);
            script.assert(&format!("grants: how many of {right}"), claim);
            counts.push(count);
        }
        script.assert("grants: so many at most", Term::sum(counts).at_most(Term::int(self.most)));
        for failed in self.failed {
            let others = self.grants.iter().filter(|grant| !failed.contains(grant));
            script
                .assert("lemma: an earlier node needed other grants", Term::any(others.map(given)));
        }
        Ok(Formula { header, script, reading })
    }
}
