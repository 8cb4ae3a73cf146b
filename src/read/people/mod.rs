//! Who may perform a human task, according to WS-HumanTask and to Oracle's task definitions.
//!
//! Only what a file states outright is a role or a user. All else is [`Owner::Computed`].

mod library;

pub use self::library::Library;
use super::xml::{Document, Element};
use crate::model::Owner;
use crate::source::Loc;

/// A human task that is defined outside the process.
pub struct Definition {
    pub name: String,
    /// The operation by which a process starts it.
    pub operation: Option<String>,
    pub owners: Vec<Owner>,
    pub loc: Loc,
}

/// The definitions in `document`; `None` if it is another kind of file.
pub fn definitions(document: &Document) -> Option<Vec<Definition>> {
    let root = &document.root;
    match root.name.as_str() {
        "humanInteractions" => {
            // A notification has recipients but no performer, so it has no owners.
            let is_defined = |e: &&Element| e.name == "task" || e.name == "notification";
            let groups = root.children.iter().flat_map(|group| &group.children);
            let definition = |task: &Element| Definition {
                name: task.attribute("name").unwrap_or(document.stem()).to_owned(),
                operation: task
                    .child("interface")
                    .and_then(|i| i.attribute("operation"))
                    .map(Into::into),
                owners: if task.name == "task" { or_open(potential_owners(task)) } else { vec![] },
                loc: task.loc.clone(),
            };
            Some(groups.filter(is_defined).map(definition).collect())
        }
        "taskDefinition" => Some(vec![Definition {
            name: root.child("name").map_or(document.stem(), |name| name.text.trim()).to_owned(),
            operation: None,
            owners: or_open(participants(root)),
            loc: root.loc.clone(),
        }]),
        _ => None,
    }
}

fn or_open(mut owners: Vec<Owner>) -> Vec<Owner> {
    if owners.iter().all(|owner| matches!(owner, Owner::Excluded(_))) {
        owners.push(Owner::Computed("whoever an administrator nominates".into()));
    }
    owners
}

/// The owners under the `peopleAssignments` of a WS-HumanTask element.
pub fn potential_owners(task: &Element) -> Vec<Owner> {
    let assigned = |kind: &'static str| {
        let assignments = task.children_named("peopleAssignments");
        let elements = assignments.flat_map(move |a| a.children_named(kind));
        elements.flat_map(Element::descendants).filter(|e| e.name == "from").flat_map(source)
    };
    let excluded = assigned("excludedOwners").map(|owner| Owner::Excluded(owner.into()));
    assigned("potentialOwners").chain(excluded).collect()
}

fn source(from: &Element) -> Vec<Owner> {
    if let Some(group) = from.attribute("logicalPeopleGroup") {
        return vec![logical_group(group, from)];
    }
    let Some(literal) = from.child("literal") else {
        let text = all_text(from);
        return vec![tagged(&text).unwrap_or(Owner::Computed(text))];
    };
    let named = literal.descendants().filter(|element| !element.text.trim().is_empty());
    let owner = |element: &Element| match element.name.as_str() {
        "user" => Owner::User(all_text(element)),
        "group" => Owner::Role(all_text(element)),
        _ => tagged(&all_text(element)).unwrap_or_else(|| Owner::Computed(all_text(element))),
    };
    named.map(owner).collect()
}

/// A name that says what it is: `user(ann)`, `user=ann`, `group(audit)` or `group=audit`.
pub fn tagged(text: &str) -> Option<Owner> {
    let called = || text.strip_suffix(')')?.split_once('(');
    let (kind, name) = called().or_else(|| text.split_once('='))?;
    let name = name.trim().trim_matches(['\'', '"']);
    if name.is_empty() || name.contains(['$', '=', '(']) {
        return None;
    }
    match &*kind.trim().to_lowercase() {
        "user" => Some(Owner::User(name.into())),
        "group" | "role" => Some(Owner::Role(name.into())),
        _ => None,
    }
}

/// The name of the role that a query of the directory gives with these arguments.
pub fn with_arguments(group: &str, mut arguments: Vec<(&str, &str)>) -> String {
    arguments.sort_unstable();
    let written = arguments.iter().map(|(name, value)| match value.contains([',', '=', '"']) {
        true => format!("{name}={value:?}"),
        false => format!("{name}={value}"),
    });
    let written = written.collect::<Vec<_>>().join(", ");
    if arguments.is_empty() { group.to_owned() } else { format!("{group} ({written})") }
}

/// A query of the directory, which is a role if its arguments are constants. WSO2 passes the name
/// of the role as the argument `role`, without quotes.
fn logical_group(group: &str, from: &Element) -> Owner {
    let constants: Option<Vec<(&str, &str)>> = (from.children_named("argument"))
        .map(|argument| Some((argument.attribute("name").unwrap_or_default(), constant(argument)?)))
        .collect();
    match constants.as_deref() {
        Some([("role", role)]) => tagged(role).unwrap_or_else(|| Owner::Role((*role).into())),
        Some([("user", user)]) => Owner::User((*user).into()),
        Some(arguments) if !group.trim().is_empty() => {
            Owner::Role(with_arguments(group, arguments.to_vec()))
        }
        _ => Owner::Computed(format!("{group}({})", all_text(from))),
    }
}

fn constant(argument: &Element) -> Option<&str> {
    let text = argument.text.trim();
    let quoted = ['\'', '"'].into_iter().find_map(|mark| {
        text.strip_prefix(mark)?.strip_suffix(mark).filter(|inner| !inner.contains(mark))
    });
    let is_word = !text.starts_with(['/', '.']) && !text.contains(['(', '$', '[', ':']);
    let is_role = is_word && argument.attribute("name") == Some("role");
    let is_number = text.chars().all(|c| c.is_ascii_digit());
    quoted.or((is_role || is_number).then_some(text)).filter(|text| !text.trim().is_empty())
}

/// The participants of an Oracle routing slip.
fn participants(root: &Element) -> Vec<Owner> {
    let slips = root.descendants().filter(|element| element.name == "participants");
    let mut pending: Vec<&Element> = slips.collect();
    let (mut owners, mut steps) = (Vec::new(), 0);
    while let Some(element) = pending.pop() {
        match element.name.as_str() {
            "resource" => owners.extend(resource(element)),
            "managementChain" | "ruleset" | "supervisory" | "jobLevel" | "position"
            | "approvalGroup" => {
                owners.push(Owner::Computed(format!("{} {}", element.name, all_text(element))));
            }
            name => {
                steps += usize::from(name == "participant");
                steps += 2 * usize::from(name == "parallel" || name == "sequentialParticipant");
                pending.extend(element.children.iter().rev());
            }
        }
    }
    if steps > 1 {
        owners
            .push(Owner::Computed("several participants act, but a task has one performer".into()));
    }
    owners
}

fn resource(element: &Element) -> Vec<Owner> {
    let text = all_text(element);
    if element.attribute("type").is_some_and(|kind| !kind.eq_ignore_ascii_case("static")) {
        return vec![Owner::Computed(text)];
    }
    let is_role = element.attribute("isGroup") == Some("true")
        || element.attribute("identityType").is_some_and(|kind| !kind.eq_ignore_ascii_case("user"));
    let names = text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned);
    names.map(if is_role { Owner::Role } else { Owner::User }).collect()
}

fn all_text(element: &Element) -> String {
    let words = element.descendants().flat_map(|element| element.text.split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}
