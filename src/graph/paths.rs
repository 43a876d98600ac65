//! Dijkstra's search, with memory that is reused.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::adjacency::Adjacency;

/// A distance for each vertex, infinite for most. Clearing costs only what was set.
#[derive(Default)]
pub(super) struct Distances {
    all: Vec<f64>,
    touched: Vec<u32>,
}

impl Distances {
    pub fn clear(&mut self, vertices: usize) {
        for vertex in self.touched.drain(..) {
            self.all[vertex as usize] = f64::INFINITY;
        }
        self.all.resize(vertices, f64::INFINITY);
    }

    #[inline]
    pub fn get(&self, vertex: u32) -> f64 {
        self.all.get(vertex as usize).copied().unwrap_or(f64::INFINITY)
    }

    /// Keeps `distance` if it is the vertex's shortest yet, and says whether it is.
    #[inline]
    pub fn lower(&mut self, vertex: u32, distance: f64) -> bool {
        let Some(known) = self.all.get_mut(vertex as usize).filter(|known| distance < **known) else { return false };
        if known.is_infinite() {
            self.touched.push(vertex);
        }
        *known = distance;
        true
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, f64)> {
        self.touched.iter().map(|&vertex| (vertex, self.all[vertex as usize]))
    }
}

/// The working memory of a search. Starting one costs only what the last one touched.
#[derive(Default)]
pub(crate) struct Searcher {
    distances: Distances,
    /// The open vertices that came in order. Where all edges weigh the same that is all of them,
    /// and the search is a breadth-first one.
    line: VecDeque<(u64, u32)>,
    /// The others. Distances are not negative, so their bits sort as they do.
    heap: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Searcher {
    /// The vertices that `source` reaches, with their distances, nearest first.
    pub fn nearest<'a>(&'a mut self, graph: Adjacency<'a>, source: u32) -> impl Iterator<Item = (u32, f64)> + 'a {
        self.start(graph.vertex_count(), source);
        let mut last: Option<(u32, f64)> = None;
        std::iter::from_fn(move || {
            // A vertex's edges are followed only once the caller wants to go on past it.
            if let Some((vertex, distance)) = last {
                graph.neighbours(vertex).for_each(|(next, weight)| self.reach(next, distance + weight));
            }
            last = self.settle();
            last
        })
    }

    pub(super) fn start(&mut self, vertices: usize, source: u32) {
        self.distances.clear(vertices);
        self.line.clear();
        self.heap.clear();
        self.reach(source, 0.0);
    }

    /// The length of the shortest path found so far.
    #[inline]
    pub(super) fn distance(&self, vertex: u32) -> f64 {
        self.distances.get(vertex)
    }

    #[inline]
    pub(super) fn reach(&mut self, vertex: u32, distance: f64) {
        if self.distances.lower(vertex, distance) {
            let open = (distance.to_bits(), vertex);
            if self.line.back().is_none_or(|last| last.0 <= open.0) {
                self.line.push_back(open);
            } else {
                self.heap.push(Reverse(open));
            }
        }
    }

    /// How many vertices a path has been found to.
    pub(super) fn reached(&self) -> usize {
        self.distances.touched.len()
    }

    /// No open vertex is nearer than this.
    #[inline]
    pub(super) fn frontier(&self) -> f64 {
        f64::from_bits(self.heads().into_iter().fold(f64::INFINITY.to_bits(), u64::min))
    }

    /// Takes the nearest open vertex, whose distance is final.
    #[inline]
    pub(super) fn settle(&mut self) -> Option<(u32, f64)> {
        loop {
            let [line, heap] = self.heads();
            let (bits, vertex) = if line <= heap { self.line.pop_front()? } else { self.heap.pop()?.0 };
            if bits == self.distance(vertex).to_bits() {
                return Some((vertex, f64::from_bits(bits)));
            }
        }
    }

    #[inline]
    fn heads(&self) -> [u64; 2] {
        [self.line.front(), self.heap.peek().map(|open| &open.0)].map(|head| head.map_or(u64::MAX, |open| open.0))
    }
}
