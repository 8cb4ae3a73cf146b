//! The places in variables that are followed as values, and the sort of each.
//!
//! These are the ones that some process mentions, and all that they are copied or sent to or from.
//! A place that is not followed reads as an unknown value, so a limit here never loses a run.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::quirks::{self, Quirks, Write, Writes};
use super::tree::{Copy, DeclarationId, Id, Initiate, Kind, Message, Shape, Source, Tree};
use super::views::{View, evident_sort, is_attribute};
use super::wiring::{Instance, Wiring};
use super::xpath::{Location, MAX_STEPS, Path, Term, is_canonical, plain};
use crate::model::{Comparison, Sort, Value};
use crate::read::symbolic::number;

/// How many fields copies may add to those that are mentioned.
const MOST_IMPLIED: usize = 50_000;
/// The same for each copy or mention. A variable that is copied into itself implies fields without end.
const IMPLIED_EACH: usize = 24;

pub struct Fields {
    pub sorts: BTreeMap<Location, Sort>,
    quirks: BTreeMap<Location, Quirks>,
    /// By activity, correlation set and property, where its message has that property.
    keys: BTreeMap<(Id, Location), Path>,
    /// Properties of correlation sets that some message has at an unknown place.
    pub unlocated: BTreeSet<Location>,
}

impl Fields {
    pub fn of(tree: &Tree, wiring: &Wiring) -> Self {
        let mut survey = Survey { tree, found: Found::default(), writes: Writes::new() };
        survey.declarations();
        (0..tree.activities.len()).for_each(|id| survey.activity(id));
        survey.messages(wiring);
        survey.close();
        let mut fields = Self {
            sorts: BTreeMap::new(),
            quirks: BTreeMap::new(),
            keys: BTreeMap::new(),
            unlocated: BTreeSet::new(),
        };
        if !wiring.senders.is_empty() {
            survey.correlations(wiring, &mut fields);
            survey.close();
        }
        fields.sorts = survey.found.sorts();
        fields.quirks = quirks::find(tree, &survey.writes, &fields.sorts);
        // Nothing checks what is copied into a variable against its type.
        for (field, sort) in &mut fields.sorts {
            if *sort == Sort::Integer && fields.quirks[field].fraction {
                *sort = Sort::Number;
            }
        }
        fields
    }

    pub fn quirks_at(&self, at: &Location) -> Quirks {
        self.quirks.get(at).copied().unwrap_or_default()
    }

    pub fn quirks(&self, term: &Term) -> Quirks {
        Quirks::of_term(term, &mut |at| self.quirks_at(at))
    }

    /// The fields at and below `at`.
    pub fn under<'a>(&'a self, at: &Location) -> impl Iterator<Item = &'a Location> {
        self.sorts
            .range(at.clone()..)
            .map(|(field, _)| field)
            .take_while(|field| at.contains(field))
    }

    pub fn key(&self, id: Id, property: &Location) -> Option<&Path> {
        self.keys.get(&(id, property.clone())).filter(|_| !self.unlocated.contains(property))
    }
}

#[derive(Default)]
struct Found {
    fields: BTreeSet<Location>,
    /// Fields that are used as values, even if others lie below them.
    scalars: BTreeSet<Location>,
    /// From the source to the target.
    copies: BTreeSet<(Location, Location)>,
    /// Pairs of fields that had best have one sort.
    ties: BTreeSet<(Location, Location)>,
    /// Fields that are compared with another, which XPath does by their texts.
    compared: Vec<Location>,
    /// Fields that a literal gives a number which XPath would spell otherwise.
    misspelt: Vec<Location>,
    /// What declarations, uses, computed values and literals say of sorts: the strongest first.
    hints: [Vec<(Location, Sort)>; 4],
}

struct Survey<'a> {
    tree: &'a Tree,
    found: Found,
    writes: Writes<'a>,
}

impl<'a> Survey<'a> {
    fn write(&mut self, to: &Location, write: Write<'a>) {
        self.writes.entry(to.clone()).or_default().push(write);
    }

    fn moved(&mut self, from: Location, to: Location) {
        self.write(&to, Write::Moved(from.clone()));
        self.found.copies.insert((from, to));
    }

