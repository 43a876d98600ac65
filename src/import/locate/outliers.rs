//! Keeping stray fixes from taking the centres.

use super::nearest::Sites;
use super::quantile::{median, quantile};
use super::space::{Point, squared_distance};

/// Nothing this near the middle is an outlier, so a logger that mostly stays at home keeps its trips.
const ALWAYS_NEAR: f64 = 50_000.0;

/// Drops the points that are far from the middle: all beyond one and a half times the distance that
/// holds 98%, and those without company beyond three times the one that holds 90%.
pub(super) fn drop_outliers(points: &mut Vec<Point>) {
    let on_axis = |axis: usize| points.iter().map(|point| point[axis]).collect::<Vec<_>>();
    let middle = std::array::from_fn(|axis| median(&mut on_axis(axis)).unwrap_or_default());
    let from_middle = |point: Point| squared_distance(point, middle).sqrt();
    let mut distances: Vec<f64> = points.iter().copied().map(from_middle).collect();
    let mut fence = |times: f64, share| (times * quantile(&mut distances, share).unwrap_or_default()).max(ALWAYS_NEAR);
    let (for_all, for_lone) = (fence(1.5, 0.98), fence(3.0, 0.9));

    let near = for_lone / 2.0;
    let outskirts = Sites::new(points.iter().copied().filter(|&point| from_middle(point) > near).collect());
    let has_company = |point| outskirts.distance_to_others(point, 1).is_some_and(|distance| distance <= near);
    points.retain(|&point| from_middle(point) <= for_all && (from_middle(point) <= for_lone || has_company(point)));
}
