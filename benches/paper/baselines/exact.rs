//! The paper's Exact: a table of all distances, a merge of two lists of visits, and upper bounding.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::common::network::Network;
use crate::common::walks::{Visit, Walk, span};

/// The length of the shortest path between any two vertices.
pub struct Distances(Vec<Vec<f64>>);

impl Distances {
    pub fn new(network: &Network) -> Self {
        Self((0..network.vertex_count()).map(|source| network.distances_from(source)).collect())
    }

    pub fn between(&self, u: u32, v: u32) -> f64 {
        self.0[u as usize][v as usize]
    }
}

pub struct Answer {
    /// The numbers of the trajectories found, best first, each with the score that ranked it.
    pub hits: Vec<(usize, f64)>,
    pub candidates: usize,
}

/// Trajectories, and all that it takes to score them. The window is always the query's span.
#[derive(Clone, Copy)]
pub struct Plain<'a> {
    pub walks: &'a [Walk],
    pub distances: &'a Distances,
    pub scale: f64,
}

impl Plain<'_> {
    /// The `k` most similar to `query`, but for the trajectory number `own`.
    pub fn exact(self, query: &[Visit], own: usize, k: usize, upper_bounding: bool) -> Answer {
        self.top(query, (0..self.walks.len()).collect(), own, k, upper_bounding)
    }

    pub fn similarity(self, query: &[Visit], other: usize) -> f64 {
        self.similarity_above(query, &self.walks[other], 0.0)
    }

    pub(super) fn top(self, query: &[Visit], candidates: Vec<usize>, own: usize, k: usize, bounding: bool) -> Answer {
        let count = candidates.len();
        let mut best = BinaryHeap::new();
        for other in candidates.into_iter().filter(|&other| other != own) {
            let worst = best.peek().filter(|_| best.len() == k).map_or(0.0, |&(Reverse(bits), _)| f64::from_bits(bits));
            let similarity = self.similarity_above(query, &self.walks[other], if bounding { worst } else { 0.0 });
            if similarity > worst {
                best.push((Reverse(similarity.to_bits()), other));
                if best.len() > k {
                    best.pop();
                }
            }
        }
        let hits = best.into_sorted_vec().into_iter().map(|(Reverse(bits), other)| (other, f64::from_bits(bits)));
        Answer { hits: hits.collect(), candidates: count }
    }

    /// The similarity, or 0 as soon as it is sure to be under `floor`.
    fn similarity_above(self, query: &[Visit], other: &[Visit], floor: f64) -> f64 {
        let (window, theirs) = (span(query), span(other));
        let (length, last) = ((window.end - window.start) as f64, window.end.min(theirs.end));
        if window.start.max(theirs.start) >= last {
            return 0.0;
        }
        let (mut i, mut j, mut sum) = (0, 0, 0.0);
        while let (Some(a), Some(b)) = (query.get(i), other.get(j)) {
            let (start, end) = (a.start.max(b.start), a.end.min(b.end));
            if start < end {
                sum += (end - start) as f64 * (-self.distances.between(a.vertex, b.vertex) / self.scale).exp();
                if sum + ((last - end) as f64) < floor * length {
                    return 0.0;
                }
            }
            if a.end < b.end { i += 1 } else { j += 1 }
        }
        sum / length
    }
}
