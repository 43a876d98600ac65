//! Cells to rows: which column holds what, times, coordinates, and which rows are usable.

mod cells;
mod context;
mod header;
mod layout;
mod parser;
mod position;
pub(super) mod time;
mod vocabulary;

pub(super) use context::{Context, Parsed, Shape};
pub(super) use header::{Axes, Header};
pub(super) use layout::{Layout, Origin};
pub(super) use parser::RowParser;
pub(super) use vocabulary::{ID, LAT, LON, PLACE, PLACE_ID, SOURCE, TARGET, WEIGHT, Words, X, Y, is_known};
