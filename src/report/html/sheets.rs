//! Cuts a drawing that would be too small on one printed page into sheets, between its shapes.

use serde::Serialize;

/// In the drawing's units. At the width of a page, text on a sheet is about 7 points high.
const WIDTH: i64 = 900;
const HEIGHT: i64 = 1_100;
/// A drawing that is only this wide is still printed whole.
const WIDEST_WHOLE: i64 = 1_100;
/// Between the cuts that are tried.
const STEP: usize = 4;
const WIDE_GAP: i64 = 16;
const MARGIN: i64 = 18;

/// Left, top, right and bottom.
pub type Area = [i64; 4];

#[derive(Serialize)]
pub struct Sheet {
    /// Left, top, width and height.
    pub view: [i64; 4],
    /// From 1.
    row: usize,
    column: usize,
    columns: usize,
    pub shapes: Vec<usize>,
    pub arrows: Vec<usize>,
    /// The name and the middle of each lane, to be repeated at the left edge.
    pub lanes: Vec<(String, i64)>,
}

pub fn overlap(a: &Area, b: &Area) -> bool {
    a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3]
}

/// The sheets for `solids`, the shapes that should stay whole. None if one page will do.
pub fn cut(whole: Area, solids: &[Area]) -> Vec<Sheet> {
    let [left, top, right, bottom] = whole;
    if right - left <= WIDEST_WHOLE && bottom - top <= HEIGHT {
        return Vec::new();
    }
    let mut sheets = Vec::new();
    let heights = solids.iter().map(|it| (it[1], it[3])).collect();
    for ((top, bottom), row) in stretches(heights, (top, bottom), HEIGHT).into_iter().zip(1..) {
        let inside = solids.iter().filter(|it| it[1] < bottom && top < it[3]);
        let widths = inside.map(|it| (it[0], it[2])).collect();
        let most = if right - left <= WIDEST_WHOLE { WIDEST_WHOLE } else { WIDTH };
        let parts = stretches(widths, (left, right), most);
        sheets.extend(parts.iter().zip(1..).map(|(&(left, right), column)| Sheet {
            view: [left, top, right - left, bottom - top],
            row,
            column,
            columns: parts.len(),
            shapes: Vec::new(),
            arrows: Vec::new(),
            lanes: Vec::new(),
        }));
    }
    sheets
}

/// Stretches of at most `most` that cover `spans`, each ending where it cuts through fewest.
fn stretches(
    mut spans: Vec<(i64, i64)>,
    (mut from, end): (i64, i64),
    most: i64,
) -> Vec<(i64, i64)> {
    let mut found = Vec::new();
    // What is larger than a sheet cannot be kept whole, and must not ask for sheets without end.
    spans.iter_mut().for_each(|span| span.1 = span.1.min(span.0 + most));
    spans.sort_unstable();
    while let Some(&(next, _)) = spans.first() {
        from = if next - from > most / 2 { next - MARGIN } else { from };
        let near = &spans[..spans.partition_point(|span| span.0 < from + most)];
        // Of the cuts that miss all shapes, one through a wide gap follows the drawing's own parts.
        let within =
            |at, room| near.iter().filter(|it| it.0 - room < at && at < it.1 + room).count();
        let cuts = |&at: &i64| (within(at, 0), within(at, WIDE_GAP / 2));
        let places = (from + most * 3 / 5..=from + most).rev().step_by(STEP);
        let to = if end - from <= most { end } else { places.min_by_key(cuts).unwrap_or(end) };
        found.push((from, to));
        spans.retain(|span| span.1 > to && to < end);
        from = to;
    }
    found
}

/// The area of SVG path data that has only absolute `M`, `L`, `C`, `H` and `V`.
pub fn area_of_path(path: &str) -> Area {
    let mut area = [i64::MAX, i64::MAX, i64::MIN, i64::MIN];
    let commands = path.matches(char::is_alphabetic);
    for (command, numbers) in commands.zip(path.split(char::is_alphabetic).skip(1)) {
        let numbers = numbers.split(' ').filter_map(|number| number.parse::<i64>().ok());
        for (index, number) in numbers.enumerate() {
            let axis = if command == "V" { 1 } else { index % 2 };
            (area[axis], area[axis + 2]) = (area[axis].min(number), area[axis + 2].max(number));
        }
    }
    area
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_of_a_grid_is_whole_on_one_sheet() {
        let place = |n: i64| [n % 40 * 170, n / 40 * 130, n % 40 * 170 + 100, n / 40 * 130 + 80];
        let far = [900_000_000, 0, 900_000_100, 80];
        let solids: Vec<Area> = (0..800).map(place).chain([far]).collect();
        let sheets = cut([-18, -18, 900_000_118, 2_600], &solids);
        assert!(sheets.len() < 40);
        for it in solids {
            let holds = |[x, y, w, h]: [i64; 4]| {
                x <= it[0] && it[2] <= x + w && y <= it[1] && it[3] <= y + h && w <= WIDTH
            };
            assert_eq!(sheets.iter().filter(|sheet| holds(sheet.view)).count(), 1, "{it:?}");
        }
    }

    #[test]
    fn a_path_covers_all_its_points() {
        assert_eq!(area_of_path("M5 7H-20V90C1 2 3 4 50 6L8 9"), [-20, 2, 50, 90]);
    }
}
