//! Names, drawings, refusals and limits.

use super::{process, read, read_files, refusal, sub};
use crate::model::ShapeKind;

#[test]
fn a_task_goes_by_its_name_unless_it_shares_that() {
    let tasks =
        "<task id='a' name='Sign&#10; it'/><task id='b' name='Pay'/><task id='c' name='Pay'/>";
    let tasks = read("S>a>b>c>E", tasks).tasks;
    assert_eq!(tasks.iter().map(|task| &task.name).collect::<Vec<_>>(), ["Sign it", "b", "c"]);
    assert_eq!(tasks[0].aliases, [&["a"][..], &["Sign it", "Sign\n it"]]);
}

#[test]
fn the_drawing_keeps_its_coordinates_and_must_show_every_task() {
    let drawn = |ids: &[&str]| {
        let shape = |id| {
            format!(
                "<BPMNShape bpmnElement='{id}' isExpanded='false'><Bounds x='1' y='2.5' width='3' height='4'/></BPMNShape>"
            )
        };
        let plane: String = ids.iter().map(shape).collect();
        let edge =
            "<BPMNEdge bpmnElement='a-s'><waypoint x='0' y='1'/><waypoint x='2' y='3'/></BPMNEdge>";
        let diagram = format!("<BPMNDiagram><BPMNPlane>{plane}{edge}</BPMNPlane></BPMNDiagram>");
        read_files(&[&(process("main", "S>a>s>E", &sub("s", "b", "")) + &diagram)]).unwrap()
    };
    assert!(drawn(&["a"]).diagram.is_none());
    let workflow = drawn(&["E", "a", "s"]);
    let diagram = workflow.diagram.unwrap();
    let shown = |index: usize| {
        let shape = &diagram.shapes[index];
        (shape.kind, &*workflow.net.transitions[shape.transitions[0]].name)
    };
    assert_eq!([shown(0), shown(1)], [(ShapeKind::Task, "a"), (ShapeKind::Task, "b")]);
    assert_eq!(diagram.shapes[0].bounds, [1.0, 2.5, 3.0, 4.0]);
    assert_eq!(diagram.edges[0].points, [(0.0, 1.0), (2.0, 3.0)]);
}

#[test]
fn all_that_is_wrong_or_unsupported_is_listed_at_once() {
    let lines = [
        ("<complexGateway id='g'/>", "complex gateways"),
        ("<subProcess id='h'><complexGateway id='i'/></subProcess>", "complex gateways"),
        ("<eventBasedGateway id='j' eventGatewayType='Parallel'/>", "parallel event-based"),
        ("<choreographyTask id='l'/>", "<choreographyTask>"),
        ("<task id='g'/>", "also used"),
        ("<sequenceFlow sourceRef='j' targetRef='i'/>", "crosses"),
        ("<boundaryEvent id='m' attachedToRef='j'/>", "not attached"),
        (
            "<subProcess id='n' triggeredByEvent='true'><task id='o'/></subProcess>",
            "no start event",
        ),
    ];
    let raw: String = lines.iter().map(|(line, _)| format!("\n{line}")).collect();
    let errors = read_files(&[&process("main", "", &raw)]).unwrap_err().0;
    assert_eq!(errors.len(), lines.len(), "{errors:?}");
    for (index, (error, (_, words))) in errors.iter().zip(lines).enumerate() {
        assert!(error.message.contains(words), "{error:?}");
        assert_eq!(error.loc.as_ref().unwrap().line, index + 2);
    }
    assert!(read_files(&["<process id='p'/>"]).unwrap_err().0[0].message.contains("no process"));
}

#[test]
fn nesting_and_unfolding_are_limited() {
    let nested = |depth, inside: &str| {
        (0..depth).fold("<task id='a'/>".to_owned(), |inner, n| {
            format!("<subProcess id='s{n}'>{inside}{inner}</subProcess>")
        })
    };
    assert_eq!(read("", &nested(100, "")).net.transitions.len(), 2);
    assert!(refusal("", &nested(101, "")).contains("too deep"));
    let sixty = "<standardLoopCharacteristics loopMaximum='60'/>";
    assert!(refusal("", &nested(5, sixty)).contains("too large"));
}
