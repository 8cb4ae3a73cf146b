//! Correlation sets (WS-BPEL 2.0, section 9), and messages from the environment.
//!
//! A set is a hidden variable for each property, and one that says whether it has been initiated.

use super::super::memory::{Assumption, Seat, Store};
use super::super::tree::{Correlation, DeclarationId, Exchange, Id, Initiate, Message, Scope};
use super::super::xpath::{Location, Path, plain};
use super::{Builder, Context};
use crate::model::{Comparison, Expr, Note, Value};
use crate::read::symbolic::{Symbolic, all, any};

/// Each set that a message joins doubles the ways to receive it, up to this many.
const MOST_WAYS: usize = 8;

/// Where a message on its way has its values, if they are kept.
type Held<'a> = Option<(&'a Seat, DeclarationId)>;

/// When an activity can take a message, and what that does to its correlation sets.
pub struct Routing {
    pub guard: Expr,
    pub store: Store,
    pub doubt: Option<Note>,
}

/// Where a variable of the message holds what lies at `path` in it.
fn locate(message: &Message, path: &[String]) -> Option<Location> {
    message.parts.iter().find_map(|(prefix, at)| Some(at.join(path.strip_prefix(&prefix[..])?)))
}

impl<'a> Builder<'a> {
    /// Each property of the set, with where the activity's message has it if that is known.
    fn keys(&self, id: Id, correlation: &Correlation) -> Vec<(Location, Option<&'a Path>)> {
        let property = |(name, _): &(String, _)| Location {
            variable: correlation.set,
            path: vec![name.clone()],
        };
        correlation
            .properties
            .iter()
            .map(property)
            .map(|key| (key.clone(), self.fields.key(id, &key)))
            .collect()
    }

    /// `None` if the set plays no part, since no message is routed.
    pub(super) fn is_initiated(&mut self, set: DeclarationId, seat: &Seat) -> Option<Expr> {
        let flag = self.memory.cell(seat, &Location::whole(set))?;
        self.memory.variables[flag].initial = Some(Value::Bool(false));
        Some(Expr::Var(flag))
    }

    fn mark(&mut self, set: DeclarationId, truth: bool, seat: &Seat, store: &mut Store) {
        if let Some(Expr::Var(flag)) = self.is_initiated(set, seat) {
            store.insert(flag, Symbolic::Bool(Expr::truth(truth)));
        }
    }

    pub(super) fn clear_correlations(
        &mut self,
        scope: &Scope,
        context: &Context,
        store: &mut Store,
    ) {
        let is_process = self.tree.activities[self.here.activity].parent.is_none();
        for &set in scope.correlation_sets.iter().filter(|_| context.repeats && !is_process) {
            self.mark(set, false, &context.seat, store);
        }
    }

    /// Whether a message that can create an instance of this process may be meant for a running one.
    pub(super) fn routes_start_messages(&self) -> bool {
        let starts = self.tree.starts(self.tree.activities[self.here.activity].process);
        let correlations = |id| {
            self.tree.exchange(id).into_iter().flat_map(|exchange| &exchange.received.correlations)
        };
        starts
            .into_values()
            .flatten()
            .any(|id| correlations(id).any(|correlation| self.may_route(id, correlation)))
    }

    /// Whether a running instance could take, by this set, a message that the start activity can take.
    fn may_route(&self, start: Id, correlation: &Correlation) -> bool {
        let process = |id: Id| self.tree.activities[id].process;
        let senders = self.wiring.feeders.get(&start).into_iter().flatten();
        correlation.initiate == Initiate::Join
            || senders
                .flat_map(|send| &self.wiring.senders[send].receives)
                .any(|&other| other != start && process(other) == process(start))
    }

    /// Frees the sets of an instance that has finished, so that their values can start another.
    pub(super) fn release_correlations(&mut self, seat: &Seat) -> Store {
        let mut store = Store::new();
        for &set in
            self.tree.scope(self.here.activity).iter().flat_map(|scope| &scope.correlation_sets)
        {
            self.mark(set, false, seat, &mut store);
        }
        store
    }

    fn set_key(&mut self, key: &Location, value: Symbolic, seat: &Seat, store: &mut Store) {
        if let Some(id) = self.memory.cell(seat, key) {
            store.insert(id, value.converted(self.memory.variables[id].sort));
        }
    }

    fn initiate(
        &mut self,
        correlation: &Correlation,
        message: &Message,
        seat: &Seat,
        store: &mut Store,
    ) {
        self.mark(correlation.set, true, seat, store);
        for (key, path) in self.keys(self.here.activity, correlation) {
            let field = path.and_then(|path| locate(message, path));
            let value =
                field.map_or(Symbolic::Unknown, |field| self.memory.read(seat, &field, store));
            self.set_key(&key, value, seat, store);
        }
    }

    /// Initiates sets from the message's variables, as they are after `store`.
    pub(super) fn initiate_from_variables(
        &mut self,
        message: &Message,
        seat: &Seat,
        store: &mut Store,
    ) {
        for correlation in message.correlations.iter().filter(|c| c.initiate != Initiate::No) {
            self.initiate(correlation, message, seat, store);
        }
    }

