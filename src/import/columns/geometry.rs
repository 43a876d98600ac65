//! A point or a line in one cell: as WKT, as WKB in bytes or in hex, as `GeoJSON`, or as a list of pairs.

use serde_json::Value;

use crate::import::read::Cell;
use crate::import::read::text::{Decimal, is_missing, number};
use crate::import::report::{Problem, quoted};

#[derive(Default)]
pub(in crate::import) struct Geometry {
    /// None if it is empty. The parts of a line follow each other.
    pub points: Vec<[f64; 2]>,
    /// One for each point, if it has them.
    pub measures: Vec<f64>,
    pub srid: Option<u32>,
    pub is_line: bool,
}

impl Geometry {
    pub fn in_cell(cell: Cell) -> Result<Self, Problem> {
        let parsed = match cell {
            Cell::Bytes(bytes) => Self::from_wkb(bytes),
            Cell::Text(text) if !is_missing(text) => Self::from_text(text.trim()),
            Cell::Text(_) | Cell::Null => Some(Self::default()),
            _ => None,
        };
        parsed.ok_or_else(|| {
            Problem::new(format!("{} is neither a point such as POINT (8.5 47.3) nor a line", quoted(&cell.to_text())))
        })
    }

    pub fn from_text(text: &str) -> Option<Self> {
        match text.as_bytes() {
            [b'[', ..] => Some(Self { points: serde_json::from_str(text).ok()?, is_line: true, ..Self::default() }),
            [b'{', ..] => Self::from_geojson(&serde_json::from_str(text).ok()?),
            [b'0', b'0' | b'1', ..] => {
                let byte = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
                Self::from_wkb(&text.as_bytes().chunks(2).map(byte).collect::<Option<Vec<u8>>>()?)
            }
            _ => Self::from_wkt(&text.to_ascii_uppercase()),
        }
    }

    fn from_geojson(geometry: &Value) -> Option<Self> {
        let (point, coordinates) = (|at: &Value| Some([at[0].as_f64()?, at[1].as_f64()?]), &geometry["coordinates"]);
        let is_line = geometry["type"] != "Point";
        let points = if is_line {
            coordinates.as_array()?.iter().map(point).collect::<Option<_>>()?
        } else {
            vec![point(coordinates)?]
        };
        Some(Self { points, is_line, ..Self::default() })
    }

    fn from_wkt(text: &str) -> Option<Self> {
        let (srid, text) = match text.split_once(';') {
            Some((srid, rest)) => (Some(srid.trim().strip_prefix("SRID=")?.parse().ok()?), rest.trim_start()),
            None => (None, text),
        };
        let kinds = ["POINT", "LINESTRING", "MULTILINESTRING", "MULTIPOINT"];
        let (kind, rest) = kinds.iter().find_map(|&kind| Some((kind, text.strip_prefix(kind)?)))?;
        let mut geometry = Self { srid: srid.filter(|&srid| srid > 0), is_line: kind != "POINT", ..Self::default() };
        let Some((axes, inside)) = rest.split_once('(') else { return rest.ends_with("EMPTY").then_some(geometry) };
        for point in inside.strip_suffix(')')?.split(',') {
            let numbers = point
                .split(|between: char| between.is_whitespace() || "()".contains(between))
                .filter(|text| !text.is_empty());
            let numbers: Vec<f64> = numbers.map(|text| number(text, Decimal::Point).ok()).collect::<Option<_>>()?;
            geometry.points.push(*numbers.first_chunk()?);
            geometry.measures.extend(numbers.last().filter(|_| axes.contains('M') || numbers.len() == 4));
        }
        (geometry.is_line || geometry.points.len() == 1).then_some(geometry)
    }

    fn from_wkb(mut bytes: &[u8]) -> Option<Self> {
        let mut geometry = Self::default();
        geometry.read_wkb(&mut bytes, true).filter(|()| bytes.is_empty()).map(|()| geometry)
    }

    /// Reads ISO's dialect, in which thousands add a height or a measure, and that of `PostGIS`, in which high bits do.
    fn read_wkb(&mut self, bytes: &mut &[u8], is_outermost: bool) -> Option<()> {
        let is_big = *bytes.split_off_first().filter(|&&order| order <= 1)? == 0;
        let word = |bytes: &mut &[u8]| take(bytes, is_big).map(u32::from_le_bytes);
        let code = word(bytes)?;
        let (kind, thousands) = ((code & 0xffff) % 1000, (code & 0xffff) / 1000);
        let (has_height, has_measure) = (code >> 31 == 1 || thousands % 2 == 1, code >> 30 & 1 == 1 || thousands >= 2);
        if code >> 29 & 1 == 1 {
            self.srid = Some(word(bytes)?).filter(|&srid| srid > 0);
        }
        self.is_line |= kind != 1;
        let count = match kind {
            1 => 1,
            2 => word(bytes)?,
            4 | 5 if is_outermost => return (0..word(bytes)?).try_for_each(|_| self.read_wkb(bytes, false)),
            _ => return None,
        };
        for _ in 0..count {
            let mut axis =
                |is_there: bool| if is_there { take(bytes, is_big).map(f64::from_le_bytes) } else { Some(0.0) };
            let (point, _, measure) = ([axis(true)?, axis(true)?], axis(has_height)?, axis(has_measure)?);
            // An empty point is one of NaNs.
            if point.iter().all(|axis| axis.is_finite()) {
                self.points.push(point);
                self.measures.extend(has_measure.then_some(measure));
            }
        }
        Some(())
    }
}

/// The next bytes, lowest first.
fn take<const N: usize>(bytes: &mut &[u8], is_big: bool) -> Option<[u8; N]> {
    let mut taken: [u8; N] = bytes.split_off(..N)?.try_into().ok()?;
    if is_big {
        taken.reverse();
    }
    Some(taken)
}

/// The times at the points of a line that is travelled at one speed.
pub(super) fn even_pace(points: &[[f64; 2]], (start, end): (i64, i64), is_geographic: bool) -> Vec<i64> {
    let length = |&[[x, y], [to_x, to_y]]: &[[f64; 2]; 2]| {
        let across = if is_geographic {
            ((to_x - x + 540.0).rem_euclid(360.0) - 180.0) * y.to_radians().cos()
        } else {
            to_x - x
        };
        // So that a line of no length still takes its time.
        across.hypot(to_y - y) + 1e-12
    };
    let (whole, mut done) = (points.array_windows().map(length).sum::<f64>(), 0.0);
    let later = points.array_windows().map(|ends| {
        done += length(ends);
        start.saturating_add_unsigned((done / whole * end.abs_diff(start) as f64).round() as u64).min(end)
    });
    std::iter::once(start).chain(later).collect()
}
