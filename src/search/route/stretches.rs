//! Where in a trajectory a pass can be: the programme once more, with legs for rows and touched chunks for columns.
//!
//! Each leg is missed by at least what the nearest chunk that it is walked with allows, and those come in order. A
//! chunk that a walk goes right through strays by its length. Walking forwards finds the chunks in which a pass can
//! end, and walking back from those finds where it can start.

#![allow(clippy::inline_always, reason = "the callers vectorise all of this")]

use std::ops::Range;

use super::bands::PieceAt;
use super::legs::{FULL, LEGS, Legs, Near, bound, budget, strayed};
use crate::kernel::{Shorts, Vectors, on_vectors};

/// So many runs are walked side by side.
const LANES: usize = 16;

/// A touched chunk. Lengths are the least that they can be, where the query's is [`FULL`].
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub near: Near,
    pub length: u16,
    /// The length of the chunks since the last touched one, or [`CUT`] if a run begins here.
    pub gap: u16,
    /// The least cost of a walk that ends here, or more than any budget.
    pub ended: u16,
    pub depth: u16,
    pub piece: u32,
    /// Counted within the piece.
    pub chunk: u32,
}

pub(super) const CUT: u16 = u16::MAX;

impl Touch {
    pub fn piece(&self) -> PieceAt {
        (self.depth, self.piece)
    }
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
        let between = run[self.touches.end..later.touches.start].iter().flat_map(|touch| [touch.gap, touch.length]);
        let apart = between.chain([run[later.touches.start].gap]).map(f32::from).sum::<f32>();
        apart <= (self.reach + later.reach) * (1.01 * f32::from(FULL))
    }
}

/// What walks pay if they are to reach a similarity of `least`.
pub(super) struct Costs<'a> {
    pub legs: &'a Legs<'a>,
    /// Chunks that are not touched are no closer than this.
    pub level: u8,
    least: f64,
    pub budget: u16,
    /// In 65,536ths: the price of straying, and that of a gap.
    price: u16,
    gap_price: u16,
    /// No pass can cross a longer gap, nor meet another in it.
    pub longest_gap: u16,
}

impl<'a> Costs<'a> {
    pub fn new(legs: &'a Legs<'a>, level: u8, least: f64) -> Self {
        let budget = budget(least);
        let [price, gap_price] = [1.0, strayed(level)].map(|share| (least as f32 * share * 65_535.0) as u16);
        let longest_gap = (2.03 * f32::from(budget + 1) / f32::from(gap_price) * 65_536.0).ceil() as u16;
        Self { legs, level, least, budget, price, gap_price, longest_gap }
    }

    pub fn at(&self, least: f64) -> Self {
        Self::new(self.legs, self.level, least.max(self.least))
    }

