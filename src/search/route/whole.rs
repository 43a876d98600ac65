//! The trajectories whose whole routes are most like the query's.

use std::collections::{BinaryHeap, HashSet};
use std::time::Instant;

use super::RouteQuery;
use super::candidates::Candidates;
use super::legs::Legs;
use super::score::RouteScorer;
use super::sequence::Route;
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::search::{Hit, Hits, NEGLIGIBLE, Query, Source, Stats, TopK};

/// The closeness, in 255ths, down to which the index is read: at first, and each further time.
const LEVELS: [u8; 3] = [64, 12, 1];

pub(in crate::search) fn search(source: Source, query: &Query) -> Result<Hits> {
    let (began, prepared) = (Instant::now(), RouteQuery::new(source, query)?);
    let (top, stats) = most_similar(&prepared)?;
    Ok(Hits {
        query: query.id().map(str::to_owned),
        best_first: top.best_first().map(|(similarity, id)| Hit { id: id.to_owned(), similarity }).collect(),
        scale: prepared.scale,
        stats: Stats { elapsed: began.elapsed(), ..stats },
    })
}

pub(in crate::search) fn similarity(source: Source, query: &Query, other: &StoredTrajectory) -> Result<f64> {
    let (prepared, mut route) = (RouteQuery::new(source, query)?, Route::default());
    route.read(other, &prepared.window, source.graph)?;
    Ok(prepared.scorer()?.similarity(&route, NEGLIGIBLE)?.unwrap_or(0.0))
}

pub(super) fn most_similar<'a>(query: &RouteQuery<'a>) -> Result<(TopK<&'a str>, Stats)> {
    let (top, stats, scorer) = (TopK::new(query.query), Stats::default(), query.scorer()?);
    let mut search = Search { query, scorer, top, stats, seen: HashSet::new(), route: Route::default() };
    let legs = Legs::new(&query.route);
    for level in LEVELS.into_iter().filter(|_| query.reads_index()) {
        let Candidates { all, entries } = Candidates::read(query, &legs, level, search.top.threshold())?;
        search.stats.index_entries += entries;
        let mut queue = BinaryHeap::from(all);
        while let Some(candidate) = queue.pop().filter(|candidate| candidate.bound() >= search.top.threshold()) {
            query.stored(candidate.piece)?.map_or(Ok(()), |stored| search.consider(&stored))?;
        }
        // What the index has not shown is no closer than the level anywhere.
        if search.top.threshold() > f64::from(level) / 255.0 + 1e-6 {
            return Ok((search.top, search.stats));
        }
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
