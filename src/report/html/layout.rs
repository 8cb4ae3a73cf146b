//! Coordinates for a graph in columns. No two boxes overlap.
//!
//! A long drawing is folded into bands like lines of text, wherever few arrows cross.

use std::fmt::Write;

use super::layers::{Layers, mean};

const COLUMN_GAP: f64 = 30.0;
const ROW_GAP: f64 = 16.0;
/// A drawing that is wider than the first is folded to the second, which prints legibly.
const UNFOLDED_WIDTH: f64 = 1000.0;
const BAND_WIDTH: f64 = 800.0;
/// A band ends only where at most this many arrows go on.
const MAX_FOLDED: usize = 12;
/// Between the arrows that lead back to the start of the next band.
const LANE: f64 = 7.0;
const ROUNDS: usize = 8;

pub struct Layout {
    /// By vertex.
    pub centres: Vec<(f64, f64)>,
    /// By arrow, as SVG path data. Empty if it is left out.
    pub paths: Vec<String>,
    /// Left, top, right and bottom.
    pub extent: [f64; 4],
}

/// A run of columns that is drawn on one line.
#[derive(Default)]
struct Band {
    right: f64,
    bottom: f64,
    /// The pairs of cells whose arrows go on to the next band, the lowest first.
    onward: Vec<(usize, usize)>,
}

struct Sheet<'a> {
    layers: Layers,
    sizes: &'a [(f64, f64)],
    /// By cell, its middle.
    y: Vec<f64>,
    /// By column, its left and right edges and its band.
    spans: Vec<(f64, f64, usize)>,
    bands: Vec<Band>,
}

impl Layout {
    /// `sizes` are the width and height of each vertex.
    pub fn new(sizes: &[(f64, f64)], arrows: &[(usize, usize)], starts: &[usize]) -> Self {
        let layers = Layers::new(sizes.len(), arrows, starts);
        let y = vec![0.0; layers.cells.len()];
        let mut sheet = Sheet { layers, sizes, y, spans: Vec::new(), bands: Vec::new() };
        for side in (0..2 * ROUNDS + 1).map(|round| round % 2) {
            sheet.layers.sweep(side).for_each(|column| sheet.align(column, side));
        }
        sheet.fold();
        let lanes = sheet.bands.iter().map(|band| band.onward.len()).max().unwrap_or(0);
        let margin = lane(lanes);
        let right = sheet.bands.iter().map(|band| band.right).fold(0.0, f64::max);
        let bottom = sheet.bands.last().map_or(0.0, |band| band.bottom);
        Self {
            centres: (0..sizes.len()).map(|cell| (sheet.middle(cell), sheet.y[cell])).collect(),
            paths: sheet.layers.chains.iter().map(|chain| sheet.path(chain)).collect(),
            extent: [-margin, 0.0, right + margin, bottom],
        }
    }
}

/// How far outside its band the folded arrow with this index runs.
fn lane(index: usize) -> f64 {
    2.0 * LANE + LANE * index as f64
}

