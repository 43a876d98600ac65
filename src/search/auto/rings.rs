//! Reading the index with a dense table, or in open space: each ring adds the lists that the last one left out.

use super::geometry::Geometry;
use super::run::{Run, read_shared};
use super::share::{Share, give_leads, sample_costs};
use super::{Field, Sweep, WORTH_SHARING};
use crate::error::Result;

use crate::kernel::lesser;
use crate::workers::Workers;

/// Each ring takes what has been read to between these multiples of it.
const GROWTH: [f32; 2] = [1.4, 4.0];

/// About how many lists are looked at to learn how entries spread over distances.
const SAMPLE: usize = 1024;

/// Nanoseconds to decide on a list.
const CELL_COST: f32 = 0.3;

pub(super) struct Rings<'a> {
    geometry: Geometry<'a>,
    scale: f64,
    workers: &'a Workers,
    shares: Vec<Share<'a>>,
    /// Ascending distances, each with the estimated cost of reading all lists that near.
    costs: Vec<(f32, f32)>,
    /// What each ring costs however little it reads.
    overhead: f32,
    /// The mean of the runs' leads.
    lead: f32,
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
        field: &mut Field,
        workers: &'a Workers,
    ) -> Result<Self> {
        let cells: usize = runs.iter().map(|run| run.slab.cells.len()).sum();
        let whole: f32 = runs.iter().map(|run| run.cost(run.slab.cells.len(), run.slab.visits.len())).sum();
        let threads = workers.count().min((whole * geometry.first_ring() / WORTH_SHARING * 2.0) as usize).max(1);
        let parts = runs.chunks(runs.len().div_ceil(threads).max(1));
        let mut shares = workers.try_map(parts, |runs| Share::new(&geometry, runs.to_vec()))?;
        drop(runs);
        let stride = cells.div_ceil(SAMPLE) | 1;
        let (mut costs, mut lead) = (sample_costs(&shares, stride), 0.0);
        if costs.get(costs.len() / 2).is_some_and(|&(median, _)| f64::from(median) < scale) {
            lead = give_leads(&mut shares, scale as f32);
            field.discount(shares.iter().flat_map(|share| &share.runs));
            costs = sample_costs(&shares, stride);
        }
        let overhead = cells as f32 * CELL_COST + field.len() as f32;
        Ok(Self { geometry, scale, workers, shares, costs, overhead, lead, radius: f32::MIN, unread: f32::MIN })
    }

    fn cost_within(&self, radius: f32) -> f32 {
        let within = self.costs.partition_point(|&(distance, _)| distance <= radius);
        within.checked_sub(1).map_or(0.0, |last| self.costs[last].1)
    }
}

impl Sweep for Rings<'_> {
    fn next_ring(&mut self, needed: f32) -> Result<Option<(f32, f32)>> {
        if self.unread.is_infinite() {
            return Ok(None);
        }
        let done = self.cost_within(self.radius);
        let first = (self.cost_within(f32::MAX) * self.geometry.first_ring()).max(self.overhead);
        let target = if done == 0.0 {
            first
        } else {
            self.cost_within(needed - self.lead).min(done * GROWTH[1]).max(done * GROWTH[0]).max(first)
        };
        let reached = self.costs.partition_point(|&(_, cost)| cost < target);
        let radius = self.costs.get(reached).map_or(f32::MAX, |&(distance, _)| distance.max(self.unread));
        // Rounding in the leads must not keep a ring from growing.
        let radius =
            if radius > self.radius { radius } else { self.radius + self.radius.abs().max(self.scale as f32) / 1024.0 };
        Ok(Some((radius, self.cost_within(radius) - done + self.overhead)))
    }

    fn read(&mut self, radius: f32, field: &mut Field) -> Result<(f32, u64)> {
        let read = read_shared(self.shares.iter(), field, self.workers, |share, tallies| {
            share.read(&self.geometry, self.scale, [self.radius, radius], tallies)
        })?;
        self.radius = radius;
        self.unread = read.iter().map(|&(unread, _)| unread).fold(f32::INFINITY, lesser);
        Ok((self.unread, read.iter().map(|&(_, entries)| entries).sum()))
    }
}
