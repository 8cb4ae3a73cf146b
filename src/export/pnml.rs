//! The net as PNML. Other tools see a place/transition net with silent transitions and final
//! markings; the rest of the workflow travels in `<toolspecific>`, so reading it back loses nothing
//! that a verdict depends on.

use std::collections::{BTreeMap, BTreeSet};

use super::{label, push_visibly};
use crate::model::{
    Comparison, Effect, Expr, Initial, Instance, Note, Owner, Place, PlaceKind, Sort, Value,
    Variable, Workflow,
};

pub fn pnml(workflow: &Workflow) -> String {
    let net = &workflow.net;
    let mut page = tag("page").with("id", "page");
    page.children.extend(net.places.iter().enumerate().map(|(id, found)| place(id, found)));
    page.children.extend(transitions(workflow));
    for (id, transition) in net.transitions.iter().enumerate() {
        let inputs = transition.inputs.iter().map(|(p, n)| (format!("p{p}"), format!("t{id}"), n));
        let outputs =
            transition.outputs.iter().map(|(p, n)| (format!("t{id}"), format!("p{p}"), n));
        page.children.extend(inputs.chain(outputs).map(|(source, target, &weight)| {
            let arc = tag("arc").with("id", format!("{source}-{target}"));
            let weight = (weight > 1).then(|| labelled("inscription", weight));
            arc.with("source", source).with("target", target).holding(weight)
        }));
    }
    let finals = net
        .places_of(PlaceKind::Final)
        .map(|id| tag("marking").holding([labelled("place", 1).with("idref", format!("p{id}"))]));
    let parts = [
        labelled("name", &workflow.name),
        page,
        tag("finalmarkings").holding(finals),
        own(declarations(workflow)),
    ];
    let kind = "http://www.pnml.org/version-2009/grammar/ptnet";
    let root =
        tag("pnml").holding([tag("net").with("id", "net").with("type", kind).holding(parts)]);
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    root.write(0, &mut text);
    text
}

fn place(id: usize, place: &Place) -> Tag {
    let kind = match place.kind {
        PlaceKind::Ordinary | PlaceKind::Final => None,
        PlaceKind::Abort => Some("abort"),
        PlaceKind::Message => Some("message"),
        PlaceKind::Idle => Some("idle"),
    };
    let start = match place.initial {
        Initial::Exactly(_) => None,
        Initial::Not(count) => Some(tag("startsWithAnyBut").saying(count)),
        Initial::AtLeast(count) => Some(tag("startsWithAtLeast").saying(count)),
    };
    let rest: Vec<Tag> =
        kind.map(|kind| tag("kind").saying(kind)).into_iter().chain(start).collect();
    let tokens = place.initial.least();
    tag("place")
        .with("id", format!("p{id}"))
        .holding([labelled("name", &place.name)])
        .holding((tokens > 0).then(|| labelled("initialMarking", tokens)))
        .holding((!rest.is_empty()).then(|| own(rest)))
}

fn transitions(workflow: &Workflow) -> impl Iterator<Item = Tag> {
    let mut within: BTreeMap<crate::model::TransitionId, Vec<Tag>> = BTreeMap::new();
    for (number, bound) in workflow.bounds.iter().enumerate() {
        for &id in &bound.transitions {
            within.entry(id).or_default().push(tag("within").with("bound", number));
        }
    }
    for (number, added) in workflow.added_runs.iter().enumerate() {
        for &id in &added.transitions {
            within.entry(id).or_default().push(tag("among").with("addedRuns", number));
        }
    }
    workflow.net.steps().map(move |(id, transition)| {
        let variables = &workflow.variables;
        let effects = transition.effects.iter().map(|(variable, effect)| {
            tag("set").with("variable", &variables[*variable].name).holding([match effect {
                Effect::Set(expr) => expression(expr, variables),
                Effect::Any => tag("any"),
                Effect::Performer => tag("performer"),
            }])
        });
        let name = label(workflow, transition);
        let guard = transition.guard.as_ref().map(|guard| expression(guard, variables));
        let rest = own(vec![tag("step").saying(&transition.name)])
            .holding(transition.task.map(|_| tag("performs").with("task", name)))
            .holding(guard.map(|guard| tag("guard").holding([guard])))
            .holding(effects)
            .holding(transition.free_choice.as_ref().map(|choice| note("choice", choice)))
            .holding(workflow.overflows.contains(&id).then(|| tag("overflows")))
            .holding(within.remove(&id).unwrap_or_default());
        let silent = transition.task.is_none().then(|| {
            let marker = tag("toolspecific").with("tool", "ProM").with("version", "6.4");
            marker.with("activity", "$invisible$")
        });
        let element = tag("transition").with("id", format!("t{id}"));
        element.holding([labelled("name", name)]).holding(silent).holding([rest])
    })
}

