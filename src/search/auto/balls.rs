//! Reading the index without a dense table: searches around the query's vertices, cut off at the
//! radius, find the cells to read.
//!
//! Distances beyond a ball are unknown, so a larger ring cannot add to a smaller one and starts
//! afresh. Rings grow fast enough for all but the last to cost little.

use std::ops::Range;

use super::WORTH_SHARING;
use super::cursors::Cursors;
use super::reading::Sweep;
use super::run::{Ring, Run, read_shared};
use crate::error::Result;
use crate::graph::{Flood, GraphFile, HORIZON, SOURCES};
use crate::kernel::{CELL, List, MAX_PROBES, Tally, Weights, lesser};
use crate::trajectory_buf::TrajectoryBuf;
use crate::workers::Workers;

/// The first ring costs about as much as this many distances for each step of the query. A smaller
/// one would pick the wrong leaders, and each of those takes two.
const FIRST_RING: f32 = 4.0;

/// Each ring costs between these multiples of the last.
const GROWTH: [f32; 2] = [2.0, 8.0];

/// How many scales a ring aims beyond the radius at which ruling out begins.
const MARGIN: f32 = 1.0;

/// One group in this many is searched from to choose a radius, up to three in all.
const SAMPLE: usize = 6;

/// Nanoseconds for each vertex of a sampled ball and for each of its edges, in each group; and to
/// pass over a cell of a slab.
const VERTEX_COST: f32 = 40.0;
const EDGE_COST: f32 = 10.0;
const CELL_COST: f32 = 0.5;

/// Runs within [`SOURCES`] consecutive steps of the query, which one flood serves.
struct Group<'a> {
    steps: Range<usize>,
    runs: Vec<Run<'a>>,
}

pub(super) struct Balls<'a> {
    graph: &'a GraphFile,
    query: &'a TrajectoryBuf,
    scale: f64,
    cursors: &'a Cursors<'a>,
    workers: &'a Workers,
    groups: Vec<Group<'a>>,
    /// What each ring costs however little it reads.
    overhead: f32,
    /// What the floods of the latest ring are thought to cost.
    cost: f32,
    /// No vertex that the last ring left out is nearer than this.
    unread: f32,
}

impl<'a> Balls<'a> {
    pub fn new(
        graph: &'a GraphFile,
        query: &'a TrajectoryBuf,
        scale: f64,
        mut runs: Vec<Run<'a>>,
        cursors: &'a Cursors<'a>,
        workers: &'a Workers,
    ) -> Self {
        let overhead = runs.iter().map(|run| run.slab.cells.len() as f32 * CELL_COST).sum();
        runs.sort_by_key(|run| run.steps.start);
        let mut groups: Vec<Group> = Vec::new();
        for run in runs {
            match groups.last_mut().filter(|group| run.steps.end - group.steps.start <= SOURCES) {
                Some(group) => {
                    group.steps.end = group.steps.end.max(run.steps.end);
                    group.runs.push(run);
                }
                None => groups.push(Group { steps: run.steps.clone(), runs: vec![run] }),
            }
        }
        Self { graph, query, scale, cursors, workers, groups, overhead, cost: 0.0, unread: 0.0 }
    }

    /// Were all groups like this one: the radius nearest to `wanted` whose cost is within `costs`,
    /// and that cost.
    fn sample(&self, group: &Group, wanted: f32, [least, most]: [f32; 2]) -> Result<(f32, f32)> {
        let adjacency = self.graph.adjacency()?;
        let horizon = (HORIZON * self.scale) as f32;
        let source = self.query.vertices()[group.runs[group.runs.len() / 2].steps.start] as u32;
        Ok(self.graph.with_searcher(|searcher| {
            // The cost of all that is nearer than `radius`, and of all so far.
            let (mut radius, mut nearer, mut cost) = (0.0, 0.0, 0.0);
            for (vertex, distance) in searcher.nearest(adjacency, source) {
                if distance as f32 > radius {
                    (radius, nearer) = (distance as f32, cost);
                }
                if radius > self.unread && (cost >= most || nearer >= least && radius >= wanted) || radius >= horizon {
                    return (lesser(radius, horizon), nearer);
                }
                cost += (VERTEX_COST + EDGE_COST * adjacency.row(vertex).0.len() as f32) * self.groups.len() as f32;
            }
            // That was the whole component. The horizon may be so far that a flood's unit is too coarse.
            (if 2.0 * radius > 1.5 * self.unread { lesser(2.0 * radius, horizon) } else { horizon }, cost)
        }))
    }

