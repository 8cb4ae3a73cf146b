//! A net as a flow chart. A place that only leads from one step to the next becomes an arrow.

use std::collections::BTreeSet;

use super::route::Part;
use crate::model::{Initial, Net, PlaceId, PlaceKind, Transition, TransitionId, Workflow};

/// So many shapes besides the tasks never make a chart hard to read.
const FEW_SHAPES: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Look {
    Task,
    /// An engine step that neither splits nor joins.
    Step,
    Gateway,
    Start,
    End,
    Abort,
    Lane,
    Subprocess,
}

pub struct Vertex {
    pub look: Look,
    pub name: String,
    /// Drawn inside a gateway.
    pub mark: Option<char>,
    pub parts: Vec<Part>,
}

pub struct Link {
    pub from: usize,
    pub to: usize,
    pub is_message: bool,
    /// The arc whose use lights it up, then the place that it stands for, if any.
    pub parts: Vec<Part>,
}

#[derive(Default)]
pub struct Graph {
    /// The first ones are the transitions, in order.
    pub vertices: Vec<Vertex>,
    pub links: Vec<Link>,
    pub starts: Vec<usize>,
}

impl Graph {
    pub fn of(workflow: &Workflow) -> Self {
        let net = &workflow.net;
        let mut graph = Self::default();
        let mut ends = vec![[Vec::new(), Vec::new()]; net.places.len()];
        for (id, transition) in net.steps() {
            graph.vertices.push(step(workflow, id, transition));
            transition.outputs.iter().for_each(|arc| ends[arc.0][0].push(id));
            transition.inputs.iter().for_each(|arc| ends[arc.0][1].push(id));
        }
        for (place, [producers, consumers]) in net.place_ids().zip(&ends) {
            graph.place(net, place, producers, consumers);
        }
        let performed: BTreeSet<_> = net.transitions.iter().filter_map(|it| it.task).collect();
        let idle =
            workflow.task_ids().zip(&workflow.tasks).filter(|(id, _)| !performed.contains(id));
        graph.vertices.extend(idle.map(|(id, task)| Vertex {
            look: Look::Task,
            name: task.name.clone(),
            mark: None,
            parts: vec![Part::Task(id)],
        }));
        graph
    }

    /// Whether the engine's steps are so many, or so entwined, that they would hide the tasks.
    pub fn is_tangled(&self, tasks: usize) -> bool {
        let others = self.vertices.iter().filter(|it| it.look != Look::Task).count();
        let is_dense = 2 * self.links.len() > 3 * self.vertices.len();
        tasks > 0 && others > FEW_SHAPES + if is_dense { tasks } else { 2 * tasks }
    }

    fn place(&mut self, net: &Net, id: PlaceId, from: &[TransitionId], to: &[TransitionId]) {
        let place = &net.places[id];
        let is_marked = place.initial != Initial::default();
        let is_message = place.kind == PlaceKind::Message;
        let link = |from, to, parts| Link { from, to, is_message, parts };
        let vertex =
            |look, mark, part| Vertex { look, name: place.name.clone(), mark, parts: vec![part] };
        let look = match (place.kind, from, to) {
            // One end for all aborts would pull arrows across the whole drawing.
            (PlaceKind::Abort, ..) => {
                for &step in from {
                    self.links.push(link(
                        step.0,
                        self.vertices.len(),
                        vec![Part::Output(step, id)],
                    ));
                    self.vertices.push(vertex(Look::Abort, None, Part::Output(step, id)));
                }
                return;
            }
            (_, [], []) if !is_marked => return,
            (PlaceKind::Final, ..) => Look::End,
            _ if is_marked => Look::Start,
            (_, &[from], &[to]) if from != to => {
                return self.links.push(link(
                    from.0,
                    to.0,
                    vec![Part::Output(from, id), Part::Place(id)],
                ));
            }
            _ => Look::Gateway,
        };
        let own = self.vertices.len();
        self.vertices.push(vertex(look, (look == Look::Gateway).then_some('×'), Part::Place(id)));
        self.starts.extend(is_marked.then_some(own));
        self.links.extend(from.iter().map(|&step| link(step.0, own, vec![Part::Output(step, id)])));
        self.links.extend(to.iter().map(|&step| link(own, step.0, vec![Part::Input(id, step)])));
    }
}

fn step(workflow: &Workflow, id: TransitionId, transition: &Transition) -> Vertex {
    let is_parallel = transition.inputs.len() > 1 || transition.outputs.len() > 1;
    let (look, name, mark) = match transition.task {
        Some(task) => (Look::Task, &workflow.tasks[task].name, None),
        None if is_parallel => (Look::Gateway, &transition.name, Some('+')),
        None => (Look::Step, &transition.name, None),
    };
    Vertex { look, name: name.clone(), mark, parts: vec![Part::Transition(id)] }
}
