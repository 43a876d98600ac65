//! Scoring candidates, and keeping the best.

use std::time::Duration;

use super::{Hit, Hits, Query, Scorer, Stats, TopK};
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::workers::Workers;

pub(super) struct Best<'a> {
    query: &'a Query<'a>,
    pub scorer: &'a Scorer<'a>,
    top: TopK<&'a str>,
    pub stats: Stats,
}

impl<'a> Best<'a> {
    pub fn new(query: &'a Query<'a>, scorer: &'a Scorer<'a>) -> Self {
        Self { query, scorer, top: TopK::new(query), stats: Stats::default() }
    }

    pub fn query(&self) -> &'a Query<'a> {
        self.query
    }

    /// No trajectory that is less similar than this can be a result.
    pub fn threshold(&self) -> f64 {
        self.top.threshold()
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

    pub fn into_hits(self, scale: f64, elapsed: Duration) -> Hits {
        Hits {
            query: self.query.id().map(str::to_owned),
            best_first: self.top.best_first().map(|(similarity, id)| Hit { id: id.to_owned(), similarity }).collect(),
            scale,
            stats: Stats { elapsed, ..self.stats },
        }
    }

    fn score(&self, stored: &StoredTrajectory) -> Result<Option<f64>> {
        self.scorer.similarity(stored, if self.query.upper_bounding { self.threshold() } else { 0.0 })
    }

    fn offer(&mut self, id: &'a str, similarity: Option<f64>) {
        self.stats.scored += u64::from(similarity.is_some());
        if let Some(similarity) = similarity {
            self.top.offer(similarity, id);
        }
    }
}
