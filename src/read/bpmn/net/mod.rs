//! Unfolds a [`Model`] into a place/transition net.
//!
//! Each activity becomes a closed [`Part`]: a token on its entry leads to a token on at most one of
//! its exits, and by then nothing is left inside it.

mod activity;
mod compensation;
mod concurrency;
mod decisions;
mod draft;
mod emptiness;
mod faults;
mod inclusive;
mod joins;
mod meter;
mod pools;
mod region;
mod routing;
mod scope;
mod side_events;
mod signals;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

pub use draft::Origin;

use self::draft::{Draft, Span, Step};
use self::faults::Catcher;
use super::data::Data;
use super::model::{MAX_NESTING, MAX_NODES, Model, Node, NodeId};
use crate::model::{Bound, Net, Note, PlaceId, PlaceKind, Transition, Workflow, ids};
use crate::read::draft::{Kept, Places, StepId, add, added_runs};
use crate::read::naming::Names;
use crate::source::{Diagnostic, Diagnostics};

const MAX_STEPS: usize = 300_000;

/// An error after which building cannot go on.
type Built<T> = Result<T, Diagnostic>;

/// A way to leave an activity other than by completing it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    /// For this boundary event, of the activity or of one around it.
    To(NodeId),
    Terminate,
    TerminateAll,
}

struct Part {
    node: NodeId,
    span: Span,
    entry: PlaceId,
    done: PlaceId,
    raised: BTreeMap<Exit, PlaceId>,
    /// Whether [`Exit::Terminate`] completes it. Only while it is not closed.
    ends_on_terminate: bool,
    /// Places that start with [`side_events::REPEATS`] tokens, which need not be used up.
    budgets: Vec<PlaceId>,
}

/// What earlier attempts to build the net have shown.
#[derive(Clone, Default)]
struct Plan {
    /// The pools that may be started more than once.
    repeated_pools: BTreeSet<usize>,
    /// The activities that may complete more than once before they are compensated.
    repeated_activities: BTreeMap<NodeId, compensation::Count>,
    /// The scopes whose inclusive joins cannot be told by weights.
    tangled: BTreeSet<NodeId>,
    /// Set if goals are to see between steps: the places that the net has without that.
    coarse: Option<Places>,
}

struct Builder<'a> {
    model: &'a Model,
    data: Data<'a>,
    plan: Plan,
    traces_signals: bool,
    /// The places at which a token waits to pass an event or gateway.
    rests: Places,
    /// The places of splits that have taken some of their flows, and have yet to decide on others.
    half_split: Places,
    /// By node, how many copies of it have been begun.
    copies: BTreeMap<NodeId, usize>,
    notes: Vec<Note>,
    draft: Draft,
    shared: pools::Shared,
    /// The root of the pool being built, if its ends are counted.
    counted: Option<NodeId>,
    /// The activities being built, and their catching events, from the outside in.
    within: Rc<[NodeId]>,
    catchers: Vec<Catcher<'a>>,
    /// For each place that is marked while a lock is held, the place of the free lock.
    locks: BTreeMap<PlaceId, PlaceId>,
    /// For each exit of an activity, all the places of that activity.
    activities: BTreeMap<PlaceId, Range<PlaceId>>,
    /// Places whose tokens are cleared away only after the flow has moved on, and are no garbage.
    lingering: Vec<PlaceId>,
    bounds: Vec<Bound>,
    /// The notes of the bounds that stand for a known number of runs.
    uncounted: Vec<Note>,
    nodes: usize,
    errors: Diagnostics,
}

/// The workflow without its tasks, and the origin of each transition. `None` only with an error.
pub fn unfold(
    model: &Model,
    has_goals: bool,
    errors: &mut Diagnostics,
) -> Option<(Workflow, Vec<Origin>)> {
    let mut builder = pools::build(model).map_err(|error| errors.push(error)).ok()?;
    builder.complete();
    if has_goals && builder.errors.0.is_empty() {
        let plan = Plan { coarse: Some(builder.used_places()), ..builder.plan };
        builder = Builder::with_pools(model, plan).map_err(|error| errors.push(error)).ok()?;
        builder.complete();
    }
    errors.0.append(&mut builder.errors.0);
    Some(builder.finish())
}

