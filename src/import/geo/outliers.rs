//! Keeping stray fixes from taking the centres.

use super::space::squared_distance;
use super::{Point, Sites, quantile};

/// Nothing this near the middle is an outlier, so a logger that mostly stays at home keeps its trips.
const ALWAYS_NEAR: f64 = 50_000.0;

/// Drops the points that are far from the middle: those beyond three times the distance that holds
/// 98% of all, and those beyond three times the one that holds 90% which have no company.
pub(in crate::import) fn drop_outliers(points: &mut Vec<Point>) {
    let median = |axis: usize| {
        quantile(&mut points.iter().map(|point| point[axis]).collect::<Vec<_>>(), 0.5).unwrap_or_default()
    };
    let middle = std::array::from_fn(median);
    let from_middle = |point: Point| squared_distance(point, middle).sqrt();
    let mut distances: Vec<f64> = points.iter().copied().map(from_middle).collect();
    let [inner, outer] =
        [0.9, 0.98].map(|share| (3.0 * quantile(&mut distances, share).unwrap_or_default()).max(ALWAYS_NEAR));

    let outskirts = Sites::new(points.iter().copied().filter(|&point| from_middle(point) > inner / 2.0).collect());
    let has_company = |point| outskirts.distance_to_others(point, 1).is_some_and(|distance| distance <= inner / 2.0);
    points.retain(|&point| from_middle(point) <= inner || (from_middle(point) <= outer && has_company(point)));
}
