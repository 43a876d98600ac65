//! The query cut to fit the index: runs of touching visits within one slab.

use std::ops::Range;

use super::Field;
use crate::error::Result;
use crate::kernel::{self, CELL, MAX_PROBES, Pass, Tally};
use crate::segment::Slab;
use crate::track::{GAP, Track, intersection};

/// Consecutive visits of the query, with no gap between them, within one slab.
#[derive(Clone)]
pub(super) struct Run<'a> {
    pub slab: Slab<'a>,
    /// The query's steps.
    pub steps: Range<usize>,
    first_member: u16,
    tallies: Range<usize>,
}

/// The runs of a query over every lane of the field.
pub(super) fn runs<'a>(query: &Track, field: &Field<'a>) -> Result<Vec<Run<'a>>> {
    let mut runs = Vec::new();
    for lane in field.lanes.iter().filter(|lane| lane.tallies.len() > 1) {
        for (span, number) in lane.index.slabs(lane.band, &lane.window)? {
            let span = intersection(&span, &lane.window);
            if span.is_empty() {
                continue;
            }
            let steps = query.step_at(span.start)..query.step_at(span.end - 1) + 1;
            let mut first = steps.start;
            for visits in query.vertices()[steps].split(|&vertex| vertex == GAP) {
                for start in (0..visits.len()).step_by(MAX_PROBES) {
                    let steps = first + start..first + visits.len().min(start + MAX_PROBES);
                    runs.push(Run {
                        slab: lane.index.slab(number)?,
                        steps,
                        first_member: lane.first_member,
                        tallies: lane.tallies.clone(),
                    });
                }
                first += visits.len() + 1;
            }
        }
    }
    Ok(runs)
}

/// Lists that are chosen to be read, with the distances to their cells.
#[derive(Default)]
pub(super) struct Chosen {
    pub lists: Vec<[u32; 2]>,
    /// For each list, a cell's worth for each of the run's steps.
    pub distances: Vec<[f32; CELL]>,
}

impl Run<'_> {
    /// The part of this run that is one step.
    pub fn only(&self, step: usize) -> Self {
        Self { steps: step..step + 1, ..self.clone() }
    }

    /// Adds the chosen lists to the field's tallies, and clears them. Returns their entries.
    pub fn read(&self, query: &Track, scale: f64, chosen: &mut Chosen, tallies: &mut [Tally]) -> u64 {
        let Range { start, end } = self.slab.span;
        let unit = (1_u64 << self.slab.shift()) as f64;
        let mut bounds = [0.0; MAX_PROBES + 1];
        for (bound, step) in bounds.iter_mut().zip(self.steps.start..=self.steps.end) {
            *bound = (query.start_of(step).clamp(start, end).abs_diff(start) as f64 / unit) as f32;
        }
        // Where a unit is more than a tick, a listed visit is up to a unit too long at each end,
        // and `f32` has moved each of the query's times by up to 2^-11 units.
        let moved = (self.steps.len() + 1) as f32 / 1024.0;
        let rounding =
            if self.slab.shift() == 0 { [0.0; 2] } else { [moved * unit as f32, (2.0 + moved) * unit as f32] };
        let pass = Pass {
            visits: self.slab.visits,
            members: self.slab.members,
            lists: &chosen.lists,
            distances: &chosen.distances,
            bounds: &bounds[..=self.steps.len()],
            inverse_scale: scale.recip() as f32,
            unit: unit as f32,
            rounding,
            first_member: self.first_member,
        };
        kernel::accumulate(&pass, &mut tallies[self.tallies.clone()]);
        chosen.distances.clear();
        chosen.lists.drain(..).map(|[from, to]| u64::from(to - from)).sum()
    }
}

/// Has `read` add each of the `shares` to the tallies, side by side.
pub(super) fn read_shared<S: Send, R: Send>(
    shares: impl ExactSizeIterator<Item = S>,
    tallies: &mut [Tally],
    workers: &crate::workers::Workers,
    read: impl Fn(S, &mut [Tally]) -> Result<R> + Send + Sync,
) -> Result<Vec<R>> {
    let mut copies: Vec<Vec<Tally>> = (1..shares.len()).map(|_| vec![[0.0; 2]; tallies.len()]).collect();
    let targets = std::iter::once(&mut *tallies).chain(copies.iter_mut().map(Vec::as_mut_slice));
    let results = workers.try_map(shares.zip(targets), |(share, tallies)| read(share, tallies))?;
    for copy in copies {
        tallies.as_flattened_mut().iter_mut().zip(copy.as_flattened()).for_each(|(total, part)| *total += part);
    }
    Ok(results)
}
