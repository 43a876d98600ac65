//! The points of the roads at which a sample may have been taken.

use super::model::Noise;
use super::network::{Network, Spot};
use super::plane::{Point, Projected};

/// The most edges that compete for a sample, which bounds the work however great the GPS error.
const MAX_FEET: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub spot: Spot,
    pub point: Point,
    /// How far the sample is from it, and what that costs.
    pub distance: f32,
    pub miss: f32,
}

/// The point of an edge that is nearest to a sample.
#[derive(Clone, Copy)]
struct Foot {
    spot: Spot,
    point: Point,
    squared_distance: f64,
}

#[derive(Default)]
pub(super) struct Candidates {
    /// At most one for an arc.
    pub all: Vec<Candidate>,
    feet: Vec<Foot>,
}

impl Candidates {
    /// Finds those of a sample, none of them beyond `reach`.
    pub fn find(&mut self, network: &Network, sample: Projected, reach: f32, noise: Noise) {
        // Most samples are close to a road, and then only roads that are little farther can compete.
        let radius_for = |nearest: f32| reach.min(1.5 * nearest + 3.0 * noise.size);
        let searched = radius_for(noise.size);
        let mut radius = radius_for(self.find_feet(network, sample, searched));
        if radius > searched {
            radius = radius_for(self.find_feet(network, sample, radius));
        }
        self.all.clear();
        for &Foot { spot, point, .. } in &self.feet {
            let distance = sample.distance(point);
            if distance <= radius {
                // To be at the start of an arc is to be at the end of another.
                let spots = [spot, network.turned(spot)].into_iter().filter(|spot| spot.offset > 0.0);
                let miss = noise.miss(distance);
                self.all.extend(spots.map(|spot| Candidate { spot, point, distance, miss }));
            }
        }
    }

    pub fn least_miss(&self) -> f32 {
        self.all.iter().fold(f32::INFINITY, |least, candidate| least.min(candidate.miss))
    }

    fn keep_nearest(&mut self) {
        let nearer =
            |a: &Foot, b: &Foot| a.squared_distance.total_cmp(&b.squared_distance).then(a.spot.arc.cmp(&b.spot.arc));
        if self.feet.len() > 4 * MAX_FEET {
            self.feet.select_nth_unstable_by(4 * MAX_FEET, nearer);
            self.feet.truncate(4 * MAX_FEET);
        }
        self.feet.sort_unstable_by(|a, b| a.spot.arc.cmp(&b.spot.arc).then(nearer(a, b)));
        self.feet.dedup_by_key(|foot| foot.spot.arc);
        self.feet.sort_unstable_by(nearer);
        self.feet.truncate(MAX_FEET);
    }

    /// Returns the distance to the nearest.
    fn find_feet(&mut self, network: &Network, sample: Projected, radius: f32) -> f32 {
        let radius = f64::from(radius) / sample.unit;
        self.feet.clear();
        network.grid.for_each_near(sample.point, radius, |line| {
            let [from, to] = [network.corners[line as usize], network.corners[line as usize + 1]];
            let share = sample.point.share_along(from.point, to.point);
            let point = from.point.towards(to.point, share);
            let squared_distance = point.squared_distance(sample.point);
            if squared_distance <= radius * radius {
                let offset =
                    if share < 1.0 { from.offset + share as f32 * (to.offset - from.offset) } else { to.offset };
                let foot =
                    Foot { spot: Spot { arc: from.arc, offset: offset.min(to.offset) }, point, squared_distance };
                match self.feet.iter_mut().rev().take(MAX_FEET).find(|other| other.spot.arc == from.arc) {
                    Some(other) if other.squared_distance <= squared_distance => {}
                    Some(other) => *other = foot,
                    None => self.feet.push(foot),
                }
            }
        });
        if self.feet.len() > MAX_FEET {
            self.keep_nearest();
        }
        let nearest = self.feet.iter().fold(f64::INFINITY, |least, foot| least.min(foot.squared_distance));
        (nearest.sqrt() * sample.unit) as f32
    }
}
