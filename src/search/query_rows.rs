//! The distances from a query's vertices on a graph that has no table.
//!
//! A pair's distance takes two small searches, and all of them take one large search. That is made once the pairs
//! have cost enough, or are sure to.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::Prepared;
use super::stretches::Stretches;
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON, Meetings, Rows};
use crate::trajectory_buf::GAP;

/// Rows are found when the pairs have cost as much; or so many nanoseconds, and this part of what the rows cost.
const PATIENCE: (f32, f32) = (5e7, 0.05);

/// Roughly the nanoseconds to read a distance from them.
const READING_COST: f32 = 15.0;

pub(super) struct QueryRows<'a> {
    graph: &'a GraphFile,
    meetings: &'a Meetings,
    query: &'a Prepared,
    cancel: &'a CancelToken,
    /// The query's vertices in ascending order, and each step's place among them.
    sources: Vec<u32>,
    places: Vec<usize>,
    /// How many pairs have been asked for.
    pairs: AtomicU64,
    /// Held by the thread that finds the rows.
    finding: Mutex<()>,
    rows: OnceLock<Rows>,
}

impl<'a> QueryRows<'a> {
    pub fn new(graph: &'a GraphFile, meetings: &'a Meetings, query: &'a Prepared, cancel: &'a CancelToken) -> Self {
        let mut sources: Vec<u32> = query.trajectory.raw_visits().map(|visit| visit.vertex as u32).collect();
        sources.sort_unstable();
        sources.dedup();
        let place = |&vertex: &u64| {
            if vertex == GAP { usize::MAX } else { sources.partition_point(|&other| u64::from(other) < vertex) }
        };
        let places = query.trajectory.vertices().iter().map(place).collect();
        let (pairs, finding, rows) = Default::default();
        Self { graph, meetings, query, cancel, sources, places, pairs, finding, rows }
    }

    /// Gets ready for so many pairs in all, and returns roughly the nanoseconds that each will take.
    pub fn expect(&self, pairs: u64) -> Result<f32> {
        if self.rows.get().is_none() {
            let (graph, pair_cost) = (self.graph.adjacency()?, self.graph.table().pair_cost());
            let cost = Rows::cost(graph, self.meetings, self.sources.len());
            if pairs as f32 * pair_cost < cost.min(PATIENCE.0 + PATIENCE.1 * cost) {
                return Ok(pair_cost);
            }
            let _finding = self.finding.lock();
            if self.rows.get().is_none() {
                let rows = Rows::new(graph, self.meetings, &self.sources, HORIZON * self.query.scale, self.cancel)?;
                self.rows.get_or_init(|| rows);
            }
        }
        Ok(READING_COST)
    }

    /// Fills in the distances up to the horizon, and says whether it has.
    pub fn look_up(&self, stretches: &mut Stretches) -> Result<bool> {
        self.expect(self.pairs.fetch_add(stretches.len as u64, Relaxed))?;
        let Some(rows) = self.rows.get() else { return Ok(false) };
        let sources = stretches.steps.iter().map(|&step| self.places[step as usize]);
        rows.distances(sources.zip(stretches.vertices.iter().copied()), &mut stretches.distances[..stretches.len]);
        Ok(true)
    }
}

impl Drop for QueryRows<'_> {
    fn drop(&mut self) {
        if let Some(rows) = self.rows.take() {
            rows.put_back(self.meetings);
        }
    }
}
