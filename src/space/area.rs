//! Boxes around positions, and the least that the distance to a position in one can be.
//!
//! On the globe, the bounds are those of the chord, which is shorter than the arc:
//!
//! ```text
//! (chord / 2R)² = sin²(Δlat / 2) + cos lat₁ · cos lat₂ · sin²(Δlon / 2),    sin x ≥ x · (1 − x² / 6)
//! ```

use std::f64::consts::LOG2_E;

use super::{Coordinates, EARTH_RADIUS, Point};
use crate::kernel::{Frame, greater, lesser, vectorized};

/// An area is cut into this many *spots* along each axis, so that two bytes name one.
const SPOTS: f64 = 256.0;
/// Every bound is made smaller by this factor, for the rounding of `f32`.
const SAFETY: f64 = 1.0 - 1e-5;
/// The most halvings of the weight across a frame. More would leave `f32` without digits.
const STEEPEST: f64 = 1e6;

/// Wherever a query is for some time.
#[derive(Clone, Copy)]
pub(crate) struct Disc {
    pub centre: Point,
    pub radius: f64,
}

/// A box, rounded outwards.
#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub least: [f32; 2],
    pub most: [f32; 2],
}

impl Area {
    /// The area of the box from `least` to `most`.
    pub fn around(least: [f64; 2], most: [f64; 2]) -> Self {
        let down = |value: f64| if f64::from(value as f32) > value { (value as f32).next_down() } else { value as f32 };
        Self { least: least.map(down), most: most.map(|value| -down(-value)) }
    }

    /// Areas as the columns of [`Areas`].
    pub fn columns(areas: impl Iterator<Item = Self> + Clone) -> Vec<f32> {
        let edges = areas.map(|Self { least, most }| [least[0], least[1], most[0], most[1]]);
        (0..4).flat_map(|column| edges.clone().map(move |edges| edges[column])).collect()
    }

    /// The spot of a position within this area: the eastward number in the low byte.
    #[inline]
    pub fn spot(self, position: [f64; 2]) -> u16 {
        u16::from_le_bytes([0, 1].map(|axis| ((position[axis] - f64::from(self.least[axis])) / self.step(axis)) as u8))
    }

    pub fn has(self, position: [f64; 2]) -> bool {
        (0..2).all(|axis| (f64::from(self.least[axis])..=f64::from(self.most[axis])).contains(&position[axis]))
    }

    #[inline]
    fn step(self, axis: usize) -> f64 {
        (f64::from(self.most[axis]) - f64::from(self.least[axis])) / SPOTS
    }

    /// Adds to `frames` how the spots lie to each of `discs`, for weights at a scale.
    #[inline]
    pub fn frames(self, coordinates: Coordinates, discs: &[Disc], inverse_scale: f64, frames: &mut Vec<Frame>) {
        let step = [self.step(0), self.step(1)];
        let half = step.map(|step| step * (SPOTS / 2.0));
        let middle = [f64::from(self.least[0]) + half[0], f64::from(self.least[1]) + half[1]];
        frames.extend(discs.iter().map(|Disc { centre, radius }| {
            let (mut east, north, mut unit) = (middle[0] - centre.at[0], middle[1] - centre.at[1], [1.0; 2]);
            if coordinates == Coordinates::Geographic {
                east -= if east.abs() > 180.0 { 360.0_f64.copysign(east) } else { 0.0 };
                let radians = [(east.abs() + half[0]).to_radians(), (north.abs() + half[1]).to_radians()];
                unit =
                    radians.map(|angle| EARTH_RADIUS.to_radians() * greater(1.0 - angle * angle * (1.0 / 24.0), 0.0));
                // A cosine changes no faster than its angle.
                unit[0] *= greater(centre.cosine - radians[1], 0.0);
            }
            let extent = unit[0] * (east.abs() + half[0]) + unit[1] * (north.abs() + half[1]);
            let halvings = SAFETY * LOG2_E * inverse_scale;
            let halvings = if extent * halvings > STEEPEST { STEEPEST / extent } else { halvings };
            let [width, height] = [step[0] * unit[0] * halvings, step[1] * unit[1] * halvings];
            let corner = |apart: f64, step: f64| (apart * halvings - step * ((SPOTS - 1.0) / 2.0)) as f32;
            Frame {
                origin: [corner(east * unit[0], width), corner(north * unit[1], height)],
                step: [width as f32, height as f32],
                slack: (0.501 * (width + height) + (1e-6 * extent + radius) * halvings) as f32,
            }
        }));
    }
}

/// Areas in place, as four columns: west, south, east and north.
#[derive(Clone, Copy, Default)]
pub(crate) struct Areas<'a>(pub &'a [f32]);

