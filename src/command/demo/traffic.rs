//! Two hours of buses, their riders, and taxis.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::city::City;

/// 2024-05-01 at 07:00 and at 09:00 UTC, in seconds.
const START: i64 = 1_714_546_800;
const END: i64 = START + 2 * 3600;
/// Metres a second, with stops and lights.
const WALK: f64 = 1.3;
const BUS: f64 = 3.2;
const TAXI: f64 = 7.0;

/// A visit to a corner, in seconds.
#[derive(Clone, Copy)]
pub struct Stop {
    pub corner: usize,
    pub start: i64,
    pub end: i64,
}

/// Every trajectory, with its id.
pub fn morning(city: &City, random: &mut Rng) -> Vec<(String, Vec<Stop>)> {
    let mut buses = Vec::new();
    for _ in 0..6 {
        let line = circle_line(city, random);
        // The second bus of a line runs a few corners behind the first.
        buses.extend([4, 0].map(|lead| travel(city, line.iter().copied().cycle().skip(lead), BUS, START, random)));
    }
    let riders: Vec<_> = buses.iter().cycle().take(120).map(|bus| rider(city, bus, random)).collect();
    let taxis: Vec<_> = (0..80).map(|_| taxi(city, random)).collect();
    let named =
        |(kind, all): (&'static str, Vec<Vec<Stop>>)| (1..).map(move |number| format!("{kind}-{number}")).zip(all);
    [("bus", buses), ("rider", riders), ("taxi", taxis)].into_iter().flat_map(named).collect()
}

/// A round through five corners about the centre.
fn circle_line(city: &City, random: &mut Rng) -> Vec<usize> {
    let turn = random.f64();
    let around = |step| city.corner_towards(None, TAU * (turn + f64::from(step) / 5.0), 900.0 + 1500.0 * random.f64());
    let corners: Vec<_> = (0..5).map(around).collect();
    (0..5).flat_map(|step| city.route(corners[step], corners[(step + 1) % 5]).into_iter().skip(1)).collect()
}

/// Walks to the bus, rides it for a while, and walks on.
fn rider(city: &City, bus: &[Stop], random: &mut Rng) -> Vec<Stop> {
    let first = random.usize(bus.len() / 8..bus.len() / 2);
    let ride = &bus[first..first + random.usize(6..bus.len() * 2 / 5)];
    let (boarding, leaving) = (ride[0], ride[ride.len() - 1]);
    let mut walk_from = |stop: Stop, time| {
        let far_end = city.corner_towards(Some(stop.corner), TAU * random.f64(), 700.0 + 900.0 * random.f64());
        travel(city, city.route(stop.corner, far_end).into_iter().skip(1), WALK, time, random)
    };
    // The walk to the bus is a walk away from it, run backwards.
    let backwards =
        |stop: Stop| Stop { start: 2 * boarding.start - stop.end, end: 2 * boarding.start - stop.start, ..stop };
    let to_bus =
        walk_from(boarding, boarding.start).into_iter().rev().map(backwards).filter(|stop| stop.start >= START);
    to_bus.chain(ride.iter().copied()).chain(walk_from(leaving, leaving.end)).collect()
}

/// Drives fares across the city, and waits between them.
fn taxi(city: &City, random: &mut Rng) -> Vec<Stop> {
    let somewhere = |random: &mut Rng| city.corner_towards(None, TAU * random.f64(), 2800.0 * random.f64());
    let (mut stops, mut corner, mut time) = (Vec::new(), somewhere(random), START);
    while time < END {
        let route = city.route(corner, somewhere(random));
        stops.extend(travel(city, route.into_iter(), TAXI, time, random));
        if let Some(last) = stops.last_mut() {
            last.end = END.min(last.end + random.i64(60..600));
            (corner, time) = (last.corner, last.end);
        }
    }
    stops
}

/// The stops along a route, from `time` until the route or the morning ends.
fn travel(city: &City, route: impl Iterator<Item = usize>, speed: f64, mut time: i64, random: &mut Rng) -> Vec<Stop> {
    let (mut stops, mut route) = (Vec::new(), route.peekable());
    while let Some(corner) = route.next().filter(|_| time < END) {
        let metres = route.peek().map_or(100.0, |&next| city.metres(corner, next));
        let end = END.min(time + (metres / speed * (0.8 + 0.4 * random.f64())) as i64);
        stops.push(Stop { corner, start: time, end });
        time = end;
    }
    stops
}
