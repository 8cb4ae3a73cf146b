use super::{notes, read, refuses, rights};
use crate::model::{Actor, Initial};

const BASE: &str = "users: {ann: [Boss], bob: [Clerk], cy: [Clerk, Boss]}\n\
    roles: {Boss: {inherits: Clerk, permissions: [p]}, Clerk: {tasks: [create, offer, sign]}}\n\
    permissions: {p: approve}\n";

fn rules(constraints: &str) -> Vec<String> {
    let system = read(&format!("{BASE}constraints:\n{constraints}"));
    system.policy.constraints.iter().map(|c| c.rule.describe(&system.workflow)).collect()
}

#[test]
fn a_user_acts_in_a_role_of_their_own() {
    let rights = rights(&read(BASE));
    let expected = ["approve ann Boss", "approve cy Boss", "create ann Boss", "create bob Clerk"];
    assert_eq!(rights[..4], expected);
}

#[test]
fn reads_every_kind_of_constraint() {
    let found = rules(
        "- separate: [create, approve]\n- {bind: [create, approve], domain: [ann]}\n\
         - senior: [create, approve]\n- {relate: [create, approve], pairs: [[Clerk, Boss]], level: role}\n\
         - {at-most: 1, tasks: create}\n- {one-team: [[ann], [bob, cy]], tasks: [create, approve]}",
    );
    let kinds: Vec<_> = found.iter().map(|rule| rule.replace(" [create, approve]", "")).collect();
    assert_eq!(
        kinds,
        ["separate", "bind", "senior", "relate by role", "at-most 1 [create]", "one-team"]
    );
}

#[test]
fn a_constraint_within_a_process_applies_to_each_instance() {
    assert_eq!(
        rules("- bind: [offer, sign]"),
        ["bind [s[1].offer, s[1].sign]", "bind [s[2].offer, s[2].sign]"]
    );
    assert_eq!(
        rules("- bind: [create, sign]"),
        ["bind [create, s[1].sign]", "bind [create, s[2].sign]"]
    );
    assert_eq!(rules("- bind: ['s[1].sign', 's[2].sign']"), ["bind [s[1].sign, s[2].sign]"]);
}

#[test]
fn all_errors_come_at_once_in_the_order_of_the_file() {
    refuses(
        "users:\n  ann: [Bos]\nroles:\n  Boss: {inherit: [Boss]}\n  A: {inherits: [B], tasks: [aprove, log]}\n  \
         B: {inherits: [A], permissions: [q]}\nconstraint:\nconstraints:\n- separate: [approve, pay]\n\
         - bind: [approve]\n- {at-most: 0, tasks: [approve], level: role}\n- separate: [approve, approve]",
        &[
            "2:9 unknown role `Bos` | did you mean `Boss`?",
            "4:10 unknown key `inherit` in a role | did you mean `inherits`?",
            "5:30 unknown task `aprove` | did you mean `approve`?",
            "5:38 `log` is ambiguous: it names 2 tasks | write one of `left/log`, `right/log`",
            "6:18 a cycle of roles: B inherits A, which inherits B",
            "6:36 unknown permission `q`",
            "7:1 unknown key `constraint`",
            "9:23 task `pay` is unguarded",
            "10:9 expected two tasks",
            "11:13 expected a whole number",
            "11:41 `at-most` takes no `level`",
            "12:23 the constraint names task `approve` twice",
        ],
    );
}

#[test]
fn a_long_chain_of_roles_needs_no_deep_stack() {
    let chain = (0..30_000).map(|n| format!("  r{n}: {{inherits: r{}}}\n", (n + 1) % 30_000));
    refuses(&format!("roles:\n{}", chain.collect::<String>()), &["30001:22 a cycle of roles"]);
}

#[test]
fn reads_initial_conditions() {
    let system = read(&format!(
        "{BASE}delegations: [{{from: ann, to: bob, tasks: approve}}]\n\
         initial:\n  tokens: {{start: '> 1', in-tray: '!= 0'}}\n  \
         executed: [{{task: pay}}, {{task: approve, user: bob, on_behalf_of: ann}}]"
    ));
    let initial: Vec<_> = system.workflow.net.places.iter().map(|place| place.initial).collect();
    assert_eq!(initial, [Initial::AtLeast(2), Initial::Not(0)]);
    let lent = Actor { user: 0.into(), role: 0.into(), delegate: Some(1.into()) };
    assert_eq!(system.policy.executed, [(2.into(), None), (1.into(), Some(lent))]);
}

#[test]
fn earlier_executions_must_be_allowed() {
    refuses(
        &format!(
            "{BASE}constraints: [separate: [create, approve]]\ninitial:\n  executed:\n  \
             - {{task: approve, user: bob}}\n  - {{task: create, user: cy}}\n  \
             - {{task: create, user: ann}}\n  - {{task: approve, user: ann}}\n  - {{task: create}}"
        ),
        &[
            "7:5 bob is not authorised for approve",
            "8:5 cy can have done create in more than one role",
            "10:5 ann doing approve breaks the constraint at policy.yaml:4",
            "11:5 an execution needs `user`",
        ],
    );
}

#[test]
fn a_delegation_lends_only_what_the_delegator_has() {
    let system = read(&format!(
        "{BASE}delegations:\n- {{from: ann, to: bob, tasks: approve}}\n- {{from: bob, to: cy, tasks: approve}}"
    ));
    assert_eq!(rights(&system)[..3], ["approve ann Boss", "approve bob Boss", "approve cy Boss"]);
    assert_eq!(notes(&system), ["no role of bob allows approve, so delegating it has no effect"]);
    refuses(
        &format!("{BASE}delegations: [{{from: cy, to: cy, tasks: create}}]"),
        &["4:15 a user cannot"],
    );
}

#[test]
fn the_usual_slips_get_their_own_remedy() {
    refuses(
        "users:\n  a: R, S\n  b: {roles: [R]}\n  c: {}\nroles:\n  R: [pay]\n  S: {permissions: [pay]}\n\
         goals:\n  g: {never: did(a, pay)}",
        &[
            "2:6 unknown role `R, S` | a list needs brackets: [R, S]",
            "3:6 expected a list of roles",
            "6:6 expected `inherits`, `permissions` or `tasks`",
            "7:21 unknown permission `pay` | that is a task",
            "9:14 between braces, YAML ends this formula at its comma | put the formula in quotes",
        ],
    );
}
