//! What a search returns.

use std::ops::Deref;
use std::time::Duration;

/// One result of a search.
#[derive(Clone, Debug, PartialEq)]
pub struct Hit {
    pub(super) id: String,
    pub(super) similarity: f64,
}

impl Hit {
    /// The trajectory's id.
    #[must_use]
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its similarity to the query, from 1e-9 to 1.
    #[must_use]
    pub fn similarity(&self) -> f64 {
        self.similarity
    }
}

/// A stretch of a trajectory that goes along the query's route.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    pub(super) hit: Hit,
    pub(super) start: i64,
    pub(super) end: i64,
}

impl Pass {
    /// The trajectory's id.
    #[must_use]
    pub fn id(&self) -> &str {
        self.hit.id()
    }

    /// The stretch's route similarity to the query, from 1e-9 to 1.
    #[must_use]
    pub fn similarity(&self) -> f64 {
        self.hit.similarity()
    }

    /// When the trajectory came to the stretch's first vertex.
    #[must_use]
    pub fn start(&self) -> i64 {
        self.start
    }

    /// When it left the last one.
    #[must_use]
    pub fn end(&self) -> i64 {
        self.end
    }
}

/// The work that a search did. Unlike its results, this may change with threads and segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The trajectories that the method could not rule out. As in the paper, those of the scan and
    /// the approximate methods include the query's own.
    pub candidates: u64,
    /// Those of them that were scored to the end.
    pub scored: u64,
    /// The entries read from the slab index and its means, or from the route index.
    pub index_entries: u64,
    /// How long the search took.
    pub elapsed: Duration,
}

/// The results of a search, best first. It derefs to a slice, and can be iterated over.
#[derive(Clone, Debug)]
pub struct Hits<T = Hit> {
    pub(super) query: Option<String>,
    pub(super) best_first: Vec<T>,
    pub(super) scale: f64,
    pub(super) stats: Stats,
}

impl<T> Hits<T> {
    /// The id that was searched by, unless the query brought its own visits.
    #[must_use]
    pub fn query(&self) -> Option<&str> {
        self.query.as_deref()
    }

    /// The work that the search did.
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The scale that it used.
    #[must_use]
    pub fn scale(&self) -> f64 {
        self.scale
    }
}

impl Hits {
    /// The similarity score ratio: the sum of these similarities over that of the `exact` answer to
    /// the same query. It is 1 where an approximate method has missed nothing.
    #[must_use]
    pub fn ssr(&self, exact: &Self) -> f64 {
        let total = |hits: &Self| hits.iter().fold(0.0, |sum, hit| sum + hit.similarity);
        if exact.is_empty() { 1.0 } else { total(self) / total(exact) }
    }
}

impl<T> Deref for Hits<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.best_first
    }
}

impl<T> IntoIterator for Hits<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.best_first.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a Hits<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
