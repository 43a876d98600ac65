//! A store as plain data, and the formula as a plain sum.

use std::collections::BTreeMap;
use std::ops::Range;

use trajdb::{Graph, Hits};

/// A vertex's index, and a time.
pub type Visits = Vec<(usize, Range<i64>)>;

pub fn name(vertex: usize) -> String {
    format!("v{vertex}")
}

pub fn named(visits: &[(usize, Range<i64>)]) -> Vec<(String, Range<i64>)> {
    visits.iter().map(|(vertex, time)| (name(*vertex), time.clone())).collect()
}

pub fn span(visits: &Visits) -> Range<i64> {
    visits[0].1.start..visits[visits.len() - 1].1.end
}

pub fn vertex_at(visits: &Visits, tick: i64) -> Option<usize> {
    visits
        .get(visits.partition_point(|(_, time)| time.end <= tick))
        .filter(|(_, time)| time.contains(&tick))
        .map(|visit| visit.0)
}

pub struct Model {
    pub graph: Graph,
    /// For each vertex, its [`name`] or a position.
    pub names: Vec<String>,
    pub distances: Vec<Vec<f64>>,
    pub trajectories: BTreeMap<String, Visits>,
}

impl Model {
    /// Finds the distances by Floyd and Warshall's method, which the crate does not use.
    pub fn new(vertices: usize, edges: &[(usize, usize, f64)]) -> Self {
        let mut graph = Graph::new();
        let mut distances = vec![vec![f64::INFINITY; vertices]; vertices];
        for (vertex, row) in distances.iter_mut().enumerate() {
            graph.add_vertex(&name(vertex));
            row[vertex] = 0.0;
        }
        for &(u, v, weight) in edges {
            graph.add_edge(&name(u), &name(v), weight).unwrap();
            distances[u][v] = distances[u][v].min(weight);
            distances[v][u] = distances[u][v];
        }
        for via in 0..vertices {
            let onward = distances[via].clone();
            for row in &mut distances {
                let there = row[via];
                row.iter_mut().zip(&onward).for_each(|(direct, onward)| *direct = direct.min(there + onward));
            }
        }
        Self { graph, names: (0..vertices).map(name).collect(), distances, trajectories: BTreeMap::new() }
    }

    pub fn named(&self, visits: &Visits) -> Vec<(String, Range<i64>)> {
        visits.iter().map(|(vertex, time)| (self.names[*vertex].clone(), time.clone())).collect()
    }

    pub fn distance_at(&self, a: &Visits, b: &Visits, tick: i64) -> Option<f64> {
        Some(self.distances[vertex_at(a, tick)?][vertex_at(b, tick)?])
    }

    /// The formula, one tick at a time. Where the window is too long for that, one stretch between
    /// two changes at a time, which is the same sum.
    pub fn similarity(&self, a: &Visits, b: &Visits, window: &Range<i64>, scale: f64) -> f64 {
        let length = window.end.abs_diff(window.start);
        let mut ticks: Vec<i64> = if length <= 500 {
            (window.start..window.end).collect()
        } else {
            a.iter()
                .chain(b)
                .flat_map(|(_, time)| [time.start, time.end])
                .filter(|tick| window.contains(tick))
                .collect()
        };
        ticks.extend([window.start, window.end]);
        ticks.sort_unstable();
        let term = |&[tick, next]: &[i64; 2]| {
            self.distance_at(a, b, tick).map_or(0.0, |distance| next.abs_diff(tick) as f64 * (-distance / scale).exp())
        };
        ticks.array_windows().map(term).sum::<f64>() / length as f64
    }

    /// Asserts that `hits` are the `k` most similar of the trajectories that `admits`, as "exact" is defined.
    pub fn assert_exact(
        &self,
        hits: &Hits,
        query: &Visits,
        window: &Range<i64>,
        scale: f64,
        k: usize,
        admits: impl Fn(&str) -> bool,
    ) {
        assert!(hits.len() <= k);
        assert!(hits.is_sorted_by(|a, b| (-a.similarity(), a.id()) < (-b.similarity(), b.id())), "{hits:?}");
        assert!(
            hits.iter()
                .all(|hit| admits(hit.id()) && self.trajectories.contains_key(hit.id()) && hit.similarity() >= 1e-9)
        );
        let last = if hits.len() == k { hits[k - 1].similarity() } else { 1e-9 };
        for (id, visits) in self.trajectories.iter().filter(|(id, _)| admits(id)) {
            let expected = self.similarity(query, visits, window, scale);
            // Far stricter than the promised 1e-6 where the similarity is small.
            let tolerance = (expected * 1e-5).min(1e-7) + 1e-15;
            match hits.iter().find(|hit| hit.id() == id) {
                Some(hit) => assert!((hit.similarity() - expected).abs() <= tolerance, "{hit:?} should be {expected}"),
                None => assert!(expected <= last + tolerance, "{id} at {expected} is missing from {hits:?}"),
            }
        }
    }
}
