//! The loops that run on vector instructions, chosen at run time.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod portable;

mod vectors;
mod visits;
mod weight;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use vectors::{Choice, Floats, Portable, Shorts, Vectors, on_vectors};
pub(crate) use visits::{Grain, Visits};
pub(crate) use weight::{ONE, fixed_weight, half_power, weight};

/// The number of vertices in a *cell*: those whose numbers differ only in the low three bits.
/// A cell's weights fill one vector register.
pub(crate) const CELL: usize = 8;

/// The most query visits that one pass over a list can serve.
pub(crate) const MAX_PROBES: usize = 16;

/// [`accumulate`] is right to within this share of what it adds.
pub(crate) const RELATIVE_ERROR: f32 = 2e-5;

/// Distances of more scales than this count as this many, which keeps weights normal numbers.
const FARTHEST: f32 = 40.0;

/// What is known of one trajectory, in ticks: the weighted time seen, and the time that it covers.
pub(crate) type Tally = [f32; 2];

/// A tally for every member that two bytes can name, so that no index needs checking.
pub(crate) type Tallies = [Tally; 1 << 16];

/// The visits of one cell in a slab. The numbers come from a file: what is out of range is ignored.
#[derive(Clone, Copy)]
pub(crate) struct List {
    pub from: u32,
    pub to: u32,
    /// Its place in the pass's rows.
    pub cell: u32,
}

impl List {
    pub fn len(self) -> u32 {
        self.to.saturating_sub(self.from)
    }
}

/// One pass over some lists of a slab, for consecutive visits of a query.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    /// The slab's packed visits, and whose they are. Both go on for 7 values past the last list.
    pub visits: Visits<'a>,
    pub members: &'a [u16],
    pub lists: &'a [List],
    /// For each query visit, its distances to the vertices of each cell.
    pub rows: &'a [&'a [[f32; CELL]]],
    /// Where the query visits begin, and the last one ends, in the slab's units.
    pub bounds: &'a [f32],
    pub inverse_scale: f32,
    /// The ticks in a unit.
    pub unit: f32,
    /// What a unit adds to the time covered.
    pub cover: f32,
    /// What the rounding of the bounds may hide of a visit's sum, in ticks.
    pub hidden: f32,
    /// What rounding a visit outwards may add to its cover.
    pub excess: f32,
    /// One over the most that a unit of time which stays unread can add to a sum.
    pub inverse_unread: f32,
}

impl<'a> Pass<'a> {
    /// A list's visits and members in whole blocks, and how many of those visits are the list's.
    #[inline]
    fn blocks<V>(&self, visits: &'a [V], list: List) -> (&'a [[V; CELL]], &'a [[u16; CELL]], u32) {
        let limit = visits.len().min(self.members.len()).saturating_sub(CELL - 1);
        let end = limit.min(list.to as usize);
        let start = end.min(list.from as usize);
        let padded = start..start + (end - start).next_multiple_of(CELL);
        (visits[padded.clone()].as_chunks().0, self.members[padded].as_chunks().0, (end - start) as u32)
    }

    /// What to take off the cover of a visit that adds at least so much to its sum in a unit.
    ///
    /// Time that is covered counts at its own weight in place of that of unread time. So too much of it can lower a
    /// bound only where its own weight is the lesser, and only by the difference.
    #[inline]
    fn doubtful(&self, lightest: f32) -> f32 {
        self.excess * greater(1.0 - lightest * self.inverse_unread, 0.0)
    }

    /// The distances from each query visit to a list's cell.
    #[inline]
    fn distances(&self, list: List) -> impl Iterator<Item = [f32; CELL]> {
        self.rows.iter().map(move |row| *row.get(list.cell as usize).unwrap_or(&[f32::INFINITY; CELL]))
    }
}

/// Adds each listed visit's overlap with the query to its member's tally.
pub(crate) fn accumulate(pass: &Pass, tallies: &mut Tallies) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.accumulate(pass, tallies);
    }
    portable::accumulate(pass, tallies);
}

/// Where a pass's visits are in open space, which takes the place of its rows.
pub(crate) struct Spots<'a> {
    /// For each of the slab's visits, and for 7 more, two bytes: `x` and `y`.
    pub spots: &'a [u16],
    /// For each list, a frame for each query visit.
    pub frames: &'a [Frame],
}

/// How a list's spots lie to a query visit. The weight of the spot `(x, y)` is at most 2 to the power of
/// `slack` less the length of `(x, y) * step + origin`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frame {
    pub origin: [f32; 2],
    pub step: [f32; 2],
    pub slack: f32,
}

/// As [`accumulate`], in open space. It may add too much to a sum: by the frames' slack, and 9%.
pub(crate) fn accumulate_spots(pass: &Pass, spots: &Spots, tallies: &mut Tallies) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.accumulate_spots(pass, spots, tallies);
    }
    portable::accumulate_spots(pass, spots, tallies);
}

/// Runs plain code, compiled for the widest vectors at hand. It gives the same bits on each, as
/// Rust never reorders or fuses floating-point operations. Mark the closure `#[inline(always)]`.
#[inline]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.run(work);
    }
    work()
}

/// Asks for `items[index]` to be fetched into the cache. The index may be out of range.
#[inline]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    avx2::prefetch(items.as_ptr().wrapping_add(index));
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// The smaller number, in one instruction: `f32::min` also has to look for NaN.
#[inline]
pub(crate) fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests;
