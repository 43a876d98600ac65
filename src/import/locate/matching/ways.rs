//! The cheapest ways from one sample's states to the next one's candidates.
//!
//! One search starts from all states at once, each at its cost so far, and heads for the sample. It needs no table of
//! distances, and ends when no way can come near the best that it has found.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::candidates::Candidate;
use super::model::{self, Costs};
use super::network::{Network, Spot};
use super::plane::Projected;

/// How an arc is reached.
#[derive(Clone, Copy, Default)]
enum Link {
    #[default]
    Unreached,
    /// A state of this number lies on it, facing either way.
    Start(u32),
    After(u32),
}

/// A way so far.
#[derive(Clone, Copy, Default)]
struct Drive {
    cost: f32,
    /// How much farther the vehicle can have gone in the time.
    range: f32,
    link: Link,
}

/// What the search knows of an arc.
#[derive(Clone, Copy, Default)]
struct Label {
    /// The rest holds only if this is the number of the search.
    search: u32,
    /// How its end is reached.
    drive: Drive,
    /// The number of the candidate on it, counted from 1; or 0.
    candidate: u32,
}

/// The cheapest way to a candidate, with its miss.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub cost: f32,
    link: Link,
}

/// What one search is for.
pub(super) struct Goal<'a> {
    pub network: &'a Network,
    pub sample: Projected,
    pub candidates: &'a [Candidate],
    pub costs: Costs,
}

impl Goal<'_> {
    /// By how much a candidate's miss exceeds the cost of the length between it and the sample.
    #[inline]
    fn slack(&self, candidate: &Candidate) -> f32 {
        candidate.miss - self.costs.per_length * candidate.distance
    }
}

#[derive(Default)]
pub(super) struct Ways {
    /// One for each candidate.
    pub found: Vec<Way>,
    labels: Vec<Label>,
    search: u32,
    /// Arcs, in the low bits, by the least that a way through them costs.
    queue: BinaryHeap<Reverse<u64>>,
    /// A way that costs more is of no interest.
    most: f32,
    /// An arc through which every way costs more can improve on none that is of interest.
    limit: f32,
    /// The least of any candidate.
    slack: f32,
}

impl Ways {
    /// Begins a search for ways that cost at `most` so much.
    pub fn aim(&mut self, goal: &Goal, most: f32) {
        self.search = self.search.wrapping_add(1);
        if self.search == 0 || self.labels.len() != goal.network.arcs.len() {
            (self.labels, self.search) = (vec![Label::default(); goal.network.arcs.len()], 1);
        }
        self.queue.clear();
        self.found.clear();
        (self.most, self.limit, self.slack) = (most, most, f32::INFINITY);
        for (number, candidate) in (1..).zip(goal.candidates) {
            self.label(candidate.spot.arc).candidate = number;
            self.found.push(Way { cost: f32::INFINITY, link: Link::Unreached });
            self.slack = self.slack.min(goal.slack(candidate));
        }
    }

    /// Lets ways that are no longer than `range` start at a state.
    pub fn start(&mut self, goal: &Goal, state: u32, spot: Spot, cost: f32, range: f32) {
        let drive = Drive { cost, range, link: Link::Start(state) };
        self.drive(goal, spot, drive);
        let turned = goal.network.turned(spot);
        let entry = goal.network.arc(turned.arc).entry_cost(goal.network.arc(spot.arc));
        self.drive(goal, turned, Drive { cost: cost + goal.costs.u_turn + entry, ..drive });
    }

    pub fn run(&mut self, goal: &Goal) {
        while let Some(Reverse(entry)) = self.queue.pop() {
            let (least, number) = (from_key((entry >> 32) as u32), entry as u32);
            if least > self.limit {
                break;
            }
            let (arc, Drive { cost, range, .. }) = (goal.network.arc(number), self.labels[number as usize].drive);
            if least > self.least(goal, number, cost) {
                continue;
            }
            let is_junction = arc.next[1] - arc.next[0] > 2;
            for next in (arc.next[0]..arc.next[1]).filter(|&next| next != arc.twin) {
                let onward = goal.network.arc(next);
                let turn = if is_junction { model::turn(arc.headings[1], onward.headings[0]) } else { 0.0 };
                let drive = Drive { cost: cost + turn + onward.entry_cost(arc), range, link: Link::After(number) };
                self.drive(goal, Spot { arc: next, offset: 0.0 }, drive);
            }
        }
    }

    /// The state at which a candidate's way starts. Adds the arcs of that way, from that state's to the candidate's.
    pub fn trace(&self, way: Way, last: u32, arcs: &mut Vec<u32>) -> Option<u32> {
        let (first, mut link) = (arcs.len(), way.link);
        arcs.push(last);
        while let Link::After(arc) = link {
            arcs.push(arc);
            link = self.labels[arc as usize].drive.link;
        }
        arcs[first..].reverse();
        if let Link::Start(state) = link { Some(state) } else { None }
    }

    /// Goes on from a spot to the end of its arc, and to the candidate on the way.
    #[inline]
    fn drive(&mut self, goal: &Goal, from: Spot, Drive { cost, range, link }: Drive) {
        let arc = goal.network.arc(from.arc);
        let cost_to =
            |offset: f32| cost + (offset - from.offset) * (goal.costs.per_length + arc.toll * goal.costs.per_toll);
        let label = *self.label(from.arc);
        if let Some(number) = label.candidate.checked_sub(1) {
            let (candidate, way) = (&goal.candidates[number as usize], &mut self.found[number as usize]);
            let cost = cost_to(candidate.spot.offset) + candidate.miss;
            if (0.0..=range).contains(&(candidate.spot.offset - from.offset)) && cost < way.cost {
                *way = Way { cost, link };
                self.most = self.most.min(cost + goal.costs.lead());
                let wanted = self
                    .found
                    .iter()
                    .zip(goal.candidates)
                    .map(|(way, candidate)| way.cost.min(self.most) - goal.slack(candidate));
                self.limit = self.slack + wanted.fold(f32::NEG_INFINITY, f32::max);
            }
        }
        let (cost, range) = (cost_to(arc.length), range - (arc.length - from.offset));
        if cost < label.drive.cost && range >= 0.0 && arc.next[1] - arc.next[0] > 1 {
            let least = self.least(goal, from.arc, cost);
            if least <= self.limit {
                self.labels[from.arc as usize] = Label { drive: Drive { cost, range, link }, ..label };
                self.queue.push(Reverse(u64::from(to_key(least)) << 32 | u64::from(from.arc)));
            }
        }
    }

    /// The least that a way to any candidate costs, if it costs so much to the end of this arc.
    #[inline]
    fn least(&self, goal: &Goal, arc: u32, cost: f32) -> f32 {
        cost + goal.costs.per_length * goal.sample.distance(goal.network.arc(arc).end) + self.slack
    }

    #[inline]
    fn label(&mut self, arc: u32) -> &mut Label {
        let label = &mut self.labels[arc as usize];
        if label.search != self.search {
            *label =
                Label { search: self.search, drive: Drive { cost: f32::INFINITY, ..Drive::default() }, candidate: 0 };
        }
        label
    }
}

/// A number that sorts as the cost does.
#[inline]
fn to_key(cost: f32) -> u32 {
    if cost.is_sign_negative() { !cost.to_bits() } else { cost.to_bits() | 1 << 31 }
}

#[inline]
fn from_key(key: u32) -> f32 {
    f32::from_bits(if key >> 31 == 0 { !key } else { key & !(1 << 31) })
}
