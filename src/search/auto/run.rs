//! The query cut to fit the index: runs of touching visits within one slab.

use std::ops::Range;

use super::cursors::Cursors;
use crate::error::Result;
use crate::kernel::{CELL, List, MAX_PROBES, Pass, Tallies, Tally};
use crate::segment::Slab;
use crate::trajectory_buf::{GAP, TrajectoryBuf, intersection};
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

/// How far a run is being read, and the scale of its weights. Nothing that is left unread is nearer.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub scale: f64,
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

    /// Adds the chosen lists to the tallies, and clears them. Returns their entries. The
    /// `rows` hold each step's distances to the lists' cells.
    pub fn read(
        &self,
        query: &TrajectoryBuf,
        Ring { scale, radius }: Ring,
        rows: &[&[[f32; CELL]]],
        chosen: &mut Vec<List>,
        tallies: &mut [Tally],
        kernel: impl FnOnce(&Pass, &mut Tallies),
    ) -> u64 {
        let (Range { start, end }, clock) = (self.time.clone(), self.slab.clock());
        let (unit, mut bounds) = (clock.unit as f64, [0.0; MAX_PROBES + 1]);
        for (bound, step) in bounds.iter_mut().zip(self.steps.start..=self.steps.end) {
            *bound = (query.start_of(step).clamp(start, end).abs_diff(clock.start) as f64 / unit) as f32;
        }
        // Where a unit is more than a tick, `f32` has moved each of the query's times by up to this many units.
        let moved = if clock.unit == 1 { 0.0 } else { clock.grain.units() as f32 * f32::EPSILON / 2.0 };
        let pass = Pass {
            visits: self.slab.visits,
            members: self.slab.members,
            lists: chosen,
            rows,
            bounds: &bounds[..=self.steps.len()],
            inverse_scale: scale.recip() as f32,
            unit: unit as f32,
            cover: unit as f32 * self.discount,
            hidden: (self.steps.len() + 1) as f32 * moved * unit as f32,
            excess: 2.0 * (clock.unit - 1) as f32 * self.discount,
            inverse_unread: ((f64::from(radius) / scale).min(40.0).exp() / unit) as f32,
        };
        kernel(&pass, tallies[self.first_tally..].first_chunk_mut().expect("the tallies are padded"));
        chosen.drain(..).map(|list| u64::from(list.len())).sum()
    }
}

/// Has `read` add each of the `parts` to the tallies, side by side.
pub(super) fn read_shared<S: Send, R: Send>(
    parts: impl ExactSizeIterator<Item = S>,
    (cursors, tallies): (&Cursors, &mut Vec<Tally>),
    workers: &Workers,
    read: impl Fn(S, &mut [Tally]) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    if tallies.is_empty() {
        *tallies = cursors.blank_tallies();
    }
    let mut copies: Vec<Vec<Tally>> = (1..parts.len()).map(|_| cursors.blank_tallies()).collect();
    let targets = std::iter::once(&mut *tallies).chain(&mut copies);
    let results = workers.try_map(parts.zip(targets), |(part, tallies)| read(part, tallies))?;
    for (copy, used) in copies.iter().flat_map(|copy| cursors.bands.iter().map(move |cursor| (copy, cursor.tallies())))
    {
        for (total, part) in tallies[used.clone()].as_flattened_mut().iter_mut().zip(copy[used].as_flattened()) {
            *total += part;
        }
    }
    Ok(results)
}
