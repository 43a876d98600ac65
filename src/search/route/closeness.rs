//! How close a query's vertices are to those of another route, in the order in which a walk needs them.
//!
//! The query's vertices are *rows*, and the other's are *columns*. [`LANES`] rows make a *strip*, which is worked
//! through diagonally, as no pair on a diagonal depends on another: at step `s`, lane `k` is in the strip's row
//! `7 − k` and in column `s − 7 + k`. The last strip is filled up with the last vertex.

#![allow(clippy::inline_always, reason = "the programme vectorises all of this")]

use std::array::from_fn;
use std::f64::consts::LOG2_E;

use super::sequence::Route;
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON, Sources, Table};
use crate::kernel::{Vectors, half_power};
use crate::space::{Coordinates, EARTH_RADIUS, Positions};
use crate::trajectory_buf::GAP;

pub(super) const LANES: usize = 8;

pub(super) type Lanes<T> = [T; LANES];

/// The closeness of [`LANES`] consecutive steps.
pub(super) type Block = [Lanes<f32>; LANES];

/// A block reads this many columns.
pub(super) const WINDOW: usize = 2 * LANES - 1;

/// Up to this scale, three terms turn each chord that matters into its arc.
const WIDEST_FOR_CHORDS: f64 = 500_000.0;

/// On a graph, so many vertices' closeness to each strip is remembered; and so many in all.
const REMEMBERED: [usize; 2] = [2048, 1 << 18];

/// A value for each lane of each strip.
pub(super) fn by_strip<T>(rows: usize, value: impl Fn(usize) -> T) -> Vec<Lanes<T>> {
    (0..rows.div_ceil(LANES)).map(|strip| from_fn(|lane| value(strip * LANES + (LANES - 1 - lane)))).collect()
}

/// Sets `padded` to a value for each column, so that the window of the block at step `s` begins at `s`.
pub(super) fn pad<T: Copy>(padded: &mut Vec<T>, filler: T, values: impl Iterator<Item = T>) {
    padded.clear();
    padded.extend([filler; LANES - 1]);
    padded.extend(values);
    padded.extend([filler; WINDOW]);
}

#[inline]
pub(super) fn window<T>(padded: &[T], step: usize) -> &[T; WINDOW] {
    padded[step..].first_chunk().expect("it is padded")
}

pub(super) enum Closeness<'a> {
    Chords(Chords<'a>),
    Pairs(Pairs<'a>),
}

impl<'a> Closeness<'a> {
    pub fn new(graph: &'a GraphFile, query: &[u64], scale: f64) -> Result<Self> {
        let (vertex, halvings) = (|row: usize| query[row.min(query.len() - 1)], (LOG2_E / scale) as f32);
        match graph.straight()? {
            Some(positions) if positions.coordinates == Coordinates::Planar || scale <= WIDEST_FOR_CHORDS => {
                let points = by_strip(query.len(), |row| split(positions.coordinates, positions.of(vertex(row))));
                let strips = points.iter().map(|points| from_fn(|part| points.map(|point| point[part]))).collect();
                Ok(Self::Chords(Chords { positions, halvings, strips, columns: Default::default() }))
            }
            _ => Pairs::new(graph, by_strip(query.len(), vertex), scale, halvings).map(Self::Pairs),
        }
    }

    /// Makes this route's vertices the columns.
    #[inline(always)]
    pub fn set_columns(&mut self, route: &Route) {
        match self {
            Self::Chords(chords) => chords.set_columns(&route.vertices),
            Self::Pairs(Pairs { columns, .. }) => {
                pad(columns, route.vertices.first().copied().unwrap_or(0), route.vertices.iter().copied());
            }
        }
    }

    /// The block of a strip from `step` on. What lies outside the columns is anything from 0 to 1.
    #[inline(always)]
    pub fn block(&mut self, vectors: impl Vectors, strip: usize, step: usize) -> Result<Block> {
        match self {
            Self::Chords(chords) => Ok(chords.block(strip, step)),
            Self::Pairs(pairs) => pairs.block(vectors, strip, step),
        }
    }
}

/// Straight distances, from points in three dimensions.
pub(super) struct Chords<'a> {
    positions: Positions<'a>,
    /// By how many halvings a unit of distance lessens the closeness.
    halvings: f32,
    strips: Vec<[Lanes<f32>; 6]>,
    columns: [Vec<f32>; 6],
}

/// A position's three coordinates as `f32`s, and then what those lack. Differences so keep their digits.
#[inline(always)]
fn split(coordinates: Coordinates, position: [f64; 2]) -> [f32; 6] {
    let [x, y, z] = coordinates.in_space(position);
    let rest = |value: f64| (value - f64::from(value as f32)) as f32;
    [x as f32, y as f32, z as f32, rest(x), rest(y), rest(z)]
}

