//! Walks random cases, and holds all that `explore` says on the way against the reference.
//!
//! What every engine allows must be said to be possible, and nothing that no engine allows.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::case::Case;
use crate::common::{Ran, SOLVERS, Scratch};
use crate::dice::Dice;
use crate::family::setting;
use crate::policy::{Execution, History, Performer};
use crate::reference::{Reading, Runs};
use crate::{
    Mix, Style, Theme, any_net, diagram, governed, mixed_process, open_start, process, sound_net,
    tool,
};

const CASES: u64 = 10;
const LONGEST_WALK: usize = 5;
const MOST_STATES: usize = 1_500;

type Nodes = BTreeSet<usize>;
type Tally = BTreeMap<String, usize>;

/// Fails on a disagreement, or unless the cases show each of `shows`.
fn compare(generate: fn(&mut Dice) -> Case, shows: &[&str]) {
    let first = setting("DUTYPROOF_SEED").unwrap_or(0);
    let mut tally = Tally::new();
    for seed in first..first + setting("DUTYPROOF_CASES").unwrap_or(CASES) {
        let mut dice = Dice::seeded(seed);
        let mut case = generate(&mut dice);
        case.absent = None;
        if case.workflow.graph.has_at_most_states(MOST_STATES) {
            Walk::new(case, seed).go(&mut dice, &mut tally);
        }
    }
    println!("{tally:?}");
    let count = |key: &str| tally.get(key).copied().unwrap_or(0);
    assert!(shows.iter().all(|key| count(key) > 0), "no case shows all of {shows:?}");
    assert!(count("unknown") * 5 <= count("possible") + count("impossible"));
}

struct Walk {
    case: Case,
    seed: u64,
    scratch: Scratch,
    trace: Vec<Value>,
    /// Where the trace leads under the narrow and under the wide reading.
    nodes: [Nodes; 2],
    /// The ways to fill in the roles that the trace leaves out.
    histories: BTreeSet<History>,
    /// Whether the wide reading has all runs.
    is_complete: bool,
}

const READINGS: [Reading; 2] = [Reading::Narrow, Reading::Wide];

impl Walk {
    fn new(case: Case, seed: u64) -> Self {
        let scratch = Scratch::new();
        tool::write(&scratch.path(""), &case.files());
        let starts = Nodes::from_iter(case.workflow.graph.starts.clone());
        let (nodes, histories) = ([starts.clone(), starts], [case.policy.first_history()].into());
        let is_complete = !case.workflow.is_sample;
        Self { case, seed, scratch, trace: vec![], nodes, histories, is_complete }
    }

    fn go(mut self, dice: &mut Dice, tally: &mut Tally) {
        for _ in 0..=LONGEST_WALK {
            let ran = self.explore(None);
            if ran.code == 2 && self.case.workflow.refusals.iter().any(|w| ran.stderr.contains(w)) {
                return;
            }
            self.insist(ran.code == 0 || ran.code == 3 && !ran.stdout.is_empty(), &ran.stderr);
            let (certain, forbidden) = self.judge(&ran.json(), tally);
            if self.is_complete && !forbidden.is_empty() && dice.chance(30) {
                let step = self.step(dice.pick(&forbidden));
                self.insist(self.explore(Some(&step)).code > 1, &format!("it accepts {step}"));
                *tally.entry("refusal".into()).or_default() += 1;
            }
            if certain.is_empty() {
                return;
            }
            self.take(dice.pick(&certain), dice.chance(50));
        }
    }

    fn explore(&self, last: Option<&Value>) -> Ran {
        let trace = Value::from_iter(self.trace.iter().chain(last).cloned());
        let solver = format!("--solver={}", SOLVERS[[2, 0, 2, 2, 1, 2][self.seed as usize % 6]]);
        let flags =
            [solver, "--format=json".into(), "--max-nodes=300".into(), format!("--trace={trace}")];
        let mut command = tool::command(&self.scratch.path(""));
        Ran::of(command.arg("explore").args(self.case.arguments()).args(flags))
    }

