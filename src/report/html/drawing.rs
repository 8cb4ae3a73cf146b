//! The workflow as shapes and arrows: in its file's own coordinates, or else laid out here.

use std::collections::BTreeSet;

use serde::Serialize;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::graph::{Graph, Look, Vertex};
use super::layout::Layout;
use super::route::{Part, Route};
use super::sheets::{self, Area, Sheet};
use super::{flows, outline};
use crate::model::{Diagram, ShapeKind, Workflow};
use crate::source::printable;

/// A generous estimate, since the reader's fonts are not known.
const CHARACTER_WIDTH: f64 = 7.2;
const LINE_HEIGHT: f64 = 14.0;
const COLUMNS: usize = 20;
const MAX_LINES: usize = 3;
const MARGIN: f64 = 18.0;
/// A badge names at most this many steps.
const MAX_BADGE_STEPS: usize = 3;

#[derive(Default, Serialize)]
pub struct Drawing {
    pub shapes: Vec<Shape>,
    arrows: Vec<Arrow>,
    /// Left, top, width and height.
    view: [i64; 4],
    style: Style,
    /// How many long arrows a very large drawing leaves out.
    omitted: usize,
    /// For printing. None if one page will do.
    sheets: Vec<Sheet>,
    /// The indices of all shapes and of all arrows, as a sheet has those of some.
    all: [Vec<usize>; 2],
}

#[derive(Default, Serialize)]
#[serde(rename_all = "lowercase")]
enum Style {
    /// The file's.
    #[default]
    Own,
    Net,
    Outline,
}

#[derive(Serialize)]
pub struct Shape {
    look: Look,
    name: String,
    mark: Option<char>,
    /// Left, top, width and height.
    bounds: [i64; 4],
    lines: Vec<String>,
    #[serde(skip)]
    parts: Vec<Part>,
}

impl Shape {
    /// With its label, and the badge at a task's corner.
    fn area(&self) -> Area {
        let [x, y, width, height] = self.bounds;
        let (reach, foot) = (text_width(&self.lines) / 2.0, LINE_HEIGHT * self.lines.len() as f64);
        let (reach, middle) = (pixels(reach).max(width / 2), x + width / 2);
        match self.look {
            Look::Lane | Look::Subprocess => [x, y, x + width, y + height],
            Look::Task => [x - 8, y - 10, x + width + 2, y + height + 2],
            _ => [middle - reach - 2, y - 2, middle + reach + 2, y + height + pixels(foot) + 4],
        }
    }
}

#[derive(Serialize)]
struct Arrow {
    path: String,
    is_message: bool,
    label: Option<(String, i64, i64)>,
    #[serde(skip)]
    parts: Vec<Part>,
}

/// A route laid over a drawing, with a light for each shape and each arrow.
#[derive(Serialize)]
pub struct Figure {
    shapes: Vec<Light>,
    arrows: Vec<Light>,
    end: usize,
    has_faults: bool,
}

#[derive(Serialize)]
struct Light {
    steps: BTreeSet<usize>,
    badge: String,
    is_fault: bool,
}

impl Drawing {
    pub fn of(workflow: &Workflow) -> Self {
        let drawing = Self::whole(workflow);
        let all = [drawing.shapes.len(), drawing.arrows.len()].map(|count| (0..count).collect());
        Self { sheets: drawing.sheets(), all, ..drawing }
    }

    fn sheets(&self) -> Vec<Sheet> {
        let area = |[x, y, width, height]: [i64; 4]| [x, y, x + width, y + height];
        let areas: Vec<Area> = self.shapes.iter().map(Shape::area).collect();
        let paths: Vec<Area> =
            self.arrows.iter().map(|it| sheets::area_of_path(&it.path)).collect();
        let shapes = || self.shapes.iter().zip(&areas);
        let solids = shapes().filter(|it| !matches!(it.0.look, Look::Lane | Look::Subprocess));
        let lanes = Vec::from_iter(shapes().filter(|it| it.0.look == Look::Lane));
        let mut sheets = sheets::cut(area(self.view), &Vec::from_iter(solids.map(|it| *it.1)));
        for sheet in &mut sheets {
            let view = area(sheet.view);
            let on_it = |all: &[Area]| {
                Vec::from_iter((0..all.len()).filter(|&it| sheets::overlap(&all[it], &view)))
            };
            (sheet.shapes, sheet.arrows) = (on_it(&areas), on_it(&paths));
            // Containers come first, so the lane that is drawn last at a height is the innermost.
            let mut taken: Vec<&Area> = Vec::new();
            for (lane, area) in lanes.iter().rev().filter(|it| sheets::overlap(it.1, &view)) {
                let is_free = taken.iter().all(|it| it[3] <= area[1] || area[3] <= it[1]);
                if let Some(name) = lane.lines.first().filter(|_| is_free && area[0] < view[0]) {
                    sheet
                        .lanes
                        .push((name.clone(), (area[1].max(view[1]) + area[3].min(view[3])) / 2));
                }
                taken.push(area);
            }
        }
        sheets
    }

