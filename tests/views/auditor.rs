//! What an auditor asks of the report: what a pass covers, who could break a rule, and a printout.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::browser::{ask, chromium};
use crate::common::{Scratch, corpus};
use crate::{order, process};

const TWO_TASKS: &str = r#"<sequence><empty name="enter"/><empty name="approve"/></sequence>"#;

/// The text of the page, without its tags.
fn page(scratch: &Scratch) -> String {
    let page = scratch.read("out/report.html");
    let main = page.split("<main>").nth(1).unwrap().split("</main>").next().unwrap();
    let text = regex::Regex::new("<[^>]*>").unwrap().replace_all(main, " ").replace("&quot;", "\"");
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace(" ,", ",")
}

#[track_caller]
fn shows(scratch: &Scratch, wanted: &[&str], unwanted: &[&str]) {
    let page = page(scratch);
    wanted.iter().for_each(|text| assert!(page.contains(text), "no {text:?} in {page}"));
    unwanted.iter().for_each(|text| assert!(!page.contains(text), "{text:?} in {page}"));
}

fn invoices(policy: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    let model = corpus("tutorial/invoice.bpmn");
    scratch.write("empty.yaml", "");
    scratch.run(&[&["check", model.to_str().unwrap(), "--out", "out"], policy].concat());
    scratch
}

#[test]
fn the_banner_names_what_a_pass_does_not_cover() {
    shows(&invoices(&[]), &["Every check passed.", "takes the flow"], &["reservation"]);
    let warned = invoices(&["--policy", "empty.yaml"]);
    shows(&warned, &["5 checks passed, but there", "Warnings:"], &["Every check passed"]);
    let partial = invoices(&["--property", "no-garbage", "--property", "completable"]);
    let named = "Not checked: deadlock-free, no-dead-tasks, livelock-free.";
    shows(&partial, &["2 checks passed, but 3 were left out.", named], &["Every check passed"]);
}

#[test]
fn rules_are_listed_with_everyone_who_could_break_them() {
    let people = Vec::from_iter((0..40).map(|n| format!("p{n:02}")));
    let users = Value::from_iter(people.iter().map(|name| (name.as_str(), json!(["Lead"]))));
    let policy = json!({
        "users": users,
        "roles": {"Lead": {"inherits": ["Clerk"], "tasks": ["approve"]}, "Clerk": {"tasks": ["enter"]}},
        "constraints": [{"separate": ["enter", "approve"]}, {"bind": ["enter", "approve"], "level": "role"}],
        "goals": {"four-eyes": {"never": "exists u: User. did(u, enter) and did(u, approve)"}},
    });
    let policy = format!("{policy:#}");
    let scratch = process(TWO_TASKS, &policy);
    scratch.on_order("check", &["--out", "out"]).ended(0, "holds");
    let hash = String::from_iter(Sha256::digest(&policy).iter().map(|it| format!("{it:02x}")));
    let wanted = [
        "Every check passed if the engine enforces the rules.",
        "1 of 2 can be broken",
        "four-eyes: holds certified",
        "1. Different people must do enter and approve.",
        r#"{ "separate": [ "enter", "approve" ] } needed"#,
        r#""level": "role" } not needed roles and workflow keep it nobody"#,
        &format!("List 1: 40 people {}", people.join(", ")),
        "Is senior to People Lead Clerk",
        &format!("policy.yaml {hash}"),
    ];
    shows(&scratch, &wanted, &["reservation"]);
}

