//! The trajectories that exist while the query does, and the bound on each one's similarity.

use std::ops::Range;

use crate::error::Result;
use crate::kernel::{RELATIVE_ERROR, Tally};
use crate::layers::Stored;
use crate::search::{Prepared, Source};
use crate::segment::{Band, SlabIndex};
use crate::track::{intersection, ticks};

/// What it costs to find a trajectory in one layer and start scoring it, in nanoseconds.
const LOOKUP_COST: f32 = 300.0;

/// A band that overlaps the query, and where its members' tallies are.
pub(super) struct Lane<'a> {
    pub index: &'a SlabIndex,
    pub band: &'a Band,
    /// The query's span, less what was dropped from this layer.
    pub window: Range<i64>,
    pub first_member: u16,
    /// One for each member from the first on, and a last one that takes all others.
    pub tallies: Range<usize>,
}

/// A piece that overlaps the query.
struct Entrant {
    key: u64,
    depth: u32,
    piece: u32,
    tally: u32,
    /// The most ticks for which it and the query both exist.
    overlap: f32,
    /// The share by which rounding may have moved its tally.
    slack: f32,
    cost: f32,
}

/// A trajectory that may still be a result.
pub(super) struct Candidate {
    entrants: Range<u32>,
    /// Its similarity is no more than this.
    pub bound: f32,
    /// What the index has shown of its similarity.
    pub sum: f32,
    /// Roughly the nanoseconds that scoring it takes.
    pub cost: f32,
    pub scored: bool,
}

pub(super) struct Field<'a> {
    source: Source<'a>,
    inverse_window: f32,
    query_steps: usize,
    entrants: Vec<Entrant>,
    pub lanes: Vec<Lane<'a>>,
    pub tallies: Vec<Tally>,
    pub candidates: Vec<Candidate>,
}

impl<'a> Field<'a> {
    pub fn new(source: Source<'a>, query: &Prepared) -> Result<Self> {
        let mut field = Self {
            source,
            inverse_window: (ticks(&query.window) as f32).recip(),
            query_steps: query.track.steps(),
            entrants: Vec::new(),
            lanes: Vec::new(),
            tallies: Vec::new(),
            candidates: Vec::new(),
        };
        for (depth, layer) in source.layers.iter().enumerate() {
            let window = layer.clip(&query.track.span());
            let Some(index) = layer.segment.slabs().filter(|_| !window.is_empty()) else { continue };
            for band in index.bands(window.clone())? {
                field.enter(depth, index, band, &window, query)?;
            }
        }
        if source.layers.len() > 1 {
            field.entrants.sort_unstable_by_key(|entrant| entrant.key);
        }
        field.candidates.reserve(field.entrants.len());
        let mut first = 0;
        for pieces in field.entrants.chunk_by(|a, b| a.key == b.key) {
            let cost = pieces.iter().map(|piece| piece.cost).sum::<f32>() + LOOKUP_COST * source.layers.len() as f32;
            field.candidates.push(Candidate {
                entrants: first..first + pieces.len() as u32,
                bound: f32::INFINITY,
                sum: 0.0,
                cost,
                scored: false,
            });
            first += pieces.len() as u32;
        }
        field.bound(1.0, 0.0);
        Ok(field)
    }

    fn enter(
        &mut self,
        depth: usize,
        index: &'a SlabIndex,
        band: &'a Band,
        window: &Range<i64>,
        query: &Prepared,
    ) -> Result<()> {
        let (first_member, members) = index.members(band, window)?;
        let first_tally = self.tallies.len();
        self.tallies.resize(first_tally + members.len() + 1, [0.0; 2]);
        self.lanes.push(Lane {
            index,
            band,
            window: window.clone(),
            first_member,
            tallies: first_tally..self.tallies.len(),
        });

        let present = query.present as f32;
        let steps_per_tick = self.query_steps as f32 / ticks(&query.track.span()) as f32;
        let pair_cost = self.source.graph.table().pair_cost();
        // A tally takes one addition for each visit in each slab and pass, and each may round.
        let additions = 4.0 * (index.slabs(band, window)?.count() + self.query_steps) as f32;
        self.entrants.reserve(members.len());
        for (tally, member) in (first_tally..).zip(members) {
            let span = member.start..member.end;
            let overlap = ticks(&intersection(&span, window)) as f32;
            if overlap == 0.0 {
                continue;
            }
            // Only where there are several layers can a trajectory have several pieces.
            let key = if self.source.layers.len() > 1 {
                self.source.layers[depth].segment.record(member.piece)?.key
            } else {
                tally as u64
            };
            self.entrants.push(Entrant {
                key,
                depth: depth as u32,
                piece: member.piece,
                tally: tally as u32,
                overlap: overlap.min(present),
                slack: RELATIVE_ERROR + (member.steps as f32 + additions) * f32::EPSILON,
                cost: pair_cost * overlap * (member.steps as f32 / ticks(&span) as f32 + steps_per_tick),
            });
        }
        Ok(())
    }

    /// Roughly the nanoseconds that scoring all who are left would take.
    pub fn cost(&self) -> f32 {
        self.candidates.iter().filter(|candidate| !candidate.scored).map(|candidate| candidate.cost).sum()
    }

    /// Roughly the nanoseconds that it takes to start on the index.
    pub fn least_index_cost(&self) -> f32 {
        10_000.0 + 200.0 * (self.query_steps * self.lanes.len()) as f32
    }

    /// Works out the bounds from the tallies, given that no unread visit weighs more than `epsilon`,
    /// and lets go of those under `threshold`.
    pub fn bound(&mut self, epsilon: f32, threshold: f64) {
        self.candidates.retain_mut(|candidate| {
            let (mut sum, mut bound) = (0.0, 0.0);
            for entrant in &self.entrants[candidate.entrants.start as usize..candidate.entrants.end as usize] {
                let [seen, covered] = self.tallies[entrant.tally as usize];
                let uncovered = (entrant.overlap - covered * (1.0 - entrant.slack)).max(0.0);
                sum += seen;
                bound += (seen + epsilon * uncovered) * (1.0 + entrant.slack);
            }
            candidate.sum = sum;
            candidate.bound = candidate.bound.min(bound * self.inverse_window);
            f64::from(candidate.bound) >= threshold
        });
    }

    pub fn prune(&mut self, threshold: f64) {
        self.candidates.retain(|candidate| f64::from(candidate.bound) >= threshold);
    }

    /// The candidate's trajectory, unless a later layer has deleted or replaced it.
    pub fn stored(&self, candidate: &Candidate) -> Result<Option<Stored<'a>>> {
        let entrant = &self.entrants[candidate.entrants.start as usize];
        Stored::owning(self.source.layers, self.source.layers[entrant.depth as usize].part(entrant.piece)?)
    }
}
