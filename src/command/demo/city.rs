//! A made-up city: a bent grid of streets on both banks of a river.

use std::collections::VecDeque;

use crate::Graph;
use fastrand::Rng;

const STREETS: [&str; 21] = [
    "Alder", "Ash", "Aspen", "Beech", "Birch", "Cedar", "Cherry", "Elder", "Elm", "Fir", "Hazel", "Holly", "Larch",
    "Lime", "Maple", "Oak", "Pine", "Poplar", "Rowan", "Willow", "Yew",
];
const AVENUES: usize = 31;
/// The metres between two corners.
const BLOCK: f64 = 190.0;
/// The river flows between this street and the next.
const BANK: usize = 9;
/// The longitude and latitude of the centre.
const CENTRE: (f64, f64) = (7.1, 50.73);
const METRES_PER_DEGREE: f64 = 111_195.0;

struct Corner {
    name: String,
    /// Metres east and north of the centre.
    at: (f64, f64),
    neighbours: Vec<usize>,
}

pub struct City {
    corners: Vec<Corner>,
}

impl City {
    pub fn new(random: &mut Rng) -> Self {
        let mut city = Self { corners: Vec::new() };
        let mut grid = [[None; AVENUES]; STREETS.len()];
        for (street, avenue) in (0..STREETS.len()).flat_map(|street| (0..AVENUES).map(move |avenue| (street, avenue))) {
            let Some(at) = position(street, avenue, random) else { continue };
            let corner = city.corners.len();
            city.corners.push(Corner { name: format!("{} & {avenue}", STREETS[street]), at, neighbours: Vec::new() });
            grid[street][avenue] = Some(corner);

            let south = |avenue: Option<usize>| *grid[street.checked_sub(1)?].get(avenue?)?;
            let west = avenue.checked_sub(1).and_then(|west| grid[street][west]);
            // Every street runs through, and so does every fifth avenue: those have the bridges.
            let runs_south = avenue % 5 == 0 || (street != BANK + 1 && random.f64() < 0.72);
            let on_boulevard = street != BANK + 1 && (avenue == street + 11 || avenue + 1 == street);
            let diagonal = south(avenue.checked_sub(1)).filter(|_| on_boulevard);
            for other in [west, south(Some(avenue)).filter(|_| runs_south), diagonal].into_iter().flatten() {
                city.corners[corner].neighbours.push(other);
                city.corners[other].neighbours.push(corner);
            }
        }
        city
    }

    pub fn graph(&self) -> crate::Result<Graph> {
        let mut graph = Graph::new();
        for (number, Corner { name, at: (east, north), neighbours }) in self.corners.iter().enumerate() {
            let degrees = |centre: f64, metres: f64| ((centre + metres / METRES_PER_DEGREE) * 1e6).round() / 1e6;
            graph.set_position(
                name,
                degrees(CENTRE.0, east / CENTRE.1.to_radians().cos()),
                degrees(CENTRE.1, *north),
            )?;
            for &other in neighbours {
                graph.add_edge(name, self.name(other), self.metres(number, other))?;
            }
        }
        Ok(graph)
    }

    pub fn name(&self, corner: usize) -> &str {
        &self.corners[corner].name
    }

    /// The straight distance between two corners.
    pub fn metres(&self, from: usize, to: usize) -> f64 {
        apart(self.corners[from].at, self.corners[to].at).round()
    }

    /// The corner nearest to the point that is so far from `corner`, or from the centre, at this angle.
    pub fn corner_towards(&self, corner: Option<usize>, angle: f64, metres: f64) -> usize {
        let (east, north) = corner.map_or((0.0, 0.0), |corner| self.corners[corner].at);
        let point = (east + metres * angle.cos(), north + 0.75 * metres * angle.sin());
        (0..self.corners.len()).min_by_key(|&corner| apart(self.corners[corner].at, point) as u32).unwrap_or(0)
    }

    /// The corners on the shortest way, with both ends.
    pub fn route(&self, from: usize, to: usize) -> Vec<usize> {
        // For each corner, the length of the best way to `to` so far, and its first step.
        let mut best = vec![(f64::INFINITY, None); self.corners.len()];
        best[to].0 = 0.0;
        let mut improved = VecDeque::from([to]);
        while let Some(corner) = improved.pop_front() {
            for &other in &self.corners[corner].neighbours {
                let length = best[corner].0 + self.metres(corner, other);
                if length < best[other].0 {
                    best[other] = (length, Some(corner));
                    improved.push_back(other);
                }
            }
        }
        std::iter::successors(Some(from), |&corner| best[corner].1).collect()
    }
}

/// Where a street meets an avenue, unless that is outside the city.
fn position(street: usize, avenue: usize, random: &mut Rng) -> Option<(f64, f64)> {
    let (x, y) = (avenue as f64 - (AVENUES / 2) as f64, street as f64 - (STREETS.len() / 2) as f64);
    let outskirts = 1.0 + 0.07 * (5.0 * y.atan2(x)).sin();
    let river = if street > BANK { 0.9 } else { 0.0 };
    let bend = 1.5 * (x / 4.5).sin() * (-(y / 9.0).powi(2)).exp();
    let mut jitter = || 0.3 * (random.f64() - 0.5);
    let at = (BLOCK * (x + 0.9 * (y / 4.0).sin() + jitter()), BLOCK * (y + river + bend + jitter()));
    ((x / 15.5).hypot(y / 10.5) < outskirts).then_some(at)
}

fn apart(from: (f64, f64), to: (f64, f64)) -> f64 {
    (from.0 - to.0).hypot(from.1 - to.1)
}
