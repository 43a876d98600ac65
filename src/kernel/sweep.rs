//! The search's inner loop: adding the visits of some lists to their members' tallies.

#![allow(clippy::inline_always, reason = "all of it is compiled anew for each kind of lanes")]

use std::f32::consts::LOG2_E;

use super::lanes::{Lanes, MAX_LANES};
use super::tally::SUM_BITS;
use super::visits::Packed;
use super::{CELL, Frame, List, MAX_PROBES, Pass, Tallies, Tally, Weights, lesser, prefetch};

/// Weights of more halvings than this count as this many, which keeps them normal numbers.
const FARTHEST: f32 = 60.0;

/// How far ahead memory is asked for.
const LISTS_AHEAD: usize = 6;

/// The visits at the head of a list: a cache line of members.
const HEAD: usize = 32;

/// Runs a pass whose visits are `visits`, unrolled for the usual numbers of query visits.
pub(super) fn sweep<L: Lanes, V: Packed>(lanes: L, pass: &Pass, visits: &[V], tallies: &mut Tallies) {
    let sweep = match pass.bounds.len() - 1 {
        _ if L::LEN == 1 => unrolled::<L, V, 0>,
        1 => unrolled::<L, V, 1>,
        2 => unrolled::<L, V, 2>,
        3 => unrolled::<L, V, 3>,
        4 => unrolled::<L, V, 4>,
        5 => unrolled::<L, V, 5>,
        6 => unrolled::<L, V, 6>,
        _ => unrolled::<L, V, 0>,
    };
    sweep(lanes, pass, visits, tallies);
}

/// For `PROBES` query visits, or for any number if that is 0.
fn unrolled<L: Lanes, V: Packed, const PROBES: usize>(lanes: L, pass: &Pass, visits: &[V], tallies: &mut Tallies) {
    lanes.run(
        #[inline(always)]
        || {
            // Copied, so that the compiler need not fear that writing a tally changes it.
            let pass = Pass { bounds: if PROBES == 0 { pass.bounds } else { &pass.bounds[..=PROBES] }, ..*pass };
            // Kept in memory, as taking each value out of a register would cost more.
            let mut values = [Tally::default(); MAX_LANES];
            let (values, mut bounds) = (std::hint::black_box(&mut values), [lanes.word(0); MAX_PROBES + 1]);
            for (bound, time) in bounds.iter_mut().zip(pass.bounds) {
                *bound = lanes.word(time.to_bits());
            }
            let len = visits.len().min(pass.members.len());
            let mut sweep = Sweep {
                lanes,
                pass: Pass { members: &pass.members[..len], ..pass },
                visits: &visits[..len],
                bounds: &bounds[..pass.bounds.len()],
                tallies,
                waiting: &[0; MAX_LANES][..L::LEN],
                values,
            };
            match pass.weights {
                Weights::Rows { rows, inverse_scale } => sweep.cells(&rows[..pass.bounds.len() - 1], inverse_scale),
                Weights::Spots { spots, frames } => sweep.spots(spots, frames),
            }
            sweep.add_waiting();
        },
    );
}

/// Goes through the lists a block of visits at a time. A block is added to the tallies while the next is worked out,
/// so vector and scalar work overlap and neither waits.
struct Sweep<'a, L: Lanes, V> {
    lanes: L,
    pass: Pass<'a>,
    visits: &'a [V],
    /// The bits of the pass's bounds. Floats that are not negative compare as their bits do, which is quicker.
    bounds: &'a [L::Words],
    tallies: &'a mut Tallies,
    /// The last block's members, and what it adds for each.
    waiting: &'a [u16],
    values: &'a mut [Tally; MAX_LANES],
}

/// For each query visit, what a unit of time at each vertex of a cell adds; and what is [doubtful](Sweep::doubtful).
type CellWeights = ([[f32; CELL]; MAX_PROBES], [f32; CELL]);

