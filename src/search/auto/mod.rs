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
mod geometry;
mod rings;
mod run;
mod share;

use super::{Best, Prepared, Source};
use crate::error::Result;
use crate::graph::Table;
use crate::layers::Stored;
use crate::workers::Workers;
use balls::Balls;
use field::{Field, Slot};
use geometry::Geometry;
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
    field: &mut Field<'f>,
    workers: &'a Workers,
) -> Result<Box<dyn Sweep + 'a>> {
    let geometry = match source.graph.table() {
        Table::Dense(dense) => Geometry::Dense(dense, &query.track),
        &Table::Straight(coordinates) => Geometry::straight(coordinates, query, scale),
        Table::Labels(_) | Table::None(_) => {
            let runs = run::runs(&query.track, field)?;
            return Ok(Box::new(Balls::new(source.graph, &query.track, scale, runs, workers)));
        }
    };
    let runs = run::runs(geometry.track(), field)?;
    Ok(Box::new(Rings::new(geometry, scale, runs, field, workers)?))
}

/// Whether there is an index, and enough to score for bounds to be worth their bookkeeping.
pub(super) fn suits(source: Source) -> bool {
    const FEW: u64 = 100;
    let pieces: u64 = source.layers.iter().map(|layer| layer.segment.summary().pieces).fold(0, u64::saturating_add);
    is_indexed(source) && (pieces > FEW || !matches!(source.graph.table(), Table::Dense(_)))
}

fn is_indexed(source: Source) -> bool {
    source.layers.iter().all(|layer| layer.segment.slabs().is_some())
}

pub(super) fn search<'a>(
    source: Source<'a>,
    query: &'a Prepared,
    best: &mut Best<'a>,
    workers: &Workers,
) -> Result<()> {
    let mut field = Field::new(source, query)?;
    // A few times k are scored in any case, so the index can save only the rest.
    let saving = field.cost(best.threshold()) * (1.0 - 3.0 * best.query().k as f32 / field.len() as f32);
    if saving > field.least_index_cost() {
        let mut sweep = sweep(source, query, query.scale, &mut field, workers)?;
        while let Some((radius, cost)) = sweep.next_ring((-best.threshold().ln() * query.scale) as f32)? {
            // A ring seldom rules out all, and scoring often stops early.
            if cost >= field.cost(best.threshold()) / 2.0 {
                break;
            }
            let (unread, entries) = sweep.read(radius, &mut field)?;
            best.stats.index_entries += entries;
            field.bound((-f64::from(unread) / query.scale).exp() as f32);
            score_leaders(&mut field, best, workers)?;
        }
    }

    let mut rest = field.hopefuls(best.threshold());
    rest.sort_unstable_by(|&a, &b| field.bound_of(b).total_cmp(&field.bound_of(a)));
    for wave in rest.chunks(if workers.count() == 1 { 1 } else { 16 * workers.count() }) {
        let hopeful = wave.partition_point(|&slot| f64::from(field.bound_of(slot)) >= best.threshold());
        if hopeful == 0 {
            break;
        }
        score(&mut field, &wave[..hopeful], best, workers)?;
    }
    Ok(())
}

/// Sees to it that the k trajectories with the largest sums, of those that can be results, are scored.
fn score_leaders<'a>(field: &mut Field<'a>, best: &mut Best<'a>, workers: &Workers) -> Result<()> {
    let k = best.query().k;
    // Twice as many each time, or a strict filter would take a round for each trajectory. The one
    // more is for the query's own.
    let mut count = k + 1;
    loop {
        let leaders = field.leaders(count, best.threshold());
        score(field, &leaders, best, workers)?;
        if leaders.len() < count || leaders.iter().filter(|&&slot| field.bound_of(slot) > 0.0).count() >= k {
            return Ok(());
        }
        count *= 2;
    }
}

/// Scores those that are not scored yet, and strikes out those that are dead or filtered out.
fn score<'a>(field: &mut Field<'a>, slots: &[Slot], best: &mut Best<'a>, workers: &Workers) -> Result<()> {
    let (mut admitted, mut total) = (Vec::new(), 0.0);
    for &slot in slots {
        let Some(cost) = field.take_for_scoring(slot) else { continue };
        match field.stored(slot)?.filter(|stored| best.query().admits(stored.id)) {
            Some(stored) => {
                admitted.push(stored);
                total += cost;
            }
            None => field.strike_out(slot),
        }
    }
    best.consider_all(&admitted, if total > WORTH_SHARING { workers } else { &Workers::Caller })
}

/// Every trajectory that may be within `distance` of the query for `duration` ticks in all.
pub(super) fn within<'a>(
    source: Source<'a>,
    query: &Prepared,
    distance: f32,
    duration: u64,
    workers: &Workers,
) -> Result<Vec<Stored<'a>>> {
    if !is_indexed(source) {
        return Stored::all(source.layers).collect();
    }
    // With the distance as the scale, each tick within it adds at least 1/e to the sum.
    let scale = f64::from(distance).max(1e-25);
    let mut field = Field::new(source, query)?;
    sweep(source, query, scale, &mut field, workers)?.read(distance.next_up(), &mut field)?;
    field.bound(0.0);
    let least = duration.max(1) as f64 / 3.0 / crate::track::ticks(&query.window) as f64;
    field.hopefuls(least).into_iter().filter_map(|slot| field.stored(slot).transpose()).collect()
}