impl Sheet<'_> {
    fn size(&self, cell: usize) -> (f64, f64) {
        self.sizes.get(cell).copied().unwrap_or_default()
    }

    fn middle(&self, cell: usize) -> f64 {
        let (left, right, _) = self.spans[self.layers.cells[cell].column];
        (left + right) / 2.0
    }

    /// Moves the cells of a column as near to their neighbours on `side` as their order allows.
    fn align(&mut self, column: usize, side: usize) {
        // Cells that would collide move as one block, to the mean of what they want.
        let mut blocks: Vec<(f64, usize)> = Vec::new();
        let (mut offsets, mut filled) = (Vec::new(), 0.0);
        for &cell in &self.layers.columns[column] {
            let offset = filled + self.size(cell).1 / 2.0;
            filled += self.size(cell).1 + ROW_GAP;
            offsets.push(offset);
            let neighbours = &self.layers.cells[cell].neighbours[side];
            let mut block = (mean(neighbours, &self.y).unwrap_or(self.y[cell]) - offset, 1);
            while let Some((top, cells)) = blocks.pop_if(|above| above.0 > block.0) {
                let sum = top * cells as f64 + block.0 * block.1 as f64;
                block = (sum / (cells + block.1) as f64, cells + block.1);
            }
            blocks.push(block);
        }
        let tops = blocks.into_iter().flat_map(|(top, cells)| std::iter::repeat_n(top, cells));
        for ((&cell, offset), top) in self.layers.columns[column].iter().zip(offsets).zip(tops) {
            self.y[cell] = (top + offset).round();
        }
    }

    fn fold(&mut self) {
        let width = |cells: &Vec<usize>| cells.iter().map(|&c| self.size(c).0).fold(0.0, f64::max);
        let widths: Vec<f64> = self.layers.columns.iter().map(width).collect();
        let total: f64 = widths.iter().map(|width| width + COLUMN_GAP).sum();
        let room = if total > UNFOLDED_WIDTH { BAND_WIDTH } else { UNFOLDED_WIDTH };
        let (mut first, mut left) = (0, 0.0);
        for (column, width) in widths.iter().enumerate() {
            let right = left + width;
            self.spans.push((left, right, self.bands.len()));
            left = right + COLUMN_GAP;
            let cells = self.layers.columns[column].iter();
            let onward = cells.flat_map(|&cell| {
                self.layers.cells[cell].neighbours[1].iter().map(move |&next| (cell, next))
            });
            let mut onward: Vec<(usize, usize)> = onward.collect();
            let rest = widths[column + 1..].iter().take(3).map(|width| width + COLUMN_GAP);
            // The end event alone is not worth a band.
            let is_full = widths.get(column + 1).is_some_and(|next| left + next > room)
                && rest.sum::<f64>() > 3.0 * COLUMN_GAP;
            if column + 1 == widths.len() || is_full && onward.len() <= MAX_FOLDED {
                let depth = |&(cell, next): &(usize, usize)| (self.y[cell], self.y[next]);
                onward.sort_by(|a, b| depth(b).partial_cmp(&depth(a)).unwrap_or(a.cmp(b)));
                let bottom = self.stack(first..column + 1);
                self.bands.push(Band { right, bottom, onward });
                (first, left) = (column + 1, 0.0);
            }
        }
    }

    /// Moves `columns` below the bands so far, and returns their bottom.
    fn stack(&mut self, columns: std::ops::Range<usize>) -> f64 {
        let cells = self.layers.columns[columns].concat();
        let edge = |sign: f64| {
            let edges = cells.iter().map(|&cell| sign * self.y[cell] + self.size(cell).1 / 2.0);
            sign * edges.fold(f64::MIN, f64::max)
        };
        let (top, bottom) = (edge(-1.0), edge(1.0));
        let above = self.bands.last();
        let shift = above.map_or(0.0, |it| it.bottom + lane(it.onward.len()) + ROW_GAP) - top;
        cells.iter().for_each(|&cell| self.y[cell] += shift);
        bottom + shift
    }

    fn path(&self, chain: &[usize]) -> String {
        let ([first, second, ..], Some(&last)) = (chain, chain.last()) else {
            return String::new();
        };
        let cells = &self.layers.cells;
        let is_back = cells[*first].column > cells[*second].column;
        let sign = if is_back { -1.0 } else { 1.0 };
        let start = self.middle(*first) + sign * self.size(*first).0 / 2.0;
        let mut path = format!("M{start:.0} {:.0}", self.y[*first]);
        for pair in chain.windows(2) {
            let (left, right) = if is_back { (pair[1], pair[0]) } else { (pair[0], pair[1]) };
            let (_, exit, band) = self.spans[cells[left].column];
            let (entry, _, next_band) = self.spans[cells[right].column];
            let (from, to) = (self.y[pair[0]], self.y[pair[1]]);
            if band != next_band {
                let Band { right: edge, bottom, onward } = &self.bands[band];
                let index = onward.iter().position(|&arrow| arrow == (left, right)).unwrap_or(0);
                let (east, west) = (edge + lane(index), -lane(onward.len() - 1 - index));
                let (turn, back) = if is_back { (west, east) } else { (east, west) };
                write!(path, "H{turn:.0}V{:.0}H{back:.0}V{to:.0}", bottom + lane(index)).ok();
            } else if from != to {
                // The last stretch is straight, to carry the arrowhead.
                let (x, end) = if is_back { (entry, exit + 6.0) } else { (exit, entry - 6.0) };
                let bend = (x + end) / 2.0;
                write!(path, "H{x:.0}C{bend:.0} {from:.0} {bend:.0} {to:.0} {end:.0} {to:.0}").ok();
            }
        }
        path + &format!("H{:.0}", self.middle(last) - sign * self.size(last).0 / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_stay_apart_and_inside_on_random_graphs_with_loops() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let count = random.usize(2..60);
            let size = |_| (f64::from(random.u8(10..150)), f64::from(random.u8(10..60)));
            let sizes: Vec<_> = (0..count).map(size).collect();
            let arrow = |index: usize| match random.usize(..5) {
                0 => (random.usize(..count), random.usize(..count)),
                _ => (index % count, (index + random.usize(1..3)) % count),
            };
            let arrows: Vec<_> = (0..count + 5).map(arrow).filter(|(a, b)| a != b).collect();
            let Layout { centres, paths, extent } = Layout::new(&sizes, &arrows, &[0]);
            assert!(paths.iter().all(|path| path.starts_with('M')), "seed {seed}");
            for (a, (&(x, y), (width, height))) in centres.iter().zip(&sizes).enumerate() {
                assert!(x - width / 2.0 >= extent[0] && x + width / 2.0 <= extent[2]);
                assert!(y - height / 2.0 >= extent[1] && y + height / 2.0 <= extent[3]);
                for (other, size) in centres.iter().zip(&sizes).take(a) {
                    let is_beside = (x - other.0).abs() >= (width + size.0) / 2.0;
                    assert!(is_beside || (y - other.1).abs() >= (height + size.1) / 2.0, "{seed}");
                }
            }
        }
    }

    #[test]
    fn a_long_row_is_folded_to_the_width_of_a_page() {
        let arrows: Vec<_> = (1..1000).map(|to| (to - 1, to)).collect();
        let layout = Layout::new(&[(100.0, 40.0); 1000], &arrows, &[0]);
        assert!(layout.extent[2] < 1.1 * BAND_WIDTH, "{:?}", layout.extent);
    }
}
