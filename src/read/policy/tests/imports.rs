use super::{assert_errors, notes, read_with, rights, warnings};
use crate::model::System;
use crate::source::Diagnostics;

const ROLES: &str = "roles: {Clerk: {tasks: create}, Boss: {tasks: approve}}\n";
pub const RIGHTS: [&str; 3] = ["approve jörg Boss", "create 007 Clerk", "create jörg Clerk"];

pub fn users(options: &str, file: impl AsRef<[u8]>) -> Result<System, Diagnostics> {
    read_with(format!("{ROLES}import: {{users: u.csv, {options}}}"), &[("u.csv", file.as_ref())])
}

pub fn casbin(policy: &str, options: &str, rules: &str) -> Result<System, Diagnostics> {
    read_with(
        format!("{policy}\nimport: {{casbin: c.csv, {options}}}"),
        &[("c.csv", rules.as_bytes())],
    )
}

#[test]
fn every_form_of_export_gives_the_same_users() {
    for (options, file) in [
        ("", "user,role\njörg,Boss\njörg,Clerk\n007,Clerk"),
        (
            "",
            "\u{feff}sep=;\r\n\"Roles\" export, May;;\r\n;;\r\nBenutzer ; Rolle;\r\n\r\n jörg\u{a0};Boss;\r\njörg;Clerk\r\n=\"007\";Clerk;;\r\n",
        ),
        (
            "",
            "Role Name\tE-mail\tUser ID\nBoss\tj@x\tjörg\nClerk\tj@x\tjörg\nRole Name\tE-mail\tUser ID\nClerk\t\t007",
        ),
        (
            "",
            "#TYPE ADUser\n\"SamAccountName\", \"MemberOf\"\n\"jörg\", \"Boss, Clerk\"\n# note\n007,\"Clerk\"",
        ),
        ("", "login,roles\njörg,Boss,Clerk\n007,Clerk,"),
        ("", "User,User #,Role 1,Role 2\njörg,1,Boss,Clerk\n007,2,,Clerk"),
        ("", "group|members\nClerk|\"jörg\n007\"\nBoss|jörg"),
        ("", "user,role\njörg,Boss; Clerk\n007,Clerk"),
        ("header: false", "jörg;Boss;Clerk\n007;Clerk"),
        ("header: false, columns: {user: 3, role: 1}", "Boss|Clerk,x,jörg\nClerk,y,007"),
        (
            "columns: {user: 氏名, role: [A, B]}, split: /",
            "氏名,A,B,Role\njörg,Boss/Clerk,,x\n007,,Clerk,x",
        ),
        (
            "only: {Status: active}",
            "user,role,status\njörg,Boss|Clerk,Active\n007,Clerk,ACTIVE\n007,Boss,Left",
        ),
    ] {
        assert_eq!(rights(&users(options, file).unwrap()), RIGHTS, "{file}");
    }
    let legacy = b"user;role\nj\xf6rg;Boss\nj\xf6rg;Clerk\n007;Clerk";
    assert_eq!(rights(&users("encoding: windows-1252", legacy).unwrap()), RIGHTS);
    assert_errors(users("", legacy), &["2:1 this line is not valid UTF-8"]);
}

#[test]
fn commas_inside_a_name_stay_there() {
    let policy = users("", "name,groups\n\"Doe, Jo\",\"CN=A,OU=B;CN=C,OU=B\"").unwrap().policy;
    assert_eq!(policy.users[0].name, "Doe, Jo");
    let split = users("split: ','", "user;role\nDoe, Jo;Boss, Clerk").unwrap();
    assert_eq!(rights(&split), ["approve Doe, Jo Boss", "create Doe, Jo Clerk"]);
    assert_eq!([&policy.roles[2].name, &policy.roles[3].name], ["A", "C"]);
    assert_eq!(
        users("split: false", "user,role\na,\"x, y\"").unwrap().policy.roles[2].name,
        "x, y"
    );
}

#[test]
fn what_could_be_misread_is_refused() {
    assert_errors(users("", "ann,Boss\nbob,Clerk"), &["1:1 found no header row"]);
    assert_errors(users("", "user,role,group\na,b,c"), &["1:6 several columns may hold the role"]);
    assert_errors(
        users(
            "",
            "user,role\n,Boss\na,Boss,Clerk\nb,\"Boss, Clerk\"\n\"c,Boss\nd,\"Clerk\"\ne,\"Boss",
        ),
        &[
            "2:1 this row has no user",
            "3:8 this row has more cells",
            "4:3 is `Boss, Clerk` one role or several?",
            "5:1 this quote does not close",
            "7:3 this quote is never closed",
        ],
    );
    assert_errors(
        users("", "user,role,Effect\na,Boss,Deny"),
        &["2:8 deny rules are not supported"],
    );
    assert_errors(
        users("", "user,role\na;Boss\n\"b\nc\",Boss"),
        &["2:1 this row has only one", "3:1 is `b"],
    );
    assert_errors(users("", "\n"), &["2:17 u.csv is empty"]);
    let ladder = read_with("import: {hierarchy: h}", &[("h", b"parent,child\nA,B")]);
    assert_errors(ladder, &["1:1 found no header row with the columns `senior` and `junior`"]);
}