fn declarations(workflow: &Workflow) -> Vec<Tag> {
    let aliases =
        |names: &[String]| names.iter().map(|a| tag("alias").saying(a)).collect::<Vec<_>>();
    let declared = |name: &'static str, called: &str, instance: &Option<Instance>| {
        let element = tag(name).with("name", called);
        match instance {
            Some(copy) => element.with("process", &copy.process).with("instance", copy.number),
            None => element,
        }
    };
    let mut parts = Vec::new();
    let mut originals = BTreeMap::new();
    for task in &workflow.tasks {
        let mut element = declared("task", &task.name, &task.instance);
        let original = *originals.entry(&task.loc).or_insert(&task.name);
        if *original != task.name {
            element = element.with("copyOf", original);
        }
        let ranks = task.aliases.iter().map(|rank| tag("rank").holding(aliases(rank)));
        parts.push(element.holding(ranks).holding(task.owners.iter().map(owner)));
    }
    for variable in &workflow.variables {
        let mut element = declared("variable", &variable.name, &variable.instance);
        element = element.with("sort", sort(variable.sort)).with("hidden", variable.hidden);
        element.attributes.extend(variable.initial.as_ref().map(|value| ("initial", plain(value))));
        parts.push(element.holding(aliases(&variable.aliases)));
    }
    parts.extend(workflow.notes.iter().map(|found| note("note", found)));
    parts.extend(readers_warnings(workflow).map(|found| note("warning", found)));
    parts.extend(workflow.added_runs.iter().map(|added| note("addedRuns", &added.note)));
    let bounds = workflow.bounds.iter();
    parts.extend(bounds.map(|bound| {
        note("bound", &bound.note)
            .with("interacting", bound.interacting)
            .with("sharesData", bound.shares_data)
    }));
    parts
}

/// Leaves out those about a policy and its imports, since the net may be checked under another.
fn readers_warnings(workflow: &Workflow) -> impl Iterator<Item = &Note> {
    let steps = workflow.net.transitions.iter().filter_map(|transition| transition.loc.as_ref());
    let tasks = workflow.tasks.iter().map(|task| &task.loc);
    let files: BTreeSet<_> = steps.chain(tasks).map(|loc| &loc.file).collect();
    workflow.warnings.iter().filter(move |warning| {
        warning.loc.as_ref().is_none_or(|loc| {
            let end = loc.file.path.extension().unwrap_or_default();
            files.contains(&loc.file) || ["bpel", "bpmn", "wsdl", "xsd"].iter().any(|e| end == *e)
        })
    })
}

fn owner(who: &Owner) -> Tag {
    let kind = match who {
        Owner::Role(_) => "role",
        Owner::User(_) => "user",
        Owner::Computed(_) => "computed",
        Owner::Definition(_) => "definition",
        Owner::Lane(_) => "lane",
        Owner::Initiator(_) => "initiator",
        Owner::Person => "person",
        Owner::Engine => "engine",
        Owner::Excluded(inner) => return owner(inner).with("excluded", true),
    };
    tag("owner").with("kind", kind).saying(who.text())
}

fn note(name: &'static str, note: &Note) -> Tag {
    match &note.loc {
        Some(loc) => tag(name).saying(format!("{} ({loc})", note.text)),
        None => tag(name).saying(&note.text),
    }
}

fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "bool",
        Sort::Integer => "integer",
        Sort::Number => "number",
        Sort::Text => "text",
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Text(text) => text.clone(),
        other => other.to_string(),
    }
}

fn expression(expr: &Expr, variables: &[Variable]) -> Tag {
    let (element, parts): (Tag, Vec<&Expr>) = match expr {
        Expr::Const(value) => {
            let sorts = [Sort::Bool, Sort::Integer, Sort::Number];
            let least = sorts.into_iter().find(|&sort| value.has_sort(sort)).unwrap_or(Sort::Text);
            (tag(sort(least)).with("value", plain(value)), Vec::new())
        }
        Expr::Var(variable) => {
            (tag("variable").with("name", &variables[*variable].name), Vec::new())
        }
        Expr::Not(inner) => (tag("not"), vec![inner]),
        Expr::And(parts) => (tag("and"), parts.iter().collect()),
        Expr::Or(parts) => (tag("or"), parts.iter().collect()),
        Expr::Sum(parts) => (tag("sum"), parts.iter().collect()),
        Expr::Scale(factor, inner) => (tag("scale").with("by", factor), vec![inner]),
        Expr::Compare(Comparison::Equal, left, right) => (tag("equal"), vec![left, right]),
        Expr::Compare(Comparison::Less, left, right) => (tag("less"), vec![left, right]),
        Expr::Compare(Comparison::LessOrEqual, left, right) => (tag("atMost"), vec![left, right]),
        // The rest occur only in goals. No reader would take this element.
        _ => (tag("goal"), Vec::new()),
    };
    element.holding(parts.into_iter().map(|part| expression(part, variables)))
}

fn own(parts: Vec<Tag>) -> Tag {
    tag("toolspecific").with("tool", "dutyproof").with("version", 1).holding(parts)
}

fn labelled(name: &'static str, text: impl ToString) -> Tag {
    tag(name).holding([tag("text").saying(text)])
}

/// An XML element with either text or children.
struct Tag {
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Tag>,
}

fn tag(name: &'static str) -> Tag {
    Tag { name, attributes: Vec::new(), text: String::new(), children: Vec::new() }
}

impl Tag {
    fn with(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.push((attribute, value.to_string()));
        self
    }

    fn saying(self, text: impl ToString) -> Self {
        Self { text: text.to_string(), ..self }
    }

    fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    fn write(&self, depth: usize, out: &mut String) {
        let (indent, name) = ("  ".repeat(depth), self.name);
        out.push_str(&format!("{indent}<{name}"));
        for (attribute, value) in &self.attributes {
            out.push_str(&format!(" {attribute}=\"{}\"", escaped(value)));
        }
        if !self.children.is_empty() {
            out.push_str(">\n");
            self.children.iter().for_each(|child| child.write(depth + 1, out));
            out.push_str(&format!("{indent}</{name}>\n"));
        } else if self.text.is_empty() {
            out.push_str("/>\n");
        } else {
            out.push_str(&format!(">{}</{name}>\n", escaped(&self.text)));
        }
    }
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' => {
                escaped.push_str(&format!("&#{};", u32::from(character)));
            }
            _ => push_visibly(&mut escaped, character),
        }
    }
    escaped
}
