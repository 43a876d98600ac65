//! Trajectories on a [`Network`]: generated without end from a seed, or read back from a store.

use std::ops::{Range, RangeInclusive};

use fastrand::Rng;
use trajdb::Snapshot;

use super::Result;
use super::network::{Network, metres, numbers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub vertex: u32,
    pub start: i64,
    pub end: i64,
}

/// Visits in time order, of which there is at least one.
pub type Walk = Vec<Visit>;

pub fn span(walk: &[Visit]) -> Range<i64> {
    walk[0].start..walk[walk.len() - 1].end
}

/// A walk as a transaction or a query takes it.
pub fn named<'a>(network: &'a Network, walk: &'a [Visit]) -> impl Iterator<Item = (&'a str, Range<i64>)> {
    walk.iter().map(|visit| (network.names[visit.vertex as usize].as_str(), visit.start..visit.end))
}

/// Every trajectory of a snapshot, whose graph `network` is.
pub fn stored(snapshot: &Snapshot, network: &Network) -> Result<Vec<Walk>> {
    let numbers = numbers(&network.names);
    let numbered = |visit: trajdb::Visit| Visit { vertex: numbers[visit.vertex], start: visit.start, end: visit.end };
    snapshot.trajectories().map(|trajectory| Ok(trajectory?.visits().map(numbered).collect())).collect()
}

/// Random walks that begin at a tick among `starts`, and stay from 1 to 100 ticks at each vertex.
pub fn random(
    network: &Network,
    visits: RangeInclusive<usize>,
    starts: Range<i64>,
    seed: u64,
) -> impl Iterator<Item = Walk> {
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let (mut vertex, mut start) = (rng.u32(..network.vertex_count()), rng.i64(starts.clone()));
        let length = rng.usize(visits.clone());
        let step = |_| {
            let visit = Visit { vertex, start, end: start + rng.i64(1..=100) };
            vertex = rng.choice(&network.neighbours[vertex as usize]).map_or(vertex, |edge| edge.0);
            start = visit.end;
            visit
        };
        (0..length).map(step).collect()
    })
}

/// Private cars in a [city](Network::city), in seconds. Each appears within five days, drives at
/// 30 km/h from its home to some place and back, again and again, and parks for up to eight hours
/// at either end. The numbers of their visits fall off exponentially.
pub fn cars(city: &Network, mean_visits: f64, seed: u64) -> impl Iterator<Item = Walk> {
    const HOUR: i64 = 3600;
    const METRES_A_SECOND: f64 = 30.0 / 3.6;
    let mut rng = Rng::with_seed(seed);
    std::iter::repeat_with(move || {
        let (home, mut start) = (rng.u32(..city.vertex_count()), rng.i64(0..5 * 24 * HOUR));
        let (mut vertex, mut goal) = (home, rng.u32(..city.vertex_count()));
        let length = (mean_visits * (0.08 - 0.92 * (1.0 - rng.f64()).ln())).ceil() as usize;
        let step = |_| {
            let mut parked = 0;
            if vertex == goal {
                goal = if vertex == home { rng.u32(..city.vertex_count()) } else { home };
                parked = rng.i64(0..8 * HOUR);
            }
            let (next, way) = towards(city, vertex, goal, &mut rng);
            let visit = Visit { vertex, start, end: start + parked + (way / METRES_A_SECOND) as i64 + 1 };
            (vertex, start) = (next, visit.end);
            visit
        };
        (0..length).map(step).collect()
    })
}

/// The edge that ends nearest to `goal`, of a few taken at random and the one to the goal itself.
fn towards(city: &Network, vertex: u32, goal: u32, rng: &mut Rng) -> (u32, f64) {
    let row = &city.neighbours[vertex as usize];
    let direct = row.binary_search_by_key(&goal, |edge| edge.0).ok().map(|at| &row[at]);
    let left = |edge: &(u32, f64)| metres(city.positions[edge.0 as usize], city.positions[goal as usize]);
    let choices = (0..6).filter_map(|_| rng.choice(row)).chain(direct);
    choices.min_by(|a, b| left(a).total_cmp(&left(b))).map_or((vertex, 0.0), |&edge| edge)
}