    fn scalar(&mut self, at: &Location, strength: usize, sort: Option<Sort>) {
        self.found.fields.insert(at.clone());
        self.found.scalars.insert(at.clone());
        self.found.hints[strength].extend(sort.map(|sort| (at.clone(), sort)));
    }

    fn mention(&mut self, at: &Location) {
        let is_whole = matches!(
            self.tree.declarations[at.variable].shape,
            Shape::Message(..) | Shape::Element(_)
        );
        if !at.path.is_empty() || !is_whole {
            self.found.fields.insert(at.clone());
        }
    }

    fn declarations(&mut self) {
        for (variable, declaration) in self.tree.declarations.iter().enumerate() {
            for (path, typing) in declaration.types.iter().filter(|(_, t)| t.sort.is_some()) {
                self.scalar(&Location { variable, path: path.clone() }, 0, typing.sort);
            }
        }
    }

    fn activity(&mut self, id: Id) {
        let activity = &self.tree.activities[id];
        let links =
            activity.outgoing.iter().filter_map(|&link| self.tree.links[link].condition.as_ref());
        let mut conditions: Vec<_> = links.chain(&activity.skip).collect();
        match &activity.kind {
            Kind::Work(work) => work.copies.iter().for_each(|copy| self.copy(copy)),
            Kind::Scope(scope) => {
                scope.initialisers.iter().for_each(|copy| self.copy(copy));
                for variable in scope.catches.iter().filter_map(|catch| catch.variable) {
                    self.write(&Location::whole(variable), Write::Outside);
                }
            }
            Kind::If(branches, _) => {
                conditions.extend(branches.iter().map(|(condition, _)| condition))
            }
            Kind::While(condition, _) | Kind::RepeatUntil(_, condition) => {
                conditions.push(condition)
            }
            Kind::ForEach(for_each) => {
                self.write(&for_each.counter, Write::Counted);
                for limit in [&for_each.first, &for_each.last].into_iter().chain(&for_each.branches)
                {
                    self.term(&limit.term, Some(Sort::Number));
                }
            }
            _ => {}
        }
        conditions.into_iter().for_each(|condition| self.term(&condition.term, Some(Sort::Bool)));
    }

    fn term(&mut self, term: &Term, wanted: Option<Sort>) {
        let mut both =
            |parts: &[Term; 2], sort| parts.iter().for_each(|part| self.term(part, Some(sort)));
        match term {
            Term::And(parts) | Term::Or(parts) => both(parts, Sort::Bool),
            Term::Compare(Comparison::Equal, parts) | Term::Differ(parts) => {
                let [left, right] = &**parts;
                self.term(left, evident_sort(right));
                self.term(right, evident_sort(left));
                if let (
                    Term::Read(left) | Term::TextOf(left),
                    Term::Read(right) | Term::TextOf(right),
                ) = (left, right)
                {
                    self.found.compared.push(left.clone());
                    self.found.ties.insert((left.clone(), right.clone()));
                }
            }
            Term::Compare(_, parts)
            | Term::Add(parts)
            | Term::Multiply(parts)
            | Term::Divide(parts) => both(parts, Sort::Number),
            Term::Not(inner) | Term::Typed(inner) => self.term(inner, Some(Sort::Bool)),
            Term::Cast(sort, inner) => self.term(inner, Some(*sort)),
            Term::Read(at) | Term::TextOf(at) => match (wanted, View::of(self.tree, term)) {
                // The truth of a node is that it exists, and that of a text that it is not empty.
                (Some(Sort::Bool), View::Node) => {}
                (Some(Sort::Bool), View::Text) => self.scalar(at, 1, Some(Sort::Text)),
                _ => self.scalar(at, 1, wanted),
            },
            _ => {}
        }
    }

