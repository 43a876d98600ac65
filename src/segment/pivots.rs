//! The pivot table: how near each piece stays to each of a few much visited vertices.
//!
//! The paper stores Dist(T, P, t), which divides by the span t of all data and so changes with
//! every append. This stores the undivided sum, which also adds up over a trajectory's pieces.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::lifetime::Lifetime;
use super::vertices::VertexList;
use super::{Segment, Steps};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};
use crate::graph::{GraphFile, Table};
use crate::kernel::{vectorized, weight};
use crate::space::{Points, Positions};
use crate::trajectory_buf::{ALWAYS, GAP, ticks};

const VERTICES: [Name; 2] = [Name::optional("pivot.at"), Name::optional("pivot.high")];
const SUMS: Name = Name::optional("pivot.sums");

/// Pivots are worked on in groups that fill a vector.
const GROUP: usize = 8;

/// Beyond this many scales a weight is under 1e-9, and is left out of the sums.
const REACH: f64 = 21.0;

/// About how many visits are looked at to find the busiest spots in open space.
const SAMPLE: u64 = 1 << 14;

/// Some pivots, with the weight of every vertex to each.
pub(crate) struct Pivots<'a> {
    vertices: Vec<u64>,
    scale: f64,
    weights: Weights<'a>,
}

enum Weights<'a> {
    /// For each group of pivots, a row for each vertex.
    Rows(Vec<Vec<[f32; GROUP]>>),
    /// They are worked out from the positions.
    Straight(Positions<'a>),
}

impl<'a> Pivots<'a> {
    /// The `count` vertices that these pieces visit most often.
    pub(super) fn most_visited(
        graph: &GraphFile,
        segment: &Segment,
        pieces: &[Lifetime],
        count: usize,
        scale: f64,
    ) -> Result<Vec<u64>> {
        if let Some(positions) = graph.straight()? {
            return busiest_spots(positions, segment, pieces, count, scale);
        }
        let mut visits = vec![0_u64; graph.vertex_count() as usize];
        for lifetime in pieces.iter().filter(|_| count > 0) {
            let piece = segment.piece(&segment.record(lifetime.piece)?, &ALWAYS)?;
            piece.for_each(0..piece.len(), |step| {
                if let Some(visits) = visits.get_mut(step.vertex as usize) {
                    *visits += 1;
                }
            });
        }
        let mut vertices: Vec<u32> = (0..graph.vertex_count()).collect();
        let rank = |&vertex: &u32| (Reverse(visits[vertex as usize]), vertex);
        if count < vertices.len() {
            vertices.select_nth_unstable_by_key(count, rank);
            vertices.truncate(count);
        }
        vertices.sort_unstable_by_key(rank);
        Ok(vertices.into_iter().map(u64::from).collect())
    }

    /// Whether finding the weights to so many pivots costs little beside writing so many visits. Without a dense
    /// table, each pivot takes a search of the graph.
    pub fn are_cheap(graph: &GraphFile, count: usize, visits: u64) -> bool {
        matches!(graph.table(), Table::Dense(_) | Table::Straight(_))
            || visits / 4 >= graph.within_cost() * count as u64
    }

    pub fn new(graph: &'a GraphFile, scale: f64, vertices: Vec<u64>) -> Result<Self> {
        if let Some(positions) = graph.straight()? {
            return Ok(Self { vertices, scale, weights: Weights::Straight(positions) });
        }
        let mut weights = Vec::new();
        for group in vertices.chunks(GROUP) {
            let mut rows = vec![[0.0; GROUP]; graph.vertex_count() as usize];
            for (lane, &pivot) in group.iter().enumerate() {
                graph.within(u32::try_from(pivot).unwrap_or(u32::MAX), REACH * scale, |vertex, distance| {
                    rows[vertex as usize][lane] = weight(f64::from(distance) / scale) as f32;
                })?;
            }
            weights.push(rows);
        }
        Ok(Self { vertices, scale, weights: Weights::Rows(weights) })
    }

    pub(super) fn vertices(&self) -> &[u64] {
        &self.vertices
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale
    }

    pub(super) fn sums_at(&self, segment: &Segment, index: u32) -> Result<Vec<f64>> {
        Ok(self.sums(&segment.piece(&segment.record(index)?, &ALWAYS)?))
    }

    /// For each pivot, the sum over the piece's ticks of the weight to that pivot.
    pub fn sums(&self, piece: &Steps) -> Vec<f64> {
        let (mut vertices, mut lengths) = (Vec::with_capacity(piece.len()), Vec::with_capacity(piece.len()));
        piece.for_each(0..piece.len(), |step| {
            vertices.push(step.vertex);
            lengths.push(step.end.abs_diff(step.start) as f64);
        });
        match &self.weights {
            Weights::Rows(groups) => {
                let sums = groups.iter().flat_map(|rows| group_sums(&vertices, &lengths, rows));
                sums.take(self.vertices.len()).collect()
            }
            &Weights::Straight(positions) => self.straight_sums(positions, &vertices, &lengths),
        }
    }

