//! From the draft to a [`Workflow`], with names and with what the report must say.

use std::collections::BTreeSet;

use super::super::xpath::{Location, plain};
use super::Builder;
use super::draft::{Origin, Step};
use crate::model::{
    AddedRuns, Expr, Initial, Net, Note, Place, PlaceId, PlaceKind, Task, Transition, Workflow,
    numbered,
};
use crate::read::draft::{Arcs, Kept, added_runs};
use crate::read::naming::Names;
use crate::source::Loc;

/// A note lists no more lines than this.
const MOST_LINES: usize = 20;

impl Builder<'_> {
    pub(super) fn finish(mut self, tasks: Vec<Task>) -> Workflow {
        self.draft.prune();
        let reached =
            self.found.warnings.iter().filter(|(id, _)| !self.draft.steps[*id].is_dropped);
        let warnings: BTreeSet<Note> = reached.map(|(_, warning)| warning.clone()).collect();
        self.draft.fuse();
        let mut steps = std::mem::take(&mut self.draft.steps);
        steps.retain(|step| !step.is_dropped);
        for step in steps.iter_mut().filter(|step| step.outputs.contains_key(&self.abort)) {
            step.outputs = Arcs::from([(self.abort, 1)]);
        }
        let kept = self.places(&steps, &tasks);
        let mut names = Names::default();
        let transition = |step: &Step| Transition {
            unmet: Vec::new(),
            name: names.fresh(&self.name(step.origin, &tasks)),
            task: step.task,
            inputs: kept.arcs(&step.inputs),
            outputs: kept.arcs(&step.outputs),
            guard: Some(step.guard.clone()).filter(|guard| *guard != Expr::truth(true)),
            effects: step
                .store
                .iter()
                .map(|(variable, value)| (*variable, value.clone().effect()))
                .collect(),
            free_choice: step.free_choice.clone(),
            loc: Some(self.tree.activities[step.origin.activity].loc.clone()),
        };
        let transitions: Vec<Transition> = steps.iter().map(transition).collect();
        Workflow {
            name: Vec::from_iter(self.tree.processes.iter().map(|process| process.name.as_str()))
                .join(" + "),
            bounds: self.bounds(&steps, &transitions),
            overflows: numbered(&steps).filter(|it| it.1.overflows).map(|it| it.0).collect(),
            notes: self.notes(),
            warnings: self.tree.warnings.iter().chain(&warnings).cloned().collect(),
            added_runs: self.added_runs(&steps),
            net: Net { places: kept.places, transitions },
            elements: self.elements(&tasks),
            tasks,
            variables: self.memory.variables,
            ..Workflow::default()
        }
    }

    /// The places that are in use.
    fn places(&self, steps: &[Step], tasks: &[Task]) -> Kept {
        let slots = &self.draft.places;
        let is_needed = |&id: &PlaceId| slots[id].is_marked || slots[id].kind == PlaceKind::Final;
        let touched = steps.iter().flat_map(|step| step.inputs.keys().chain(step.outputs.keys()));
        let used: BTreeSet<PlaceId> =
            touched.copied().chain((0..slots.len()).map(PlaceId).filter(is_needed)).collect();
        let place = |&id: &PlaceId| Place {
            name: if id == self.abort {
                "abort".into()
            } else {
                self.name(slots[id].origin, tasks)
            },
            kind: slots[id].kind,
            initial: Initial::Exactly(slots[id].is_marked.into()),
        };
        Kept::new(used.iter().map(|id| (*id, place(id))))
    }

    fn name(&self, Origin { instance, activity, role }: Origin, tasks: &[Task]) -> String {
        let prefix = &self.wiring.instances[instance].prefix;
        let label = match self.task_ids.get(&(instance, activity)) {
            Some(&task) => tasks[task].name.clone(),
            None if self.tree.activities[activity].parent.is_none() => {
                return format!("{prefix}{role}");
            }
            None => format!("{prefix}{}", self.tree.label(activity)),
        };
        if role.is_empty() { label } else { format!("{label}.{role}") }
    }

    fn notes(&self) -> Vec<Note> {
        let unused = self.found.handlers.iter().filter(|(_, is_used)| !**is_used);
        let unused: BTreeSet<Loc> =
            unused.map(|(&id, _)| self.tree.activities[id].loc.clone()).collect();
        let lists = [
            (
                &self.found.unevaluated,
                "Conditions and counts outside the XPath subset may go either way",
            ),
            (&self.memory.unevaluated, "Assigned values outside the XPath subset may be anything"),
            (&unused, "No fault that is modelled reaches these handlers"),
        ];
        let listed = lists.into_iter().flat_map(|(locs, text)| by_file(locs, text));
        let own = self.tree.notes.iter().chain(&self.found.notes).cloned();
        own.chain(listed).chain(self.assumed_types()).chain(self.assumptions()).collect()
    }

    fn assumed_types(&self) -> Option<Note> {
        let name = |at: &Location| {
            let steps = [&self.tree.declarations[at.variable].name].into_iter().chain(&at.path);
            format!("${}", Vec::from_iter(steps.map(|step| plain(step))).join("."))
        };
        let names: BTreeSet<String> = self.memory.assumed_boolean.iter().map(name).collect();
        (!names.is_empty()).then(|| {
            let names = Vec::from_iter(names).join(", ");
            Note::new(format!("These are assumed to be of type xsd:boolean, since no definition was found: {names}. An element would be true whatever it holds."))
        })
    }

    /// The transitions are made from `steps`, in their order.
    fn added_runs(&self, steps: &[Step]) -> Vec<AddedRuns> {
        let handlers = self.plans.iter().flat_map(|plan| &plan.rivalry.unguarded);
        let added = |&handler: &usize| {
            let text = "this compensation handler may interleave with other isolated scopes";
            let inside = steps
                .iter()
                .enumerate()
                .filter(move |(_, step)| self.tree.contains(handler, step.origin.activity));
            let note = Note::at(&self.tree.activities[handler].loc, text);
            inside.map(move |(id, _)| (note.clone(), id.into()))
        };
        added_runs(handlers.flat_map(added))
    }
}

/// For each file, one note that lists its lines.
fn by_file(locs: &BTreeSet<Loc>, text: &str) -> Vec<Note> {
    let locs: Vec<&Loc> = locs.iter().collect();
    let note =
        |locs: &[&Loc]| Note::at(locs[0], format!("{text}: {}.", lines(locs.iter().copied())));
    locs.chunk_by(|a, b| a.file == b.file).map(note).collect()
}

/// Such as `lines 3, 8`.
pub(super) fn lines<'a>(locs: impl Iterator<Item = &'a Loc>) -> String {
    let lines: BTreeSet<usize> = locs.map(|loc| loc.line).collect();
    let shown: Vec<String> = lines.iter().take(MOST_LINES).map(usize::to_string).collect();
    let more = lines.len() - shown.len();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    format!("{noun} {}{more}", shown.join(", "))
}
