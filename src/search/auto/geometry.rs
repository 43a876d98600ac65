//! How far the lists of a slab are from the query, where that needs no search of the graph.

use super::run::{Ring, Run};
use crate::error::Result;
use crate::graph::Dense;
use crate::kernel::{CELL, Frame, List, MAX_PROBES, Tally, Weights, lesser, prefetch, prefetch_all, widely_vectorized};
use crate::search::Prepared;
use crate::segment::Cell;
use crate::space::{Coordinates, Disc};
use crate::trajectory_buf::{GAP, RawVisit, TrajectoryBuf};

/// The query's steps are joined while they stay within this many scales. That loosens their bounds by as
/// large a share, and spares the index a pass for each of a dense trajectory's fixes.
const JOINED: f64 = 0.16;

/// So many lists of a run are fetched while the run before it is read.
const FIRST_LISTS: usize = 6;

/// The query as the index is read for it.
pub(super) enum Geometry<'a> {
    Dense(&'a Dense, &'a TrajectoryBuf),
    /// With a disc for each step.
    Straight(Coordinates, TrajectoryBuf, Vec<Disc>),
}

impl Geometry<'_> {
    pub fn straight(coordinates: Coordinates, query: &Prepared, scale: f64) -> Self {
        let (mut trajectory, mut discs, mut first) = (TrajectoryBuf::default(), Vec::new(), 0);
        let Prepared { trajectory: own, points, .. } = query;
        let distance = |from: usize, to: usize| coordinates.distance(points[from].at, points[to].at);
        // A gap is infinitely far, so it is never joined.
        let last_near =
            |from: usize| (from + 1..points.len()).take_while(|&to| distance(from, to) <= JOINED * scale).last();
        while first < points.len() {
            let ahead = last_near(first).unwrap_or(first);
            let last = if ahead == first { first } else { last_near(ahead).unwrap_or(ahead) };
            let radius =
                (first..=last).filter(|&step| step != ahead).map(|step| distance(ahead, step)).fold(0.0, f64::max);
            if own.vertices()[first] != GAP {
                // Neighbours must differ in their vertex, or they would become one step.
                trajectory.push(RawVisit {
                    vertex: discs.len() as u64 % 2,
                    start: own.start_of(first),
                    end: own.ends()[last],
                });
            }
            discs.push(Disc { centre: points[ahead], radius: radius * (1.0 + 1e-6) });
            first = last + 1;
        }
        Self::Straight(coordinates, trajectory, discs)
    }

    /// The share of the cost of all lists that the first ring reads.
    pub fn first_ring(&self) -> f32 {
        if matches!(self, Self::Dense(..)) { 0.04 } else { 0.03 }
    }

    pub fn trajectory(&self) -> &TrajectoryBuf {
        match self {
            Self::Dense(_, trajectory) => trajectory,
            Self::Straight(_, trajectory, _) => trajectory,
        }
    }

    /// Adds to `nearest`, for each list of a run, a distance that none of the run's vertices is nearer to
    /// it than. `spare` is working memory.
    pub fn nearest(&self, run: &Run, nearest: &mut Vec<f32>, spare: &mut Vec<f32>) -> Result<()> {
        match self {
            Self::Dense(table, query) => nearest_cells(table, query, run, nearest, spare)?,
            Self::Straight(coordinates, _, discs) => {
                let first = nearest.len();
                nearest.resize(first + run.slab.cells.len(), f32::INFINITY);
                run.slab.areas.least_distances(*coordinates, &discs[run.steps.clone()], &mut nearest[first..]);
            }
        }
        Ok(())
    }

    /// Asks for what [`read`](Self::read) begins with to be fetched into the cache.
    pub fn prefetch(&self, run: &Run, lists: &[List]) -> Result<()> {
        let lists = &lists[..lists.len().min(FIRST_LISTS)];
        if let Self::Dense(table, query) = self {
            for &vertex in &query.vertices()[run.steps.clone()] {
                let row = table.row(vertex as u32)?;
                for list in lists {
                    prefetch(row, list.cell as usize * CELL);
                }
            }
        }
        for &list in lists {
            run.slab.prefetch_visits(list);
        }
        Ok(())
    }

    /// Adds some lists of a run to the tallies, and returns their entries. `frames` is working memory.
    pub fn read(
        &self,
        ring: Ring,
        run: &Run,
        lists: &[List],
        frames: &mut Vec<Frame>,
        tallies: &mut [Tally],
    ) -> Result<u64> {
        let mut rows: [&[[f32; CELL]]; MAX_PROBES] = [&[]; MAX_PROBES];
        let weights = match self {
            Self::Dense(table, query) => {
                for (row, &vertex) in rows.iter_mut().zip(&query.vertices()[run.steps.clone()]) {
                    *row = table.row(vertex as u32)?.as_chunks().0;
                }
                Weights::Rows { rows: &rows, inverse_scale: ring.scale.recip() as f32 }
            }
            Self::Straight(coordinates, _, discs) => {
                let (discs, inverse_scale) = (&discs[run.steps.clone()], ring.scale.recip());
                frames.clear();
                for list in lists {
                    run.slab.areas.get(list.cell as usize).frames(*coordinates, discs, inverse_scale, frames);
                }
                Weights::Spots { spots: run.slab.spots, frames }
            }
        };
        Ok(run.read(self.trajectory(), ring, lists, weights, tallies))
    }
}

fn nearest_cells(
    table: &Dense,
    query: &TrajectoryBuf,
    run: &Run,
    nearest: &mut Vec<f32>,
    least: &mut Vec<f32>,
) -> Result<()> {
    let mut rows: [&[f32]; MAX_PROBES] = [&[]; MAX_PROBES];
    for (row, &vertex) in rows.iter_mut().zip(&query.vertices()[run.steps.clone()]) {
        *row = table.cell_row(vertex as u32)?;
    }
    let (rows, cells) = (&rows[..run.steps.len()], run.slab.cells);
    let distance = |row: &[f32], cell: &Cell| row.get(cell.number as usize).copied().unwrap_or(f32::INFINITY);
    if cells.len() * CELL <= rows[0].len() {
        nearest.extend(cells.iter().map(|cell| rows.iter().map(|row| distance(row, cell)).fold(f32::INFINITY, lesser)));
        return Ok(());
    }
    // The slab has many of the cells, so it is quicker to go through them all on vectors.
    if run.slab.has_every_cell() && cells.len() <= rows[0].len() {
        push_minima(rows, cells.len(), nearest);
    } else {
        least.clear();
        push_minima(rows, rows[0].len(), least);
        nearest.extend(cells.iter().map(|cell| distance(least, cell)));
    }
    Ok(())
}

/// Adds to `out` the least of each of the first `len` columns.
fn push_minima(rows: &[&[f32]], len: usize, out: &mut Vec<f32>) {
    let first = out.len();
    // The heads of all rows are asked for at once, as each is somewhere else.
    for row in rows {
        prefetch_all(&row[..len.min(128)]);
    }
    out.extend_from_slice(&rows[0][..len]);
    let out = &mut out[first..];
    widely_vectorized(
        #[inline(always)]
        move || {
            for row in &rows[1..] {
                for (least, &distance) in out.iter_mut().zip(*row) {
                    *least = lesser(distance, *least);
                }
            }
        },
    );
}
