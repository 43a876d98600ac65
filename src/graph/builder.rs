//! The graph that a caller builds in memory.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;

use super::adjacency::AdjacencyBuf;
use super::{MAX_WEIGHT, Road, SCALES};
use crate::error::{Error, Result, require};
use crate::space::{Coordinates, parse_name};

/// The scale in open space where nothing suggests another.
const OPEN_SCALE: f64 = 100.0;

/// How far apart two vertices are. It parses from, and prints as, the command's word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distances {
    /// `graph`: as far as the shortest path along the edges.
    #[default]
    Graph,
    /// `straight`: as far as their positions, in metres along the great circle or in the plane's unit.
    /// Edges play no part, and every [`Position`](crate::Position) is a vertex.
    Straight,
}

impl FromStr for Distances {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        require(matches!(word, "graph" | "straight"), "distances", word, "graph or straight")?;
        Ok(if word == "graph" { Self::Graph } else { Self::Straight })
    }
}

impl fmt::Display for Distances {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Graph { "graph" } else { "straight" })
    }
}

/// An undirected, weighted graph with named vertices, from which a store is made.
///
/// Of parallel edges the lightest counts, and loops are dropped. The graph need not be connected.
///
/// ```
/// let mut graph = trajdb::Graph::new();
/// graph.add_edge("depot", "market", 450.0)?;
/// graph.set_position("depot", 7.0982, 50.7374)?;
/// assert_eq!(graph.vertex_count(), 2);
/// # Ok::<(), trajdb::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Graph {
    pub(crate) names: Vec<Box<str>>,
    numbers: HashMap<Box<str>, u32>,
    pub(crate) edges: Vec<(u32, u32, f64)>,
    /// NaN where a vertex has none.
    pub(crate) positions: Vec<[f64; 2]>,
    pub(crate) coordinates: Coordinates,
    pub(crate) distances: Distances,
    /// Edges' directions and shapes, each with its lower end first. Of several for one edge, the last counts.
    pub(crate) roads: Vec<Road>,
    /// Whether it was read from OpenStreetMap, so that fixes are matched to it by default.
    #[cfg(feature = "import")]
    pub(crate) is_street_map: bool,
}

impl Graph {
    /// An empty graph.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a vertex, unless there is one of this name.
    pub fn add_vertex(&mut self, name: &str) {
        self.intern(name);
    }

    /// Adds an edge, and its ends if they are new.
    ///
    /// # Errors
    /// [`Error::InvalidWeight`] unless the weight is from 0 to 1e25.
    pub fn add_edge(&mut self, source: &str, target: &str, weight: f64) -> Result<()> {
        if !(0.0..=MAX_WEIGHT).contains(&weight) {
            return Err(Error::InvalidWeight { from: source.to_owned(), to: target.to_owned(), weight });
        }
        // `abs` turns -0 into 0: searches order distances by their bits.
        let edge = (self.intern(source), self.intern(target), weight.abs());
        self.edges.push(edge);
        Ok(())
    }

    /// Places a vertex, and adds it if it is new. Positions serve maps and the import of GPS
    /// fixes; distances follow the edges unless they are [straight](Self::set_distances).
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless both numbers are finite.
    pub fn set_position(&mut self, name: &str, x: f64, y: f64) -> Result<()> {
        require(x.is_finite() && y.is_finite(), "position", (name, x, y), "finite")?;
        self.place(name, [x, y]);
        Ok(())
    }

    /// As [`set_position`](Self::set_position) for a finite one. Returns the vertex's number.
    pub(crate) fn place(&mut self, name: &str, position: [f64; 2]) -> u32 {
        let vertex = self.intern(name);
        self.positions[vertex as usize] = position;
        vertex
    }

    /// Adds an edge with its directions and its shape.
    #[cfg(feature = "import")]
    pub(crate) fn add_road(&mut self, road: Road, length: f64) {
        self.edges.push((road.ends[0], road.ends[1], length));
        self.roads.push(road.renumbered(|end| end));
    }

    /// Says what the positions mean. They are [geographic](Coordinates::Geographic) unless set.
    pub fn set_coordinates(&mut self, coordinates: Coordinates) {
        self.coordinates = coordinates;
    }

