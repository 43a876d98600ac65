//! What a caller asks of groups, and gets.

use std::ops::RangeBounds;

use crate::search::{Hit, IdSet, Method, Query};

/// How [`Snapshot::groups`](crate::Snapshot::groups) is to group the trajectories.
#[derive(Clone, Debug)]
#[must_use]
pub struct Grouping<'a> {
    /// The settings of every search.
    pub(super) query: Query<'a>,
}

impl Default for Grouping<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Grouping<'a> {
    /// All trajectories, with the default settings.
    pub fn new() -> Self {
        Self { query: Query::like("").top(usize::MAX).min_similarity(0.4) }
    }

    /// How similar a trajectory and its representative must be, both ways: over 0, and up to 1. The default is 0.4.
    /// More gives more and tighter groups.
    pub fn min_similarity(self, least: f64) -> Self {
        Self { query: self.query.min_similarity(least) }
    }

    /// The distance at which closeness falls to 1/e. The default is the store's, or the length of the trajectories'
    /// usual move if that is more.
    pub fn scale(self, scale: f64) -> Self {
        Self { query: self.query.scale(scale) }
    }

    /// Takes only this period of each trajectory, and leaves out those that have no visit in it.
    pub fn window(self, window: impl RangeBounds<i64>) -> Self {
        let window = (window.start_bound().cloned(), window.end_bound().cloned());
        Self { query: self.query.window(window).query_window(window) }
    }

    /// Takes only the ids for which `keep` is true.
    pub fn filter(self, keep: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        Self { query: self.query.filter(keep) }
    }

    /// Takes only these ids, and passes over any that is not stored.
    pub fn only_ids(self, ids: impl Into<IdSet>) -> Self {
        Self { query: self.query.only_ids(ids) }
    }

    /// The time that is taken of each trajectory.
    #[cfg(feature = "cli")]
    pub(crate) fn period(&self) -> (std::ops::Bound<i64>, std::ops::Bound<i64>) {
        self.query.period
    }

    /// [`Method::Auto`], or [`Method::Scan`] to check that against.
    pub fn method(self, method: Method) -> Self {
        Self { query: self.query.method(method) }
    }
}

/// Trajectories that took one route.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub(super) members: Vec<Hit>,
}

impl Group {
    /// The id of the member that stands for the route.
    #[must_use]
    pub fn representative(&self) -> &str {
        self.members[0].id()
    }

    /// The representative, and then the others by their similarity to it, which is the lesser of the two ways.
    #[must_use]
    pub fn members(&self) -> &[Hit] {
        &self.members
    }
}