#[test]
fn common_goals_are_sentences_beside_their_formula() {
    let goals = [
        (
            "never: 'exists u: User. did(u, enter) and did(u, approve)'",
            "It can happen, but must not, that one and the same person has done “enter” and “approve”",
        ),
        (
            "always: 'forall u: User. not (did(u, enter) and did(u, approve))'",
            "It is not always true that no one person has done “enter” and “approve”",
        ),
        (
            "always: 'done(approve) implies done(enter)'",
            "It is always true that if “approve” has been done, then “enter” has been done",
        ),
        (
            "reachable: 'final and not did(ann, enter)'",
            "It cannot happen that the case has finished and ann has not done “enter”",
        ),
        (
            "always: 'forall u: User. did(u, enter) implies member(u, Clerk)'",
            "everyone who has done “enter” also has the role Clerk (or one above it)",
        ),
        (
            "never: 'final and (not done(enter) or not done(approve))'",
            "It never happens that this formula is met never: final and (not done(enter)",
        ),
    ];
    let listed = goals.iter().zip(1..).map(|((goal, _), n)| format!("\n  g{n}: {{{goal}}}"));
    let roles = "users: {ann: [Clerk]}\nroles: {Clerk: {tasks: [enter, approve]}}\ngoals:";
    let scratch = process(TWO_TASKS, &format!("{roles}{}", String::from_iter(listed)));
    scratch.on_order("check", &["--out", "out"]).ended(1, "violated");
    shows(&scratch, &goals.map(|it| it.1), &[]);
}

#[test]
fn a_solver_of_another_name_is_not_named() {
    let scratch = order("fixed.yaml");
    scratch.on_order("check", &["--out", "out", "--solver-command", "env NAME=approved z3 -in"]);
    shows(&scratch, &["to another solver"], &["NAME=approved"]);
}

/// 120 tasks in one row, as a modeller draws them.
fn wide_diagram() -> Scratch {
    let task = |n| {
        format!(
            "<task id='t{n}' name='Step{n}'/><sequenceFlow id='f{n}' sourceRef='t{}' targetRef='t{n}'/>",
            n - 1
        )
    };
    let shape = |n| {
        let bounds = format!("<Bounds x='{}' y='0' width='100' height='80'/>", 150 * n);
        format!("<d:BPMNShape bpmnElement='t{n}'>{bounds}</d:BPMNShape>")
    };
    let (tasks, shapes) = (String::from_iter((1..=120).map(task)), (0..=120).map(shape));
    let scratch = Scratch::new();
    scratch.write(
        "wide.bpmn",
        format!(
            "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'
               xmlns:d='http://www.omg.org/spec/BPMN/20100524/DI'>
             <process id='p'><startEvent id='t0'/>{tasks}</process>
             <d:BPMNDiagram><d:BPMNPlane>{}</d:BPMNPlane></d:BPMNDiagram></definitions>",
            String::from_iter(shapes)
        ),
    );
    scratch.run(&["check", "wide.bpmn", "--out", "out"]).ended(0, "holds");
    scratch
}

#[test]
fn a_wide_diagram_is_printed_in_parts_that_can_be_read() {
    let scratch = wide_diagram();
    // The page's rules for print, on the width that an A4 sheet leaves.
    let seen = ask(
        &scratch,
        "[...document.styleSheets[0].cssRules].find(it => it.media?.mediaText === 'print').media = 'all';
         document.body.style.width = '186mm';
         const whole = $$('.task').filter(task => {
           const [it, sheet] = [task.querySelector('rect'), task.closest('svg')].map(it => it.getBoundingClientRect());
           return it.width >= 75 && it.left >= sheet.left && it.right <= sheet.right;
         });
         return new Set(whole.map(task => task.firstChild.textContent)).size;",
    );
    assert_eq!(seen, 120);
    let pdf = format!("--print-to-pdf={}", scratch.path("report.pdf").display());
    chromium(&scratch, &scratch.path("out/report.html"), &pdf);
}

#[test]
fn nothing_overflows_a_phone() {
    let scratch = order("p2-granted.yaml");
    scratch.on_order("check", &["--out", "out"]).ended(1, "violated");
    // A window cannot be made this narrow, so the page's rules for it are switched on.
    let seen = ask(
        &scratch,
        "[...document.styleSheets[0].cssRules].find(it => it.media?.mediaText.includes('640')).media = 'all';
         document.body.style.cssText = 'width:390px;margin:0';
         const outside = $$('main *').filter(it => !it.closest('svg') && it.getBoundingClientRect().right > 390);
         return [outside.map(it => it.outerHTML), $('.task rect').getBoundingClientRect().width > 40];",
    );
    assert_eq!(seen, json!([[], true]));
}