impl Chords<'_> {
    #[inline(always)]
    fn set_columns(&mut self, vertices: &[u64]) {
        let Positions { coordinates, .. } = self.positions;
        self.columns
            .iter_mut()
            .for_each(|column| column.resize(vertices.len().next_multiple_of(LANES) + LANES + WINDOW, 0.0));
        for (vertices, first) in vertices.chunks(LANES).zip((LANES - 1..).step_by(LANES)) {
            let (mut xs, mut ys, mut parts) = ([0.0; LANES], [0.0; LANES], [[0.0; LANES]; 6]);
            for (lane, &vertex) in vertices.iter().enumerate() {
                [xs[lane], ys[lane]] = self.positions.of(vertex);
            }
            for lane in 0..LANES {
                let point = split(coordinates, [xs[lane], ys[lane]]);
                (0..6).for_each(|part| parts[part][lane] = point[part]);
            }
            self.columns
                .iter_mut()
                .zip(parts)
                .for_each(|(column, part)| column[first..][..LANES].copy_from_slice(&part));
        }
    }

    #[inline(always)]
    fn block(&self, strip: usize, step: usize) -> Block {
        let is_planar = self.positions.coordinates == Coordinates::Planar;
        let curvature = if is_planar { 0.0 } else { (1.0 / (EARTH_RADIUS * EARTH_RADIUS)) as f32 };
        let (rows, columns) = (self.strips[strip], self.columns.each_ref().map(|column| window(column, step)));
        let mut block = [[0.0; LANES]; LANES];
        for (step, squares) in block.iter_mut().enumerate() {
            for (lane, square) in squares.iter_mut().enumerate() {
                let apart = |part: usize| columns[part][step + lane] - rows[part][lane];
                let [x, y, z] = [apart(0) + apart(3), apart(1) + apart(4), apart(2) + apart(5)];
                *square = x * x + y * y + z * z;
            }
        }
        for square in block.as_flattened_mut() {
            let bend = *square * curvature;
            *square = half_power(square.sqrt() * (1.0 + bend * (1.0 / 24.0 + bend * (3.0 / 640.0))) * self.halvings);
        }
        block
    }
}

/// Distances that the graph is asked for. Routes near one query share their vertices, so the answers are remembered.
pub(super) struct Pairs<'a> {
    graph: &'a GraphFile,
    limit: f64,
    halvings: f32,
    strips: Vec<Lanes<u64>>,
    /// Their rows of a dense table, if there is one.
    rows: Vec<Lanes<&'a [f32]>>,
    columns: Vec<u64>,
    /// Each strip has a *shelf* of slots, which it may share with others far from it.
    slots_per_shelf: usize,
    owners: Vec<usize>,
    /// With hub labels, those of each shelf's owner, once they are needed.
    hubs: Vec<Option<Sources<LANES>>>,
    vertices: Vec<u64>,
    closeness: Vec<Lanes<f32>>,
}

impl<'a> Pairs<'a> {
    fn new(graph: &'a GraphFile, strips: Vec<Lanes<u64>>, scale: f64, halvings: f32) -> Result<Self> {
        let (mut rows, mut slots_per_shelf) = (Vec::new(), REMEMBERED[0]);
        if let Table::Dense(dense) = graph.table() {
            let all =
                strips.as_flattened().iter().map(|&vertex| dense.row(vertex as u32)).collect::<Result<Vec<_>>>()?;
            rows = all.as_chunks().0.to_vec();
            slots_per_shelf = slots_per_shelf.min((graph.vertex_count() as usize).next_power_of_two());
        }
        let shelves = strips.len().min(REMEMBERED[1] / slots_per_shelf);
        Ok(Self {
            graph,
            limit: HORIZON * scale,
            halvings,
            strips,
            rows,
            columns: Vec::new(),
            slots_per_shelf,
            owners: (0..shelves).collect(),
            hubs: (0..shelves).map(|_| None).collect(),
            vertices: vec![GAP; shelves * slots_per_shelf],
            closeness: vec![[0.0; LANES]; shelves * slots_per_shelf],
        })
    }

    #[inline(always)]
    fn block(&mut self, vectors: impl Vectors, strip: usize, step: usize) -> Result<Block> {
        let shelf = if strip < self.owners.len() { strip } else { strip % self.owners.len() };
        let (first, mask) = (shelf * self.slots_per_shelf, self.slots_per_shelf - 1);
        if std::mem::replace(&mut self.owners[shelf], strip) != strip {
            self.vertices[first..=first + mask].fill(GAP);
            self.hubs[shelf] = None;
        }
        let columns = window(&self.columns, step);
        // Near vertices have near numbers, so the low bits keep them apart.
        let slot = |vertex: u64| vertex as usize & mask;
        let (known, closeness) = (&self.vertices[first..][..=mask], &self.closeness[first..][..=mask]);
        let mut differences = 0;
        for &vertex in columns {
            differences |= known[slot(vertex)] ^ vertex;
        }
        if differences == 0 {
            let mut found = [&closeness[0]; WINDOW];
            for (found, &vertex) in found.iter_mut().zip(columns) {
                *found = &closeness[slot(vertex)];
            }
            return Ok(vectors.diagonals(found));
        }
        let mut found = [[0.0; LANES]; WINDOW];
        for (found, vertex) in found.iter_mut().zip(*columns) {
            let slot = first + slot(vertex);
            if self.vertices[slot] != vertex {
                (self.closeness[slot], self.vertices[slot]) = (self.of(shelf, vertex)?, vertex);
            }
            *found = self.closeness[slot];
        }
        Ok(vectors.diagonals(found.each_ref()))
    }

    #[inline(never)]
    fn of(&mut self, shelf: usize, vertex: u64) -> Result<Lanes<f32>> {
        let (strip, mut distances) = (self.owners[shelf], [0.0; LANES]);
        match (self.graph.table(), &mut self.hubs[shelf]) {
            (Table::Dense(_), _) => {
                distances = self.rows[strip].map(|row| row.get(vertex as usize).copied().unwrap_or(f32::INFINITY));
            }
            (Table::Labels(labels), Some(hubs)) => distances = labels.distances_from(hubs, vertex)?,
            (Table::Labels(labels), none) => {
                let hubs = none.insert(labels.sources(self.strips[strip].map(|row| row as u32), self.limit)?);
                distances = labels.distances_from(hubs, vertex)?;
            }
            _ => {
                self.graph.distances(
                    self.strips[strip].iter().map(|&row| [vertex, row]),
                    self.limit,
                    &mut distances,
                )?;
            }
        }
        Ok(distances.map(|distance| half_power(distance * self.halvings)))
    }
}
