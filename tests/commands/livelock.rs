//! `livelock-free`: cases that can never end, and loops that can be left.

use serde_json::{Value, json};

use crate::common::{Ran, Scratch};

/// A request, then an approval. While that is open, reminders go out.
const REMINDERS: &str = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>
<process id='p'><startEvent id='s'/><userTask id='request'/><userTask id='approve'/>
<boundaryEvent id='late' attachedToRef='approve'><timerEventDefinition/></boundaryEvent>
<serviceTask id='remind'/><endEvent id='e'/>
<sequenceFlow id='f1' sourceRef='s' targetRef='request'/>
<sequenceFlow id='f2' sourceRef='request' targetRef='approve'/>
<sequenceFlow id='f3' sourceRef='late' targetRef='remind'/>
<sequenceFlow id='f4' sourceRef='remind' targetRef='approve'/>
<sequenceFlow id='f5' sourceRef='approve' targetRef='e'/></process></definitions>";

fn reminders(approvers: &str, rest: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("w.bpmn", REMINDERS);
    let roles = "roles: {Clerk: {tasks: [request]}, Lead: {tasks: [approve]}}";
    let users = format!("users: {{ann: [Clerk, Lead], bob: [Clerk{approvers}]}}");
    let rule = "constraints: [{separate: [request, approve]}]";
    scratch.write("p.yaml", format!("{users}\n{roles}\n{rule}\n{rest}"));
    scratch
}

fn check(scratch: &Scratch, file: &str, flags: &[&str]) -> Ran {
    let policy = ["--policy", "p.yaml"].into_iter().filter(|_| scratch.path("p.yaml").exists());
    let command = ["check", file, "--format", "json", "--certify"].into_iter().chain(policy);
    scratch.run(&Vec::from_iter(command.chain(flags.iter().copied())))
}

fn last(ran: &Ran) -> Value {
    ran.json()["properties"].as_array().unwrap().last().unwrap().clone()
}

/// `$i` starts at 0, and `$n` comes from outside.
fn process(condition: &str, body: &str) -> Scratch {
    let scratch = Scratch::new();
    let text = format!(
        "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
         xmlns:xsd='http://www.w3.org/2001/XMLSchema'><variables><variable name='i' type='xsd:int'/>\
         <variable name='n' type='xsd:int'/></variables><sequence>\
         <receive name='get' variable='n' createInstance='yes'/>\
         <assign><copy><from>0</from><to variable='i'/></copy></assign>\
         <while><condition>{condition}</condition><sequence><invoke name='work'/>{body}</sequence>\
         </while></sequence></process>"
    );
    scratch.write("p.bpel", text);
    scratch
}

const COUNT: &str = "<assign><copy><from>$i + 1</from><to variable='i'/></copy></assign>";

#[test]
fn a_sole_approver_who_is_barred_is_reminded_for_ever() {
    let ran = check(&reminders("", ""), "w.bpmn", &[]);
    let found =
        last(ran.ended(1, "approve could lead out, but nobody may do it, because ann did request"));
    assert_eq!(ran.verdicts()["deadlock-free"], "holds");
    assert_eq!([&found["name"], &found["verdict"]], ["livelock-free", "violated"]);
    assert_eq!([&found["cycle"], &found["certified"]], [&json!(["remind"]), &json!(true)]);
    assert_eq!(found["trace"][0], json!({"task": "request", "user": "ann", "role": "Clerk"}));
}

#[test]
fn a_loop_that_can_always_be_left_is_fine() {
    let ran = check(&reminders(", Lead", ""), "w.bpmn", &[]);
    assert_eq!((ran.code, &last(&ran)["certified"]), (0, &json!(true)));
}

#[test]
fn explore_shows_a_case_that_can_never_end() {
    let explore = |user: &str| {
        let trace = format!("request:{user}");
        reminders("", "").run(&["explore", "w.bpmn", "--policy", "p.yaml", "--trace", &trace])
    };
    explore("ann").ended(0, "the case can never end").ended(0, "remind repeats for ever");
    assert!(!explore("bob").ended(0, "the case can finish").stdout.contains("never end"));
}

#[test]
fn a_goal_of_that_name_keeps_it() {
    let scratch = reminders("", "goals: {livelock-free: {reachable: done(approve)}}");
    let verdicts = check(&scratch, "w.bpmn", &[]).verdicts();
    assert_eq!(
        [&verdicts["livelock-free"], &verdicts["livelock-free (standard)"]],
        ["holds", "violated"]
    );
    assert_eq!(check(&scratch, "w.bpmn", &["--property", "livelock-free"]).verdicts().len(), 1);
}

#[test]
fn data_decides_whether_a_loop_ends() {
    for (condition, body, verdict) in [
        ("$i &lt; $n", COUNT, "holds"),
        ("$i &lt; 1000000", COUNT, "holds"),
        ("$n != 3", "<receive name='again' variable='n'/>", "holds"),
        ("$i &lt; $n", "", "violated"),
        ("$i >= 0", COUNT, "violated"),
    ] {
        let found = last(&check(&process(condition, body), "p.bpel", &[]));
        assert_eq!(
            [&found["verdict"], &found["certified"]],
            [&json!(verdict), &json!(true)],
            "{condition}"
        );
    }
}

#[test]
fn a_way_out_that_is_only_a_free_choice_is_named() {
    let found = last(&check(&process("contains($n, 'x')", ""), "p.bpel", &[]));
    assert_eq!(found["verdict"], "holds");
    assert!(
        found["caveats"].to_string().contains("The way out of a loop depends on a free choice")
    );
}

#[test]
fn being_undecided_changes_the_exit_code_only_on_request() {
    let scratch = process("$i != 5000", COUNT);
    let code = |flags: &[&str]| {
        let ran = check(&scratch, "p.bpel", &[&["--max-nodes", "50"], flags].concat());
        assert_eq!(last(&ran)["verdict"], "inconclusive");
        ran.code
    };
    assert_eq!([code(&[]), code(&["--strict"]), code(&["--property", "livelock-free"])], [0, 3, 3]);
}
