//! The text of a starting policy. Names from the files reach it only as scalars or as comments.
//!
//! A hint is a commented entry. The policy still loads when the `#` of any hints is deleted.

use std::collections::BTreeMap;
use std::path::Path;

use super::mine::{Mined, Suggestion};
use super::{Assignment, Request};
use crate::read::yaml::{comment, scalar};

/// Of each kind of rule.
const MAX_SUGGESTIONS: usize = 50;

/// Who holds which role, and which tasks each role has.
#[derive(Default)]
struct Roster<'a> {
    users: BTreeMap<String, Member>,
    roles: BTreeMap<String, Vec<&'a Assignment>>,
}

struct Member {
    roles: Vec<String>,
    origin: Origin,
}

#[derive(PartialEq, Eq)]
enum Origin {
    Files,
    Log,
    Placeholder,
}

impl<'a> Roster<'a> {
    fn new(assignments: &'a [Assignment], mined: &Mined) -> Self {
        let mut roster = Self::default();
        for assignment in assignments {
            for role in &assignment.roles {
                roster.roles.entry(role.clone()).or_default().push(assignment);
            }
        }
        let stated: Vec<String> = roster.roles.keys().cloned().collect();
        for assignment in assignments {
            for user in &assignment.users {
                let member = roster.users.entry(user.clone()).or_insert_with(|| Member {
                    roles: vec![unused(format!("only-{user}"), &roster.roles)],
                    origin: Origin::Files,
                });
                roster.roles.entry(member.roles[0].clone()).or_default().push(assignment);
            }
        }
        for user in assignments.iter().flat_map(|assignment| &assignment.excluded_users) {
            let member = Member { roles: Vec::new(), origin: Origin::Files };
            roster.users.entry(user.clone()).or_insert(member);
        }
        for (user, roles) in &mined.people {
            let member = Member { roles: Vec::new(), origin: Origin::Log };
            roster.users.entry(user.clone()).or_insert(member).roles.extend(roles.iter().cloned());
        }
        for role in
            stated.into_iter().filter(|role| !mined.people.values().any(|held| held.contains(role)))
        {
            let user = unused(format!("some-{role}"), &roster.users);
            roster.users.insert(user, Member { roles: vec![role], origin: Origin::Placeholder });
        }
        roster
    }
}

fn unused<T>(mut name: String, taken: &BTreeMap<String, T>) -> String {
    while taken.contains_key(&name) {
        name.push('_');
    }
    name
}

pub(super) fn policy(
    request: &Request,
    remarks: &[String],
    assignments: &[Assignment],
    mined: &Mined,
) -> String {
    let files = request.files.iter().chain(request.log.map(|log| &log.loc.file.path));
    let files = files.map(|p| p.file_name().unwrap_or_default().to_string_lossy());
    let files = files.collect::<Vec<_>>().join(", ");
    let mut lines = vec![
        comment(&format!("A starting policy for {files}, written by `dutyproof init`.")),
        match request.log {
            Some(_) => "# Edit it, then run `dutyproof audit LOG --policy THIS-FILE`.".into(),
            None => "# Edit it, then run `dutyproof check WORKFLOW --policy THIS-FILE`.".into(),
        },
    ];
    lines.extend(remarks.iter().chain(&mined.remarks).map(|remark| comment(remark)));
    let mut roster = Roster::new(assignments, mined);
    roster
        .users
        .retain(|_, member| request.users.is_none() || member.origin != Origin::Placeholder);
    let sections = [
        request.users.map(import).unwrap_or_default(),
        users(&roster, request.users.is_some()),
        roles(&roster, assignments),
        permissions(assignments),
        if request.log.is_some() {
            suggestions(&mined.suggestions, assignments)
        } else {
            constraints(assignments)
        },
        goals(assignments),
    ];
    for section in sections.into_iter().filter(|section| !section.is_empty()) {
        lines.push(String::new());
        lines.extend(section);
    }
    lines.join("\n") + "\n"
}

fn texts<const N: usize>(lines: [&str; N]) -> Vec<String> {
    lines.map(String::from).into()
}

