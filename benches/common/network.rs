//! Graphs with numbered vertices: generated, or read back from a store.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::f64::consts::TAU;

use fastrand::Rng;
use trajdb::{Graph, GraphView};

use super::Result;

pub struct Network {
    pub names: Vec<String>,
    /// For each vertex, the other end and the weight of each edge, in the order of those ends.
    pub neighbours: Vec<Vec<(u32, f64)>>,
    /// In metres. Only a [city](Self::city) has them.
    pub positions: Vec<[f64; 2]>,
}

impl Network {
    /// Vertices are named by their numbers. As in a store, loops and heavier parallel edges are dropped.
    pub fn new(vertices: u32, edges: impl IntoIterator<Item = (u32, u32, f64)>) -> Self {
        let mut neighbours = vec![Vec::new(); vertices as usize];
        for (u, v, weight) in edges.into_iter().filter(|(u, v, _)| u != v) {
            neighbours[u as usize].push((v, weight));
            neighbours[v as usize].push((u, weight));
        }
        for row in &mut neighbours {
            row.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            row.dedup_by_key(|edge| edge.0);
        }
        Self { names: (0..vertices).map(|vertex| vertex.to_string()).collect(), neighbours, positions: Vec::new() }
    }

    /// A store's graph, numbered in the order of its names, so that seeded walks do not depend on
    /// how the store lays it out.
    pub fn of(graph: GraphView) -> Result<Self> {
        let mut names = graph.vertices().map(|vertex| Ok(vertex?.name.to_owned())).collect::<Result<Vec<_>>>()?;
        names.sort_unstable();
        let numbers = numbers(&names);
        let edges =
            graph.edges().map(|edge| edge.map(|edge| (numbers[edge.source], numbers[edge.target], edge.weight)));
        let edges = edges.collect::<trajdb::Result<Vec<_>>>()?;
        let numbered = Self::new(names.len() as u32, edges);
        Ok(Self { names, ..numbered })
    }

    /// A connected, unweighted graph of communities of 400. Each newcomer tries for `friends` edges,
    /// nearly all within its community, and prefers those who have many.
    pub fn social(vertices: u32, friends: usize, seed: u64) -> Self {
        const COMMUNITY: u32 = 400;
        let mut rng = Rng::with_seed(seed);
        let (mut edges, mut ends) = (Vec::new(), vec![0]);
        for vertex in 1..vertices {
            if vertex % COMMUNITY == 0 {
                edges.push((vertex, rng.u32(..vertex), 1.0));
                ends = vec![vertex];
                continue;
            }
            let known = ends.len();
            for _ in 0..friends {
                if rng.u8(..200) == 0 {
                    edges.push((vertex, rng.u32(..vertex), 1.0));
                } else {
                    let friend = ends[rng.usize(..known)];
                    edges.push((vertex, friend, 1.0));
                    ends.extend([vertex, friend]);
                }
            }
        }
        Self::new(vertices, edges)
    }

    /// Places within 10 km of a centre, denser towards it, each joined to its `nearest` others by
    /// straight lines. It takes quadratic time, so it suits some thousands of vertices.
    pub fn city(vertices: u32, nearest: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut place = |_| {
            let (radius, (sin, cos)) = (10_000.0 * rng.f64().powf(0.75), (TAU * rng.f64()).sin_cos());
            [radius * cos, radius * sin]
        };
        let positions: Vec<[f64; 2]> = (0..vertices).map(&mut place).collect();
        let mut edges = Vec::new();
        for (u, &here) in (0..).zip(&positions) {
            let mut all: Vec<_> = (0..).zip(&positions).map(|(v, &there)| (u, v, metres(here, there))).collect();
            all.sort_unstable_by(|a, b| a.2.total_cmp(&b.2));
            edges.extend(all.into_iter().skip(1).take(nearest));
        }
        Self { positions, ..Self::new(vertices, edges) }
    }

    pub fn vertex_count(&self) -> u32 {
        self.names.len() as u32
    }

    /// Every edge once.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        let rows = (0..).zip(&self.neighbours);
        rows.flat_map(|(u, row)| row.iter().filter(move |(v, _)| u < *v).map(move |&(v, weight)| (u, v, weight)))
    }

    /// A full Dijkstra search.
    pub fn distances_from(&self, source: u32) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.names.len()];
        distances[source as usize] = 0.0;
        // Floats that are not negative sort as their bits do.
        let mut open = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((bits, vertex))) = open.pop() {
            let distance = f64::from_bits(bits);
            if distance > distances[vertex as usize] {
                continue;
            }
            for &(next, weight) in &self.neighbours[vertex as usize] {
                if distance + weight < distances[next as usize] {
                    distances[next as usize] = distance + weight;
                    open.push(Reverse(((distance + weight).to_bits(), next)));
                }
            }
        }
        distances
    }

    /// The graph to make a store from.
    pub fn to_graph(&self) -> Result<Graph> {
        let mut graph = Graph::new();
        for name in &self.names {
            graph.add_vertex(name);
        }
        for (u, v, weight) in self.edges() {
            graph.add_edge(&self.names[u as usize], &self.names[v as usize], weight)?;
        }
        Ok(graph)
    }
}

/// The number of each name.
pub fn numbers(names: &[String]) -> HashMap<&str, u32> {
    names.iter().map(String::as_str).zip(0..).collect()
}

pub fn metres([x, y]: [f64; 2], [other_x, other_y]: [f64; 2]) -> f64 {
    ((x - other_x).powi(2) + (y - other_y).powi(2)).sqrt()
}
