//! From fixes to the samples that are matched.
//!
//! Fixes that lie close together err together, and the jitter between them looks like driving. So they count as one.

use std::ops::Range;

use super::Limits;
use super::model::{JITTERS_PER_RADIUS, LONGEST_PAUSE, REACH, SAMPLE_RADIUS};
use super::plane::Projected;

/// Within so many seconds a vehicle goes nearly straight, so that a kink is jitter.
const MOMENT: f64 = 6.0;
/// Within so many, it seldom sets out and stops again.
const WHILE: f64 = 120.0;

/// A fix on the plane.
#[derive(Clone, Copy)]
pub(super) struct Fix {
    pub at: Projected,
    pub time: i64,
    /// Since the first fix. Where times are no seconds, this is an estimate.
    pub seconds: f64,
    /// Its place among the track's fixes.
    pub number: usize,
    /// Whether no path may join it to the fix before.
    pub follows_break: bool,
}

impl Fix {
    fn distance(&self, other: &Self) -> f32 {
        self.at.distance(other.at.point)
    }

    fn speed(&self, later: &Self) -> f32 {
        self.distance(later) / (later.seconds - self.seconds) as f32
    }
}

/// Consecutive fixes that lie together.
#[derive(Clone)]
pub(super) struct Sample {
    /// Their middle.
    pub at: Projected,
    pub fixes: Range<usize>,
    /// When the first and the last were taken.
    pub seconds: [f64; 2],
    /// Whether no path may join it to the sample before.
    pub follows_gap: bool,
}

impl Sample {
    /// The distance and the seconds from an earlier sample.
    pub fn hop_from(&self, earlier: &Self) -> (f32, f32) {
        (self.at.distance(earlier.at.point), (self.seconds[0] - earlier.seconds[1]) as f32)
    }
}

/// Whether a fix lies far off the way between its neighbours, and could be reached only by a burst of speed.
pub(super) fn is_spike(fixes: &[Fix], index: usize, limits: &Limits) -> bool {
    let Some([before, fix, after]) = index.checked_sub(1).and_then(|first| fixes[first..].first_chunk()) else {
        return is_wild_end(fixes, index, limits);
    };
    if fix.follows_break || after.follows_break {
        return false;
    }
    let detour = before.distance(fix) + fix.distance(after);
    if detour <= 1.25 * before.distance(after) + REACH {
        return false;
    }
    let earlier = index.checked_sub(2).map(|earlier| fixes[earlier].speed(before));
    let later = fixes.get(index + 2).map(|later| after.speed(later));
    // Only over a short time do the speeds before and after tell the speed between.
    let around = earlier.into_iter().chain(later).reduce(f32::max).filter(|_| after.seconds - before.seconds <= WHILE);
    let usual = around.unwrap_or(limits.usual_speed).max(before.speed(after));
    before.speed(fix).min(fix.speed(after)) > 1.25 * usual + limits.usual_speed / 8.0
}

/// Whether the first or the last fix could be reached only far faster than the next few are, and than town traffic goes.
fn is_wild_end(fixes: &[Fix], index: usize, limits: &Limits) -> bool {
    let is_first = index == 0;
    let Some(end) = (if is_first { fixes.first_chunk::<4>() } else { fixes.last_chunk() }) else { return false };
    let mut hops = [0, 1, 2].map(|hop| (end[hop].speed(&end[hop + 1]), end[hop].distance(&end[hop + 1])));
    if !is_first {
        hops.reverse();
    }
    let [(speed, length), (next, _), (third, _)] = hops;
    length > REACH && speed > limits.usual_speed.max(2.0 * next.max(third))
}

pub(super) fn samples(fixes: &[Fix], limits: &Limits) -> Vec<Sample> {
    let mut samples = Vec::<Sample>::new();
    for (index, (fix, jitter)) in fixes.iter().zip(jitters(fixes)).enumerate() {
        let follows_gap = fixes[..index].last().is_none_or(|last| {
            fix.follows_break
                || fix.time.saturating_sub(last.time) > limits.max_gap
                || (limits.has_seconds && fix.seconds - last.seconds > LONGEST_PAUSE && fix.distance(last) > REACH)
        });
        let radius = SAMPLE_RADIUS.max(JITTERS_PER_RADIUS * jitter);
        match samples.last_mut().filter(|last| !follows_gap && last.at.distance(fix.at.point) <= radius) {
            Some(last) => {
                (last.fixes.end, last.seconds[1]) = (index + 1, fix.seconds);
                last.at.point = last.at.point.towards(fix.at.point, (last.fixes.len() as f64).recip());
            }
            None => {
                samples.push(Sample { at: fix.at, fixes: index..index + 1, seconds: [fix.seconds; 2], follows_gap });
            }
        }
    }
    samples
}

/// The usual kink around each fix: that before it or that after it, whichever is more.
fn jitters(fixes: &[Fix]) -> Vec<f32> {
    let kinks: Vec<f32> = fixes.array_windows().map(kink).collect();
    let mut jitters = vec![0.0; fixes.len()];
    let smooth = |pairs: &mut dyn Iterator<Item = (&mut f32, &f32)>| {
        let mut usual = 0.0_f32;
        for (jitter, kink) in pairs {
            usual += (kink.min(3.0 * usual.max(0.5)) - usual) / 8.0;
            *jitter = jitter.max(usual);
        }
    };
    smooth(&mut jitters.iter_mut().skip(2).zip(&kinks));
    smooth(&mut jitters.iter_mut().zip(&kinks).rev());
    jitters
}

/// How far the middle fix is from where an even motion would put it; or 0 if real driving may explain that.
fn kink([before, fix, after]: &[Fix; 3]) -> f32 {
    let (seconds, longer_hop) = (after.seconds - before.seconds, before.distance(fix).max(fix.distance(after)));
    let is_zigzag = before.distance(after) < longer_hop && longer_hop < REACH;
    if seconds <= 0.0 || (seconds > MOMENT && !is_zigzag) {
        return 0.0;
    }
    fix.at.distance(before.at.point.towards(after.at.point, (fix.seconds - before.seconds) / seconds))
}
