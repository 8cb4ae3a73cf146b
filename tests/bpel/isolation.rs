//! Isolated scopes: their variables and their links.

use crate::{check, dead_tasks, set};

const CATCH: &str = "<faultHandlers><catchAll><empty/></catchAll></faultHandlers>";
const THROW: &str = "<throw faultName='my:f'/>";

fn side_by_side(branches: &str, goal: &str) -> [String; 2] {
    let content = format!(
        "<variables><variable name='n' type='xsd:int'><from>0</from></variable></variables><flow>{branches}</flow>"
    );
    let verdicts = check(&content, &format!("goals: {{goal: {{{goal}}}}}")).verdicts();
    ["goal", "deadlock-free"].map(|name| verdicts[name].clone())
}

/// Adds one to `n` in two steps, and then does `rest`.
fn counting(attribute: &str, rest: &str) -> String {
    format!(
        "<scope {attribute}><variables><variable name='t' type='xsd:int'/></variables>\
        <sequence>{}{}{rest}</sequence></scope>",
        set("t", "$n"),
        set("n", "$t + 1")
    )
}

#[test]
fn no_update_is_lost() {
    let twice = |attribute| {
        side_by_side(&counting(attribute, "").repeat(2), "always: final implies $n = 2")
    };
    assert_eq!(twice("isolated='yes'"), ["holds", "holds"]);
    assert_eq!(twice("variableAccessSerializable='yes'"), ["holds", "holds"]);
    assert_eq!(twice("isolated='no'"), ["violated", "holds"]);
    let branches = format!(
        "<forEach counterName='i' parallel='yes'><startCounterValue>1</startCounterValue>\
        <finalCounterValue>2</finalCounterValue>{}</forEach>",
        counting("isolated='yes'", "")
    );
    assert_eq!(side_by_side(&branches, "always: final implies $n = 2"), ["holds", "holds"]);
}

#[test]
fn a_scope_that_fails_or_is_terminated_gives_its_lock_back() {
    let plain = counting("isolated='yes'", "");
    for ending in [counting("isolated='yes'", THROW), format!("<flow>{plain}{THROW}</flow>")] {
        let branches = format!("<scope>{CATCH}{ending}</scope>{plain}");
        assert_eq!(side_by_side(&branches, "always: final implies $n >= 1"), ["holds", "holds"]);
    }
}

#[test]
fn what_does_not_conflict_may_overlap() {
    let scope = |name| counting("isolated='yes'", &format!("<empty name='{name}'/>"));
    let goal = "reachable: $n = 2 and not done(a) and not done(b)";
    assert_eq!(side_by_side(&(scope("a") + &scope("b")), goal), ["holds", "holds"]);
}

#[test]
fn a_link_waits_for_its_scope_and_is_false_after_a_fault() {
    let linked = |handlers: &str, last: &str| {
        format!(
            "<flow suppressJoinFailure='yes'><links><link name='l'/></links><scope>{CATCH}\
            <scope isolated='yes'>{handlers}<sequence><empty><sources><source linkName='l'/></sources></empty>\
            {last}</sequence></scope></scope>\
            <empty name='target'><targets><target linkName='l'/></targets></empty></flow>"
        )
    };
    let policy = "goals: {late: {always: done(target) implies done(last)}}";
    check(&linked("", "<empty name='last'/>"), policy).ended(0, "holds");
    for handlers in ["", CATCH] {
        assert_eq!(dead_tasks(&check(&linked(handlers, THROW), "")), ["target"]);
    }
    let back = linked("", "<empty><targets><target linkName='k'/></targets></empty>")
        .replace("<links>", "<links><link name='k'/>")
        .replace("</empty></flow>", "<sources><source linkName='k'/></sources></empty></flow>");
    let ran = check(&back, "");
    assert_eq!(ran.verdicts()["deadlock-free"], "violated");
    assert!(ran.warnings().concat().contains("has no status until"), "{ran:?}");
}
