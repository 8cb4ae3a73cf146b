//! Goals see the states between engine steps, and the same place names as without them.

use crate::common::Scratch;

#[test]
fn a_goal_sees_each_event_and_gateway_that_is_still_to_be_passed() {
    let ids = ["start", "a", "b", "merge", "c", "end"];
    let flow =
        |ends: &[&str]| format!("<sequenceFlow sourceRef='{}' targetRef='{}'/>", ends[0], ends[1]);
    let flows: String = ids.windows(2).map(flow).collect();
    let scratch = Scratch::new();
    scratch.write(
        "model.bpmn",
        format!(
            "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>\
             <startEvent id='start'/><task id='a'/><task id='b'/><exclusiveGateway id='merge' \
             name='c'/><task id='c'/><endEvent id='end'/>{flows}</process></definitions>"
        ),
    );
    // The gateway has the name of a task, whose place must keep its name all the same.
    let goals = r#"goals:
  before-the-end: {reachable: "done(c) and not final and tokens(end) = 0"}
  at-the-gateway: {reachable: "done(b) and not done(c) and tokens(c.in) = 0"}
  straight-on: {always: "done(a) and not done(b) implies tokens(b.in) = 1"}
  same-name: {always: "done(b) and not done(c) implies tokens(c.in) + tokens(c.in~2) = 1"}
  at-the-task: {reachable: "tokens(c.in) = 1"}
"#;
    scratch.write("policy.yaml", goals);
    let ran = scratch.run(&["check", "model.bpmn", "--policy", "policy.yaml", "--format", "json"]);
    assert!(ran.verdicts().values().all(|verdict| verdict == "holds"), "{ran:?}");
    let net = scratch.run(&["net", "model.bpmn", "--policy", "policy.yaml", "--to", "lola"]);
    let task = net.stdout.split("TRANSITION").find(|text| text.contains("_c\n  CONSUME")).unwrap();
    assert!(task.contains("_c_in: 1;\n  PRODUCE"), "{task}");
}
