//! Positions: distances between them, the nearest of many, and clusters.

mod kmeans;
mod nearest;
mod outliers;
mod random;
mod space;

pub(super) use kmeans::cluster;
pub(super) use nearest::Sites;
pub(super) use outliers::drop_outliers;
pub(super) use random::Reservoir;
pub(super) use space::{Bounds, Point, Space};

/// The value below which `share` of the values lie. Reorders them.
pub(super) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (values.len().checked_sub(1)? as f64 * share) as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