impl<'a, L: Lanes, V: Packed> Sweep<'a, L, V> {
    /// On a graph. A list's weights are worked out a list early.
    #[inline(always)]
    fn cells(&mut self, rows: &[&[[f32; CELL]]], inverse_scale: f32) {
        let (lanes, lists) = (self.lanes, self.pass.lists);
        let Some(last) = lists.len().checked_sub(1) else { return };
        let list = |index: usize| lists[index.min(last)];
        let mut weights: [CellWeights; 2] = [([[0.0; CELL]; MAX_PROBES], [0.0; CELL]); 2];
        for index in 0..LISTS_AHEAD {
            self.fetch_head(rows, list(index));
        }
        self.weigh(rows, list(0), inverse_scale, &mut weights[0]);
        for index in 0..=last {
            self.fetch_head(rows, list(index + LISTS_AHEAD));
            self.weigh(rows, list(index + 1), inverse_scale, &mut weights[(index + 1) % 2]);
            let ((visits, members, mut left), (weights, doubtful)) = (self.blocks(list(index)), &weights[index % 2]);
            let mut later = list(index + 2).from as usize + HEAD;
            for (visits, members) in visits.chunks_exact(L::LEN).zip(members.chunks_exact(L::LEN)) {
                // A later list is fetched in step with this one, and twice as fast in case it is longer.
                self.fetch(later);
                let visits = V::load(lanes, visits);
                let [sum, units] = self.overlaps(
                    visits,
                    #[inline(always)]
                    |probe| lanes.pick(&weights[probe], visits),
                );
                self.push(members, left, [sum, units, lanes.pick(doubtful, visits)]);
                (left, later) = (left.wrapping_sub(L::LEN), later + 2 * L::LEN);
            }
        }
    }

    /// In open space, where each visit's weights are worked out from its spot.
    #[inline(always)]
    fn spots(&mut self, spots: &[u16], frames: &[Frame]) {
        let (lanes, Pass { lists, bounds, weight, .. }) = (self.lanes, self.pass);
        let from = |index: usize| lists.get(index).map_or(0, |list| list.from as usize);
        let (visits, members) = (self.visits, self.pass.members);
        let fetch = |at: usize| {
            prefetch(visits, at);
            prefetch(members, at);
            prefetch(spots, at);
        };
        (0..LISTS_AHEAD).for_each(|index| fetch(from(index)));
        for (index, (&list, frames)) in lists.iter().zip(frames.chunks_exact(bounds.len() - 1)).enumerate() {
            fetch(from(index + LISTS_AHEAD));
            let ((visits, members, mut left), mut later) = (self.blocks(list), from(index + 2) + HEAD);
            let blocks = visits.chunks_exact(L::LEN).zip(members.chunks_exact(L::LEN));
            for ((visits, members), spots) in
                blocks.zip(spots.get(from(index)..).unwrap_or_default().chunks_exact(L::LEN))
            {
                fetch(later);
                let (spots, mut lightest) = (lanes.widen(spots), lanes.float(weight));
                let x = lanes.to_floats(lanes.and(spots, lanes.word(255)));
                let y = lanes.to_floats(lanes.right(spots, lanes.word(8)));
                let [sum, units] = self.overlaps(
                    V::load(lanes, visits),
                    #[inline(always)]
                    |probe| {
                        let weights = lanes.mul(spot_weights(lanes, [x, y], &frames[probe]), lanes.float(weight));
                        lightest = lanes.min(weights, lightest);
                        weights
                    },
                );
                self.push(members, left, [sum, units, self.doubtful(lanes, lightest)]);
                (left, later) = (left.wrapping_sub(L::LEN), later + L::LEN);
            }
        }
    }

    /// Asks for a list's distances, and for its first visits.
    #[inline(always)]
    fn fetch_head(&self, rows: &[&[[f32; CELL]]], list: List) {
        for row in rows {
            prefetch(row, list.cell as usize);
        }
        self.fetch(list.from as usize);
    }

    #[inline(always)]
    fn fetch(&self, at: usize) {
        prefetch(self.visits, at);
        prefetch(self.pass.members, at);
    }

    /// A list's visits and members in whole blocks, and how many of those visits are the list's.
    #[inline(always)]
    fn blocks(&self, list: List) -> (&'a [V], &'a [u16], usize) {
        let end = self.visits.len().saturating_sub(L::LEN - 1).min(list.to as usize);
        let start = end.min(list.from as usize);
        let padded = start..start + (end - start).next_multiple_of(L::LEN);
        (&self.visits[padded.clone()], &self.pass.members[padded], end - start)
    }

    #[inline(always)]
    fn weigh(&self, rows: &[&[[f32; CELL]]], list: List, inverse_scale: f32, out: &mut CellWeights) {
        let (halvings, mut lightest) = (inverse_scale * LOG2_E, [self.pass.weight; CELL]);
        for (out, row) in out.0.iter_mut().zip(rows) {
            let mut weights = *row.get(list.cell as usize).unwrap_or(&[f32::INFINITY; CELL]);
            for (weight, lightest) in weights.iter_mut().zip(&mut lightest) {
                *weight = rough_half_power::<L>(*weight * halvings, self.pass.weight);
                *lightest = lesser(*weight, *lightest);
            }
            *out = weights;
        }
        for (doubtful, lightest) in out.1.iter_mut().zip(lightest) {
            *doubtful = self.doubtful(super::lanes::Scalar, lightest);
        }
    }

