//! report.html, as a browser shows it.

use serde_json::json;

use crate::browser::{ask, chromium};
use crate::common::{Scratch, corpus};
use crate::{ROLE, TASK, crowd, marked_up, order};

#[test]
fn the_failing_run_is_drawn_and_can_be_stepped_through() {
    let scratch = order("p2-granted.yaml");
    scratch.on_order("check", &["--out", "out"]).ended(1, "report.html");
    let seen = ask(
        &scratch,
        "const lit = () => [texts('.task.done title').sort(), texts('.task.now title')];
         const [summary, claims, end] = [texts('h2')[0], texts('.verdicts th'), lit()];
         const [fault, rule] = [texts('g.fault title'), texts('article .source code')];
         $('[data-step=\"1\"]').click();
         const start = lit();
         $$('.run li')[1].click();
         return {summary, claims, end, fault, rule, start, second: lit(), badges: visible('.number')};",
    );
    let claims = [
        "A case can finish",
        "A case can get stuck",
        "No case ends with work left over",
        "Every task can take place",
        "Every case can come to an end",
    ];
    let expected = json!({
        "summary": "1 of 5 checks failed.",
        "claims": claims,
        "end": [["apprPO", "crtPO", "crtPay", "ctrsignGRN", "signGRN"], []],
        "fault": ["apprPay"],
        "rule": ["- senior: [crtPay, apprPay]"],
        "start": [[], []],
        "second": [["apprPO", "crtPO"], ["apprPO"]],
        "badges": 2,
    });
    assert_eq!(seen, expected);
}

#[test]
fn every_node_opens_its_obligation_and_subtrees_fold() {
    let scratch = order("fixed.yaml");
    let ran = scratch.on_order("check", &["--out", "out", "--search", "full", "--format", "json"]);
    let seen = ask(
        &scratch,
        "const opened = $$('#tree a').map(link => {
           link.click();
           const shown = [texts('dialog[open] pre')[0], ...$$('dialog a').map(it => it.getAttribute('href'))];
           $('dialog button').click();
           return shown;
         });
         $('#tree button').click();
         return {opened, left: $$('#tree li:not(.folded)').length, summary: texts('h2')[0]};",
    );
    let opened = seen["opened"].as_array().unwrap();
    assert_eq!(json!(opened.len()), ran.json()["stats"]["obligations"]);
    for shown in opened {
        let file = |index: usize| scratch.read(&format!("out/{}", shown[index].as_str().unwrap()));
        assert_eq!(shown[0], file(1).trim());
        assert!(file(2).contains("sat"));
    }
    assert_eq!((&seen["left"], &seen["summary"]), (&json!(1), &json!("Every check passed.")));
}

#[test]
fn markup_in_names_stays_text() {
    let scratch = marked_up();
    scratch.on_order("check", &["--out", "out"]).ended(1, "violated");
    let seen = ask(
        &scratch,
        "$$('#tree a').at(-1).click();
         return {
           intruders: $$('img, #bad, i').length, scripts: $$('script').length, title: document.title,
           drawn: texts('.task title')[0], step: texts('.run b')[0], person: texts('#directory td'),
           goal: texts('.verdicts .at').at(-2),
         };",
    );
    let user = r#"</title></template><b id="bad">'\u{202e}\u{1b}[2J]]>"#;
    let expected = json!({
        "intruders": 0, "scripts": 3, "title": "P: dutyproof report",
        "drawn": TASK, "step": TASK, "person": [user, ROLE, format!("{TASK}, second")],
        "goal": "<i>goal</i>: violated",
    });
    assert_eq!(seen, expected);
}

