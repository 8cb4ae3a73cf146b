//! `rules`: which constraints the engine must enforce, and goals that rest on that.

use serde_json::json;

use crate::common::{Ran, Scratch};

const PROCESS: &str =
    "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable'>
<sequence><invoke name='approve'/><if><condition>lang('x')</condition><invoke name='pay'/>
<else><invoke name='refuse'/></else></if><invoke name='file'/></sequence></process>";

const POLICY: &str = "users: {mary: [Approver, Payer], nick: [Approver, Payer], olga: [Archive]}
roles: {Approver: {tasks: [approve]}, Payer: {tasks: [pay, refuse]}, Archive: {tasks: [file]}}
constraints:
  - separate: [approve, pay]
  - separate: [approve, file]
  - separate: [pay, refuse]
goals:
  four-eyes: {never: 'exists u: User . did(u, approve) and did(u, pay)'}
  by-roles: {never: 'exists u: User . did(u, approve) and did(u, file)'}
";

fn check(flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("p.bpel", PROCESS);
    scratch.write("p.yaml", POLICY);
    scratch.run(&[&["check", "p.bpel", "--policy", "p.yaml"], flags].concat())
}

#[test]
fn a_rule_needs_the_engine_unless_roles_or_control_flow_keep_it() {
    let report = check(&["--format", "json"]).json();
    let first = json!({
        "text": "Different people must do approve and pay.", "file": "p.yaml", "line": 4,
        "enforcement": "needed", "users": ["mary", "nick"],
        "trace": [
            {"task": "approve", "user": "mary", "role": "Approver"},
            {"task": "pay", "user": "mary", "role": "Payer"},
        ],
    });
    assert_eq!(report["rules"][0], first);
    assert_eq!(
        [&report["rules"][1]["enforcement"], &report["rules"][2]["enforcement"]],
        ["not needed"; 2]
    );
    assert_eq!(
        check(&["--format", "json", "--diagnose", "never"]).json()["rules"][0]["enforcement"],
        "unknown"
    );
}

#[test]
fn a_goal_that_holds_only_by_a_constraint_says_so_beside_its_verdict() {
    let ran = check(&[]);
    let line = |name| ran.stdout.lines().find(|line| line.trim_start().starts_with(name)).unwrap();
    assert!(line("four-eyes").contains("holds if the rules are enforced"), "{}", ran.stdout);
    assert!(!line("by-roles").contains("enforced"));
    ran.ended(0, "Else mary and nick could break it.");
}
