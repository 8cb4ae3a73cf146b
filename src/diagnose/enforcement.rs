//! What an engine that enforces no constraint would allow.
//!
//! Every verdict assumes that the constraints are enforced. This says for each whether that matters.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::Serialize;

use super::Effort;
use super::breach::{self, Breach, Indexed};
use super::temptation::temptations;
use crate::analysis::Problem;
use crate::guess::run_through;
use crate::model::{
    Access, Actor, Constraint, Expr, Focus, Interpreter, Rule, Run, State, Step, System, Target,
    TaskId, UserId,
};
use crate::reach::{Answer, Options, Start, Tree, reach};
use crate::smt::Failure;
use crate::source::Loc;
use crate::words::count;

/// The solver is asked about nets with this many transitions in all, but always so many times.
const SOLVER_EFFORT: usize = 10_000;
const MIN_QUESTIONS: usize = 5;
/// The tree for one question has at most this many nodes.
const MOST_NODES: usize = 200;
/// Once the runs of all rules have this many steps, further ones keep only those of their rule.
const MOST_STEPS: usize = 50_000;
/// The text of an entry has at most this many sentences.
const MOST_SENTENCES: usize = 6;

/// For one entry under `constraints`, which may stand for several rules.
#[derive(Clone, Debug)]
pub struct Enforcement {
    pub text: String,
    pub loc: Loc,
    pub need: Need,
    /// All who could break a separation, an exclusion or a `distinct`, or else those who break the rule in `run`.
    pub users: Vec<UserId>,
    /// A run whose last step breaks the rule.
    pub run: Option<Run>,
    /// Whether `run` has only the steps that the rule is about.
    pub is_abridged: bool,
}

impl Enforcement {
    /// One for each entry of the policy, of which nothing has been found out.
    pub fn all_unknown(system: &System) -> Vec<Self> {
        let entries = system.policy.constraints.chunk_by(|a, b| a.loc == b.loc);
        entries.map(|parts| Self::new(system, parts, Need::Unknown)).collect()
    }

    fn new(System { workflow, policy }: &System, parts: &[Constraint], need: Need) -> Self {
        let mut sentences = Vec::from_iter(
            parts.iter().take(MOST_SENTENCES).map(|it| it.rule.sentence(workflow, policy)),
        );
        let more = parts.len() - sentences.len();
        sentences.extend((more > 0).then(|| format!("So for {}.", count(more, "more case"))));
        let (text, loc) = (sentences.join(" "), parts[0].loc.clone());
        Self { text, loc, need, users: Vec::new(), run: None, is_abridged: false }
    }
}

/// Of several rules, the last in this order counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum Need {
    /// The roles and the control flow alone keep the rule.
    #[serde(rename = "not needed")]
    NotNeeded,
    #[serde(rename = "unknown")]
    Unknown,
    #[serde(rename = "needed")]
    Needed,
}

/// A system and the same without its constraints.
pub struct Unenforced<'a> {
    model: Interpreter<'a>,
    system: System,
    access: Access,
    options: Options,
}

impl<'a> Unenforced<'a> {
    pub fn new(model: Interpreter<'a>, mut options: Options, effort: Effort) -> Self {
        if effort != Effort::Any {
            options.max_nodes = options.max_nodes.min(MOST_NODES);
        }
        let mut system = model.system.clone();
        system.policy.constraints.clear();
        Self { model, system, access: model.access.unconstrained(), options }
    }

    pub fn reach(&self, target: &Target, tree: &mut Tree) -> Result<Answer, Failure> {
        let ask = |tree: &mut _| reach(self.free(), Start::Initial, target, &self.options, tree);
        tree.aside("No constraint is enforced here.", ask)
    }