    /// The ways to receive from the environment, which sends any values that fit the sets.
    pub(super) fn outside_message(
        &mut self,
        exchange: &Exchange,
        context: &Context,
        mut store: Store,
    ) -> Vec<(Expr, Store)> {
        let (seat, message) = (&context.seat, &exchange.received);
        for (_, at) in &message.parts {
            self.memory.write(seat, at, &mut store, |_, path, _| {
                let names_performer =
                    exchange.is_human && matches!(path, [.., by, id] if [plain(by), plain(id)] == ["updatedBy", "id"]);
                if names_performer { Symbolic::Performer } else { Symbolic::Unknown }
            });
        }
        let mut ways = vec![(Expr::truth(true), store)];
        for correlation in &message.correlations {
            let Some(is_initiated) = self.is_initiated(correlation.set, seat) else { continue };
            let cases = match correlation.initiate {
                Initiate::Join if ways.len() < MOST_WAYS => {
                    vec![(is_initiated.clone(), false), (is_initiated.negated(), true)]
                }
                initiate => vec![(Expr::truth(true), initiate != Initiate::No)],
            };
            for (guard, before) in std::mem::take(&mut ways) {
                for (condition, initiates) in cases.clone() {
                    let mut store = before.clone();
                    if initiates {
                        self.initiate(correlation, message, seat, &mut store);
                    } else {
                        self.conform(correlation, message, seat, &mut store);
                    }
                    ways.push((all([guard.clone(), condition]), store));
                }
            }
        }
        ways
    }

    /// Gives the message the values of the set.
    fn conform(
        &mut self,
        correlation: &Correlation,
        message: &Message,
        seat: &Seat,
        store: &mut Store,
    ) {
        for (key, path) in self.keys(self.here.activity, correlation) {
            if let Some(field) = path.and_then(|path| locate(message, path)) {
                self.memory.transfer((seat, &key), (seat, &field), store);
            }
        }
    }

    fn held_value(&mut self, held: Held, path: Option<&Path>) -> Symbolic {
        held.zip(path).map_or(Symbolic::Unknown, |((seat, variable), path)| {
            self.memory.read(seat, &Location { variable, path: path.clone() }, &mut Store::new())
        })
    }

    /// For each property, whether the set at `seat` has the message's value; `None` if unknown.
    fn agreements(
        &mut self,
        id: Id,
        correlation: &Correlation,
        seat: &Seat,
        held: Held,
    ) -> Vec<Option<Expr>> {
        let keys = self.keys(id, correlation);
        let agreement = |(key, path): (Location, Option<&Path>)| {
            let own = self.memory.read(seat, &key, &mut Store::new());
            own.compare(Comparison::Equal, self.held_value(held, path))
        };
        keys.into_iter().map(agreement).collect()
    }

    pub(super) fn correlate(
        &mut self,
        id: Id,
        message: &Message,
        seat: &Seat,
        held: Held,
    ) -> Routing {
        let mut routing = Routing { guard: Expr::truth(true), store: Store::new(), doubt: None };
        for correlation in &message.correlations {
            let Some(is_initiated) = self.is_initiated(correlation.set, seat) else { continue };
            if correlation.initiate != Initiate::No {
                self.mark(correlation.set, true, seat, &mut routing.store);
                for (key, path) in self.keys(id, correlation) {
                    let value = self.held_value(held, path);
                    self.set_key(&key, value, seat, &mut routing.store);
                }
            }
            if correlation.initiate == Initiate::Yes {
                continue;
            }
            let agreements = self.agreements(id, correlation, seat, held);
            if agreements.iter().any(Option::is_some) {
                self.memory.assume(seat, Assumption::CorrelationByValue);
            }
            if held.is_some() && agreements.contains(&None) {
                let text = format!(
                    "It is not known where this message has the properties of the correlation set {}, \
                    so it is assumed to fit any instance. Import a WSDL file with their aliases.",
                    self.tree.declarations[correlation.set].name
                );
                routing.doubt = Some(Note::at(&correlation.loc, text));
                self.found.notes.extend(routing.doubt.clone());
            }
            let fits = all(agreements.into_iter().flatten());
            let fits = if correlation.initiate == Initiate::Join {
                any([is_initiated.negated(), fits])
            } else {
                all([is_initiated, fits])
            };
            routing.guard = all([routing.guard, fits]);
        }
        routing
    }

    /// A message creates no instance if it is meant for one that exists.
    pub(super) fn is_for_no_other_instance(
        &mut self,
        id: Id,
        message: &Message,
        seat: &Seat,
        held: Held,
    ) -> Expr {
        let (wiring, process) = (self.wiring, self.wiring.instances[seat.instance].process);
        let routing: Vec<&Correlation> = message
            .correlations
            .iter()
            .filter(|correlation| self.may_route(id, correlation))
            .collect();
        let mut claims = Vec::new();
        for instance in (0..wiring.instances.len())
            .filter(|&other| other != seat.instance && wiring.instances[other].process == process)
        {
            let seat = Seat { instance, lanes: Vec::new() };
            let mut fits = Vec::new();
            for correlation in &routing {
                fits.push(self.is_initiated(correlation.set, &seat));
                fits.extend(self.agreements(id, correlation, &seat, held));
            }
            let fits: Option<Vec<Expr>> = fits.into_iter().collect();
            claims.extend(fits.filter(|fits| !fits.is_empty()).map(all));
        }
        any(claims).negated()
    }
}
