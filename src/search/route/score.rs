//! The one routine that gives a route similarity.
//!
//! One rough run of the programme tells whether any walk can reach a threshold. Only then do exact runs find the best:
//! each takes the last one's similarity as its price, until that rises no more (Dinkelbach's method).

use std::ops::Range;

use super::closeness::Closeness;
use super::programme::{Programme, Terms};
use super::sequence::Route;
use super::walks::{Exact, Rough, UNITS, Walk, whole};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::kernel::{lesser, vectorized};
use crate::search::Source;

/// With a low threshold these prices are tried first. A run at a high one costs little, as most walks end early.
const TRIAL_PRICES: [f64; 4] = [0.99, 0.9, 0.6, 0.3];

/// From so many rows on, that pays with any threshold.
const MANY_ROWS: usize = 256;

/// A similarity is [`rounded`], so a walk is sure to reach only this much of it.
pub(super) const JUST_UNDER: f64 = 1.0 - 1e-10;

/// Which walks count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// Those from the first column to the last.
    Whole,
    /// Those from any column to any.
    Stretch,
}

/// The best similarity, and stretches that have it: the shortest first, then the earliest. They may overlap.
pub(super) struct Found {
    pub similarity: f64,
    pub stretches: Vec<Range<usize>>,
}

pub(super) struct RouteScorer<'a> {
    pub closeness: Closeness<'a>,
    pub exact: Programme<Exact>,
    pub cancel: &'a CancelToken,
    /// The lengths of the rows in units, their sum, and the units in a unit of distance.
    pub rows: Vec<f64>,
    pub length: f64,
    pub unit: f64,
    /// Absent where every walk is to be exact.
    rough: Option<Programme<Rough>>,
}

impl<'a> RouteScorer<'a> {
    /// The query has a length.
    pub fn new(source: Source<'a>, query: &Route, scale: f64, rules_out: bool) -> Result<Self> {
        let unit = UNITS / query.whole_length();
        let rows: Vec<f64> = (0..query.len()).map(|at| whole(query.length(at) * unit)).collect();
        Ok(Self {
            closeness: Closeness::new(source.graph, &query.vertices, scale)?,
            exact: Programme::new(&rows),
            rough: rules_out.then(|| Programme::new(&rows.iter().map(|row| row / UNITS).collect::<Vec<_>>())),
            cancel: source.cancel,
            length: rows.iter().sum(),
            rows,
            unit,
        })
    }

    pub fn query_length(&self) -> f64 {
        self.length / self.unit
    }

    /// Sets the route to compare with.
    pub fn set_route(&mut self, route: &Route) {
        vectorized(
            #[inline(always)]
            || {
                let lengths = || route.lengths().map(|length| length * self.unit);
                self.closeness.set_columns(route);
                self.exact.set_columns(lengths());
                if let Some(rough) = &mut self.rough {
                    rough.set_columns(lengths().map(|length| lesser(length * (1.0 / UNITS), 1e30)));
                }
            },
        );
    }

    /// The similarity of a whole route, if that is at least `least`.
    pub fn similarity(&mut self, route: &Route, least: f64) -> Result<Option<f64>> {
        self.set_route(route);
        Ok(self.best(0..route.len(), Extent::Whole, least)?.map(|found| found.similarity))
    }

    /// The best within some columns of the route that is set, if that is at least `least`.
    pub fn best(&mut self, columns: Range<usize>, extent: Extent, least: f64) -> Result<Option<Found>> {
        if columns.is_empty() {
            return Ok(None);
        }
        let (is_long, has_rough) = (self.rows.len() >= MANY_ROWS, self.rough.is_some());
        let pays =
            |&price: &f64| has_rough && if is_long { 2.0 * (1.0 - price) < 1.0 - least } else { price > 2.0 * least };
        for price in TRIAL_PRICES.into_iter().skip(usize::from(!is_long)).filter(pays).chain([least * JUST_UNDER]) {
            let Some((likely, fewer)) = self.rough_best(columns.clone(), extent, price)? else { continue };
            let mut found = self.exact_best(fewer, extent, likely)?;
            if found.is_none() && likely > price {
                found = self.exact_best(columns.clone(), extent, price)?;
            }
            if let Some(found) = found {
                let similarity = rounded(found.similarity);
                return Ok((similarity >= least).then_some(Found { similarity, ..found }));
            }
        }
        Ok(None)
    }

