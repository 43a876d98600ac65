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
mod field;
mod rings;
mod run;

use super::{Best, Prepared, Source};
use crate::error::Result;
use crate::graph::Table;
use crate::layers::Stored;
use crate::workers::Workers;
use balls::Balls;
use field::{Candidate, Field};
use rings::Rings;

/// Work of fewer nanoseconds than this is not worth handing to other threads.
const WORTH_SHARING: f32 = 200_000.0;

/// A way of reading the index outwards from the query.
trait Sweep {
    /// The radius of the next ring, and roughly its cost in nanoseconds; `None` if all is read. No
    /// trajectory can be ruled out before the radius has reached `needed`.
    fn next_ring(&mut self, needed: f32) -> Result<Option<(f32, f32)>>;

    /// Brings the field's tallies up to `radius`. Returns a distance that all that is unread is at
    /// least, and the number of entries read.
    fn read(&mut self, radius: f32, field: &mut Field) -> Result<(f32, u64)>;
}

fn sweep<'a, 'f: 'a>(
    source: Source<'a>,
    query: &'a Prepared,
    scale: f64,
    field: &Field<'f>,
    workers: &'a Workers,
) -> Result<Box<dyn Sweep + 'a>> {
    let runs = run::runs(&query.track, field)?;
    Ok(match source.graph.table() {
        Table::Dense(dense) => Box::new(Rings::new(dense, &query.track, scale, runs, field, workers)?),
        Table::None => Box::new(Balls::new(source.graph, &query.track, scale, runs, workers)),
    })
}

pub(super) fn search<'a>(
    source: Source<'a>,
    query: &'a Prepared,
    best: &mut Best<'a>,
    workers: &Workers,
) -> Result<()> {
    let mut field = Field::new(source, query)?;
    let k = best.query().k;
    // Scoring k trajectories cannot be avoided, so with few more than that the index has nothing to save.
    if field.candidates.len() / 2 > k && field.cost() > field.least_index_cost() {
        let mut sweep = sweep(source, query, query.scale, &field, workers)?;
        while let Some((radius, cost)) = sweep.next_ring((-best.threshold().ln() * query.scale) as f32)? {
            if cost >= field.cost() {
                break;
            }
            let (unread, entries) = sweep.read(radius, &mut field)?;
            best.stats.index_entries += entries;
            field.bound((-f64::from(unread) / query.scale).exp() as f32, best.threshold());
            score_leaders(&mut field, best, workers)?;
            field.prune(best.threshold());
        }
    }

    let mut rest = std::mem::take(&mut field.candidates);
    rest.retain(|candidate| !candidate.scored);
    rest.sort_unstable_by(|a, b| b.bound.total_cmp(&a.bound));
    let wave = if workers.count() == 1 { 1 } else { 16 * workers.count() };
    for wave in rest.chunks_mut(wave) {
        let hopeful = wave.partition_point(|candidate| f64::from(candidate.bound) >= best.threshold());
        if hopeful == 0 {
            break;
        }
        score(&field, &mut wave[..hopeful], best, workers)?;
    }
    Ok(())
}

/// Sees to it that the k trajectories with the largest sums, of those that can be results, are scored.
fn score_leaders<'a>(field: &mut Field<'a>, best: &mut Best<'a>, workers: &Workers) -> Result<()> {
    let mut candidates = std::mem::take(&mut field.candidates);
    let (mut settled, mut wanted) = (0, best.query().k);
    for round in 0.. {
        let rest = &mut candidates[settled..];
        // Under a strict filter, taking only what is missing would take a round for each trajectory.
        let count = wanted.saturating_mul(1 << (round / 2).min(24)).min(rest.len());
        if count == 0 {
            break;
        }
        rest.select_nth_unstable_by(count - 1, |a, b| b.sum.total_cmp(&a.sum));
        score(field, &mut rest[..count], best, workers)?;
        wanted = wanted.saturating_sub(rest[..count].iter().filter(|candidate| candidate.bound > 0.0).count());
        settled += count;
    }
    field.candidates = candidates;
    Ok(())
}

/// Scores those that are not scored yet. Any that is dead or filtered out gets a bound of 0.
fn score<'a>(field: &Field<'a>, candidates: &mut [Candidate], best: &mut Best<'a>, workers: &Workers) -> Result<()> {
    let (mut admitted, mut cost) = (Vec::new(), 0.0);
    for candidate in candidates.iter_mut().filter(|candidate| !candidate.scored) {
        candidate.scored = true;
        match field.stored(candidate)?.filter(|stored| best.query().admits(stored.id)) {
            Some(stored) => {
                admitted.push(stored);
                cost += candidate.cost;
            }
            None => candidate.bound = 0.0,
        }
    }
    best.consider_all(&admitted, if cost > WORTH_SHARING { workers } else { &Workers::Caller })
}

/// Every trajectory that may be within `distance` of the query for `duration` ticks in all.
pub(super) fn within<'a>(
    source: Source<'a>,
    query: &Prepared,
    distance: f32,
    duration: u64,
    workers: &Workers,
) -> Result<Vec<Stored<'a>>> {
    if source.layers.iter().any(|layer| layer.segment.slabs().is_none()) {
        return Stored::all(source.layers).collect();
    }
    // With the distance as the scale, each tick within it adds at least 1/e to the sum.
    let scale = f64::from(distance).max(1e-25);
    let mut field = Field::new(source, query)?;
    sweep(source, query, scale, &field, workers)?.read(distance.next_up(), &mut field)?;
    field.bound(0.0, duration.max(1) as f64 / 3.0 / crate::track::ticks(&query.window) as f64);
    field.candidates.iter().filter_map(|candidate| field.stored(candidate).transpose()).collect()
}
