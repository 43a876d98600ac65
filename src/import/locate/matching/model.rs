//! What each explanation of a track costs: about the negative logarithm of its probability.
//!
//! Lengths count GPS errors, which are 10 m unless the import says otherwise.

use crate::graph::Rank;

/// Fixes within this distance of their middle make one sample, or within so many times their jitter.
pub(super) const SAMPLE_RADIUS: f32 = 1.0;
pub(super) const JITTERS_PER_RADIUS: f32 = 3.0;

/// No road that is farther from a sample is a candidate, unless the track is noisy.
pub(super) const REACH: f32 = 6.0;

/// Explanations that cost this much more than the best are given up.
pub(super) const BEAM: f32 = 10.0;

/// To leave the roads costs this, and so does coming back.
pub(super) const HALF_BREAK: f32 = 14.0;

/// To turn into a one-way street from its wrong end, beyond its [toll].
pub(super) const WRONG_TURN: f32 = 4.0;

/// In metres a second: what ordinary traffic reaches, and what nothing on a road does.
pub(super) const USUAL_SPEED: f64 = 20.0;
pub(super) const TOP_SPEED: f64 = 100.0;

/// Between fixes that are more seconds apart, a route would be a mere guess.
pub(super) const LONGEST_PAUSE: f64 = 900.0;

/// The share by which a road counts as longer than it is.
pub(super) fn toll(rank: Rank) -> f32 {
    match rank {
        Rank::Main => 0.0,
        Rank::Minor => 0.15,
        Rank::Service => 0.5,
        Rank::WrongWay => 2.0,
    }
}

/// The cost of changing direction at a junction: 1 for a right angle.
#[inline]
pub(super) fn turn(from: [f32; 2], to: [f32; 2]) -> f32 {
    (1.0 - from[0] * to[0] - from[1] * to[1]).max(0.0).sqrt()
}

/// How far a track's samples have lately been from their roads, as a standard deviation.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub size: f32,
    /// How many samples the estimate is worth.
    weight: f32,
}

impl Noise {
    pub const AT_FIRST: Self = Self { size: 1.0, weight: 3.0 };

    /// The cost of a sample's distance from its road. It follows Student's distribution, as GPS has a long tail.
    #[inline]
    pub fn miss(self, distance: f32) -> f32 {
        4.0 * (1.0 + 0.5 * (distance / self.size).powi(2)).ln()
    }

    pub fn observe(&mut self, distance: f32) {
        // A normal distribution's deviation is 1.25 times its mean distance.
        let size = (1.25 * distance).min(3.0 * self.size);
        self.weight = (self.weight + 1.0).min(20.0);
        self.size = (self.size + (size - self.size) / self.weight).clamp(0.5, 3.0);
    }
}

/// The costs between one sample and the next. The longer that hop, the more can have happened unseen.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    /// For each unit by which a way is longer than the straight line.
    pub per_length: f32,
    /// For each unit of tolls. It falls on the longest hops, or to break the path would be cheaper than any toll.
    pub per_toll: f32,
    pub u_turn: f32,
    /// For passing the sample by.
    pub wild: f32,
    unexplained: f32,
}

impl Costs {
    /// No way is sought that costs this much more than the best: from there, a U-turn would do about as well.
    pub fn lead(self) -> f32 {
        BEAM.min(self.u_turn + 2.0)
    }

    /// For a sample within a break, if its best candidate has this miss. To lie right on a road would be a coincidence.
    pub fn off_road(self, least_miss: f32) -> f32 {
        5.0 + self.unexplained + (4.0 - least_miss).max(0.0) * (1.0 + self.unexplained / 4.0)
    }

    /// For a hop that is so long as a `straight` line, and in which ordinary driving may have covered this `length`.
    pub fn of_hop(straight: f32, length: f32) -> Self {
        let per_length = (2.0 + 0.1 * length).recip();
        // A long way has bends and turns. To skip its sample must not be a way round those; but a leap that no
        // vehicle makes is no reason to keep one.
        let unexplained = straight.clamp(length, 2.0 * length) * per_length;
        Self {
            per_length,
            per_toll: per_length * (8.0 / unexplained).min(1.0),
            u_turn: (12.0 - 4.0 * (length / 4.0).ln()).clamp(2.0, 12.0),
            wild: 14.0 + unexplained,
            unexplained,
        }
    }
}
