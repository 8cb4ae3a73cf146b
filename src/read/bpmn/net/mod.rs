//! Unfolds a [`Model`] into a place/transition net.
//!
//! Each activity becomes a closed [`Part`]: a token on its entry leads to a token on at most one of
//! its exits, and by then nothing is left inside it.

mod activity;
mod concurrency;
mod draft;
mod faults;
mod inclusive;
mod meter;
mod pools;
mod region;
mod routing;
mod scope;
mod side_events;

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

pub use draft::Origin;

use self::draft::{Draft, Span, Step, StepId, add};
use self::faults::Catcher;
use super::model::{MAX_NESTING, MAX_NODES, Model, Node, NodeId};
use crate::model::{Bound, Net, Note, PlaceId, PlaceKind, Transition, Workflow};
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

struct Builder<'a> {
    model: &'a Model,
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
    nodes: usize,
    errors: Diagnostics,
}

/// The workflow without its tasks, and the origin of each transition. `None` only with an error.
pub fn unfold(model: &Model, errors: &mut Diagnostics) -> Option<(Workflow, Vec<Origin>)> {
    let mut builder = pools::build(model).map_err(|error| errors.push(error)).ok()?;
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
            Exit::Terminate => self.place(part.node, "terminated"),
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

    fn finish(mut self) -> (Workflow, Vec<Origin>) {
        self.draft.strike_unreachable();
        self.draft.merge_plain_steps(Span::default(), |_, _| true);
        let Draft { mut places, mut steps } = self.draft;
        self.lingering.iter().for_each(|&place| places[place].kind = PlaceKind::Idle);
        steps.retain(|step| !step.is_struck);
        let mut is_used: Vec<bool> =
            places.iter().map(|place| place.kind == PlaceKind::Final).collect();
        let touched = steps.iter().flat_map(|step| step.inputs.keys().chain(step.outputs.keys()));
        touched.for_each(|&place| is_used[place] = true);
        let (mut net, mut names, mut renumbered) = (Net::default(), Names::default(), Vec::new());
        for (mut place, is_used) in places.into_iter().zip(is_used) {
            renumbered.push(PlaceId(net.places.len()));
            if is_used || place.kind == PlaceKind::Ordinary && place.initial.least() > 0 {
                place.name = names.fresh(&place.name);
                net.places.push(place);
            }
        }
        let (mut names, mut origins) = (Names::default(), Vec::new());
        for (id, step) in steps.into_iter().enumerate() {
            step.bounds.iter().for_each(|&bound| self.bounds[bound].transitions.push(id.into()));
            let [inputs, outputs] = [step.inputs, step.outputs].map(|arcs| {
                arcs.into_iter().map(|(place, weight)| (renumbered[place], weight)).collect()
            });
            net.transitions.push(Transition {
                name: names.fresh(&step.name),
                task: step.task,
                inputs,
                outputs,
                free_choice: step.choice,
                loc: step.origin.nodes.first().map(|&node| self.model.nodes[node].loc.clone()),
                ..Transition::default()
            });
            origins.push(step.origin);
        }
        self.bounds.extend_from_slice(&self.model.bounds);
        let notes = self.model.notes.clone();
        (Workflow { net, notes, bounds: self.bounds, ..Workflow::default() }, origins)
    }
}
