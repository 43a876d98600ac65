//! The two kinds of walk that the dynamic programme carries: a rough one that rules routes out, and an exact one.
//!
//! At a *price* θ, a walk's *cost* is the length of the query that it has missed, plus θ times what it has strayed.
//! Its similarity is at least θ just if its whole cost is at most (1 − θ) times the query's length.

#![allow(clippy::inline_always, reason = "the programme vectorises all of this")]

use super::closeness::{LANES, Lanes};
use crate::kernel::{Choice, Floats, Vectors};

/// The query's length, for exact walks. They add whole numbers, so that equal walks tie to the last bit.
pub(super) const UNITS: f64 = (1_u64 << 44) as f64;

/// Adding and subtracting this leaves the nearest whole number.
const ROUNDER: f64 = (1_u64 << 52) as f64;

/// One step of a strip: the pairs that its lanes reach.
pub(super) struct Pairs<N> {
    pub closeness: Lanes<f32>,
    /// The lengths of their rows and of their columns.
    pub rows: N,
    pub columns: N,
    /// Infinite for a lane that has no row above it, and else 0.
    pub barrier: N,
    pub price: N,
}

pub(super) trait Walk: Copy {
    type Number: Copy + PartialOrd;
    type Numbers<V: Vectors>: Floats<Self::Number>;
    /// The best walk to the pair of each lane.
    type Walks<V: Vectors>: Copy;

    /// Where no walk leads.
    const NONE: Self;

    fn number(value: f64) -> Self::Number;

    fn numbers<V: Vectors>(vectors: V, lanes: Lanes<Self::Number>) -> Self::Numbers<V>;

    fn starting_in(column: usize) -> Self;

    /// Its cost, if it has come through rows whose lengths add up to `reached`.
    fn cost(self, reached: Self::Number, price: Self::Number) -> Self::Number;

    fn none<V: Vectors>(vectors: V) -> Self::Walks<V>;

    /// Each lane takes the walk of the next, and the last lane this one.
    fn shifted_into<V: Vectors>(self, walks: Self::Walks<V>) -> Self::Walks<V>;

    fn first_lane<V: Vectors>(walks: Self::Walks<V>) -> Self;

    /// The best of the walks that come from the column before, from the row above, and from both.
    fn advanced<V: Vectors>(vectors: V, from: [Self::Walks<V>; 3], pairs: Pairs<Self::Numbers<V>>) -> Self::Walks<V>;

    fn costs<V: Vectors>(walks: Self::Walks<V>, reached: Self::Numbers<V>, price: Self::Numbers<V>)
    -> Self::Numbers<V>;
}

/// Only a cost, to about seven digits, as a share of the query's length.
#[derive(Clone, Copy)]
pub(super) struct Rough(pub f32);

impl Walk for Rough {
    type Number = f32;
    type Numbers<V: Vectors> = V::Singles;
    type Walks<V: Vectors> = V::Singles;

    const NONE: Self = Self(f32::INFINITY);

    #[inline(always)]
    fn number(value: f64) -> f32 {
        value as f32
    }

    #[inline(always)]
    fn numbers<V: Vectors>(vectors: V, lanes: Lanes<f32>) -> V::Singles {
        vectors.singles(lanes)
    }

    #[inline(always)]
    fn starting_in(_: usize) -> Self {
        Self(0.0)
    }

    #[inline(always)]
    fn cost(self, _: f32, _: f32) -> f32 {
        self.0
    }

    #[inline(always)]
    fn none<V: Vectors>(vectors: V) -> V::Singles {
        vectors.singles([Self::NONE.0; LANES])
    }

    #[inline(always)]
    fn shifted_into<V: Vectors>(self, walks: V::Singles) -> V::Singles {
        walks.shifted(self.0)
    }

    #[inline(always)]
    fn first_lane<V: Vectors>(walks: V::Singles) -> Self {
        Self(walks.lanes()[0])
    }

