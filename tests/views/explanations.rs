//! Explanations in the user's words, and the repairs of deadlocks and livelocks.

use serde_json::{Value, json};

use crate::common::Scratch;

/// A BPMN process with these nodes, and a flow for each pair of ids.
fn diagram(nodes: &str, flows: &[(&str, &str)], policy: &str) -> Scratch {
    let flow = |(a, b): &(&str, &str)| {
        format!("<sequenceFlow id='{a}-{b}' sourceRef='{a}' targetRef='{b}'/>")
    };
    let scratch = Scratch::new();
    let text = format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>
         <startEvent id='start'/><endEvent id='end' name='Done'/>{nodes}{}</process></definitions>",
        String::from_iter(flows.iter().map(flow))
    );
    scratch.write("order.bpel", text);
    scratch.write("policy.yaml", policy);
    scratch
}

fn violation(scratch: &Scratch, name: &str, flags: &[&str]) -> Value {
    let ran =
        scratch.on_order("check", &[&["--format", "json", "--property", name], flags].concat());
    ran.ended(1, "violated").json()["properties"][0].take()
}

fn reasons(violation: &Value) -> String {
    let notes = violation["explanation"].as_array().unwrap().iter();
    Vec::from_iter(notes.map(|note| note["text"].as_str().unwrap())).join(" ")
}

#[test]
fn branches_that_share_an_end_lack_a_join() {
    for split in ["inclusiveGateway", "parallelGateway"] {
        let nodes = format!("<{split} id='decide'/><task id='a'/><task id='b'/>");
        let flows =
            [("start", "decide"), ("decide", "a"), ("decide", "b"), ("a", "end"), ("b", "end")];
        for search in ["pruned", "full"] {
            let found =
                violation(&diagram(&nodes, &flows, ""), "no-garbage", &["--search", search]);
            let said = reasons(&found);
            assert!(
                said.starts_with("A join is missing") && said.contains("end event Done"),
                "{said}"
            );
            assert!(!said.contains("decide.deciding") && !said.contains(".in"), "{said}");
        }
    }
}

#[test]
fn a_join_waits_for_a_flow_and_names_may_have_dots() {
    let nodes = "<exclusiveGateway id='x'/><task id='a' name='v1.0'/><task id='b' name='v1'/>
                 <parallelGateway id='j' name='Both. Done'/>";
    let flows = [("start", "x"), ("x", "a"), ("x", "b"), ("a", "j"), ("b", "j"), ("j", "end")];
    let said = reasons(&violation(&diagram(nodes, &flows, ""), "deadlock-free", &[]));
    let waits = |task| format!("Stuck before Both. Done, which waits for the flow from {task}.");
    assert!(said == waits("v1.0") || said == waits("v1"), "{said}");
}

/// If ann requests, nobody may approve. With `reminds`, reminders then go out for ever.
fn approval(reminds: bool, goals: &str) -> Scratch {
    let mut nodes = "<task id='request'/><task id='approve'/>".to_owned();
    let mut flows = vec![("start", "request"), ("request", "approve"), ("approve", "end")];
    if reminds {
        nodes += "<task id='remind'/>
            <boundaryEvent id='late' attachedToRef='approve'><timerEventDefinition/></boundaryEvent>";
        flows.extend([("late", "remind"), ("remind", "approve")]);
    }
    let policy = "users: {ann: [Clerk, Approver], bob: [Clerk], cy: [Guest]}
roles: {Clerk: {tasks: [request]}, Approver: {tasks: [approve]}, Guest: {}}
constraints: [{separate: [request, approve]}]\n";
    diagram(&nodes, &flows, &format!("{policy}{goals}"))
}

#[test]
fn a_repair_gives_away_little_and_breaks_no_goal() {
    let [cy, bob] = ["cy", "bob"].map(|user| json!([{"user": user, "role": "Approver"}]));
    let not_cy = "goals: {g: {never: 'did(cy, approve)'}}";
    let neither = "goals: {g: {never: 'did(cy, approve) or did(bob, approve)'}}";
    for (reminds, name) in [(false, "deadlock-free"), (true, "livelock-free")] {
        assert_eq!(violation(&approval(reminds, ""), name, &[])["repair"], cy);
        assert_eq!(violation(&approval(reminds, not_cy), name, &[])["repair"], bob);
        let hopeless = violation(&approval(reminds, neither), name, &[]);
        assert!(hopeless["repair"].is_null() && reasons(&hopeless).contains("No repair was found"));
        let unasked = violation(&approval(reminds, ""), name, &["--diagnose", "never"]);
        assert!(unasked["repair"].is_null());
    }
}

#[test]
fn the_report_shows_what_repeats_in_a_livelock() {
    let scratch = approval(true, "");
    scratch.on_order("check", &["--out", "out"]).ended(1, "give cy the role Approver");
    let seen = crate::browser::ask(
        &scratch,
        "return [texts('.violated .names li'), texts('.task.fault title'), texts('article.violated h4')];",
    );
    assert_eq!((&seen[0], &seen[1]), (&json!(["remind"]), &json!(["remind"])));
    assert!(seen[2].as_array().unwrap().contains(&json!("A change that mends this")));
}
