//! Distances along the great circle or on the plane, to the same bits on every machine.
//!
//! The system's trigonometry differs between platforms, and does not vectorise.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Coordinates, is_position};
use crate::kernel::{greater, lesser, vectorized};

/// The Earth's mean radius in metres.
pub(crate) const EARTH_RADIUS: f64 = 6_371_008.8;
/// Pairs that differ by at most this many degrees on both axes need only short series.
const NEAR: f64 = 4.0;

/// Where a graph's vertices are: the named ones, and all others.
#[derive(Clone, Copy)]
pub(crate) struct Positions<'a> {
    pub coordinates: Coordinates,
    pub named: &'a [[f64; 2]],
}

impl Positions<'_> {
    /// NaN for a gap, which is then infinitely far from everything.
    #[inline]
    pub fn of(self, vertex: u64) -> [f64; 2] {
        if is_position(vertex) {
            return self.coordinates.position(vertex);
        }
        self.named.get(vertex as usize).map_or([f64::NAN; 2], |&position| self.coordinates.wrapped(position))
    }

    pub fn point(self, vertex: u64) -> Point {
        Point::new(self.of(vertex))
    }
}

/// A position from which many distances are taken.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub at: [f64; 2],
    /// The cosine of the latitude. It has no meaning on a plane.
    pub cosine: f64,
}

impl Point {
    pub fn new(at: [f64; 2]) -> Self {
        Self { at, cosine: cosine(at[1]) }
    }
}

/// Up to `N` pairs of positions, in columns, so that their distances are worked out together.
pub(crate) struct Points<const N: usize> {
    from: [[f64; N]; 3],
    to: [[f64; N]; 2],
}

impl<const N: usize> Points<N> {
    pub fn new() -> Self {
        Self { from: [[0.0; N]; 3], to: [[0.0; N]; 2] }
    }

    #[inline]
    pub fn set(&mut self, index: usize, from: Point, to: [f64; 2]) {
        [self.from[0][index], self.from[1][index], self.from[2][index]] = [from.at[0], from.at[1], from.cosine];
        [self.to[0][index], self.to[1][index]] = to;
    }

    /// The distances of the first pairs, as many as `out` takes.
    pub fn distances(&self, coordinates: Coordinates, out: &mut [f32]) {
        let (mut distances, len) = ([0.0; N], out.len().next_multiple_of(8).min(N));
        vectorized(
            #[inline(always)]
            || {
                if coordinates == Coordinates::Planar {
                    for (at, distance) in distances[..len].iter_mut().enumerate() {
                        *distance = lesser(on_plane(self.pair(at)) as f32, f32::INFINITY);
                    }
                } else {
                    for (at, distance) in distances[..len].iter_mut().enumerate() {
                        *distance = lesser(short_arc(self.pair(at)) as f32, f32::INFINITY);
                    }
                }
            },
        );
        for (at, (out, distance)) in out.iter_mut().zip(distances).enumerate() {
            *out = if distance < 0.0 { long_arc(self.pair(at)) as f32 } else { distance };
        }
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn pair(&self, at: usize) -> (Point, [f64; 2]) {
        (Point { at: [self.from[0][at], self.from[1][at]], cosine: self.from[2][at] }, [self.to[0][at], self.to[1][at]])
    }
}

impl Coordinates {
    /// A position as a point in three dimensions, where distances are chords of the globe.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub(crate) fn in_space(self, [x, y]: [f64; 2]) -> [f64; 3] {
        if self == Self::Planar {
            return [x, y, 0.0];
        }
        let (radius, within_right_angle) = (EARTH_RADIUS * cosine(y), lesser(x.abs(), 180.0 - x.abs()).copysign(x));
        [radius * cosine(x), radius * sine(within_right_angle * (PI / 180.0)), EARTH_RADIUS * sine(y * (PI / 180.0))]
    }

    /// In metres on the globe, and infinite from or to NaN.
    pub(crate) fn distance(self, from: [f64; 2], to: [f64; 2]) -> f64 {
        let pair = (Point::new(self.wrapped(from)), self.wrapped(to));
        let distance = if self == Self::Planar { on_plane(pair) } else { short_arc(pair) };
        if distance < 0.0 { long_arc(pair) } else { lesser(distance, f64::INFINITY) }
    }
}

