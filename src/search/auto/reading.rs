//! Reading the index outwards from the query, in whichever way suits the graph.

use super::balls::Balls;
use super::candidates::Candidates;
use super::cursors::Cursors;
use super::geometry::Geometry;
use super::rings::Rings;
use super::run::{Ring, Run, runs};
use crate::error::Result;
use crate::graph::Table;
use crate::kernel::{Counts, Tally};
use crate::search::{Prepared, Source, Stats};
use crate::workers::Workers;

pub(super) trait Sweep {
    /// The radius of the next ring, and roughly its cost in nanoseconds; `None` if all is read. No
    /// trajectory can be ruled out before the radius has reached `needed`. The ring may cost as little as `least`.
    fn next_ring(&mut self, needed: f32, least: Option<f32>) -> Result<Option<(f32, f32)>>;

    /// Brings the tallies, which are empty at first, up to the ring. Returns a distance that all that is unread is at
    /// least, and the number of entries read.
    fn read(&mut self, ring: Ring, tallies: &mut Vec<Tally>) -> Result<(f32, u64)>;

    /// Tells the candidates if some of the query's time is tallied at a discount.
    fn discount(&self, _candidates: &mut Candidates) {}
}

/// A sweep, and what it has shown so far.
pub(super) struct Reading<'a> {
    pub sweep: Box<dyn Sweep + 'a>,
    scale: f64,
    /// One for each member of each band. Empty until a ring is read.
    pub tallies: Vec<Tally>,
    pub counts: Counts,
    /// No visit that is unread weighs more.
    pub epsilon: f32,
}

impl<'a> Reading<'a> {
    pub fn new<'c: 'a>(
        source: Source<'a>,
        query: &'a Prepared,
        scale: f64,
        cursors: &'a Cursors<'c>,
        workers: &'a Workers,
    ) -> Result<Self> {
        let geometry = match source.graph.table() {
            Table::Dense(dense) => Some(Geometry::Dense(dense, &query.trajectory)),
            &Table::Straight(coordinates) => Some(Geometry::straight(coordinates, query, scale)),
            Table::Labels(_) | Table::None(_) => None,
        };
        let runs = runs(geometry.as_ref().map_or(&query.trajectory, Geometry::trajectory), cursors)?;
        let counts = Counts::new(query.present as f32, runs.iter().map(Run::most_added).sum());
        let sweep: Box<dyn Sweep> = match geometry {
            Some(geometry) => Box::new(Rings::new(geometry, scale, runs, cursors, workers)?),
            None => Box::new(Balls::new(source.graph, &query.trajectory, scale, runs, cursors, workers)),
        };
        Ok(Self { sweep, scale, tallies: Vec::new(), counts, epsilon: 1.0 })
    }

    /// The next ring for a search whose results must reach `threshold`, and its cost.
    pub fn next_ring(&mut self, threshold: f64, least: Option<f32>) -> Result<Option<(f32, f32)>> {
        self.sweep.next_ring((-threshold.ln() * self.scale) as f32, least)
    }

    /// Reads out to `radius`, and returns the new ε.
    pub fn read(&mut self, radius: f32, stats: &mut Stats) -> Result<f32> {
        let (unread, entries) =
            self.sweep.read(Ring { scale: self.scale, counts: self.counts, radius }, &mut self.tallies)?;
        stats.index_entries += entries;
        self.epsilon = (-f64::from(unread) / self.scale).exp() as f32;
        Ok(self.epsilon)
    }
}
