//! Where in a trajectory a pass can be: the programme once more, with legs for rows and touched chunks for columns.
//!
//! Each leg is missed by at least what the nearest chunk that it is walked with allows, and those come in order. A
//! chunk that a walk goes right through strays by its length.

#![allow(clippy::inline_always, reason = "the callers vectorise all of this")]

use std::ops::Range;

use super::bands::PieceAt;
use super::legs::{FULL, LEGS, Legs, Near, bound, nearest, strayed};
use crate::kernel::{lesser, running_least, running_sums, vectorized};

/// A touched chunk. Lengths are shares of the query's, and the least that they can be.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub near: Near,
    pub piece: PieceAt,
    /// Counted within the piece.
    pub chunk: u32,
    pub length: f32,
    /// The length of the chunks since the last touched one.
    pub gap: f32,
}

/// Touches in which a pass may lie.
pub(super) struct Stretch {
    pub touches: Range<usize>,
    /// No pass there is more similar.
    pub bound: f64,
    /// The share of the query's length by which it can go on into chunks that are not touched.
    pub reach: f32,
}

impl Stretch {
    /// Whether its passes can overlap those of a later one.
    fn may_meet(&self, later: &Self, run: &[Touch]) -> bool {
        let between = run[self.touches.end..later.touches.start].iter().map(|touch| touch.gap + touch.length);
        between.sum::<f32>() + run[later.touches.start].gap <= (self.reach + later.reach) * 1.01
    }
}

/// For each leg, the least cost of a walk that is done with it and those before, and has left the last chunk.
type Walks = [i16; LEGS];

/// What walks pay if they are to reach a similarity of `least`.
pub(super) struct Costs<'a> {
    legs: &'a Legs<'a>,
    /// Chunks that are not touched are no closer than this.
    pub level: u8,
    pub least: f64,
    budget: i16,
    /// What straying for the query's length costs; and doing so where nothing is touched.
    price: f32,
    gap_price: f32,
}

impl<'a> Costs<'a> {
    pub fn new(legs: &'a Legs<'a>, level: u8, least: f64) -> Self {
        let (budget, price) = ((1.0 + 1e-6 - least) * f64::from(FULL), least as f32 * f32::from(FULL));
        Self { legs, level, least, budget: budget as i16, price, gap_price: price * strayed(level) }
    }

    pub fn at(&self, least: f64) -> Self {
        Self::new(self.legs, self.level, least)
    }

    /// How many of the first touches are in one run with whatever comes before.
    #[inline(always)]
    pub fn open_end(&self, touches: &[Touch]) -> usize {
        touches.iter().take_while(|touch| !self.begins_run(touch)).count()
    }

    /// How many touches the first run has, and its bound.
    #[inline(always)]
    pub fn first_run(&self, touches: &[Touch]) -> (usize, f64) {
        let (mut walks, mut least, mut len) = ([FULL; LEGS], [FULL; LEGS], 0);
        while let Some(touch) = touches.get(len).filter(|touch| len == 0 || !self.begins_run(touch)) {
            let ended = self.advance(&mut walks, self.legs.missed(&touch.near), touch.gap, touch);
            least.iter_mut().zip(ended).for_each(|(least, ended)| *least = ended.min(*least));
            len += 1;
        }
        (len, bound(least[LEGS - 1]))
    }

    /// All of a run's passes lie in these, and those of two cannot overlap.
    pub fn stretches(&self, run: &[Touch]) -> Vec<Stretch> {
        let costs = vectorized(
            #[inline(always)]
            || self.least_costs(run),
        );
        let (mut found, mut start): (Vec<Stretch>, _) = (Vec::new(), 0);
        for joined in costs.chunk_by(|&[_, going_on], _| going_on <= self.budget) {
            let (touches, cost) =
                (start..start + joined.len(), joined.as_flattened().iter().fold(FULL, |a, &b| a.min(b)));
            start = touches.end;
            if cost <= self.budget {
                let reach = f32::from(self.budget + 1 - cost) / self.gap_price;
                let mut stretch = Stretch { touches, bound: bound(cost), reach };
                while let Some(last) = found.pop_if(|last| last.may_meet(&stretch, run)) {
                    let (bound, reach) = (last.bound.max(stretch.bound), last.reach.max(stretch.reach));
                    stretch = Stretch { touches: last.touches.start..start, bound, reach };
                }
                found.push(stretch);
            }
        }
        found
    }

    /// For each touch, the least cost of a walk that ends in it, and of one that goes on from it to the next.
    #[inline(always)]
    fn least_costs(&self, run: &[Touch]) -> Vec<[i16; 2]> {
        let (mut costs, mut forward, mut walks) =
            (Vec::with_capacity(run.len()), Vec::with_capacity(run.len()), [FULL; LEGS]);
        for touch in run {
            costs.push([self.advance(&mut walks, self.legs.missed(&touch.near), touch.gap, touch)[LEGS - 1], FULL]);
            forward.push(walks);
        }
        let (mut walks, mut gap) = ([FULL; LEGS], f32::INFINITY);
        for ((touch, [_, going_on]), before) in run.iter().zip(&mut costs).zip(&forward).rev() {
            // It has done some legs here, and does the others later.
            let later: Walks = std::array::from_fn(|leg| if leg + 1 < LEGS { walks[LEGS - 2 - leg] } else { 0 });
            let least =
                before.iter().zip(later).fold(walks[LEGS - 1], |least, (before, later)| least.min(before + later));
            *going_on = least + cost(gap * self.gap_price);
            let mut missed = self.legs.missed(&touch.near);
            missed.reverse();
            self.advance(&mut walks, missed, std::mem::replace(&mut gap, touch.gap), touch);
        }
        costs
    }

    #[inline(always)]
    fn begins_run(&self, touch: &Touch) -> bool {
        touch.gap * self.gap_price > 2.03 * f32::from(self.budget + 1)
    }

    /// Takes the walks over a gap and through a chunk, and starts others in it. Returns those that end in it.
    #[inline(always)]
    fn advance(&self, walks: &mut Walks, missed: Walks, gap: f32, touch: &Touch) -> Walks {
        let (gap, through) =
            (cost(gap * self.gap_price), cost(touch.length * self.price * strayed(nearest(&touch.near))));
        let (started, mut ended) = (running_sums(missed), *walks);
        ended.iter_mut().zip(started).for_each(|(ended, started)| *ended -= started);
        // What is saved, against a walk that starts here.
        let saved = running_least(ended);
        for leg in 0..LEGS {
            ended[leg] = started[leg] + (saved[leg] + gap).min(0);
            walks[leg] = started[leg] + (saved[leg] + (gap + through)).min(0);
        }
        ended
    }
}

#[inline(always)]
fn cost(value: f32) -> i16 {
    /// Adding this leaves a number's nearest integer in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    (((lesser(value, FULL.into()) - 0.499) + ROUNDER).to_bits() as u16).cast_signed()
}
