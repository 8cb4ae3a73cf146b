//! Directory exports in the shapes that their systems write.

use jiff::civil::date;

use super::imports::{RIGHTS, users};
use super::{assert_errors, notes, read_with, rights, warnings};
use crate::model::System;
use crate::source::Diagnostics;

#[test]
fn matrices_and_distinguished_names_give_the_same_users() {
    for (options, file) in [
        (
            "matrix: true",
            "Access review;;\nUser;Name;Boss;Clerk;Unit;Total\njörg;J;x;X;AP;2\n007;B;-;1;AP;1",
        ),
        ("matrix: true", "Access review\n,Boss,Clerk\njörg,yes,TRUE\n007,no,✓"),
        ("matrix: true", "Mitarbeiter\tBoss\tClerk\njörg\tx\tx\n007\t\tx"),
        ("", "uid,memberOf\njörg,\"CN=Boss,CN=Users,DC=a;cn=Clerk, ou=G\"\n007,\"CN=Clerk,OU=G\""),
        (
            "",
            "uid;memberOf\njörg;CN=Boss,DC=a CN=Clerk,DC=a,CN=x\\,CN=Boss,DC=a\n007;CN=Clerk,DC=a",
        ),
        ("", "group;member\nBoss;uid=j\\C3\\B6rg,ou=P\nClerk;CN=Boss,OU=G|uid=007,ou=P"),
    ] {
        let system = users(options, file).unwrap();
        assert_eq!(
            (rights(&system), warnings(&system)),
            (RIGHTS.map(Into::into).into(), vec![]),
            "{file}"
        );
    }
    assert_errors(users("matrix: true", "user,Boss\na,x\nb,?"), &["3:3 is `?` a mark"]);
    assert_errors(users("matrix: true", "role,ann\nBoss,x"), &["1:1 found no header row"]);
    let clash = users("", "user;group\na;CN=Boss,OU=A\nb;CN=Boss,OU=B").unwrap();
    assert!(rights(&clash) == ["approve a Boss"] && warnings(&clash)[0].contains("kept whole"));
    let policy = "roles: {'CN=B,OU=A': {tasks: pay}}\nimport: {users: u}";
    let spelt_out = read_with(policy, &[("u", b"user;group\na;CN=B,OU=A")]).unwrap();
    assert_eq!(rights(&spelt_out), ["pay a CN=B,OU=A"]);
}

#[test]
fn the_members_of_one_group_need_no_column_of_roles() {
    for (options, file) in [
        ("", "User\nann\n\nbob"),
        ("", "User;ID\nann;1\nbob;2"),
        ("header: false", "ann\nbob"),
        (
            "",
            "id,userPrincipalName,displayName,objectType\n1,ann,A,user\n2,,North,group\n3,bob,B,user",
        ),
    ] {
        let system = users(&format!("role: Boss, {options}"), file).unwrap();
        assert_eq!(rights(&system), ["approve ann Boss", "approve bob Boss"], "{file}");
    }
}

fn dated(as_of: &str, options: &str, file: &str) -> Result<System, Diagnostics> {
    let policy = format!("roles: {{R: {{tasks: pay}}}}\nimport: {{users: u, {options}}}\n{as_of}");
    read_with(policy, &[("u", file.as_bytes())])
}