#[test]
fn a_thousand_tasks_and_ten_thousand_people_can_be_searched() {
    let scratch = crowd(334, 10_000, "sequence");
    let flags = ["--out", "out", "--property", "no-garbage", "--solver", "yices"];
    scratch.on_order("check", &flags).ended(0, "holds");
    let seen = ask(
        &scratch,
        "const first = $$('#directory tbody tr').length;
         type('#directory input', 'u9999');
         type('[data-filter^=\"#tasks\"]', 't333');
         return {
           first, found: texts('#directory td:first-child'), tasks: visible('#tasks tbody tr'),
           boxes: $$('.canvas .task').length, overflows: document.documentElement.scrollWidth > innerWidth,
           legible: $('.task rect').getBoundingClientRect().width > 50,
         };",
    );
    let expected = json!({
        "first": 50, "found": ["u9999"], "tasks": 3, "boxes": 1002, "overflows": false, "legible": true,
    });
    assert_eq!(seen, expected);
}

#[test]
fn a_bpmn_file_keeps_its_own_drawing() {
    let scratch = Scratch::new();
    let (model, policy) = (corpus("bpmn/expenses.bpmn"), corpus("bpmn/expenses-one-manager.yaml"));
    let [model, policy] = [&model, &policy].map(|path| path.to_str().unwrap());
    let flags = ["--property", "deadlock-free", "--out", "out"];
    scratch.run(&[&["check", model, "--policy", policy], &flags[..]].concat()).ended(1, "violated");
    let seen = ask(
        &scratch,
        "const fault = $('g.fault rect');
         return {
           lanes: texts('.lane text').sort(), fault: texts('g.fault title'), lit: $$('.arrow.done').length,
           bounds: ['x', 'y'].map(key => `${key}=\"${fault.getAttribute(key)}\"`).join(' '),
         };",
    );
    assert_eq!(seen["lanes"], json!(["Accountant", "Employee", "Manager"]));
    assert_eq!((&seen["fault"], &seen["lit"]), (&json!(["Approve claim"]), &json!(2)));
    assert!(std::fs::read_to_string(model).unwrap().contains(seen["bounds"].as_str().unwrap()));
}

#[test]
fn a_net_that_is_mostly_engine_steps_is_drawn_as_its_tasks() {
    let branch = |n| {
        format!(
            r#"<sequence><invoke name="ask{n}" operation="ask{n}"/>
               <if><condition>/bad</condition><throw faultName="bad"/></if></sequence>"#
        )
    };
    let content = format!(
        r#"<sequence><empty name="first"/><scope>
           <faultHandlers><catchAll><empty name="mend"/></catchAll></faultHandlers>
           <flow>{}</flow></scope><empty name="last"/><exit/><empty name="never"/></sequence>"#,
        (0..4).map(branch).collect::<String>()
    );
    let scratch = crate::process(&content, "");
    scratch.on_order("check", &["--out", "out"]).ended(1, "violated");
    let seen = ask(
        &scratch,
        "return [texts('figcaption')[0].includes('outline'), $$('.task').length, texts('.fault title')];",
    );
    assert_eq!(seen, json!([true, 8, ["never"]]));
}

#[test]
fn it_prints_and_is_the_same_each_time() {
    let (scratch, other) = (order("printed.yaml"), order("printed.yaml"));
    scratch.on_order("check", &["--out", "out"]).ended(1, "violated");
    other.on_order("check", &["--out", "elsewhere", "--jobs", "3"]).ended(1, "violated");
    let page = scratch.read("out/report.html");
    assert_eq!(page, other.read("elsewhere/report.html"));
    assert!(page.contains("the permission p2") && page.contains(r#"<b class="nobody">"#));
    let pdf = scratch.path("report.pdf");
    chromium(
        &scratch,
        &scratch.path("out/report.html"),
        &format!("--print-to-pdf={}", pdf.display()),
    );
    let pdf = std::fs::read(pdf).unwrap();
    let pages = String::from_utf8_lossy(&pdf).matches("/Type /Page\n").count();
    assert!((2..=5).contains(&pages), "{pages} pages");
}

#[test]
fn what_is_undecided_is_no_pass() {
    let scratch = order("fixed.yaml");
    let flags = ["--out", "out", "--search", "full", "--max-nodes", "3"];
    scratch.on_order("check", &flags).ended(3, "inconclusive");
    let page = scratch.read("out/report.html");
    assert!(page.contains("could not be decided") && !page.contains("Every check passed"));
    assert!(page.contains("Not known: whether a case can get stuck"));
}
