//! The cheapest explanation of a series of samples, by Viterbi's algorithm.
//!
//! A sample is explained in one of four ways: the vehicle drove to one of its candidates; it stayed where it was; the
//! sample is wild; or the vehicle is off the roads, which breaks the path.

use std::ops::Range;

use super::Limits;
use super::candidates::Candidates;
use super::model::{BEAM, Costs, HALF_BREAK, Noise, REACH};
use super::network::Network;
use super::plane::Point;
use super::samples::Sample;
use super::steps::Steps;
use super::ways::{Goal, Ways};

/// The most explanations that are followed at a time.
const MAX_STATES: usize = 8;

/// Even a winding way is seldom longer than so many straight lines.
const BENT: f32 = 3.0;

/// Beyond the usual speed, no way is faster than so many times the straight lines around it.
const SPURT: f32 = 1.5;

/// A vehicle can have stayed at a point that is so many times the noise from its sample.
const STAY: f32 = 5.0;

/// An explanation of the samples so far that has the vehicle on a road.
#[derive(Clone, Copy)]
struct State {
    /// Its last step.
    step: u32,
    point: Point,
    cost: f32,
}

/// An explanation of the samples so far that ends in a break.
#[derive(Clone, Copy)]
struct Broken {
    step: Option<u32>,
    cost: f32,
}

/// What is to be matched.
pub(super) struct Track<'a> {
    pub network: &'a Network,
    pub limits: &'a Limits,
    pub samples: &'a [Sample],
}

impl Track<'_> {
    /// The costs on the way to a sample, and the greatest speed. A short hop between long ones may hide a bend, so
    /// their speed counts too.
    fn costs(&self, index: usize) -> (Costs, f32) {
        let hop_to = |index: usize| {
            let sample = self.samples.get(index).filter(|sample| !sample.follows_gap)?;
            Some(sample.hop_from(&self.samples[index - 1]))
        };
        // Where a path begins, the hop that follows stands in.
        let (length, seconds) = hop_to(index).or_else(|| hop_to(index + 1)).unwrap_or_default();
        let hops = (index.saturating_sub(1)..=index + 1).filter_map(hop_to);
        let speed = hops.fold(0.0_f32, |most, (length, seconds)| most.max(length / seconds));
        let usual = self.limits.usual_speed;
        let hop = (speed.min(usual) * seconds).min(BENT * length + REACH);
        (Costs::of_hop(length, hop), if self.limits.has_seconds { usual.max(SPURT * speed) } else { f32::MAX })
    }
}

/// One sample, and all that its explanations have in common.
#[derive(Clone, Copy)]
struct Round {
    index: usize,
    costs: Costs,
    /// No way is driven faster.
    speed: f32,
    noise: Noise,
    /// What a path follows, and costs, if it begins at this sample.
    beginning: Broken,
}

/// The memory for matching, which is kept from one track to the next.
#[derive(Default)]
pub(super) struct Viterbi {
    candidates: Candidates,
    ways: Ways,
    /// The steps of all explanations, and for each the one before it.
    tried: Steps,
    before: Vec<Option<u32>>,
    /// With the cheapest first.
    states: Vec<State>,
    next_states: Vec<State>,
}

impl Viterbi {
    /// Matches the samples in a range.
    pub fn run(&mut self, track: &Track, range: Range<usize>) -> Steps {
        self.tried.clear();
        self.before.clear();
        self.states.clear();
        let (mut broken, mut noise) = (Broken { step: None, cost: 0.0 }, Noise::AT_FIRST);
        for index in range.clone() {
            let beginning = if index == range.start || track.samples[index].follows_gap {
                broken = self.ended(broken, 0.0);
                self.states.clear();
                broken
            } else {
                broken = self.ended(broken, HALF_BREAK);
                Broken { cost: broken.cost + HALF_BREAK, ..broken }
            };
            let (costs, speed) = track.costs(index);
            self.advance(track, Round { index, costs, speed, noise, beginning });
            broken.cost += costs.off_road(self.candidates.least_miss());

            // Costs would lose their precision as they grow.
            let least = self.states.first().map_or(broken.cost, |best| best.cost.min(broken.cost));
            broken.cost -= least;
            self.states.iter_mut().for_each(|state| state.cost -= least);
            let best = self.states.first().map(|best| &self.tried.all[best.step as usize]);
            best.into_iter().filter(|best| best.sample == index).for_each(|best| noise.observe(best.distance));
        }
        self.steps_up_to(self.ended(broken, 0.0).step)
    }

