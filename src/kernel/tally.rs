//! What the index has shown of one trajectory.

use bytemuck::{Pod, Zeroable};

/// The weighted time seen, and the time that it covers, in one word so that one addition serves both.
///
/// Each is a whole number of *counts*. The sum is rounded up, and has room for all that may be added. The cover is
/// rounded down, and if it overflows it only gets less.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Tally(pub(super) u64);

/// A tally for every member that two bytes can name, so that no index needs checking.
pub(crate) type Tallies = [Tally; 1 << 16];

/// The low bits, which hold the sum.
pub(super) const SUM_BITS: u32 = 40;

impl Tally {
    #[inline]
    pub fn add(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// The ticks in a count of each kind.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub sum: f32,
    pub cover: f32,
}

impl Counts {
    /// For a query that exists for `present` ticks, and sums that stay under `most`.
    pub fn new(present: f32, most: f32) -> Self {
        let part = |ticks: f32, bits: u32| ticks / (1_u64 << bits) as f32;
        Self { sum: part(present, 30).max(part(most, SUM_BITS - 1)), cover: part(present, 63 - SUM_BITS) }
    }

    /// The sum and the cover in ticks, each moved the safe way by all that rounding may have done.
    #[inline]
    pub fn ticks(self, Tally(both): Tally) -> [f32; 2] {
        const ERROR: f32 = 4e-6;
        // In parts that fit 31 bits, as only those convert on vectors.
        let part = |shift: u32, bits: u32| ((both >> shift) as u32 % (1 << bits)).cast_signed() as f32;
        let sum = part(0, 20) + part(20, SUM_BITS - 20) * (1 << 20) as f32;
        [sum * (self.sum * (1.0 + ERROR)), part(SUM_BITS, 64 - SUM_BITS) * (self.cover * (1.0 - ERROR))]
    }
}
