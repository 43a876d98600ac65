//! The stretches of any trajectory that are most like the query's route.
//!
//! A long track comes near everything, so a bound for all of it says little, and only a threshold tells which of its
//! chunks matter. The search therefore takes all passes above a high *floor* first, and lowers that until it has enough.

use std::collections::{BTreeMap, HashMap};
use std::ops::{Bound, Range};
use std::time::Instant;

use super::candidates::{Candidates, Touch};
use super::legs::Legs;
use super::score::{Extent, RouteScorer};
use super::sequence::Route;
use super::stretches::{Stretch, stretches};
use super::{RouteQuery, unseen};
use crate::error::Result;
use crate::graph::VertexSet;
use crate::layers::StoredTrajectory;
use crate::search::{Hit, Hits, NEGLIGIBLE, Pass, Query, Source, Stats, TopK, resolve_window};
use crate::segment::CHUNK;
use crate::trajectory_buf::{ALWAYS, intersection};

const FLOORS: [f64; 11] = [0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.04, 0.01];

pub(crate) fn passes(source: Source, query: &Query) -> Result<Hits<Pass>> {
    let (began, prepared) = (Instant::now(), RouteQuery::new(source, query)?);
    let mut search = Search::new(&prepared)?;
    if !search.by_index()? {
        for stored in source.trajectories(query.among.as_ref()) {
            search.in_whole(&stored?)?;
        }
    }
    let pass = |(similarity, (id, start, end)): (f64, (&str, _, _))| Pass {
        hit: Hit { id: id.to_owned(), similarity },
        start,
        end,
    };
    Ok(Hits {
        query: query.id().map(str::to_owned),
        best_first: search.top.best_first().map(pass).collect(),
        scale: prepared.scale,
        stats: Stats { elapsed: began.elapsed(), ..search.stats },
    })
}

struct Search<'q, 'a> {
    query: &'q RouteQuery<'a>,
    scorer: RouteScorer<'a>,
    top: TopK<(&'a str, i64, i64)>,
    stats: Stats,
    floor: f64,
    /// For each id, the starts and ends of the passes that it has given.
    taken: HashMap<&'a str, BTreeMap<i64, i64>>,
    /// Whether the query's own trajectory has passes too.
    has_own: bool,
    route: Route,
}

impl<'q, 'a> Search<'q, 'a> {
    fn new(prepared: &'q RouteQuery<'a>) -> Result<Self> {
        let (query, mut taken) = (prepared.query, HashMap::new());
        let is_period = query.query_window != (Bound::Unbounded, Bound::Unbounded);
        if let Some(id) = query.id().filter(|_| is_period && !query.include_self) {
            let Range { start, end } = resolve_window(query.query_window, &ALWAYS)?;
            taken.insert(id, BTreeMap::from([(start, end)]));
        }
        Ok(Self {
            query: prepared,
            scorer: prepared.scorer()?,
            top: TopK::new(query),
            stats: Stats::default(),
            floor: NEGLIGIBLE,
            taken,
            has_own: is_period,
            route: Route::default(),
        })
    }

    fn least(&self) -> f64 {
        self.top.threshold().max(self.floor)
    }

    fn admits(&self, id: &str) -> bool {
        if self.has_own { self.query.query.keeps(id) } else { self.query.query.admits(id) }
    }

    /// Says whether that has found all results.
    fn by_index(&mut self) -> Result<bool> {
        let (legs, mut floors) = (Legs::new(&self.query.route), &FLOORS[..]);
        for level in self.query.levels() {
            // Near the level, bounds rule out nothing.
            let own;
            (own, floors) = floors.split_at(floors.partition_point(|&floor| floor > 1.5 * unseen(level)));
            let least = own.last().map_or(1.0, |floor| floor.max(self.top.threshold()));
            let mut candidates = self.query.candidates(&legs, level, Extent::Stretch, least)?;
            self.stats.index_entries += candidates.entries;
            candidates.all.sort_unstable_by(|a, b| b.bound.total_cmp(&a.bound));
            for &floor in own {
                self.floor = floor;
                self.above_floor(&legs, &candidates, level)?;
                if self.top.threshold() >= floor {
                    return Ok(true);
                }
            }
        }
        self.floor = NEGLIGIBLE;
        Ok(false)
    }

    fn above_floor(&mut self, legs: &Legs, candidates: &Candidates, level: u8) -> Result<()> {
        let mut touches = Vec::new();
        for candidate in &candidates.all {
            if f64::from(candidate.bound) < self.least() {
                break;
            }
            candidates.touches(candidate, &mut touches);
            let stretches = stretches(legs, &touches, level, self.least());
            if !stretches.is_empty()
                && let Some(stored) = self.query.stored(*candidate)?
            {
                self.stats.candidates += 1;
                if self.admits(stored.id) {
                    self.in_stretches(&stored, &touches, &stretches)?;
                }
            }
        }
        Ok(())
    }