    fn read_groups(&self, groups: &[Group], ring: Ring, tallies: &mut [Tally]) -> Result<(f32, u64)> {
        let adjacency = self.graph.adjacency()?;
        let (mut chosen, mut rows, mut entries) = (Vec::new(), Rows::default(), 0);
        Ok(self.graph.with_flood(|flood| {
            for group in groups.iter().take_while(|_| !self.workers.cancel.is_cancelled()) {
                flood.fill(adjacency, &self.query.vertices()[group.steps.clone()], ring.radius);
                for run in &group.runs {
                    choose(run, run.steps.start - group.steps.start, flood, &mut chosen, &mut rows);
                    let rows = rows.each_ref().map(Vec::as_slice);
                    let weights = Weights::Rows { rows: &rows, inverse_scale: ring.scale.recip() as f32 };
                    entries += run.read(self.query, ring, &chosen, weights, tallies);
                }
            }
            (flood.frontier(), entries)
        }))
    }
}

/// For each step of a run, its distances to the cells of the chosen lists.
type Rows = [Vec<[f32; CELL]>; MAX_PROBES];

/// Chooses the lists of the cells that a flood reaches, in which the run begins at `first_lane`.
fn choose(run: &Run, first_lane: usize, flood: &Flood, chosen: &mut Vec<List>, rows: &mut Rows) {
    let rows = &mut rows[..run.steps.len()];
    rows.iter_mut().for_each(Vec::clear);
    chosen.clear();
    let Range { start, end } = flood.cells();
    let [first, end] = [start, end].map(|number| run.slab.cells.partition_point(|cell| cell.number < number));
    for (index, cell) in
        run.slab.cells[..end].iter().enumerate().skip(first).filter(|(_, cell)| flood.reaches(cell.number))
    {
        chosen.push(List { cell: rows[0].len() as u32, ..run.slab.list(index) });
        for (row, lane) in rows.iter_mut().zip(first_lane..) {
            row.push(flood.distances(cell.number, lane));
        }
    }
}

impl Sweep for Balls<'_> {
    fn next_ring(&mut self, needed: f32, _least: Option<f32>) -> Result<Option<(f32, f32)>> {
        if self.unread >= (HORIZON * self.scale) as f32 || self.groups.is_empty() {
            return Ok(None);
        }
        let first = FIRST_RING * self.query.steps() as f32 * self.graph.table().pair_cost();
        let costs =
            if self.unread == 0.0 { [first; 2] } else { GROWTH.map(|growth| growth * self.cost.max(first / 2.0)) };
        let count = (self.groups.len() / SAMPLE).clamp(1, 3);
        let sample = |at: usize| {
            let group = &self.groups[(2 * at + 1) * self.groups.len() / (2 * count)];
            self.sample(group, needed + MARGIN * self.scale as f32, costs)
        };
        let mut rings = (0..count).map(sample).collect::<Result<Vec<_>>>()?;
        rings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (radius, cost) = rings[(count - 1) / 2];
        self.cost = cost;
        Ok(Some((radius, cost + self.overhead)))
    }

    fn read(&mut self, ring: Ring, tallies: &mut Vec<Tally>) -> Result<(f32, u64)> {
        tallies.clear();
        let is_shared = self.cost + self.overhead > WORTH_SHARING && self.workers.count() > 1;
        let parts = self.groups.chunks(if is_shared { 1 } else { self.groups.len().max(1) });
        let read = read_shared(parts, (self.cursors, tallies), self.workers, |groups, tallies| {
            self.read_groups(groups, ring, tallies)
        })?;
        self.workers.cancel.check()?;
        self.unread = read.iter().map(|&(unread, _)| unread).fold(f32::INFINITY, lesser);
        Ok((self.unread, read.iter().map(|&(_, entries)| entries).sum()))
    }
}
