//! The graph: as callers build it, as it is stored, and its shortest-path distances.

mod adjacency;
mod all_pairs;
mod builder;
mod dense;
mod file;
mod flood;
mod labels;
mod levels;
mod meeting;
mod moves;
mod names;
mod order;
mod paths;
mod pool;
mod roads;
mod rows;
mod table;
mod vertex_set;

pub use builder::{Distances, Graph};

pub(crate) use adjacency::Adjacency;
pub(crate) use dense::Dense;
pub(crate) use file::{GraphFile, Numbering};
pub(crate) use flood::{Flood, SOURCES};
pub(crate) use labels::Sources;
pub(crate) use meeting::Meetings;
pub(crate) use paths::Searcher;
#[cfg(feature = "import")]
pub(crate) use pool::Pool;
#[cfg(feature = "import")]
pub(crate) use roads::Rank;
pub(crate) use roads::{Road, RoadTable};
pub(crate) use rows::Rows;
pub(crate) use table::Table;
pub(crate) use vertex_set::VertexSet;

use crate::error::{Result, require};

/// Distances are stored as `f32`. Within these limits none overflows, and what underflows is
/// nothing beside the scale.
const MAX_WEIGHT: f64 = 1e25;
const SCALES: std::ops::RangeInclusive<f64> = 1e-25..=1e30;

/// At this many scales and beyond, a distance's weight is exactly 0.
pub(crate) const HORIZON: f64 = 37.0;

pub(crate) fn check_scale(scale: f64) -> Result<f64> {
    require(SCALES.contains(&scale), "scale", scale, "a positive number, from 1e-25 to 1e30").map(|()| scale)
}
