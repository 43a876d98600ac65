//! The distance table of a small graph: every pair, and every vertex's distance to every cell.

use super::adjacency::Adjacency;
use super::all_pairs::each_row;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};
use crate::kernel::{CELL, lesser};
use crate::workers::Workers;

/// Optional, as distances can always be searched for.
const PAIRS: Name = Name::optional("dense.pairs");
const CELLS: Name = Name::optional("dense.cells");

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

    /// Fills `out` with the distance from each of these vertices to the next.
    pub fn moves(&self, vertices: &[u64], out: &mut [f32]) -> Result<()> {
        const AT_ONCE: usize = 64;
        let place = |at: usize| vertices[at] * self.cell_count * CELL as u64 + vertices[at + 1];
        for (out, first) in out.chunks_mut(AT_ONCE).zip((0..).step_by(AT_ONCE)) {
            (first..first + out.len()).for_each(|at| self.pairs.prefetch(place(at)));
            for (distance, at) in out.iter_mut().zip(first..) {
                *distance = *self.pairs.get(place(at))?;
            }
        }
        Ok(())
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
