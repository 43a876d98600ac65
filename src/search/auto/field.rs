//! The trajectories that exist while the query does, and the bound on each one's similarity.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::run::Run;
use crate::error::Result;
use crate::kernel::{RELATIVE_ERROR, Tallies, Tally, lesser, vectorized};
use crate::layers::{Layer, Stored};
use crate::search::{Prepared, Source};
use crate::segment::{Band, Member, SlabIndex};
use crate::track::{intersection, ticks};

/// What it costs to find a piece and start scoring it, in nanoseconds.
const LOOKUP_COST: f32 = 300.0;

/// A band that overlaps the query, and where its members are kept track of.
pub(super) struct Lane<'a> {
    layer: &'a Layer,
    pub index: &'a SlabIndex,
    pub band: &'a Band,
    /// The query's span, less what was dropped from this layer.
    pub window: Range<i64>,
    /// Those that may overlap the query, from the `first_member` on, and their slots.
    members: &'a [Member],
    first_member: usize,
    pub slots: Range<usize>,
    /// The tally of the band's member 0.
    pub first_tally: usize,
}

impl Lane<'_> {
    /// The tallies of the members that have slots.
    pub fn tallies(&self) -> Range<usize> {
        let first = self.first_tally + self.first_member;
        first..first + self.members.len()
    }
}

/// The place of a band's member in the field's columns.
pub(super) type Slot = u32;

/// A slot for each piece that may overlap the query, in columns, as each ring goes through them all.
/// One of a trajectory's slots stands for the whole of it.
pub(super) struct Field<'a> {
    source: Source<'a>,
    inverse_window: f32,
    query_steps: usize,
    pub lanes: Vec<Lane<'a>>,
    /// One for each member of each lane's band. Empty until the index is read.
    pub tallies: Vec<Tally>,
    /// The most ticks for which the piece and the query both exist.
    overlaps: Vec<f32>,
    /// The same, with each tick counted at its run's discount.
    exposures: Vec<f32>,
    /// The share by which rounding may have moved its tally.
    slacks: Vec<f32>,
    /// Each further piece of a trajectory, with the slot that stands for it.
    joins: Vec<(Slot, Slot)>,
    /// For a slot that stands for a trajectory: what the index has shown of its sum; what its
    /// similarity cannot exceed; and roughly the nanoseconds that scoring it takes, or 0 once it is
    /// scored. Other slots have a bound of 0.
    sums: Vec<f32>,
    bounds: Vec<f32>,
    costs: Vec<f32>,
    /// Working memory for the bounds in ticks.
    fresh: Vec<f32>,
}

impl<'a> Field<'a> {
    pub fn new(source: Source<'a>, query: &Prepared) -> Result<Self> {
        let mut lanes: Vec<Lane> = Vec::new();
        for layer in source.layers {
            let window = layer.clip(&query.track.span());
            let Some(index) = layer.segment.slabs().filter(|_| !window.is_empty()) else { continue };
            for band in index.bands(window.clone())? {
                let (first_member, members) = index.members(band, &window)?;
                let (first, first_tally) =
                    lanes.last().map_or((0, 0), |lane| (lane.slots.end, lane.first_tally + lane.band.len()));
                lanes.push(Lane {
                    layer,
                    index,
                    band,
                    window: window.clone(),
                    members,
                    first_member: first_member.into(),
                    slots: first..first + members.len(),
                    first_tally,
                });
            }
        }
        let len = lanes.last().map_or(0, |lane| lane.slots.end);
        let mut field = Self {
            source,
            inverse_window: (ticks(&query.window) as f32).recip(),
            query_steps: query.track.steps(),
            lanes,
            tallies: Vec::new(),
            overlaps: vec![0.0; len],
            exposures: Vec::new(),
            slacks: vec![0.0; len],
            joins: Vec::new(),
            sums: vec![0.0; len],
            bounds: vec![f32::INFINITY; len],
            costs: vec![0.0; len],
            fresh: vec![0.0; len],
        };
        field.measure(query)?;
        field.exposures.clone_from(&field.overlaps);
        if source.layers.len() > 1 {
            field.join()?;
        }
        field.tighten();
        Ok(field)
    }

