//! Where in a trajectory a pass can be: the programme once more, with legs for rows and touched chunks for columns.
//!
//! Each leg is missed by at least what the nearest chunk that it is walked with allows, and those come in order. A
//! chunk that a walk goes right through strays by its length.

use std::ops::Range;

use super::candidates::{Touch, strayed};
use super::legs::{FULL, LEGS, Legs, nearer};
use crate::kernel::vectorized;

/// Touches in which a pass may lie.
pub(super) struct Stretch {
    pub touches: Range<usize>,
    /// No pass there is more similar.
    pub bound: f64,
    /// The length by which it can go on into chunks that are not touched.
    pub reach: f64,
}

/// All of a trajectory's passes with a similarity of `least` or more lie in these, in time order.
pub(super) fn stretches(legs: &Legs, touches: &[Touch], level: u8, least: f64) -> Vec<Stretch> {
    let budget = ((1.0 - least + 1e-6) * f64::from(FULL)) as u32;
    let per_length = least * f64::from(FULL) / legs.length;
    let cost = |length: f32, level: u8| (strayed(length.into(), level) * per_length).min(f64::from(2 * FULL)) as u32;
    let (mut found, mut start) = (Vec::new(), 0);
    vectorized(
        #[inline(always)]
        || {
            for run in touches.chunk_by(|_, next| cost(next.gap, level) <= budget) {
                let first = start;
                start += run.len();
                let nearest = run.iter().fold([0; LEGS], |near, touch| nearer(&near, &touch.near));
                if legs.missed(&nearest).iter().sum::<u32>() > budget {
                    continue;
                }
                // For each number of legs done, the least cost of a walk that has left the last chunk.
                let (mut costs, mut least_cost, mut ends) = ([2 * FULL; LEGS + 1], u32::MAX, None);
                for (at, touch) in run.iter().enumerate() {
                    let through = cost(touch.length, touch.near.iter().fold(0, |most, &near| near.max(most)));
                    let whole =
                        advance(&mut costs, &legs.missed(&touch.near)[..legs.count()], cost(touch.gap, level), through);
                    if whole <= budget {
                        (least_cost, ends) = (least_cost.min(whole), Some(at));
                    }
                }
                found.extend(ends.map(|last| Stretch {
                    touches: first..first + last + 1,
                    bound: 1.0 + 1e-6 - f64::from(least_cost) / f64::from(FULL),
                    reach: f64::from(budget + 1 - least_cost) / (strayed(1.0, level) * per_length),
                }));
            }
        },
    );
    found
}

/// Takes the walks over a `gap` and `through` a chunk, and starts others in it. Returns the least cost of one that
/// ends there.
#[inline]
fn advance(costs: &mut [u32; LEGS + 1], missed: &[u32], gap: u32, through: u32) -> u32 {
    let (mut entered, mut started) = (costs[0] + gap, 0);
    costs[0] = 0;
    for (cost, missed) in costs[1..].iter_mut().zip(missed) {
        (entered, started) = ((entered + missed).min(*cost + gap), started + missed);
        *cost = started.min(entered + through);
    }
    entered.min(started)
}