/// The start of an entry. YAML wants a long key announced.
fn key(name: &str) -> String {
    const LONGEST_PLAIN_KEY: usize = 1000;
    let name = scalar(name);
    if name.len() > LONGEST_PLAIN_KEY { format!("  ? {name}\n  :") } else { format!("  {name}:") }
}

fn import(file: &Path) -> Vec<String> {
    let is_realm = file.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"));
    let kind = if is_realm { "keycloak" } else { "users" };
    let entry = format!("  - {kind}: {}", scalar(&file.to_string_lossy()));
    texts(["# Who holds which role. The path is relative to this file.", "import:", &entry])
}

fn users(roster: &Roster, are_imported: bool) -> Vec<String> {
    let mut lines = match are_imported {
        true if roster.users.is_empty() => return Vec::new(),
        true => texts(["# Further users and roles.", "users:"]),
        false => texts([
            "# Each user's roles. To take them from an export, run `init` with `--users FILE`.",
            "users:",
        ]),
    };
    for (user, Member { roles, origin }) in &roster.users {
        let remark = match origin {
            Origin::Files => "  # named in the files",
            Origin::Log => "",
            Origin::Placeholder => "  # placeholder: put the real people here",
        };
        let roles: Vec<String> = roles.iter().map(|role| scalar(role)).collect();
        lines.push(format!("{} [{}]{remark}", key(user), roles.join(", ")));
    }
    lines
        .extend(roster.users.is_empty().then(|| "  # NAME: []  # roles go in the brackets".into()));
    lines
}

fn roles(roster: &Roster, assignments: &[Assignment]) -> Vec<String> {
    let mut lines = texts([
        "# What each role may do. With `inherits: [Other]` it is senior to Other and has its tasks.",
        "roles:",
    ]);
    for (role, assignments) in &roster.roles {
        lines.extend([key(role), "    tasks:".into()]);
        for assignment in assignments {
            lines.extend(assignment.doubts.iter().map(|why| format!("      {}", decision(why))));
            lines.push(format!("      - {}  {}", scalar(&assignment.task), origin(assignment)));
        }
    }
    let (automatic, open): (Vec<_>, Vec<_>) =
        assignments.iter().filter(|a| !a.is_guarded()).partition(|a| a.is_automatic);
    if !open.is_empty() {
        lines.extend(texts([
            "  # The files name no performer for these tasks, so they are unguarded and always run.",
            "  # Give a role to those that people do.",
        ]));
    }
    // With no space after its `#`, an entry lines up with the roles above once that is deleted.
    for (assignment, number) in open.into_iter().zip(1..) {
        let role = unused(format!("Role{number}"), &roster.roles);
        let task = scalar(&assignment.task);
        lines.push(format!("  #{role}: {{tasks: [{task}]}}  {}", origin(assignment)));
    }
    let by_engine = |Assignment { task, loc, .. }: &Assignment| {
        format!("  {}", comment(&format!("The engine runs {task} ({loc}), so it needs no role.")))
    };
    lines.extend(automatic.into_iter().map(by_engine));
    lines
}

fn origin(Assignment { loc, overruled_lane, .. }: &Assignment) -> String {
    match overruled_lane {
        Some(lane) => comment(&format!("{loc}, whose own assignment overrules its lane {lane}")),
        None => comment(&loc.to_string()),
    }
}

fn decision(doubt: &str) -> String {
    comment(&format!("NEEDS A DECISION: {doubt}"))
}

/// Guards the tasks that need a performer and have none.
fn permissions(assignments: &[Assignment]) -> Vec<String> {
    let mut lines = Vec::new();
    for assignment in assignments.iter().filter(|a| a.is_guarded() && !a.is_stated()) {
        if lines.is_empty() {
            lines = texts([
                "# Nobody may do these tasks until you list the permission under the `permissions`",
                "# of a role, or move the task to the `tasks` of a role.",
                "permissions:",
            ]);
        }
        let Assignment { task, doubts, .. } = assignment;
        lines.extend(doubts.iter().map(|doubt| format!("  {}", decision(doubt))));
        let permission = key(&format!("may-{task}"));
        lines.push(format!("{permission} [{}]  {}", scalar(task), origin(assignment)));
    }
    lines
}

