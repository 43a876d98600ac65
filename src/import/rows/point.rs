//! Positions in cells.

use crate::import::problem::{Problem, quoted};
use crate::import::table::Cell;
use crate::import::text::{Decimal, is_missing, number};

/// One coordinate, if the cell has one.
#[inline]
pub(super) fn coordinate(cell: Cell) -> Result<Option<f64>, Problem> {
    if let Cell::Float(value) = cell {
        return Ok((!value.is_nan()).then_some(value));
    }
    let text = cell.to_text();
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