impl<'a> Areas<'a> {
    pub fn len(self) -> usize {
        self.0.len() / 4
    }

    /// One of the four columns.
    #[inline]
    pub fn edges(self, column: usize) -> &'a [f32] {
        &self.0[column * self.len()..][..self.len()]
    }

    /// The index may come from a file: what is out of range gives some area.
    #[inline]
    pub fn get(self, index: usize) -> Area {
        let edge = |column: usize| self.0.get(column * self.len() + index).copied().unwrap_or_default();
        Area { least: [edge(0), edge(1)], most: [edge(2), edge(3)] }
    }

    /// Sets `out` to a distance, for each area, that none of `discs` is nearer to it than.
    pub fn least_distances(self, coordinates: Coordinates, discs: &[Disc], out: &mut [f32]) {
        out.fill(f32::INFINITY);
        let unit = if coordinates == Coordinates::Geographic { EARTH_RADIUS.to_radians() } else { 1.0 };
        let radius = discs.iter().fold(0.0, |radius, disc| greater(disc.radius, radius));
        let (unit, radius) = ((unit * SAFETY) as f32, radius as f32);
        vectorized(
            #[inline(always)]
            move || {
                for disc in discs {
                    self.lower_squares(coordinates, disc.centre, out);
                }
                for distance in out {
                    *distance = greater(distance.sqrt() * unit - radius, 0.0);
                }
            },
        );
    }

    /// Lowers each of `squares` to that of a point's distance to its area, in degrees or planar units.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn lower_squares(self, coordinates: Coordinates, point: Point, squares: &mut [f32]) {
        let column = |index: usize| self.edges(index).iter();
        let Area { least, most } = Area::around(point.at, point.at);
        // On a plane, the same formula does with constants that leave only Pythagoras.
        let (turn, radian, cosine, rounding) = match coordinates {
            Coordinates::Geographic => (360.0 - 1e-4, 1_f32.to_radians(), point.cosine as f32, 1e-6),
            Coordinates::Planar => (f32::INFINITY, 0.0, 1.0, 0.0),
        };
        let shrunk = |length: f32| length * (1.0 - length * length * (radian * radian / 24.0));
        let edges = column(0).zip(column(1)).zip(column(2).zip(column(3)));
        for (square, ((&west, &south), (&east, &north))) in squares.iter_mut().zip(edges) {
            let way_round = turn - greater(most[0] - west, east - least[0]);
            let dx = shrunk(greater(lesser(greater(west - most[0], least[0] - east), way_round), 0.0));
            let dy = shrunk(greater(greater(south - most[1], least[1] - north), 0.0));
            let other_cosine = cosine - rounding - greater(most[1] - south, north - least[1]) * radian;
            *square = lesser(dy * dy + cosine * greater(other_cosine, 0.0) * (dx * dx), *square);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_position_is_nearer_than_its_area_or_its_spot() {
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..100_000 {
            let coordinates = [Coordinates::Geographic, Coordinates::Planar][round % 2];
            let limits = if round % 2 == 0 { [180.0, 90.0] } else { [10_f64.powi(rng.i32(-3..12)); 2] };
            let mut near = |centre: [f64; 2], digits: i32| {
                let reach = 2.2 * 10_f64.powi(-rng.i32(0..=digits));
                [0, 1].map(|axis| {
                    (centre[axis] + limits[axis] * reach * (rng.f64() - 0.5)).clamp(-limits[axis], limits[axis])
                })
            };
            let position = near([0.0; 2], 0);
            let (other, mut query) = (near(position, 8), near(position, 8));
            query[0] *= if round % 10 == 0 { -1.0 } else { 1.0 };
            let corner = |pick: fn(f64, f64) -> f64| [0, 1].map(|axis| pick(position[axis], other[axis]));
            let (area, points) =
                (Area::around(corner(f64::min), corner(f64::max)), [Disc { centre: Point::new(query), radius: 0.0 }]);
            let distance = coordinates.distance(query, position);

            let mut least = [0.0];
            Areas([area.least, area.most].as_flattened()).least_distances(coordinates, &points, &mut least);
            assert!(area.has(position) && least[0] <= distance as f32, "round {round}: {least:?} for {distance}");

            let (scale, mut frames) = (10_f64.powi(rng.i32(-25..12)), Vec::new());
            area.frames(coordinates, &points, scale.recip(), &mut frames);
            let (Frame { step, origin, slack }, spot) = (frames[0], area.spot(position).to_le_bytes());
            let [x, y] = [0, 1].map(|axis| f32::from(spot[axis]) * step[axis] + origin[axis]);
            assert!(f64::from(x.hypot(y) - slack) <= distance / scale * LOG2_E, "round {round}");
        }
    }
}
