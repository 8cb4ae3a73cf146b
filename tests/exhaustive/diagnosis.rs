//! Checks conflicts, repairs and absences, by searching again under changed policies.

use std::collections::BTreeSet;

use crate::case::{Case, POLICY_FILE};
use crate::judge::number;
use crate::policy::goal::Kind;
use crate::policy::{Name, Policy, write};
use crate::reference::{Reading, Runs, Target};
use crate::tool::{self, Note, Property, Report, Verdict};

/// How many smaller sets of grants are tried, at most, against a repair.
const MOST_RIVALS: usize = 700;

pub struct Diagnosis<'a> {
    pub case: &'a mut Case,
    pub confirmed: &'a mut BTreeSet<String>,
    pub seen: &'a mut BTreeSet<String>,
}

#[derive(Clone, Debug)]
enum Grant {
    Role { user: usize, role: usize },
    Permission { role: usize, permission: usize },
    Task { role: usize, task: Name },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Culprit {
    /// A task that nobody may perform.
    Nobody(usize),
    Constraint(usize),
}

impl Diagnosis<'_> {
    /// `None` if the reference cannot tell.
    fn finishes(&mut self, policy: &Policy) -> Option<bool> {
        let policy = Policy { goals: vec![], ..policy.clone() };
        let is_sample = self.case.workflow.is_sample;
        let mut read =
            |reading| Runs::new(&mut self.case.workflow.graph, &policy, reading).finishes();
        match read(Reading::Wide)? {
            true => read(Reading::Narrow).filter(|&finishes| finishes),
            false => (!is_sample).then_some(false),
        }
    }

    pub fn absences(&mut self, property: &Property) -> Result<(), String> {
        let policy = self.case.policy.clone();
        let away = self.case.absent.unwrap().min(policy.users.len());
        if property.verdict == Verdict::Holds {
            if self.confirmed.insert("resilient".into()) {
                for absent in subsets(policy.users.len(), away) {
                    let without = Policy { absent, ..policy.clone() };
                    if self.finishes(&without) == Some(false) {
                        return Err(format!("wrongly Holds: not without {:?}", without.absent));
                    }
                }
            }
            return Ok(());
        }
        let first = usize::from(self.case.self_contained);
        let absent = property.absent.iter().map(|user| Ok(number(user, "u")? - first));
        let absent: Vec<usize> = absent.collect::<Result<_, String>>()?;
        if absent.len() > away {
            return Err(format!("too many absent: {absent:?}"));
        }
        self.seen.extend((!absent.is_empty()).then(|| "absent set".into()));
        match self.finishes(&Policy { absent, ..policy }) {
            Some(true) => Err(format!("harmless absence: {:?}", property.absent)),
            _ => Ok(()),
        }
    }

    pub fn conflict_and_repair(&mut self, property: &Property) -> Result<(), String> {
        if self.case.self_contained {
            return Ok(());
        }
        let conflict: Vec<_> =
            property.conflict.iter().map(|note| (&note.text, note.line)).collect();
        if self.confirmed.insert(format!("conflict {conflict:?}")) {
            self.conflict(property)?;
        }
        if self.confirmed.insert(format!("repair {:?}", property.repair)) {
            self.repair(property)?;
        }
        Ok(())
    }

    /// With the repair of a deadlock or a livelock, that property holds, and so does all that held.
    pub fn unblocking(&mut self, report: &Report) -> Result<(), String> {
        for mended in report.properties.iter().filter(|it| it.name != "completable") {
            let key = format!("{} {:?}", mended.name, mended.repair);
            if mended.repair.is_empty() || self.case.self_contained || !self.confirmed.insert(key) {
                continue;
            }
            let grants = mended.repair.iter().map(|grant| self.grant(grant));
            let grants: Vec<Grant> = grants.collect::<Result<_, _>>()?;
            let (policy, is_sample) =
                (granted(&self.case.policy, &grants), self.case.workflow.is_sample);
            let mut search = |way| Runs::new(&mut self.case.workflow.graph, &policy, way).search();
            let wide = search(Reading::Wide);
            let narrow = if wide.is_open { search(Reading::Narrow) } else { wide.clone() };
            let promised = |it: &&Property| it.verdict == Verdict::Holds || it.name == mended.name;
            for name in report.properties.iter().filter(promised).map(|it| it.name.as_str()) {
                let is_broken = match (name, number(name, "g")) {
                    ("deadlock-free", _) => narrow.reached.contains(&Target::Stuck),
                    ("livelock-free", _) => narrow.reached.contains(&Target::Trapped) && !is_sample,
                    ("no-garbage", _) => narrow.reached.contains(&Target::Garbage),
                    (_, Ok(goal)) if policy.goals[goal].kind == Kind::Reachable => {
                        wide.complete && !is_sample && !wide.reached.contains(&Target::Goal(goal))
                    }
                    (_, Ok(goal)) => narrow.reached.contains(&Target::Goal(goal)),
                    // A grant takes no run away.
                    _ => false,
                };
                if is_broken {
                    return Err(format!("bad repair: {name} is violated with {grants:?}"));
                }
            }
            self.seen.insert(format!("repair for {}", mended.name));
        }
        Ok(())
    }

