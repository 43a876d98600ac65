//! The lengths of the moves from each vertex of a route to the next.

use super::{GraphFile, Table};
use crate::error::Result;
use crate::kernel::lesser;
use crate::space::{Point, Points, Positions};

/// How many straight moves are measured together.
const BATCH: usize = 16;

/// Reading a whole dense table takes about as long as indexing a visit for so many of its pairs.
const PAIRS_PER_VISIT: u64 = 256;

/// More edges than this are not looked through for a bound.
const FEW_EDGES: usize = 16;

impl GraphFile {
    /// Fills `out` with the distance from each of these vertices to the next.
    pub fn moves(&self, vertices: &[u64], out: &mut [f32]) -> Result<()> {
        let are_named = || vertices.iter().all(|&vertex| vertex < self.vertex_count().into());
        match (self.straight()?, self.table()) {
            (Some(positions), _) => straight_moves(positions, vertices, out),
            (_, Table::Dense(dense)) if are_named() => dense.moves(vertices, out)?,
            _ if are_named() => self.along_edges(vertices, |at, edge, around| {
                if let Some(edge) = edge.filter(|&edge| edge <= around) {
                    out[at] = edge as f32;
                    return Ok(());
                }
                self.distances(std::iter::once([vertices[at], vertices[at + 1]]), f64::INFINITY, &mut out[at..=at])
            })?,
            _ => self.distances(vertices.array_windows().copied(), f64::INFINITY, out)?,
        }
        Ok(())
    }

    /// As [`moves`](Self::moves), or less than that where the distances would be dear for so many moves `in_all`.
    pub fn least_moves(&self, vertices: &[u64], in_all: u64, out: &mut [f32]) -> Result<()> {
        let is_cheap = match self.table() {
            Table::Dense(_) => u64::from(self.vertex_count()).pow(2) / PAIRS_PER_VISIT <= in_all,
            Table::Straight(_) => true,
            Table::Labels(_) | Table::None(_) => false,
        };
        if is_cheap {
            return self.moves(vertices, out);
        }
        // With no edge between two, there may be no path at all.
        self.along_edges(vertices, |at, edge, around| {
            out[at] = edge.map_or(0.0, |edge| edge.min(around) as f32);
            Ok(())
        })
    }

    /// Calls `each` with the number of every move, the weight of an edge that makes it, if one is found, and the least
    /// that any other path weighs: that has an edge at each end.
    fn along_edges(&self, vertices: &[u64], mut each: impl FnMut(usize, Option<f64>, f64) -> Result<()>) -> Result<()> {
        let mut before: Option<(u32, f64)> = None;
        for (at, &vertex) in vertices.iter().enumerate() {
            let (mut lightest, mut edge, mut edges) = (f64::INFINITY, None, self.edges_of(vertex as u32)?);
            for (other, weight) in edges.by_ref().take(FEW_EDGES) {
                lightest = lesser(weight, lightest);
                edge = if before.is_some_and(|(before, _)| before == other) { Some(weight) } else { edge };
            }
            lightest = if edges.next().is_some() { 0.0 } else { lightest };
            if let Some((_, lightest_before)) = before.replace((vertex as u32, lightest)) {
                each(at - 1, edge, lightest_before + lightest)?;
            }
        }
        Ok(())
    }
}

fn straight_moves(positions: Positions, vertices: &[u64], out: &mut [f32]) {
    let (mut points, mut places) = (Points::<BATCH>::new(), vertices.iter().map(|&vertex| positions.of(vertex)));
    let Some(mut last) = places.next() else { return };
    for out in out.chunks_mut(BATCH) {
        for (at, place) in places.by_ref().take(out.len()).enumerate() {
            points.set(at, Point::new(std::mem::replace(&mut last, place)), place);
        }
        points.distances(positions.coordinates, out);
    }
}
