//! A breadth-first search from many sources at once, each in one bit.

#![allow(clippy::inline_always, reason = "the search is vectorised as a whole")]

use std::array::from_fn;

use super::adjacency::Adjacency;
use crate::kernel::{prefetch, vectorized};

/// The most sources of one search.
pub(super) const SOURCES: usize = 256;
const WORDS: usize = SOURCES / 64;
type Bits = [u64; WORDS];

/// Four binary digits of a vertex's level, for each 64 sources. So a level under 16 is in one cache line.
const DIGITS: usize = 4;
type Digits = [[u64; DIGITS]; WORDS];

/// The bytes for each vertex, if no level is over 15.
pub(super) const VERTEX_BYTES: usize = size_of::<Digits>() + 2 * size_of::<Bits>();

/// A source is at level 1, its neighbours are at level 2, and what it does not reach is at 0.
#[derive(Default)]
pub(crate) struct Levels {
    /// For each four digits, from the lowest, those of every vertex.
    digits: Vec<Vec<Digits>>,
    /// For each level.
    distances: Vec<f32>,
    /// Working memory: for each vertex, the sources that have reached it, and those that are about to.
    reached: Vec<Bits>,
    arriving: Vec<Bits>,
}

impl Levels {
    /// Searches a graph in which every edge has this weight, as far as `limit`.
    pub(super) fn fill(&mut self, graph: Adjacency, sources: &[u32], weight: f64, limit: f64) {
        self.digits.resize_with(1, Vec::new);
        refill(&mut self.digits[0], graph.vertex_count());
        refill(&mut self.reached, graph.vertex_count());
        refill(&mut self.arriving, graph.vertex_count());
        self.distances = vec![f32::INFINITY];
        let (mut all, mut frontier, mut distance) = (Bits::default(), sources.to_vec(), 0.0);
        for (bit, &source) in sources.iter().enumerate() {
            self.arriving[source as usize][bit / 64] |= 1 << (bit % 64);
            all[bit / 64] |= 1 << (bit % 64);
        }
        while distance <= limit && !frontier.is_empty() {
            let level = self.distances.len();
            self.distances.push(distance as f32);
            self.digits
                .resize_with(level.ilog2() as usize / DIGITS + 1, || vec![Digits::default(); graph.vertex_count()]);
            vectorized(
                #[inline(always)]
                || {
                    self.settle(level, &mut frontier);
                    spread(graph, &frontier, (&self.reached, all), &mut self.arriving);
                },
            );
            distance += weight;
        }
    }

    /// Gives this level to the sources that arrive at a vertex for the first time, and lists those vertices.
    #[inline(always)]
    fn settle(&mut self, level: usize, frontier: &mut Vec<u32>) {
        frontier.clear();
        let mask = |digit: usize| if level >> digit & 1 == 1 { u64::MAX } else { 0 };
        let masks: Vec<Bits> =
            (0..self.digits.len()).map(|four| from_fn(|digit| mask(four * DIGITS + digit))).collect();
        for (vertex, (arriving, reached)) in self.arriving.iter().zip(&mut self.reached).enumerate() {
            let new: Bits = from_fn(|word| arriving[word] & !reached[word]);
            if new != Bits::default() {
                join(reached, &new);
                frontier.push(vertex as u32);
                for (digits, masks) in self.digits.iter_mut().zip(&masks) {
                    for (digits, new) in digits[vertex].iter_mut().zip(new) {
                        join(digits, &from_fn(|digit| new & masks[digit]));
                    }
                }
            }
        }
    }

    /// From the source of this index. What is no vertex is infinitely far.
    #[inline]
    pub(super) fn distance(&self, source: usize, vertex: usize) -> f32 {
        let of_four = |digits: &Vec<Digits>| {
            let words = digits.get(vertex).map_or(&[0; DIGITS], |digits| &digits[source / 64]);
            words.iter().rev().fold(0, |level, word| 2 * level + (word >> (source % 64) & 1))
        };
        let level = match &self.digits[..] {
            [only] => of_four(only),
            all => all.iter().rev().fold(0, |level, digits| level << DIGITS | of_four(digits)),
        };
        self.distances[level as usize]
    }

    #[inline]
    pub(super) fn prefetch(&self, source: usize, vertex: usize) {
        prefetch(self.digits[0].as_flattened(), vertex.wrapping_mul(WORDS).wrapping_add(source / 64));
    }
}

fn refill<T: Copy + Default>(values: &mut Vec<T>, len: usize) {
    values.clear();
    values.resize(len, T::default());
}

/// Has the sources that have reached a vertex arrive at its neighbours.
#[inline(always)]
fn spread(graph: Adjacency, frontier: &[u32], (reached, all): (&[Bits], Bits), arriving: &mut [Bits]) {
    // Reading is quicker than writing, so a large frontier is looked for from the other side.
    if frontier.len() < graph.vertex_count() / 3 {
        for &vertex in frontier {
            let bits = reached[vertex as usize];
            for &next in graph.row(vertex).0 {
                join(&mut arriving[next as usize], &bits);
            }
        }
        return;
    }
    for ((arriving, &own), &[first, end]) in arriving.iter_mut().zip(reached).zip(graph.bounds.array_windows()) {
        if own == all {
            continue;
        }
        let mut bits = own;
        for &next in &graph.targets[first as usize..end as usize] {
            join(&mut bits, &reached[next as usize]);
        }
        *arriving = bits;
    }
}

#[inline(always)]
fn join(bits: &mut Bits, more: &Bits) {
    *bits = from_fn(|word| bits[word] | more[word]);
}
