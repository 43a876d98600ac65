//! A cut-off search from many sources at once, each in one lane of a vector.
//!
//! A query's consecutive vertices are near each other, so their searches run much alike, and one
//! serves them all. It yields only bounds, so distances may be rounded down to fit 16 bits.

use std::collections::VecDeque;
use std::ops::Range;

use super::adjacency::Adjacency;
use crate::kernel::{CELL, vectorized};

/// The most sources of one flood.
pub(crate) const SOURCES: usize = 16;

/// Open vertices wait in buckets, by the top bits of their highest level.
const BUCKET_BITS: u32 = 10;

/// For each source, the units that are left of the radius at a vertex; 0 beyond it.
type Levels = [u16; SOURCES];

#[derive(Default)]
pub(crate) struct Flood {
    levels: Vec<Levels>,
    /// The cells that have a level above 0: as a flag for each, and as a list.
    is_wet: Vec<bool>,
    reached: Vec<u32>,
    /// Numbered from 1. A vertex counts only in the bucket that `waits_in` names, and in none for 0.
    buckets: Vec<VecDeque<u32>>,
    waits_in: Vec<u8>,
    /// A power of two, so that whole weights lose nothing.
    unit: f32,
    /// The level at a source.
    full: u16,
}

impl Flood {
    /// Finds all that is nearer than `radius` to each of up to [`SOURCES`] vertices. A gap reaches nothing.
    pub fn fill(&mut self, graph: Adjacency, sources: &[u64], radius: f32) {
        self.fill_lanes(graph, sources.iter().copied().enumerate(), radius);
    }

    /// As [`fill`](Self::fill), where a lane may have several sources, of which the nearest counts.
    pub fn fill_lanes(&mut self, graph: Adjacency, sources: impl Iterator<Item = (usize, u64)>, radius: f32) {
        self.drain(graph.vertex_count());
        let radius = radius.clamp(1e-30, 1e38);
        self.unit = f32::from_bits((radius / 32_000.0).to_bits() & f32::INFINITY.to_bits());
        self.full = (radius / self.unit).ceil() as u16;
        let top = bucket_of(self.full);
        for (lane, source) in sources {
            if let Some(levels) = self.levels.get_mut(source as usize) {
                levels[lane] = self.full;
                self.open(source as u32, top);
            }
        }
        vectorized(
            #[inline(always)]
            || {
                for bucket in (1..=top).rev() {
                    self.empty(graph, bucket);
                }
            },
        );
    }

    /// Whatever is dry is at least this far, which is the radius or a little more.
    pub fn frontier(&self) -> f32 {
        f32::from(self.full) * self.unit
    }

    /// No cell outside this range is [reached](Self::reaches).
    pub fn cells(&self) -> Range<u32> {
        self.reached.iter().copied().min().unwrap_or(0)..self.reached.iter().max().map_or(0, |last| last + 1)
    }

    /// Whether any source has reached any vertex of a cell.
    #[inline]
    pub fn reaches(&self, cell: u32) -> bool {
        self.is_wet.get(cell as usize) == Some(&true)
    }

    /// The least that the distances can be from a source to the vertices of a cell that is [reached](Self::reaches).
    #[inline]
    pub fn distances(&self, cell: u32, lane: usize) -> [f32; CELL] {
        let levels = &self.levels.as_chunks::<CELL>().0[cell as usize];
        std::array::from_fn(|place| f32::from(self.full - levels[place][lane]) * self.unit)
    }

    fn drain(&mut self, vertices: usize) {
        let cells = vertices.div_ceil(CELL);
        if self.is_wet.len() != cells {
            // Zeros, which take no memory until they are touched.
            *self = Self {
                levels: vec![[0; SOURCES]; cells * CELL],
                is_wet: vec![false; cells],
                buckets: vec![VecDeque::new(); usize::from(bucket_of(u16::MAX)) + 1],
                waits_in: vec![0; cells * CELL],
                ..Self::default()
            };
        }
        for cell in self.reached.drain(..) {
            self.is_wet[cell as usize] = false;
            self.levels.as_chunks_mut::<CELL>().0[cell as usize] = [[0; SOURCES]; CELL];
        }
    }

    /// Follows the edges of a bucket's vertices, first come first served, until no level rises there.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn empty(&mut self, graph: Adjacency, bucket: u8) {
        let per_unit = f64::from(self.unit).recip();
        while let Some(vertex) = self.buckets[usize::from(bucket)].pop_front() {
            if self.waits_in[vertex as usize] != bucket {
                continue;
            }
            self.waits_in[vertex as usize] = 0;
            let here = self.levels[vertex as usize];
            for (other, weight) in graph.neighbours(vertex) {
                let fall = (weight * per_unit) as u16;
                let there = &mut self.levels[other as usize];
                let mut risen = *there;
                for (risen, here) in risen.iter_mut().zip(here) {
                    *risen = here.saturating_sub(fall).max(*risen);
                }
                if risen != *there {
                    *there = risen;
                    // By the highest level and not the one that rose, so that a lane that lags
                    // catches up at once, and the lanes go on together.
                    self.open(other, bucket_of(risen.into_iter().fold(0, u16::max)).min(bucket));
                }
            }
        }
    }

    #[inline]
    fn open(&mut self, vertex: u32, bucket: u8) {
        if self.waits_in[vertex as usize] < bucket {
            self.waits_in[vertex as usize] = bucket;
            self.buckets[usize::from(bucket)].push_back(vertex);
            if !std::mem::replace(&mut self.is_wet[vertex as usize / CELL], true) {
                self.reached.push(vertex / CELL as u32);
            }
        }
    }
}

#[inline]
fn bucket_of(level: u16) -> u8 {
    (level >> BUCKET_BITS) as u8 + 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Searcher;
    use crate::graph::adjacency::AdjacencyBuf;

    #[test]
    fn each_lane_is_just_under_the_distances_from_its_source() {
        let (mut flood, mut searcher) = (Flood::default(), Searcher::default());
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (count, size) = (rng.u32(1..60), 10_f64.powi(rng.i32(-20..20)));
            let edge = |_| (rng.u32(..count), rng.u32(..count), f64::from(rng.u8(..5)) * size);
            let edges = AdjacencyBuf::new(count as usize, (0..2 * count).map(edge));
            let sources: Vec<u64> = (0..rng.usize(1..=SOURCES)).map(|_| rng.u32(..count).into()).collect();
            let radius = (size * (0.1 + 10.0 * rng.f64())) as f32;
            flood.fill(edges.view(), &sources, radius);
            assert!((radius..radius * 1.001).contains(&flood.frontier()));
            for (lane, &source) in sources.iter().enumerate() {
                searcher.nearest(edges.view(), source as u32).for_each(drop);
                for vertex in 0..count {
                    let (cell, expected) =
                        (vertex / CELL as u32, flood.frontier().min(searcher.distance(vertex) as f32));
                    let found = flood.distances(cell, lane)[vertex as usize % CELL];
                    assert!(
                        expected - radius * 0.001 <= found && found <= expected,
                        "seed {seed}: {found} for {expected}"
                    );
                    assert!(flood.reaches(cell) || expected >= radius);
                }
            }
        }
    }
}
