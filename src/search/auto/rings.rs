//! Reading the index with a dense table: each ring adds the lists that the last one left out.

use super::run::{Chosen, Run, read_shared};
use super::{Field, Sweep, WORTH_SHARING};
use crate::error::Result;
use crate::graph::Dense;
use crate::kernel::{CELL, MAX_PROBES, Tally, lesser};
use crate::track::Track;
use crate::workers::Workers;

/// The share of the entries that the first ring reads.
const FIRST_RING: f32 = 0.03;

/// Each ring takes what has been read to between these multiples of it.
const GROWTH: [f32; 2] = [1.4, 4.0];

/// About how many lists are looked at to learn how entries spread over distances.
const SAMPLE: usize = 1024;

/// Nanoseconds to decide on a list; and, for each visit of the query, to weigh a list and an entry.
const CELL_COST: f32 = 1.0;
const LIST_COST: f32 = 4.0;
const ENTRY_COST: f32 = 0.25;

/// The runs of one thread.
struct Share<'a> {
    runs: Vec<Run<'a>>,
    /// For each cell of each run, the least distance from one of the run's vertices to it.
    nearest: Vec<f32>,
}

pub(super) struct Rings<'a> {
    table: &'a Dense,
    query: &'a Track,
    scale: f64,
    workers: &'a Workers,
    shares: Vec<Share<'a>>,
    /// Ascending distances, each with the estimated cost of reading all lists that near.
    costs: Vec<(f32, f32)>,
    /// What each ring costs however little it reads.
    overhead: f32,
    /// All lists this near have been read.
    radius: f32,
    /// The distance of the nearest list that has not.
    unread: f32,
}

impl<'a> Rings<'a> {
    pub fn new(
        table: &'a Dense,
        query: &'a Track,
        scale: f64,
        runs: Vec<Run<'a>>,
        field: &Field,
        workers: &'a Workers,
    ) -> Result<Self> {
        let cells: usize = runs.iter().map(|run| run.slab.cells.len()).sum();
        let whole: f32 = runs.iter().map(|run| (run.slab.visits.len() * run.steps.len()) as f32 * ENTRY_COST).sum();
        let threads = workers.count().min((whole * FIRST_RING / WORTH_SHARING * 4.0) as usize).max(1);
        let parts = runs.chunks(runs.len().div_ceil(threads).max(1));
        let shares = workers.try_map(parts, |runs| Share::new(table, query, runs.to_vec()))?;
        drop(runs);
        let costs = sample_costs(&shares, cells.div_ceil(SAMPLE) | 1);
        let overhead = cells as f32 * CELL_COST + field.candidates.len() as f32;
        Ok(Self { table, query, scale, workers, shares, costs, overhead, radius: -1.0, unread: 0.0 })
    }

    fn cost_within(&self, radius: f32) -> f32 {
        let within = self.costs.partition_point(|&(distance, _)| distance <= radius);
        within.checked_sub(1).map_or(0.0, |last| self.costs[last].1)
    }

    /// Reads a share's lists beyond the last radius and within this one.
    fn read_share(&self, share: &Share, radius: f32, tallies: &mut [Tally]) -> Result<(f32, u64)> {
        let (mut unread, mut entries) = (f32::INFINITY, 0);
        let (mut chosen, mut picked) = (Chosen::default(), Vec::new());
        let mut rest = &share.nearest[..];
        for run in &share.runs {
            let nearest = rest.split_off(..run.slab.cells.len()).expect("each cell has its distance");
            picked.resize(nearest.len(), 0);
            let mut count = 0;
            for (index, &distance) in nearest.iter().enumerate() {
                // Written in any case and kept by counting, as a branch would be a coin toss.
                picked[count] = index;
                count += usize::from(self.radius < distance && distance <= radius);
            }
            let beyond = nearest
                .iter()
                .map(|&distance| if distance > radius { distance.to_bits() } else { f32::INFINITY.to_bits() });
            unread = lesser(unread, beyond.min().map_or(f32::INFINITY, f32::from_bits));
            if count == 0 {
                continue;
            }
            let mut rows: [&[[f32; CELL]]; MAX_PROBES] = [&[]; MAX_PROBES];
            for (row, &vertex) in rows.iter_mut().zip(&self.query.vertices()[run.steps.clone()]) {
                *row = self.table.row(vertex)?.as_chunks().0;
            }
            for &index in &picked[..count] {
                let cell = run.slab.cells[index].number as usize;
                chosen.lists.push(run.slab.list(index));
                chosen.distances.extend(
                    rows[..run.steps.len()].iter().map(|row| row.get(cell).copied().unwrap_or([f32::INFINITY; CELL])),
                );
            }
            entries += run.read(self.query, self.scale, &mut chosen, tallies);
        }
        Ok((unread, entries))
    }
}

impl Sweep for Rings<'_> {
    fn next_ring(&mut self, needed: f32) -> Result<Option<(f32, f32)>> {
        if self.unread.is_infinite() {
            return Ok(None);
        }
        let done = self.cost_within(self.radius);
        let first = (self.cost_within(f32::MAX) * FIRST_RING).max(self.overhead);
        let target = if self.radius < 0.0 {
            first
        } else {
            self.cost_within(needed).min(done * GROWTH[1]).max(done * GROWTH[0]).max(first)
        };
        let reached = self.costs.partition_point(|&(_, cost)| cost < target);
        let radius = self.costs.get(reached).map_or(f32::MAX, |&(distance, _)| distance.max(self.unread));
        Ok(Some((radius, self.cost_within(radius) - done + self.overhead)))
    }

    fn read(&mut self, radius: f32, field: &mut Field) -> Result<(f32, u64)> {
        let read = read_shared(self.shares.iter(), &mut field.tallies, self.workers, |share, tallies| {
            self.read_share(share, radius, tallies)
        })?;
        self.radius = radius;
        self.unread = read.iter().map(|&(unread, _)| unread).fold(f32::INFINITY, lesser);
        Ok((self.unread, read.iter().map(|&(_, entries)| entries).sum()))
    }
}

impl<'a> Share<'a> {
    fn new(table: &Dense, query: &Track, runs: Vec<Run<'a>>) -> Result<Self> {
        let mut nearest = Vec::with_capacity(runs.iter().map(|run| run.slab.cells.len()).sum());
        for run in &runs {
            let first = nearest.len();
            nearest.resize(first + run.slab.cells.len(), f32::INFINITY);
            for &vertex in &query.vertices()[run.steps.clone()] {
                let row = table.cell_row(vertex)?;
                for (nearest, cell) in nearest[first..].iter_mut().zip(run.slab.cells) {
                    *nearest = lesser(row.get(cell.number as usize).copied().unwrap_or(f32::INFINITY), *nearest);
                }
            }
        }
        Ok(Self { runs, nearest })
    }
}

/// From every `stride`-th list, what it costs to read out to each distance.
fn sample_costs(shares: &[Share], stride: usize) -> Vec<(f32, f32)> {
    let mut costs = Vec::new();
    for share in shares {
        let mut first = 0_usize;
        for run in &share.runs {
            for index in (first.next_multiple_of(stride) - first..run.slab.cells.len()).step_by(stride) {
                let [from, to] = run.slab.list(index);
                let cost = (run.steps.len() * stride) as f32 * (LIST_COST + ENTRY_COST * (to - from) as f32);
                costs.push((share.nearest[first + index], cost));
            }
            first += run.slab.cells.len();
        }
    }
    costs.retain(|(distance, _)| distance.is_finite());
    costs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    costs.iter_mut().fold(0.0, |total, (_, cost)| {
        *cost += total;
        *cost
    });
    costs
}
