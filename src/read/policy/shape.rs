//! Taking a YAML tree apart. What has the wrong shape is reported, and then counts as absent.

use super::names::unknown;
use super::yaml::{Content, Name, Node, Style};
use crate::source::{Diagnostic, Diagnostics, Loc};

impl Node {
    pub fn is_plain(&self, word: &str) -> bool {
        matches!(&self.content, Content::Scalar { text, style: Style::Plain } if **text == *word)
    }

    pub fn is_null(&self) -> bool {
        ["", "~", "null", "Null", "NULL"].iter().any(|word| self.is_plain(word))
    }

    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Scalar { text, .. } => Some(text),
            _ => None,
        }
    }

    /// Whether `word` occurs in any text within it.
    pub fn mentions(&self, word: &str) -> bool {
        match &self.content {
            Content::Scalar { text, .. } => text.contains(word),
            Content::List(items) => items.iter().any(|item| item.mentions(word)),
            Content::Map(entries) => entries.iter().any(|(_, value)| value.mentions(word)),
        }
    }

    pub fn mismatch(&self, expected: &str) -> Diagnostic {
        let found = match &self.content {
            Content::Scalar { text, .. } if text.trim().is_empty() => "nothing".to_owned(),
            Content::Scalar { text, .. } => {
                format!("`{}`", text.chars().take(80).collect::<String>())
            }
            Content::List(items) => format!("a list of {}", items.len()),
            Content::Map(_) => "`key: value` entries".to_owned(),
        };
        Diagnostic::at(&self.loc, format!("expected {expected}, found {found}"))
    }

    pub fn name(&self, expected: &str, errors: &mut Diagnostics) -> Option<Name> {
        match &self.content {
            Content::Scalar { text, .. } if !text.trim().is_empty() => {
                Some(Name { text: text.clone(), loc: self.loc.clone() })
            }
            _ => {
                errors.push(self.mismatch(expected));
                None
            }
        }
    }

    pub fn count(&self, least: usize, most: usize, errors: &mut Diagnostics) -> Option<usize> {
        let count = self.text().and_then(|text| text.trim().parse().ok());
        let count = count.filter(|count| (least..=most).contains(count));
        if count.is_none() {
            errors.push(self.mismatch(&format!("a whole number from {least} to {most}")));
        }
        count
    }

    /// The items of a list; anything else stands for a list of itself.
    pub fn one_or_many(&self) -> &[Self] {
        match &self.content {
            Content::List(items) => items,
            _ if self.is_null() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// One name or a list of them. A lone `null` is an empty list, unless it `is_known` as a name.
    pub fn names(
        &self,
        expected: &str,
        is_known: impl Fn(&str) -> bool,
        errors: &mut Diagnostics,
    ) -> Vec<Name> {
        let is_name = self.is_null() && self.text().is_some_and(is_known);
        let items = match is_name {
            true => std::slice::from_ref(self),
            false if self.is_empty() => &[],
            false => self.one_or_many(),
        };
        items.iter().filter_map(|item| item.name(expected, errors)).collect()
    }

    /// Whether it is null, `[]` or `{}`.
    pub fn is_empty(&self) -> bool {
        match &self.content {
            Content::Scalar { .. } => self.is_null(),
            Content::List(items) => items.is_empty(),
            Content::Map(entries) => entries.is_empty(),
        }
    }

    pub fn items(&self, owner: &str, errors: &mut Diagnostics) -> &[Self] {
        match &self.content {
            Content::List(items) => return items,
            _ if self.is_empty() => {}
            _ => errors.push(
                self.mismatch(&format!("a list for {owner}"))
                    .help("start each item with `- `, or write [first, second]"),
            ),
        }
        &[]
    }

    pub fn entries(&self, owner: &str, errors: &mut Diagnostics) -> &[(Name, Self)] {
        match &self.content {
            Content::Map(entries) => return entries,
            _ if self.is_empty() => {}
            _ => errors.push(
                self.mismatch(&format!("`key: value` entries for {owner}"))
                    .help("write each as `key: value`, with a space after the colon and no `- `"),
            ),
        }
        &[]
    }

    /// A mapping that may have only these keys.
    pub fn fields(
        &self,
        owner: &'static str,
        keys: &[&str],
        errors: &mut Diagnostics,
    ) -> Fields<'_> {
        let errors_before = errors.0.len();
        let entries = self.entries(owner, errors);
        for (key, _) in entries.iter().filter(|(key, _)| !keys.contains(&&*key.text)) {
            let mut error = unknown("key", key, keys, errors);
            error.message += &format!(" in {owner}");
            errors.push(error);
        }
        Fields { owner, loc: &self.loc, entries, is_sound: errors.0.len() == errors_before }
    }
}

pub struct Fields<'a> {
    owner: &'static str,
    loc: &'a Loc,
    entries: &'a [(Name, Node)],
    /// If not, a missing key is most likely the one that was already reported as misspelt.
    is_sound: bool,
}

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|(name, _)| *name.text == *key).map(|(_, value)| value)
    }

    pub fn require(&self, key: &str, errors: &mut Diagnostics) -> Option<&'a Node> {
        let value = self.get(key);
        if value.is_none() && self.is_sound {
            let message = format!("{} needs `{key}`", self.owner);
            errors.push(Diagnostic::at(self.loc, message).help(format!("add `{key}: ...`")));
        }
        value
    }

    /// The entry for the only one of `keys` that is present.
    pub fn one_of(&self, keys: &[&str], errors: &mut Diagnostics) -> Option<&'a (Name, Node)> {
        let mut present = self.entries.iter().filter(|(key, _)| keys.contains(&&*key.text));
        match (present.next(), present.next()) {
            (Some(entry), None) => return Some(entry),
            (Some((first, _)), Some((second, _))) => {
                let (owner, first, loc, second) =
                    (self.owner, &first.text, &second.loc, &second.text);
                let message = format!("{owner} cannot be both `{first}` and `{second}`");
                errors.push(Diagnostic::at(loc, message).help("make two entries of it"));
            }
            (None, _) if self.is_sound => errors.push(Diagnostic::at(
                self.loc,
                format!("{} needs one of {}", self.owner, keys.join(", ")),
            )),
            (None, _) => {}
        }
        None
    }

    /// The entries of the mapping under `key`.
    pub fn entries(&self, key: &str, errors: &mut Diagnostics) -> &'a [(Name, Node)] {
        self.get(key).map_or(&[], |node| node.entries(&format!("`{key}`"), errors))
    }

    /// The items of the list under `key`.
    pub fn items(&self, key: &str, errors: &mut Diagnostics) -> &'a [Node] {
        self.get(key).map_or(&[], |node| node.items(&format!("`{key}`"), errors))
    }
}
