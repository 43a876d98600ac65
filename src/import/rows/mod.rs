//! Cells to rows: which column holds what, and which rows are usable.

mod cells;
mod collector;
mod context;
mod layout;
mod point;

pub(super) use collector::Collector;
pub(super) use context::{Collected, Context, Shape};
pub(super) use layout::{Layout, Origin};