impl<'a> Builder<'a> {
    fn node(&self, node: NodeId) -> &'a Node {
        &self.model.nodes[node]
    }

    fn place(&mut self, node: NodeId, role: &str) -> PlaceId {
        self.draft.place(self.name(node, role), PlaceKind::Ordinary)
    }

    fn name(&self, node: NodeId, role: &str) -> String {
        let label = &self.node(node).label;
        if role.is_empty() { label.clone() } else { format!("{label}.{role}") }
    }

    fn step(
        &mut self,
        node: NodeId,
        role: &str,
        inputs: impl IntoIterator<Item = PlaceId>,
        outputs: impl IntoIterator<Item = PlaceId>,
    ) -> &mut Step {
        let origin = Origin { nodes: vec![node], within: self.within.clone() };
        let mut step = Step { name: self.name(node, role), origin, ..Step::default() };
        inputs.into_iter().for_each(|place| add(&mut step.inputs, place, 1));
        outputs.into_iter().for_each(|place| add(&mut step.outputs, place, 1));
        let id = self.draft.steps.len();
        self.draft.steps.push(step);
        &mut self.draft.steps[id]
    }

    /// A sentence whose subject is `node`.
    fn about(&self, node: NodeId, predicate: &str) -> Note {
        let Node { label, loc, .. } = self.node(node);
        Note::at(loc, format!("'{label}' {predicate}"))
    }

    /// A step that the engine may choose, such as `skip`, of which `predicate` tells.
    fn choose(&mut self, node: NodeId, role: &str, predicate: &str, from: PlaceId, to: &[PlaceId]) {
        let choice = self.about(node, predicate);
        self.step(node, role, [from], to.iter().copied()).choice = Some(choice);
    }

    fn refusal(&self, node: NodeId, predicate: &str, remedy: &str) -> Diagnostic {
        Diagnostic::at(&self.node(node).loc, self.about(node, predicate).text).help(remedy)
    }

    fn part(&mut self, node: NodeId, entry: &str, done: &str) -> Part {
        let span = self.draft.here();
        let (entry, done) = (self.place(node, entry), self.place(node, done));
        let (raised, budgets) = Default::default();
        Part { node, span, entry, done, raised, ends_on_terminate: false, budgets }
    }

    /// The place of `part` for `exit`.
    fn exit(&mut self, part: &mut Part, exit: Exit) -> PlaceId {
        *part.raised.entry(exit).or_insert_with(|| match exit {
            Exit::To(event) => self.place(event, "raised"),
            Exit::Terminate | Exit::TerminateAll => self.place(part.node, "terminated"),
        })
    }

    /// Records an assumption about `steps`.
    fn bound(&mut self, note: Note, steps: impl IntoIterator<Item = StepId>, interacting: bool) {
        let known = self.bounds.iter().position(|bound| bound.note == note);
        let index = known.unwrap_or(self.bounds.len());
        if known.is_none() {
            self.bounds.push(Bound {
                note,
                transitions: Vec::new(),
                interacting,
                shares_data: false,
            });
        }
        self.bounds[index].interacting |= interacting;
        for step in steps {
            self.draft.steps[step].bounds.insert(index);
        }
    }

    /// Records an assumption about all of `span`.
    fn bound_span(&mut self, note: Note, span: Span) {
        let steps: Vec<StepId> = self.draft.steps_in(span).map(|(id, _)| id).collect();
        let interacting = steps.iter().any(|&step| self.draft.reaches_out(span, step));
        self.bound(note, steps, interacting);
    }

    fn check_size(&self, node: NodeId) -> Built<()> {
        // An event sub-process adds up to two levels to its scope.
        let problem = if self.within.len() > 3 * MAX_NESTING {
            format!("is nested too deep: the limit is {MAX_NESTING} sub-processes and calls")
        } else if self.nodes > MAX_NODES || self.draft.steps.len() > MAX_STEPS {
            format!(
                "makes the model too large: the limit is {MAX_NODES} nodes and {MAX_STEPS} steps \
                 once calls and instances are unfolded"
            )
        } else {
            return Ok(());
        };
        Err(self.refusal(
            node,
            &problem,
            "check a called process on its own, and leave its file out here",
        ))
    }

    /// Merges the plain steps of `span` that `may_go` allows, and that no goal could see.
    fn merge(&mut self, span: Span, may_go: impl Fn(&Draft, &Step) -> bool) {
        let is_seen = |draft: &Draft, step: &Step| {
            let Some(coarse) = &self.plan.coarse else { return false };
            let is_ordinary = |&place: &PlaceId| draft.places[place].kind == PlaceKind::Ordinary;
            step.inputs.keys().any(|place| coarse.contains(place) || self.rests.contains(place))
                || step.outputs.is_empty()
                || !step.outputs.keys().all(is_ordinary)
        };
        self.draft.merge_plain_steps(span, |d, step| may_go(d, step) && !is_seen(d, step));
    }

    /// The passes that need the whole net.
    fn complete(&mut self) {
        self.draft.strike_unreachable();
        self.broadcast_signals();
        self.test_emptiness();
        self.merge(Span::default(), |_, _| true);
    }

    fn used_places(&self) -> Places {
        let steps = self.draft.steps_in(Span::default());
        let touched = steps.flat_map(|(_, step)| step.inputs.keys().chain(step.outputs.keys()));
        let stays = |&id: &PlaceId| {
            let place = &self.draft.places[id];
            place.kind == PlaceKind::Final
                || place.kind == PlaceKind::Ordinary && place.initial.least() > 0
        };
        touched.copied().chain(ids(self.draft.places.len()).filter(stays)).collect()
    }

    fn finish(mut self) -> (Workflow, Vec<Origin>) {
        for (id, node) in self.model.nodes.iter().enumerate() {
            if let Some(limit) = node.bound.filter(|limit| limit.interacting) {
                self.bound(self.about(id, limit.predicate), [], true);
            }
        }
        self.spell_out_values();
        let used = self.used_places();
        let Draft { mut places, mut steps } = std::mem::take(&mut self.draft);
        self.lingering.iter().for_each(|&place| places[place].kind = PlaceKind::Idle);
        steps.retain(|step| !step.is_struck);
        // A place has the same name with goals as without, so the added ones are named last.
        let coarse = self.plan.coarse.as_ref().unwrap_or(&used);
        let in_order = used.intersection(coarse).chain(used.difference(coarse));
        let kept = Kept::new(in_order.map(|&id| (id, places[id].clone())));
        let (mut transitions, mut assumed) = (Vec::new(), Vec::new());
        let (mut names, mut origins) = (Names::default(), Vec::new());
        for (id, step) in steps.into_iter().enumerate() {
            step.bounds.iter().for_each(|&bound| self.bounds[bound].transitions.push(id.into()));
            assumed.extend(step.assumption.map(|note| (note, id.into())));
            transitions.push(Transition {
                name: names.fresh(&step.name),
                task: step.task,
                inputs: kept.arcs(&step.inputs),
                outputs: kept.arcs(&step.outputs),
                guard: step.guard,
                unmet: Vec::new(),
                effects: step.effects.into_iter().collect(),
                free_choice: step.choice,
                loc: step.origin.nodes.first().map(|&node| self.model.nodes[node].loc.clone()),
            });
            origins.push(step.origin);
        }
        self.find_shared_data(&transitions);
        self.notes.sort();
        self.notes.dedup();
        let is_uncounted = |&index: &usize| self.uncounted.contains(&self.bounds[index].note);
        let workflow = Workflow {
            uncounted: (0..self.bounds.len()).filter(is_uncounted).collect(),
            net: Net { places: kept.places, transitions },
            notes: [&self.model.notes[..], &self.notes, &self.data.notes].concat(),
            warnings: [&self.model.warnings[..], &self.data.warnings].concat(),
            variables: self.data.variables,
            bounds: self.bounds,
            added_runs: added_runs(assumed),
            elements: self.model.elements(),
            ..Workflow::default()
        };
        (workflow, origins)
    }
}