#[inline]
fn on_plane((from, [x, y]): (Point, [f64; 2])) -> f64 {
    let (dx, dy) = (x - from.at[0], y - from.at[1]);
    (dx * dx + dy * dy).sqrt()
}

/// By the haversine formula; negative unless the two are [`NEAR`].
#[inline(always)]
#[allow(clippy::inline_always, reason = "the caller vectorises it")]
fn short_arc((from, [lon, lat]): (Point, [f64; 2])) -> f64 {
    let (east, north) = ((lon - from.at[0]).abs(), (lat - from.at[1]).abs());
    let squared_sine = |degrees: f64| {
        let x2 = (degrees * (PI / 360.0)) * (degrees * (PI / 360.0));
        x2 * (1.0 - x2 * (1.0 / 3.0 - x2 * (2.0 / 45.0)))
    };
    let arc = small_arc(squared_sine(north) + from.cosine * cosine(lat) * squared_sine(east));
    if greater(east, north) > NEAR { -1.0 } else { arc }
}

fn long_arc((from, [lon, lat]): (Point, [f64; 2])) -> f64 {
    let east = (lon - from.at[0]).abs();
    let [east, north] = [lesser(east, 360.0 - east), lat - from.at[1]].map(|degrees| sine(degrees * (PI / 360.0)));
    let haversine = lesser(north * north + from.cosine * cosine(lat) * (east * east), 1.0);
    // Halving the angle five times makes any small.
    let halved = |haversine: f64, _| haversine / (2.0 + 2.0 * (1.0 - haversine).sqrt());
    32.0 * small_arc((0..5).fold(haversine, halved))
}

/// The arc with a haversine of up to 0.0025, by the series of the arcsine, to a relative error under 1e-9.
#[inline]
fn small_arc(haversine: f64) -> f64 {
    2.0 * EARTH_RADIUS * haversine.sqrt() * (1.0 + haversine * (1.0 / 6.0 + haversine * (3.0 / 40.0)))
}

#[inline]
fn cosine(degrees: f64) -> f64 {
    sine((90.0 - degrees.abs()) * (FRAC_PI_2 / 90.0))
}

/// By its Taylor series, to an error under 1e-13 within a right angle.
#[inline]
fn sine(x: f64) -> f64 {
    let x2 = x * x;
    let x4 = x2 * x2;
    let low = (1.0 - x2 * (1.0 / 6.0)) + x4 * (1.0 / 120.0 - x2 * (1.0 / 5040.0));
    let high = (1.0 / 362_880.0 - x2 * (1.0 / 39_916_800.0))
        + x4 * (1.0 / 6_227_020_800.0 - x2 * (1.0 / 1_307_674_368_000.0) + x4 * (1.0 / 355_687_428_096_000.0));
    x * (low + x4 * x4 * high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_are_those_of_the_great_circle_alone_and_in_batches() {
        let mut rng = fastrand::Rng::with_seed(2);
        let (mut points, mut batch) = (Points::<9>::new(), [0.0; 9]);
        for round in 0..50_000 {
            let from = [360.0 * rng.f64() - 180.0, (200.0 * rng.f64() - 100.0).clamp(-90.0, 90.0)];
            let reach = 360.0 * 10_f64.powi(-(i32::try_from(round / 100 % 9).unwrap()));
            let to = [from[0] + reach * (rng.f64() - 0.5), (from[1] + reach * (rng.f64() - 0.5)).clamp(-90.0, 90.0)];
            let half = |axis: usize| ((to[axis] - from[axis]).to_radians() / 2.0).sin().powi(2);
            let haversine = half(1) + from[1].to_radians().cos() * to[1].to_radians().cos() * half(0);
            let expected = 2.0 * EARTH_RADIUS * haversine.sqrt().min(1.0).asin();

            let found = Coordinates::Geographic.distance(from, to);
            assert!((found - expected).abs() <= 1e-7 * expected + 1e-8, "{from:?} {to:?}: {found} for {expected}");
            points.set(round % 9, Point::new(from), Coordinates::Geographic.wrapped(to));
            points.distances(Coordinates::Geographic, &mut batch);
            assert_eq!(batch[round % 9].to_bits(), (found as f32).to_bits());
        }
    }
}
