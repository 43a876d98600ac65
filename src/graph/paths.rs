//! Dijkstra's search, with memory that is reused.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::adjacency::Adjacency;

/// The working memory of a search. Starting one costs only what the last one touched.
#[derive(Default)]
pub(crate) struct Searcher {
    distances: Vec<f64>,
    touched: Vec<u32>,
    /// Distances are not negative, so their bits sort as they do.
    open: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Searcher {
    /// The vertices that `source` reaches, with their distances, nearest first.
    pub fn nearest<'a>(&'a mut self, graph: Adjacency<'a>, source: u32) -> impl Iterator<Item = (u32, f64)> + 'a {
        for vertex in self.touched.drain(..) {
            self.distances[vertex as usize] = f64::INFINITY;
        }
        self.distances.resize(graph.vertex_count(), f64::INFINITY);
        self.open.clear();
        if (source as usize) < graph.vertex_count() {
            self.reach(source, 0.0);
        }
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

    #[inline]
    fn reach(&mut self, vertex: u32, distance: f64) {
        let known = &mut self.distances[vertex as usize];
        if distance < *known {
            if known.is_infinite() {
                self.touched.push(vertex);
            }
            *known = distance;
            self.open.push(Reverse((distance.to_bits(), vertex)));
        }
    }

    fn settle(&mut self) -> Option<(u32, f64)> {
        loop {
            let Reverse((bits, vertex)) = self.open.pop()?;
            if bits == self.distances[vertex as usize].to_bits() {
                return Some((vertex, f64::from_bits(bits)));
            }
        }
    }
}
