//! Seeded graphs and trajectories, and stores that hold them in many different ways.

use std::ops::Range;

use fastrand::Rng;
use tempfile::TempDir;
use trajdb::{Coordinates, Distances, Graph, Position, Snapshot, Store, StoreBuilder};

use crate::model::{Model, Visits, span};

pub struct World {
    pub rng: Rng,
    pub model: Model,
    pub scale: f64,
}

impl World {
    /// Up to `size` trajectories. Graphs may fall apart, and have loops, parallel edges and zero
    /// weights; trajectories may have gaps and twins; time may take all of `i64`.
    pub fn new(seed: u64, size: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let vertices = rng.usize(1..=20 + size / 3);
        let whole_weights = rng.bool();
        let weight = |rng: &mut Rng| if whole_weights { f64::from(rng.u8(0..4)) } else { rng.f64() * 3.0 };
        let mut edges = Vec::new();
        for vertex in 1..vertices {
            for _ in 0..[0, 1, 1, 1, 1, 1, 1, 2, 2, 3][rng.usize(..10)] {
                edges.push((vertex, rng.usize(vertex.saturating_sub(6)..=vertex), weight(&mut rng)));
            }
        }
        let mut model = Model::new(vertices, &edges);

        let (stay, steps) = (rng.i64(1..9), rng.i64(1..=8 + i64::try_from(size).unwrap() / 5));
        let horizon = 3 * stay * steps + 8;
        let widest = u64::MAX / horizon as u64;
        let (origin, stretch) = match rng.u8(..6) {
            0 => (i64::MIN, widest),
            1 => (i64::MAX - horizon, 1),
            2 => (1_700_000_000_000_000, 1_000_000),
            3 => (-5000, 1000),
            _ => (-20, 1),
        };
        let (jitter, gappy) = (if rng.bool() { stretch } else { 1 }, rng.u8(..3) * 15);
        for number in 0..rng.usize(size / 2..=size) {
            let moment =
                |rng: &mut Rng, step: i64| origin.wrapping_add_unsigned(step as u64 * stretch + rng.u64(..jitter));
            let (mut step, mut vertex) = (rng.i64(..).rem_euclid(stay * steps), rng.usize(..vertices));
            let (mut visits, mut start) = (Visits::new(), moment(&mut rng, step));
            for _ in 0..rng.i64(1..=2 * steps) {
                step += rng.i64(1..=stay);
                let end = moment(&mut rng, step);
                if visits.is_empty() || rng.u8(..100) >= gappy {
                    visits.push((vertex, start..end));
                }
                (start, vertex) = (end, (vertex + rng.usize(..5)).saturating_sub(2).min(vertices - 1));
            }
            if let Some(twin) = model.trajectories.values().next_back().filter(|_| rng.u8(..8) == 0) {
                visits.clone_from(twin);
            }
            model.trajectories.insert(format!("t{number}"), visits);
        }
        let scale = [0.05, 0.5, 1.0, 3.0, 100.0][rng.usize(..5)];
        Self { rng, model, scale }
    }

    /// The same in open space: in a town or across the globe, also at a pole and on the antimeridian, or on a plane.
    /// Some positions coincide, a few lie far off, and some have names.
    pub fn in_open_space(seed: u64, size: usize) -> Self {
        let Self { mut rng, mut model, scale } = Self::new(seed, size);
        let coordinates = if seed.is_multiple_of(4) { Coordinates::Planar } else { Coordinates::Geographic };
        let stride = [1e-5, 1e-3, 1e-3, 0.1, 10.0][rng.usize(..5)];
        let mut at: [f64; 2] = [[7.1, 50.7], [180.0, -17.0], [20.0, 90.0], [0.0, 0.0]][rng.usize(..4)];
        let mut positions = Vec::new();
        model.graph = Graph::new();
        model.graph.set_coordinates(coordinates);
        model.graph.set_distances(Distances::Straight);
        for name in &mut model.names {
            let hop = stride * [0.0, 1.0, 1.0, 2.0][rng.usize(..4)];
            at = at.map(|axis| axis + hop * (2.0 * rng.f64() - 0.8));
            let [x, y] = if rng.u8(..30) == 0 { [at[0] + 300.0 * rng.f64(), -at[1]] } else { at };
            let [x, y] =
                [(x + 180.0).rem_euclid(360.0) - 180.0, y.clamp(-90.0, 90.0)].map(|axis| (axis * 1e6).round() / 1e6);
            if rng.u8(..5) == 0 {
                model.graph.set_position(name, x, y).unwrap();
            } else {
                *name = Position::new(x, y).to_string();
            }
            positions.push([x, y]);
        }
        let row = |&from: &[f64; 2]| positions.iter().map(|&to| straight(coordinates, from, to)).collect();
        model.distances = positions.iter().map(row).collect();
        Self { rng, model, scale: scale * straight(coordinates, [0.0; 2], [0.0, stride]) }
    }