#[test]
fn an_assignment_counts_from_its_first_day_to_its_last() {
    for [before, day, after, open] in [
        ["01.02.2026", "02.02.2026", "03.02.2026", "31.12.9999"],
        ["20260201", "20260202", "20260203", "00000000"],
        ["2026-02-01", "2026/02/02 08:00", "2026-02-03T00:00:00Z", ""],
        ["02/01/2026", "2/2/2026 1:00 PM", "02/03/2026", "12/31/9999"],
        ["01/02/2026", "02-Feb-2026", "Feb 3, 2026", "31/12/9999"],
    ] {
        let file = format!(
            "Table: AGR_USERS\n------\n|MANDT|AGR_NAME|UNAME|FROM_DAT|TO_DAT|EXCLUDE|\n|-----|\n\
             |100|R|A|{day}|{day}| |\n|100|R|B|{before}|{before}| |\n|100|R|C|{after}|{open}| |\n-----"
        );
        let mut system = dated("as-of: 2026-02-02", "", &file).unwrap();
        assert_eq!(
            (rights(&system), warnings(&system)),
            (vec!["pay A R".into()], vec![]),
            "{file}"
        );
        system.policy.set_day(date(2030, 1, 1));
        assert_eq!(rights(&system), ["pay C R"]);
        let undated = dated("", "", &file).unwrap();
        assert!(rights(&undated).len() == 3 && warnings(&undated)[0].contains("no `as-of`"));
    }
    let nested = "role,user,to\nR,G,2026-02-01\nG,A,2027-01-01\nR,B,2020-01-01\nR,B,";
    assert_eq!(rights(&dated("as-of: 2026-02-02", "", nested).unwrap()), ["pay B R"]);
    assert_eq!(rights(&dated("as-of: 2026-02-01", "", nested).unwrap()), ["pay A R", "pay B R"]);
}

#[test]
fn a_date_is_never_guessed() {
    let (as_of, file) = ("as-of: 2026-02-01", "user,role,Valid to\nA,R,01/03/2026");
    assert_errors(dated(as_of, "", file), &["2:5 `01/03/2026` could be two days"]);
    assert_eq!(rights(&dated(as_of, "dates: day-first", file).unwrap()).len(), 1);
    assert_eq!(rights(&dated(as_of, "dates: month-first", file).unwrap()).len(), 0);
    assert_eq!(warnings(&dated("", "", file).unwrap()).len(), 2);
    assert_errors(
        dated(as_of, "", "user,role,to\nA,R,31.12.99"),
        &["2:5 `31.12.99` is not a date"],
    );
    assert_errors(dated("as-of: today", "", "user,role"), &["3:8 expected a day"]);
}

#[test]
fn a_keycloak_user_has_the_roles_of_groups_composites_and_clients() {
    let realm = br#"[{"realm": "master", "users": [{"username": "root", "enabled": true, "realmRoles": ["R"]}]},
      {"realm": "shop",
       "roles": {"realm": [{"name": "R"}, {"name": "Lead", "composites": {"client": {"erp": ["sign"]}}}],
                 "client": {"erp": [{"name": "sign"}, {"name": "R"}]}},
       "groups": [{"name": "Fin", "realmRoles": ["R"], "subGroups": [{"name": "North"}]}]}]"#;
    let people = br#"{"realm": "shop", "users": [
       {"username": "ann", "enabled": true, "groups": ["/Fin/North"]},
       {"username": "bob", "enabled": true, "realmRoles": ["Lead"], "clientRoles": {"erp": ["R"]}},
       {"username": "cy", "enabled": false, "realmRoles": ["R"]}, {"username": "di", "realmRoles": ["R"]},
       {"username": "bot", "enabled": true, "serviceAccountClientId": "erp", "realmRoles": ["R"]}]}"#;
    let read = |files: &str| {
        let roles =
            "R: {tasks: pay}, sign: {tasks: approve}, 'erp:R': {tasks: create}, /Fin: {tasks: no}";
        let policy = format!("roles: {{{roles}}}\nimport: {{keycloak: {files}}}");
        read_with(policy, &[("r", realm), ("u", people), ("x", b"user,role")])
    };
    let system = read("[r, u]").unwrap();
    assert_eq!(
        rights(&system),
        ["approve bob Lead", "create bob erp:R", "no ann /Fin", "pay ann R"]
    );
    assert!(system.policy.users.len() == 2 && warnings(&system).is_empty());
    assert!(notes(&system).concat().contains("not enabled get no role: `cy`, `di`"));
    assert!(warnings(&read("r").unwrap())[0].contains("no enabled user"));
    assert_errors(read("u"), &["2:56 the realm has no group `/Fin/North`"]);
    assert_errors(read("x"), &["1:1 this is not the export"]);
}