    /// What lets every walk through whose similarity is `price` or more.
    pub fn terms(&self, price: f64) -> Terms {
        Terms { price, budget: (1.0 - price + 1e-12) * self.length }
    }

    /// `None` if no walk reaches `price`. Otherwise a similarity that one is likely to reach, and the columns that
    /// all who do are in.
    fn rough_best(&mut self, columns: Range<usize>, extent: Extent, price: f64) -> Result<Option<(f64, Range<usize>)>> {
        let Some(rough) = &mut self.rough else { return Ok(Some((price, columns))) };
        // Each step rounds a sum of costs once or twice.
        let error = (self.rows.len() + columns.len() + 8) as f64 * f64::from(f32::EPSILON);
        let widened = |cost: f64| cost * (1.0 + error).powi(2) + 1e-7;
        rough.start_in(extent.starts(&columns));
        let terms = Terms { price, budget: widened(1.0 - price) };
        rough.run(&mut self.closeness, (rough.strips(), columns.end), terms, self.cancel)?;
        let ends = rough.walks().filter(|&(last, _)| extent.may_end(last, &columns));
        let least = ends.map(|(_, cost)| f64::from(cost.0)).fold(f64::INFINITY, lesser);
        if least > terms.budget {
            return Ok(None);
        }
        // A cost does most harm if all of it is straying, and least if none is.
        let likely = (price / (price + widened(least))).max(price);
        let mut ends = rough.walks().filter(|(_, cost)| f64::from(cost.0) <= widened(1.0 - likely));
        let end = ends.next_back().filter(|_| extent == Extent::Stretch).map_or(columns.end, |(last, _)| last + 1);
        Ok(Some((likely, columns.start..end)))
    }

    fn exact_best(&mut self, mut columns: Range<usize>, extent: Extent, least: f64) -> Result<Option<Found>> {
        let mut found: Option<Found> = None;
        loop {
            let (price, length) = (found.as_ref().map_or(least, |found| found.similarity), self.length);
            self.exact.start_in(extent.starts(&columns));
            let (terms, strips) = (self.terms(price), self.exact.strips());
            self.exact.run(&mut self.closeness, (strips, columns.end), terms, self.cancel)?;
            let mut best = Found { similarity: price, stretches: Vec::new() };
            for (last, &mut Exact { followed, strayed, first }) in self.exact.walks() {
                let similarity = followed / (length + strayed);
                if similarity >= best.similarity && extent.may_end(last, &columns) {
                    if similarity > std::mem::replace(&mut best.similarity, similarity) {
                        best.stretches.clear();
                    }
                    best.stretches.push(first as usize..last + 1);
                }
            }
            best.stretches.sort_unstable_by_key(|stretch| (stretch.len(), stretch.start));
            if best.stretches.is_empty() {
                return Ok(found);
            }
            if best.similarity <= price || best.similarity >= 1.0 {
                return Ok(Some(best));
            }
            // A higher price gains no walk anything.
            let budget = self.terms(best.similarity).budget;
            let mut ends = self.exact.walks().filter(|(_, walk)| walk.cost(length, price) <= budget);
            columns.end =
                ends.next_back().filter(|_| extent == Extent::Stretch).map_or(columns.end, |(last, _)| last + 1);
            found = Some(best);
        }
    }
}

/// To eleven digits. Sums of over 512 times the query's length are not whole any more, and their last bits depend on
/// which of two equal walks was taken.
fn rounded(similarity: f64) -> f64 {
    f64::from_bits((similarity.to_bits() + (1 << 15)) >> 16 << 16)
}

impl Extent {
    fn starts(self, columns: &Range<usize>) -> Range<usize> {
        columns.start..if self == Self::Whole { columns.start + 1 } else { columns.end }
    }

    fn may_end(self, last: usize, columns: &Range<usize>) -> bool {
        self == Self::Stretch || last + 1 == columns.end
    }
}