    fn copy(&mut self, copy: &'a Copy) {
        let Copy { from, to, only_text, .. } = copy;
        self.write(to, Write::Copy(copy));
        match from {
            Source::Term(Term::Read(from) | Term::TextOf(from)) if *only_text => {
                self.scalar(from, 1, None);
                self.scalar(to, 1, None);
                self.found.ties.insert((from.clone(), to.clone()));
            }
            Source::Term(Term::Read(from)) => {
                self.mention(from);
                self.mention(to);
                self.found.copies.insert((from.clone(), to.clone()));
            }
            Source::Term(Term::Const(Value::Text(text))) => self.literal(to, text),
            Source::Literal(leaves) => {
                // An attribute is followed only if something else mentions it.
                for (path, text) in leaves.iter().filter(|(path, _)| !is_attribute(path)) {
                    self.literal(&to.join(path), text);
                }
            }
            Source::Term(term) if evident_sort(term).is_some() => {
                self.term(term, None);
                self.scalar(to, 2, evident_sort(term));
            }
            _ if !to.path.is_empty() => self.mention(to),
            _ => {}
        }
    }

    fn literal(&mut self, to: &Location, text: &str) {
        self.mention(to);
        if number(text).is_some() {
            self.found.hints[3].push((to.clone(), Sort::Number));
            self.found.misspelt.extend((!is_canonical(text)).then(|| to.clone()));
        }
    }

    /// `holder` keeps what `from` sends and `to` receives.
    fn carry(&mut self, from: &[&Message], holder: DeclarationId, to: &[&Message]) {
        for (is_sent, messages) in [(true, from), (false, to)] {
            for (path, at) in messages.iter().flat_map(|message| &message.parts) {
                let (at, held) = (at.clone(), Location { variable: holder, path: path.clone() });
                if !path.is_empty() {
                    self.mention(&at);
                }
                if is_sent { self.moved(at, held) } else { self.moved(held, at) }
            }
        }
    }

    fn messages(&mut self, wiring: &Wiring) {
        let tree = self.tree;
        for (instance, Instance { process, .. }) in wiring.instances.iter().enumerate() {
            let is_open = |&id: &Id| {
                !wiring.is_fed(tree, instance, id) && wiring.sender(instance, id).is_none()
            };
            let open = tree.span(tree.processes[*process].root).filter(is_open);
            for (_, at) in open.filter_map(|id| tree.exchange(id)).flat_map(|e| &e.received.parts) {
                self.write(at, Write::Outside);
            }
        }
        for (&id, sender) in &wiring.senders {
            let Some(own) = tree.exchange(id) else { continue };
            let takers = sender.receives.iter().filter_map(|&id| tree.exchange(id));
            self.carry(
                &[&own.sent],
                sender.request,
                &Vec::from_iter(takers.map(|taker| &taker.received)),
            );
            let replies = sender.receives.iter().flat_map(|id| &wiring.replies[id]);
            let replies =
                replies.filter_map(|&id| tree.exchange(id)).filter(|reply| reply.fault.is_none());
            self.carry(
                &Vec::from_iter(replies.map(|reply| &reply.sent)),
                sender.response,
                &[&own.received],
            );
        }
    }

    /// Follows each field through the copies of whatever contains it, in both directions.
    fn close(&mut self) {
        let Found { fields, copies, ties, .. } = &mut self.found;
        let mut ends: BTreeMap<&Location, Vec<(&Location, bool)>> = BTreeMap::new();
        for (from, to) in &*copies {
            ends.entry(from).or_default().push((to, true));
            ends.entry(to).or_default().push((from, false));
        }
        let limit = fields.len() + MOST_IMPLIED.min(IMPLIED_EACH * (fields.len() + copies.len()));
        let mut pending: VecDeque<Location> = fields.iter().cloned().collect();
        while let Some(field) = pending.pop_front() {
            for depth in 0..=field.path.len() {
                let outer =
                    Location { variable: field.variable, path: field.path[..depth].to_vec() };
                for &(other, is_target) in ends.get(&outer).into_iter().flatten() {
                    let twin = other.join(&field.path[depth..]);
                    if twin.path.len() <= MAX_STEPS
                        && fields.len() < limit
                        && fields.insert(twin.clone())
                    {
                        pending.push_back(twin.clone());
                    }
                    if is_target && fields.contains(&twin) {
                        ties.insert((field.clone(), twin));
                    }
                }
            }
        }
    }