    fn straight_sums(&self, positions: Positions, vertices: &[u64], lengths: &[f64]) -> Vec<f64> {
        const BATCH: usize = 64;
        let visited: Vec<[f64; 2]> = vertices.iter().map(|&vertex| positions.of(vertex)).collect();
        let (mut pairs, mut weights, inverse_scale) = (Points::<BATCH>::new(), [0.0; BATCH], self.scale.recip());
        let sum = |&pivot: &u64| {
            let (pivot, mut sum) = (positions.point(pivot), 0.0);
            for (visited, lengths) in visited.chunks(BATCH).zip(lengths.chunks(BATCH)) {
                let distances = &mut [0.0; BATCH][..visited.len()];
                visited.iter().enumerate().for_each(|(index, &position)| pairs.set(index, pivot, position));
                pairs.distances(positions.coordinates, distances);
                vectorized(
                    #[inline(always)]
                    || {
                        for (term, &distance) in weights.iter_mut().zip(&*distances) {
                            *term = weight(f64::from(distance) * inverse_scale);
                        }
                    },
                );
                sum += lengths.iter().zip(weights).map(|(length, weight)| length * weight).sum::<f64>();
            }
            sum
        };
        self.vertices.iter().map(sum).collect()
    }

    /// Whether `stored` are a piece's sums, up to rounding.
    pub(super) fn agree(&self, segment: &Segment, index: u32, stored: &[f64]) -> Result<bool> {
        if self.vertices.is_empty() {
            return Ok(true);
        }
        let tolerance = 1e-6 * ticks(&segment.record(index)?.span()) as f64;
        Ok(self.sums_at(segment, index)?.iter().zip(stored).all(|(sum, stored)| (sum - stored).abs() <= tolerance))
    }
}

/// In open space few visits share a vertex, so those that share a square of one scale count together.
fn busiest_spots(
    positions: Positions,
    segment: &Segment,
    pieces: &[Lifetime],
    count: usize,
    scale: f64,
) -> Result<Vec<u64>> {
    let stride = (segment.summary().visits / SAMPLE + 1) as usize;
    let side = scale / positions.coordinates.distance([0.0; 2], [0.0, 1.0]);
    let (mut squares, mut skip) = (HashMap::<[i64; 2], (Reverse<u32>, u64)>::new(), 0);
    for lifetime in pieces.iter().filter(|_| count > 0) {
        let piece = segment.piece(&segment.record(lifetime.piece)?, &ALWAYS)?;
        let len = piece.len();
        for vertex in (skip..len).step_by(stride).map(|step| piece.vertex(step)).filter(|&vertex| vertex != GAP) {
            let square = positions.of(vertex).map(|axis| (axis / side).floor() as i64);
            squares.entry(square).or_insert((Reverse(0), vertex)).0.0 += 1;
        }
        skip = (skip + stride - len % stride) % stride;
    }
    let mut ranked: Vec<_> = squares.into_values().collect();
    ranked.sort_unstable();
    Ok(ranked.into_iter().take(count).map(|(_, vertex)| vertex).collect())
}

fn group_sums(vertices: &[u64], lengths: &[f64], rows: &[[f32; GROUP]]) -> [f64; GROUP] {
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
    vertices: VertexList,
    /// A row for each piece, or none at all.
    sums: Column<f64>,
}

impl PivotTable {
    /// The most pivots that a store can have.
    pub const MAX: usize = 256;

    pub(super) fn write(
        out: &mut ContainerWriter,
        segment: &Segment,
        vertices: &[u64],
        pivots: Option<&Pivots>,
    ) -> Result<()> {
        if let Some(pivots) = pivots {
            (0..segment.len()).try_for_each(|index| out.write(&pivots.sums_at(segment, index)?))?;
        }
        out.close(SUMS)?;
        VertexList::write(out, VERTICES, vertices)
    }

    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(VERTICES[0]) {
            return Ok(None);
        }
        let table = Self { vertices: VertexList::open(container, VERTICES)?, sums: container.column(SUMS)? };
        table.vertices.ensure(table.vertices.len() <= Self::MAX as u64, "there are too many pivots")?;
        Ok(Some(table))
    }

    pub fn vertices(&self) -> Result<impl Iterator<Item = u64>> {
        self.vertices.slice(0, self.vertices.len())
    }

    pub fn has_sums(&self) -> bool {
        self.sums.len() > 0
    }

    pub fn sums(&self, piece: u32) -> Result<&[f64]> {
        self.sums.slice(u64::from(piece) * self.vertices.len(), self.vertices.len())
    }

    pub(super) fn verify(
        &self,
        segment: &Segment,
        graph: &GraphFile,
        scale: Option<f64>,
        cancel: &CancelToken,
    ) -> Result<()> {
        // A search uses the pivots also where their sums are missing or stale.
        self.vertices
            .ensure(self.vertices()?.all(|pivot| graph.vertex_set().contains(pivot)), "a pivot is no vertex")?;
        let Some(scale) = scale.filter(|_| self.has_sums()) else { return Ok(()) };
        let pivots = Pivots::new(graph, scale, self.vertices()?.collect())?;
        (0..segment.len()).try_for_each(|index| {
            cancel.check()?;
            self.sums.ensure(pivots.agree(segment, index, self.sums(index)?)?, "a sum is not that of its piece")
        })
    }
}
