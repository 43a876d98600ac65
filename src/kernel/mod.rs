//! The loops that run on vector instructions, chosen at run time.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod lanes;
mod sweep;
mod tally;
mod vectors;
mod visits;
mod weight;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use tally::{Counts, Tallies, Tally};
pub(crate) use vectors::{Choice, Floats, Portable, Shorts, Vectors, on_vectors};
pub(crate) use visits::{Grain, Visits};
pub(crate) use weight::{ONE, fixed_weight, half_power, weight};

/// The number of vertices in a *cell*: those whose numbers differ only in the low three bits.
/// A cell's weights fill one vector register.
pub(crate) const CELL: usize = 8;

/// The most query visits that one pass over a list can serve.
pub(crate) const MAX_PROBES: usize = 16;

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

/// One pass over some lists of a slab, for consecutive visits of a query. Sums and covers are in [`Counts`].
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    /// The slab's packed visits, and whose they are. Both go on past the last list by their grain's padding.
    pub visits: Visits<'a>,
    pub members: &'a [u16],
    pub lists: &'a [List],
    pub weights: Weights<'a>,
    /// Where the query visits begin, and the last one ends, in the slab's units.
    pub bounds: &'a [f32],
    /// What a unit adds to a sum at a distance of 0, and to a cover.
    pub weight: f32,
    pub cover: f32,
    /// What the rounding of the bounds may hide of a visit's sum.
    pub hidden: f32,
    /// What rounding a visit outwards may add to its cover.
    pub excess: f32,
    /// One over the most that a unit of time which stays unread can add to a sum.
    pub inverse_unread: f32,
}

/// What the weights of a pass's visits follow from.
#[derive(Clone, Copy)]
pub(crate) enum Weights<'a> {
    /// For each query visit, its distances to the vertices of each cell. A weight may come out 0.03% too large.
    Rows { rows: &'a [&'a [[f32; CELL]]], inverse_scale: f32 },
    /// In open space: for each of the slab's visits two bytes, `x` and `y`; and for each list, a frame for each query
    /// visit. A weight may come out too large by the frame's slack, and 9%.
    Spots { spots: &'a [u16], frames: &'a [Frame] },
}

/// How a list's spots lie to a query visit. The weight of the spot `(x, y)` is at most 2 to the power of
/// `slack` less the length of `(x, y) * step + origin`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frame {
    pub origin: [f32; 2],
    pub step: [f32; 2],
    pub slack: f32,
}

/// Adds each listed visit's overlap with the query to its member's tally.
pub(crate) fn accumulate(pass: &Pass, tallies: &mut Tallies) {
    #[cfg(target_arch = "x86_64")]
    if let (Some(lanes), Visits::Coarse(visits)) = (lanes::Avx512::detect(), pass.visits) {
        return sweep::sweep(lanes, pass, visits, tallies);
    } else if let Some(lanes) = Avx2::detect() {
        return accumulate_on(lanes, pass, tallies);
    }
    accumulate_on(lanes::Scalar, pass, tallies);
}

fn accumulate_on(lanes: impl lanes::Lanes, pass: &Pass, tallies: &mut Tallies) {
    match pass.visits {
        Visits::Fine(visits) => sweep::sweep(lanes, pass, visits, tallies),
        Visits::Coarse(visits) => sweep::sweep(lanes, pass, visits, tallies),
    }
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

/// As [`vectorized`], for a loop that gains enough from AVX-512 to be compiled a third time.
#[inline]
pub(crate) fn widely_vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = lanes::Avx512::detect() {
        return lanes::Lanes::run(lanes, work);
    }
    vectorized(work)
}

/// Fills `out` with the words that begin at every multiple of `bits`, which is at most 57. Their top seven bits mean
/// nothing, nor do those past the bytes.
#[inline]
pub(crate) fn fields(bytes: &[u8], bits: usize, out: &mut [u64; 64]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = lanes::Avx512::detect().filter(|_| bytes.len() >= 7 * bits + 64) {
        return lanes.fields(bytes, bits, out);
    }
    for (at, out) in out.iter_mut().enumerate().take((8 * bytes.len()).div_ceil(bits.max(1))) {
        *out = word_at(bytes, at * bits);
    }
}

/// At least 57 bits from one on, or zeros if the bytes end within a word of it.
#[inline]
pub(crate) fn word_at(bytes: &[u8], bit: usize) -> u64 {
    bytes.get(bit / 8..bit / 8 + 8).map_or(0, bytemuck::pod_read_unaligned::<u64>) >> (bit % 8)
}

/// Asks for all of `items` to be fetched into the cache.
#[inline]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    (0..items.len()).step_by(64 / size_of::<T>()).for_each(|index| prefetch(items, index));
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
