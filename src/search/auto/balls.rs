//! Reading the index without a dense table: a search around each of the query's vertices, cut off
//! at the radius, finds the cells to read.
//!
//! Distances beyond a ball are unknown, so a larger ring cannot add to a smaller one and starts
//! afresh. Rings grow fast enough for all but the last to cost little.

use super::run::{Chosen, Run, read_shared};
use super::{Field, Sweep};
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON};
use crate::kernel::{CELL, List, Tally, lesser};
use crate::track::Track;
use crate::workers::Workers;

/// The vertices in a ball of the first ring, and how many times more in each next one.
const FIRST_BALL: usize = 32;
const GROWTH: usize = 3;

/// How many of the query's vertices are searched from to choose a radius.
const SAMPLE: usize = 3;

/// Nanoseconds for each vertex of a ball, and for each of its edges.
const VERTEX_COST: f32 = 60.0;
const EDGE_COST: f32 = 5.0;

pub(super) struct Balls<'a> {
    graph: &'a GraphFile,
    query: &'a Track,
    scale: f64,
    workers: &'a Workers,
    /// Runs of one step each, those at one vertex together.
    runs: Vec<Run<'a>>,
    /// The size of ball that the last ring aimed at.
    size: usize,
    /// No vertex that the last ring left out is nearer than this.
    unread: f32,
}

impl<'a> Balls<'a> {
    pub fn new(graph: &'a GraphFile, query: &'a Track, scale: f64, runs: Vec<Run<'a>>, workers: &'a Workers) -> Self {
        let single = |run: Run<'a>| run.steps.clone().map(move |step| run.only(step));
        let mut runs: Vec<Run> = runs.into_iter().flat_map(single).collect();
        runs.sort_by_key(|run| query.vertices()[run.steps.start]);
        Self { graph, query, scale, workers, runs, size: 0, unread: 0.0 }
    }

    fn vertex(&self, run: &Run) -> u32 {
        self.query.vertices()[run.steps.start]
    }

    fn read_share(&self, runs: &[Run], radius: f32, tallies: &mut [Tally]) -> Result<(f32, u64)> {
        let adjacency = self.graph.adjacency()?;
        let (mut unread, mut entries) = (f32::INFINITY, 0);
        let (mut ball, mut chosen, mut row) = (Vec::new(), Chosen::default(), Vec::new());
        for runs in runs.chunk_by(|a, b| self.vertex(a) == self.vertex(b)) {
            let mut beyond = f32::INFINITY;
            ball.clear();
            self.graph.with_searcher(|searcher| {
                for (vertex, distance) in searcher.nearest(adjacency, self.vertex(&runs[0])) {
                    if distance as f32 > radius {
                        beyond = distance as f32;
                        break;
                    }
                    ball.push((vertex, distance as f32));
                }
            });
            ball.sort_unstable_by_key(|&(vertex, _)| vertex);
            unread = lesser(unread, beyond);
            for run in runs {
                choose(run, &ball, beyond, &mut chosen, &mut row);
                entries += run.read(self.query, self.scale, &[&row], &mut chosen, tallies);
            }
        }
        Ok((unread, entries))
    }
}

/// Chooses the lists of the cells that a ball touches. Their other vertices count as just `beyond` it.
fn choose(run: &Run, ball: &[(u32, f32)], beyond: f32, chosen: &mut Chosen, row: &mut Vec<[f32; CELL]>) {
    row.clear();
    let cell_of = |&(vertex, _): &(u32, f32)| vertex / CELL as u32;
    let (cells, mut index) = (run.slab.cells, 0);
    for vertices in ball.chunk_by(|a, b| cell_of(a) == cell_of(b)) {
        let number = cell_of(&vertices[0]);
        // Near vertices have near numbers, so the next cell is seldom far on.
        let mut reach = 1;
        while cells.get(index + reach).is_some_and(|cell| cell.number < number) {
            reach *= 2;
        }
        index += cells[index..cells.len().min(index + reach)].partition_point(|cell| cell.number < number);
        if cells.get(index).is_some_and(|cell| cell.number == number) {
            let mut distances = [beyond; CELL];
            for &(vertex, distance) in vertices {
                distances[vertex as usize % CELL] = distance;
            }
            chosen.lists.push(List { cell: row.len() as u32, ..run.slab.list(index) });
            row.push(distances);
        }
    }
}

impl Sweep for Balls<'_> {
    fn next_ring(&mut self, _needed: f32) -> Result<Option<(f32, f32)>> {
        let horizon = (HORIZON * self.scale) as f32;
        if self.unread >= horizon || self.runs.is_empty() {
            return Ok(None);
        }
        self.size = self.size.saturating_mul(GROWTH).max(FIRST_BALL);
        let adjacency = self.graph.adjacency()?;
        let sample = || self.runs.iter().step_by(self.runs.len().div_ceil(SAMPLE)).map(|run| self.vertex(run));
        Ok(Some(self.graph.with_searcher(|searcher| {
            let mut radii: Vec<f32> = sample()
                .map(|vertex| searcher.nearest(adjacency, vertex).nth(self.size).map_or(horizon, |(_, at)| at as f32))
                .collect();
            radii.sort_unstable_by(f32::total_cmp);
            let radius = lesser(radii[radii.len() / 2], horizon).max(self.unread);
            let mut cost = 0.0;
            for vertex in sample() {
                let ball = searcher.nearest(adjacency, vertex).take_while(|&(_, distance)| distance as f32 <= radius);
                cost +=
                    ball.map(|(vertex, _)| VERTEX_COST + EDGE_COST * adjacency.row(vertex).0.len() as f32).sum::<f32>();
            }
            (radius, cost / radii.len() as f32 * self.query.steps() as f32)
        })))
    }

    fn read(&mut self, radius: f32, field: &mut Field) -> Result<(f32, u64)> {
        field.tallies.clear();
        let shares = self.runs.chunks(self.runs.len().div_ceil(self.workers.count()).max(32));
        let read = read_shared(shares, field, self.workers, |runs, tallies| self.read_share(runs, radius, tallies))?;
        self.unread = read.iter().map(|&(unread, _)| unread).fold(f32::INFINITY, lesser);
        Ok((self.unread, read.iter().map(|&(_, entries)| entries).sum()))
    }
}
