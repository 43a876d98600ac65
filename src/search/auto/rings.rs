//! Reading the index with a dense table, or in open space: each ring adds the lists that the last one left out.

use super::WORTH_SHARING;
use super::candidates::Candidates;
use super::cursors::Cursors;
use super::geometry::Geometry;
use super::reading::Sweep;
use super::run::{PARTS_PER_THREAD, Ring, Run, read_shared};
use super::thread_work::{ThreadWork, sample_costs, widen_remote_runs};
use crate::error::Result;
use crate::graph::HORIZON;

use crate::kernel::{Tally, lesser};
use crate::workers::Workers;

/// Each ring takes what has been read to between these multiples of it.
const GROWTH: [f32; 2] = [1.4, 4.0];

/// How many scales a ring aims beyond the radius at which ruling out begins, unless the scale is wide. There ε is half of
/// the threshold. A ring that only just gets there is followed by another.
const MARGIN: f32 = std::f32::consts::LN_2;

/// About how many lists are looked at to learn how entries spread over distances.
const SAMPLE: usize = 512;

/// Nanoseconds to decide on a list.
const CELL_COST: f32 = 0.3;

pub(super) struct Rings<'a> {
    geometry: Geometry<'a>,
    scale: f64,
    cursors: &'a Cursors<'a>,
    workers: &'a Workers,
    work: Vec<ThreadWork<'a>>,
    /// Ascending distances, each with the estimated cost of reading all lists that near.
    costs: Vec<(f32, f32)>,
    /// What each ring costs however little it reads.
    overhead: f32,
    /// The mean of the runs' extra radii, if they have any.
    extra_radius: Option<f32>,
    /// All lists this near have been read.
    radius: f32,
    /// The distance of the nearest list that has not.
    unread: f32,
}

impl<'a> Rings<'a> {
    pub fn new(
        geometry: Geometry<'a>,
        scale: f64,
        runs: Vec<Run<'a>>,
        cursors: &'a Cursors<'a>,
        workers: &'a Workers,
    ) -> Result<Self> {
        let cells: usize = runs.iter().map(|run| run.slab.cells.len()).sum();
        let whole: f32 = runs.iter().map(|run| run.cost(run.slab.cells.len(), run.slab.members.len())).sum();
        let threads = workers.count().min((whole * geometry.first_ring() / WORTH_SHARING * 2.0) as usize).max(1);
        let chunks = runs.chunks(runs.len().div_ceil(if threads > 1 { threads * PARTS_PER_THREAD } else { 1 }).max(1));
        let mut work = workers.try_map(chunks, |runs| ThreadWork::new(&geometry, runs.to_vec()))?;
        drop(runs);
        let stride = cells.div_ceil(SAMPLE) | 1;
        let (mut costs, mut extra_radius) = (sample_costs(&work, stride), None);
        if costs.get(costs.len() / 2).is_some_and(|&(median, _)| f64::from(median) < scale) {
            extra_radius = Some(widen_remote_runs(&mut work, scale as f32));
            costs = sample_costs(&work, stride);
        }
        let overhead = cells as f32 * CELL_COST + cursors.member_count() as f32;
        Ok(Self {
            geometry,
            scale,
            cursors,
            workers,
            work,
            costs,
            overhead,
            extra_radius,
            radius: f32::MIN,
            unread: f32::MIN,
        })
    }

    fn cost_within(&self, radius: f32) -> f32 {
        let within = self.costs.partition_point(|&(distance, _)| distance <= radius);
        within.checked_sub(1).map_or(0.0, |last| self.costs[last].1)
    }
}

impl Sweep for Rings<'_> {
    fn next_ring(&mut self, needed: f32, least: Option<f32>) -> Result<Option<(f32, f32)>> {
        if self.unread.is_infinite() || self.radius >= (HORIZON * self.scale) as f32 {
            return Ok(None);
        }
        let done = self.cost_within(self.radius);
        let first =
            least.unwrap_or_else(|| (self.cost_within(f32::MAX) * self.geometry.first_ring()).max(self.overhead));
        let target = if done == 0.0 {
            first
        } else {
            self.cost_within(self.extra_radius.map_or(needed + MARGIN * self.scale as f32, |extra| needed - extra))
                .min(done * GROWTH[1])
                .max(done * GROWTH[0])
                .max(first)
        };
        let reached = self.costs.partition_point(|&(_, cost)| cost < target);
        let radius = self.costs.get(reached).map_or(f32::MAX, |&(distance, _)| distance.max(self.unread));
        // Each visit that is read adds a little to a bound, however far it is.
        let radius = radius.min((HORIZON * self.scale) as f32);
        // Rounding in the extra radii must not keep a ring from growing.
        let radius =
            if radius > self.radius { radius } else { self.radius + self.radius.abs().max(self.scale as f32) / 1024.0 };
        Ok(Some((radius, self.cost_within(radius) - done + self.overhead)))
    }

    fn discount(&self, candidates: &mut Candidates) {
        if self.extra_radius.is_some() {
            candidates.discount(self.work.iter().flat_map(|part| &part.runs));
        }
    }

    fn read(&mut self, ring: Ring, tallies: &mut Vec<Tally>) -> Result<(f32, u64)> {
        let read = read_shared(self.work.iter(), (self.cursors, tallies), self.workers, |part, tallies| {
            part.read(&self.geometry, self.radius, ring, tallies)
        })?;
        self.radius = ring.radius;
        self.unread = read.iter().map(|&(unread, _)| unread).fold(f32::INFINITY, lesser);
        Ok((self.unread, read.iter().map(|&(_, entries)| entries).sum()))
    }
}
