//! The drawing in the files, with the transitions that each shape stands for.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Kind, Model, NodeId};
use super::net::Origin;
use super::parse::{flag, id_of, name_of};
use crate::model::{Diagram, Edge, Net, Shape, ShapeKind, TransitionId};
use crate::read::xml::{Document, Element};

/// Between one plane and the next below it.
const GAP: f64 = 60.0;
const MAX_COORDINATE: f64 = 1e7;

/// `None` unless it shows every task that can run, or something that holds it.
pub fn read(
    documents: &[Document],
    model: &Model,
    net: &Net,
    origins: &[Origin],
) -> Option<Diagram> {
    let mut drawn: Vec<(Shape, Option<NodeId>)> = Vec::new();
    let mut edges = Vec::new();
    let mut bottom = None;
    for (index, document) in documents.iter().enumerate() {
        let root = &document.root;
        let elements: BTreeMap<&str, &Element> =
            root.descendants().map(|e| (id_of(e), e)).collect();
        let subject = |part: &Element| {
            let reference = part.attribute("bpmnElement")?.trim();
            let local = reference.split_once(':').map_or(reference, |(_, local)| local);
            elements.get(reference).or(elements.get(local)).copied()
        };
        for plane in root.children_named("BPMNDiagram").flat_map(|d| d.children_named("BPMNPlane"))
        {
            let shapes = plane.children_named("BPMNShape").filter_map(|part| {
                let element = subject(part)?;
                Some((
                    shape(part, element)?,
                    model.ids.get(&(index, id_of(element).to_owned())).copied(),
                ))
            });
            let mut shapes: Vec<_> = shapes.collect();
            let tops = shapes.iter().map(|(shape, _)| shape.bounds[1]);
            let shift = bottom
                .zip(tops.reduce(f64::min))
                .map_or(0.0, |(end, top): (f64, _)| end + GAP - top);
            shapes.iter_mut().for_each(|(shape, _)| shape.bounds[1] += shift);
            let ends = shapes.iter().map(|(shape, _)| shape.bounds[1] + shape.bounds[3]);
            bottom = ends.chain(bottom).reduce(f64::max);
            edges.extend(
                plane
                    .children_named("BPMNEdge")
                    .filter_map(|part| edge(part, subject(part)?, shift)),
            );
            drawn.extend(shapes);
        }
    }
    let visible: BTreeSet<NodeId> = drawn.iter().filter_map(|(_, node)| *node).collect();
    let mut transitions: BTreeMap<NodeId, BTreeSet<TransitionId>> = BTreeMap::new();
    for (id, Origin { nodes, within }) in origins.iter().enumerate() {
        // The events and gateways that it passes, and its own node or the nearest one around that.
        let passed = nodes.iter().filter(|&&node| !model.nodes[node].is_activity());
        let own =
            nodes.iter().take(1).chain(within.iter().rev()).find(|node| visible.contains(node));
        let shown: Vec<NodeId> = passed.chain(own).copied().collect();
        let is_task = |&node: &NodeId| {
            model.nodes[node].is_activity() || model.nodes[node].initiates.is_some()
        };
        if net.transitions[id].task.is_some() && !shown.iter().any(is_task) {
            return None;
        }
        // A task lights up when it is performed, and not when the engine passes it by.
        let is_idle = |node: NodeId| match model.nodes[node].kind {
            Kind::Task(task) => net.transitions[id].task != Some(task),
            _ => false,
        };
        for node in shown.into_iter().filter(|&node| !is_idle(node)) {
            transitions.entry(node).or_default().insert(id.into());
        }
    }
    let with_transitions = |(mut shape, node): (Shape, Option<NodeId>)| {
        shape
            .transitions
            .extend(node.and_then(|node| transitions.get(&node)).into_iter().flatten());
        shape
    };
    let mut shapes: Vec<Shape> = drawn.into_iter().map(with_transitions).collect();
    let size = |shape: &Shape| match shape.kind {
        ShapeKind::Lane | ShapeKind::SubProcess | ShapeKind::Task => {
            shape.bounds[2] * shape.bounds[3]
        }
        _ => 0.0,
    };
    shapes.sort_by(|a, b| size(b).total_cmp(&size(a)));
    (!visible.is_empty()).then_some(Diagram { shapes, edges })
}

fn coordinate(element: &Element, name: &str) -> Option<f64> {
    element.attribute(name)?.trim().parse().ok().filter(|value: &f64| value.abs() <= MAX_COORDINATE)
}

fn shape(part: &Element, element: &Element) -> Option<Shape> {
    let kind = match &*element.name {
        "participant" | "lane" => ShapeKind::Lane,
        "subProcess" | "transaction" | "adHocSubProcess"
            if flag(part, "isExpanded") != Some(false) && holds_flow(element) =>
        {
            ShapeKind::SubProcess
        }
        "subProcess" | "transaction" | "adHocSubProcess" | "callActivity" | "task" => {
            ShapeKind::Task
        }
        "endEvent" => ShapeKind::EndEvent,
        "exclusiveGateway" => ShapeKind::Gateway('×'),
        "parallelGateway" => ShapeKind::Gateway('+'),
        "inclusiveGateway" => ShapeKind::Gateway('○'),
        "eventBasedGateway" => ShapeKind::Gateway('◎'),
        name if name.ends_with("Task") => ShapeKind::Task,
        name if name.ends_with("Event") => ShapeKind::Event,
        _ => return None,
    };
    let bounds = part.child("Bounds")?;
    let [x, y, width, height] = ["x", "y", "width", "height"].map(|name| coordinate(bounds, name));
    let mut label = name_of(element);
    if label.is_empty() && kind == ShapeKind::Task {
        id_of(element).clone_into(&mut label);
    }
    Some(Shape {
        kind,
        label,
        bounds: [x?, y?, width?.max(0.0), height?.max(0.0)],
        transitions: Vec::new(),
    })
}

fn holds_flow(container: &Element) -> bool {
    container
        .children
        .iter()
        .any(|child| child.name == "sequenceFlow" || child.name.ends_with("ask"))
}

fn edge(part: &Element, element: &Element, shift: f64) -> Option<Edge> {
    let is_message = element.name == "messageFlow";
    let point = |point: &Element| Some((coordinate(point, "x")?, coordinate(point, "y")? + shift));
    let points: Vec<_> = part.children_named("waypoint").map(point).collect::<Option<_>>()?;
    let is_drawn = points.len() > 1 && (is_message || element.name == "sequenceFlow");
    is_drawn.then(|| Edge { points, label: name_of(element), is_message })
}