    /// The best explanation that ends in a break, if to leave a road costs so much.
    fn ended(&self, broken: Broken, leaving: f32) -> Broken {
        let best = self.states.first().map(|state| Broken { step: Some(state.step), cost: state.cost + leaving });
        best.filter(|best| best.cost <= broken.cost).unwrap_or(broken)
    }

    fn steps_up_to(&self, last: Option<u32>) -> Steps {
        let numbers: Vec<u32> = std::iter::successors(last, |&step| self.before[step as usize]).collect();
        let mut steps = Steps::default();
        for step in numbers.into_iter().rev().map(|number| &self.tried.all[number as usize]) {
            steps.copy(step, self.tried.arcs_to(step));
        }
        steps
    }

    /// Makes the states for one more sample.
    fn advance(&mut self, track: &Track, round: Round) {
        self.candidates.find(
            track.network,
            track.samples[round.index].at,
            track.limits.reach_at(round.noise),
            round.noise,
        );
        self.search(track, round);
        let arrivals = self.candidates.all.iter().zip(&self.ways.found);
        let least = arrivals.map(|(candidate, way)| way.cost.min(round.beginning.cost + candidate.miss));
        let least = least.fold(f32::INFINITY, f32::min);
        self.next_states.clear();
        let least = self.add_stays(track, round, least);
        self.add_arrivals(round, least);
        self.next_states.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost).then(a.step.cmp(&b.step)));
        self.next_states.truncate(MAX_STATES);
        std::mem::swap(&mut self.states, &mut self.next_states);
    }

    /// Finds the ways from the states to the candidates, as far as they are cheaper than a break.
    fn search(&mut self, Track { network, limits, samples }: &Track, round: Round) {
        let sample = &samples[round.index];
        let goal = Goal { network, sample: sample.at, candidates: &self.candidates.all, costs: round.costs };
        self.ways.aim(&goal, round.beginning.cost + self.candidates.least_miss());
        for state in self.states.iter().filter(|_| !goal.candidates.is_empty()) {
            let step = &self.tried.all[state.step as usize];
            let (length, seconds) = sample.hop_from(&samples[step.sample]);
            if length <= limits.top_speed * seconds + 2.0 * REACH {
                // A way is charged only for what it has over the straight line.
                let cost = state.cost - length * round.costs.per_length;
                self.ways.start(&goal, state.step, step.spot, cost, round.speed * seconds + 2.0 * REACH);
            }
        }
        self.ways.run(&goal);
    }

    /// Lets each state stay as it is: with the sample if that is near, and otherwise without. Takes and returns the
    /// `least` cost of any explanation.
    fn add_stays(&mut self, track: &Track, Round { index, costs, noise, .. }: Round, mut least: f32) -> f32 {
        for (rank, &state) in self.states.iter().enumerate() {
            let (distance, spot) =
                (track.samples[index].at.distance(state.point), self.tried.all[state.step as usize].spot);
            let is_near = distance <= (STAY * noise.size).min(track.limits.reach_at(noise));
            let cost = state.cost + if is_near { noise.miss(distance) } else { costs.wild };
            // Only the next sample shows whether this one is wild, so the best state waits for it at any cost.
            if cost > least + BEAM && rank > 0 {
                continue;
            }
            least = least.min(cost);
            self.next_states.push(State {
                cost,
                step: if is_near { self.before.len() as u32 } else { state.step },
                ..state
            });
            if is_near {
                self.tried.push(index, spot, distance, |arcs| arcs.push(spot.arc));
                self.before.push(Some(state.step));
            }
        }
        least
    }

    fn add_arrivals(&mut self, Round { index, beginning, .. }: Round, least: f32) {
        for (candidate, &way) in self.candidates.all.iter().zip(&self.ways.found) {
            let cost = way.cost.min(beginning.cost + candidate.miss);
            if cost <= least + BEAM {
                self.next_states.push(State { step: self.before.len() as u32, point: candidate.point, cost });
                self.before.push(self.tried.push(index, candidate.spot, candidate.distance, |arcs| {
                    if way.cost <= cost { self.ways.trace(way, candidate.spot.arc, arcs) } else { beginning.step }
                }));
            }
        }
    }
}
