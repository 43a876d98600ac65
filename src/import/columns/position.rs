//! Positions in cells.

use crate::Coordinates;
use crate::import::group::Row;
use crate::import::locate::is_in_box;
use crate::import::read::Cell;
use crate::import::read::text::{Decimal, is_missing, number};
use crate::import::report::{Problem, Skip};

/// The farthest planar coordinate that a row can hold.
const MAX_PLANAR: f64 = 9e11;
/// The longitude and the latitude that AIS writes where it has none.
pub(super) const AIS_UNKNOWN: [f64; 2] = [181.0, 91.0];

const LETTERS: [char; 4] = ['N', 'S', 'E', 'W'];

/// A position as a row holds it, or why it is of no use.
#[inline]
pub(super) fn usable(
    [mut x, y]: [f64; 2],
    coordinates: Option<Coordinates>,
    bbox: Option<[f64; 4]>,
) -> Result<[i64; 2], Skip> {
    if coordinates == Some(Coordinates::Planar) {
        if x.abs().max(y.abs()) > MAX_PLANAR {
            return Err(Skip::Impossible);
        }
    } else if x == 0.0 && y == 0.0 {
        return Err(Skip::AtZero);
    } else if !(-90.0..=90.0).contains(&y) || !(-180.0..=360.0).contains(&x) {
        return Err(Skip::Impossible);
    } else if x > 180.0 {
        x -= 360.0;
    }
    if bbox.is_some_and(|bbox| !is_in_box([x, y], bbox)) {
        return Err(Skip::OutsideBox);
    }
    Ok([x, y].map(|value| (value * Row::UNIT + 0.5_f64.copysign(value)) as i64))
}

/// Whether an impossible position would be possible the other way round.
pub(super) fn looks_swapped([x, y]: [f64; 2]) -> bool {
    x.abs() <= 90.0 && y.abs() <= 180.0 && y.total_cmp(&AIS_UNKNOWN[1]).is_ne()
}

/// One coordinate, if the cell has one.
#[inline]
pub(super) fn coordinate(cell: Cell) -> Result<Option<f64>, Problem> {
    if let Cell::Float(value) = cell {
        return Ok((!value.is_nan()).then_some(value));
    }
    let text = if let Cell::Text(text) = cell { text.into() } else { cell.to_text() };
    number(&text, Decimal::Either)
        .map(Some)
        .or_else(|problem| if is_missing(&text) { Ok(None) } else { angle(&text).map(Some).ok_or(problem) })
}

/// `33.45S`, `W 70.66` or `33°27'00"S`.
fn angle(text: &str) -> Option<f64> {
    let text = text.trim();
    let rest = text.trim_matches(LETTERS);
    let is_negative = text.contains(['S', 'W']) || rest.starts_with(['-', '−']);
    let parts = rest.split(['°', 'º', '\'', '′', '’', '"', '″', ':', ' ']).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(|part| number(part, Decimal::Either).ok()).collect::<Option<_>>()?;
    let (degrees, finer) = parts.split_first()?;
    let is_marked = text.len() - rest.len() == 1 || text.len() == rest.len() && text.contains(['°', 'º']);
    let size = degrees.abs() + finer.iter().zip([60.0, 3600.0]).map(|(part, unit)| part / unit).sum::<f64>();
    (is_marked && finer.len() <= 2 && finer.iter().all(|part| (0.0..60.0).contains(part))).then_some(if is_negative {
        -size
    } else {
        size
    })
}

/// Two coordinates in one text, such as `50.0,7.0`, `(50.0 7.0)` or `geo:50.0,7.0`, in the order in which they stand.
pub(in crate::import) fn pair(text: &str) -> Option<[f64; 2]> {
    let inside = text.trim().trim_start_matches("geo:").trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
    let (first, second) = [';', ',', ' '].iter().find_map(|&between| inside.split_once(between))?;
    let [first, second] = [first, second].map(|text| coordinate(Cell::Text(text.trim())).ok().flatten());
    Some([first?, second?])
}
