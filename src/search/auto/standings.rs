//! What is known of some trajectories' similarities, and which of them to score next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZeroU32;

use crate::kernel::vectorized;

/// What it costs to find a piece and start scoring it, in nanoseconds.
pub(super) const LOOKUP_COST: f32 = 300.0;

/// A trajectory's place in the columns.
pub(super) type Slot = u32;

pub(super) struct Standings {
    /// What the index has shown of its sum.
    pub sums: Vec<f32>,
    /// What its similarity cannot exceed.
    pub bounds: Vec<f32>,
    /// Until it is scored, roughly the nanoseconds that this takes.
    pub pending: Vec<Option<NonZeroU32>>,
}

impl Standings {
    /// Whether its bound reaches `threshold`, which is positive.
    pub fn survives(&self, slot: Slot, threshold: f64) -> bool {
        f64::from(self.bounds[slot as usize]) >= threshold
    }

    /// Those that survive and are not scored, with the highest bound first.
    pub fn survivors(&self, threshold: f64) -> Vec<Slot> {
        let slots = 0..self.bounds.len() as Slot;
        let mut survivors: Vec<Slot> =
            slots.filter(|&slot| self.survives(slot, threshold) && self.pending[slot as usize].is_some()).collect();
        survivors.sort_unstable_by(|&a, &b| self.bounds[b as usize].total_cmp(&self.bounds[a as usize]));
        survivors
    }

    /// Roughly the nanoseconds that scoring all those would take.
    pub fn cost(&self, threshold: f64) -> f32 {
        let threshold = threshold as f32;
        let costs = self
            .bounds
            .iter()
            .zip(&self.pending)
            .map(|(&bound, cost)| if bound >= threshold { cost.map_or(0, NonZeroU32::get) } else { 0 });
        vectorized(
            #[inline(always)]
            || costs.map(u64::from).sum::<u64>() as f32,
        )
    }

    /// The `count` with the largest sums of those that survive, largest first.
    pub fn leaders(&self, count: usize, threshold: f64) -> Vec<Slot> {
        // Sums are not negative, so their bits sort as they do.
        let mut leaders = BinaryHeap::with_capacity(count.min(self.sums.len()) + 1);
        let mut least = -1.0;
        for (slot, &sum) in (0..).zip(&self.sums) {
            if sum > least && self.survives(slot, threshold) {
                leaders.push(Reverse((sum.to_bits(), slot)));
                if leaders.len() > count {
                    least = leaders.pop().map_or(least, |Reverse((bits, _))| f32::from_bits(bits));
                }
            }
        }
        leaders.into_sorted_vec().into_iter().map(|Reverse((_, slot))| slot).collect()
    }
}
