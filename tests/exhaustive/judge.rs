//! Holds a report against the reference.
//!
//! A claim that something can happen needs a trace that the reference can follow. A claim that it
//! cannot is wrong if the reference has seen it happen. An error reads `kind: details`.

use std::collections::BTreeSet;

use crate::case::Case;
use crate::diagnosis::Diagnosis;
use crate::policy::goal::Kind;
use crate::policy::{Constraint, Execution, Performer, Policy};
use crate::reference::{Findings, Reading, Runs, Target};
use crate::tool::{Property, Report, Rule, Run, Step, Verdict};

pub struct Judge {
    pub case: Case,
    narrow: Findings,
    wide: Findings,
    /// The diagnoses that were found right, which other ways of running mostly repeat.
    confirmed: BTreeSet<String>,
    /// What has been checked, for the tally.
    pub seen: BTreeSet<String>,
}

impl Judge {
    pub fn new(mut case: Case) -> Self {
        let mut search =
            |reading| Runs::new(&mut case.workflow.graph, &case.policy, reading).search();
        let mut wide = search(Reading::Wide);
        let narrow = if wide.is_open { search(Reading::Narrow) } else { wide.clone() };
        wide.complete &= !case.workflow.is_sample;
        Self { case, narrow, wide, confirmed: BTreeSet::new(), seen: BTreeSet::new() }
    }

    /// Whether the case is finite, but has more states than the reference will visit.
    pub fn is_too_large(&self) -> bool {
        self.wide.gave_up
    }

    pub fn is_exact(&self) -> bool {
        self.wide.complete && self.wide.reached == self.narrow.reached
    }

    pub fn check(&mut self, report: &Report) -> Result<(), String> {
        let standard = ["completable", "deadlock-free", "no-garbage", "no-dead-tasks"];
        let standard = standard.into_iter().chain(self.case.absent.map(|_| "resilient"));
        let goals = (0..self.case.policy.goals.len()).map(|goal| format!("g{goal}"));
        let names: Vec<String> =
            standard.map(String::from).chain(goals).chain(["livelock-free".into()]).collect();
        if !report.properties.iter().map(|property| &property.name).eq(&names) {
            return Err(format!("wrong properties: wanted {names:?}"));
        }
        self.check_unguarded(report)?;
        self.check_abort(report)?;
        self.check_rules(report)?;
        for property in &report.properties {
            let kind = if property.name.starts_with('g') { "goal" } else { &property.name };
            self.check_property(property).map_err(|error| format!("{kind}, {error}"))?;
            self.seen.insert(format!("{kind} {:?}", property.verdict).to_lowercase());
        }
        self.diagnosis().unblocking(report)?;
        self.seen.extend(report.reductions.iter().map(|reduction| reduction.name.clone()));
        Ok(())
    }

    fn check_unguarded(&self, report: &Report) -> Result<(), String> {
        let tasks = self.case.workflow.vocabulary.tasks.iter().enumerate();
        let unguarded = tasks.filter(|(task, _)| !self.case.policy.is_guarded(*task));
        let unguarded: BTreeSet<&String> = unguarded.map(|(_, name)| name).collect();
        if unguarded != report.unguarded.iter().collect() {
            return Err(format!(
                "wrong unguarded tasks: {:?}, not {unguarded:?}",
                report.unguarded
            ));
        }
        Ok(())
    }

    /// The reference holds each constraint against all runs of the policy without any.
    fn check_rules(&mut self, report: &Report) -> Result<(), String> {
        let constraints = std::mem::take(&mut self.case.policy.constraints);
        let mut rules = constraints.iter().zip(&report.rules);
        let checked = rules.try_for_each(|(constraint, rule)| self.check_rule(constraint, rule));
        self.case.policy.constraints = constraints;
        if report.rules.len() != self.case.policy.constraints.len() {
            return Err("wrong number of rules".into());
        }
        checked.map_err(|error| format!("rules, {error}"))
    }

    fn check_rule(&mut self, constraint: &Constraint, rule: &Rule) -> Result<(), String> {
        self.seen.insert(format!("enforcement {}", rule.enforcement));
        let alone = Policy { constraints: vec![constraint.clone()], ..self.case.policy.clone() };
        match (&*rule.enforcement, &rule.run) {
            ("needed", Some(run)) => {
                let mut trace = Vec::from_iter(run.trace.iter().flat_map(|it| self.execution(it)));
                let last = trace.pop().ok_or("an empty trace")?;
                let mut history = alone.first_history();
                history.extend(trace);
                self.follow(run, None)?;
                let found =
                    Runs::new(&mut self.case.workflow.graph, &alone, Reading::Wide).search();
                let may_apply = found.refuses || !found.complete || self.case.workflow.is_sample;
                let is_broken = may_apply && !alone.admits(&[0], &history, last);
                is_broken.then_some(()).ok_or(format!("not broken: {}", rule.text))
            }
            // The first step that breaks a rule follows a run that keeps it.
            ("not needed", None) => {
                match Runs::new(&mut self.case.workflow.graph, &alone, Reading::Narrow)
                    .refuses_anyone()
                {
                    true => Err(format!("wrongly not needed: {}", rule.text)),
                    false => Ok(()),
                }
            }
            ("unknown", None) => Ok(()),
            _ => Err(format!("a trace where none belongs, or none: {}", rule.text)),
        }
    }

