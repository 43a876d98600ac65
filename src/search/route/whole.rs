//! The trajectories whose whole routes are most like the query's.

use std::collections::{BinaryHeap, HashSet};
use std::time::Instant;

use super::RouteQuery;
use super::candidates::Candidates;
use super::legs::Legs;
use super::score::RouteScorer;
use super::sequence::Route;
use super::surroundings::Surroundings;
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::search::{Hit, Hits, NEGLIGIBLE, Query, Source, Stats, TopK};

/// In a large store, the index is first read only for this share of the query's length, and down to this closeness in
/// 255ths. That is enough where many took the route.
const RAREST: (f64, u8) = (0.3, 96);

/// The closeness down to which all legs are read while nothing better is known, and the margin then.
const USUAL: (u8, f64) = (64, 0.35);

/// Scoring a trajectory takes about as long as reading so many entries.
const ENTRIES_PER_SCORE: u64 = 400;

pub(in crate::search) fn search(source: Source, query: &Query) -> Result<Hits> {
    let (began, prepared) = (Instant::now(), RouteQuery::new(source, query)?);
    let (top, stats) = most_similar(&prepared)?;
    let best_first = top.best_first().map(|(similarity, id)| Hit { id: id.to_owned(), similarity }).collect();
    Ok(prepared.hits(best_first, stats, began))
}

pub(in crate::search) fn similarity(source: Source, query: &Query, other: &StoredTrajectory) -> Result<f64> {
    let (prepared, mut route) = (RouteQuery::new(source, query)?, Route::default());
    route.read(other, &prepared.window, source.graph)?;
    Ok(prepared.scorer()?.similarity(&route, NEGLIGIBLE)?.unwrap_or(0.0))
}

pub(super) fn most_similar<'a>(query: &RouteQuery<'a>) -> Result<(TopK<&'a str>, Stats)> {
    let (top, stats, scorer) = (TopK::new(query.query), Stats::default(), query.scorer()?);
    let mut search = Search { query, scorer, top, stats, seen: HashSet::new(), route: Route::default() };
    if query.reads_index() && search.by_index()? {
        return Ok((search.top, search.stats));
    }
    query.source.trajectories(query.query.among.as_ref()).try_for_each(|stored| search.consider(&stored?))?;
    Ok((search.top, search.stats))
}

struct Search<'q, 'a> {
    query: &'q RouteQuery<'a>,
    scorer: RouteScorer<'a>,
    top: TopK<&'a str>,
    stats: Stats,
    /// The keys of those that have been considered.
    seen: HashSet<u64>,
    route: Route,
}

impl<'a> Search<'_, 'a> {
    /// Says whether that has found all results.
    fn by_index(&mut self) -> Result<bool> {
        let (query, legs) = (self.query, Legs::new(&self.query.route));
        if let Some(index) = query.largest_index().filter(|_| query.query.k < usize::MAX) {
            let mut surroundings = query.surroundings(&legs, RAREST.1)?;
            surroundings.keep_rarest(&legs, index, RAREST.0)?;
            if self.round(&legs, &surroundings, 0.5, true)? {
                return Ok(true);
            }
        }
        let mut most = u8::MAX;
        while most > 0 {
            // The lower the threshold, the farther out one must read for a bound to fall below it.
            let threshold = self.top.threshold();
            let is_known = threshold > NEGLIGIBLE || most < u8::MAX;
            let (level, margin) = if is_known { ((130.0 * threshold * threshold) as u8, 0.0) } else { USUAL };
            let level = level.max(most / 32).clamp(1, most);
            most = level / 3;
            if self.round(&legs, &query.surroundings(&legs, level)?, margin, most > 0)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads the index once, and scores the candidates whose bounds are above that of the unseen by a `margin`, as a
    /// share of the way to 1. It may stop after the first few if it `has_next` and reading on
    /// costs less. Says whether all results are found.
    fn round(&mut self, legs: &Legs, surroundings: &Surroundings, margin: f64, has_next: bool) -> Result<bool> {
        let unseen = legs.unseen(surroundings.levels);
        let unseen = unseen + margin * (1.0 - unseen).max(0.0);
        let Candidates { all, entries } =
            Candidates::read(self.query, legs, surroundings, self.top.threshold().max(unseen))?;
        self.stats.index_entries += entries;
        let (mut queue, mut leaders) = (BinaryHeap::from(all), self.query.query.k.saturating_mul(4).saturating_add(32));
        let mut left = leaders;
        while let Some(candidate) = queue.pop().filter(|candidate| candidate.bound() >= self.top.threshold()) {
            self.query.stored(candidate.piece)?.map_or(Ok(()), |stored| self.consider(&stored))?;
            left -= 1;
            if left == 0 {
                let threshold = self.top.threshold();
                queue.retain(|candidate| candidate.bound() >= threshold);
                // Until the leaders have cost as much as this reading, the threshold may still rise cheaply.
                let are_enough = leaders as u64 * ENTRIES_PER_SCORE * 4 > entries;
                let is_dear = threshold <= unseen || queue.len() as u64 * ENTRIES_PER_SCORE > 8 * entries;
                if has_next && are_enough && is_dear {
                    return Ok(false);
                }
                (left, leaders) = (leaders, leaders.saturating_mul(2));
            }
        }
        Ok(self.top.threshold() > unseen)
    }

    fn consider(&mut self, stored: &StoredTrajectory<'a>) -> Result<()> {
        let RouteQuery { source, query, window, .. } = self.query;
        if !self.seen.insert(stored.key) {
            return Ok(());
        }
        self.stats.candidates += 1;
        if query.admits(stored.id) {
            self.route.read(stored, window, source.graph)?;
            let least = if query.upper_bounding { self.top.threshold() } else { NEGLIGIBLE };
            if let Some(similarity) = self.scorer.similarity(&self.route, least)? {
                self.stats.scored += 1;
                self.top.offer(similarity, stored.id);
            }
        }
        Ok(())
    }
}
