//! Imports that load, but probably do not say what their author meant.

use super::imports::{casbin, users};
use super::{notes, read_with, rights, warnings};
use crate::model::System;

#[track_caller]
fn assert_warns(system: System, wanted: &str) {
    let found = warnings(&system);
    let fits = found.len() == usize::from(!wanted.is_empty()) && found.concat().contains(wanted);
    assert!(fits, "wanted {wanted:?}, found {found:#?}");
}

#[test]
fn a_doubtful_row_gets_a_warning_and_a_clean_one_none() {
    for (rows, wanted) in [
        ("Jo Ann,Boss\nJo  Ann,Clerk", "count as two people"),
        ("Jo Ann,Boss\nJoAnn,Clerk", "count as two people"),
        ("u007,Boss\nu7,Clerk", "count as two people"),
        ("107,Boss\n17,Clerk\n170,Clerk\n0,Clerk", ""),
        ("ann,Boss/Clerk", r#"`split: "/"`"#),
        ("ann,Boss and Temp", r#"`split: "and"`"#),
        ("ann,Boss Clerk", r#"`split: " "`"#),
        ("ann,R/3 and Sales\nbob,Boss Trainee", ""),
        ("ann,Boss\nann & bob,Clerk", "counts as one person"),
        ("ann,Bo ss", "did you mean `Boss`"),
        ("Clerk,Boss", "may be the group `Clerk`"),
        ("ann,North\nnorth,Boss", "may be the group `North`"),
        ("ann,System.Object[]", "in place of the groups"),
        ("", "no row"),
    ] {
        assert_warns(users("", format!("user,role\n{rows}")).unwrap(), wanted);
    }
    assert_warns(users("", "user,role,Enabled\nann,Boss,False").unwrap(), "1 row whose `Enabled`");
    assert_warns(users("", "MANDT,UNAME,AGR_NAME\n1,A,Boss\n2,B,Boss").unwrap(), "SAP clients");
    let split = users("split: and", "user,role\nSandy,\"Temp, Boss and Clerk\"").unwrap();
    assert_eq!(rights(&split), ["approve Sandy Boss", "create Sandy Clerk"]);
}

#[test]
fn the_rows_that_only_drops_are_counted_by_value() {
    let with = |status: &str| {
        let file =
            format!("user,role,Status\na,Boss,Active\nb,Boss,Left\nc,Boss,Left\nd,Boss,{status}");
        users("only: {Status: Active}", file).unwrap()
    };
    let counted = "`only` drops the rows whose `Status` is `Inactive` (1 row), `Left` (2 rows)";
    assert_eq!(notes(&with("Inactive")), [counted]);
    assert_warns(with("Inactive"), "");
    for status in ["Active.", "Actve", "active (leave)"] {
        assert_warns(with(status), "nearly `Active`");
    }
    assert_warns(with(""), "is empty");
}

#[test]
fn a_member_that_is_a_group_is_no_person() {
    let people = |file: &str| {
        let system = users("", file).unwrap();
        (rights(&system).join("; "), system.policy.users.len())
    };
    let cycle = "group,member\nBoss,A\nA,B\nB,A\nB,ann";
    assert_eq!(people(cycle), ("approve ann Boss".into(), 1));
    assert!(notes(&users("", cycle).unwrap())[0].contains("are groups"));
    let both = ("approve admin Boss".into(), 2);
    assert_eq!(people("group,member\nBoss,admin\nadmin,admin\nadmin,ann"), both);
    assert_eq!(people("group,member,type\nBoss,admin,User\nadmin,ann,User"), both);
    assert_eq!(people("group,type,member\nBoss,Security group,ann").1, 1);
    assert_warns(users("", "group,member,objectClass\nBoss,A,group").unwrap(), "no import lists");

    let policy = "users: {ann: [A]}\nroles: {Boss: {tasks: approve}}\nimport: {users: [a, b]}\n\
                  goals: {g: {never: 'did(A, approve)'}}";
    let files: [(&str, &[u8]); 2] = [("a", b"user,role\nA,Boss"), ("b", b"user,role\nbob,A")];
    assert_eq!(
        rights(&read_with(policy, &files).unwrap()),
        ["approve ann Boss", "approve bob Boss"]
    );
}

#[test]
fn what_a_casbin_file_leaves_open_is_warned_of() {
    let with = |policy, options, more: &str| {
        casbin(policy, options, &format!("g, ann, ap-desk\np, ap-desk, pay, run\n{more}")).unwrap()
    };
    for (more, wanted) in [
        ("g, bob, ap-desk\np, bob, create, run\np, cy, other, run", ""),
        ("g, Team Lead, ap-desk", "count as users: `Team Lead`"),
        ("g, ap-night, ap-desk", "count as users: `ap-night`"),
        ("p, revisor, create, run", "count as users: `revisor`"),
    ] {
        assert_warns(with("", "", more), wanted);
    }
    assert_warns(with("users: {revisor: []}", "", "p, revisor, create, run"), "");
    assert_eq!(rights(&with("", "", "g, role:lead, ap-desk")), ["pay ann ap-desk"]);
    for action in ["read", "*"] {
        let rules = format!("g, ann, R\np, R, pay, {action}");
        assert_warns(casbin("", "", &rules).unwrap(), &format!("action `{action}`"));
        assert_warns(casbin("", &format!("actions: '{action}'"), &rules).unwrap(), "");
    }
}
