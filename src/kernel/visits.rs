//! A visit as a slab lists it: its vertex's place in the cell, and its start and end in the slab's units of time.

use super::CELL;

/// How finely a slab counts its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grain {
    /// A visit takes four bytes.
    Fine,
    /// A visit takes two.
    Coarse,
}

/// The bits of a start in a fine visit; the end has those that are left.
pub(super) const FINE_BITS: u32 = 14;

/// The times of a coarse visit are two points on a circle of 2 to this power. It has the one from which the other is
/// at most half a turn on, and how far that is, which saves a bit.
pub(super) const COARSE_BITS: u32 = 7;

impl Grain {
    /// The most units that a slab's time may have.
    pub fn units(self) -> u32 {
        match self {
            Self::Fine => 1 << FINE_BITS,
            Self::Coarse => (1 << COARSE_BITS) - 1,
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

    /// The start and the end of a packed visit.
    #[inline]
    pub(super) fn times(self, visit: u32) -> [u32; 2] {
        let split = |bits: u32| [(visit >> 3) % (1 << bits), visit >> (3 + bits)];
        if self == Self::Fine {
            return split(FINE_BITS);
        }
        let [one, apart] = split(COARSE_BITS);
        let other = (one + apart + 1) % (1 << COARSE_BITS);
        [one.min(other), one.max(other)]
    }
}

/// A packed visit of either grain.
pub(crate) trait Packed: bytemuck::Pod + Into<u32> {
    const GRAIN: Grain;
}

impl Packed for u32 {
    const GRAIN: Grain = Grain::Fine;
}

impl Packed for u16 {
    const GRAIN: Grain = Grain::Coarse;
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

    #[test]
    fn every_coarse_visit_fits_two_bytes() {
        for end in 1..=Grain::Coarse.units() {
            for start in 0..end {
                let packed = u16::try_from(Grain::Coarse.pack(15, [start, end])).unwrap();
                assert_eq!((packed % 8, Grain::Coarse.times(packed.into())), (7, [start, end]));
            }
        }
    }
}
