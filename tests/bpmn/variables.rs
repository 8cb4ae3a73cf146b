//! Who changes a variable: the policy's `variables`, what the model states, and what `init` writes.

use crate::common::Scratch;
use crate::sketch::{CAMUNDA, check, dead_tasks, model};

const TWICE: [&str; 9] = [
    "start submit",
    "submit X1",
    "X1 screen ${abroad}",
    "X1 note ${!abroad}",
    "screen note",
    "note X2",
    "X2 release ${abroad}",
    "X2 end ${!abroad}",
    "release end",
];
const SCREENED: &str = "goals: {screened: {always: 'done(release) implies done(screen)'}}\n";
const FORM: &str = "<userTask id='review'><extensionElements><c:formData>\
    <c:formField id='verdict' type='enum'><c:value id='pass'/><c:value id='fail'/><c:value id='redo'/>\
    </c:formField></c:formData></extensionElements></userTask>";

fn mapping(tag: &str, id: &str, kind: &str, inside: &str) -> String {
    format!(
        "<{tag} id='{id}'><extensionElements><c:inputOutput><c:{kind}Parameter name='abroad'>${{true}}\
         </c:{kind}Parameter></c:inputOutput></extensionElements>{inside}</{tag}>"
    )
}

#[test]
fn only_the_tasks_in_set_by_change_a_variable() {
    let verdict = |fields: &str| {
        let policy = format!("{SCREENED}variables: {{abroad: {{type: boolean{fields}}}}}");
        check(&model("", "", &TWICE), &policy).verdicts()["screened"].clone()
    };
    let fields = [", set-by: [submit]", ", set-by: [submit, note]", ""];
    assert_eq!(fields.map(verdict), ["holds", "violated", "violated"]);
}

#[test]
fn a_violation_that_rests_on_an_undeclared_variable_says_what_would_settle_it() {
    check(&model("", "", &TWICE), SCREENED).ended(1, "`abroad: {type: boolean, set-by: [TASK]}`");
}

#[test]
fn a_message_changes_a_declared_variable_and_a_timer_does_not() {
    for (kind, verdict) in [("message", "violated"), ("timer", "holds")] {
        let wait = format!(
            "<intermediateCatchEvent id='wait'><{kind}EventDefinition/></intermediateCatchEvent>"
        );
        let flows = [
            "start X1",
            "X1 wait ${x}",
            "X1 end default",
            "wait X2",
            "X2 end ${x}",
            "X2 late default",
        ];
        let policy = "variables: {x: {type: boolean}}\ngoals: {same: {never: done(late)}}";
        assert_eq!(check(&model("", &wait, &flows), policy).verdicts()["same"], verdict);
    }
}

#[test]
fn a_goal_sees_a_declared_variable_whether_or_not_the_model_reads_it() {
    let flows = ["start ask", "ask X", "X approve = sum > 100", "X pay default", "approve pay"];
    let policy = "variables:
  sum: {type: number, set-by: [ask]}
  mood: {type: text, values: [good, bad], set-by: [pay]}
goals:
  limit: {never: '$sum > 100 and done(pay) and not done(approve)'}
  listed: {always: '$mood = \"good\" or $mood = \"bad\"'}
  second: {reachable: '$mood = \"bad\" and not done(ask)'}";
    let ran = check(&model("", "", &flows), policy);
    assert!(ran.code == 0 && ran.warnings().is_empty(), "{ran:?}");
}

#[test]
fn data_that_cannot_change_a_verdict_stays_out_of_the_net() {
    let has_data = |flows: &[&str]| {
        let scratch = Scratch::new();
        scratch.write("model.bpmn", model("", "", flows));
        scratch
            .run(&["net", "model.bpmn", "--to", "pnml"])
            .ended(0, "pnml")
            .stdout
            .contains("<variable ")
    };
    assert!(!has_data(&TWICE));
    let chained = ["start X1", "X1 X2 ${x > 5}", "X1 a default", "X2 b ${x < 2}", "X2 c default"];
    assert!(has_data(&chained));
    assert_eq!(dead_tasks(&check(&model("", "", &chained), "")), ["b"]);
    let listener = "<extensionElements><c:executionListener/></extensionElements>";
    assert_eq!(dead_tasks(&check(&model(CAMUNDA, listener, &chained), "")), [""; 0]);
}

#[test]
fn a_form_declares_the_values_of_its_fields() {
    let flows = [
        "start review",
        "review X",
        "X a ${verdict == 'pass'}",
        "X b ${verdict == 'fail'}",
        "X c ${verdict == 'lost'}",
    ];
    let ran = check(&model(CAMUNDA, FORM, &flows), "");
    assert_eq!(
        (&*ran.verdicts()["deadlock-free"], dead_tasks(&ran)),
        ("violated", vec!["c".into()])
    );
    assert!(ran.warnings().concat().contains("verdict = \"redo\""), "{ran:?}");
}

#[test]
fn an_output_mapping_sets_its_constant_and_warns_if_set_by_omits_it() {
    let declared = mapping("task", "note", "output", "");
    let ran = check(
        &model(CAMUNDA, &declared, &TWICE),
        "goals: {g: {always: 'final implies done(release)'}}",
    );
    assert_eq!(ran.verdicts()["g"], "holds");
    let ran = check(
        &model(CAMUNDA, &declared, &TWICE),
        "variables: {abroad: {type: boolean, set-by: [submit]}}",
    );
    assert!(ran.warnings().concat().contains("'note' sets `abroad`"), "{ran:?}");
}

#[test]
fn a_local_variable_is_not_the_declared_one() {
    let inside = "<task id='first'/><task id='inner'/><sequenceFlow sourceRef='first' targetRef='inner'>\
        <conditionExpression>${abroad}</conditionExpression></sequenceFlow>";
    let policy = "variables: {abroad: {type: boolean, values: [false]}}";
    let dead = |kind| {
        let sub = mapping("subProcess", "sub", kind, inside);
        dead_tasks(&check(&model(CAMUNDA, &sub, &["start sub"]), policy)).len()
    };
    assert_eq!(["input", "output"].map(dead), [0, 1]);
}

#[test]
fn a_faulty_declaration_is_refused_at_its_line() {
    for (entry, message) in [
        ("number", "the type of a variable"),
        ("{set-by: [submit]}", "needs `type`"),
        ("{type: numbr}", "did you mean `number`"),
        ("{type: integer, values: [1.5]}", "a value of the type integer"),
        ("{type: text, values: []}", "no value at all"),
        ("{type: text, set-by: [sumbit]}", "did you mean `submit`"),
    ] {
        let ran = check(&model("", "", &TWICE), &format!("variables:\n  x: {entry}"));
        ran.ended(2, message).ended(2, "policy.yaml:2");
    }
}

#[test]
fn init_writes_what_the_files_state_and_hints_at_the_rest() {
    let scratch = Scratch::new();
    let flows = ["start review", "review X", "X a ${verdict == 'pass' && sum > 5}", "X b default"];
    let model = model(CAMUNDA, FORM, &flows);
    scratch.write("model.bpmn", &model);
    let policy = scratch.run(&["init", "model.bpmn"]).stdout;
    let section = &policy[policy.find("variables:").unwrap()..];
    for line in
        ["    values: [pass, fail, redo]\n", "    #set-by: [review]", "  #sum: {type: number}"]
    {
        assert!(section.contains(line), "{section}");
    }
    for policy in [policy.clone(), policy.replace("#set-by", "set-by").replace("#sum", "sum")] {
        assert_eq!(check(&model, &policy).code, 0, "{policy}");
    }
}
