//! How close a query's vertices are to those of another route, in the order in which a walk needs them.
//!
//! The query's vertices are *rows*, and the other's are *columns*. [`LANES`] rows make a *strip*, which is worked
//! through diagonally, as no pair on a diagonal depends on another: at step `s`, lane `k` is in the strip's row
//! `7 − k` and in column `s − 7 + k`. The last strip is filled up with the last vertex.

use std::array::from_fn;
use std::f64::consts::LOG2_E;

use super::sequence::Route;
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON, Table};
use crate::kernel::{half_power, lesser};
use crate::space::{Coordinates, EARTH_RADIUS, Positions};

pub(super) const LANES: usize = 8;

pub(super) type Lanes<T> = [T; LANES];

/// The closeness of [`LANES`] consecutive steps.
pub(super) type Block = [Lanes<f32>; LANES];

/// A block reads this many columns.
pub(super) const WINDOW: usize = 2 * LANES - 1;

/// Up to this scale, three terms turn each chord that matters into its arc.
const WIDEST_FOR_CHORDS: f64 = 500_000.0;

/// Where distances are dear, so many vertices' distances to a strip are remembered: for each row, and at most.
const REMEMBERED: [usize; 2] = [128, 1 << 18];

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

pub(super) struct Closeness<'a> {
    /// By how many halvings a unit of distance lessens the closeness.
    halvings: f32,
    way: Way<'a>,
}

enum Way<'a> {
    Table(Rows<'a>),
    Chords(Chords<'a>),
    Pairs(Pairs<'a>),
}

impl<'a> Closeness<'a> {
    pub fn new(graph: &'a GraphFile, query: &[u64], scale: f64) -> Result<Self> {
        let vertex = |row: usize| query[row.min(query.len() - 1)];
        let slots = (query.len() * REMEMBERED[0]).next_power_of_two().min(REMEMBERED[1]);
        let way = match (graph.table(), graph.straight()?) {
            (Table::Dense(dense), _) => {
                let rows = query.iter().map(|&vertex| dense.row(vertex as u32)).collect::<Result<Vec<_>>>()?;
                let strips = by_strip(query.len(), |row| rows[row.min(rows.len() - 1)]);
                Way::Table(Rows { strips, columns: Vec::new() })
            }
            (_, Some(positions)) if positions.coordinates == Coordinates::Planar || scale <= WIDEST_FOR_CHORDS => {
                let points = by_strip(query.len(), |row| split(positions, vertex(row)));
                let strips = points.iter().map(|points| from_fn(|part| points.map(|point| point[part]))).collect();
                Way::Chords(Chords { positions, strips, columns: Default::default() })
            }
            _ => Way::Pairs(Pairs {
                graph,
                limit: HORIZON * scale,
                strips: by_strip(query.len(), vertex),
                columns: Vec::new(),
                keys: vec![[0; 2]; slots],
                distances: vec![[0.0; LANES]; slots],
            }),
        };
        Ok(Self { halvings: (LOG2_E / scale) as f32, way })
    }

    /// Makes this route's vertices the columns.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn set_columns(&mut self, route: &Route) {
        let vertices = route.vertices.iter().copied();
        match &mut self.way {
            Way::Table(Rows { columns, .. }) => pad(columns, 0, vertices.map(|vertex| vertex as u32)),
            Way::Pairs(Pairs { columns, .. }) => pad(columns, None, vertices.map(Some)),
            Way::Chords(Chords { positions, columns, .. }) => {
                columns.iter_mut().for_each(|column| pad(column, 0.0, std::iter::repeat_n(0.0, route.len())));
                for (at, vertex) in vertices.enumerate() {
                    for (column, part) in columns.iter_mut().zip(split(*positions, vertex)) {
                        column[at + LANES - 1] = part;
                    }
                }
            }
        }
    }

    /// The block of a strip from `step` on. What lies outside the columns is anything from 0 to 1.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn block(&mut self, strip: usize, step: usize, block: &mut Block) -> Result<()> {
        match &mut self.way {
            Way::Table(rows) => rows.distances(strip, step, block),
            Way::Chords(chords) => chords.distances(strip, step, block),
            Way::Pairs(pairs) => pairs.distances(strip, step, block)?,
        }
        for value in block.as_flattened_mut() {
            *value = half_power(*value * self.halvings);
        }
        Ok(())
    }
}