    #[inline(always)]
    fn advanced<V: Vectors>(
        vectors: V,
        [left, above, diagonal]: [V::Singles; 3],
        pairs: Pairs<V::Singles>,
    ) -> V::Singles {
        let far = vectors.singles([1.0; LANES]) - vectors.singles(pairs.closeness);
        let (missed, strayed) = (pairs.rows * far, pairs.columns * pairs.price * far);
        (above + (missed + pairs.barrier)).lesser((diagonal + missed).lesser(left) + strayed)
    }

    #[inline(always)]
    fn costs<V: Vectors>(walks: V::Singles, _: V::Singles, _: V::Singles) -> V::Singles {
        walks
    }
}

/// What a walk has followed and strayed, in [`UNITS`].
#[derive(Clone, Copy)]
pub(super) struct Exact {
    pub followed: f64,
    pub strayed: f64,
    /// The column that it started in.
    pub first: f64,
}

impl Exact {
    /// After a step that arrives at a row and at a column of these lengths. One that it stays in has none.
    pub fn arriving(self, row: f64, column: f64, closeness: f32) -> Self {
        let near = f64::from(closeness);
        Self {
            followed: self.followed + whole(row * near),
            strayed: self.strayed + whole(column * (1.0 - near)),
            ..self
        }
    }
}

/// The nearest whole number, for one that is not negative.
pub(super) fn whole(value: f64) -> f64 {
    (value + ROUNDER) - ROUNDER
}

/// In each lane, the walk that gains more, or else started later.
#[inline(always)]
fn better<D: Floats<f64> + Choice>(own: [D; 3], other: [D; 3], price: D) -> [D; 3] {
    D::chosen(own, other, [own[0] - price * own[1], own[2]], [other[0] - price * other[1], other[2]])
}

impl Walk for Exact {
    type Number = f64;
    type Numbers<V: Vectors> = V::Doubles;
    /// The three fields.
    type Walks<V: Vectors> = [V::Doubles; 3];

    const NONE: Self = Self { followed: f64::NEG_INFINITY, strayed: 0.0, first: 0.0 };

    #[inline(always)]
    fn number(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn numbers<V: Vectors>(vectors: V, lanes: Lanes<f64>) -> V::Doubles {
        vectors.doubles(lanes)
    }

    #[inline(always)]
    fn starting_in(column: usize) -> Self {
        Self { followed: 0.0, strayed: 0.0, first: column as f64 }
    }

    #[inline(always)]
    fn cost(self, reached: f64, price: f64) -> f64 {
        reached - (self.followed - price * self.strayed)
    }

    #[inline(always)]
    fn none<V: Vectors>(vectors: V) -> Self::Walks<V> {
        [vectors.doubles([Self::NONE.followed; LANES]), vectors.doubles([0.0; LANES]), vectors.doubles([0.0; LANES])]
    }

    #[inline(always)]
    fn shifted_into<V: Vectors>(self, [followed, strayed, first]: Self::Walks<V>) -> Self::Walks<V> {
        [followed.shifted(self.followed), strayed.shifted(self.strayed), first.shifted(self.first)]
    }

    #[inline(always)]
    fn first_lane<V: Vectors>([followed, strayed, first]: Self::Walks<V>) -> Self {
        Self { followed: followed.lanes()[0], strayed: strayed.lanes()[0], first: first.lanes()[0] }
    }

    #[inline(always)]
    fn advanced<V: Vectors>(
        vectors: V,
        [left, above, diagonal]: [Self::Walks<V>; 3],
        pairs: Pairs<V::Doubles>,
    ) -> Self::Walks<V> {
        let (near, rounder) = (vectors.widened(pairs.closeness), vectors.doubles([ROUNDER; LANES]));
        let followed = (pairs.rows * near + rounder) - rounder;
        let strayed = (pairs.columns * (vectors.doubles([1.0; LANES]) - near) + rounder) - rounder;
        let both = [diagonal[0] + followed, diagonal[1] + strayed, diagonal[2]];
        let across = better(both, [left[0], left[1] + strayed, left[2]], pairs.price);
        better(across, [above[0] + (followed - pairs.barrier), above[1], above[2]], pairs.price)
    }

    #[inline(always)]
    fn costs<V: Vectors>([followed, strayed, _]: Self::Walks<V>, reached: V::Doubles, price: V::Doubles) -> V::Doubles {
        reached - (followed - price * strayed)
    }
}