    /// Says how far apart the vertices are: along the edges, unless set. For straight distances, each
    /// vertex needs a position, and no edge is stored.
    pub fn set_distances(&mut self, distances: Distances) {
        self.distances = distances;
    }

    /// No vertex with a name, and straight distances.
    pub(crate) fn open_space(coordinates: Coordinates) -> Self {
        Self { coordinates, distances: Distances::Straight, ..Self::default() }
    }

    /// What a store with straight distances keeps of this graph: the vertices that are more than their positions.
    pub(crate) fn named_places(&self) -> Result<Self> {
        let mut places = Self::open_space(self.coordinates);
        for (name, &[x, y]) in self.names.iter().zip(&self.positions) {
            let is_its_position = |spelt: [f64; 2]| x.is_nan() || spelt.map(f64::to_bits) == [x, y].map(f64::to_bits);
            if !parse_name(name).is_some_and(is_its_position) {
                require(!x.is_nan(), "a vertex without a position", name, "given one, as distances are straight")?;
                self.coordinates.check([x, y])?;
                places.set_position(name, x, y)?;
            }
        }
        Ok(places)
    }

    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(&self) -> usize {
        self.names.len()
    }

    /// A vertex's number: how many were added before it.
    pub(crate) fn number(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    /// Copies of its roads, for a graph in which its vertices have these numbers.
    pub(crate) fn renumbered_roads(&self, numbers: &[u32]) -> impl Iterator<Item = Road> {
        self.roads.iter().map(|road| road.clone().renumbered(|end| numbers[end as usize]))
    }

    /// Adds all of `other`, whose positions win. Numbers stay as they are.
    pub(crate) fn absorb(&mut self, other: &Self) -> Result<()> {
        if self.has_coordinates() && other.has_positions() {
            let alike = other.coordinates == self.coordinates;
            require(alike, "the kind of coordinates", other.coordinates, "that of the stored graph")?;
        } else if other.has_positions() {
            self.coordinates = other.coordinates;
        }
        let numbers: Vec<u32> = other.names.iter().map(|name| self.intern(name)).collect();
        self.edges.extend(other.edges.iter().map(|&(u, v, weight)| (numbers[u as usize], numbers[v as usize], weight)));
        self.roads.extend(other.renumbered_roads(&numbers));
        for (&vertex, &position) in numbers.iter().zip(&other.positions).filter(|(_, at)| !at[0].is_nan()) {
            self.positions[vertex as usize] = position;
        }
        Ok(())
    }

    /// The median weight of the edges; if that is 0, of those that weigh something; else 1, or 100 in open space.
    pub(crate) fn default_scale(&self) -> f64 {
        let otherwise = if self.distances == Distances::Straight { OPEN_SCALE } else { 1.0 };
        let adjacency = AdjacencyBuf::new(self.vertex_count(), self.edges.iter().copied());
        let mut weights = adjacency.view().weights.to_vec();
        weights.sort_unstable_by(f64::total_cmp);
        let positive = &weights[weights.partition_point(|weight| weight < SCALES.start())..];
        let median = |sorted: &[f64]| Some(sorted.get(sorted.len() / 2)?.midpoint(sorted[(sorted.len() - 1) / 2]));
        [&weights[..], positive]
            .into_iter()
            .filter_map(median)
            .find(|scale| SCALES.contains(scale))
            .unwrap_or(otherwise)
    }

    /// Whether the kind of coordinates has a bearing.
    pub(crate) fn has_coordinates(&self) -> bool {
        self.distances == Distances::Straight || self.has_positions()
    }

    pub(crate) fn has_positions(&self) -> bool {
        self.positions.iter().any(|position| !position[0].is_nan())
    }

    fn intern(&mut self, name: &str) -> u32 {
        self.number(name).unwrap_or_else(|| {
            let number = self.names.len() as u32;
            self.names.push(name.into());
            self.numbers.insert(name.into(), number);
            self.positions.push([f64::NAN; 2]);
            number
        })
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("vertices", &self.names.len())
            .field("edges", &self.edges.len())
            .finish_non_exhaustive()
    }
}
