//! The variables of the net: a copy of each field for each instance and lane that has its own.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Zero;

use super::fields::Fields;
use super::tree::{Copy, DeclarationId, Id, Source, Tree};
use super::views::{is_attribute, typing};
use super::wiring::{InstanceId, Wiring};
use super::xpath::{self, Location, Term};
use crate::model::{Sort, Value, VarId, Variable};
use crate::read::naming::Names;
use crate::read::symbolic::{Linear, Outcomes, Symbolic};
use crate::source::Loc;

/// A truth value with more operators than this is not stored.
const LARGEST_STORED: usize = 1_000;

/// Which of several simultaneous runs of an activity is meant.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seat {
    pub instance: InstanceId,
    /// The activities around it that exist in several copies, each with the number of this one.
    pub lanes: Vec<(Id, usize)>,
}

/// What a step has set so far.
pub type Store = BTreeMap<VarId, Symbolic>;

/// What the net takes for granted of the data of a process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    RegularData,
    ExactNumbers,
    CorrelationByValue,
}

pub struct Memory<'a> {
    pub tree: &'a Tree,
    wiring: &'a Wiring,
    pub fields: &'a Fields,
    pub variables: Vec<Variable>,
    /// By variable, the activity that declares it; `None` for bookkeeping.
    pub homes: Vec<Option<Id>>,
    /// The copies whose values are outside the subset.
    pub unevaluated: BTreeSet<Loc>,
    /// The parts without a known type that are used as truth values.
    pub assumed_boolean: BTreeSet<Location>,
    /// With the process that each is about.
    pub assumptions: BTreeSet<(usize, Assumption)>,
    ids: BTreeMap<(Seat, Location), VarId>,
    /// By process and name, how many variables have it.
    namesakes: BTreeMap<(usize, &'a str), usize>,
    names: Names,
}

impl<'a> Memory<'a> {
    pub fn new(tree: &'a Tree, wiring: &'a Wiring, fields: &'a Fields) -> Self {
        let mut namesakes = BTreeMap::new();
        for declaration in tree.declarations.iter().filter(|declaration| !declaration.is_hidden) {
            let process = declaration.scope.map_or(0, |scope| tree.activities[scope].process);
            *namesakes.entry((process, declaration.name.as_str())).or_default() += 1;
        }
        let (variables, homes, unevaluated, assumed_boolean, ids, names) = Default::default();
        Self {
            tree,
            wiring,
            fields,
            variables,
            homes,
            unevaluated,
            assumed_boolean,
            assumptions: BTreeSet::new(),
            ids,
            namesakes,
            names,
        }
    }

    pub fn assume(&mut self, seat: &Seat, assumption: Assumption) {
        self.assumptions.insert((self.wiring.instances[seat.instance].process, assumption));
    }