    #[track_caller]
    fn insist(&self, is_right: bool, complaint: &str) {
        let files: String =
            self.case.files().iter().map(|(n, it)| format!("--- {n}\n{it}")).collect();
        let trace = json!(self.trace);
        assert!(
            is_right,
            "{files}---\nDUTYPROOF_SEED={}, --trace '{trace}': {complaint}",
            self.seed
        );
    }

    /// Returns the executions that every engine allows next, and those that none does.
    fn judge(&mut self, view: &Value, tally: &mut Tally) -> (Vec<Execution>, Vec<Execution>) {
        let (nodes, histories) = (self.nodes.clone(), self.histories.clone());
        self.judge_finish(&view["finish"], &nodes, &histories, "now");
        *tally.entry(view["status"].as_str().unwrap().into()).or_default() += 1;
        let is_decided = view["undecided"] == json!([]);
        let (mut certain, mut forbidden) = (vec![], vec![]);
        for (task, name) in self.case.workflow.vocabulary.tasks.clone().iter().enumerate() {
            let offer = items(&view["next"]).find(|offer| offer["task"] == *name);
            let after = [0, 1].map(|reading| self.after(reading, task, None));
            match offer {
                Some(_) => self.insist(!after[1].is_empty() || !self.is_complete, name),
                None => self.insist(after[0].is_empty() || !is_decided, &format!("no {name}")),
            }
            for execution in self.case.policy.executions(task) {
                let (step, histories) = (self.step(execution), self.extended(&[execution]));
                let after = [0, 1].map(|reading| self.after(reading, task, Some(&[execution])));
                if after[1].is_empty() {
                    forbidden.push(execution);
                }
                let Some(offer) = offer else { continue };
                let is_it = |who: &&Value| {
                    ["user", "role", "on_behalf_of"].iter().all(|&key| who[key] == step[key])
                };
                let allowed = items(&offer["allowed"]).find(is_it);
                let mut refused = items(&offer["refused"]).flat_map(|rule| items(&rule["actors"]));
                let is_refused = refused.any(|who| is_it(&who));
                let is_right = allowed.is_none() == is_refused
                    && match is_refused {
                        true if self.has_conditions() => after[0].is_empty() || !is_decided,
                        true => histories.is_empty(),
                        false => {
                            !histories.is_empty() && (!after[1].is_empty() || !self.is_complete)
                        }
                    };
                self.insist(is_right, &format!("wrongly allowed or refused: {step}"));
                if let Some(finish) = allowed.map(|allowed| &allowed["finish"]) {
                    self.judge_finish(finish, &after, &histories, &step.to_string());
                    certain.extend((!after[0].is_empty()).then_some(execution));
                    let is_trap = finish == "impossible" && view["finish"] == "possible";
                    *tally.entry("dead end".into()).or_default() += usize::from(is_trap);
                    *tally.entry(finish.as_str().unwrap().into()).or_default() += 1;
                }
            }
            let listed = offer.map_or(0, |offer| items(&offer["allowed"]).count());
            self.insist(listed <= self.case.policy.executions(task).len(), "too many are allowed");
        }
        (certain, forbidden)
    }

    fn judge_finish(
        &mut self,
        said: &Value,
        nodes: &[Nodes; 2],
        pasts: &BTreeSet<History>,
        when: &str,
    ) {
        let reading = usize::from(said == "possible");
        let mut answers = pasts.iter().map(|history| {
            let mut policy = self.case.policy.clone();
            policy.executed = history.iter().copied().collect();
            self.case.workflow.graph.starts = nodes[reading].iter().copied().collect();
            Runs::new(&mut self.case.workflow.graph, &policy, READINGS[reading]).finishes()
        });
        let is_right = match said.as_str().unwrap() {
            "possible" => answers.any(|answer| answer != Some(false)) || !self.is_complete,
            "impossible" => answers.all(|answer| answer != Some(true)),
            _ => true,
        };
        self.insist(is_right, &format!("finishing is wrongly {said}: {when}"));
    }

    fn has_conditions(&self) -> bool {
        self.case.policy.constraints.iter().any(|constraint| constraint.when.is_some())
    }

