//! The trajectories that exist while the query does, and the bound on each one's similarity.

use std::borrow::Cow;

use std::num::NonZeroU32;
use std::ops::Range;

use super::cursors::{BandCursor, Cursors};
use super::keys::KeyNumbers;
use super::run::Run;
use super::standings::{LOOKUP_COST, Slot, Standings};
use crate::error::Result;
use crate::kernel::{Tally, lesser};
use crate::layers::StoredTrajectory;
use crate::search::Prepared;
use crate::segment::Member;
use crate::trajectory_buf::{intersection, ticks};

/// A slot for each member that may overlap the query, in columns, as each ring goes through them all.
/// One of a trajectory's slots stands for the whole of it.
pub(super) struct Candidates<'c, 'a> {
    cursors: &'c Cursors<'a>,
    inverse_window: f32,
    /// For each band, its members and their slots.
    bands: Vec<(Cow<'a, [Member]>, Range<usize>)>,
    pieces: PieceColumns,
    /// Each further piece of a trajectory, with the slot that stands for it.
    joins: Vec<(u32, u32)>,
    /// A slot that does not stand for a trajectory has a bound of 0.
    pub standings: Standings,
}

struct PieceColumns {
    /// The most ticks for which the piece and the query both exist.
    overlaps: Vec<f32>,
    /// The same, with each tick counted at its run's discount.
    discounted_overlaps: Vec<f32>,
    /// The share by which rounding may have moved its tally.
    slacks: Vec<f32>,
    /// What its sum cannot exceed, by the latest ring.
    limits: Vec<f32>,
}

impl<'c, 'a> Candidates<'c, 'a> {
    pub fn new(cursors: &'c Cursors<'a>, query: &Prepared, pair_cost: f32) -> Result<Self> {
        let (mut bands, mut len) = (Vec::new(), 0);
        for cursor in &cursors.bands {
            bands.push((cursor.index.members(cursor.band, &cursor.members)?, len..len + cursor.members.len()));
            len += cursor.members.len();
        }
        let zeros = || vec![0.0; len];
        let mut candidates = Self {
            cursors,
            inverse_window: (ticks(&query.window) as f32).recip(),
            bands,
            pieces: PieceColumns {
                overlaps: zeros(),
                discounted_overlaps: Vec::new(),
                slacks: zeros(),
                limits: zeros(),
            },
            joins: Vec::new(),
            standings: Standings { sums: zeros(), bounds: vec![f32::INFINITY; len], pending: vec![None; len] },
        };
        candidates.measure(query, pair_cost);
        if cursors.may_repeat() {
            candidates.join()?;
        }
        candidates.tighten();
        Ok(candidates)
    }

    fn measure(&mut self, query: &Prepared, pair_cost: f32) {
        let Self { pieces, standings, .. } = self;
        let present = query.present as f32;
        let steps_per_tick = query.trajectory.steps() as f32 / ticks(&query.trajectory.span()) as f32;
        for (cursor, (members, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            for (slot, member) in slots.clone().zip(&**members) {
                let span = member.start..member.end;
                let overlap = ticks(&intersection(&span, &cursor.window)) as f32;
                let steps = overlap * (member.steps as f32 / ticks(&span).max(1) as f32 + steps_per_tick);
                pieces.overlaps[slot] = lesser(overlap, present);
                pieces.slacks[slot] = cursor.slack(member);
                pieces.limits[slot] = pieces.overlaps[slot] * (1.0 + pieces.slacks[slot]);
                standings.pending[slot] = NonZeroU32::new((LOOKUP_COST + pair_cost * steps) as u32);
            }
        }
        pieces.discounted_overlaps.clone_from(&pieces.overlaps);
    }

    /// Takes the discounts of these runs, which are all of the query's, into account.
    pub fn discount<'r, 's: 'r>(&mut self, runs: impl Iterator<Item = &'r Run<'s>>) {
        let mut runs = runs.peekable();
        for (&BandCursor { first_tally, .. }, (members, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            let runs: Vec<&Run> = std::iter::from_fn(|| runs.next_if(|run| run.first_tally == first_tally)).collect();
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
            for (overlap, member) in self.pieces.discounted_overlaps[slots.clone()].iter_mut().zip(&**members) {
                *overlap = (until(member.end) - until(member.start) + lost) as f32;
            }
        }
    }

    fn join(&mut self) -> Result<()> {
        let (mut numbers, mut first_slots) = (KeyNumbers::new(self.len()), Vec::new());
        let Standings { bounds, pending, .. } = &mut self.standings;
        self.joins.reserve(bounds.len());
        for (cursor, (members, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            for (slot, member) in slots.clone().zip(&**members).filter(|&(slot, _)| self.pieces.overlaps[slot] > 0.0) {
                if let Some(&first) = first_slots.get(numbers.number(cursor.segment.key(member.piece)?)) {
                    self.joins.push((slot as u32, first));
                    let more = pending[slot].map_or(0, NonZeroU32::get);
                    pending[first as usize] = pending[first as usize].map(|cost| cost.saturating_add(more));
                    bounds[slot] = 0.0;
                } else {
                    first_slots.push(slot as u32);
                }
            }
        }
        Ok(())
    }

    /// The number of slots.
    pub fn len(&self) -> usize {
        self.standings.bounds.len()
    }

    /// Tightens the bounds by the tallies, given that no unread visit weighs more than `epsilon`.
    pub fn bound(&mut self, tallies: &[Tally], epsilon: f32) {
        let PieceColumns { overlaps, discounted_overlaps, slacks, limits } = &mut self.pieces;
        for (cursor, (_, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            let slots = || slots.clone();
            let inputs = tallies[cursor.tallies()]
                .iter()
                .zip(overlaps[slots()].iter().zip(&discounted_overlaps[slots()]).zip(&slacks[slots()]));
            let outputs = self.standings.sums[slots()].iter_mut().zip(&mut limits[slots()]);
            for ((sum, limit), (&[seen, covered], ((&overlap, &discounted), &slack))) in outputs.zip(inputs) {
                // Rounding outwards may cover more than there is, and then has added as much to the sum.
                let uncovered = discounted * (1.0 + slack) - covered * (1.0 - slack);
                *sum = seen;
                *limit = lesser(seen * (1.0 + slack) + epsilon * uncovered, overlap * (1.0 + slack));
            }
        }
        self.tighten();
    }

    /// Adds up each trajectory's pieces, and keeps the new bound where it is the lower.
    fn tighten(&mut self) {
        let (limits, Standings { sums, bounds, .. }) = (&mut self.pieces.limits, &mut self.standings);
        for &(piece, whole) in &self.joins {
            sums[whole as usize] += sums[piece as usize];
            limits[whole as usize] += limits[piece as usize];
        }
        for (bound, limit) in bounds.iter_mut().zip(&*limits) {
            *bound = lesser(limit * self.inverse_window, *bound);
        }
    }

    /// The standings, and how to find the trajectory of a slot in them.
    pub fn standings(&mut self) -> (&mut Standings, impl Fn(Slot) -> Result<Option<StoredTrajectory<'a>>>) {
        let Self { cursors, bands, standings, .. } = self;
        (standings, |slot| {
            let band = bands.partition_point(|(_, slots)| slots.end <= slot as usize);
            let (members, slots) = &bands[band];
            cursors.stored(band, members[slot as usize - slots.start].piece)
        })
    }
}
