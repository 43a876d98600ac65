//! One method at one setting, run on some queries.

use trajdb::{Hit, Query, Snapshot};

use crate::baselines::{Answer, Plain};
use crate::common::Result;
use crate::common::clock::{mean, thread_cpu};
use crate::common::walks::Visit;

/// Times and counts are means over the queries.
pub struct Trial {
    pub ms: f64,
    pub candidates: f64,
    /// For each query, the true similarity of each result, in the order in which the method ranked them.
    similarities: Vec<Vec<f64>>,
}

impl Trial {
    /// Runs what `query` makes of each number on a store.
    pub fn of_store<'q>(snapshot: &Snapshot, queries: &[usize], query: impl Fn(usize) -> Query<'q>) -> Result<Self> {
        let (answers, seconds) =
            thread_cpu(|| queries.iter().map(|&own| snapshot.search(query(own))).collect::<trajdb::Result<Vec<_>>>());
        let answers = answers?;
        Ok(Self {
            ms: seconds * 1000.0 / queries.len() as f64,
            candidates: mean(answers.iter().map(|hits| hits.stats().candidates as f64)),
            similarities: answers.iter().map(|hits| hits.iter().map(Hit::similarity).collect()).collect(),
        })
    }

    /// Runs a baseline. Its results are scored again off the clock, as it may have ranked by an estimate.
    pub fn of_baseline(plain: Plain, queries: &[usize], search: impl Fn(&[Visit], usize) -> Answer) -> Self {
        let (answers, seconds) =
            thread_cpu(|| queries.iter().map(|&own| search(&plain.walks[own], own)).collect::<Vec<_>>());
        let scored = |(&own, answer): (&usize, &Answer)| {
            answer.hits.iter().map(|&(other, _)| plain.similarity(&plain.walks[own], other)).collect()
        };
        Self {
            ms: seconds * 1000.0 / queries.len() as f64,
            candidates: mean(answers.iter().map(|answer| answer.candidates as f64)),
            similarities: queries.iter().zip(&answers).map(scored).collect(),
        }
    }

    /// The mean SSR of the first `k` results. No method's candidates depend on k, so those are its top k.
    pub fn ssr(&self, exact: &Self, k: usize) -> f64 {
        let total = |similarities: &[f64]| similarities.iter().take(k).fold(0.0, |sum, similarity| sum + similarity);
        let pairs = self.similarities.iter().zip(&exact.similarities);
        mean(pairs.map(|(ours, exact)| if exact.is_empty() { 1.0 } else { total(ours) / total(exact) }))
    }

    /// Whether both found the same similarities, rank by rank, as far as "exact" promises.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let at = |similarities: &[f64], rank| similarities.get(rank).copied().unwrap_or(0.0);
        let same = |(a, b): (&Vec<f64>, &Vec<f64>)| {
            (0..a.len().max(b.len())).all(|rank| (at(a, rank) - at(b, rank)).abs() <= 1e-6)
        };
        self.similarities.iter().zip(&other.similarities).all(same)
    }
}

/// The search for what is like the walk of this number.
pub fn like(own: usize) -> Query<'static> {
    Query::like(own.to_string())
}
