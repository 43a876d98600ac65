//! The best results so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{NEGLIGIBLE, Query};

/// A result, ordered best first. Similarities are positive, so their bits sort as they do.
type Ranked<T> = (Reverse<u64>, T);

pub(super) struct TopK<T> {
    k: usize,
    keeps_ties: bool,
    least: f64,
    /// At most k results, the worst on top.
    kept: BinaryHeap<Ranked<T>>,
    /// Those that tie with the worst, if the query wants them.
    tied: Vec<Ranked<T>>,
}

impl<T: Ord> TopK<T> {
    pub fn new(query: &Query) -> Self {
        let least = query.min_similarity.max(NEGLIGIBLE);
        Self { k: query.k, keeps_ties: query.ties, least, kept: BinaryHeap::new(), tied: Vec::new() }
    }

    /// Nothing that is less similar than this can be a result.
    pub fn threshold(&self) -> f64 {
        match self.kept.peek() {
            Some(&(Reverse(bits), _)) if self.kept.len() == self.k => f64::from_bits(bits),
            _ => self.least,
        }
    }

    pub fn offer(&mut self, similarity: f64, result: T) {
        if similarity >= self.threshold() {
            self.kept.push((Reverse(similarity.to_bits()), result));
        }
        if self.kept.len() > self.k {
            let pushed_out = self.kept.pop().filter(|_| self.keeps_ties);
            match pushed_out.filter(|out| self.kept.peek().is_some_and(|worst| worst.0 == out.0)) {
                Some(tie) => self.tied.push(tie),
                None => self.tied.clear(),
            }
        }
    }

    pub fn best_first(self) -> impl Iterator<Item = (f64, T)> {
        let mut ranked = self.kept.into_vec();
        ranked.extend(self.tied);
        ranked.sort_unstable();
        ranked.into_iter().map(|(Reverse(bits), result)| (f64::from_bits(bits), result))
    }
}