    fn conflict(&mut self, property: &Property) -> Result<(), String> {
        let named = property.conflict.iter().map(|note| self.culprit(note));
        let named: Vec<Culprit> = named.collect::<Result<_, _>>()?;
        let finishes = self.finishes_with_only(&named);
        let may_be_open = named.is_empty() && self.case.workflow.excuse.is_some();
        if finishes == Some(true) && !may_be_open {
            return Err(format!("conflict is none: it finishes in spite of {named:?}"));
        }
        for (index, spare) in named.iter().enumerate() {
            if self.finishes_with_only(&[&named[..index], &named[index + 1..]].concat())
                == Some(false)
            {
                return Err(format!("conflict not minimal: {named:?} does not need {spare:?}"));
            }
        }
        self.seen.extend((named.len() > 1).then(|| "conflict of several".into()));
        Ok(())
    }

    fn culprit(&self, note: &Note) -> Result<Culprit, String> {
        let Case { workflow, policy, .. } = &*self.case;
        let says_nobody = |task: &String| note.text.starts_with(&format!("Nobody may do {task}:"));
        let nobody = workflow.vocabulary.tasks.iter().position(says_nobody);
        let nobody = nobody.filter(|&task| policy.executions(task).is_empty()).map(Culprit::Nobody);
        let line = note.line.filter(|_| note.file.as_deref() == Some(POLICY_FILE));
        let rule =
            line.and_then(|line| write::constraint_at(policy, line)).map(Culprit::Constraint);
        nobody.or(rule).ok_or(format!("no rule in the conflict: {}", note.text))
    }

    fn finishes_with_only(&mut self, kept: &[Culprit]) -> Option<bool> {
        let mut policy = self.case.policy.clone();
        let tasks = 0..self.case.workflow.vocabulary.tasks.len();
        let unstaffed = tasks.filter(|&task| policy.executions(task).is_empty());
        policy.waived = unstaffed.filter(|&task| !kept.contains(&Culprit::Nobody(task))).collect();
        let mut indices = 0..;
        policy.constraints.retain(|_| kept.contains(&Culprit::Constraint(indices.next().unwrap())));
        self.finishes(&policy)
    }

    fn repair(&mut self, property: &Property) -> Result<(), String> {
        let policy = self.case.policy.clone();
        let possible = possible_grants(&policy);
        if property.repair.is_empty() {
            let is_excused = self.case.workflow.excuse.is_some();
            return match self.finishes(&granted(&policy, &possible)) {
                Some(true) if !is_excused => Err("repair missed: grants let it finish".into()),
                _ => Ok(()),
            };
        }
        let grants = property.repair.iter().map(|grant| self.grant(grant));
        let grants: Vec<Grant> = grants.collect::<Result<_, _>>()?;
        if self.finishes(&granted(&policy, &grants)) == Some(false) {
            return Err(format!("repair does not work: {grants:?}"));
        }
        // A grant takes no run away, so a smaller repair can be padded to one grant fewer.
        for rival in subsets(possible.len(), grants.len() - 1).take(MOST_RIVALS) {
            let rival: Vec<Grant> = rival.iter().map(|&index| possible[index].clone()).collect();
            if self.finishes(&granted(&policy, &rival)) == Some(true) {
                return Err(format!("repair not smallest: {rival:?} beats {grants:?}"));
            }
        }
        self.seen.insert(if grants.len() > 1 { "repair of several" } else { "repair" }.into());
        Ok(())
    }

    fn grant(&self, grant: &tool::Grant) -> Result<Grant, String> {
        let role = number(&grant.role, "R")?;
        match (&grant.user, &grant.permission, &grant.task) {
            (Some(user), None, None) => Ok(Grant::Role { user: number(user, "u")?, role }),
            (None, Some(name), None) => {
                Ok(Grant::Permission { role, permission: number(name, "p")? })
            }
            (None, None, Some(name)) => {
                let mut names = self.case.workflow.vocabulary.names.iter();
                let task = names.find(|task| task.text == *name).cloned();
                Ok(Grant::Task { role, task: task.ok_or(format!("unknown task: {name}"))? })
            }
            _ => Err(format!("malformed grant: {grant:?}")),
        }
    }
}

fn possible_grants(policy: &Policy) -> Vec<Grant> {
    let mut tasks: Vec<&Name> = policy.roles.iter().flat_map(|role| &role.tasks).collect();
    tasks.sort_by_key(|name| &name.text);
    tasks.dedup();
    let mut grants = vec![];
    for (role, held) in policy.roles.iter().enumerate() {
        let users = (0..policy.users.len()).filter(|&user| !policy.users[user].contains(&role));
        grants.extend(users.map(|user| Grant::Role { user, role }));
        let permissions = (0..policy.permissions.len()).filter(|p| !held.permissions.contains(p));
        grants.extend(permissions.map(|permission| Grant::Permission { role, permission }));
        let tasks = tasks.iter().filter(|task| !held.tasks.contains(task));
        grants.extend(tasks.map(|&task| Grant::Task { role, task: task.clone() }));
    }
    grants
}

fn granted(policy: &Policy, grants: &[Grant]) -> Policy {
    let mut policy = policy.clone();
    for grant in grants.iter().cloned() {
        match grant {
            Grant::Role { user, role } => policy.users[user].push(role),
            Grant::Permission { role, permission } => {
                policy.roles[role].permissions.push(permission)
            }
            Grant::Task { role, task } => policy.roles[role].tasks.push(task),
        }
    }
    policy
}

/// The sets of `size` numbers below `limit`.
fn subsets(limit: usize, size: usize) -> Box<dyn Iterator<Item = Vec<usize>>> {
    if size == 0 {
        return Box::new([vec![]].into_iter());
    }
    let ending_in =
        move |last| subsets(last, size - 1).map(move |rest| [rest, vec![last]].concat());
    Box::new((size - 1..limit).flat_map(ending_in))
}