    fn in_whole(&mut self, stored: &StoredTrajectory<'a>) -> Result<()> {
        self.stats.candidates += 1;
        if !self.admits(stored.id) {
            return Ok(());
        }
        self.route.read(stored, &self.query.window, self.query.source.graph)?;
        self.in_columns(stored.id, 0..self.route.len())
    }

    fn in_stretches(&mut self, stored: &StoredTrajectory<'a>, touches: &[Touch], stretches: &[Stretch]) -> Result<()> {
        let RouteQuery { source, window, .. } = self.query;
        let pieces = stored.pieces.iter().map(|piece| piece.during(window)).collect::<Result<Vec<_>>>()?;
        // Those that overlap must be searched as one, as the best pass decides what is left for the others.
        let mut periods: Vec<(Range<i64>, f64)> = Vec::new();
        for Stretch { touches: own, bound, reach } in stretches {
            let period = self.period(&touches[own.start])?.start..self.period(&touches[own.end - 1])?.end;
            let period = intersection(&period, window);
            if period.is_empty() {
                continue;
            }
            let columns = self.route.read_around(&pieces, &period, *reach, source.graph)?;
            if stretches.len() == 1 || columns.is_empty() {
                self.in_columns(stored.id, columns)?;
                continue;
            }
            let (mut period, mut bound) = (self.route.period(&columns), *bound);
            while let Some((last, its_bound)) = periods.pop_if(|(last, _)| last.end > period.start) {
                (period, bound) = (last.start.min(period.start)..last.end.max(period.end), bound.max(its_bound));
            }
            periods.push((period, bound));
        }
        periods.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        for (period, bound) in periods {
            if bound >= self.least() && !period.is_empty() {
                let columns = self.route.read_around(&pieces, &period, -1.0, source.graph)?;
                self.in_columns(stored.id, columns)?;
            }
        }
        Ok(())
    }

    fn period(&self, Touch { piece: (depth, index), chunks, .. }: &Touch) -> Result<Range<i64>> {
        let segment = &self.query.source.layers[*depth as usize].segment;
        let record = segment.record(*index)?;
        let step = |chunk: u32| (u64::from(chunk) * u64::from(CHUNK)).min(record.steps.into());
        let steps = step(chunks.start)..step(chunks.end);
        if steps.is_empty() {
            return Err(segment.corrupt_pieces("the route index lists steps that a piece lacks"));
        }
        Ok(segment.checked_steps(&record, steps, VertexSet::Unchecked)?.span)
    }

    /// Takes the best pass in these columns of the route, then the best before and after it, and so on.
    fn in_columns(&mut self, id: &'a str, columns: Range<usize>) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        self.scorer.set_route(&self.route);
        let mut open = self.free(id, columns);
        while let Some(columns) = open.pop() {
            let Some(found) = self.scorer.best(columns.clone(), Extent::Stretch, self.least())? else { continue };
            let mut chosen: BTreeMap<usize, usize> = BTreeMap::new();
            for stretch in found.stretches {
                if chosen.range(..stretch.end).next_back().is_none_or(|(_, &end)| end <= stretch.start) {
                    let Range { start, end } = self.route.period(&stretch);
                    chosen.insert(stretch.start, stretch.end);
                    self.taken.entry(id).or_default().insert(start, end);
                    self.top.offer(found.similarity, (id, start, end));
                    self.stats.scored += 1;
                }
            }
            open.extend(between(columns, chosen.into_iter().map(|(start, end)| start..end)));
        }
        Ok(())
    }

    /// What the passes found under a higher floor have left of some columns.
    fn free(&self, id: &str, columns: Range<usize>) -> Vec<Range<usize>> {
        let period = self.route.period(&columns);
        let earlier = self.taken.get(id).into_iter().flat_map(|taken| taken.range(..period.end).rev());
        let overlapping = earlier.take_while(|&(_, &end)| end > period.start);
        let taken: Vec<_> = overlapping.map(|(&start, &end)| self.route.during(&(start..end))).collect();
        between(columns, taken.into_iter().rev())
    }
}

/// What ranges in ascending order leave of `all`.
fn between(mut all: Range<usize>, taken: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut left: Vec<_> =
        taken.map(|taken| std::mem::replace(&mut all.start, taken.end)..taken.start.min(all.end)).collect();
    left.push(all);
    left.retain(|range| !range.is_empty());
    left
}
