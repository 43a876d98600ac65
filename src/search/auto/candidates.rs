//! The trajectories that exist while the query does, and the bound on each one's similarity.

use std::borrow::Cow;

use std::num::NonZeroU32;
use std::ops::Range;

use super::cursors::{BandCursor, Cursors};
use super::keys::make_small;
use super::means;
use super::reading::Reading;
use super::run::Run;
use super::standings::{LOOKUP_COST, Slot, Standings};
use crate::error::Result;
use crate::graph::Dense;
use crate::kernel::{lesser, vectorized};
use crate::layers::StoredTrajectory;
use crate::search::Prepared;
use crate::segment::Member;
use crate::trajectory_buf::{intersection, ticks};

/// A factor that makes up for the rounding of a few operations on an `f32`.
const ROUNDED_UP: f32 = 1.0 + 4e-6;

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
            inverse_window: ROUNDED_UP / ticks(&query.window) as f32,
            bands,
            pieces: PieceColumns { overlaps: zeros(), discounted_overlaps: Vec::new(), limits: Vec::new() },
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
                pieces.overlaps[slot] = lesser(overlap, present) * ROUNDED_UP;
                standings.pending[slot] = NonZeroU32::new((LOOKUP_COST + pair_cost * steps) as u32);
            }
        }
        pieces.discounted_overlaps.clone_from(&pieces.overlaps);
        pieces.limits.clone_from(&pieces.overlaps);
    }

    /// Takes the discounts of these runs, which are all of the query's, into account.
    pub fn discount<'r, 's: 'r>(&mut self, runs: impl Iterator<Item = &'r Run<'s>>) {
        let mut runs = runs.peekable();
        for (&BandCursor { first_tally, .. }, (members, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            let runs: Vec<&Run> = std::iter::from_fn(|| runs.next_if(|run| run.first_tally == first_tally)).collect();
            let Some((first, last)) = runs.first().zip(runs.last()) else { continue };
            // The discounted ticks before each of some evenly spaced times. Rounding a life outwards to those is
            // quicker than looking for its runs.
            let span = first.time.start..last.time.end;
            let shift = (ticks(&span) / (members.len() as u64).clamp(256, 2048)).max(1).ilog2() + 1;
            let (mut before, mut sum, mut rest) = (Vec::new(), 0.0, &runs[..]);
            let weighted = |run: &Run, until: i64| ticks(&(run.time.start..until)) as f64 * f64::from(run.discount);
            for mark in 0..(ticks(&span) >> shift) + 2 {
                let time = span.start.saturating_add_unsigned(mark.saturating_mul(1 << shift));
                while let Some((run, later)) = rest.split_first().filter(|(run, _)| run.time.end <= time) {
                    (sum, rest) = (sum + weighted(run, run.time.end), later);
                }
                before.push(sum + rest.first().map_or(0.0, |run| weighted(run, time)));
            }
            // What the subtraction can lose to rounding.
            let lost = sum * 1e-12;
            let mark = |time: i64| (time.clamp(span.start, span.end).abs_diff(span.start) >> shift) as usize;
            for (overlap, member) in self.pieces.discounted_overlaps[slots.clone()].iter_mut().zip(&**members) {
                *overlap = lesser(
                    (before[mark(member.end) + 1] - before[mark(member.start)] + lost) as f32 * ROUNDED_UP,
                    *overlap,
                );
            }
        }
    }

    fn join(&mut self) -> Result<()> {
        let mut keys = self.cursors.keys(self.bands.iter().map(|(members, _)| &**members))?;
        let mut first_slots = vec![Slot::MAX; make_small(&mut keys)];
        let Standings { bounds, pending, .. } = &mut self.standings;
        self.joins.reserve(bounds.len());
        for (slot, key) in keys.into_iter().enumerate().filter(|&(slot, _)| self.pieces.overlaps[slot] > 0.0) {
            let first = first_slots[key as usize];
            if first == Slot::MAX {
                first_slots[key as usize] = slot as Slot;
            } else {
                self.joins.push((slot as Slot, first));
                let more = pending[slot].map_or(0, NonZeroU32::get);
                pending[first as usize] = pending[first as usize].map(|cost| cost.saturating_add(more));
                bounds[slot] = 0.0;
            }
        }
        Ok(())
    }

    /// The number of slots.
    pub fn len(&self) -> usize {
        self.standings.bounds.len()
    }

    /// Tightens the bounds by what has been read.
    pub fn bound(&mut self, &Reading { ref tallies, counts, epsilon, .. }: &Reading) {
        let PieceColumns { overlaps, discounted_overlaps, limits } = &mut self.pieces;
        for (cursor, (_, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            let slots = || slots.clone();
            let inputs =
                tallies[cursor.tallies()].iter().zip(overlaps[slots()].iter().zip(&discounted_overlaps[slots()]));
            let outputs = self.standings.sums[slots()].iter_mut().zip(&mut limits[slots()]);
            vectorized(
                #[inline(always)]
                move || {
                    for ((sum, limit), (&tally, (&overlap, &discounted))) in outputs.zip(inputs) {
                        // Rounding outwards may cover more than there is, and then has added as much to the sum.
                        let [seen, covered] = counts.ticks(tally);
                        (*sum, *limit) = (seen, lesser(seen + epsilon * (discounted - covered), overlap));
                    }
                },
            );
        }
        self.tighten();
    }

    /// Tightens the bounds by the members' means, and returns how many those were.
    pub fn bound_by_means(&mut self, table: &Dense, query: &Prepared) -> Result<u64> {
        let (PieceColumns { overlaps, limits, .. }, mut read) = (&mut self.pieces, 0);
        for (cursor, (_, slots)) in self.cursors.bands.iter().zip(&self.bands) {
            read += means::bound(table, cursor, query, &mut limits[slots.clone()])?;
        }
        limits.iter_mut().zip(overlaps).for_each(|(limit, overlap)| *limit = lesser(*limit, *overlap));
        self.standings.sums.copy_from_slice(limits);
        self.tighten();
        Ok(read)
    }

    /// Adds up each trajectory's pieces, and keeps the new bound where it is the lower.
    fn tighten(&mut self) {
        let (limits, Standings { sums, bounds, .. }) = (&mut self.pieces.limits, &mut self.standings);
        for &(piece, whole) in &self.joins {
            sums[whole as usize] += sums[piece as usize];
            limits[whole as usize] = (limits[whole as usize] + limits[piece as usize]) * (1.0 + f32::EPSILON);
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