/// Two tasks for the examples. A rule on an unguarded task would not load.
fn guarded_pair(assignments: &[Assignment]) -> Option<[&str; 2]> {
    let mut names = assignments.iter().filter(|a| a.is_guarded()).map(|a| a.task.as_str());
    Some([names.next()?, names.next()?])
}

/// The rules that the files state.
fn stated_rules(assignments: &[Assignment]) -> Vec<String> {
    let mut lines = Vec::new();
    for Assignment { task, loc, excluded_users, initiators, .. } in assignments {
        let task = scalar(task);
        let why = |what: &str| comment(&format!("{loc} {what}"));
        for start in initiators.iter().map(|start| scalar(start)) {
            lines.push(format!(
                "  - bind: [{start}, {task}]  {}",
                why("assigns it to the initiator")
            ));
        }
        if !excluded_users.is_empty() {
            let users = Vec::from_iter(excluded_users.iter().map(|user| scalar(user))).join(", ");
            lines.push(format!("  - {{exclude: [{users}], tasks: [{task}]}}  {}", why("says so")));
        }
    }
    lines
}

fn constraints(assignments: &[Assignment]) -> Vec<String> {
    let mut lines = texts([
        "# A constraint is a rule that the engine enforces. It is assumed, and not checked, so the",
        "# question is whether the workflow can still finish. If nothing enforces a rule, make it a goal.",
        "constraints:",
    ]);
    lines.extend(stated_rules(assignments));
    match guarded_pair(assignments).map(|pair| pair.map(scalar).join(", ")) {
        Some(pair) => lines.extend([
            format!("  # - separate: [{pair}]  # different users"),
            format!("  # - bind: [{pair}]  # the same user"),
            format!("  # - senior: [{pair}]  # the second in a higher role"),
        ]),
        None => lines.push(
            "  # Once two tasks have roles, `- separate: [A, B]` gives them different users."
                .into(),
        ),
    }
    lines
}

fn suggestions(found: &[Suggestion], assignments: &[Assignment]) -> Vec<String> {
    let mut lines = texts([
        "# These rules nearly always held in the log. Delete the `#` of those that are meant to.",
        "constraints:",
    ]);
    lines.extend(stated_rules(assignments));
    for kind in ["separate", "bind"] {
        let mut found = found.iter().filter(|it| it.kind == kind);
        for Suggestion { tasks: [first, second], held, cases, is_implied, .. } in
            found.by_ref().take(MAX_SUGGESTIONS)
        {
            let (first, second) = (scalar(first), scalar(second));
            let aside = if *is_implied { "; nobody ever did both" } else { "" };
            lines.push(format!(
                "  # - {kind}: [{first}, {second}]  # held in {held} of {cases} cases{aside}"
            ));
        }
        let more = found.count();
        lines.extend(
            (more > 0)
                .then(|| format!("  # Further pairs with weaker evidence for `{kind}`: {more}.")),
        );
    }
    lines.extend(
        found
            .is_empty()
            .then(|| "  # None did. `- separate: [A, B]` gives two tasks different users.".into()),
    );
    lines
}

fn goals(assignments: &[Assignment]) -> Vec<String> {
    let mut lines = texts([
        "# A goal is checked, with the standard properties, and a run that breaks it is shown.",
        "goals:",
    ]);
    let term = |name: &str| {
        let is_plain = !name.contains([',', '(', ')', '\'', '"', '`']);
        if is_plain { name.to_owned() } else { format!("`{}`", name.replace('`', "``")) }
    };
    if let Some([x, y]) = guarded_pair(assignments).map(|pair| pair.map(term)) {
        let formula = scalar(&format!("exists u: User. did(u, {x}) and did(u, {y})"));
        lines.push(format!("  # four-eyes: {{never: {formula}}}"));
    } else if let Some(assignment) = assignments.last() {
        let formula = scalar(&format!("done({})", term(&assignment.task)));
        lines.push(format!("  # can-happen: {{reachable: {formula}}}"));
    }
    lines
}
