//! The work that a batch of searches did, and how good their answers were.

use std::time::Duration;

use serde_json::{Value, json};
use trajdb::Hits;

use crate::flags::Ranking;

#[derive(Default)]
pub struct Totals {
    queries: u64,
    candidates: u64,
    scored: u64,
    time: Duration,
    /// The sum of the similarity score ratios and the time of the exact searches, if any were made.
    exact: Option<(f64, Duration)>,
}

impl Totals {
    pub fn add(&mut self, hits: &Hits, exact: Option<&Hits>) {
        self.queries += 1;
        self.candidates += hits.stats().candidates;
        self.scored += hits.stats().scored;
        self.time += hits.stats().elapsed;
        if let Some(exact) = exact {
            let (ratios, time) = self.exact.get_or_insert_default();
            *ratios += hits.ssr(exact);
            *time += exact.stats().elapsed;
        }
    }

    /// Means for a query, and the time that the whole command took.
    pub fn json(&self, ranking: &Ranking, elapsed: Duration) -> Value {
        let mut figures = json!({
            "method": ranking.method_name(),
            "exact": ranking.is_exact(),
            "queries": self.queries,
            "candidates": self.mean(self.candidates as f64),
            "scored": self.mean(self.scored as f64),
            "query_ms": self.mean_ms(self.time),
            "total_ms": elapsed.as_micros() as f64 / 1e3,
        });
        if let Some((ratios, time)) = self.exact {
            figures["ssr"] = self.mean(ratios).into();
            figures["exact_query_ms"] = self.mean_ms(time).into();
        }
        figures
    }

    /// What a person must know of the answers' quality.
    pub fn note(&self, ranking: &Ranking) -> Option<String> {
        let (method, quality) = (ranking.method_name(), if ranking.is_exact() { "exact" } else { "approximate" });
        match self.exact {
            Some((ratios, time)) => Some(format!(
                "{method} is {quality}: SSR {:.4}, in {:.2} ms a query; the default, exact method took {:.2} ms",
                self.mean(ratios),
                self.mean_ms(self.time),
                self.mean_ms(time),
            )),
            None if ranking.is_exact() => None,
            None => Some(format!("{method} is approximate, and may miss the best results; --ssr tells by how much")),
        }
    }

    fn mean(&self, sum: f64) -> f64 {
        sum / self.queries.max(1) as f64
    }

    fn mean_ms(&self, time: Duration) -> f64 {
        self.mean(time.as_micros() as f64).round() / 1e3
    }
}
