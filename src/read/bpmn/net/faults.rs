//! Errors, escalations and cancellations. Where each is caught is known before the run.

use std::collections::BTreeMap;

use super::{Builder, Exit, Part};
use crate::model::PlaceId;
use crate::read::bpmn::model::{Code, Engine, Fault, Kind, Node, NodeId, Trigger};

pub struct Catcher<'a> {
    /// Equal for events that are equally near to everything inside them.
    level: (NodeId, bool),
    event: NodeId,
    fault: Fault,
    code: Option<&'a str>,
    /// For an event that does not interrupt, the place that it marks.
    spawns: Option<PlaceId>,
    /// False if some engines pass it by.
    is_sure: bool,
}

/// An event that catches, and the place that it marks if it does not interrupt.
pub type Catch = (NodeId, Option<PlaceId>);

impl<'a> Builder<'a> {
    /// Makes the boundary `event` of `activity`, with the place `caught`, known to all inside.
    pub(super) fn add_catcher(
        &mut self,
        activity: NodeId,
        event: NodeId,
        caught: PlaceId,
        is_sure: bool,
    ) {
        let level = match self.node(activity).kind {
            Kind::Scope { rest_of: Some(scope), .. } => (scope, true),
            _ => (activity, false),
        };
        let Some(catching) = self.node(event).catching() else { return };
        let spawns = (!catching.interrupts).then_some(caught);
        for trigger in &catching.triggers {
            if let Trigger::Fault(fault, code) = trigger {
                self.catchers.push(Catcher {
                    level,
                    event,
                    fault: *fault,
                    code: code.as_deref(),
                    spawns,
                    is_sure,
                });
            }
        }
    }

    /// Lets what the event sub-process `handler` raises reach the others among `siblings`.
    /// Once a handler has interrupted the scope, engines differ on whether the others still catch.
    pub(super) fn add_sibling_catchers(
        &mut self,
        handler: NodeId,
        siblings: &[NodeId],
        caught: &BTreeMap<NodeId, PlaceId>,
    ) {
        let Some(&rest) = siblings.first().filter(|&&rest| rest != handler) else { return };
        let Node { kind: Kind::Scope { rest_of: Some(_), .. }, boundaries, .. } = self.node(rest)
        else {
            return;
        };
        let is_sure =
            boundaries.iter().all(|&e| self.node(e).catching().is_some_and(|on| !on.interrupts));
        for &event in siblings {
            let node = self.node(event);
            // A handler with several start events has a copy for each, all from one element.
            let is_other = |to: NodeId| self.node(to).loc != self.node(handler).loc;
            let starts_other = node.parent.is_none() && node.targets().all(is_other);
            if matches!(node.kind, Kind::Boundary(_)) && starts_other {
                self.add_catcher(rest, event, caught[&event], is_sure);
            }
        }
    }

    /// The nearest events that catch `fault`; of those on one level, the ones that name its code.
    /// Also whether it may get past them all.
    fn nearest(&self, fault: Fault, code: Option<&str>) -> (Vec<Catch>, bool) {
        let mut found = Vec::new();
        for level in self.catchers.chunk_by(|a, b| a.level == b.level).rev() {
            for wanted in [code, None] {
                let fitting = level.iter().filter(|c| c.fault == fault && c.code == wanted);
                found.extend(fitting.clone().map(|c| (c.event, c.spawns)));
                if fitting.clone().any(|catcher| catcher.is_sure) {
                    return (found, false);
                }
            }
        }
        found.dedup();
        (found, true)
    }

    /// The events that catch `fault` with some code.
    fn possible(&self, fault: Fault) -> Vec<Catch> {
        let codes = self.catchers.iter().filter(|c| c.fault == fault).map(|c| c.code);
        let mut found: Vec<Catch> = codes.flat_map(|code| self.nearest(fault, code).0).collect();
        found.sort();
        found.dedup();
        found
    }

    /// The events that `task` can set off by being performed. Its code, a listener or the person
    /// who works on it can raise any error or escalation.
    pub(super) fn failures(&self, task: NodeId) -> Vec<Catch> {
        let own = self.catchers.iter().filter(|catcher| catcher.level == (task, false));
        let mut found: Vec<Catch> = own.map(|c| (c.event, c.spawns)).collect();
        found.extend([Fault::Error, Fault::Escalation].into_iter().flat_map(|f| self.possible(f)));
        found.sort();
        found.dedup();
        found
    }

    /// Throws from the place `from` of `scope`. If the flow goes on, it does so at `onward`.
    pub(super) fn throw(
        &mut self,
        scope: &mut Part,
        node: NodeId,
        (fault, code): (Fault, &Code),
        (from, onward): (PlaceId, PlaceId),
    ) {
        let (catches, may_escape) = match code {
            Code::Fixed(code) => self.nearest(fault, code.as_deref()),
            Code::Computed => (self.possible(fault), self.nearest(fault, None).1),
        };
        let mut outcomes: Vec<(String, Vec<PlaceId>)> = Vec::new();
        for (event, spawns) in catches {
            let places = match spawns {
                Some(caught) => vec![caught, onward],
                None => vec![self.exit(scope, Exit::To(event))],
            };
            outcomes.push((format!("is caught by '{}'", self.node(event).label), places));
        }
        if may_escape || outcomes.is_empty() {
            let place = if fault == Fault::Escalation { onward } else { self.shared.abort };
            outcomes.push(("is not caught".into(), vec![place]));
            // Camunda 7 fails only if it is set up to, and else ends just this token.
            if fault == Fault::Error && self.model.engine == Engine::Camunda7 {
                outcomes
                    .push(("is not caught, and ends like a plain end event".into(), vec![onward]));
            }
        }
        let is_choice = outcomes.len() > 1;
        for (predicate, places) in outcomes {
            let choice = is_choice.then(|| self.about(node, &predicate));
            self.step(node, "throw", [from], places).choice = choice;
        }
    }
}
