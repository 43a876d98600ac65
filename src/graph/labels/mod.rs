//! The distance table of a large graph: hub labels.
//!
//! Each vertex has a *label*: its distances to a few dozen *hubs*, chosen so that any two vertices
//! share a hub on a shortest path between them. Their distance is the least sum over shared hubs.
//!
//! Most vertices lie along a road or in a dead end, and reach everything far away through one or
//! two *gates*. Their rows hold only the gates and a few near hubs; the gates' rows hold the rest.
//! On a road network that makes the table several times smaller, and no slower.
//!
//! Distances are `f64`, so that a sum rounds to the `f32` that the dense table would hold.

mod build;
mod expander;
mod hierarchy;
mod label;
mod shortcuts;
mod sources;

use super::Searcher;
use super::adjacency::Adjacency;
use super::paths::Distances;
use super::pool::Pool;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name};
use crate::workers::Workers;
use label::{Entry, GATE, Label, split_row};

pub(crate) use sources::Sources;

/// Optional, as distances can always be searched for.
const BOUNDS: Name = Name::optional("hub.bounds");
const ENTRIES: Name = Name::optional("hub.entries");

/// This bounds the work for a pair, whatever a file holds.
const LONGEST_ROW: usize = 4096;

/// How many rows that are not the expected ones `verify` tries against a search.
const SUSPECTS: usize = 64;

pub(crate) struct Labels {
    /// Zero, then the end of each vertex's row.
    bounds: Column<u64>,
    entries: Column<Entry>,
    hubs: Pool<Distances>,
}

impl Labels {
    /// Writes nothing if the labels would cost too much.
    pub(super) fn write(out: &mut ContainerWriter, graph: Adjacency, workers: &Workers) -> Result<()> {
        build::rows(graph, workers).map_or(Ok(()), |rows| Self::write_rows(out, rows))
    }

    fn write_rows(out: &mut ContainerWriter, rows: build::Rows) -> Result<()> {
        let mut bounds = vec![0];
        for row in rows {
            out.write(&row)?;
            bounds.push(out.position() / size_of::<Entry>() as u64);
        }
        out.close(ENTRIES)?;
        out.section(BOUNDS, &bounds)
    }

    pub(super) fn open(container: &Container, vertices: u64) -> Result<Option<Self>> {
        if !container.has(BOUNDS) {
            return Ok(None);
        }
        let bounds: Column<u64> = container.column(BOUNDS)?;
        bounds.ensure(bounds.len() == vertices + 1, "it does not have a row for each vertex")?;
        Ok(Some(Self { bounds, entries: container.column(ENTRIES)?, hubs: Pool::default() }))
    }

    /// Roughly what one pair's distance costs, in nanoseconds.
    pub(super) fn pair_cost(&self) -> f32 {
        250.0 + 3.0 * self.entries.len() as f32 / self.bounds.len() as f32
    }

    /// See [`GraphFile::distances`](super::GraphFile::distances).
    pub(super) fn distances<'d>(&self, pairs: impl Iterator<Item = ([u32; 2], &'d mut f32)>, limit: f64) -> Result<()> {
        self.hubs.lend(|hubs| {
            let mut source = None;
            for ([from, to], distance) in pairs {
                if source.replace(from) != Some(from) {
                    hubs.clear(self.vertex_count());
                    self.label(from)?.spread(0.0, limit, hubs);
                }
                *distance = self.label(to)?.meet(hubs, limit).max(0.0) as f32;
            }
            Ok(())
        })
    }

    /// Any rows that give the right distances are right, but trying every pair would take days. So
    /// they are worked out again, and those that differ are tried against every vertex.
    pub(super) fn verify(&self, graph: Adjacency, workers: &Workers) -> Result<()> {
        let vertices = 0..self.vertex_count() as u32;
        let expected = build::rows(graph, workers).unwrap_or_default();
        workers.cancel.check()?;
        let mut suspects = Vec::new();
        for vertex in vertices.clone() {
            self.verify_form(vertex)?;
            if suspects.len() < SUSPECTS && expected.get(vertex as usize).map(|row| &**row) != Some(self.row(vertex)?) {
                suspects.push(vertex);
            }
        }
        let mut searcher = Searcher::default();
        for from in suspects {
            workers.cancel.check()?;
            let mut found = vec![0.0; vertices.len()];
            self.distances(vertices.clone().map(|to| [from, to]).zip(&mut found), f64::INFINITY)?;
            searcher.nearest(graph, from).for_each(drop);
            let agree = vertices.clone().zip(found).all(|(to, found)| {
                let shortest = searcher.distance(to);
                (shortest as f32).to_bits() == found.to_bits() || (f64::from(found) / shortest - 1.0).abs() < 1e-7
            });
            self.entries.ensure(agree, "a distance is not that of the shortest path")?;
        }
        Ok(())
    }

    fn verify_form(&self, vertex: u32) -> Result<()> {
        let row = self.row(vertex)?;
        let (gates, hubs) = split_row(row);
        let mut sound = row.iter().all(|entry| entry.distance >= 0.0)
            && hubs.iter().all(|hub| (hub.vertex as usize) < self.vertex_count())
            && hubs.is_sorted_by_key(|hub| hub.distance);
        for gate in gates {
            sound &= self.row(gate.vertex & !GATE)?.first().is_some_and(|first| !first.is_gate());
        }
        self.entries.ensure(sound, "a row is not a few gates and then hubs in order")
    }

    fn vertex_count(&self) -> usize {
        self.bounds.len() as usize - 1
    }

    #[inline]
    fn row(&self, vertex: u32) -> Result<&[Entry]> {
        let bounds = self.bounds.slice(vertex.into(), 2)?;
        let len = bounds[1].wrapping_sub(bounds[0]);
        self.bounds.ensure(len <= LONGEST_ROW as u64, "a row is too long")?;
        self.entries.slice(bounds[0], len)
    }

    #[inline]
    fn label(&self, vertex: u32) -> Result<Label<'_>> {
        Label::of(vertex, |vertex| self.row(vertex))
    }
}

#[cfg(test)]
mod tests;
