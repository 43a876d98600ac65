//! The work that a batch of searches did, and how good their answers were.

use std::time::Duration;

use crate::Hits;
use serde_json::{Value, json};

use crate::command::flags::Ranking;

#[derive(Default)]
pub struct Totals {
    queries: u64,
    candidates: u64,
    scored: u64,
    scales: f64,
    time: Duration,
    /// The sum of the similarity score ratios and the time of the exact searches, if any were made.
    exact: Option<(f64, Duration)>,
}

impl Totals {
    pub fn add<T>(&mut self, hits: &Hits<T>, exact: Option<(f64, Duration)>) {
        self.queries += 1;
        self.candidates += hits.stats().candidates;
        self.scored += hits.stats().scored;
        self.time += hits.stats().elapsed;
        self.scales += hits.scale();
        if let Some((ratio, taken)) = exact {
            let (ratios, time) = self.exact.get_or_insert_default();
            *ratios += ratio;
            *time += taken;
        }
    }

    /// Means for a query, and the time that the whole command took. Queries for routes may be `motionless`.
    pub fn json(&self, ranking: &Ranking, motionless: Option<u64>, elapsed: Duration) -> Value {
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
        if let Some(motionless) = motionless {
            figures["scale"] = self.mean(self.scales).into();
            figures["motionless"] = motionless.into();
        }
        figures
    }

    /// What a person must know of the answers.
    pub fn notes(&self, ranking: &Ranking, motionless: u64) -> impl Iterator<Item = String> {
        let all = self.queries + motionless;
        let passed_over = (motionless > 0)
            .then(|| format!("no route, so no results, for {motionless} of {all} queries, which do not move"));
        self.quality(ranking).into_iter().chain(passed_over)
    }

    fn quality(&self, ranking: &Ranking) -> Option<String> {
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