    /// Without an alias, a property is the only field of the message that has its name.
    fn guess(&self, views: &[(Path, Location)], property: &str) -> Option<Path> {
        let mut paths = BTreeSet::new();
        for (prefix, at) in views {
            let fields =
                self.found.fields.range(at.clone()..).take_while(|field| at.contains(field));
            paths.extend(fields.map(|field| [prefix, &field.path[at.path.len()..]].concat()));
        }
        let has_name = |path: &&Path| {
            path.last().is_some_and(|last| {
                plain(last).trim_start_matches('@').eq_ignore_ascii_case(property)
            })
        };
        let is_simple = matches!(views.first(), Some((prefix, at)) if prefix.is_empty() && self.found.scalars.contains(at));
        match paths.iter().filter(has_name).collect::<Vec<_>>()[..] {
            [only] => Some(only.clone()),
            [] if is_simple && paths.len() == 1 => Some(Path::new()),
            _ => None,
        }
    }

    fn correlations(&mut self, wiring: &Wiring, fields: &mut Fields) {
        let tree = self.tree;
        for (id, exchange) in
            (0..tree.activities.len()).filter_map(|id| Some((id, tree.exchange(id)?)))
        {
            let feeders = wiring.feeders.get(&id).into_iter().flatten();
            let holders: Vec<_> = feeders
                .map(|id| (Path::new(), Location::whole(wiring.senders[id].request)))
                .collect();
            for (is_sent, message) in [(true, &exchange.sent), (false, &exchange.received)] {
                let views = [&message.parts[..], &holders].concat();
                for correlation in
                    message.correlations.iter().filter(|c| !is_sent || c.initiate != Initiate::No)
                {
                    self.scalar(&Location::whole(correlation.set), 0, Some(Sort::Bool));
                    for (property, alias) in &correlation.properties {
                        let key =
                            Location { variable: correlation.set, path: vec![property.clone()] };
                        let Some(path) = alias.clone().or_else(|| self.guess(&views, property))
                        else {
                            if correlation.initiate != Initiate::No || !holders.is_empty() {
                                fields.unlocated.insert(key);
                            }
                            continue;
                        };
                        for (prefix, at) in
                            views.iter().filter(|(prefix, _)| path.starts_with(prefix))
                        {
                            let field = at.join(&path[prefix.len()..]);
                            self.scalar(&field, 1, None);
                            self.moved(field, key.clone());
                        }
                        fields.keys.insert((id, key), path);
                    }
                }
            }
        }
    }
}

impl Found {
    fn sorts(&self) -> BTreeMap<Location, Sort> {
        let mut neighbours: BTreeMap<&Location, Vec<&Location>> = BTreeMap::new();
        for (one, other) in &self.ties {
            neighbours.entry(one).or_default().push(other);
            neighbours.entry(other).or_default().push(one);
        }
        let mut sorts: BTreeMap<&Location, Sort> = BTreeMap::new();
        let [declared, used, computed, literals] = &self.hints;
        let (mut pending, mut compared) = (Vec::from_iter(&self.compared), BTreeSet::new());
        while let Some(at) = pending.pop() {
            pending
                .extend(neighbours.get(at).filter(|_| compared.insert(at)).into_iter().flatten());
        }
        let spelt = self.misspelt.iter().filter(|at| compared.contains(at));
        let spelt: Vec<_> = spelt.map(|at| (at.clone(), Sort::Text)).collect();
        for hints in [vec![declared, used], vec![computed], vec![&spelt], vec![literals]] {
            let mut pending: VecDeque<_> =
                hints.into_iter().flatten().map(|(at, sort)| (at, *sort)).collect();
            while let Some((at, sort)) = pending.pop_front() {
                if !sorts.contains_key(at) {
                    sorts.insert(at, sort);
                    // Only a declaration makes an integer.
                    let sort = if sort == Sort::Integer { Sort::Number } else { sort };
                    pending
                        .extend(neighbours.get(at).into_iter().flatten().map(|&next| (next, sort)));
                }
            }
        }
        let successors = self.fields.iter().skip(1).map(Some).chain([None]);
        let is_value = |(at, next): &(&Location, Option<&Location>)| {
            self.scalars.contains(at) || !next.is_some_and(|next| at.contains(next))
        };
        let values = self.fields.iter().zip(successors).filter(is_value);
        values.map(|(at, _)| (at.clone(), sorts.get(at).copied().unwrap_or(Sort::Text))).collect()
    }
}
