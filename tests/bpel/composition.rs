//! Wiring, instances and routing.

use crate::check_all;

const LISTENER: &str =
    "<receive name='listen' partnerLink='in' operation='note' createInstance='yes'/>";
const TELLER: &str = "<invoke partnerLink='out' operation='note'/>";

/// Sends `key` in the part `id`.
fn send(operation: &str, key: &str) -> String {
    format!(
        "<assign><copy><from>{key}</from><to variable='m' part='id'/></copy></assign>\
        <invoke partnerLink='out' operation='{operation}' inputVariable='m'/>"
    )
}

#[test]
fn a_tie_asks_for_a_wire_which_settles_it() {
    let processes = [TELLER, LISTENER, LISTENER];
    check_all(&processes, "").ended(2, "could go to p1.in or p2.in");
    let policy = "wiring: [{from: p0.out, to: p2.in}]\ngoals:\n  \
        wired: {always: done(p2.listen) implies done(note)}\n  \
        open: {reachable: done(p1.listen) and not done(note)}";
    check_all(&processes, policy).ended(0, "serves operations on: p1.in");
}

#[test]
fn a_wire_must_name_what_is_there() {
    let policy = "instances: {p9: 2}\nwiring: [{from: p0.outt, to: 'p1[2].in'}]";
    let ran = check_all(&[TELLER, LISTENER], policy);
    ran.ended(2, "unknown process `p9`")
        .ended(2, "did you mean `out`?")
        .ended(2, "has no instance 2");
}

#[test]
fn an_operation_that_a_wired_partner_lacks_is_garbage() {
    let teller =
        format!("<sequence>{TELLER}<invoke partnerLink='out' operation='other'/></sequence>");
    let ran = check_all(&[&teller, LISTENER], "wiring: [{from: p0.out, to: p1.in}]");
    assert_eq!(ran.verdicts()["no-garbage"], "violated");
}

#[test]
fn an_instance_that_nobody_starts_does_not_keep_the_run_from_finishing() {
    let teller = format!("<if><condition>my:f()</condition>{TELLER}</if>");
    let policy = "goals:\n  idle: {reachable: final and not done(listen)}\n  \
        started: {always: final and done(note) implies done(listen)}";
    check_all(&[&teller, LISTENER], policy).ended(0, "holds");
}

#[test]
fn a_second_start_message_joins_the_instance_that_the_first_created() {
    let caller = format!(
        "<sequence>{}{}{}{}</sequence>",
        send("a", "1"),
        send("a", "2"),
        send("b", "2"),
        send("b", "1")
    );
    let start = |name: &str| {
        format!(
            "<receive partnerLink='in' operation='{name}' variable='{name}' createInstance='yes'>\
            <correlations><correlation set='s' initiate='join'/></correlations></receive>"
        )
    };
    let callee = format!(
        "<correlationSets><correlationSet name='s' properties='my:id'/></correlationSets><flow>{}{}</flow>",
        start("a"),
        start("b")
    );
    let policy = "goals: {paired: {always: 'final implies $p1[1].a.id = $p1[1].b.id'}}";
    check_all(&[&caller, &callee], policy).ended(0, "holds");
}

#[test]
fn a_second_message_from_a_loop_does_not_overwrite_the_first() {
    let caller = format!(
        "<variables><variable name='i' type='xsd:int'><from>0</from></variable></variables>\
        <while><condition>$i &lt; 2</condition><sequence>{}\
        <assign><copy><from>$i + 1</from><to variable='i'/></copy></assign></sequence></while>",
        send("note", "$i")
    );
    let callee = "<sequence><receive name='x' operation='note' variable='x'/><receive name='y' operation='note' variable='y'/></sequence>";
    let policy = "goals:\n  both: {always: final implies $x.id + $y.id = 1}\n  \
        unordered: {reachable: final and $x.id = 1}";
    check_all(&[&caller, callee], policy).ended(0, "holds");
}

#[test]
fn the_key_of_a_finished_instance_can_start_another() {
    let call = "<invoke partnerLink='out' operation='a' inputVariable='m' outputVariable='r'/>";
    let caller = format!(
        "<sequence><assign><copy><from>1</from><to>$m.id</to></copy></assign>{call}{call}</sequence>"
    );
    let callee = "<correlationSets><correlationSet name='s' properties='my:id'/></correlationSets>\
        <sequence><receive operation='a' variable='m' createInstance='yes'>\
        <correlations><correlation set='s' initiate='join'/></correlations></receive>\
        <reply operation='a'/></sequence>";
    check_all(&[&caller, callee], "").ended(0, "holds");
}

#[test]
fn an_event_initiates_the_set_of_its_own_scope() {
    let caller = format!("<sequence>{}{}</sequence>", send("open", "1"), send("close", "1"));
    let callee = "<eventHandlers><onEvent operation='open' variable='m' messageType='my:M'>\
        <correlations><correlation set='s' initiate='yes'/></correlations><scope>\
        <correlationSets><correlationSet name='s' properties='my:id'/></correlationSets>\
        <receive name='closed' operation='close'><correlations><correlation set='s'/></correlations>\
        </receive></scope></onEvent></eventHandlers><empty/>";
    let ran = check_all(&[&caller, callee], "goals: {closes: {reachable: done(closed)}}");
    assert_eq!(ran.verdicts()["closes"], "holds");
}

#[test]
fn the_condition_of_a_rule_reads_the_variable_of_its_own_instance() {
    let process = "<variables><variable name='amount' type='xsd:int'/></variables><sequence>\
        <receive name='ask' partnerLink='in' operation='ask' variable='amount' createInstance='yes'/>\
        <empty name='approve'/></sequence>";
    let policy = "instances: {p0: 2}\nusers: {ann: Lead}\nroles: {Lead: {tasks: [approve]}}
constraints: [{exclude: [ann], tasks: [approve], when: '$amount > 5'}]
goals:
  own: {never: 'done(`p0[2].approve`) and $p0[2].amount > 5'}
  other: {reachable: 'done(`p0[2].approve`) and done(`p0[1].ask`) and $p0[1].amount > 5'}";
    let verdicts = check_all(&[process], policy).verdicts();
    assert_eq!(
        ["own", "other", "deadlock-free"].map(|it| &verdicts[it]),
        ["holds", "holds", "violated"]
    );
}