    fn whole(workflow: &Workflow) -> Self {
        if let Some(diagram) = workflow.diagram.as_ref().filter(|it| !it.shapes.is_empty()) {
            return Self::traced(diagram, workflow);
        }
        match Graph::of(workflow) {
            graph if graph.is_tangled(workflow.tasks.len()) => {
                Self { style: Style::Outline, ..Self::laid_out(outline::of(workflow)) }
            }
            graph => Self::laid_out(graph),
        }
    }

    fn laid_out(graph: Graph) -> Self {
        let label = |vertex: &Vertex| match vertex.look {
            Look::Task => wrapped(&vertex.name, COLUMNS, MAX_LINES),
            _ => Vec::new(),
        };
        let labels: Vec<Vec<String>> = graph.vertices.iter().map(label).collect();
        let sizes = graph.vertices.iter().zip(&labels).map(|(vertex, lines)| size(vertex, lines));
        let sizes: Vec<(f64, f64)> = sizes.collect();
        let ends: Vec<_> = graph.links.iter().map(|link| (link.from, link.to)).collect();
        let Layout { centres, paths, extent } = Layout::new(&sizes, &ends, &graph.starts);
        let boxes =
            centres.iter().zip(sizes).map(|((x, y), (w, h))| [x - w / 2.0, y - h / 2.0, w, h]);
        let shapes =
            graph.vertices.into_iter().zip(labels).zip(boxes).map(|((it, lines), bounds)| {
                let Vertex { look, name, mark, parts } = it;
                Shape { look, name, mark, bounds: bounds.map(pixels), lines, parts }
            });
        let omitted = paths.iter().filter(|path| path.is_empty()).count();
        let arrows = graph.links.into_iter().zip(paths).filter(|(_, path)| !path.is_empty());
        let arrows = arrows.map(|(link, path)| Arrow {
            path,
            is_message: link.is_message,
            label: None,
            parts: link.parts,
        });
        let (shapes, arrows) = (shapes.collect(), arrows.collect());
        Self { shapes, arrows, view: view(extent), style: Style::Net, omitted, ..Self::default() }
    }

    fn traced(diagram: &Diagram, workflow: &Workflow) -> Self {
        let mut extent = [f64::MAX, f64::MAX, f64::MIN, f64::MIN];
        let mut cover = |x: f64, y: f64| {
            extent = [extent[0].min(x), extent[1].min(y), extent[2].max(x), extent[3].max(y)];
        };
        let mut shapes = Vec::new();
        for shape in &diagram.shapes {
            let [left, top, width, height] = shape.bounds;
            let fit = |room: f64| (room / (CHARACTER_WIDTH - 0.6)) as usize;
            let rows = (height / LINE_HEIGHT) as usize;
            let (look, mark, columns, rows) = match shape.kind {
                ShapeKind::Task => (Look::Task, None, fit(width - 6.0), rows),
                ShapeKind::Event => (Look::Start, None, COLUMNS, MAX_LINES),
                ShapeKind::EndEvent => (Look::End, None, COLUMNS, MAX_LINES),
                ShapeKind::Gateway(mark) => (Look::Gateway, Some(mark), COLUMNS, MAX_LINES),
                ShapeKind::Lane => (Look::Lane, None, fit(height), 1),
                ShapeKind::SubProcess => (Look::Subprocess, None, fit(width - 12.0), 1),
            };
            let lines = wrapped(&shape.label, columns.max(4), rows.max(1));
            cover(left, top);
            cover(left + width, top + height);
            if matches!(look, Look::Start | Look::End | Look::Gateway) {
                let (reach, foot) = (text_width(&lines) / 2.0, LINE_HEIGHT * lines.len() as f64);
                cover(left + width / 2.0 - reach, top + height + foot);
                cover(left + width / 2.0 + reach, top);
            }
            let mut parts: Vec<Part> =
                shape.transitions.iter().map(|&id| Part::Transition(id)).collect();
            if parts.is_empty() && look == Look::Task {
                parts.extend(
                    workflow
                        .tasks
                        .iter()
                        .position(|it| it.name == shape.label)
                        .map(|at| Part::Task(at.into())),
                );
            }
            let (name, bounds) = (shape.label.clone(), shape.bounds.map(pixels));
            shapes.push(Shape { look, name, mark, bounds, lines, parts });
        }
        let mut arrows = Vec::new();
        let edges = diagram.edges.iter().zip(flows::of(diagram, &workflow.net));
        for (edge, parts) in edges.filter(|(edge, _)| edge.points.len() > 1) {
            edge.points.iter().for_each(|&(x, y)| cover(x, y));
            let points: Vec<_> =
                edge.points.iter().map(|(x, y)| format!("{x:.0} {y:.0}")).collect();
            let middle = edge.points.len() / 2;
            let ((x0, y0), (x1, y1)) = (edge.points[middle - 1], edge.points[middle]);
            let label = wrapped(&edge.label, COLUMNS, 1).pop();
            arrows.push(Arrow {
                path: format!("M{}", points.join("L")),
                is_message: edge.is_message,
                label: label.map(|text| (text, pixels(x0.midpoint(x1)), pixels(y0.midpoint(y1)))),
                parts,
            });
        }
        Self { shapes, arrows, view: view(extent), style: Style::Own, ..Self::default() }
    }

