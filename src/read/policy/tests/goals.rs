use super::{read, refuses};
use crate::model::{Access, Actor, Expr, Interpreter, Value};

const BASE: &str = "users: {ann: [Boss], bob-2: [Clerk], 007: [], 'Doe, Jo': []}\n\
    roles: {Boss: {inherits: Clerk}, Clerk: {tasks: [create, approve, sign]}}\ngoals:\n";

fn policy(formula: &str) -> String {
    format!("{BASE}  g:\n    always: |\n      {formula}")
}

fn parsed(formula: &str) -> Expr {
    read(&policy(formula)).policy.goals.remove(0).formula
}

/// In the state where ann has done `create` and a copy of `sign`, for an order of 10 that she owns.
fn is_true(formula: &str) -> bool {
    let system = read(&policy(formula));
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let interpreter = Interpreter { system: &system, access: &access };
    let values = [(0, Value::integer(10)), (1, Value::Text("ann".into()))];
    let mut state =
        interpreter.start(vec![1, 2], &values.map(|(id, value): (usize, _)| (id.into(), value)));
    for task in [0, 12] {
        state.done[task] = true;
        state.history[task].insert(Actor { user: 0.into(), role: 0.into(), delegate: None });
    }
    interpreter.holds(&state, &system.policy.goals[0].formula)
}

#[test]
fn atoms_and_operators_mean_what_the_manual_says() {
    let pairs = [
        ("done(create)", "done(Sign (twice))"),
        ("done(sign) and done(s[2].sign)", "done(s[1].sign)"),
        ("did(ann, create, Boss)", "did(ann, create, Clerk)"),
        ("did($owner, create)", "did(`Doe, Jo`, create)"),
        ("member(ann, Clerk)", "member(bob-2, Boss)"),
        ("assigned(ann, Boss)", "assigned(ann, Clerk)"),
        ("senior(Boss, Clerk)", "senior(Boss, Boss)"),
        ("dominates(Boss, Boss)", "dominates(Clerk, Boss)"),
        ("2 * tokens(start) - tokens(in-tray) = 0", "tokens(start) >= 2"),
        ("amount / 4 = 2.5", "-$order.amount > -10"),
        ("owner = 'ann' and owner != bob-2", "valid"),
        (
            "exists u: User. u = 007",
            "exists u, v: User. u != v and did(u, create) and did(v, sign)",
        ),
        ("forall u: User. did(u, create) implies u in Boss", "forall r: Role. Boss > r"),
        ("true or true and false", "not true and false"),
        ("false implies false implies false", "true or false implies false"),
        ("final iff false", "false implies true iff false"),
    ];
    for (truth, falsehood) in pairs {
        assert!(is_true(truth), "{truth}");
        assert!(!is_true(falsehood), "{falsehood}");
    }
}

#[test]
fn other_spellings_give_the_same_formula() {
    let spellings: [&[&str]; 10] = [
        &[
            "not final and valid or false",
            "!final && valid || false",
            "¬final∧valid∨False",
            "NOT final() AND $valid OR false",
        ],
        &["valid implies final", "valid->final", "valid => final", "valid → final"],
        &["forall u: User. (u != ann)", "∀u∈Users: u≠ann", "forall u in user (u <> 'ann')"],
        &["member(ann, Boss)", "has_role(ann, Boss)", "hasRole(\"ann\", 'Boss')", "ann in Boss"],
        &["senior(Boss, Clerk)", "above(Boss, Clerk)", "Boss > Clerk", "Clerk < Boss"],
        &["dominates(Boss, Clerk)", "Boss >= Clerk", "Clerk ≤ Boss"],
        &["tokens(start) + tokens(in-tray) <= 1", "start + in-tray <= 1", "1 >= start+in-tray"],
        &["$order.amount = 1", "order.amount == 1", "amount=1.0"],
        &["did(007, create)", "xcd('007', `create`)", "performed( 007 , \"create\" )"],
        &[
            "done(prüfen) or done(Sign (twice))",
            "executed(pru\u{308}fen) or done(Sign\u{a0}(twice))",
        ],
    ];
    for group in spellings {
        group.iter().for_each(|formula| assert_eq!(parsed(formula), parsed(group[0]), "{formula}"));
    }
}

#[test]
fn errors_point_into_the_formula() {
    refuses(
        &format!(
            "{BASE}  g: {{never: \"did(an, create) and done(aprove) and amont > 1 and ann = Boss\"}}"
        ),
        &[
            "4:19 unknown user `an` | did you mean `ann`?",
            "4:40 unknown task `aprove` | did you mean `approve`?",
            "4:52 unknown name `amont` | did you mean `amount`?",
            "4:72 expected a user, found a role",
        ],
    );
    refuses(
        &format!("{BASE}  g:\n    never: >\n      final and\n        done(x)"),
        &["7:14 unknown task"],
    );
    refuses(
        &format!("{BASE}  g: {{never: 'owner = ''a'' and dun(x)'}}"),
        &["4:33 unknown predicate"],
    );
    for (formula, error) in [
        ("final and", "6:16 expected a condition or a value, found the end"),
        ("done(create", "6:18 expected `)`"),
        ("amount * amount > 1", "6:16 arithmetic must be linear"),
        ("amount / 0 > 1", "6:16 the divisor"),
        ("did(ann, pay)", "6:16 task `pay` is unguarded"),
        ("exists u: Usr. true", "6:17 expected `User` or `Role`"),
        ("create", "6:7 task `create` is not a value | write done(create)"),
        ("owner = paid", "6:15 unknown user or variable `paid` | a text needs quotes"),
        ("amount", "6:7 expected a condition, found a number"),
    ] {
        refuses(&policy(formula), &[error]);
    }
}

#[test]
fn a_goal_has_one_kind_and_a_name_of_its_own() {
    refuses(
        &format!(
            "{BASE}  completable: {{always: 'true'}}\n  b: final\n  c: {{never: final, always: final}}"
        ),
        &[
            "4:3 `completable` is the name",
            "5:6 expected `reachable`",
            "6:21 a goal cannot be both",
        ],
    );
}

#[test]
fn depth_is_limited_but_length_hardly() {
    for opener in ["(", "not ", "- ", "true implies ", "true iff "] {
        let errors = super::read_with(policy(&opener.repeat(5000)), &[]).unwrap_err();
        assert!(
            errors.0.iter().any(|error| error.message.contains("nested more than 64")),
            "{opener}"
        );
    }
    assert!(is_true(&format!("{}true", "done(create) and ".repeat(5000))));
}