    /// What to add to the cover of a visit that adds at least so much to its sum in a unit: 0 or less.
    ///
    /// Time that is covered counts at its own weight in place of that of unread time. So the time that rounding has
    /// added to a visit can lower a bound only where its own weight is the lesser, and only by the difference.
    #[inline(always)]
    fn doubtful<M: Lanes>(&self, lanes: M, lightest: M::Floats) -> M::Floats {
        let share = lanes.mul_add(lightest, lanes.float(self.pass.inverse_unread), lanes.float(-1.0));
        lanes.mul(lanes.min(share, lanes.float(0.0)), lanes.float(self.pass.excess))
    }

    /// For some packed visits: their weighted overlap with the query, and the units of that overlap.
    #[inline(always)]
    fn overlaps(&self, visits: L::Words, mut weights: impl FnMut(usize) -> L::Floats) -> [L::Floats; 2] {
        let lanes = self.lanes;
        let [start, end] = V::GRAIN.times(lanes, visits);
        let (start, end) = (lanes.bits(lanes.to_floats(start)), lanes.bits(lanes.to_floats(end)));
        let first = lanes.with_bits(lanes.least(lanes.most(self.bounds[0], start), end));
        // The 1 rounds it up.
        let (mut sum, mut last) = (lanes.float(self.pass.hidden + 1.0), first);
        for (probe, &bound) in self.bounds[1..].iter().enumerate() {
            let next = lanes.with_bits(lanes.least(lanes.most(bound, start), end));
            (sum, last) = (lanes.mul_add(lanes.sub(next, last), weights(probe), sum), next);
        }
        [sum, lanes.sub(last, first)]
    }

    /// Has a block wait in place of the last. Only the first `count` of its visits are the list's.
    #[inline(always)]
    fn push(&mut self, members: &'a [u16], count: usize, [sum, units, doubtful]: [L::Floats; 3]) {
        let lanes = self.lanes;
        let cover = lanes.max(lanes.mul_add(units, lanes.float(self.pass.cover), doubtful), lanes.float(0.0));
        self.add_waiting();
        let halves = [lanes.truncate(sum), lanes.left(lanes.truncate(cover), lanes.word(SUM_BITS - 32))];
        lanes.join(halves, count, self.values);
        self.waiting = &members[..L::LEN];
    }

    #[inline(always)]
    fn add_waiting(&mut self) {
        for (lane, &member) in self.waiting[..L::LEN].iter().enumerate() {
            self.tallies[usize::from(member)].add(self.values[L::joined_at(lane)]);
        }
    }
}

/// No less than `factor * 2^-halvings`, and no more than 0.03% over it.
#[inline(always)]
fn rough_half_power<L: Lanes>(halvings: f32, factor: f32) -> f32 {
    /// Adding this leaves a number's nearest integer in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let x = lesser(halvings, FARTHEST);
    let rounded = ROUNDER - x;
    let r = (ROUNDER - rounded) - x;
    // Without vectors there may be no instruction that does both.
    let mul_add = |a: f32, b: f32| if L::LEN > 1 { a.mul_add(r, b * factor) } else { a * r + b * factor };
    let power = mul_add(mul_add(mul_add(0.055_177 * factor, 0.242_633), 0.693_325), 1.000_02);
    f32::from_bits(power.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// No less than the weights of some spots.
///
/// From 512 to 1024, a float's low 23 bits are a number with 14 binary places. Shifted, its whole part becomes
/// the exponent and its fraction the fraction, which is a straight line above the powers of 2.
#[inline(always)]
fn spot_weights<L: Lanes>(lanes: L, [x, y]: [L::Floats; 2], frame: &Frame) -> L::Floats {
    /// The exponent of a weight of 1, and 512 more.
    const ONE: f32 = 512.0 + 127.0;
    /// Makes up for the error of the quick square root.
    const SHORTER: f32 = 1.0 - 4e-4;
    let x = lanes.mul_add(x, lanes.float(frame.step[0]), lanes.float(frame.origin[0]));
    let y = lanes.mul_add(y, lanes.float(frame.step[1]), lanes.float(frame.origin[1]));
    let square = lanes.mul_add(x, x, lanes.mul_add(y, y, lanes.float(1e-20)));
    let length = lanes.mul(square, lanes.inverse_root(square));
    let power = lanes.mul_add(length, lanes.float(-SHORTER), lanes.float(frame.slack + (ONE + 2e-4)));
    let power = lanes.max(lanes.min(power, lanes.float(ONE)), lanes.float(ONE - FARTHEST));
    lanes.with_bits(lanes.left(lanes.bits(power), lanes.word(9)))
}
