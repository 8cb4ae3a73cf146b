//! What conditions mean: the two languages, the choice of flows, gaps, and repetition.

use crate::sketch::{CAMUNDA, check, dead_tasks, model, outcomes};

const FIXED: &str = "variables:
  n: {type: integer, values: [4]}
  s: {type: text, values: [go]}
  b: {type: boolean, values: [true]}
  order.sum: {type: number, values: [2.5]}";

#[test]
fn juel_is_evaluated_in_both_spellings() {
    let conditions = [
        "${1 + 2 * 3 == 7}",
        "#{n div 8 eq 0.5 and not (n lt 4)}",
        "${n > 4 || !b}",
        "${s ne 'go' or s == \"stop\"}",
        "${b == 'TRUE' && n == '4'}",
        "${order.sum * 2 - n >= 1}",
        "${execution.getVariable('n') == 4 && s.equals('go')}",
        "${true || false && false}",
    ];
    assert_eq!(outcomes(&conditions, FIXED), "yynnyyyy");
}

#[test]
fn what_is_outside_the_subset_decides_only_what_it_can() {
    let conditions = [
        "${bean.ok() && n == 5}",
        "${var:eq(n, 1) || b}",
        "${n * n == 16}",
        "${n % 2 == 0}",
        "${b ? true : false}",
        "${s < 'z'}",
        "${0.1 + 0.2 == 0.3}",
        "${((}",
        "n == 5",
        "${true} ${false}",
        "= if b then false else false",
    ];
    assert_eq!(outcomes(&conditions, FIXED), "ny?????????");
    let deep = format!("${{{}true{}}}", "(".repeat(200), ")".repeat(200));
    assert_eq!(outcomes(&[deep, format!("${{{}b}}", "!".repeat(5000))], FIXED), "??");
}

#[test]
fn a_variable_may_be_missing_unless_the_policy_declares_it() {
    let conditions = ["${x > 1 || x <= 1}", "= x > 1 or not(x > 1)", "${x > 1 || !(x > 1)}"];
    assert_eq!(outcomes(&conditions, ""), "??y");
    let declared = "variables: {x: {type: number}}";
    assert_eq!(outcomes(&conditions, declared), "yyy");
    assert_eq!(outcomes(&["${x == null}", "${empty x}", "${x == null && x > 1}"], declared), "??n");
}

#[test]
fn an_exclusive_gateway_takes_the_first_true_flow() {
    let flows = ["start X", "X a ${x > 1}", "X b ${x > 5}", "X c default", "X d ${false}"];
    assert_eq!(dead_tasks(&check(&model(CAMUNDA, "", &flows), "")), ["b", "d"]);
    let reordered = "<exclusiveGateway id='X' default='f3'><outgoing>f2</outgoing>\
        <outgoing>f1</outgoing></exclusiveGateway>";
    assert_eq!(dead_tasks(&check(&model("", reordered, &flows), "")), ["d"]);
    let unsaid = ["start X", "X a", "X b ${x}"];
    assert_eq!(dead_tasks(&check(&model(CAMUNDA, "", &unsaid), "")), ["b"]);
    assert_eq!(dead_tasks(&check(&model("", "", &unsaid), "")), [""; 0]);
}

#[test]
fn conditions_on_one_split_see_the_same_values() {
    for (second, verdict) in [("${!ok}", "holds"), ("${other}", "violated")] {
        let flows = ["start ask", "ask a ${ok}", &format!("ask b {second}"), "a end", "b end"];
        assert_eq!(check(&model(CAMUNDA, "", &flows), "").verdicts()["no-garbage"], verdict);
    }
}

#[test]
fn a_gap_is_a_warning_with_its_values_and_a_deadlock_if_they_are_declared() {
    let split = |first: &str, second: &str, policy: &str| {
        let flows = ["start ask", "ask X", &format!("X a {first}"), &format!("X b {second}")];
        let ran = check(&model("", "", &flows), policy);
        (ran.verdicts()["deadlock-free"] == "violated", ran.warnings().concat())
    };
    let (number, integer) = ("variables: {x: {type: number}}", "variables: {x: {type: integer}}");
    let listed = "variables: {x: {type: text, values: [p, q]}}";
    for (first, second, policy, is_stuck, values) in [
        ("${x > 1000}", "${x < 1000}", "", false, "x = 1000"),
        ("${x > 1000}", "${x < 1000}", number, true, "x = 1000"),
        ("${x >= 2}", "${x <= 1}", number, true, "x = 3/2"),
        ("${x >= 2}", "${x <= 1}", integer, false, ""),
        ("= x > y", "= x < y", number, false, "x - y = 0"),
        ("${x == 'p'}", "${x == 'q'}", "", false, "x is any text but"),
        ("${x == 'p'}", "${x == 'q'}", listed, false, ""),
        ("${x == 'true'}", "${x == 'false'}", "", false, ""),
        ("${x > 1}", "${x <= 1}", "", false, ""),
        ("${x > 1}", "${bean.test()}", number, false, ""),
        ("${false}", "${1 > 2}", "", true, "is ever true"),
    ] {
        let (stuck, warnings) = split(first, second, policy);
        assert_eq!((stuck, warnings.is_empty()), (is_stuck, values.is_empty()), "{first} {policy}");
        assert!(warnings.contains(values), "{warnings}");
    }
}

#[test]
fn a_loop_follows_its_condition_unless_that_is_ignored() {
    let task = "<task id='work'><standardLoopCharacteristics testBefore='true'>\
        <loopCondition>${again}</loopCondition></standardLoopCharacteristics></task>";
    let verdict = |namespaces, policy: &str, property: &str| {
        let policy = format!("variables: {{again: {{type: boolean, {policy}}}}}");
        check(&model(namespaces, task, &["start work"]), &policy).verdicts()[property].clone()
    };
    assert_eq!(verdict("", "values: [false]", "no-dead-tasks"), "violated");
    assert_eq!(verdict("", "set-by: []", "livelock-free"), "violated");
    assert_eq!(verdict("", "set-by: [work]", "livelock-free"), "holds");
    assert_eq!(verdict(CAMUNDA, "values: [false]", "no-dead-tasks"), "holds");
}

#[test]
fn a_completion_condition_counts_the_instances() {
    let policy = "users: {ann: [R], bob: [R], cy: [R]}\nroles: {R: {tasks: [sign]}}\ngoals:
  three: {reachable: 'did(ann, sign) and did(bob, sign) and did(cy, sign)'}";
    for (condition, verdict) in [("== 2", "violated"), ("/ nrOfInstances > 0.5", "holds")] {
        let task = format!(
            "<task id='sign'><multiInstanceLoopCharacteristics><loopCardinality>4</loopCardinality>\
             <completionCondition>${{nrOfCompletedInstances {condition}}}</completionCondition>\
             </multiInstanceLoopCharacteristics></task>"
        );
        assert_eq!(
            check(&model(CAMUNDA, &task, &["start sign"]), policy).verdicts()["three"],
            verdict
        );
    }
}

#[test]
fn a_task_is_skipped_only_if_its_expression_is_true() {
    let task = "<task id='review' c:skipExpression='${x &lt; 10}'/>";
    let policy = "variables: {x: {type: number, set-by: []}}\ngoals:
  large: {never: 'final and $x >= 10 and not done(review)'}
  skipped: {reachable: 'final and not done(review)'}
  unheeded: {reachable: '$x < 10 and done(review)'}";
    let ran = check(&model("xmlns:c='http://flowable.org/bpmn'", task, &["start review"]), policy);
    assert_eq!(ran.code, 0, "{ran:?}");
}
