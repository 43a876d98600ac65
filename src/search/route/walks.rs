//! The two kinds of walk that the dynamic programme carries: a rough one that rules routes out, and an exact one.
//!
//! At a *price* θ, a walk's *cost* is the length of the query that it has missed, plus θ times what it has strayed.
//! Its similarity is at least θ just if its whole cost is at most (1 − θ) times the query's length.

#![allow(clippy::inline_always, reason = "the programme vectorises all of this")]

use std::array::from_fn;

use super::closeness::{LANES, Lanes};
use crate::kernel::lesser;

/// The query's length, for exact walks. They add whole numbers, so that equal walks tie to the last bit.
pub(super) const UNITS: f64 = (1_u64 << 44) as f64;

/// One step of a strip: the pairs that its lanes reach.
pub(super) struct Pairs<'a, T> {
    pub closeness: &'a Lanes<f32>,
    /// The lengths of their rows and of their columns.
    pub rows: &'a Lanes<T>,
    pub columns: &'a Lanes<T>,
    /// Infinite for a lane that has no row above it, and else 0.
    pub barrier: &'a Lanes<T>,
    pub price: T,
}

/// The best walk to the pair of each lane.
pub(super) trait Walks: Copy {
    type Walk: Copy;
    type Number: Copy + PartialOrd;

    /// Where no walk leads.
    const NONE: Self::Walk;

    fn number(value: f64) -> Self::Number;

    fn starting_at(column: usize) -> Self::Walk;

    fn none() -> Self;

    /// Each lane takes the walk of the next, and the last lane this one.
    fn shifted(&self, last: Self::Walk) -> Self;

    /// The best of the walks that come from the column before, from the row above, and from both.
    fn advanced(left: &Self, above: &Self, diagonal: &Self, pairs: &Pairs<Self::Number>) -> Self;

    /// The cost of a walk through rows whose lengths add up to `reached`.
    fn cost(walk: Self::Walk, reached: Self::Number, price: Self::Number) -> Self::Number;

    fn lane(&self, lane: usize) -> Self::Walk;
}

#[inline(always)]
pub(super) fn shifted<T: Copy>([_, b, c, d, e, f, g, h]: Lanes<T>, last: T) -> Lanes<T> {
    [b, c, d, e, f, g, h, last]
}

/// Only costs, to about seven digits, as shares of the query's length.
#[derive(Clone, Copy)]
pub(super) struct Rough(Lanes<f32>);

impl Walks for Rough {
    type Walk = f32;
    type Number = f32;

    const NONE: f32 = f32::INFINITY;

    #[inline(always)]
    fn number(value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn starting_at(_: usize) -> f32 {
        0.0
    }

    #[inline(always)]
    fn none() -> Self {
        Self([Self::NONE; LANES])
    }

    #[inline(always)]
    fn shifted(&self, last: f32) -> Self {
        Self(shifted(self.0, last))
    }

    #[inline(always)]
    fn advanced(left: &Self, above: &Self, diagonal: &Self, pairs: &Pairs<f32>) -> Self {
        Self(from_fn(
            #[inline(always)]
            |lane| {
                let far = 1.0 - pairs.closeness[lane];
                let (missed, strayed) = (pairs.rows[lane] * far, pairs.columns[lane] * pairs.price * far);
                let across = lesser(diagonal.0[lane] + missed, left.0[lane]) + strayed;
                lesser(above.0[lane] + (missed + pairs.barrier[lane]), across)
            },
        ))
    }

    #[inline(always)]
    fn cost(walk: f32, _: f32, _: f32) -> f32 {
        walk
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f32 {
        self.0[lane]
    }
}

/// What a walk has followed and strayed, in [`UNITS`].
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub followed: f64,
    pub strayed: f64,
    /// The column that it started in.
    pub first: f64,
}

impl Walk {
    /// After a step that arrives at a row and at a column of these lengths. One that it stays in has none.
    #[inline(always)]
    pub fn arriving(self, row: f64, column: f64, closeness: f32) -> Self {
        let near = f64::from(closeness);
        Self {
            followed: self.followed + whole(row * near),
            strayed: self.strayed + whole(column * (1.0 - near)),
            ..self
        }
    }

    #[inline(always)]
    pub fn gain(self, price: f64) -> f64 {
        self.followed - price * self.strayed
    }

    /// The one that gains more, or else started later.
    #[inline(always)]
    pub fn or(self, other: Self, price: f64) -> Self {
        let (gain, other_gain) = (self.gain(price), other.gain(price));
        let takes_other = (other_gain > gain) | (other_gain >= gain) & (other.first > self.first);
        let pick = |own: f64, others: f64| std::hint::select_unpredictable(takes_other, others, own);
        Self {
            followed: pick(self.followed, other.followed),
            strayed: pick(self.strayed, other.strayed),
            first: pick(self.first, other.first),
        }
    }
}

/// The nearest whole number, for one that is not negative.
#[inline(always)]
pub(super) fn whole(value: f64) -> f64 {
    const ROUNDER: f64 = (1_u64 << 52) as f64;
    (value + ROUNDER) - ROUNDER
}

#[derive(Clone, Copy)]
pub(super) struct Exact {
    followed: Lanes<f64>,
    strayed: Lanes<f64>,
    first: Lanes<f64>,
}

impl Walks for Exact {
    type Walk = Walk;
    type Number = f64;

    const NONE: Walk = Walk { followed: f64::NEG_INFINITY, strayed: 0.0, first: 0.0 };

    #[inline(always)]
    fn number(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn starting_at(column: usize) -> Walk {
        Walk { followed: 0.0, strayed: 0.0, first: column as f64 }
    }

    #[inline(always)]
    fn none() -> Self {
        Self { followed: [Self::NONE.followed; LANES], strayed: [0.0; LANES], first: [0.0; LANES] }
    }

    #[inline(always)]
    fn shifted(&self, last: Walk) -> Self {
        Self {
            followed: shifted(self.followed, last.followed),
            strayed: shifted(self.strayed, last.strayed),
            first: shifted(self.first, last.first),
        }
    }

    #[inline(always)]
    fn advanced(left: &Self, above: &Self, diagonal: &Self, pairs: &Pairs<f64>) -> Self {
        let mut next = *left;
        for lane in 0..LANES {
            let step = Self::starting_at(0).arriving(pairs.rows[lane], pairs.columns[lane], pairs.closeness[lane]);
            let [mut left, mut above, mut diagonal] = [left.lane(lane), above.lane(lane), diagonal.lane(lane)];
            (diagonal.followed, diagonal.strayed) =
                (diagonal.followed + step.followed, diagonal.strayed + step.strayed);
            left.strayed += step.strayed;
            above.followed += step.followed - pairs.barrier[lane];
            let best = diagonal.or(left, pairs.price).or(above, pairs.price);
            (next.followed[lane], next.strayed[lane], next.first[lane]) = (best.followed, best.strayed, best.first);
        }
        next
    }

    #[inline(always)]
    fn cost(walk: Walk, reached: f64, price: f64) -> f64 {
        reached - walk.gain(price)
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> Walk {
        Walk { followed: self.followed[lane], strayed: self.strayed[lane], first: self.first[lane] }
    }
}