#[test]
fn bad_options_are_errors_in_the_policy() {
    assert_errors(
        users("seperator: x, encoding: klingon, actions: a, columns: {task: T}", ""),
        &[
            "2:24 unknown key",
            "2:48 unknown encoding",
            "2:66 `actions` applies to no",
            "2:85 `task` applies to no",
        ],
    );
    assert_errors(users("only: {State: a}", "user,role"), &["2:31 the file has no column `State`"]);
    assert_errors(read_with("import: u.csv", &[]), &["1:9 expected a file after one of"]);
}

#[test]
fn a_missing_file_is_one_error() {
    let policy =
        "import: {users: u.csv}\nusers: {a: [Imported]}\nconstraints: [bind: [create, pay]]";
    assert_errors(read_with(policy, &[]), &["1:17 cannot read folder/u.csv"]);
}

#[test]
fn permissions_of_other_workflows_are_left_out_and_said_to_be() {
    let system = read_with(
        "users: {ann: [Boss]}\npermissions: {PAY_RUN: pay}\n\
         import: [{permissions: [held, allows]}, {hierarchy: ladder}]",
        &[
            ("held", b"role,permissions\nClerk,create;P7;HR_VIEW\nBoss,PAY_RUN;aprove"),
            ("allows", b"permission,task\nP7,no\nP8,hire"),
            ("ladder", b"role,inherits\nBoss,Clerk"),
        ],
    )
    .unwrap();
    assert_eq!(rights(&system), ["create ann Boss", "no ann Boss", "pay ann Boss"]);
    assert_eq!(
        notes(&system),
        [
            "imported permissions that allow no task here are left out: `HR_VIEW`, `aprove`, `hire`",
            "`aprove` is left out; did you mean `approve`?",
        ]
    );
}

#[test]
fn likely_slips_in_an_export_are_remarked_on() {
    let system = users("", "user,role,Status\nann,boss,x\nAnn,Clerk,y\n(2 rows)").unwrap();
    assert_eq!(
        notes(&system),
        [
            "the import reads the columns `user`, `role` and not `Status`",
            "the row `(2 rows)` has one cell, and is left out",
        ]
    );
    assert_eq!(
        warnings(&system),
        [
            "`boss` is a role that allows nothing; did you mean `Boss`?",
            "`Ann` and `ann` count as two people"
        ]
    );
}

#[test]
fn a_cycle_is_shown_in_the_file_that_closes_it() {
    let errors =
        read_with("import: {hierarchy: h}", &[("h", b"senior,junior\nA,B\nB,A")]).unwrap_err();
    assert_eq!(errors.0[0].loc.as_ref().unwrap().to_string(), "h:3");
}

#[test]
fn casbin_rules_give_users_roles_and_a_hierarchy() {
    let rules = "# a comment, with a \" quote\np, clerk, \"order,draft\", write\np, boss, order, read\n\
                 p, bob, order, approve, allow\n\ng, boss, clerk\ng, ann, boss,,";
    let policy = "permissions: {'order,draft:write': create, 'order:approve': approve}";
    let system = casbin(policy, "", rules).unwrap();
    assert_eq!(rights(&system), ["approve bob bob (direct)", "create ann boss"]);
    assert!(warnings(&system)[0].contains("count as users: `bob`"));
    let system = casbin(&format!("{policy}\nroles: {{bob: }}"), "", rules).unwrap();
    assert_eq!(rights(&system), ["create ann boss"]);
}

#[test]
fn a_casbin_object_may_be_a_task_if_the_action_is_beyond_doubt() {
    let rules = "g, ann, R\np, R, create, run\n";
    assert_eq!(rights(&casbin("", "", rules).unwrap()), ["create ann R"]);
    assert_eq!(rights(&casbin("", "", &rules.replace(',', ";")).unwrap()), ["create ann R"]);
    let rules = format!("{rules}p, R, pay, view");
    assert_errors(casbin("", "", &rules), &["1:1 which of `run`, `view` means performing"]);
    assert_eq!(rights(&casbin("", "actions: run", &rules).unwrap()), ["create ann R"]);
}

#[test]
fn other_casbin_models_are_refused_by_name() {
    assert_errors(
        casbin(
            "",
            "",
            "p, a, o, r, deny\np, a, dom, o, r\ng, a, R, dom\ng2, o, group\np, a, /o/*, r\np, a\ng, *, R",
        ),
        &[
            "1:1 Casbin deny rules",
            "2:1 Casbin domains",
            "3:1 Casbin domains",
            "4:1 Casbin's `g2` rules",
            "5:7 Casbin patterns",
            "6:1 this is not a rule",
            "7:1 Casbin patterns",
        ],
    );
}
