//! Positions in cells.

use crate::Coordinates;
use crate::import::group::Row;
use crate::import::read::Cell;
use crate::import::read::text::{Decimal, is_missing, number};
use crate::import::report::{Problem, Skip, quoted};

/// The farthest planar coordinate that a row can hold.
const MAX_PLANAR: f64 = 9e11;
/// The longitude and the latitude that AIS writes where it has none.
const AIS_UNKNOWN: [f64; 2] = [181.0, 91.0];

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
    } else if y.abs() > 90.0 || !(-180.0..=360.0).contains(&x) || x.total_cmp(&AIS_UNKNOWN[0]).is_eq() {
        return Err(Skip::Impossible);
    } else if x > 180.0 {
        x -= 360.0;
    }
    if let Some([west, south, east, north]) = bbox {
        let is_between = if west <= east { west <= x && x <= east } else { west <= x || x <= east };
        if !is_between || y < south || north < y {
            return Err(Skip::OutsideBox);
        }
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
    number(&text, Decimal::Either).map(Some).or_else(|problem| if is_missing(&text) { Ok(None) } else { Err(problem) })
}

/// `POINT (8.5 47.3)`, perhaps with a height or a reference system.
pub(super) fn wkt(text: &str) -> Result<Option<[f64; 2]>, Problem> {
    let upper = text.rsplit(';').next().unwrap_or(text).trim().to_ascii_uppercase();
    if is_missing(text) || upper == "POINT EMPTY" {
        return Ok(None);
    }
    let position = || {
        let (_, inside) = upper.strip_prefix("POINT")?.strip_suffix(')')?.split_once('(')?;
        let mut numbers = inside.split_whitespace().map(|text| number(text, Decimal::Point).ok());
        Some([numbers.next()??, numbers.next()??])
    };
    position()
        .map(Some)
        .ok_or_else(|| Problem::new(format!("{} is not a point such as POINT (8.5 47.3)", quoted(text))))
}

/// `[[-8.61, 41.14], …]`.
pub(super) fn polyline(text: &str) -> Result<Vec<[f64; 2]>, Problem> {
    if is_missing(text) {
        return Ok(Vec::new());
    }
    serde_json::from_str(text)
        .map_err(|_| Problem::new(format!("{} is not a list of [longitude, latitude]", quoted(text))))
}