    fn check_abort(&mut self, report: &Report) -> Result<(), String> {
        let decided = report.properties.iter().all(|p| p.verdict != Verdict::Inconclusive);
        match &report.abort {
            Some(run) => {
                self.seen.insert("abort".into());
                self.follow(run, Some(Target::Aborted)).map_err(|error| format!("abort, {error}"))
            }
            None if decided && self.narrow.reached.contains(&Target::Aborted) => {
                Err("abort not reported: a run can abort".into())
            }
            None => Ok(()),
        }
    }

    fn check_property(&mut self, property: &Property) -> Result<(), String> {
        if property.verdict == Verdict::Inconclusive {
            let reason = property.reason.as_ref().ok_or("inconclusive without a reason")?;
            if reason.contains("kernel") {
                return Err(format!("rejected: {reason}"));
            }
            return match self.wide.complete && self.case.workflow.excuse.is_none() {
                true => Err(format!("needlessly inconclusive: {reason}")),
                false => Ok(()),
            };
        }
        if let Some(reason) = &property.not_certified {
            return Err(format!("not certified: {reason}"));
        }
        let (target, is_wanted) = match property.name.as_str() {
            "completable" => (Target::Final, true),
            "deadlock-free" => (Target::Stuck, false),
            "no-garbage" => (Target::Garbage, false),
            // Values that the sample lacks may lead out of a loop.
            "livelock-free"
                if self.case.workflow.is_sample && property.verdict == Verdict::Holds =>
            {
                return Ok(());
            }
            "livelock-free" => (Target::Trapped, false),
            "no-dead-tasks" => return self.check_dead_tasks(property),
            "resilient" => return self.diagnosis().absences(property),
            goal => {
                let goal = number(goal, "g")?;
                (Target::Goal(goal), self.case.policy.goals[goal].kind == Kind::Reachable)
            }
        };
        if (property.verdict == Verdict::Holds) == is_wanted {
            return self.follow(property.run.as_ref().ok_or("no trace")?, Some(target));
        }
        if self.narrow.reached.contains(&target) {
            return Err(format!(
                "wrongly {:?}: the reference reaches {target:?}",
                property.verdict
            ));
        }
        if target == Target::Final && !self.wide.reached.contains(&target) {
            self.diagnosis().conflict_and_repair(property)?;
        }
        Ok(())
    }

    fn diagnosis(&mut self) -> Diagnosis<'_> {
        Diagnosis { case: &mut self.case, confirmed: &mut self.confirmed, seen: &mut self.seen }
    }

    fn check_dead_tasks(&mut self, property: &Property) -> Result<(), String> {
        if property.dead_tasks.is_empty() != (property.verdict == Verdict::Holds) {
            return Err("dead tasks contradict the verdict".into());
        }
        property.dead_tasks.iter().try_for_each(|name| self.task(name).map(drop))?;
        for (task, name) in self.case.workflow.vocabulary.tasks.iter().enumerate() {
            let fires = |findings: &Findings| findings.reached.contains(&Target::Fires(task));
            let is_listed = property.dead_tasks.contains(name);
            if is_listed && fires(&self.narrow) {
                return Err(format!("live task called dead: {name}"));
            }
            let may_be_open = !self.wide.complete
                || (property.verdict == Verdict::Violated && self.case.workflow.excuse.is_some());
            if !is_listed && !fires(&self.wide) && !may_be_open {
                return Err(format!("dead task missed: {name}"));
            }
        }
        property.run.iter().try_for_each(|run| self.follow(run, None))
    }

    fn follow(&mut self, run: &Run, target: Option<Target>) -> Result<(), String> {
        let trace: Result<Vec<_>, String> =
            run.trace.iter().map(|step| Ok((self.execution(step)?, self.values(step)))).collect();
        let Case { workflow, policy, .. } = &mut self.case;
        let mut restarted = match &workflow.restart {
            Some(restart) => Some(restart(&run.start_tokens).ok_or("start not allowed")?),
            None => None,
        };
        let graph = restarted.as_mut().unwrap_or(&mut workflow.graph);
        let replayed = Runs::new(graph, policy, Reading::Wide).replay(&trace?, target);
        replayed.map_err(|error| format!("false trace: {error}"))
    }

    fn task(&self, name: &str) -> Result<usize, String> {
        let mut tasks = self.case.workflow.vocabulary.tasks.iter();
        tasks.position(|task| task == name).ok_or(format!("unknown task: {name}"))
    }

    /// The values that the step shows, of the numbers that the reference keeps exactly.
    fn values(&self, step: &Step) -> Vec<(usize, Option<i64>)> {
        let numbers = self.case.workflow.vocabulary.numbers.iter().enumerate();
        let shown = |name: &String| step.values.get(name.strip_prefix('$')?);
        numbers.filter_map(|(index, name)| Some((index, shown(name)?.as_i64()))).collect()
    }

    fn execution(&self, step: &Step) -> Result<Execution, String> {
        let by = match (&step.user, &step.role) {
            // A satisfiability instance counts users from 1, and gives each a role of their own.
            (Some(user), _) if self.case.self_contained => {
                let user = number(user, "u")? - 1;
                Some(Performer { worker: user, owner: user, role: user })
            }
            (Some(user), Some(role)) => Some(Performer {
                worker: number(user, "u")?,
                owner: number(step.on_behalf_of.as_ref().unwrap_or(user), "u")?,
                role: number(role, "R")?,
            }),
            (None, None) => None,
            _ => return Err("a user without a role, or a role without a user".into()),
        };
        Ok(Execution { task: self.task(&step.task)?, by })
    }
}

pub fn number(name: &str, prefix: &str) -> Result<usize, String> {
    let digits = name.strip_prefix(prefix).and_then(|digits| digits.parse().ok());
    digits.ok_or(format!("unknown name: {name}"))
}