    /// The variables whose paths differ only in namespaces, each with its path in full.
    pub fn namesakes(&self) -> Vec<Vec<(VarId, String)>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((seat, at), &id) in self.ids.iter().filter(|(_, id)| !self.variables[**id].hidden) {
            let path = Vec::from_iter(at.path.iter().map(|step| xpath::plain(step)));
            groups.entry((seat, at.variable, path)).or_default().push((id, at.path.join("/")));
        }
        groups.into_values().filter(|group| group.len() > 1).collect()
    }

    /// A variable of the translation's own.
    pub fn register(
        &mut self,
        instance: InstanceId,
        name: &str,
        sort: Sort,
        initial: Option<Value>,
    ) -> VarId {
        let owner = &self.wiring.instances[instance];
        self.homes.push(None);
        self.variables.push(Variable {
            name: self.names.fresh(&format!("{}{name}", owner.prefix)),
            aliases: Vec::new(),
            instance: owner.public(self.tree),
            sort,
            initial,
            hidden: true,
        });
        VarId(self.variables.len() - 1)
    }

    /// The variable for a location, if that is a field.
    pub fn cell(&mut self, seat: &Seat, at: &Location) -> Option<VarId> {
        let (tree, sort) = (self.tree, *self.fields.sorts.get(at)?);
        let declaration = &tree.declarations[at.variable];
        let mut seat = seat.clone();
        seat.lanes.retain(|&(outer, _)| {
            declaration.scope.is_none_or(|scope| tree.contains(outer, scope))
        });
        let key = (seat, at.clone());
        if let Some(&known) = self.ids.get(&key) {
            return Some(known);
        }
        let Seat { instance, lanes } = &key.0;
        let process = self.wiring.instances[*instance].process;
        let steps = |path: &[String]| {
            path.iter().map(|step| format!(".{}", xpath::plain(step))).collect::<String>()
        };
        let plain = format!("{}{}", declaration.name, steps(&at.path));
        let is_shared = self
            .namesakes
            .get(&(process, declaration.name.as_str()))
            .is_some_and(|&count| count > 1);
        let scope =
            declaration.scope.filter(|&scope| is_shared && tree.activities[scope].parent.is_some());
        let scope = scope.map(|scope| tree.label(scope) + ".").unwrap_or_default();
        let lanes: String = lanes.iter().map(|(_, lane)| format!("_{}", lane + 1)).collect();
        let name = format!("{scope}{}{lanes}{}", declaration.name, steps(&at.path));
        let id = self.register(*instance, &name, sort, None);
        let short =
            format!("{}{}", declaration.name, steps(&at.path[at.path.len().saturating_sub(1)..]));
        let prefixes = [
            "",
            &format!("{}.", tree.processes[process].name),
            &self.wiring.instances[*instance].prefix,
        ];
        let aliases = prefixes
            .iter()
            .flat_map(|prefix| [&name, &plain, &short].map(|name| format!("{prefix}{name}")));
        self.variables[id].aliases = Vec::from_iter(aliases.collect::<BTreeSet<_>>());
        self.variables[id].hidden = declaration.is_hidden;
        self.homes[id] = declaration.scope;
        self.ids.insert(key, id);
        Some(id)
    }

    /// The variables for all fields of a declaration.
    pub fn cells(&mut self, seat: &Seat, variable: DeclarationId) -> Vec<VarId> {
        let (fields, whole) = (self.fields, Location::whole(variable));
        fields.under(&whole).filter_map(|field| self.cell(seat, field)).collect()
    }

    pub fn read(&mut self, seat: &Seat, at: &Location, store: &mut Store) -> Symbolic {
        let is_steady = !self.tree.declarations[at.variable].is_external;
        let Some(id) = self.cell(seat, at).filter(|_| is_steady) else { return Symbolic::Unknown };
        let sort = self.variables[id].sort;
        if store.get(&id) == Some(&Symbolic::Unknown) {
            // Two readers must see one value, so it is drawn from a variable that is then renewed.
            let drawn = self.register(seat.instance, "unknown", sort, None);
            store.extend([(drawn, Symbolic::Unknown), (id, Symbolic::variable(drawn, sort))]);
        }
        store.get(&id).cloned().unwrap_or(Symbolic::variable(id, sort))
    }

    /// Replaces all at `to`. `value` gives each field by its path below `to`. Returns whether
    /// every field got a known value.
    pub fn write(
        &mut self,
        seat: &Seat,
        to: &Location,
        store: &mut Store,
        mut value: impl FnMut(&mut Self, &[String], &mut Store) -> Symbolic,
    ) -> bool {
        let mut written = Vec::new();
        for field in self.fields.under(to) {
            let Some(id) = self.cell(seat, field) else { continue };
            let sort = self.variables[id].sort;
            let is_integer = |this: &Self, id: VarId| this.variables[id].sort == Sort::Integer;
            let declared = typing(self.tree, field).and_then(|typing| typing.sort);
            written.push(match value(self, &field.path[to.path.len()..], store).converted(sort) {
                Symbolic::Number(sum)
                    if sort == Sort::Integer && !sum.is_integral(|id| is_integer(self, id)) =>
                {
                    (id, Symbolic::Unknown)
                }
                // Some engines keep such a fraction, and others cut it off.
                Symbolic::Number(sum)
                    if declared == Some(Sort::Integer) && !sum.is_integral(|_| true) =>
                {
                    (id, Symbolic::Unknown)
                }
                value => (id, value),
            });
        }
        let is_known = written.iter().all(|(_, value)| *value != Symbolic::Unknown);
        // The text of an element includes that of its children, but not its attributes.
        for depth in (0..to.path.len()).filter(|_| !is_attribute(&to.path)) {
            let outer = Location { variable: to.variable, path: to.path[..depth].to_vec() };
            written.extend(self.cell(seat, &outer).map(|id| (id, Symbolic::Unknown)));
        }
        store.extend(written);
        is_known
    }

    pub fn forget(&mut self, seat: &Seat, at: &Location, store: &mut Store) {
        self.write(seat, at, store, |_, _, _| Symbolic::Unknown);
    }

    pub fn transfer(
        &mut self,
        from: (&Seat, &Location),
        to: (&Seat, &Location),
        store: &mut Store,
    ) -> bool {
        self.write(to.0, to.1, store, |this, path, store| {
            let value = this.read(from.0, &from.1.join(path), store);
            let sort = this.fields.sorts.get(&to.1.join(path)).copied();
            this.spelt(&Term::Read(from.1.join(path)), value, sort)
        })
    }

    /// The value of `term`, unless it is wanted as a text and its spelling is not known.
    fn spelt(&self, term: &Term, value: Symbolic, wanted: Option<Sort>) -> Symbolic {
        let is_lost = wanted == Some(Sort::Text)
            && match value {
                Symbolic::Number(_) => self.fields.quirks(term).spelling,
                Symbolic::Bool(_) => matches!(term, Term::Read(_) | Term::TextOf(_)),
                _ => false,
            };
        if is_lost { Symbolic::Unknown } else { value }
    }

    pub fn copy(
        &mut self,
        seat: &Seat,
        Copy { from, to, only_text, loc }: &Copy,
        store: &mut Store,
    ) {
        let is_known = self.write(seat, to, store, |this, path, store| {
            let field = to.join(path);
            let sort = this.fields.sorts.get(&field).copied();
            match from {
                _ if *only_text && path.len() == 1 && is_attribute(path) => {
                    this.read(seat, &field, store)
                }
                _ if *only_text && !path.is_empty() => Symbolic::Unknown,
                Source::Term(Term::Read(from)) => {
                    let value = this.read(seat, &from.join(path), store);
                    this.spelt(&Term::Read(from.join(path)), value, sort)
                }
                Source::Term(term) if path.is_empty() => {
                    let value = this.evaluate(seat, term, store);
                    this.spelt(term, value, sort)
                }
                Source::Literal(leaves) => {
                    // Engines differ on white space around a text.
                    let text = leaves
                        .get(path)
                        .filter(|text| sort != Some(Sort::Text) || text.trim() == *text);
                    text.map_or(Symbolic::Unknown, |text| {
                        Symbolic::constant(&Value::Text(text.clone()))
                    })
                }
                _ => Symbolic::Unknown,
            }
        });
        if !is_known && !matches!(from, Source::Outside) {
            self.unevaluated.insert(loc.clone());
        }
    }

    pub fn number(&mut self, seat: &Seat, term: &Term, store: &mut Store) -> Option<Linear> {
        self.evaluate(seat, term, store).number()
    }

    pub fn evaluate(&mut self, seat: &Seat, term: &Term, store: &mut Store) -> Symbolic {
        match term {
            Term::Const(value) => Symbolic::constant(value),
            Term::Read(at) => self.read(seat, at, store),
            // The text of an element with children is more than one text node.
            Term::TextOf(at)
                if self.fields.under(at).any(|field| field != at && !is_attribute(&field.path)) =>
            {
                Symbolic::Unknown
            }
            Term::TextOf(at) => self.read(seat, at, store),
            Term::Performer => Symbolic::Performer,
            Term::Within(_) | Term::Link(_) | Term::Unknown => Symbolic::Unknown,
            Term::Add(parts) | Term::Multiply(parts) | Term::Divide(parts) => {
                let [a, b] = parts.each_ref().map(|part| self.number(seat, part, store));
                let result =
                    a.zip(b).and_then(|(a, b)| match (term, a.as_constant(), b.as_constant()) {
                        (Term::Add(_), _, _) => Some(a.plus(&b)),
                        (Term::Multiply(_), Some(factor), _) => Some(b.times(&factor)),
                        (Term::Multiply(_), _, Some(factor)) => Some(a.times(&factor)),
                        (_, _, Some(divisor)) if !divisor.is_zero() => {
                            Some(a.times(&divisor.recip()))
                        }
                        _ => None,
                    });
                if result.as_ref().is_some_and(|sum| sum.as_constant().is_none()) {
                    self.assume(seat, Assumption::ExactNumbers);
                }
                result.map_or(Symbolic::Unknown, Symbolic::Number)
            }
            Term::Cast(sort, inner) if *sort != Sort::Bool => {
                let value = self.evaluate(seat, inner, store);
                self.spelt(inner, value, Some(*sort)).converted(*sort)
            }
            _ => {
                let (Outcomes { yes, is_exact, .. }, mut size) =
                    (self.condition(seat, term, store), 0);
                yes.visit(&mut |_| size += 1);
                if is_exact && size <= LARGEST_STORED {
                    Symbolic::Bool(yes)
                } else {
                    Symbolic::Unknown
                }
            }
        }
    }
}
