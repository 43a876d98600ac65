//! The best results so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use super::{Hit, Hits, NEGLIGIBLE, Query, Scorer, Stats};
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::workers::Workers;

/// A result, ordered best first. Similarities are positive, so their bits sort as they do.
type Ranked<'a> = (Reverse<u64>, &'a str);

pub(super) struct Best<'a> {
    query: &'a Query<'a>,
    scorer: &'a Scorer<'a>,
    /// At most k results, the worst on top.
    kept: BinaryHeap<Ranked<'a>>,
    /// Those that tie with the worst, if the query wants them.
    tied: Vec<Ranked<'a>>,
    pub stats: Stats,
}

impl<'a> Best<'a> {
    pub fn new(query: &'a Query<'a>, scorer: &'a Scorer<'a>) -> Self {
        Self { query, scorer, kept: BinaryHeap::new(), tied: Vec::new(), stats: Stats::default() }
    }

    pub fn query(&self) -> &'a Query<'a> {
        self.query
    }

    /// No trajectory that is less similar than this can be a result.
    pub fn threshold(&self) -> f64 {
        match self.kept.peek() {
            Some(&(Reverse(bits), _)) if self.kept.len() == self.query.k => f64::from_bits(bits),
            _ => self.query.min_similarity.max(NEGLIGIBLE),
        }
    }

    /// Scores a candidate, if the query admits it.
    pub fn consider(&mut self, stored: &StoredTrajectory<'a>) -> Result<()> {
        self.stats.candidates += 1;
        if self.query.admits(stored.id) {
            self.offer(stored.id, self.score(stored)?);
        }
        Ok(())
    }

    /// Scores candidates that the query admits, side by side if there are `workers`.
    pub fn consider_all(&mut self, admitted: &[StoredTrajectory<'a>], workers: Option<&Workers>) -> Result<()> {
        self.stats.candidates += admitted.len() as u64;
        let Some(workers) = workers else {
            return admitted
                .iter()
                .try_for_each(|stored| self.score(stored).map(|similarity| self.offer(stored.id, similarity)));
        };
        for (stored, similarity) in admitted.iter().zip(workers.try_map(admitted, |stored| self.score(stored))?) {
            self.offer(stored.id, similarity);
        }
        Ok(())
    }

    pub fn into_hits(self, elapsed: Duration) -> Hits {
        let mut ranked = self.kept.into_vec();
        ranked.extend(self.tied);
        ranked.sort_unstable();
        Hits {
            query: self.query.id().map(str::to_owned),
            best_first: ranked
                .into_iter()
                .map(|(Reverse(bits), id)| Hit { id: id.to_owned(), similarity: f64::from_bits(bits) })
                .collect(),
            stats: Stats { elapsed, ..self.stats },
        }
    }

    fn score(&self, stored: &StoredTrajectory) -> Result<Option<f64>> {
        self.scorer.similarity(stored, if self.query.upper_bounding { self.threshold() } else { 0.0 })
    }

    fn offer(&mut self, id: &'a str, similarity: Option<f64>) {
        self.stats.scored += u64::from(similarity.is_some());
        let Some(similarity) = similarity.filter(|&similarity| similarity >= self.threshold()) else { return };
        self.kept.push((Reverse(similarity.to_bits()), id));
        if self.kept.len() > self.query.k {
            let pushed_out = self.kept.pop().filter(|_| self.query.ties);
            match pushed_out.filter(|out| self.kept.peek().is_some_and(|worst| worst.0 == out.0)) {
                Some(tie) => self.tied.push(tie),
                None => self.tied.clear(),
            }
        }
    }
}