    pub fn builder(&self) -> StoreBuilder {
        Store::builder().scale(self.scale)
    }

    /// Everything in one segment.
    pub fn whole(&self, builder: &StoreBuilder) -> (TempDir, Snapshot) {
        let folder = tempfile::tempdir().unwrap();
        let all = |tx: &mut trajdb::Transaction| {
            self.model.trajectories.iter().try_for_each(|(id, visits)| tx.append(id, self.model.named(visits)))
        };
        let snapshot = builder.create_with(folder.path(), &self.model.graph, all).unwrap().snapshot().unwrap();
        (folder, snapshot)
    }

    /// The same trajectories, cut at random, also within visits, into pieces in segments and in the
    /// log, above deleted and replaced ones.
    pub fn in_pieces(&mut self, builder: StoreBuilder) -> (TempDir, Store) {
        let Self { rng, model, .. } = self;
        let folder = tempfile::tempdir().unwrap();
        let builder = builder
            .log_size(1 << rng.u8(10..18))
            .merge_factor(rng.bool().then_some(3))
            .memory_budget(1 << rng.u8(12..24));
        let store = builder.create(folder.path(), &model.graph).unwrap();
        let mut tx = store.begin_write().unwrap();
        for (id, visits) in model.trajectories.keys().zip(model.trajectories.values().rev()).step_by(3) {
            tx.append(id, model.named(visits)).unwrap();
            tx.append(&format!("{id}-deleted"), model.named(visits)).unwrap();
        }
        tx.commit().unwrap();

        let mut left = model.trajectories.clone();
        for round in (0..4).rev() {
            let mut tx = store.begin_write().unwrap();
            for (id, visits) in left.iter_mut().filter(|(_, visits)| !visits.is_empty()) {
                let (first, Range { start, end }) = (*visits == model.trajectories[id], span(visits));
                let cut = if round == 0 { end } else { rng.i64(start..=end) };
                let piece = clipped(visits, &(start..cut));
                *visits = clipped(visits, &(cut..end));
                if piece.is_empty() {
                    continue;
                }
                if first { tx.replace(id, model.named(&piece)) } else { tx.extend(id, model.named(&piece)) }.unwrap();
                if first && tx.end_of(&format!("{id}-deleted")).unwrap().is_some() {
                    tx.delete(&format!("{id}-deleted")).unwrap();
                }
            }
            tx.commit().unwrap();
        }
        (folder, store)
    }

    /// One of the trajectories.
    pub fn pick(&mut self) -> (String, Visits) {
        let (id, visits) = self.rng.choice(&self.model.trajectories).unwrap();
        (id.clone(), visits.clone())
    }

    /// A window that is the trajectory's span, lies within it, or reaches beyond it.
    pub fn window(&mut self, visits: &Visits) -> Range<i64> {
        let Range { start, end } = span(visits);
        let within = self.rng.i64(start..end);
        match self.rng.u8(..4) {
            0 => within..self.rng.i64(within..end) + 1,
            1 => start.saturating_sub(self.rng.i64(0..50))..self.rng.i64(within..end.saturating_add(50)) + 1,
            _ => start..end,
        }
    }
}

pub fn clipped(visits: &Visits, window: &Range<i64>) -> Visits {
    let clip = |(vertex, time): &(usize, Range<i64>)| (*vertex, time.start.max(window.start)..time.end.min(window.end));
    visits.iter().map(clip).filter(|(_, time)| !time.is_empty()).collect()
}

/// Through the chord, which the crate does not use for its distances.
pub fn straight(coordinates: Coordinates, from: [f64; 2], to: [f64; 2]) -> f64 {
    if coordinates == Coordinates::Planar {
        return (from[0] - to[0]).hypot(from[1] - to[1]);
    }
    let [a, b] =
        [from, to].map(|at| at.map(f64::to_radians)).map(|[x, y]| [y.cos() * x.cos(), y.cos() * x.sin(), y.sin()]);
    let length = |sign: f64| (0..3).map(|axis| (a[axis] + sign * b[axis]).powi(2)).sum::<f64>().sqrt();
    2.0 * 6_371_008.8 * length(-1.0).atan2(length(1.0))
}
