//! What imported WSDL files say about messages: their parts, and where properties lie in them.
//!
//! Only regular files at relative paths are read. One that is missing or broken says nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use super::tree::Shape;
use super::views::Typing;
use super::xpath::local;
use crate::read::xml::{self, Document, Element, Prefixes};
use crate::source::Sources;

const MAX_FILES: usize = 64;

#[derive(Default)]
pub struct Definitions {
    messages: BTreeMap<String, Vec<Part>>,
    answered: BTreeSet<String>,
    /// By property, and by the message, element or type that has it.
    aliases: BTreeMap<(String, String), Alias>,
}

struct Part {
    name: String,
    element: Option<String>,
    typing: Option<Typing>,
}

#[derive(Clone)]
pub struct Alias {
    pub part: Option<String>,
    pub query: Option<String>,
    pub prefixes: Prefixes,
}

/// The name in `attribute` as `{namespace}local`, with the prefix for a namespace not declared.
pub fn qualified(element: &Element, attribute: &str) -> Option<String> {
    let name = element.attribute(attribute)?;
    let (namespace, local) = element.resolve(name);
    let prefix = name.trim().split_once(':').map_or("", |(prefix, _)| prefix);
    Some(format!("{{{}}}{local}", namespace.unwrap_or(prefix)))
}

/// What the `element` or `type` attribute of a variable or a part says.
pub fn typing_of(element: &Element) -> Option<Typing> {
    if element.attribute("element").is_some() {
        return Some(Typing::ELEMENT);
    }
    let (namespace, name) = element.resolve(element.attribute("type")?);
    let is_built_in = namespace.is_none_or(|namespace| namespace.contains("XMLSchema"));
    Some(if is_built_in { Typing::built_in(name) } else { Typing::CUSTOM })
}

impl Definitions {
    pub fn of(process: &Document, sources: &mut Sources) -> Self {
        let mut definitions = Self::default();
        definitions.add(&process.root);
        let (mut pending, mut seen) = (imports(process), BTreeSet::new());
        while let Some(path) = pending.pop().filter(|_| seen.len() < MAX_FILES) {
            if seen.insert(path.clone())
                && let Some(file) = sources.load_if_present(&path)
                && let Ok(document) = xml::parse(&file)
            {
                definitions.add(&document.root);
                pending.extend(imports(&document));
            }
        }
        definitions
    }

    fn add(&mut self, root: &Element) {
        let namespace = root.attribute("targetNamespace").unwrap_or_default();
        for message in root.children_named("message") {
            let part = |part: &Element| Part {
                name: part.attribute("name").unwrap_or_default().to_owned(),
                element: qualified(part, "element"),
                typing: typing_of(part),
            };
            let name = format!("{{{namespace}}}{}", message.attribute("name").unwrap_or_default());
            self.messages.insert(name, message.children_named("part").map(part).collect());
        }
        let operations =
            root.children_named("portType").flat_map(|t| t.children_named("operation"));
        let answered = operations.filter(|operation| operation.child("output").is_some());
        self.answered.extend(answered.filter_map(|o| o.attribute("name")).map(str::to_owned));
        for alias in root.children_named("propertyAlias") {
            let holder =
                ["messageType", "element", "type"].iter().find_map(|a| qualified(alias, a));
            if let (Some(property), Some(holder)) = (alias.attribute("propertyName"), holder) {
                let query = alias.child("query").map(|query| query.text.as_str());
                let query = query.or(alias.attribute("query")).map(Into::into);
                let part = alias.attribute("part").map(Into::into);
                let prefixes = alias.child("query").unwrap_or(alias).prefixes();
                self.aliases
                    .insert((local(property).to_owned(), holder), Alias { part, query, prefixes });
            }
        }
    }

    pub fn message(&self, name: String) -> Shape {
        let sole_element = self.messages.get(&name).map(|parts| match &parts[..] {
            [part] => part.element.clone(),
            _ => None,
        });
        Shape::Message(name, sole_element)
    }

    /// Whether a port type gives the operation an output.
    pub fn has_output(&self, operation: &str) -> bool {
        self.answered.contains(operation)
    }

    pub fn parts(&self, message: &str) -> Vec<(Vec<String>, Typing)> {
        let parts = self.messages.get(message).into_iter().flatten();
        parts.filter_map(|part| Some((vec![part.name.clone()], part.typing?))).collect()
    }

    pub fn alias(&self, property: &str, shape: &Shape) -> Option<&Alias> {
        let (Shape::Message(name, _) | Shape::Element(name) | Shape::Type(name)) = shape else {
            return None;
        };
        self.aliases.get(&(property.to_owned(), name.clone()))
    }
}

fn imports(document: &Document) -> Vec<PathBuf> {
    let folder = document.file.name.path.parent().unwrap_or(Path::new(""));
    let locations = document.root.children_named("import").filter_map(|i| i.attribute("location"));
    let is_local = |location: &&str| {
        location.to_lowercase().ends_with(".wsdl")
            && !location.contains([':', '\\'])
            && !Path::new(location).components().any(|part| part == Component::RootDir)
    };
    locations.filter(is_local).map(|location| folder.join(location)).collect()
}
