//! The query cut to fit the index: runs of touching visits within one slab.

use std::ops::Range;

use super::cursors::{BandCursor, Cursors};
use crate::error::Result;
use crate::kernel::{Counts, List, MAX_PROBES, Pass, Tally, Weights, accumulate};
use crate::segment::Slab;
use crate::trajectory_buf::{GAP, TrajectoryBuf, intersection, ticks};
use crate::workers::Workers;

/// Consecutive visits of the query, with no gap between them, within one slab.
#[derive(Clone)]
pub(super) struct Run<'a> {
    pub slab: Slab<'a>,
    /// The query's steps.
    pub steps: Range<usize>,
    /// The part of them that is in the slab, and has not been dropped from it.
    pub time: Range<i64>,
    /// This run's ε over that of the whole query. Covered time is tallied in these terms.
    pub discount: f32,
    pub first_tally: usize,
}

/// How the index is being read.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub scale: f64,
    pub counts: Counts,
    /// Nothing that is left unread is nearer.
    pub radius: f32,
}

/// The runs of a query over every band.
pub(super) fn runs<'a>(query: &TrajectoryBuf, cursors: &Cursors<'a>) -> Result<Vec<Run<'a>>> {
    let mut runs = Vec::new();
    for cursor in &cursors.bands {
        for (span, number) in cursor.index.slabs(cursor.band, &cursor.window)? {
            let span = intersection(&span, &cursor.window);
            if span.is_empty() {
                continue;
            }
            let steps = query.step_at(span.start)..query.step_at(span.end - 1) + 1;
            let mut first = steps.start;
            for visits in query.vertices()[steps].split(|&vertex| vertex == GAP) {
                let count = visits.len().div_ceil(MAX_PROBES);
                for part in 0..count {
                    let steps = first + part * visits.len() / count..first + (part + 1) * visits.len() / count;
                    runs.push(Run {
                        slab: cursor.index.slab(number)?,
                        time: intersection(&(query.start_of(steps.start)..query.start_of(steps.end)), &span),
                        steps,
                        discount: 1.0,
                        first_tally: cursor.first_tally,
                    });
                }
                first += visits.len() + 1;
            }
        }
    }
    Ok(runs)
}

impl Run<'_> {
    /// Roughly the nanoseconds that reading some of its lists takes.
    pub fn cost(&self, lists: usize, entries: usize) -> f32 {
        let probes = self.steps.len() as f32;
        let [list, entry] = if self.slab.spots.is_empty() {
            [15.0 + 4.0 * probes, 0.8 + 0.06 * probes]
        } else {
            [30.0 + 5.0 * probes, 1.0 + 0.25 * probes]
        };
        lists as f32 * list + entries as f32 * entry
    }

    /// The ticks of a visit's sum that the rounding of the query's times may hide.
    fn hidden(&self) -> f32 {
        // Where a unit is more than a tick, `f32` has moved each time by up to 2^-24 of the slab's.
        let clock = self.slab.clock();
        let moved = if clock.unit == 1 { 0.0 } else { clock.grain.units() as f32 * f32::EPSILON / 2.0 };
        (self.steps.len() + 1) as f32 * moved * clock.unit as f32
    }

    /// No member's sum gains more ticks than this, even if all the slab's visits are its own.
    pub fn most_added(&self) -> f32 {
        let rounded = (self.slab.clock().unit - 1).min(ticks(&self.time)) as f32;
        ticks(&self.time) as f32 + self.slab.members.len() as f32 * 2.0 * (rounded + self.hidden())
    }

    /// Adds some lists to the tallies, and returns their entries.
    pub fn read(
        &self,
        query: &TrajectoryBuf,
        ring: Ring,
        lists: &[List],
        weights: Weights,
        tallies: &mut [Tally],
    ) -> u64 {
        let (Range { start, end }, clock) = (self.time.clone(), self.slab.clock());
        let (unit, mut bounds) = (clock.unit as f64, [0.0; MAX_PROBES + 1]);
        for (bound, step) in bounds.iter_mut().zip(self.steps.start..=self.steps.end) {
            *bound = (query.start_of(step).clamp(start, end).abs_diff(clock.start) as f64 / unit) as f32;
        }
        let (weight, cover_of_tick) = (unit as f32 / ring.counts.sum, self.discount / ring.counts.cover);
        let pass = Pass {
            visits: self.slab.visits,
            members: self.slab.members,
            lists,
            weights,
            bounds: &bounds[..=self.steps.len()],
            weight,
            cover: unit as f32 * cover_of_tick,
            hidden: self.hidden() / ring.counts.sum,
            excess: 2.0 * (clock.unit - 1) as f32 * cover_of_tick,
            inverse_unread: (f64::from(ring.radius) / ring.scale).min(40.0).exp() as f32 / weight,
        };
        accumulate(&pass, tallies[self.first_tally..].first_chunk_mut().expect("the tallies are padded"));
        lists.iter().map(|list| u64::from(list.len())).sum()
    }
}

/// How many parts the runs are cut into for each thread. Some take far longer than others.
pub(super) const PARTS_PER_THREAD: usize = 8;

/// Has `read` add each of the `parts` to the tallies, side by side.
pub(super) fn read_shared<S: Send, R: Send>(
    parts: impl ExactSizeIterator<Item = S>,
    (cursors, tallies): (&Cursors, &mut Vec<Tally>),
    workers: &Workers,
    read: impl Fn(S, &mut [Tally]) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    // Each thread has tallies of its own, and makes them when it first needs them.
    let mut own = vec![Vec::new(); workers.count().min(parts.len()).max(1)];
    own[0] = if tallies.is_empty() { cursors.blank_tallies() } else { std::mem::take(tallies) };
    let results = workers.map_with(&mut own, parts, |tallies, part| {
        workers.cancel.check()?;
        if tallies.is_empty() {
            *tallies = cursors.blank_tallies();
        }
        read(part, tallies)
    });
    *tallies = std::mem::take(&mut own[0]);
    for other in own.iter().filter(|other| !other.is_empty()) {
        for used in cursors.bands.iter().map(BandCursor::tallies) {
            tallies[used.clone()].iter_mut().zip(&other[used]).for_each(|(total, &part)| total.add(part));
        }
    }
    results.into_iter().collect()
}
