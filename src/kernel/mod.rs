//! The loops that run on vector instructions, chosen at run time.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod portable;
mod weight;

pub(crate) use weight::{ONE, fixed_weight, weight};

/// The number of vertices in a *cell*: those whose numbers differ only in the low three bits.
/// A cell's weights fill one vector register.
pub(crate) const CELL: usize = 8;

/// The most query visits that one pass over a list can serve.
pub(crate) const MAX_PROBES: usize = 8;

/// A slab's time is counted in at most 2 to this power units.
pub(crate) const UNIT_BITS: u32 = 14;

/// [`accumulate`] is right to within this share of what it adds.
pub(crate) const RELATIVE_ERROR: f32 = 2e-5;

/// Distances of more scales than this count as this many, which keeps weights normal numbers.
const FARTHEST: f32 = 40.0;

/// A visit within a slab in one word: its vertex's place in the cell, its start and its end.
pub(crate) fn pack(vertex: u32, start: u32, end: u32) -> u32 {
    (vertex % CELL as u32) | (start << 3) | (end << (3 + UNIT_BITS))
}

/// What is known of one trajectory, in ticks: the weighted time seen, and the time that it covers.
pub(crate) type Tally = [f32; 2];

/// One pass over some lists of a slab, for consecutive visits of a query.
pub(crate) struct Pass<'a> {
    /// The slab's packed visits, and whose they are. Both go on for 7 values past the last list.
    pub visits: &'a [u32],
    pub members: &'a [u16],
    /// Where each list to be read begins and ends.
    pub lists: &'a [[u32; 2]],
    /// For each list, and in it for each query visit, the distances to the list's cell.
    pub distances: &'a [[f32; CELL]],
    /// Where the query visits begin, and the last one ends, in the slab's units.
    pub bounds: &'a [f32],
    pub inverse_scale: f32,
    /// The ticks in a unit.
    pub unit: f32,
    /// What rounding to units may hide of a visit's sum, and may add to its cover, in ticks.
    pub rounding: Tally,
    /// The member that the first tally belongs to.
    pub first_member: u16,
}

/// Adds each listed visit's overlap with the query to its member's tally. The last tally takes
/// the members that have none.
pub(crate) fn accumulate(pass: &Pass, tallies: &mut [Tally]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = avx2::Avx2::detect() {
        return avx2.accumulate(pass, tallies);
    }
    portable::accumulate(pass, tallies);
}

/// Runs plain code, compiled for the widest vectors at hand. It gives the same bits on each, as
/// Rust never reorders or fuses floating-point operations. Mark the closure `#[inline(always)]`.
#[inline]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = avx2::Avx2::detect() {
        return avx2.run(work);
    }
    work()
}

/// The smaller number, in one instruction: `f32::min` also has to look for NaN.
#[inline]
pub(crate) fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[cfg(test)]
mod tests;
