//! The best walk along two routes, step by step, in memory that follows their lengths.
//!
//! One run of the programme tells in which column the walk leaves the middle row. That halves the task (Hirschberg).

use std::ops::Range;

use super::RouteQuery;
use super::closeness::LANES;
use super::programme::Terms;
use super::score::{JUST_UNDER, RouteScorer};
use super::sequence::Route;
use super::track::Track;
use super::walks::{Exact, Walk, whole};
use crate::error::Result;
use crate::kernel::Portable;
use crate::layers::StoredTrajectory;
use crate::search::{NEGLIGIBLE, Query, Source};

/// A pair of vertices that the best walk along two routes reaches. Lengths are in the unit of the distances.
///
/// Summed over all steps, the similarity is `followed / (followed + missed + strayed)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RouteStep<'a> {
    /// When the other trajectory came to its vertex.
    pub start: i64,
    /// When it left it.
    pub end: i64,
    /// The query's vertex.
    pub query_vertex: &'a str,
    /// The other trajectory's vertex.
    pub vertex: &'a str,
    /// The distance between the two, to seven digits; infinite if there is no path.
    pub distance: f64,
    /// `exp(-distance / scale)`.
    pub closeness: f64,
    /// If the step arrives at the query's vertex, the part of its length that counts as followed.
    pub followed: f64,
    /// The rest of that length.
    pub missed: f64,
    /// If the step arrives at the other's vertex, the part of its length that counts as strayed.
    pub strayed: f64,
}

pub(crate) fn explain_route<'a>(
    source: Source<'a>,
    query: &Query,
    other: &StoredTrajectory,
) -> Result<Vec<RouteStep<'a>>> {
    let (prepared, mut route) = (RouteQuery::new(source, query)?, Route::default());
    let track = Track::new(other, &prepared.window)?;
    route.read_steps(&track, 0..track.len(), source.graph)?;
    let Some(last) = route.len().checked_sub(1) else { return Ok(Vec::new()) };
    let mut scorer = prepared.scorer()?;
    let similarity = scorer.similarity(&route, NEGLIGIBLE)?.unwrap_or(0.0);
    let (terms, strips) = (scorer.terms(similarity * JUST_UNDER), scorer.exact.strips());
    let mut tracer = Tracer { scorer, route: &route, terms, pairs: Vec::new() };
    tracer.trace(strips, 0, last)?;

    let (ours, pairs) = (&prepared.route, tracer.pairs);
    let mut distances = vec![0.0; pairs.len()];
    let vertices = pairs.iter().map(|&(row, column, _)| [ours.vertices[row], route.vertices[column]]);
    source.graph.distances(vertices, f64::INFINITY, &mut distances)?;
    let mut before = (usize::MAX, usize::MAX);
    let step = |(&(row, column, closeness), distance): (&(usize, usize, f32), f32)| {
        let (last, closeness) = (std::mem::replace(&mut before, (row, column)), f64::from(closeness));
        let own = if row == last.0 { 0.0 } else { ours.length(row) };
        let others = if column == last.1 { 0.0 } else { route.length(column) };
        let Range { start, end } = track.period(&route.steps(&(column..column + 1)));
        Ok(RouteStep {
            start,
            end,
            query_vertex: source.graph.name_in(ours.vertices[row], source.names)?,
            vertex: source.graph.name_in(route.vertices[column], source.names)?,
            distance: distance.into(),
            closeness,
            followed: own * closeness,
            missed: own * (1.0 - closeness),
            strayed: others * (1.0 - closeness),
        })
    };
    pairs.iter().zip(distances).map(step).collect()
}

struct Tracer<'a> {
    scorer: RouteScorer<'a>,
    route: &'a Route,
    terms: Terms,
    /// The walk so far: rows, columns and their closeness.
    pairs: Vec<(usize, usize, f32)>,
}

impl Tracer<'_> {
    /// Adds the walk through some strips, which it enters from the column `first` and leaves from `last`.
    fn trace(&mut self, strips: Range<usize>, first: usize, last: usize) -> Result<()> {
        if strips.len() == 1 {
            return self.trace_strip(strips.start, first..last + 1);
        }
        let RouteScorer { exact, closeness, cancel, .. } = &mut self.scorer;
        let middle = strips.start.midpoint(strips.end);
        if strips.start == 0 {
            exact.start_in(0..1);
        } else {
            exact.resume_in(first, Exact { followed: exact.length_above(strips.start), ..Exact::starting_in(0) });
        }
        exact.run(closeness, (strips.start..middle, last + 1), self.terms, cancel)?;
        exact.walks().for_each(|(column, walk)| walk.first = column as f64);
        exact.run(closeness, (middle..strips.end, last + 1), self.terms, cancel)?;
        // Where nothing is near enough to count, any walk is as good as another.
        let crossing = exact.walks().next_back().map_or(first, |(_, walk)| (walk.first as usize).clamp(first, last));
        self.trace(strips.start..middle, first, crossing)?;
        self.trace(middle..strips.end, crossing, last)
    }

    /// The plain programme, which keeps all its walks.
    fn trace_strip(&mut self, strip: usize, columns: Range<usize>) -> Result<()> {
        let rows = strip * LANES..self.scorer.rows.len().min((strip + 1) * LANES);
        let mut blocks = vec![[[0.0; LANES]; LANES]; columns.len().div_ceil(LANES) + 1];
        for (block, step) in blocks.iter_mut().zip((columns.start..self.route.len() + LANES).step_by(LANES)) {
            *block = self.scorer.closeness.block(Portable, strip, step)?;
        }
        let closeness = |row: usize, column: usize| blocks.as_flattened()[column + row][LANES - 1 - row];
        // A further row and column come first. Each walk has the step that it came by.
        let mut walks = vec![vec![(Exact::NONE, [0; 2]); columns.len() + 1]; rows.len() + 1];
        walks[0][usize::from(strip > 0)].0 = Exact::starting_in(0);
        for (row, &own) in self.scorer.rows[rows.clone()].iter().enumerate() {
            for column in 0..columns.len() {
                let lengths = [own, whole(self.route.length(columns.start + column) * self.scorer.unit)];
                let by = |step: [usize; 2]| -> (Exact, _) {
                    let [own, others] = [0, 1].map(|axis| lengths[axis] * step[axis] as f64);
                    (
                        walks[row + 1 - step[0]][column + 1 - step[1]].0.arriving(own, others, closeness(row, column)),
                        step,
                    )
                };
                let cost = |(walk, _): &(Exact, _)| walk.cost(0.0, self.terms.price);
                let better = |best, other| if cost(&other) < cost(&best) { other } else { best };
                walks[row + 1][column + 1] = [by([1, 0]), by([0, 1])].into_iter().fold(by([1, 1]), better);
            }
        }
        let (known, mut at) = (self.pairs.len(), [rows.len(), columns.len()]);
        while at[0] > 0 {
            self.pairs.push((rows.start + at[0] - 1, columns.start + at[1] - 1, closeness(at[0] - 1, at[1] - 1)));
            let step = walks[at[0]][at[1]].1;
            at = [at[0] - step[0], at[1] - step[1]];
        }
        self.pairs[known..].reverse();
        Ok(())
    }
}
