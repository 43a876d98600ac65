//! The few operations that a [sweep](super::sweep) needs, on as many visits at once as the processor takes.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

#[cfg(target_arch = "x86_64")]
pub(super) use x86::Avx512;

use super::{CELL, Tally, greater, lesser};

/// The most lanes of any processor.
pub(super) const MAX_LANES: usize = 16;

/// Numbers in lanes. A value of the type is proof that the processor has them.
pub(super) trait Lanes: Copy {
    const LEN: usize;
    type Floats: Copy;
    type Words: Copy;

    /// Runs `work`, compiled for these lanes. Mark the closure `#[inline(always)]`.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// The first [`LEN`](Self::LEN) values.
    fn load(self, values: &[u32]) -> Self::Words;
    fn widen(self, values: &[u16]) -> Self::Words;
    fn word(self, value: u32) -> Self::Words;
    fn float(self, value: f32) -> Self::Floats;

    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn plus(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn least(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn most(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn left(self, words: Self::Words, bits: Self::Words) -> Self::Words;
    fn right(self, words: Self::Words, bits: Self::Words) -> Self::Words;

    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a * b + c`, rounded once or twice.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// One over the square root, to within 4e-4 of it.
    fn inverse_root(self, floats: Self::Floats) -> Self::Floats;

    fn to_floats(self, words: Self::Words) -> Self::Floats;
    /// The whole part of what is not negative, or about 2^31 if that is less.
    fn truncate(self, floats: Self::Floats) -> Self::Words;
    fn bits(self, floats: Self::Floats) -> Self::Words;
    fn with_bits(self, words: Self::Words) -> Self::Floats;

    /// The values at the places that the low three bits of each lane give.
    fn pick(self, cell: &[f32; CELL], places: Self::Words) -> Self::Floats;

    /// Joins the low and high halves of the first `count` lanes into tallies, and makes the others 0.
    fn join(self, halves: [Self::Words; 2], count: usize, out: &mut [Tally; MAX_LANES]);

    /// Where [`join`](Self::join) puts a lane.
    #[inline]
    fn joined_at(lane: usize) -> usize {
        lane / 4 * 2 + lane % 2 + lane / 2 % 2 * (Self::LEN / 2)
    }
}

/// One lane, for every processor.
#[derive(Clone, Copy)]
pub(super) struct Scalar;

/// Methods of one expression each.
macro_rules! operations {
    ($($name:ident($($argument:ident: $kind:ty),+) -> $result:ty = $body:expr;)+) => {
        $(#[inline] fn $name(self, $($argument: $kind),+) -> $result { $body })+
    };
}

impl Lanes for Scalar {
    const LEN: usize = 1;
    type Floats = f32;
    type Words = u32;

    #[inline]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    operations! {
        load(values: &[u32]) -> u32 = values[0];
        widen(values: &[u16]) -> u32 = values[0].into();
        word(value: u32) -> u32 = value;
        float(value: f32) -> f32 = value;
        and(a: u32, b: u32) -> u32 = a & b;
        plus(a: u32, b: u32) -> u32 = a.wrapping_add(b);
        least(a: u32, b: u32) -> u32 = a.min(b);
        most(a: u32, b: u32) -> u32 = a.max(b);
        left(words: u32, bits: u32) -> u32 = words << bits;
        right(words: u32, bits: u32) -> u32 = words >> bits;
        sub(a: f32, b: f32) -> f32 = a - b;
        mul(a: f32, b: f32) -> f32 = a * b;
        min(a: f32, b: f32) -> f32 = lesser(a, b);
        max(a: f32, b: f32) -> f32 = greater(a, b);
        mul_add(a: f32, b: f32, c: f32) -> f32 = a * b + c;
        inverse_root(float: f32) -> f32 = float.sqrt().recip();
        to_floats(word: u32) -> f32 = word as f32;
        truncate(float: f32) -> u32 = (float as i32).cast_unsigned();
        bits(float: f32) -> u32 = float.to_bits();
        with_bits(word: u32) -> f32 = f32::from_bits(word);
        pick(cell: &[f32; CELL], place: u32) -> f32 = cell[place as usize % CELL];
        join(halves: [u32; 2], _count: usize, out: &mut [Tally; MAX_LANES]) -> () =
            out[0] = Tally(u64::from(halves[1]) << 32 | u64::from(halves[0]));
    }
}
