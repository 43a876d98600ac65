//! The query as the route index sees it: a few *legs*, each a run of its vertices.

use std::array::from_fn;
use std::ops::Range;

use super::sequence::Route;
use crate::graph::SOURCES;
use crate::kernel::{Portable, Shorts, Vectors};

/// The most legs. One flood serves them all, and their costs fill one vector register.
pub(super) const LEGS: usize = SOURCES;

/// A long query is first cut into so many runs by length, of which the shortest neighbours are then joined.
const RUNS: usize = 4 * LEGS;

/// For each leg, 255ths that the closeness to any of its vertices does not exceed.
pub(super) type Near = [u8; LEGS];

/// The query's length, as bounds count it.
pub(super) const FULL: u16 = 1 << 13;

pub(super) fn nearer(one: Near, other: Near) -> Near {
    Portable.greater(one, other)
}

/// Runs of the query's vertices, of about equal length.
pub(super) struct Legs<'a> {
    pub route: &'a Route,
    vertices: Vec<Range<usize>>,
    /// Their shares of [`FULL`], rounded down.
    pub weights: [u16; LEGS],
    /// The query's length.
    pub length: f64,
}

impl<'a> Legs<'a> {
    pub fn new(route: &'a Route) -> Self {
        let (length, mut done, mut last) = (route.whole_length(), 0.0, None);
        let mut legs: Vec<(Range<usize>, f64)> = Vec::new();
        for (at, own) in route.lengths().enumerate() {
            let run = if route.len() <= RUNS { at } else { ((done + own / 2.0) / length * RUNS as f64) as usize };
            match legs.last_mut().filter(|_| last == Some(run)) {
                Some((vertices, sum)) => (vertices.end, *sum) = (at + 1, *sum + own),
                None => legs.push((at..at + 1, own)),
            }
            (last, done) = (Some(run), done + own);
        }
        while legs.len() > LEGS {
            let joined = |at: usize| legs[at - 1].1 + legs[at].1;
            let at = (1..legs.len()).min_by(|&a, &b| joined(a).total_cmp(&joined(b))).unwrap_or(1);
            let (later, own) = legs.remove(at);
            legs[at - 1] = (legs[at - 1].0.start..later.end, legs[at - 1].1 + own);
        }
        let weights = from_fn(|leg| legs.get(leg).map_or(0, |(_, own)| (own / length * f64::from(FULL)) as u16));
        Self { route, vertices: legs.into_iter().map(|(vertices, _)| vertices).collect(), weights, length }
    }

    /// The least that is missed by a walk that comes no nearer.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn missed(&self, vectors: impl Vectors, near: Near) -> u16 {
        vectors.shorts(self.weights).scaled(vectors.complements(near)).running_sums().lanes()[LEGS - 1]
    }

    /// No trajectory is more similar that is nowhere closer than these `levels`.
    pub fn unseen(&self, levels: Near) -> f64 {
        bound(self.missed(Portable, levels))
    }

    pub fn each(&self) -> impl Iterator<Item = &'a [u64]> + Clone {
        self.vertices.iter().map(|leg| &self.route.vertices[leg.clone()])
    }
}

/// The similarity that a walk of this cost has at most.
#[inline]
pub(super) fn bound(cost: u16) -> f64 {
    (1.0 + 1e-6) - f64::from(cost) * f64::from(FULL).recip()
}

/// The most that a walk may cost if its [`bound`] is to reach `least`.
#[inline]
pub(super) fn budget(least: f64) -> u16 {
    ((1.0 + 1e-6 - least) * f64::from(FULL)) as u16
}

/// The share of a length that is strayed at a closeness of at most `level`, less some room for rounding.
#[inline]
pub(super) fn strayed(level: u8) -> f32 {
    f32::from(u8::MAX - level) * (0.999 / 255.0)
}
