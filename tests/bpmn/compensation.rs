//! Compensation among parallel instances, whose flags keep the look-ahead's firings from having an order.

use crate::common::Scratch;
use crate::sketch::model;

#[test]
fn five_instances_beside_their_compensation_need_no_large_tree() {
    let nodes = "<subProcess id='trip'><multiInstanceLoopCharacteristics>\
        <loopCardinality>5</loopCardinality></multiInstanceLoopCharacteristics>\
        <startEvent id='in'/><task id='book'/><endEvent id='out'/>\
        <boundaryEvent id='undo' attachedToRef='book'><compensateEventDefinition/></boundaryEvent>\
        <task id='cancel' isForCompensation='true'/><association sourceRef='undo' targetRef='cancel'/>\
        <sequenceFlow sourceRef='in' targetRef='book'/><sequenceFlow sourceRef='book' targetRef='out'/>\
        </subProcess><intermediateThrowEvent id='regret'>\
        <compensateEventDefinition activityRef='trip'/></intermediateThrowEvent>";
    let flows = [
        "start P1",
        "P1 trip",
        "trip P2",
        "P1 ask",
        "ask X1",
        "X1 X2 default",
        "X1 regret ${refused}",
        "regret X2",
        "X2 P2",
        "P2 leave",
        "leave end",
    ];
    let scratch = Scratch::new();
    scratch.write("m.bpmn", model("", nodes, &flows));
    for property in ["completable", "no-dead-tasks"] {
        let flags = ["--property", property, "--solver=yices", "--max-nodes=30", "--certify"];
        scratch.run(&[&["check", "m.bpmn"], &flags[..]].concat()).ended(0, "holds");
    }
}