/// Distances from the rows of a dense table.
struct Rows<'a> {
    strips: Vec<Lanes<&'a [f32]>>,
    columns: Vec<u32>,
}

impl Rows<'_> {
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn distances(&self, strip: usize, step: usize, block: &mut Block) {
        let len = self.strips[strip][0].len();
        // All rows are of one length, which spares a check for each pair.
        let columns = window(&self.columns, step).map(|vertex| lesser(vertex as usize, len - 1));
        for (lane, row) in self.strips[strip].iter().enumerate() {
            let row = &row[..len];
            for (step, distances) in block.iter_mut().enumerate() {
                distances[lane] = row[columns[step + lane]];
            }
        }
    }
}

/// Straight distances, from points in three dimensions.
struct Chords<'a> {
    positions: Positions<'a>,
    strips: Vec<[Lanes<f32>; 6]>,
    columns: [Vec<f32>; 6],
}

/// A vertex's three coordinates as `f32`s, and then what those lack. Differences so keep their digits.
#[inline(always)]
#[allow(clippy::inline_always, reason = "it runs for every vertex that is compared")]
fn split(positions: Positions, vertex: u64) -> [f32; 6] {
    let [x, y, z] = positions.coordinates.in_space(positions.of(vertex));
    let rest = |value: f64| (value - f64::from(value as f32)) as f32;
    [x as f32, y as f32, z as f32, rest(x), rest(y), rest(z)]
}

impl Chords<'_> {
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn distances(&self, strip: usize, step: usize, block: &mut Block) {
        let is_planar = self.positions.coordinates == Coordinates::Planar;
        let curvature = if is_planar { 0.0 } else { (1.0 / (EARTH_RADIUS * EARTH_RADIUS)) as f32 };
        let (rows, columns) = (self.strips[strip], self.columns.each_ref().map(|column| window(column, step)));
        for (step, distances) in block.iter_mut().enumerate() {
            for (lane, distance) in distances.iter_mut().enumerate() {
                let apart = |part: usize| columns[part][step + lane] - rows[part][lane];
                let [x, y, z] = [apart(0) + apart(3), apart(1) + apart(4), apart(2) + apart(5)];
                let square = x * x + y * y + z * z;
                let bend = square * curvature;
                *distance = square.sqrt() * (1.0 + bend * (1.0 / 24.0 + bend * (3.0 / 640.0)));
            }
        }
    }
}

/// Distances that the graph is asked for.
struct Pairs<'a> {
    graph: &'a GraphFile,
    limit: f64,
    strips: Vec<Lanes<u64>>,
    columns: Vec<Option<u64>>,
    /// A strip, counted from 1, and a vertex; and the distances between them.
    keys: Vec<[u64; 2]>,
    distances: Vec<Lanes<f32>>,
}

impl Pairs<'_> {
    fn distances(&mut self, strip: usize, step: usize, block: &mut Block) -> Result<()> {
        let mut columns = [[f32::INFINITY; LANES]; WINDOW];
        for (distances, vertex) in columns.iter_mut().zip(window(&self.columns, step)) {
            let Some(vertex) = *vertex else { continue };
            let key = [strip as u64 + 1, vertex];
            let hash = (vertex ^ key[0].rotate_left(40)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = (hash >> (64 - self.keys.len().ilog2())) as usize;
            if self.keys[slot] != key {
                self.keys[slot] = [0; 2];
                let pairs = self.strips[strip].iter().map(|&row| [vertex, row]);
                self.graph.distances(pairs, self.limit, &mut self.distances[slot])?;
                self.keys[slot] = key;
            }
            *distances = self.distances[slot];
        }
        *block = from_fn(|step| from_fn(|lane| columns[step + lane][lane]));
        Ok(())
    }
}
