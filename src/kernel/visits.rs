//! A visit as a slab lists it: its vertex's place in the cell, and its start and end in the slab's units of time.

#![allow(clippy::inline_always, reason = "a sweep compiles it for its lanes")]

use super::CELL;
use super::lanes::{Lanes, MAX_LANES};

/// How finely a slab counts its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grain {
    /// A visit takes four bytes.
    Fine,
    /// A visit takes two.
    Coarse,
}

/// The bits of a start in a fine visit; the end has those that are left.
const FINE_BITS: u32 = 14;

/// The times of a coarse visit are two points on a circle of 2 to this power. It has the one from which the other is
/// at most half a turn on, and how far that is, which saves a bit.
const COARSE_BITS: u32 = 7;

impl Grain {
    /// The most units that a slab's time may have.
    pub fn units(self) -> u32 {
        match self {
            Self::Fine => 1 << FINE_BITS,
            Self::Coarse => (1 << COARSE_BITS) - 1,
        }
    }

    /// How many meaningless values follow a slab's last visit, so that a vector load may start at any.
    pub fn padding(self) -> usize {
        match self {
            Self::Fine => 7,
            Self::Coarse => MAX_LANES - 1,
        }
    }

    /// A visit that starts before it ends.
    #[inline]
    pub fn pack(self, vertex: u32, [start, end]: [u32; 2]) -> u32 {
        const TURN: u32 = 1 << COARSE_BITS;
        let len = end.wrapping_sub(start);
        let times = match self {
            Self::Fine => start | end << FINE_BITS,
            Self::Coarse if len <= TURN / 2 => start | len.wrapping_sub(1) << COARSE_BITS,
            Self::Coarse => end | (TURN - 1).wrapping_sub(len) << COARSE_BITS,
        };
        (vertex % CELL as u32) | times << 3
    }

    /// The starts and the ends of packed visits.
    #[inline(always)]
    pub(super) fn times<L: Lanes>(self, lanes: L, visits: L::Words) -> [L::Words; 2] {
        let bits = if self == Self::Fine { FINE_BITS } else { COARSE_BITS };
        let mask = lanes.word((1 << bits) - 1);
        let (low, high) =
            (lanes.and(lanes.right(visits, lanes.word(3)), mask), lanes.right(visits, lanes.word(3 + bits)));
        if self == Self::Fine {
            return [low, high];
        }
        let other = lanes.and(lanes.plus(lanes.plus(low, high), lanes.word(1)), mask);
        [lanes.least(low, other), lanes.most(low, other)]
    }
}

/// A packed visit of either grain.
pub(super) trait Packed: Copy {
    const GRAIN: Grain;
    fn load<L: Lanes>(lanes: L, visits: &[Self]) -> L::Words;
}

impl Packed for u32 {
    const GRAIN: Grain = Grain::Fine;

    #[inline(always)]
    fn load<L: Lanes>(lanes: L, visits: &[Self]) -> L::Words {
        lanes.load(visits)
    }
}

impl Packed for u16 {
    const GRAIN: Grain = Grain::Coarse;

    #[inline(always)]
    fn load<L: Lanes>(lanes: L, visits: &[Self]) -> L::Words {
        lanes.widen(visits)
    }
}

/// A slab's packed visits, in place.
#[derive(Clone, Copy)]
pub(crate) enum Visits<'a> {
    Fine(&'a [u32]),
    Coarse(&'a [u16]),
}

impl Visits<'_> {
    pub fn grain(self) -> Grain {
        if matches!(self, Self::Fine(_)) { Grain::Fine } else { Grain::Coarse }
    }

    pub fn get(self, index: usize) -> u32 {
        match self {
            Self::Fine(visits) => visits[index],
            Self::Coarse(visits) => visits[index].into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::lanes::Scalar;

    #[test]
    fn every_coarse_visit_fits_two_bytes() {
        for end in 1..=Grain::Coarse.units() {
            for start in 0..end {
                let packed = u16::try_from(Grain::Coarse.pack(15, [start, end])).unwrap();
                assert_eq!((packed % 8, Grain::Coarse.times(Scalar, packed.into())), (7, [start, end]));
            }
        }
    }
}