    fn measure(&mut self, query: &Prepared) -> Result<()> {
        let present = query.present as f32;
        let steps_per_tick = self.query_steps as f32 / ticks(&query.track.span()) as f32;
        let pair_cost = self.source.graph.table().pair_cost();
        for lane in &self.lanes {
            // A tally takes one addition for each visit in each slab and pass, and each may round.
            let additions = 4.0 * (lane.index.slabs(lane.band, &lane.window)?.count() + self.query_steps) as f32;
            for (slot, member) in lane.slots.clone().zip(lane.members) {
                let span = member.start..member.end;
                let overlap = ticks(&intersection(&span, &lane.window)) as f32;
                let steps = overlap * (member.steps as f32 / ticks(&span).max(1) as f32 + steps_per_tick);
                self.overlaps[slot] = lesser(overlap, present);
                self.slacks[slot] = RELATIVE_ERROR + (member.steps as f32 + additions) * f32::EPSILON;
                self.fresh[slot] = self.overlaps[slot] * (1.0 + self.slacks[slot]);
                self.costs[slot] = LOOKUP_COST + pair_cost * steps;
            }
        }
        Ok(())
    }

    /// Takes the discounts of these runs, which are all of the query's, into account.
    pub fn discount<'r, 's: 'r>(&mut self, runs: impl Iterator<Item = &'r Run<'s>>) {
        let mut runs = runs.peekable();
        for lane in self.lanes.iter().filter(|lane| !lane.slots.is_empty()) {
            let runs: Vec<&Run> =
                std::iter::from_fn(|| runs.next_if(|run| run.first_tally == lane.first_tally)).collect();
            let weighted = |run: &Run, until: i64| ticks(&(run.time.start..until)) as f64 * f64::from(run.discount);
            let mut before = vec![0.0];
            for run in &runs {
                before.push(before[before.len() - 1] + weighted(run, run.time.end));
            }
            let ends: Vec<i64> = runs.iter().map(|run| run.time.end).collect();
            let until = |time: i64| {
                let over = ends.partition_point(|&end| end <= time);
                before[over] + runs.get(over).map_or(0.0, |run| weighted(run, time))
            };
            // What the subtraction can lose to rounding.
            let lost = before[runs.len()] * 1e-12;
            for (exposure, member) in self.exposures[lane.slots.clone()].iter_mut().zip(lane.members) {
                *exposure = (until(member.end) - until(member.start) + lost) as f32;
            }
        }
    }

    /// Finds the pieces that belong together, by their keys.
    fn join(&mut self) -> Result<()> {
        // Keys are handed out in sequence, so one multiplication spreads them well.
        let bits = (2 * self.len()).max(2).next_power_of_two().ilog2();
        // Each place holds 0, or the number from 1 of a trajectory, which has a key and a first slot.
        let (mut table, mut met) = (vec![0_u32; 1 << bits], Vec::<(u64, Slot)>::new());
        self.joins.reserve(self.len());
        for lane in &self.lanes {
            for (slot, member) in lane.slots.clone().zip(lane.members).filter(|&(slot, _)| self.overlaps[slot] > 0.0) {
                let key = lane.layer.segment.record(member.piece)?.key;
                let mut at = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize;
                while table[at] != 0 && met[table[at] as usize - 1].0 != key {
                    at = (at + 1) & (table.len() - 1);
                }
                if table[at] == 0 {
                    met.push((key, slot as Slot));
                    table[at] = met.len() as u32;
                } else {
                    let (_, first) = met[table[at] as usize - 1];
                    self.joins.push((slot as Slot, first));
                    self.costs[first as usize] += self.costs[slot];
                    self.bounds[slot] = 0.0;
                }
            }
        }
        Ok(())
    }

    /// The number of slots.
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Zeroed tallies, padded so that every lane has a whole [`Tallies`].
    pub fn blank_tallies(&self) -> Vec<Tally> {
        vec![[0.0; 2]; self.lanes.last().map_or(0, |lane| lane.first_tally) + size_of::<Tallies>() / size_of::<Tally>()]
    }

    /// Roughly the nanoseconds that scoring all [`hopefuls`](Self::hopefuls) would take.
    pub fn cost(&self, threshold: f64) -> f32 {
        let threshold = threshold as f32;
        let costs =
            self.bounds.iter().zip(&self.costs).map(|(&bound, &cost)| if bound >= threshold { cost as u32 } else { 0 });
        vectorized(
            #[inline(always)]
            || costs.map(u64::from).sum::<u64>() as f32,
        )
    }

    /// Roughly the nanoseconds that it takes to start on the index.
    pub fn least_index_cost(&self) -> f32 {
        50_000.0 + 800.0 * (self.query_steps * self.lanes.len()) as f32
    }

    /// Tightens the bounds by the tallies, given that no unread visit weighs more than `epsilon`.
    pub fn bound(&mut self, epsilon: f32) {
        for lane in &self.lanes {
            let slots = || lane.slots.clone();
            let inputs = self.tallies[lane.tallies()]
                .iter()
                .zip(self.overlaps[slots()].iter().zip(&self.exposures[slots()]).zip(&self.slacks[slots()]));
            let outputs = self.sums[slots()].iter_mut().zip(&mut self.fresh[slots()]);
            for ((sum, fresh), (&[seen, covered], ((&overlap, &exposure), &slack))) in outputs.zip(inputs) {
                let uncovered = exposure - lesser(covered * (1.0 - slack), exposure);
                *sum = seen;
                *fresh = lesser(seen + epsilon * uncovered, overlap) * (1.0 + slack);
            }
        }
        self.tighten();
    }

    /// Adds up each trajectory's pieces, and keeps the fresh bound where it is the lower.
    fn tighten(&mut self) {
        for &(piece, whole) in &self.joins {
            self.sums[whole as usize] += self.sums[piece as usize];
            self.fresh[whole as usize] += self.fresh[piece as usize];
        }
        for (bound, fresh) in self.bounds.iter_mut().zip(&self.fresh) {
            *bound = lesser(fresh * self.inverse_window, *bound);
        }
    }

    pub fn bound_of(&self, slot: Slot) -> f32 {
        self.bounds[slot as usize]
    }

    /// Those that are not scored, and whose bound reaches `threshold`, which is positive.
    pub fn hopefuls(&self, threshold: f64) -> Vec<Slot> {
        (0..self.len() as Slot)
            .filter(|&slot| f64::from(self.bound_of(slot)) >= threshold && self.costs[slot as usize] > 0.0)
            .collect()
    }

    /// The `count` with the largest sums of those whose bound reaches `threshold`, largest first.
    pub fn leaders(&self, count: usize, threshold: f64) -> Vec<Slot> {
        // Sums are not negative, so their bits sort as they do.
        let mut leaders = BinaryHeap::with_capacity(count.min(self.len()) + 1);
        let mut least = -1.0;
        for (slot, &sum) in (0..).zip(&self.sums) {
            if sum > least && f64::from(self.bound_of(slot)) >= threshold {
                leaders.push(Reverse((sum.to_bits(), slot)));
                if leaders.len() > count {
                    least = leaders.pop().map_or(least, |Reverse((bits, _))| f32::from_bits(bits));
                }
            }
        }
        leaders.into_sorted_vec().into_iter().map(|Reverse((_, slot))| slot).collect()
    }

    /// Marks a slot as scored, and gives its cost, unless it was so before.
    pub fn take_for_scoring(&mut self, slot: Slot) -> Option<f32> {
        Some(std::mem::take(&mut self.costs[slot as usize])).filter(|&cost| cost > 0.0)
    }

    pub fn strike_out(&mut self, slot: Slot) {
        self.bounds[slot as usize] = 0.0;
    }

    /// The slot's trajectory, unless a later layer has deleted or replaced it.
    pub fn stored(&self, slot: Slot) -> Result<Option<Stored<'a>>> {
        let lane = &self.lanes[self.lanes.partition_point(|lane| lane.slots.end <= slot as usize)];
        Stored::owning(self.source.layers, lane.layer.part(lane.members[slot as usize - lane.slots.start].piece)?)
    }
}
