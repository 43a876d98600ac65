//! Rows to vertices: by name, by the nearest that is known, or by clusters of the fixes.

mod kmeans;
mod known;
mod locator;
mod nearest;
mod outliers;
mod quantile;
mod random;
mod snap;
mod space;
mod survey;

pub(super) use known::KnownVertices;
pub(super) use locator::Locator;
pub(super) use space::{Bounds, Space};
pub(super) use survey::{Survey, max_gap};
