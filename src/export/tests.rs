//! Each format on one small net that uses all of the model.

use crate::model::{
    AddedRuns, Bound, Comparison, Effect, Expr, Initial, Instance, Net, Note, Number, Owner, Place,
    PlaceKind, Sort, Task, Transition, Value, Variable, Workflow,
};
use crate::read::load;
use crate::source::Sources;

const AWKWARD: &str = "<\"審査\"> & \\N {x}\n";

fn workflow() -> Workflow {
    let place = |name: &str, kind, initial| Place { name: name.into(), kind, initial };
    let places = vec![
        place("in", PlaceKind::Ordinary, Initial::AtLeast(2)),
        place("out", PlaceKind::Final, Initial::Exactly(0)),
        place("mail box", PlaceKind::Message, Initial::Not(0)),
        place("abort", PlaceKind::Abort, Initial::Exactly(0)),
    ];
    let task = |number| Task {
        name: format!("{AWKWARD}{number}"),
        aliases: vec![Vec::new(), vec!["sign".into()]],
        instance: Some(Instance { process: "signer".into(), number }),
        owners: vec![
            Owner::Person,
            Owner::Engine,
            Owner::Lane("Desk".into()),
            Owner::Excluded(Owner::Computed("${boss}".into()).into()),
        ],
        ..Task::default()
    };
    let variable = |name: &str, sort, initial| {
        let aliases = vec![format!("{name}2")];
        Variable { name: name.into(), aliases, instance: None, sort, initial, hidden: false }
    };
    let half = Expr::Scale(Number::new(1.into(), 2.into()), Box::new(Expr::Var(0.into())));
    let sum = Expr::Sum(vec![half, Expr::Const(Value::integer(-3))]);
    let is_named = Expr::compare(
        Comparison::Equal,
        Expr::Var(1.into()),
        Expr::Const(Value::Text(AWKWARD.into())),
    );
    let is_small = Expr::compare(Comparison::Less, sum.clone(), Expr::Var(0.into()));
    let sign = Transition {
        name: "sign".into(),
        task: Some(1.into()),
        inputs: vec![(0.into(), 2), (2.into(), 1)],
        outputs: vec![(1.into(), 1), (2.into(), 1)],
        guard: Some(Expr::Or(vec![is_small.negated(), is_named, Expr::truth(false)])),
        effects: vec![(0.into(), Effect::Set(sum)), (1.into(), Effect::Performer)],
        ..Transition::default()
    };
    let fail = Transition {
        name: "fail".into(),
        inputs: vec![(0.into(), 1)],
        outputs: vec![(3.into(), 1)],
        effects: vec![(0.into(), Effect::Any)],
        free_choice: Some(Note::new("it fails")),
        ..Transition::default()
    };
    Workflow {
        name: "all".into(),
        net: Net { places, transitions: vec![sign, fail] },
        tasks: vec![task(1), task(2)],
        variables: vec![
            variable("n", Sort::Number, None),
            variable("who", Sort::Text, Some(Value::Text(" ".into()))),
        ],
        notes: vec![Note::new("a note")],
        warnings: vec![Note::new("a warning")],
        added_runs: vec![AddedRuns {
            note: Note::new("at any time"),
            transitions: vec![0.into(), 1.into()],
        }],
        bounds: vec![Bound {
            note: Note::new("a bound"),
            transitions: vec![1.into()],
            interacting: true,
            shares_data: true,
        }],
        ..Workflow::default()
    }
}

#[test]
fn pnml_is_read_back_as_the_same_workflow() {
    let original = workflow();
    let policy = "instances: {signer: 2}\nroles: {Signer: {tasks: [sign]}}";
    let files = [("a.pnml".into(), super::pnml(&original).into()), ("p".into(), policy.into())];
    let mut sources = Sources::from_archive(files.into());
    let mut again = load(&mut sources, &["a.pnml".into()], Some("p".as_ref())).unwrap().workflow;
    assert!(again.notes.pop().unwrap().text.contains("${boss}"));
    assert!(again.notes.pop().unwrap().text.contains("not applied"));
    again.tasks.iter_mut().for_each(|task| task.loc = Default::default());
    again.net.transitions.iter_mut().for_each(|transition| transition.loc = None);
    let choices = again.net.transitions.iter_mut().filter_map(|t| t.free_choice.as_mut());
    let bounds = again.bounds.iter_mut().map(|bound| &mut bound.note);
    let added = again.added_runs.iter_mut().map(|added| &mut added.note);
    choices
        .chain(bounds)
        .chain(added)
        .chain(&mut again.warnings)
        .chain(&mut again.notes)
        .for_each(|note| note.loc = None);
    assert_eq!(format!("{again:#?}"), format!("{original:#?}"));
}

#[test]
fn dot_keeps_names_as_text() {
    let drawing = super::dot(&workflow());
    assert!(drawing.contains(r#"t0 [shape=box, label="<\"審査\"> &amp; \\N {x}U+000A2"];"#));
    assert!(drawing.contains("p0 -> t0 [label=2];\n"));
}

#[test]
fn lola_has_weights_and_plain_identifiers() {
    let text = super::lola(&workflow());
    assert!(text.starts_with("{ Final places: p1_out }\n"));
    assert!(text.contains("MARKING p0_in: 2, p2_mail_box: 1;\n"));
    assert!(text.contains("TRANSITION t0_N_x_2\n  CONSUME p0_in: 2, p2_mail_box: 1;\n"));
}

#[test]
fn the_vector_addition_system_tests_before_it_adds() {
    let text = super::vas(&workflow());
    assert!(text.contains("  p0_in >= 1 -> p0_in' = p0_in-1, p3_abort' = p3_abort+1;\n"));
    assert!(text.contains("p0_in >= 2, p2_mail_box >= 1 -> p0_in' = p0_in-2, p1_out' = p1_out+1"));
    assert!(text.ends_with("target\n  p1_out >= 1\n"));
}
