//! Vectors for loops in which one lane depends on the next. The compiler does not find those by itself.
//!
//! Such a loop is written once, for any [`Vectors`], and [`on_vectors`] runs it on the best at hand. All give the same bits.

#![allow(clippy::inline_always, reason = "an instruction must be inlined into the function that enables it")]

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod portable;

use std::ops::{Add, Mul, Sub};

pub(crate) use portable::Portable;

/// Evaluates an expression with a name bound to the best [`Vectors`] at hand.
macro_rules! on_vectors {
    (|$vectors:ident| $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let best = $crate::kernel::Avx2::detect();
        #[cfg(not(target_arch = "x86_64"))]
        let best = Some($crate::kernel::Portable);
        if let Some($vectors) = best {
            $crate::kernel::Vectors::enabled(
                $vectors,
                #[inline(always)]
                || $work,
            )
        } else {
            let $vectors = $crate::kernel::Portable;
            $work
        }
    }};
}

pub(crate) use on_vectors;

/// A set of instructions, and the proof that this processor has them.
pub(crate) trait Vectors: Copy {
    type Singles: Floats<f32>;
    type Doubles: Floats<f64> + Choice;
    type Shorts: Shorts;

    /// Runs `work`, compiled for these instructions.
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R;

    fn singles(self, lanes: [f32; 8]) -> Self::Singles;

    fn doubles(self, lanes: [f64; 8]) -> Self::Doubles;

    fn widened(self, lanes: [f32; 8]) -> Self::Doubles;

    fn shorts(self, lanes: [u16; 16]) -> Self::Shorts;

    /// For each number of 255ths, what it lacks of the whole, in 65,535ths.
    fn complements(self, lanes: [u8; 16]) -> Self::Shorts;

    /// The same for each column of these rows.
    fn complements_by_column(self, rows: [&[u8; 16]; 16]) -> [Self::Shorts; 16];

    /// The greater number in each lane.
    fn greater(self, one: [u8; 16], other: [u8; 16]) -> [u8; 16];

    /// Eight diagonals: lane `k` of the `s`-th is that of the vector `s + k`.
    fn diagonals(self, vectors: [&[f32; 8]; 15]) -> [[f32; 8]; 8];

    /// A bit for each byte whose top bit is set.
    fn top_bits(self, bytes: [u8; 32]) -> u32;
}

/// Eight numbers.
pub(crate) trait Floats<T>: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    fn lanes(self) -> [T; 8];

    /// Each lane takes the number of the next, and the last lane this one.
    fn shifted(self, last: T) -> Self;

    fn lesser(self, other: Self) -> Self;

    fn any_at_most(self, limit: Self) -> bool;
}

pub(crate) trait Choice: Sized {
    /// In each lane, takes the `others` if their `keys` are greater. The first key decides, unless it is equal.
    fn chosen(own: [Self; 3], others: [Self; 3], keys: [Self; 2], other_keys: [Self; 2]) -> [Self; 3];
}

/// Sixteen whole numbers. Adding and subtracting wrap.
pub(crate) trait Shorts: Copy + Add<Output = Self> + Sub<Output = Self> {
    fn lanes(self) -> [u16; 16];

    fn lesser(self, other: Self) -> Self;

    /// The products, divided by 65,536.
    fn scaled(self, other: Self) -> Self;

    /// By how much each is greater than the other, or 0.
    fn excess(self, other: Self) -> Self;

    /// The least, in every lane.
    fn least(self) -> Self;

    /// For each lane, the sum of it and those before.
    fn running_sums(self) -> Self;

    /// For each lane, the greatest of it and those before.
    fn running_greatest(self) -> Self;
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    #[allow(clippy::many_single_char_names, reason = "they are mere operands")]
    fn results(vectors: impl Vectors, seed: u64) -> String {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut few = || from_fn(|_| f32::from(rng.u8(..4)) / 3.0);
        let ([a, b], own, others) = ([few(), few()], [few(), few(), few()], [few(), few(), few()]);
        let ([s, t], [d, e]) =
            ([a, b].map(|a| vectors.singles(a)), [vectors.widened(a), vectors.doubles(b.map(f64::from))]);
        let [own, others] = [own, others].map(|all| all.map(|lanes| vectors.widened(lanes)));
        let singles = [s + t, s - t, s * t, s.lesser(t), s.shifted(7.0)].map(Floats::lanes);
        let doubles = [d + e, d - e, d * e, d.lesser(e), d.shifted(7.0)].map(Floats::lanes);
        let chosen = Choice::chosen(own, others, [d, own[2]], [e, others[2]]).map(Floats::lanes);
        let any = [(s + s + t).any_at_most(s * t), (d + d + e).any_at_most(d * e)];
        let bytes: [u8; 32] = from_fn(|_| rng.u8(..));
        let (low, high) = (from_fn(|at| bytes[at]), from_fn(|at| bytes[at + 16]));
        let (x, y) = (vectors.shorts(from_fn(|_| rng.u16(..))), vectors.complements(low));
        let shorts =
            [x + y, x - y, x.lesser(y), x.scaled(y), x.excess(y), x.least(), x.running_sums(), x.running_greatest()];
        let bytes = (
            vectors.greater(low, high),
            vectors.top_bits(bytes),
            vectors.diagonals(from_fn(|_| from_fn(|_| rng.f32())).each_ref()),
        );
        let columns = vectors.complements_by_column(from_fn(|_| from_fn(|_| rng.u8(..))).each_ref()).map(Shorts::lanes);
        format!("{columns:?} {singles:?} {doubles:?} {chosen:?} {any:?} {:?} {bytes:?}", shorts.map(Shorts::lanes))
    }

    #[test]
    fn the_best_vectors_give_what_the_portable_ones_do() {
        for seed in 0..500 {
            assert_eq!(on_vectors!(|vectors| results(vectors, seed)), results(Portable, seed));
        }
    }
}
