//! Links, and the rules SA00064 to SA00072 that they must keep.

use std::collections::{BTreeMap, BTreeSet};

use super::super::order::Order;
use super::super::tree::{Id, Kind, Link, LinkId, Position};
use super::{Parser, listed};
use crate::read::xml::Element;
use crate::source::{Loc, suggest};

/// The activities that claim to be a link's source, and its target.
pub type Ends = [Vec<(Id, Loc)>; 2];
const SIDES: [(&str, &str, &str); 2] =
    [("sources", "source", "SA00068"), ("targets", "target", "SA00069")];

impl<'a> Parser<'a> {
    pub(super) fn flow(&mut self, element: &'a Element, flow: Id) -> Kind {
        let mut names = BTreeSet::new();
        for link in listed(element, "links", "link") {
            let name = link.attribute("name").unwrap_or_default().trim();
            if !names.insert(name) {
                let message = format!("SA00064: this flow declares the link `{name}` twice");
                self.error(&link.loc, message, "give each link of a flow its own name");
                continue;
            }
            self.visible_links.entry(name.to_owned()).or_default().push(self.tree.links.len());
            let (name, loc) = (name.to_owned(), link.loc.clone());
            self.tree.links.push(Link {
                name,
                loc,
                flow,
                source: flow,
                target: flow,
                condition: None,
                is_gate: false,
            });
            self.ends.push(Ends::default());
        }
        let branches = self.content(element, &["links"]);
        let branches = self.all(&branches);
        for name in names {
            self.visible_links.get_mut(name).and_then(Vec::pop);
        }
        Kind::Flow(branches)
    }

    pub(super) fn link_ends(&mut self, element: &'a Element, id: Id) {
        for (side, (list, item, rule)) in SIDES.into_iter().enumerate() {
            let mut names = BTreeSet::new();
            for end in listed(element, list, item) {
                let Some(name) = end.attribute("linkName").map(str::trim) else { continue };
                if !names.insert(name) {
                    let message =
                        format!("{rule}: this activity is the {item} of the link `{name}` twice");
                    self.error(&end.loc, message, format!("remove one <{item}>"));
                } else if let Some(link) = self.find_link(name, &end.loc) {
                    self.ends[link - self.first_link][side].push((id, end.loc.clone()));
                    self.attach(link, id, end);
                }
            }
        }
        let holder = element.child("targets").filter(|targets| has(targets, "joinCondition"));
        if let Some(holder) = holder.or(has(element, "joinCondition").then_some(element)) {
            self.tree.activities[id].join = Some(self.join_condition(holder, id));
        }
    }

    fn attach(&mut self, link: LinkId, id: Id, end: &Element) {
        if end.name == "target" {
            self.tree.links[link].target = id;
            self.tree.activities[id].incoming.push(link);
        } else {
            self.tree.links[link].source = id;
            self.tree.activities[id].outgoing.push(link);
            self.tree.links[link].condition = has(end, "transitionCondition")
                .then(|| self.expression_in(end, "transitionCondition"));
        }
    }

    fn find_link(&mut self, name: &str, loc: &Loc) -> Option<LinkId> {
        let link = self.visible_links.get(name).and_then(|links| links.last().copied());
        if link.is_none() {
            let visible = self.visible_links.iter().filter(|(_, links)| !links.is_empty());
            let visible = visible.map(|(name, _)| name.as_str());
            let help = match (!self.errors.is_full()).then(|| suggest(name, visible)).flatten() {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "declare it in the <links> of a flow around both its ends".to_owned(),
            };
            self.error(loc, format!("SA00065: no enclosing flow declares the link `{name}`"), help);
        }
        link
    }

    pub(super) fn check_links(&mut self) {
        let mut sound = Vec::new();
        let mut pairs = BTreeMap::new();
        for (ends, link) in std::mem::take(&mut self.ends).iter().zip(self.first_link..) {
            let Link { name, loc, source, target, .. } = &self.tree.links[link];
            let (name, loc, pair) = (name.clone(), loc.clone(), (*source, *target));
            for (claims, (_, side, _)) in ends.iter().zip(SIDES) {
                if claims.len() != 1 {
                    let count = if claims.is_empty() { "no" } else { "more than one" };
                    let message = format!("SA00066: the link `{name}` has {count} {side}");
                    let at = claims.get(1).map_or(&loc, |claim| &claim.1);
                    self.error(
                        at,
                        message,
                        "a link joins exactly one source to exactly one target",
                    );
                }
            }
            let [[source], [target]] = ends.each_ref().map(Vec::as_slice) else { continue };
            if let Some(twin) = pairs.insert(pair, name.clone()) {
                let message = format!(
                    "SA00067: the links `{twin}` and `{name}` join the same two activities"
                );
                self.error(&loc, message, "keep one, and combine their conditions");
            }
            if self.check_crossings(link, source, true) & self.check_crossings(link, target, false)
            {
                sound.push(link);
            }
        }
        for link in Order::of(self.tree, self.first, &sound).links_in_cycles(self.tree, &sound) {
            let Link { name, loc, .. } = &self.tree.links[link];
            let message = format!("SA00072: the link `{name}` is part of a control cycle");
            self.error(
                &loc.clone(),
                message,
                "its source waits for its target; use a loop to repeat work",
            );
        }
    }

    /// Whether the way from the link's flow to one of its ends crosses only what it may.
    fn check_crossings(&mut self, link: LinkId, (end, loc): &(Id, Loc), is_source: bool) -> bool {
        let tree = &*self.tree;
        let Link { name, flow, target, .. } = &tree.links[link];
        let problem = tree.below(*flow, *end).find_map(|crossed| {
            let outer = crossed.parent?;
            let what = match crossed.position {
                Position::Plain => return None,
                Position::Loop => format!("a <{}>", tree.activities[outer].tag),
                Position::Event => "an event handler".to_owned(),
                Position::Compensation => "a compensation handler".to_owned(),
                Position::Catch | Position::Termination => {
                    let message = format!("SA00071: the link `{name}` enters a handler or returns to its scope");
                    let help = "a link may only leave a fault or termination handler, for a target outside its scope";
                    return (!is_source || tree.contains(outer, *target)).then_some((message, help));
                }
            };
            let message = format!("SA00070: the link `{name}` crosses the boundary of {what}");
            Some((message, "declare the link in a flow inside it, with both its ends"))
        });
        problem.map(|(message, help)| self.error(loc, message, help)).is_none()
    }
}

/// Whether `element` has an attribute or a child of this name that says something.
fn has(element: &Element, name: &str) -> bool {
    let is_blank = |e: &Element| {
        e.text.trim().is_empty() && e.children.is_empty() && e.attribute("opaque").is_none()
    };
    element.attribute(name).is_some_and(|text| !text.trim().is_empty())
        || element.child(name).is_some_and(|child| !is_blank(child))
}