    /// Sets `ended` in those touches of some runs in which a pass can end.
    #[inline(always)]
    pub fn walk_forwards(&self, vectors: impl Vectors, touches: &mut [Touch]) {
        let next_run = |from: usize| from + touches[from..].iter().take_while(|touch| touch.gap != CUT).count();
        let mut starts = [0; LANES + 1];
        for lane in 1..=LANES {
            starts[lane] = next_run((lane * touches.len() / LANES).max(starts[lane - 1]));
        }
        let all = |value: u16| vectors.shorts([value; LANES]);
        let (mut costs, weights) = ([all(FULL); LEGS], self.legs.weights.map(all));
        let steps = starts.array_windows().map(|[start, end]| end - start).max().unwrap_or(0);
        for step in 0..steps {
            // A lane that is done goes on into the next one's runs, which does no harm.
            let (mut near, mut gaps, mut lengths) = ([&touches[0].near; LANES], [0; LANES], [0; LANES]);
            for lane in 0..LANES {
                let touch = &touches[(starts[lane] + step).min(touches.len() - 1)];
                (near[lane], gaps[lane], lengths[lane]) = (&touch.near, touch.gap, touch.length);
            }
            let (far, gaps) = (vectors.complements_by_column(near), vectors.shorts(gaps));
            // A cut costs the whole budget, however low the price.
            let gap = gaps.scaled(all(self.gap_price)).lesser(all(FULL))
                + (all(0) - gaps.excess(all(CUT - 1))).lesser(all(FULL));
            let nearest = far.iter().fold(far[0], |least, &far| least.lesser(far));
            let through = vectors.shorts(lengths).scaled(all(self.price)).scaled(nearest).lesser(all(FULL));
            let (mut started, mut entered) = (all(0), all(FULL));
            for leg in 0..LEGS {
                let missed = weights[leg].scaled(far[leg]);
                (started, entered) = (started + missed, (entered + missed).lesser(costs[leg] + gap));
                costs[leg] = started.lesser(entered + through);
            }
            let ended = entered.lesser(started);
            if ended.least().lanes()[0] <= self.budget {
                for (lane, cost) in ended.lanes().into_iter().enumerate() {
                    let at = starts[lane] + step;
                    if cost <= self.budget && at < starts[lane + 1] {
                        touches[at].ended = cost;
                    }
                }
            }
        }
    }

    /// All of a run's passes lie in these, and those of two cannot overlap.
    pub fn stretches(&self, run: &[Touch]) -> Vec<Stretch> {
        let mut found: Vec<Stretch> = Vec::new();
        let mut end = run.len();
        while let Some(last) = run[..end].iter().rposition(|touch| touch.ended <= self.budget) {
            let starts;
            (end, starts) = on_vectors!(|vectors| self.walk_back(vectors, &run[..=last]));
            let Some((first, cost)) = starts else { continue };
            let reach = f32::from(self.budget + 1 - cost) / f32::from(self.gap_price) * (65_536.0 / f32::from(FULL));
            let mut stretch = Stretch { touches: first..last + 1, bound: bound(cost), reach };
            while let Some(later) = found.pop_if(|later| stretch.may_meet(later, run)) {
                let (bound, reach) = (later.bound.max(stretch.bound), later.reach.max(stretch.reach));
                stretch = Stretch { touches: first..later.touches.end, bound, reach };
            }
            found.push(stretch);
        }
        found
    }

    /// Walks back from the last touch for as long as any walk is within the budget. Returns how many touches that
    /// leaves; and if passes can start in the others, the first such, and their least cost.
    #[inline(always)]
    fn walk_back(&self, vectors: impl Vectors, touches: &[Touch]) -> (usize, Option<(usize, u16)>) {
        let (all, weights) = (|value: u16| vectors.shorts([value; LEGS]), vectors.shorts(reversed(self.legs.weights)));
        let (mut costs, mut gap, mut starts) = (all(2 * FULL), all(0), None);
        for (at, touch) in touches.iter().enumerate().rev() {
            let (far, fee) =
                (vectors.complements(reversed(touch.near)), if touch.ended <= self.budget { 0 } else { FULL });
            let started = weights.scaled(far).running_sums() + all(fee);
            // What the walks so far save, against one that starts here.
            let saved = started.excess(costs).running_greatest().excess(gap);
            let whole = (started - saved).lanes()[LEGS - 1];
            if whole <= self.budget {
                starts = Some((at, starts.map_or(whole, |(_, least)| whole.min(least))));
            }
            costs = started - saved.excess(all(touch.length).scaled(all(self.price)).scaled(far.least()));
            gap = all(touch.gap).scaled(all(self.gap_price));
            // From an end, a walk may also go back before it has done any leg.
            if costs.least().lanes()[0].min(fee).saturating_add(gap.lanes()[0]) > self.budget {
                return (at, starts);
            }
        }
        (0, starts)
    }
}

#[inline(always)]
fn reversed<T>(mut lanes: [T; LEGS]) -> [T; LEGS] {
    lanes.reverse();
    lanes
}
