//! Imports, held against other people's implementations of their formats.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod common;

use std::collections::BTreeSet;

use common::{Ran, Scratch, reference};
use serde_json::{Value, json};

const USERS: [&str; 3] = ["ann", "bob", "1007"];
const TASKS: [&str; 3] = ["ask", "sign", "pay"];

/// Checks a choice among the tasks under `policy`, with a goal for each user and task.
fn check(scratch: &Scratch, policy: &str, more: &[&str]) -> Ran {
    let step = |t| {
        format!(
            "<transition id='{t}'/><arc source='i' target='{t}'/><arc source='{t}' target='o'/>"
        )
    };
    let steps = TASKS.map(step).concat();
    scratch
        .write("n.pnml", format!("<pnml><net><place id='i'/><place id='o'/>{steps}</net></pnml>"));
    let goal = |u, t| format!("  {u}-{t}: {{reachable: 'did({u}, {t})'}}\n");
    let goals = USERS.map(|u| TASKS.map(|t| goal(u, t)).concat()).concat();
    scratch.write("p.yaml", format!("{policy}\ngoals:\n{goals}"));
    let args = ["check", "n.pnml", "--policy", "p.yaml", "--format", "json", "--diagnose", "never"];
    scratch.run(&[&args, more].concat())
}

/// Each `user task` that is possible.
fn allowed(ran: &Ran) -> BTreeSet<String> {
    let is_goal = |name: &str| USERS.iter().any(|user| name.starts_with(user));
    let verdicts = ran.verdicts().into_iter();
    let holding = verdicts.filter(|(name, verdict)| is_goal(name) && verdict == "holds");
    holding.map(|(name, _)| name.replace('-', " ")).collect()
}

fn random_rules(seed: u64) -> String {
    let mut dice = fastrand::Rng::with_seed(seed);
    let depth = [3, 4, 9, 10, 11][seed as usize % 5];
    let mut rules: Vec<String> = (1..depth).map(|n| format!("g, r{n}, r{}", n + 1)).collect();
    rules.extend(["g, ann, r1".into(), format!("p, r{depth}, pay, execute"), "# a comment".into()]);
    rules
        .extend(USERS[1..].iter().map(|user| format!("g,{user},  r{}", dice.usize(2..=depth + 1))));
    rules.extend(dice.bool().then(|| format!("g, role:empty, r{}", dice.usize(1..=depth))));
    rules.extend((dice.u8(..4) == 0).then(|| format!("g, r1, r{}", dice.usize(2..=depth))));
    for task in ["ask", "sign", TASKS[dice.usize(..2)]] {
        let subject = match dice.u8(..3) {
            0 => USERS[dice.usize(..3)].to_owned(),
            _ => format!("r{}", dice.usize(1..=depth + 1)),
        };
        rules.push(format!(
            "p, {subject}, {task}, {}",
            ["execute", "execute", "read"][dice.usize(..3)]
        ));
    }
    dice.shuffle(&mut rules);
    rules.join("\n")
}

#[test]
fn casbin_allows_the_same_or_its_limit_on_levels_is_warned_of() {
    let files: Vec<String> = (0..25).map(random_rules).collect();
    let answers =
        reference("casbin_answers.py", &json!({"users": USERS, "tasks": TASKS, "files": files}));
    let (scratch, mut limited, mut unwarned) = (Scratch::new(), 0, 0);
    for (rules, answer) in files.iter().zip(answers.as_array().unwrap()) {
        scratch.write("rules.csv", rules);
        let ran = check(&scratch, "import: {casbin: rules.csv, actions: [execute]}", &[]);
        assert!(ran.json()["unguarded"] == json!([]), "{rules}");
        let is_warned = ran.warnings().iter().any(|warning| warning.contains("10 levels"));
        let theirs = &answer[if is_warned { "unlimited" } else { "default" }];
        assert_eq!(allowed(&ran), serde_json::from_value(theirs.clone()).unwrap(), "{rules}");
        limited += usize::from(answer["default"] != answer["unlimited"]);
        unwarned += usize::from(!is_warned);
    }
    assert!(limited >= 3 && unwarned >= 15, "{limited} {unwarned}");
}

const ROLES: &str = "roles: {Clerk: {tasks: ask}, Gérant: {tasks: sign}, Payer: {tasks: pay}}";
const KINDS: [&str; 3] = ["b.xlsx", "b.ods", "b.xls"];

fn workbook(name: &str, sheets: Value) -> Scratch {
    let scratch = Scratch::new();
    reference("write_workbook.py", &json!({"path": scratch.path(name), "sheets": sheets}));
    scratch
}

#[test]
fn a_workbook_is_read_as_its_writer_meant_it_and_replayed() {
    let day = |day: &str| json!({"date": day});
    let sheets = json!({
        "About": [["Exported on Monday"]],
        "Roles": [
            [null, "Role assignments"], [],
            [null, "User", "Role", "Valid from", "Valid to"],
            [null, " ann ", "Clerk; Gérant", day("2026-01-15"), day("9999-12-31")],
            [null, "bob", "Payer", null, day("2026-01-14")], [],
            [null, 1007, "Payer", "01.01.2020", day("2026-01-15")],
        ],
        "Grid": [[null, "Clerk", "Payer"], ["ann", "x", 0], ["bob", null, 1], [1007, "✓"]],
    });
    for name in KINDS {
        let scratch = workbook(name, sheets.clone());
        let policy = |options: &str| {
            format!("{ROLES}\nas-of: 2026-01-15\nimport: {{users: {name}, {options}}}")
        };
        let ran = check(&scratch, &policy("sheet: grid, matrix: true"), &[]);
        assert_eq!(Vec::from_iter(allowed(&ran)), ["1007 ask", "ann ask", "bob pay"], "{name}");
        check(&scratch, &policy("sheet: Role"), &[]).ended(2, "did you mean `Roles`?");
        let ran = check(&scratch, &policy(""), &["--out", "out"]);
        assert_eq!(Vec::from_iter(allowed(&ran)), ["1007 pay", "ann ask", "ann sign"], "{name}");
        assert_eq!(ran.warnings(), [""; 0]);

        let bytes = std::fs::read(scratch.path(name)).unwrap();
        assert_eq!(std::fs::read(scratch.path("out/inputs").join(name)).unwrap(), bytes);
        scratch.write(name, &bytes[..bytes.len() / 8]);
        check(&scratch, &policy(""), &[]).ended(2, "cannot be read as a workbook");
        assert!(scratch.run(&["replay", "out"]).stdout.contains("confirmed"));
    }
}

#[test]
fn a_merged_cell_counts_for_each_of_its_rows_or_is_warned_of() {
    let rows =
        json!([["Role", "User"], [{"merged": "Clerk"}, "ann"], [null, "bob"], ["Payer", 1007]]);
    for name in KINDS {
        let scratch = workbook(name, json!({"A": rows, "B": rows}));
        check(&scratch, &format!("import: {{users: {name}}}"), &[])
            .ended(2, "which sheet is meant");
        let ran = check(&scratch, &format!("{ROLES}\nimport: {{users: {name}, sheet: A}}"), &[]);
        let is_warned = ran.warnings().concat().contains("merged");
        assert_eq!(
            (allowed(&ran).contains("bob ask"), is_warned),
            (name != "b.ods", name == "b.ods")
        );
    }
}
