//! The query as the route index sees it: a few *legs*, each a run of its vertices.

use std::array::from_fn;
use std::ops::Range;

use super::sequence::Route;
use crate::graph::SOURCES;

/// The most legs. One flood serves them all, and their costs fill one vector register.
pub(super) const LEGS: usize = SOURCES;

/// A long query is first cut into so many runs by length, of which the shortest neighbours are then joined.
const RUNS: usize = 4 * LEGS;

/// For each leg, 255ths that the closeness to any of its vertices does not exceed.
pub(super) type Near = [u8; LEGS];

/// The query's length, as bounds count it.
pub(super) const FULL: i16 = 10_000;

#[inline]
pub(super) fn nearer(mut one: Near, other: Near) -> Near {
    one.iter_mut().zip(other).for_each(|(one, other)| *one = other.max(*one));
    one
}

/// The closeness to the nearest leg.
#[inline]
pub(super) fn nearest(near: &Near) -> u8 {
    near.iter().fold(0, |most, &near| near.max(most))
}

/// Runs of the query's vertices, of about equal length.
pub(super) struct Legs<'a> {
    pub route: &'a Route,
    vertices: Vec<Range<usize>>,
    /// Their shares of [`FULL`], rounded down.
    weights: [u16; LEGS],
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

    /// The least that is missed of each leg by a walk that comes no nearer.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn missed(&self, near: &Near) -> [i16; LEGS] {
        let mut missed = [0; LEGS];
        for ((missed, weight), near) in missed.iter_mut().zip(self.weights).zip(near) {
            let far = u16::from(u8::MAX - near) * 257;
            *missed = (((u32::from(weight) * u32::from(far)) >> 16) as u16).cast_signed();
        }
        missed
    }

    pub fn each(&self) -> impl Iterator<Item = &'a [u64]> + Clone {
        self.vertices.iter().map(|leg| &self.route.vertices[leg.clone()])
    }
}

/// The similarity that a walk of this cost has at most.
#[inline]
pub(super) fn bound(cost: i16) -> f64 {
    (1.0 + 1e-6) - f64::from(cost) * (1.0 / FULL as f64)
}

/// The share of a length that is strayed at a closeness of at most `level`, less some room for rounding.
#[inline]
pub(super) fn strayed(level: u8) -> f32 {
    f32::from(u8::MAX - level) * (0.999 / 255.0)
}