    fn free(&self) -> Interpreter<'_> {
        Interpreter { system: &self.system, access: &self.access }
    }

    /// One for each entry of the policy, in its order.
    pub fn rules(&self, effort: Effort, tree: &mut Tree) -> Result<Vec<Enforcement>, Failure> {
        let System { workflow, policy } = self.model.system;
        let questions = match effort {
            Effort::Any => usize::MAX,
            _ => (SOLVER_EFFORT / (workflow.net.transitions.len() + 1)).max(MIN_QUESTIONS),
        };
        let problem = Problem::new(self.free());
        let mut inquiry = Inquiry {
            of: self,
            problem: &problem,
            runs: Vec::new(),
            history: self.model.start(Vec::new(), &[]),
            is_stored: problem.net.transitions.iter().any(|step| step.stores_performer()),
            questions,
        };
        let (mut entries, mut steps) = (Vec::new(), 0);
        for parts in policy.constraints.chunk_by(|a, b| a.loc == b.loc) {
            let mut entry = Enforcement::new(self.model.system, parts, Need::NotNeeded);
            for rule in parts.iter().map(|it| &it.rule) {
                let (need, breach) = match effort {
                    Effort::None => (Need::Unknown, None),
                    _ => inquiry.need(rule, tree)?,
                };
                entry.need = entry.need.max(need);
                let Some(breach) = breach else { continue };
                let people = || breach.performers.iter().flat_map(|it| it.1.people()).collect();
                let all = breach::separated_users(self.model, rule);
                let all = all.or_else(|| breach::excluded_users(self.model, rule));
                let all = all.or_else(|| breach.repeaters(self.model, rule));
                entry.users.extend(all.unwrap_or_else(people));
                if entry.run.is_none() {
                    steps += breach.length();
                    entry.is_abridged = steps > MOST_STEPS;
                    let run = breach.run(!entry.is_abridged);
                    // A replay fills in the values that the steps set.
                    let has_values = !entry.is_abridged && !workflow.variables.is_empty();
                    let replayed = has_values.then(|| self.free().replay(&run).ok()).flatten();
                    entry.run = Some(replayed.map_or(run, |(_, run)| run));
                }
            }
            entry.users.sort_unstable();
            entry.users.dedup();
            entries.push(entry);
        }
        Ok(entries)
    }
}

struct Inquiry<'a> {
    of: &'a Unenforced<'a>,
    /// Without constraints.
    problem: &'a Problem<'a>,
    /// Its runs so far.
    runs: Vec<Rc<Indexed>>,
    /// The executions from before the run.
    history: State,
    /// Whether a condition may depend on who performs a task.
    is_stored: bool,
    /// How many more the solver may be asked.
    questions: usize,
}

