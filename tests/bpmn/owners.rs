//! What a model says about its performers: initiators, excluded owners and candidate groups.

use crate::common::{Ran, Scratch};
use crate::sketch::{CAMUNDA, check, model};

const FLOWS: [&str; 3] = ["start amend", "amend approve", "approve end"];
const NODES: &str = "<startEvent id='start' name='Ask for leave' c:initiator='starter'/>\
    <userTask id='amend' c:assignee='${starter}'/><userTask id='approve' c:candidateGroups='Approver'/>";
const STAFF: &str = "users: {ann: [Staff, Approver], bob: [Staff]}\n";

/// The policy that `init` writes, and the check under it.
fn init(model: &str) -> (String, Ran) {
    let scratch = Scratch::new();
    scratch.write("m.bpmn", model);
    let policy = scratch.run(&["init", "m.bpmn"]).stdout;
    (policy.clone(), check(model, &policy))
}

#[test]
fn a_start_event_is_a_task_exactly_if_the_policy_names_it() {
    let model = model(CAMUNDA, NODES, &FLOWS);
    let roles = |tasks: &str| {
        format!("{STAFF}roles: {{Staff: {{tasks: [{tasks}]}}, Approver: {{tasks: [approve]}}}}\n")
    };
    let plain = check(&model, &roles("amend"));
    assert!(plain.code == 0 && !plain.stdout.contains("Ask for leave"), "{plain:?}");
    for name in ["start", "Ask for leave"] {
        let rules = format!("constraints: [bind: [{name}, amend], separate: [{name}, approve]]");
        let ran = check(&model, &(roles(&format!("{name}, amend")) + &rules));
        ran.ended(1, "ann did Ask for leave as Staff");
        assert_eq!(ran.json()["notes"], serde_json::json!([]));
    }
    check(&model, &roles("strat, amend")).ended(2, "unknown task `strat`");
}

#[test]
fn a_start_event_can_set_a_variable_and_be_one_of_several() {
    let flows = ["start1 work", "start2 work", "work end"];
    let policy = "variables: {amount: {type: number, set-by: [start1]}}
goals: {other: {reachable: 'final and not done(start1)'}, set: {reachable: 'done(start1) and $amount = 7'}}";
    check(&model("", "", &flows), policy).ended(0, "\"amount\": 7");
}

#[test]
fn init_binds_the_tasks_of_the_initiator() {
    let customary = NODES.replace(" c:initiator='starter'", "").replace("starter", "initiator");
    for nodes in [NODES, &customary] {
        let (policy, ran) = init(&model(CAMUNDA, nodes, &FLOWS));
        assert!(policy.contains("\n  - bind: [Ask for leave, amend]"), "{policy}");
        assert!(!policy.contains("NEEDS A DECISION") && ran.code == 0, "{policy}");
    }
    let other = NODES.replace("${starter}", "${boss}");
    assert!(init(&model(CAMUNDA, &other, &FLOWS)).0.contains("NEEDS A DECISION"));
}

#[test]
fn init_reads_the_data_inputs_of_jbpm() {
    let task = |id: &str, inputs: &[(&str, &str)]| {
        let declare = |(name, _): &(&str, _)| format!("<dataInput id='{id}{name}' name='{name}'/>");
        let assign = |(name, value): &(&str, &str)| {
            format!(
                "<dataInputAssociation><targetRef>{id}{name}</targetRef><assignment>\
                 <from><![CDATA[{value}]]></from><to>{id}{name}</to></assignment></dataInputAssociation>"
            )
        };
        let declared = String::from_iter(inputs.iter().map(declare));
        let assigned = String::from_iter(inputs.iter().map(assign));
        format!(
            "<userTask id='{id}'><ioSpecification>{declared}</ioSpecification>{assigned}</userTask>"
        )
    };
    let nodes = task("amend", &[("ActorId", "joe"), ("TaskName", "Amend")])
        + &task("approve", &[("GroupId", "managers, auditors"), ("ExcludedOwnerId", "ann,joe")]);
    let (policy, ran) = init(&model("", &nodes, &FLOWS));
    for line in [
        "\n  managers:",
        "\n  auditors:",
        "\n  only-joe:",
        "\n  - {exclude: [ann, joe], tasks: [approve]}",
    ] {
        assert!(policy.contains(line), "{line} is not in {policy}");
    }
    assert!(ran.code == 0 && !ran.stdout.contains("is never"), "{ran:?}");
}

#[test]
fn candidate_groups_that_the_policy_does_not_follow_get_a_warning() {
    let nodes = "<userTask id='approve' c:candidateGroups='approvers' c:candidateUsers='eve'/>";
    let model = model(CAMUNDA, nodes, &["start approve", "approve end"]);
    let warnings = |users: &str, roles: &str| {
        check(&model, &format!("users: {{{users}}}\nroles: {{{roles}}}")).warnings().join("\n")
    };
    let clean =
        "Approvers: {tasks: [approve]}, Boss: {inherits: [Approvers]}, Own: {tasks: [approve]}";
    assert_eq!(warnings("ann: Approvers, mia: Boss, eve: Own", clean), "");
    let wider = warnings("ann: Approvers, tom: Own", clean);
    assert!(wider.contains("only the policy gives it to `Own`;"), "{wider}");
    let moved = warnings("ann: approvers, eve: Own", "approvers: {}, Own: {tasks: [approve]}");
    assert!(moved.contains("only the model offers it to `approvers`;"), "{moved}");
}