    pub fn figure(&self, route: &Route) -> Figure {
        let light = |parts: &[Part]| {
            let numbers = parts.iter().filter_map(|part| match part {
                Part::Transition(id) => route.tasks.get(id),
                _ => None,
            });
            let numbers: BTreeSet<&usize> = numbers.flatten().collect();
            let shown = numbers.iter().take(MAX_BADGE_STEPS).map(ToString::to_string);
            let rest = (numbers.len() > MAX_BADGE_STEPS).then(|| "…".to_owned());
            let steps = parts.iter().filter_map(|part| route.passed.get(part)).flatten();
            Light {
                steps: steps.copied().collect(),
                badge: shown.chain(rest).collect::<Vec<_>>().join(","),
                is_fault: parts.iter().any(|part| route.faults.contains(part)),
            }
        };
        let shapes: Vec<Light> = self.shapes.iter().map(|shape| light(&shape.parts)).collect();
        let arrows: Vec<Light> = self.arrows.iter().map(|arrow| light(&arrow.parts)).collect();
        let has_faults = shapes.iter().chain(&arrows).any(|light| light.is_fault);
        Figure { shapes, arrows, end: route.end, has_faults }
    }
}

/// Far beyond any drawing, yet safe to add up.
fn pixels(length: f64) -> i64 {
    length.round().clamp(-1e9, 1e9) as i64
}

fn view([left, top, right, bottom]: [f64; 4]) -> [i64; 4] {
    let (width, height) = (right - left + 2.0 * MARGIN, bottom - top + 2.0 * MARGIN);
    [left - MARGIN, top - MARGIN, width, height].map(pixels)
}

fn text_width(lines: &[String]) -> f64 {
    lines.iter().map(|line| line.width()).max().unwrap_or(0) as f64 * CHARACTER_WIDTH
}

fn size(vertex: &Vertex, lines: &[String]) -> (f64, f64) {
    let (width, height) = match vertex.look {
        Look::Task => (text_width(lines).max(44.0) + 20.0, LINE_HEIGHT * lines.len() as f64 + 24.0),
        Look::Step => (10.0, 10.0),
        Look::Gateway => (28.0, 28.0),
        _ => (22.0, 22.0),
    };
    ((width / 2.0).ceil() * 2.0, height)
}

/// `text` in at most `rows` lines, broken between words where it has any.
fn wrapped(text: &str, columns: usize, rows: usize) -> Vec<String> {
    let text = printable(text.split_whitespace().collect::<Vec<_>>().join(" ").chars());
    let (mut rest, mut lines) = (text.as_str(), Vec::new());
    while !rest.is_empty() {
        let mut width = 0;
        let mut beyond = rest.char_indices().filter(|(_, character)| {
            width += character.width().unwrap_or(0);
            width > columns
        });
        let Some((limit, next)) = beyond.next() else {
            lines.push(rest.to_owned());
            break;
        };
        if lines.len() + 1 == rows {
            lines.push(format!("{}…", &rest[..limit]));
            break;
        }
        let gap = rest[..limit].rfind([' ', '_', '-', '.', '/']).filter(|_| next != ' ');
        let hump =
            rest[..limit].rfind(char::is_uppercase).filter(|&at| at > limit / 3 && next != ' ');
        let (line, after) = rest.split_at(gap.map(|gap| gap + 1).or(hump).unwrap_or(limit));
        lines.push(line.trim_end().to_owned());
        rest = after.trim_start();
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::wrapped;

    #[test]
    fn labels_break_between_words_and_are_cut_with_a_sign() {
        assert_eq!(wrapped("approve the\n order", 11, 3), ["approve the", "order"]);
        assert_eq!(wrapped("abcdefghijklm", 4, 2), ["abcd", "efgh…"]);
        assert_eq!(wrapped("checkCreditLimit", 13, 3), ["checkCredit", "Limit"]);
        assert_eq!(wrapped("審査する", 4, 3), ["審査", "する"]);
    }
}
