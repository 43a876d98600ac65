//! A position as a vertex number. `docs/format.md` has the bits.

use super::{Coordinates, EARTH_RADIUS};
use crate::error::{Result, require};

/// Coordinates are whole multiples of the inverse of this. In degrees that is a centimetre.
const STEPS: f64 = 1e7;
/// The farthest planar coordinate, whose steps still fit an `i64`.
const MAX_PLANAR: f64 = 9e11;
/// A planar position is two whole numbers of this many bits, and a power of ten for both.
const PLANAR_BITS: u32 = 30;
const POWERS: [f64; 16] = [f64::NAN, 1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

/// Whether a number is that of a position, rather than that of a named vertex or of a gap.
#[inline]
pub(crate) fn is_position(vertex: u64) -> bool {
    vertex >> 32 != 0
}

/// The bits that the first axis takes in a vertex's number. It may be wrong for the farthest planar positions.
#[inline]
pub(crate) fn axis_bits(vertex: u64) -> u8 {
    if is_position(vertex) && vertex >> 63 == 0 { PLANAR_BITS as u8 } else { 32 }
}

impl Coordinates {
    /// Refuses what is no position, and brings a longitude within 180 degrees of Greenwich.
    pub(crate) fn check(self, [x, y]: [f64; 2]) -> Result<[f64; 2]> {
        let (is_valid, expected) = match self {
            Self::Geographic => {
                (x.abs() <= 360.0 && y.abs() <= 90.0, "a longitude, and then a latitude from -90 to 90")
            }
            Self::Planar => (x.abs() <= MAX_PLANAR && y.abs() <= MAX_PLANAR, "within 9e11 of 0 on both axes"),
        };
        require(is_valid, "a position", (x, y), expected).map(|()| self.wrapped([x, y]))
    }

    #[inline]
    pub(super) fn wrapped(self, [x, y]: [f64; 2]) -> [f64; 2] {
        [if self == Self::Geographic && x.abs() > 180.0 { x - 360.0_f64.copysign(x) } else { x }, y]
    }

    /// The position that a [number](is_position) holds.
    #[inline]
    pub(crate) fn position(self, vertex: u64) -> [f64; 2] {
        let field =
            |shift: u32, bits: u32| f64::from(((vertex >> shift) as u32).cast_signed() << (32 - bits) >> (32 - bits));
        match self {
            Self::Geographic => [field(0, 32), field(32, 31)].map(|steps| steps / STEPS),
            Self::Planar => {
                [0, PLANAR_BITS].map(|shift| field(shift, PLANAR_BITS) * POWERS[(vertex >> 60) as usize] / STEPS)
            }
        }
    }

    /// Whether some position has this number.
    #[inline]
    pub(crate) fn has_number(self, vertex: u64) -> bool {
        let [x, y] = self.position(vertex);
        match self {
            Self::Geographic => vertex >> 63 == 1 && x.abs() <= 180.0 && y.abs() <= 90.0,
            Self::Planar => x.abs() <= MAX_PLANAR && y.abs() <= MAX_PLANAR,
        }
    }

    fn number(self, steps: [i64; 2]) -> u64 {
        let field = |value: i64, bits: u32| value.cast_unsigned() & ((1 << bits) - 1);
        if self == Self::Geographic {
            return 1 << 63 | field(steps[1], 31) << 32 | field(steps[0], 32);
        }
        // Rounding up can make a position that a finer power holds too, so the limit is a round number.
        let (mut power, mut digits) = (1, steps);
        while digits.iter().any(|value| value.abs() >= 500_000_000) {
            digits = steps.map(|value| nearest_multiple(value, 10_i64.pow(power)));
            power += 1;
        }
        u64::from(power) << 60 | field(digits[1], PLANAR_BITS) << PLANAR_BITS | field(digits[0], PLANAR_BITS)
    }
}

/// How many times `step` comes nearest to `value`.
#[inline]
fn nearest_multiple(value: i64, step: i64) -> i64 {
    (value + step / 2).div_euclid(step)
}

/// The positions that are vertices at some resolution.
///
/// It is fixed in advance, so a fix has the same vertex whenever it arrives and whichever store gets it.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    coordinates: Coordinates,
    step: i64,
}

impl Grid {
    /// The grid that has a vertex within `resolution` of every position, and as few digits as that allows.
    pub fn new(coordinates: Coordinates, resolution: f64) -> Self {
        let unit = if coordinates == Coordinates::Geographic { EARTH_RADIUS.to_radians() } else { 1.0 };
        // One step is left for the rounding that comes before.
        let widest = ((resolution / unit * std::f64::consts::SQRT_2 * STEPS) as i64 - 1).clamp(1, 10_i64.pow(17));
        let power = 10_i64.pow(widest.ilog10());
        Self { coordinates, step: widest / power * power }
    }

    /// The vertex of a position.
    pub fn vertex(self, position: [f64; 2]) -> Result<u64> {
        Ok(self.vertex_at(self.coordinates.check(position)?.map(|value| (value * STEPS).round() as i64)))
    }

    /// The vertex of a valid position in steps of 1e-7.
    #[inline]
    pub fn vertex_at(self, steps: [i64; 2]) -> u64 {
        if self.step == 1 {
            return self.coordinates.number(steps);
        }
        let limits = if self.coordinates == Coordinates::Geographic { [180.0, 90.0] } else { [MAX_PLANAR; 2] };
        self.coordinates.number([0, 1].map(|axis| {
            let limit = (limits[axis] * STEPS) as i64;
            (nearest_multiple(steps[axis], self.step) * self.step).clamp(-limit, limit)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{parse_name, write_name};
    use super::*;

    #[test]
    fn a_vertex_is_within_the_resolution_and_its_name_leads_back_to_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..40_000 {
            let coordinates = [Coordinates::Geographic, Coordinates::Planar][round % 2];
            let size = 9.0 * 10_f64.powi(rng.i32(-6..12));
            let limits = if round % 2 == 0 { [180.0, 90.0] } else { [size; 2] };
            let position = limits.map(|limit| limit * (2.2 * rng.f64() - 1.1).clamp(-1.0, 1.0));
            let resolution = if rng.bool() { 0.0 } else { 10_f64.powf(9.0 * rng.f64() - 2.0) };

            let vertex = Grid::new(coordinates, resolution).vertex(position).unwrap();
            let stored = coordinates.position(vertex);
            let digits = if round % 2 == 0 { 0.008 } else { 1e-7 + 1.5e-8 * stored[0].abs().max(stored[1].abs()) };
            let allowed = if resolution > digits && round % 2 == 0 { resolution } else { resolution + digits };
            assert!(coordinates.distance(position, stored) <= allowed, "{position:?} at {resolution}: {stored:?}");
            assert!(is_position(vertex) && coordinates.has_number(vertex));

            let mut name = String::new();
            write_name(stored, &mut name);
            assert_eq!(Grid::new(coordinates, 0.0).vertex(parse_name(&name).unwrap()).unwrap(), vertex, "{name}");
        }
    }
}
