//! What the net bounds although the process does not, and whether that can hide anything.

use std::collections::{BTreeMap, BTreeSet};

use super::super::tree::{Id, Kind};
use super::Builder;
use super::draft::Step;
use crate::model::{Bound, Effect, Expr, Note, Transition, VarId};

pub struct Limit {
    note: Note,
    /// The activities that it is about.
    parts: Vec<Id>,
}

impl Builder<'_> {
    fn limit(&mut self, id: Id, parts: Vec<Id>, text: String) {
        let note = Note::at(&self.tree.activities[id].loc, text);
        self.found.limits.insert(parts.first().copied().unwrap_or(id), Limit { note, parts });
    }

    pub(super) fn limit_runs(&mut self, id: Id, lanes: usize, what: &str) {
        let line = self.tree.activities[id].loc.line;
        self.limit(
            id,
            vec![id],
            format!("{what} at line {line} has at most {} at a time", runs(lanes)),
        );
    }

    pub(super) fn limit_instances(&mut self) {
        let root = self.here.activity;
        let process = self.tree.activities[root].process;
        let count =
            self.wiring.instances.iter().filter(|instance| instance.process == process).count();
        let name = &self.tree.processes[process].name;
        self.limit(
            root,
            vec![root],
            format!(
                "{name} can be started any number of times, and has at most {} at a time",
                runs(count)
            ),
        );
    }

    pub(super) fn limit_compensation(&mut self, scope: Id, handlers: Vec<Id>) {
        let name = self.tree.label(scope);
        self.limit(
            scope,
            handlers,
            format!(
                "in the loop around {name}, compensation goes scope by scope and not round by round"
            ),
        );
    }

    /// `transitions` are made from `steps`, in their order.
    pub(super) fn bounds(&self, steps: &[Step], transitions: &[Transition]) -> Vec<Bound> {
        let mut readers: BTreeMap<VarId, Vec<usize>> = BTreeMap::new();
        for (id, transition) in transitions.iter().enumerate() {
            for variable in transition.expressions().flat_map(Expr::variables) {
                readers.entry(variable).or_default().push(id);
            }
        }
        let mut by_activity: BTreeMap<Id, Vec<usize>> = BTreeMap::new();
        steps
            .iter()
            .enumerate()
            .for_each(|(id, step)| by_activity.entry(step.origin.activity).or_default().push(id));
        let bound = |Limit { note, parts }: &Limit| {
            let own = parts
                .iter()
                .flat_map(|&part| by_activity.range(self.tree.span(part)))
                .flat_map(|(_, ids)| ids);
            let mut seen: BTreeSet<usize> = own.copied().collect();
            let mut shares_data = false;
            let interacting = seen.iter().any(|&id| self.talks(&steps[id], parts));
            // What the copies write where all can see it, and all that is computed from that.
            let is_shared = |variable: &VarId| {
                self.memory.homes[*variable]
                    .is_some_and(|home| !parts.iter().any(|&part| self.tree.contains(part, home)))
            };
            let written =
                seen.iter().flat_map(|&id| &transitions[id].effects).map(|(variable, _)| *variable);
            let (mut pending, mut tainted): (Vec<VarId>, _) =
                (written.filter(is_shared).collect(), BTreeSet::new());
            while let Some(variable) = pending.pop() {
                for &id in readers
                    .get(&variable)
                    .filter(|_| tainted.insert(variable))
                    .into_iter()
                    .flatten()
                {
                    let Transition { guard, effects, .. } = &transitions[id];
                    shares_data |=
                        guard.as_ref().is_some_and(|guard| guard.variables().contains(&variable));
                    for (target, effect) in effects {
                        if matches!(effect, Effect::Set(expr) if expr.variables().contains(&variable))
                        {
                            pending.push(*target);
                            seen.insert(id);
                        }
                    }
                }
            }
            Bound {
                note: note.clone(),
                transitions: seen.into_iter().map(Into::into).collect(),
                interacting,
                shares_data,
            }
        };
        let blind = self.tree.blind_spots.iter().map(|note| Bound {
            note: note.clone(),
            transitions: Vec::new(),
            interacting: true,
            shares_data: false,
        });
        self.found.limits.values().map(bound).chain(blind).collect()
    }

    /// Whether a step exchanges a message that another copy could wait for or compete for. Taking
    /// the request that starts a copy, and answering it, is not such a step.
    fn talks(&self, step: &Step, parts: &[Id]) -> bool {
        let id = step.origin.activity;
        step.port.is_some()
            && match &self.tree.activities[id].kind {
                Kind::Receive(exchange) => !exchange.creates_instance && !parts.contains(&(id - 1)),
                _ => self.wiring.senders.contains_key(&id),
            }
    }
}

fn runs(count: usize) -> String {
    if count == 1 { "one run".to_owned() } else { format!("{count} runs") }
}
