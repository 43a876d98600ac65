//! The distance table of a small graph: every pair, and every vertex's distance to every cell.

use super::Searcher;
use super::adjacency::Adjacency;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};
use crate::kernel::{CELL, lesser, vectorized};
use crate::workers::Workers;

/// Optional, as distances can always be searched for.
const PAIRS: Name = Name::optional("dense.pairs");
const CELLS: Name = Name::optional("dense.cells");

/// How many sources are solved together, one in each lane of a few vectors.
const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

pub(crate) struct Dense {
    /// A row for each vertex, padded with infinity to whole cells.
    pairs: Column<f32>,
    cells: Column<f32>,
    cell_count: u64,
}

impl Dense {
    pub(super) fn open(container: &Container, vertices: u64) -> Result<Option<Self>> {
        if !container.has(PAIRS) {
            return Ok(None);
        }
        let cell_count = vertices.div_ceil(CELL as u64);
        Ok(Some(Self { pairs: container.column(PAIRS)?, cells: container.column(CELLS)?, cell_count }))
    }

    /// The distances from `vertex` to every vertex.
    #[inline]
    pub fn row(&self, vertex: u32) -> Result<&[f32]> {
        let len = self.cell_count * CELL as u64;
        self.pairs.slice(u64::from(vertex) * len, len)
    }

    /// The distances from `vertex` to the nearest vertex of every cell.
    #[inline]
    pub fn cell_row(&self, vertex: u32) -> Result<&[f32]> {
        self.cells.slice(u64::from(vertex) * self.cell_count, self.cell_count)
    }

    pub(super) fn write(out: &mut ContainerWriter, graph: Adjacency, workers: &Workers) -> Result<()> {
        let mut cells = Vec::new();
        each_row(graph, workers, |_, row| {
            cells.extend(cell_minima(row));
            out.write(row)
        })?;
        out.close(PAIRS)?;
        out.section(CELLS, &cells)
    }

    pub(super) fn verify(&self, graph: Adjacency, workers: &Workers) -> Result<()> {
        each_row(graph, workers, |vertex, expected| {
            let row = self.row(vertex)?;
            self.pairs.ensure(row == expected, "a distance is not that of the shortest path")?;
            let agree = cell_minima(row).eq(self.cell_row(vertex)?.iter().copied());
            self.cells.ensure(agree, "a distance is not that of the cell's nearest vertex")
        })
    }
}

fn cell_minima(row: &[f32]) -> impl Iterator<Item = f32> {
    row.as_chunks::<CELL>().0.iter().map(|cell| cell.iter().copied().fold(f32::INFINITY, lesser))
}

/// Works out the table, and hands over its rows in order.
fn each_row(graph: Adjacency, workers: &Workers, mut take: impl FnMut(u32, &[f32]) -> Result<()>) -> Result<()> {
    let vertices = graph.vertex_count();
    let groups: Vec<usize> = (0..vertices).step_by(LANES).collect();
    for wave in groups.chunks(8 * workers.count()) {
        for (&first, rows) in wave.iter().zip(workers.map(wave, |&first| rows_from(graph, first))) {
            for (vertex, row) in (first..vertices).zip(rows.chunks(vertices.next_multiple_of(CELL))) {
                take(vertex as u32, row)?;
            }
        }
    }
    Ok(())
}

/// The rows of the [`LANES`] vertices from `first` on.
///
/// Vertices with close numbers are near each other, so their shortest paths run much alike, and a
/// few sweeps outwards from them settle all lanes at once.
fn rows_from(graph: Adjacency, first: usize) -> Vec<f32> {
    let vertices = graph.vertex_count();
    let mut distances = vec![Lanes([f64::INFINITY; LANES]); vertices];
    let mut changed = vec![false; vertices];
    let (mut order, mut ordered) = (Vec::with_capacity(vertices), vec![false; vertices]);
    let mut searcher = Searcher::default();
    for (lane, source) in (first..vertices).take(LANES).enumerate() {
        distances[source].0[lane] = 0.0;
        changed[source] = true;
        if !ordered[source] {
            order.extend(
                searcher
                    .nearest(graph, source as u32)
                    .map(|(vertex, _)| vertex)
                    .inspect(|&vertex| ordered[vertex as usize] = true),
            );
        }
    }
    while sweep(graph, &order, &mut distances, &mut changed) {
        order.reverse();
    }

    let width = vertices.next_multiple_of(CELL);
    let mut rows = vec![f32::INFINITY; LANES * width];
    for (vertex, lanes) in distances.iter().enumerate() {
        for (lane, &distance) in lanes.0.iter().enumerate() {
            rows[lane * width + vertex] = distance as f32;
        }
    }
    rows
}

/// Follows the edges of each vertex that has changed, and says whether there was one.
fn sweep(graph: Adjacency, order: &[u32], distances: &mut [Lanes], changed: &mut [bool]) -> bool {
    vectorized(
        #[inline(always)]
        || {
            let mut any = false;
            for &vertex in order {
                if !std::mem::take(&mut changed[vertex as usize]) {
                    continue;
                }
                any = true;
                let here = distances[vertex as usize].0;
                for (next, weight) in graph.neighbours(vertex) {
                    let there = &mut distances[next as usize].0;
                    let mut shorter = false;
                    for (there, here) in there.iter_mut().zip(here) {
                        shorter |= here + weight < *there;
                        *there = lesser(here + weight, *there);
                    }
                    changed[next as usize] |= shorter;
                }
            }
            any
        },
    )
}