    /// The nodes just after `task`, with any engine steps before it. If executions are `meant`, the
    /// rules must allow one of them.
    fn after(&mut self, reading: usize, task: usize, meant: Option<&[Execution]>) -> Nodes {
        let mut pending = Vec::from_iter(self.nodes[reading].clone());
        let (mut seen, mut after) = (Nodes::new(), Nodes::new());
        while let Some(id) = pending.pop() {
            let node = self.case.workflow.graph.node(id);
            self.is_complete &= !node.facts.beyond;
            if node.facts.beyond || !seen.insert(id) {
                continue;
            }
            let hurried =
                READINGS[reading] == Reading::Narrow && node.moves.iter().any(|it| it.prompt);
            let (policy, mut pasts) = (&self.case.policy, self.histories.iter());
            let in_force = policy.in_force(Some(&node.facts));
            let is_allowed = meant.is_none_or(|meant| {
                pasts.any(|past| meant.iter().any(|&it| policy.admits(&in_force, past, it)))
            });
            for step in node.moves.iter().filter(|step| step.prompt || !hurried) {
                pending.extend(step.task.is_none().then_some(step.to));
                after.extend((is_allowed && step.task == Some(task)).then_some(step.to));
            }
        }
        after
    }

    /// The histories after any one of `executions` that the rules without `when` allow.
    fn extended(&self, executions: &[Execution]) -> BTreeSet<History> {
        let (policy, in_force) = (&self.case.policy, self.case.policy.in_force(None));
        let pairs =
            self.histories.iter().flat_map(|past| executions.iter().map(move |&it| (past, it)));
        let allowed = pairs.filter(|&(past, it)| policy.admits(&in_force, past, it));
        allowed.map(|(past, it)| past | &History::from([it])).collect()
    }

    fn take(&mut self, execution: Execution, hides_role: bool) {
        let mut step = self.step(execution);
        let mut meant = vec![execution];
        if hides_role && !self.has_conditions() {
            let people = |it: &Execution| it.by.map(|by| (by.worker, by.owner));
            meant = self.case.policy.executions(execution.task);
            meant.retain(|other| people(other) == people(&execution));
            step["role"] = Value::Null;
        }
        self.nodes = [0, 1].map(|reading| self.after(reading, execution.task, Some(&meant)));
        self.histories = self.extended(&meant);
        self.trace.push(step);
    }

    fn step(&self, Execution { task, by }: Execution) -> Value {
        let mut step = json!({"task": self.case.workflow.vocabulary.tasks[task]});
        if let Some(Performer { worker, owner, role }) = by {
            step["user"] = format!("u{worker}").into();
            step["role"] = format!("R{role}").into();
            step["on_behalf_of"] = (owner != worker).then(|| format!("u{owner}")).into();
        }
        step
    }
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().unwrap().iter()
}

macro_rules! walks {
    ($($name:ident: $generate:expr, $shows:expr;)*) => {$(
        #[test]
        fn $name() {
            compare($generate, &$shows);
        }
    )*};
}

walks! {
    nets: |dice| governed(any_net(dice, false), dice, Style::Light, 0), ["possible", "impossible"];
    open_starts: open_start, ["possible"];
    policies: |dice| governed(sound_net(dice), dice, Style::Rich, 0), ["impossible", "refusal"];
    crowds: |dice| governed(sound_net(dice), dice, Style::Crowd, 0), ["dead end"];
    limits: |dice| governed(sound_net(dice), dice, Style::Limits, 0), ["possible"];
    distinct_and_exclude: |dice| governed(sound_net(dice), dice, Style::Deployed, 0), ["impossible", "refusal"];
    rules_with_conditions: |dice| crate::bpmn::conditions::case(dice, true, Style::Deployed), ["possible", "refusal"];
    bpel_data: |dice| process(dice, Mix { data: 3, loops: 1, links: 1, ..Mix::default() }), ["possible"];
    bpel_mixed: mixed_process, ["possible", "impossible"];
    messages: |dice| crate::talk(dice, true), ["possible"];
    bpmn: |dice| diagram(dice, Theme::Events), ["possible", "finished"];
}
