//! Map matching: from a track's fixes to the path along the roads that explains them best.
//!
//! This is a hidden Markov model after Newson and Krumm (2009). Fixes become `samples`, each of which has `candidates`
//! on the `network`. `viterbi` joins those by `ways`, at the costs of the `model`, into `steps`. Those make a `path`
//! for each stretch between breaks, and `timing` its visits.

mod candidates;
mod grid;
mod model;
mod network;
mod path;
mod plane;
mod samples;
mod steps;
mod timing;
mod viterbi;
mod ways;

use rayon::prelude::*;

use self::model::Noise;
use self::network::Network;
use self::path::Path;
use self::plane::Plane;
use self::samples::{Fix, is_spike, samples};
use self::steps::Steps;
use self::viterbi::{Track, Viterbi};
use crate::Coordinates;
use crate::graph::{Pool, Road};
use crate::trajectory_buf::RawVisit;

/// In metres, or planar units.
pub(in crate::import) const DEFAULT_GPS_ERROR: f64 = 10.0;

/// A long track is matched in parts of so many samples, side by side and in little memory.
const PART: usize = 4096;
/// Each part looks at so many more on both sides, within which the best explanations have long come to agree.
const OVERLAP: usize = 64;

/// The times of visits are multiples of a hundredth of a second, which is finer than fixes can tell and packs well.
const GRAINS_PER_SECOND: i64 = 100;

/// What a track's times mean, and how long its fixes hold.
#[derive(Clone, Copy)]
pub(in crate::import) struct Clock {
    /// The ticks of a second, if that is known.
    pub second: Option<i64>,
    pub max_gap: i64,
    pub dwell: i64,
}

/// What became of a fix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) enum Fate {
    /// It lies so far from the path, in metres or planar units.
    Moved(f32),
    /// The path passes it by.
    Wild,
    OffRoad,
    Outside,
}

pub(in crate::import) struct Matched {
    /// Those that touch follow an edge, and each break is a gap in time.
    pub visits: Vec<RawVisit>,
    /// One for each fix.
    pub fates: Vec<Fate>,
    /// When the path resumes after each break that is more than a gap between the fixes.
    pub breaks: Vec<i64>,
    /// The vertices that are left out because the ticks are too coarse to give each one.
    pub left_out: usize,
}

/// What bounds the matching of one track. Lengths count GPS errors.
struct Limits {
    has_seconds: bool,
    max_gap: i64,
    max_snap: f32,
    usual_speed: f32,
    top_speed: f32,
}

impl Limits {
    fn reach_at(&self, noise: Noise) -> f32 {
        (model::REACH * noise.size.max(1.0)).min(self.max_snap)
    }
}

pub(in crate::import) struct Matcher {
    network: Network,
    coordinates: Coordinates,
    gps_error: f64,
    max_snap: Option<f64>,
    memory: Pool<Viterbi>,
}

impl Matcher {
    /// Vertices are numbered as their `positions` are. `roads` has each edge once.
    pub fn new(
        coordinates: Coordinates,
        (positions, roads): (&[[f64; 2]], &[Road]),
        gps_error: f64,
        max_snap: Option<f64>,
    ) -> Self {
        let plane = Plane::new(coordinates, positions.first().copied().unwrap_or_default(), gps_error);
        Self {
            network: Network::new(plane, positions, roads),
            coordinates,
            gps_error,
            max_snap,
            memory: Pool::default(),
        }
    }

