//! Each run that SpiffWorkflow makes of a random model is a run of our net.

use std::collections::{BTreeMap, BTreeSet};

use regex::Regex;
use serde::Deserialize;
use serde_json::json;

use crate::common::{Scratch, reference};
use crate::generate::model;

const MODELS: u64 = 30;
const RUNS: usize = 6;

type Marking = BTreeMap<String, u64>;

#[derive(Debug, Deserialize)]
struct Run {
    tasks: Vec<String>,
    ended: bool,
}

struct Net {
    start: Marking,
    /// Each with its task, its inputs and its outputs.
    transitions: Vec<(Option<String>, Marking, Marking)>,
    /// The places that a final state may mark.
    resting: BTreeSet<String>,
}

impl Net {
    fn of(model: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("model.bpmn", model);
        let ran = scratch.run(&["net", "model.bpmn", "--to", "lola"]);
        let text = &ran.ended(0, "MARKING").stdout;
        let marking = |list: &str| {
            let arcs = list.split(',').filter_map(|arc| arc.split_once(':'));
            arcs.map(|(place, count)| (place.trim().into(), count.trim().parse().unwrap()))
                .collect()
        };
        let all = |pattern| Regex::new(pattern).unwrap().captures_iter(text).collect::<Vec<_>>();
        let transitions = all(r"TRANSITION t\d+_(?:(T\d+)|\w+)\s+CONSUME(.*);\s+PRODUCE(.*);");
        let transitions = transitions.iter().map(|found| {
            (found.get(1).map(|task| task.as_str().into()), marking(&found[2]), marking(&found[3]))
        });
        let resting = all(r"\{ (?:Final|Tokens may stay).*: (.*) \}");
        Self {
            start: marking(&all("MARKING(.*);")[0][1]),
            transitions: transitions.collect(),
            resting: resting.iter().flat_map(|found| found[1].split(' ')).map(Into::into).collect(),
        }
    }

    fn has(&self, run: &Run) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(self.start.clone(), 0)]);
        while let Some((marking, done)) = pending.pop() {
            let is_final = marking.keys().all(|place| self.resting.contains(place));
            if done == run.tasks.len() && (is_final || !run.ended) {
                return true;
            }
            for (task, inputs, outputs) in &self.transitions {
                let is_enabled =
                    inputs.iter().all(|(place, count)| marking.get(place) >= Some(count));
                if !is_enabled || task.is_some() && task.as_ref() != run.tasks.get(done) {
                    continue;
                }
                let mut next = marking.clone();
                inputs.iter().for_each(|(place, count)| *next.get_mut(place).unwrap() -= count);
                outputs
                    .iter()
                    .for_each(|(place, count)| *next.entry(place.clone()).or_default() += count);
                next.retain(|_, count| *count > 0);
                let next = (next, done + usize::from(task.is_some()));
                pending.extend(seen.insert(next.clone()).then_some(next));
            }
        }
        false
    }
}

/// The random models, each with what the engine made of it.
fn engine_runs(first: u64, count: u64) -> Vec<(String, Vec<Run>)> {
    let models: Vec<String> = (first..first + count).map(model).collect();
    let answer = reference("bpmn_runs.py", &json!({"models": models, "runs": RUNS}));
    models.into_iter().zip(serde_json::from_value::<Vec<Vec<Run>>>(answer).unwrap()).collect()
}

#[test]
fn each_run_of_the_engine_is_a_run_of_ours() {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse().unwrap());
    let first = setting("DUTYPROOF_SEED").unwrap_or(0);
    let cases = engine_runs(first, setting("DUTYPROOF_CASES").unwrap_or(MODELS));
    let mut lost = Vec::new();
    for (seed, (model, runs)) in (first..).zip(&cases) {
        let net = Net::of(model);
        let missing = runs.iter().find(|run| !net.has(run));
        lost.extend(missing.map(|run| format!("seed {seed}: {run:?}\n{model}")));
    }
    let ended = cases.iter().flat_map(|case| &case.1).filter(|run| run.ended).count();
    println!("{} models, {ended} distinct runs that end", cases.len());
    assert!(lost.is_empty(), "{} models lose a run:\n{}", lost.len(), lost.join("\n"));
    assert!(ended >= 2 * cases.len(), "only {ended} runs came to an end");
}

#[test]
fn a_reader_that_misread_a_construct_would_be_caught() {
    let cases = engine_runs(0, MODELS);
    for (right, wrong) in [
        ("parallelGateway", "exclusiveGateway"),
        ("inclusiveGateway", "exclusiveGateway"),
        ("<loopCardinality>2", "<loopCardinality>1"),
        ("cancelActivity='true'><signal", "cancelActivity='false'><signal"),
    ] {
        let is_caught = cases.iter().filter(|case| case.0.contains(right)).any(|(model, runs)| {
            let net = Net::of(&model.replace(right, wrong));
            runs.iter().any(|run| !net.has(run))
        });
        assert!(is_caught, "reading {right} as {wrong} loses no run");
    }
}
