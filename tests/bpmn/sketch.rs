//! Small models with conditions, written in a line or two.

use std::collections::BTreeSet;

use crate::common::{Ran, Scratch};

pub const CAMUNDA: &str = "xmlns:c='http://camunda.org/schema/1.0/bpmn' c:diagramRelationId='d'";

/// Each flow is `from to`, then a condition or `default`. A node that `declared` lacks is a task,
/// but `start`, `end…`, `X…`, `O…` and `P…` are events and exclusive, inclusive and parallel gateways.
pub fn model(namespaces: &str, declared: &str, flows: &[impl AsRef<str>]) -> String {
    let (mut nodes, mut defaults, mut xml) = (BTreeSet::new(), Vec::new(), String::new());
    for (number, flow) in flows.iter().enumerate() {
        let words = Vec::from_iter(flow.as_ref().splitn(3, ' '));
        nodes.extend([words[0], words[1]]);
        let condition = match words.get(2) {
            None | Some(&"default") => String::new(),
            Some(text) => format!("<conditionExpression><![CDATA[{text}]]></conditionExpression>"),
        };
        defaults.extend((words.get(2) == Some(&"default")).then_some((words[0], number)));
        xml += &format!(
            "\n<sequenceFlow id='f{number}' sourceRef='{}' targetRef='{}'>{condition}</sequenceFlow>",
            words[0], words[1]
        );
    }
    for id in nodes.into_iter().filter(|id| !declared.contains(&format!("id='{id}'"))) {
        let kinds = [
            ("start", "startEvent"),
            ("end", "endEvent"),
            ("X", "exclusiveGateway"),
            ("O", "inclusiveGateway"),
            ("P", "parallelGateway"),
        ];
        let tag = kinds.iter().find(|kind| id.starts_with(kind.0)).map_or("task", |kind| kind.1);
        let default =
            defaults.iter().find(|it| it.0 == id).map(|it| format!("default='f{}'", it.1));
        xml += &format!("\n<{tag} id='{id}' {}/>", default.unwrap_or_default());
    }
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' {namespaces}>\
         <process id='p'>{declared}{xml}</process></definitions>"
    )
}

pub fn check(model: &str, policy: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("model.bpmn", model);
    scratch.write("policy.yaml", if policy.is_empty() { "goals: {}" } else { policy });
    scratch.run(&["check", "model.bpmn", "--policy=policy.yaml", "--format=json", "--solver=yices"])
}

pub fn dead_tasks(ran: &Ran) -> Vec<String> {
    assert_ne!(ran.verdicts()["no-dead-tasks"], "inconclusive", "{ran:?}");
    let report = ran.json();
    let dead = report["properties"][3]["dead_tasks"].as_array().into_iter().flatten();
    dead.map(|task| task.as_str().unwrap().to_owned()).collect()
}

/// For each condition: `y` if it can only be true, `n` if it never is, or `?`.
pub fn outcomes(conditions: &[impl AsRef<str>], policy: &str) -> String {
    let mut flows = vec!["start X0".to_owned()];
    for (at, condition) in conditions.iter().enumerate() {
        let next = if at + 1 == conditions.len() { "end".into() } else { format!("X{}", at + 1) };
        flows.extend([
            format!("X{at} y{at} {}", condition.as_ref()),
            format!("X{at} n{at} default"),
        ]);
        flows.extend([format!("y{at} {next}"), format!("n{at} {next}")]);
    }
    let dead = dead_tasks(&check(&model("", "", &flows), policy));
    let outcome = |at| match ["y", "n"].map(|side| dead.contains(&format!("{side}{at}"))) {
        [false, true] => 'y',
        [true, false] => 'n',
        [false, false] => '?',
        [true, true] => '!',
    };
    (0..conditions.len()).map(outcome).collect()
}
