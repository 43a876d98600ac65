//! The pivot table: how near each piece stays to each of a few much visited vertices.
//!
//! The paper stores Dist(T, P, t), which divides by the span t of all data and so changes with
//! every append. This stores the undivided sum, which also adds up over a trajectory's pieces.

use std::cmp::Reverse;

use super::Segment;
use super::writer::Lifetime;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};
use crate::graph::GraphFile;
use crate::kernel::{vectorized, weight};
use crate::track::{ALWAYS, ticks};

const VERTICES: Name = Name::optional("pivot.at");
const SUMS: Name = Name::optional("pivot.sums");

/// Pivots are worked on in groups that fill a vector.
const GROUP: usize = 8;

/// Beyond this many scales a weight is under 1e-9, and is left out of the sums.
const REACH: f64 = 21.0;

/// Some pivots, with the weight of every vertex to each.
pub(crate) struct Pivots {
    vertices: Vec<u32>,
    scale: f64,
    /// For each group of pivots, a row for each vertex.
    weights: Vec<Vec<[f32; GROUP]>>,
}

impl Pivots {
    /// The `count` vertices that these pieces visit most often.
    pub(super) fn most_visited(
        graph: &GraphFile,
        segment: &Segment,
        pieces: &[Lifetime],
        count: usize,
    ) -> Result<Vec<u32>> {
        let mut visits = vec![0_u64; graph.vertex_count() as usize];
        for lifetime in pieces.iter().filter(|_| count > 0) {
            for &vertex in segment.piece(segment.record(lifetime.piece)?, &ALWAYS)?.vertices {
                if let Some(visits) = visits.get_mut(vertex as usize) {
                    *visits += 1;
                }
            }
        }
        let mut vertices: Vec<u32> = (0..graph.vertex_count()).collect();
        let rank = |&vertex: &u32| (Reverse(visits[vertex as usize]), vertex);
        if count < vertices.len() {
            vertices.select_nth_unstable_by_key(count, rank);
            vertices.truncate(count);
        }
        vertices.sort_unstable_by_key(rank);
        Ok(vertices)
    }

    pub(super) fn new(graph: &GraphFile, scale: f64, vertices: Vec<u32>) -> Result<Self> {
        let mut weights = Vec::new();
        for group in vertices.chunks(GROUP) {
            let mut rows = vec![[0.0; GROUP]; graph.vertex_count() as usize];
            for (lane, &pivot) in group.iter().enumerate() {
                graph.within(pivot, REACH * scale, |vertex, distance| {
                    rows[vertex as usize][lane] = weight(f64::from(distance) / scale) as f32;
                })?;
            }
            weights.push(rows);
        }
        Ok(Self { vertices, scale, weights })
    }

    pub(super) fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale
    }

    /// For each pivot, the sum over the piece's ticks of the weight to that pivot.
    pub(super) fn sums(&self, segment: &Segment, index: u32) -> Result<Vec<f64>> {
        let piece = segment.piece(segment.record(index)?, &ALWAYS)?;
        let lengths = piece.lengths();
        let sums = self.weights.iter().flat_map(|rows| group_sums(piece.vertices, &lengths, rows));
        Ok(sums.take(self.vertices.len()).collect())
    }

    /// Whether `stored` are a piece's sums, up to rounding.
    pub(super) fn agree(&self, segment: &Segment, index: u32, stored: &[f64]) -> Result<bool> {
        let tolerance = 1e-6 * ticks(&segment.record(index)?.span()) as f64;
        Ok(self.sums(segment, index)?.iter().zip(stored).all(|(sum, stored)| (sum - stored).abs() <= tolerance))
    }
}

fn group_sums(vertices: &[u32], lengths: &[f64], rows: &[[f32; GROUP]]) -> [f64; GROUP] {
    vectorized(
        #[inline(always)]
        || {
            // Two sums take turns, as each addition has to wait for the last.
            let mut sums = [[0.0; GROUP]; 2];
            for (&vertex, &length) in vertices.iter().zip(lengths) {
                // A gap has no row.
                let row = rows.get(vertex as usize).unwrap_or(&[0.0; GROUP]);
                sums = [sums[1], std::array::from_fn(|lane| sums[0][lane] + length * f64::from(row[lane]))];
            }
            std::array::from_fn(|lane| sums[0][lane] + sums[1][lane])
        },
    )
}

pub(crate) struct PivotTable {
    vertices: Column<u32>,
    /// A row for each piece.
    sums: Column<f64>,
}

impl PivotTable {
    /// The most pivots that a store can have.
    pub const MAX: usize = 256;

    pub(super) fn write(out: &mut ContainerWriter, segment: &Segment, pivots: &Pivots) -> Result<()> {
        (0..segment.len()).try_for_each(|index| out.write(&pivots.sums(segment, index)?))?;
        out.close(SUMS)?;
        out.section(VERTICES, &pivots.vertices)
    }

    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(VERTICES) {
            return Ok(None);
        }
        let table = Self { vertices: container.column(VERTICES)?, sums: container.column(SUMS)? };
        table.vertices.ensure(table.vertices.len() <= Self::MAX as u64, "there are too many pivots")?;
        Ok(Some(table))
    }

    pub fn vertices(&self) -> Result<&[u32]> {
        self.vertices.all()
    }

    pub fn sums(&self, piece: u32) -> Result<&[f64]> {
        self.sums.slice(u64::from(piece) * self.vertices.len(), self.vertices.len())
    }

    pub(super) fn verify(&self, segment: &Segment, graph: &GraphFile, scale: f64) -> Result<()> {
        let pivots = Pivots::new(graph, scale, self.vertices()?.to_vec())?;
        (0..segment.len()).try_for_each(|index| {
            self.sums.ensure(pivots.agree(segment, index, self.sums(index)?)?, "a sum is not that of its piece")
        })
    }
}
