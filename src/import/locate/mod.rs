//! Rows to vertices: by name, by position, by the nearest that is known, or by clusters of the fixes.

mod clusters;
mod kmeans;
mod known;
mod locator;
mod movement;
mod nearest;
mod outliers;
mod quantile;
mod random;
mod snap;
mod space;
mod survey;

pub(super) use known::KnownVertices;
pub(super) use locator::{Locator, Purpose};
pub(super) use space::{Bounds, Space};
pub(super) use survey::{Survey, max_gap};
