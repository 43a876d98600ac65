//! Gbase: for each vertex, an interval tree of the visits to it and to its neighbours.

use super::intervals::Forest;
use super::{Answer, Plain};
use crate::common::network::Network;
use crate::common::walks::{Visit, Walk};

pub struct Gbase<'a> {
    plain: Plain<'a>,
    forest: Forest,
}

impl<'a> Gbase<'a> {
    pub fn new(plain: Plain<'a>, network: &Network) -> Self {
        let around = |(vertex, row): (u32, &Vec<(u32, f64)>)| row.iter().map(|edge| edge.0).chain([vertex]).collect();
        let listed_at: Vec<Vec<u32>> = (0..).zip(&network.neighbours).map(around).collect();
        Self { plain, forest: Forest::new(plain.walks, &listed_at) }
    }

    /// The bytes that a walk takes in the index: an entry for each visit, at each neighbour.
    pub fn bytes(walk: &Walk, network: &Network) -> usize {
        walk.iter().map(|visit| Forest::ENTRY_BYTES * (1 + network.neighbours[visit.vertex as usize].len())).sum()
    }

    /// Scores in full those that ever come within one edge of the query.
    pub fn search(&self, query: &[Visit], own: usize, k: usize) -> Answer {
        self.plain.top(query, self.forest.meeting(query), own, k, false)
    }
}