impl Inquiry<'_> {
    fn need(&mut self, rule: &Rule, tree: &mut Tree) -> Result<(Need, Option<Breach>), Failure> {
        let model = self.of.model;
        if rule.tracks_firings() || matches!(rule, Rule::Exclude { .. }) {
            return self.by_temptations(rule, tree);
        }
        let Rule::Pair { first, second, .. } = *rule else {
            return match breach::admits_everyone(model, rule) {
                true => Ok((Need::NotNeeded, None)),
                false => self.by_runs(rule, &[], tree),
            };
        };
        // Each side is a new execution, or one from before the run.
        let earlier = |task| {
            let executed = model.system.policy.executed.iter().filter(|it| it.0 == task);
            Vec::from_iter(executed.filter_map(|it| it.1))
        };
        let (new, old) =
            ([first, second].map(|it| &model.access.actors(it)[..]), [first, second].map(earlier));
        let mut need = Need::NotNeeded;
        for is_new in [[true, true], [true, false], [false, true]] {
            let [firsts, seconds] =
                [0, 1].map(|side| if is_new[side] { new[side] } else { &old[side][..] });
            let is_empty = firsts.is_empty() || seconds.is_empty();
            let Some(actors) =
                (!is_empty).then(|| breach::offenders(model, rule, firsts, seconds)).flatten()
            else {
                continue;
            };
            let choices = [first, second].into_iter().zip(actors).zip(is_new);
            let choices = Vec::from_iter(choices.filter(|it| it.1).map(|it| it.0));
            match self.by_runs(rule, &choices, tree)? {
                found @ (Need::Needed, _) => return Ok(found),
                (other, _) => need = need.max(other),
            }
        }
        Ok((need, None))
    }

    /// Whether some run can be staffed to break `rule`. For a pair, `choices` would break it.
    fn by_runs(
        &mut self,
        rule: &Rule,
        choices: &[(TaskId, Actor)],
        tree: &mut Tree,
    ) -> Result<(Need, Option<Breach>), Failure> {
        let (model, Problem { net, structure, .. }) = (self.of.model, self.problem);
        let wanted: BTreeMap<TaskId, Actor> = choices.iter().copied().collect();
        let tasks = if choices.is_empty() { rule.tasks() } else { wanted.into_keys().collect() };
        let has_all =
            |run: &&Rc<Indexed>| tasks.iter().all(|task| run.positions.contains_key(task));
        let known = self.runs.iter().rev().find(has_all).cloned();
        if let Some(breach) = known.and_then(|run| self.broken(rule, &run, choices)) {
            return Ok((Need::Needed, Some(breach)));
        }
        let if_unreachable = self.if_unreachable(&tasks);
        let steps =
            Vec::from_iter(tasks.iter().flat_map(|&it| &structure.uses.performing[it]).copied());
        if choices.len() == 2 && structure.funnel(net, &steps).is_some() {
            return Ok((if_unreachable, None));
        }
        let run = Rc::new(Indexed::new(run_through(self.problem, &tasks), net));
        let broken = self.broken(rule, &run, choices);
        self.runs.push(run);
        if broken.is_some() {
            return Ok((Need::Needed, broken));
        }
        // Unless the data stores a performer, it is enough that the tasks of a pair run.
        let were_done = model.system.policy.executed.iter().any(|it| tasks.contains(&it.0));
        let all_run = (!choices.is_empty())
            .then(|| Expr::And(tasks.iter().map(|&it| Expr::Done(it)).collect()));
        let exact =
            (self.is_stored || were_done || choices.is_empty()).then(|| breach::goal(model, rule));
        let Some(formula) = exact.flatten().or(all_run).filter(|_| self.questions > 0) else {
            return Ok((Need::Unknown, None));
        };
        self.questions -= 1;
        let text = format!("{} can be broken", rule.describe(&model.system.workflow));
        Ok(match self.of.reach(&Target::Goal { formula, text }, tree)? {
            Answer::Unreachable(_) => (if_unreachable, None),
            Answer::Reached(witness) if witness.abridgement.is_none() => {
                let run = Rc::new(Indexed::new(witness.run, net));
                let as_found =
                    Breach::find((model, rule), &run, &mut self.history, |_, own, _| own);
                let breach = as_found.or_else(|| self.broken(rule, &run, choices));
                (if breach.is_some() { Need::Needed } else { Need::Unknown }, breach)
            }
            Answer::Reached(_) | Answer::Unknown(_) => (Need::Unknown, None),
        })
    }

    /// What it means that no run of the net breaks a rule on `tasks`.
    fn if_unreachable(&self, tasks: &[TaskId]) -> Need {
        let model = self.of.model;
        let focus = Focus { tasks: tasks.iter().copied().collect(), ..Focus::default() };
        let shares_data = model.system.workflow.bounds.iter().any(|bound| bound.shares_data);
        match shares_data || model.bound_in_sight(&focus).is_some() {
            true => Need::Unknown,
            false => Need::NotNeeded,
        }
    }

    fn by_temptations(
        &mut self,
        rule: &Rule,
        tree: &mut Tree,
    ) -> Result<(Need, Option<Breach>), Failure> {
        let (model, free, net) = (self.of.model, self.of.free(), &self.problem.net);
        let (mut need, temptations) = (Need::NotNeeded, temptations(model, rule));
        if !temptations.is_empty() {
            let run = Rc::new(Indexed::new(run_through(self.problem, &rule.tasks()), net));
            let found = temptations.iter().find_map(|it| self.broken(rule, &run, &it.choices));
            if found.is_some() {
                return Ok((Need::Needed, found));
            }
        }
        for temptation in temptations {
            let Some(left) = self.questions.checked_sub(1) else {
                return Ok((Need::Unknown, None));
            };
            self.questions = left;
            let steps = temptation.steps(model, rule);
            let text = format!("{} can be broken next", rule.describe(&model.system.workflow));
            let target = Target::Goal { formula: temptation.goal(model, &steps), text };
            let mut run = match self.of.reach(&target, tree)? {
                Answer::Reached(witness) if witness.abridgement.is_none() => witness.run,
                answer => {
                    let is_proved = matches!(answer, Answer::Unreachable(_));
                    need = need.max(match is_proved {
                        true => self.if_unreachable(&rule.tasks()),
                        false => Need::Unknown,
                    });
                    continue;
                }
            };
            let end = free.replay(&run).ok();
            let next =
                end.and_then(|(end, _)| steps.into_iter().find(|&id| free.is_ready(&end, id)));
            let actor = model.access.actors(temptation.task).first().copied();
            run.steps.extend(next.map(|transition| Step { transition, actor, values: Vec::new() }));
            let run = free.replay(&run).is_ok().then(|| Rc::new(Indexed::new(run, net)));
            match run.and_then(|run| self.broken(rule, &run, &temptation.choices)) {
                None => need = Need::Unknown,
                found => return Ok((Need::Needed, found)),
            }
        }
        Ok((need, None))
    }

    /// `run` with performers who break `rule`. Only data that stores one can keep that from being a run.
    fn broken(
        &mut self,
        rule: &Rule,
        run: &Rc<Indexed>,
        choices: &[(TaskId, Actor)],
    ) -> Option<Breach> {
        let model = self.of.model;
        let choose = |task, _, state: &State| {
            let settled = choices.iter().find(|it| it.0 == task).map(|it| it.1);
            settled.or_else(|| breach::most_harmful(model, rule, task, state))
        };
        let breach = Breach::find((model, rule), run, &mut self.history, choose)?;
        (!self.is_stored || self.of.free().replay(&breach.run(true)).is_ok()).then_some(breach)
    }
}
