//! The runs of the net that each construct becomes, found by walking through all its markings.

mod compensation;
mod engines;
mod events;
mod files;
mod gateways;
mod owners;
mod pools;
mod repetition;
mod signals;
mod warnings;

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::model::{Net, Workflow};
use crate::read::load;
use crate::source::{Diagnostics, Sources};

/// Runs with more tasks than this are left out.
const LONGEST: usize = 4;

/// Expands a shorthand whose words are:
///
/// - `a>b>c`, flows, of which `>?b` has a condition and `>*b` is the default. A node that is not
///   declared is a task, but `S…` is a start event, `E…` an end event, and `X…`, `P…`, `O…` and `G…`
///   are exclusive, parallel, inclusive and event-based gateways;
/// - `name=kind/definition`, a declared node, such as `e=endEvent/terminate`;
/// - `name@host/definition`, a boundary event, which does not interrupt if `@@` is written.
///
/// `raw` is XML to add, and declares the nodes whose ids it holds.
fn nodes(words: &str, raw: &str) -> String {
    let mut declared: Vec<(&str, String, String)> = Vec::new();
    let (mut flows, mut defaults) = (String::new(), Vec::new());
    for word in words.split_whitespace().filter(|word| !word.contains('>')) {
        let (head, definition) = word.split_once('/').unwrap_or((word, ""));
        let inside = match definition.split_once(':').unwrap_or((definition, "")) {
            ("", _) => String::new(),
            (kind, code) => format!("<{kind}EventDefinition {kind}Ref='{code}'/>"),
        };
        let (id, tag) = match (head.split_once('@'), head.split_once('=')) {
            (Some((id, host)), _) => {
                let (interrupts, host) = (!host.starts_with('@'), host.trim_start_matches('@'));
                (id, format!("boundaryEvent attachedToRef='{host}' cancelActivity='{interrupts}'"))
            }
            (_, declaration) => {
                declaration.map_or((head, "task".into()), |(id, tag)| (id, tag.into()))
            }
        };
        declared.push((id, tag, inside));
    }
    for chain in words.split_whitespace().filter(|word| word.contains('>')) {
        let ids: Vec<&str> = chain.split('>').map(|id| id.trim_start_matches(['?', '*'])).collect();
        for (pair, written) in ids.windows(2).zip(chain.split('>').skip(1)) {
            let (from, to) = (pair[0], pair[1]);
            let condition = if written.starts_with('?') { "<conditionExpression/>" } else { "" };
            flows += &format!(
                "<sequenceFlow id='{from}-{to}' sourceRef='{from}' targetRef='{to}'>{condition}</sequenceFlow>"
            );
            defaults
                .extend(written.starts_with('*').then(|| (from, format!("default='{from}-{to}'"))));
        }
        for id in ids {
            let tag = match &id[..1] {
                "S" => "startEvent",
                "E" => "endEvent",
                "X" => "exclusiveGateway",
                "P" => "parallelGateway",
                "O" => "inclusiveGateway",
                "G" => "eventBasedGateway",
                _ => "task",
            };
            if declared.iter().all(|known| known.0 != id) && !raw.contains(&format!("id='{id}'")) {
                declared.push((id, tag.into(), String::new()));
            }
        }
    }
    let element = |(id, tag, inside): &(&str, String, String)| {
        let default = defaults.iter().find(|d| d.0 == *id).map_or("", |d| &d.1);
        format!("\n<{tag} id='{id}' {default}>{inside}</{}>", tag.split(' ').next().unwrap())
    };
    declared.iter().map(element).collect::<String>() + raw + &flows
}

fn sub(id: &str, words: &str, raw: &str) -> String {
    format!("<subProcess id='{id}'>{}</subProcess>", nodes(words, raw))
}

fn process(id: &str, words: &str, raw: &str) -> String {
    format!("<process id='{id}'>{}</process>", nodes(words, raw))
}

fn read_files(contents: &[&str]) -> Result<Workflow, Diagnostics> {
    let paths: Vec<PathBuf> = (0..contents.len()).map(|n| format!("{n}.bpmn").into()).collect();
    let root = "definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' xmlns:x='urn:x'";
    let texts =
        contents.iter().map(|inside| format!("<{root}>{inside}</definitions>").into_bytes());
    let mut sources = Sources::from_archive(paths.iter().cloned().zip(texts).collect());
    load(&mut sources, &paths, None).map(|system| system.workflow)
}

fn read(words: &str, raw: &str) -> Workflow {
    read_files(&[&process("main", words, raw)]).unwrap()
}

/// The runs of a file that declares the namespace of an engine.
fn runs_on(engine: &str, words: &str, raw: &str) -> String {
    let marker =
        format!("<extensionElements><setting xmlns='http://{engine}'/></extensionElements>");
    runs(words, &(marker + raw))
}

fn refusal(words: &str, raw: &str) -> String {
    read_files(&[&process("main", words, raw)]).unwrap_err().0.remove(0).message
}

fn runs(words: &str, raw: &str) -> String {
    runs_of(&read(words, raw))
}

/// The tasks of each run that ends, `-` for none, then `!` if it aborts or `?` if it is stuck. The
/// word `garbage` comes last if any marking has some.
fn runs_of(workflow: &Workflow) -> String {
    let net = &workflow.net;
    let mut seen = BTreeSet::from([(net.least_marking(), String::new())]);
    let mut pending: Vec<_> = seen.iter().cloned().collect();
    let (mut found, mut has_garbage) = (BTreeSet::new(), false);
    while let Some((marking, tasks)) = pending.pop() {
        assert!(seen.len() < 100_000, "the net is unbounded");
        has_garbage |= !net.garbage(&marking).is_empty();
        let enabled = net.transitions.iter().filter(|t| t.has_tokens(&marking));
        let enabled: Vec<_> = enabled.filter(|_| !net.is_aborted(&marking)).collect();
        if enabled.is_empty() {
            let stuck = if net.is_final(&marking) { "" } else { "?" };
            let sign = if net.is_aborted(&marking) { "!" } else { stuck };
            found.insert(format!("{}{sign}", if tasks.is_empty() { "-" } else { &tasks }));
        }
        for transition in enabled {
            let mut next = (marking.clone(), tasks.clone());
            transition.move_tokens(&mut next.0);
            next.1 += transition.task.map_or("", |task| &workflow.tasks[task].name);
            if next.1.len() <= LONGEST && seen.insert(next.clone()) {
                pending.push(next);
            }
        }
    }
    found.into_iter().chain(has_garbage.then(|| "garbage".into())).collect::<Vec<_>>().join(" ")
}

fn is_acyclic(net: &Net) -> bool {
    let mut graph = petgraph::graphmap::DiGraphMap::<usize, ()>::new();
    for t in &net.transitions {
        graph
            .extend(t.inputs.iter().flat_map(|from| t.outputs.iter().map(|to| (from.0.0, to.0.0))));
    }
    petgraph::algo::toposort(&graph, None).is_ok()
}

/// Whether each bound is one under which copies interact.
fn bounds(workflow: &Workflow) -> Vec<bool> {
    workflow.bounds.iter().map(|bound| bound.interacting).collect()
}
