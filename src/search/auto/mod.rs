//! The default search: bound every similarity through the slab index, and score the few that
//! could be results.
//!
//! The index is read in *rings*: first the cells nearest to the query, then farther ones. Each
//! trajectory keeps a tally of the weighted time seen and of the time that this covers. Whatever is
//! not covered was spent beyond the last ring, where no weight exceeds some ε, so
//!
//! ```text
//! similarity · window  ≤  sum + ε · (overlap − covered)
//! ```
//!
//! After each ring the leaders are scored, which raises the threshold that a bound must reach.
//! Rings go on for as long as the next is cheaper than scoring all who still reach it. That is how
//! ε tunes itself; costs steer the speed alone, never the answer.

mod balls;
mod candidates;
mod cursors;
mod geometry;
mod keys;
mod means;
mod nearby;
mod reading;
mod rings;
mod run;
mod scoring;
mod standings;
mod thread_work;

use super::{Best, Prepared, Query, Source, Stats};
use crate::error::Result;
use crate::graph::Table;
use crate::layers::StoredTrajectory;
use crate::workers::Workers;
use candidates::Candidates;
use cursors::Cursors;
use reading::Reading;
use scoring::Scoring;

/// Work of fewer nanoseconds than this is not worth handing to other threads.
const WORTH_SHARING: f32 = 100_000.0;

/// What rings cost before they bound as closely as means do, in nanoseconds for each mean.
const RINGS_PER_MEAN: f32 = 8.0;

/// Whether there is an index, and enough to score for bounds to be worth their bookkeeping.
pub(super) fn suits(source: Source, query: &Query, prepared: &Prepared) -> Result<bool> {
    /// So many are scored in no time; and a trajectory is scored in that of keeping track of so many.
    const FEW: u64 = 100;
    const MEMBERS_PER_SCORE: usize = 32;

    let pieces: u64 = source.layers.iter().map(|layer| layer.segment.summary().pieces).fold(0, u64::saturating_add);
    if source.layers.iter().any(|layer| layer.segment.slabs().is_none())
        || pieces <= FEW && matches!(source.graph.table(), Table::Dense(_))
    {
        return Ok(false);
    }
    let Some(listed) = query.among.as_ref().map(|among| among.ids().len()) else { return Ok(true) };
    Ok(listed > FEW as usize && listed * MEMBERS_PER_SCORE > Cursors::new(source, prepared)?.member_count())
}

pub(super) fn search<'a>(
    source: Source<'a>,
    query: &'a Prepared,
    best: &mut Best<'a>,
    workers: &Workers,
) -> Result<()> {
    let cursors = Cursors::new(source, query)?;
    let pair_cost = best.scorer.expect(best.query().k.min(cursors.member_count()))?;
    let start_reading = || Reading::new(source, query, query.scale, &cursors, workers);
    let (mut scoring, mut reading) = (Scoring::new(best, workers), None);
    let wide = means::suit(source.graph, &cursors, query);
    if wide.is_none()
        && nearby::suits(&cursors, query)
        && nearby::search(&cursors, query, pair_cost, reading.insert(start_reading()?), &mut scoring)?
    {
        return Ok(());
    }

    let mut candidates = Candidates::new(&cursors, query, pair_cost)?;
    let mut index_cost = cursors.least_index_cost(query);
    if let Some(table) = wide {
        let read = candidates.bound_by_means(table, query)?;
        scoring.best.stats.index_entries += read;
        let (standings, lookup) = candidates.standings();
        scoring.leaders(standings, &lookup)?;
        // The leaders may be those whose bounds are loosest, so the threshold is given time to rise.
        index_cost += read as f32 * RINGS_PER_MEAN;
        scoring.survivors(standings, &lookup, index_cost)?;
    }
    // A few times k are scored in any case, so the index can save only the rest.
    let rest = 1.0 - 3.0 * scoring.best.query().k as f32 / candidates.len() as f32;
    if reading.is_none() && candidates.standings.cost(scoring.best.threshold()) * rest > index_cost {
        reading = Some(start_reading()?);
    }
    if let Some(reading) = &mut reading {
        narrow_down(&mut candidates, reading, &mut scoring)?;
    }
    let (standings, lookup) = candidates.standings();
    scoring.survivors(standings, &lookup, f32::INFINITY)
}

/// Reads rings for as long as that is cheaper than scoring the survivors.
fn narrow_down<'a>(
    candidates: &mut Candidates<'_, 'a>,
    reading: &mut Reading,
    scoring: &mut Scoring<'_, 'a>,
) -> Result<()> {
    reading.sweep.discount(candidates);
    loop {
        if !reading.tallies.is_empty() {
            candidates.bound(reading);
            let (standings, lookup) = candidates.standings();
            scoring.leaders(standings, &lookup)?;
        }
        let threshold = scoring.best.threshold();
        match reading.next_ring(threshold, None)? {
            // A ring seldom rules out all, and scoring often stops early.
            Some((radius, cost)) if cost < candidates.standings.cost(threshold) / 2.0 => {
                reading.read(radius, &mut scoring.best.stats)?
            }
            _ => return Ok(()),
        };
    }
}

/// Every trajectory that may be within `distance` of the query for `duration` ticks in all.
pub(super) fn within<'a>(
    source: Source<'a>,
    query: &Prepared,
    distance: f32,
    duration: u64,
    workers: &Workers,
) -> Result<Vec<StoredTrajectory<'a>>> {
    // With the distance as the scale, each tick within it adds at least 1/e to the sum.
    let (scale, cursors) = (f64::from(distance).max(1e-25), Cursors::new(source, query)?);
    let mut reading = Reading::new(source, query, scale, &cursors, workers)?;
    reading.read(distance.next_up(), &mut Stats::default())?;
    let mut candidates = Candidates::new(&cursors, query, 0.0)?;
    // What is unread is too far to count.
    reading.epsilon = 0.0;
    candidates.bound(&reading);
    let least = duration.max(1) as f64 / 3.0 / crate::trajectory_buf::ticks(&query.window) as f64;
    let (standings, lookup) = candidates.standings();
    standings.survivors(least).into_iter().filter_map(|slot| lookup(slot).transpose()).collect()
}
