//! Cells to rows: which column holds what, times, coordinates, and which rows are usable.

// Finding a table's layout, from its names and its first rows.
mod check;
mod flags;
mod header;
mod ids;
mod layout;
mod location;
mod projection;
mod sample;
mod time_parts;
mod times;
mod units;
mod vocabulary;
mod zones;

// Reading rows by it.
mod cells;
mod context;
mod crs;
mod geometry;
mod origin;
mod parser;
mod position;
mod rows;
pub(super) mod time;

pub(super) use context::{Context, Parsed, Role, Shape};
pub(super) use crs::Crs;
pub(super) use flags::flagged;
pub(super) use geometry::Geometry;
pub(super) use header::{Axes, Header};
pub(super) use layout::Layout;
pub(super) use origin::Origin;
pub(super) use parser::RowParser;
pub(super) use position::pair;
pub(super) use vocabulary::{ID, LAT, LON, PLACE, PLACE_ID, SOURCE, TARGET, WEIGHT, Words, X, Y, is_known};