    /// Matches a track's fixes, whose times ascend. Those without a position are outside the region of interest.
    pub fn run(&self, track: impl ExactSizeIterator<Item = (i64, Option<[f64; 2]>)>, clock: Clock) -> Matched {
        let limits = &self.limits(clock);
        let mut fates = vec![Fate::Outside; track.len()];
        let mut fixes = self.project(track, clock, limits);
        for (index, fix) in fixes.iter().enumerate() {
            fates[fix.number] = if is_spike(&fixes, index, limits) { Fate::Wild } else { Fate::OffRoad };
        }
        fixes.retain(|fix| fates[fix.number] != Fate::Wild);
        let samples = &samples(&fixes, limits);
        let steps = self.steps(&Track { network: &self.network, limits, samples });

        let (mut visits, mut breaks, mut left_out) = (Vec::new(), Vec::new(), 0);
        for unbroken in steps.all.chunk_by(|_, step| !steps.arcs_to(step).is_empty()) {
            let (first, last) = (&samples[unbroken[0].sample], &samples[unbroken[unbroken.len() - 1].sample]);
            fixes[first.fixes.start..last.fixes.end].iter().for_each(|fix| fates[fix.number] = Fate::Wild);
            let path = Path::new(&self.network, &steps, unbroken);
            let placed = path.place(unbroken, (samples, &fixes), |fix, distance| {
                fates[fix.number] = Fate::Moved(distance * self.gps_error as f32);
            });
            breaks.extend(
                (!visits.is_empty() && (!first.follows_gap || fixes[first.fixes.start].follows_break))
                    .then_some(placed[0].0),
            );
            let begin = visits.len();
            left_out += timing::add_visits(&path.vertices, &placed, clock.grain(), &mut visits);
            clock.hold_last(&mut visits, begin);
        }
        Matched { visits, fates, breaks, left_out }
    }

    fn limits(&self, clock: Clock) -> Limits {
        // A plane's unit is not known, but the GPS error gives an idea of it.
        let is_metric = self.coordinates == Coordinates::Geographic;
        let metres = if is_metric { self.gps_error } else { DEFAULT_GPS_ERROR };
        Limits {
            has_seconds: clock.second.is_some(),
            max_gap: clock.max_gap,
            max_snap: self.max_snap.map_or(f32::INFINITY, |distance| (distance / self.gps_error) as f32),
            usual_speed: (model::USUAL_SPEED / metres) as f32,
            top_speed: if is_metric { (model::TOP_SPEED / metres) as f32 } else { f32::MAX },
        }
    }

    fn project(&self, track: impl Iterator<Item = (i64, Option<[f64; 2]>)>, clock: Clock, limits: &Limits) -> Vec<Fix> {
        let mut fixes: Vec<Fix> = Vec::with_capacity(track.size_hint().0);
        for (number, (time, position)) in track.enumerate() {
            let Some(position) = position else { continue };
            let at = self.network.plane.project(position);
            let seconds = fixes.last().map_or(0.0, |last| match clock.second {
                Some(second) => time.abs_diff(fixes[0].time) as f64 / second as f64,
                None => last.seconds + f64::from(2.0 * at.distance(last.at.point) / limits.usual_speed).max(1.0),
            });
            // One fix outside may be wild, but two are a drive that left.
            let follows_break = fixes.last().is_some_and(|last| number - last.number > 2);
            fixes.push(Fix { at, time, seconds, number, follows_break });
        }
        fixes
    }

    fn steps(&self, track: &Track) -> Steps {
        let count = track.samples.len();
        let part = |seam: usize| {
            self.memory
                .lend(|viterbi| viterbi.run(track, seam.saturating_sub(OVERLAP)..count.min(seam + PART + OVERLAP)))
        };
        let parts: Vec<_> = (0..count).into_par_iter().step_by(PART).map(|seam| (seam, part(seam))).collect();
        let joined = parts.into_iter().reduce(|(_, mut steps), (seam, later)| {
            steps.join(&later, seam);
            (seam, steps)
        });
        joined.unwrap_or_default().1
    }
}

impl Clock {
    pub fn grain(self) -> i64 {
        self.second.map_or(1, |second| second / GRAINS_PER_SECOND)
    }

    /// Lets the last fix of the path that begins at the visit `begin` hold for a dwell, and parts it from the one before.
    fn hold_last(self, visits: &mut [RawVisit], begin: usize) {
        let last = &mut visits[visits.len() - 1];
        last.end = last.end.saturating_add(self.dwell);
        if let [.., before, first] = &mut visits[..=begin]
            && before.end >= first.start
        {
            let last_fix = before.end - self.dwell;
            before.end = last_fix.midpoint(first.start).max(last_fix + 1);
            first.start += i64::from(before.end == first.start && first.start + 1 < first.end);
        }
    }
}
