//! The stored graph, as callers see it.

use std::fmt;

use std::sync::OnceLock;

use crate::error::{Result, require};
use crate::graph::{Distances, Graph, GraphFile};
use crate::layers::Layer;
use crate::space::{Coordinates, NameCache};
use crate::visited::{self, Visited};

/// A snapshot's graph, read in place.
///
/// With [straight distances](Distances::Straight), no position and no edge is stored apart from the visits.
/// The vertices are then the named ones and the positions that are visited, and the edges are the moves that
/// trajectories make. To count or list them reads every visit.
#[derive(Clone, Copy)]
pub struct GraphView<'a> {
    pub(crate) file: &'a GraphFile,
    pub(crate) layers: &'a [Layer],
    pub(crate) names: &'a NameCache,
    pub(crate) visited: &'a OnceLock<Visited>,
}

/// A vertex of a stored graph.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex<'a> {
    /// Its name.
    pub name: &'a str,
    /// Its `x` and `y`, or longitude and latitude, if it has them.
    pub position: Option<(f64, f64)>,
}

/// An edge of a stored graph. It has no direction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge<'a> {
    /// The name of one end.
    pub source: &'a str,
    /// The name of the other.
    pub target: &'a str,
    /// Its weight.
    pub weight: f64,
}

impl<'a> GraphView<'a> {
    /// The number of vertices.
    #[must_use]
    pub fn vertex_count(self) -> usize {
        self.named_vertex_count() + self.visited().map_or(0, Visited::len)
    }

    /// The number of vertices that were given names. That is all of them, but for the positions of open space.
    #[must_use]
    pub fn named_vertex_count(self) -> usize {
        self.file.vertex_count() as usize
    }

    /// The number of edges.
    #[must_use]
    pub fn edge_count(self) -> usize {
        self.file.edge_count() as usize + self.moves().map_or(0, |moves| moves.len())
    }

    /// How far apart the vertices are.
    #[must_use]
    pub fn distances(self) -> Distances {
        self.file.kind_of_distances()
    }

    /// What the positions mean, if any vertex has one.
    #[must_use]
    pub fn coordinates(self) -> Option<Coordinates> {
        self.file.coordinates()
    }

    /// The vertex of this name, if there is one.
    ///
    /// # Errors
    /// If the graph file is damaged, or the name is that of an impossible position.
    pub fn vertex(self, name: &str) -> Result<Option<Vertex<'a>>> {
        self.file.find(name)?.map(|number| self.numbered(number)).transpose()
    }

    /// Where the vertex of this name is, if there is one and it has a position.
    ///
    /// # Errors
    /// Those of [`vertex`](Self::vertex).
    pub fn position(self, name: &str) -> Result<Option<(f64, f64)>> {
        Ok(self.file.find(name)?.map(|number| self.file.position(number)).transpose()?.flatten().map(Into::into))
    }

    /// Every vertex, in no set order.
    pub fn vertices(self) -> impl Iterator<Item = Result<Vertex<'a>>> {
        let named = (0..self.file.vertex_count()).map(move |number| self.numbered(number.into()));
        let visited = each(self.visited().map(Visited::iter));
        named.chain(visited.map(|found| found.map(|(name, at)| Vertex { name, position: Some(at.into()) })))
    }

    /// Every edge once, in no set order.
    pub fn edges(self) -> impl Iterator<Item = Result<Edge<'a>>> {
        let stored = each(self.file.adjacency().map(crate::graph::Adjacency::edges)).map(move |edge| {
            let (u, v, weight) = edge?;
            Ok(Edge { source: self.file.name(u)?, target: self.file.name(v)?, weight })
        });
        stored.chain(each(self.moves()).map(move |ends| self.edge_of_move(ends?)))
    }

    /// The points at which the edge from one vertex to another bends, in that order and without its ends. There are
    /// none unless the two are neighbours on a road that came with its shape, as those of OpenStreetMap do.
    ///
    /// # Errors
    /// If the graph file is damaged.
    pub fn shape(self, source: &str, target: &str) -> Result<Vec<(f64, f64)>> {
        if !self.file.has_roads() {
            return Ok(Vec::new());
        }
        let Some((source, target)) = self.file.number(source)?.zip(self.file.number(target)?) else {
            return Ok(Vec::new());
        };
        let mut shape: Vec<_> = self.file.road([source, target])?.shape.into_iter().map(Into::into).collect();
        if source > target {
            shape.reverse();
        }
        Ok(shape)
    }

    /// The distance of two vertices, to seven digits; infinite if no path joins them.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a name is not in the graph.
    pub fn distance(self, source: &str, target: &str) -> Result<f64> {
        let number = |name: &str| {
            let number = self.file.find(name)?;
            require(number.is_some(), "vertex", name, "in the graph").map(|()| number.unwrap_or_default())
        };
        let mut distance = [0.0];
        self.file.distances([[number(source)?, number(target)?]].into_iter(), f64::INFINITY, &mut distance)?;
        Ok(distance[0].into())
    }

    /// A copy in memory, from which another store can be made. Of open space, it has only the named vertices.
    ///
    /// # Errors
    /// If the graph file is damaged.
    pub fn to_graph(self) -> Result<Graph> {
        self.file.to_graph()
    }

    fn numbered(self, number: u64) -> Result<Vertex<'a>> {
        Ok(Vertex {
            name: self.file.name_in(number, self.names)?,
            position: self.file.position(number)?.map(Into::into),
        })
    }

    fn visited(self) -> Result<&'a Visited> {
        if let Some(visited) = self.visited.get() {
            return Ok(visited);
        }
        let visited = Visited::new(self.file, self.layers)?;
        Ok(self.visited.get_or_init(|| visited))
    }

    fn moves(self) -> Result<Vec<[u64; 2]>> {
        visited::moves(self.file, self.layers)
    }

    fn edge_of_move(self, ends: [u64; 2]) -> Result<Edge<'a>> {
        let name = |vertex| self.visited()?.name(vertex).map_or_else(|| self.file.name_in(vertex, self.names), Ok);
        let distance = |at: crate::space::Positions| at.coordinates.distance(at.of(ends[0]), at.of(ends[1]));
        Ok(Edge { source: name(ends[0])?, target: name(ends[1])?, weight: self.file.straight()?.map_or(0.0, distance) })
    }
}

/// The items of a list, or its error as the only one.
fn each<T>(list: Result<impl IntoIterator<Item = T>>) -> impl Iterator<Item = Result<T>> {
    let (items, damage) = list.map_or_else(|error| (None, Some(Err(error))), |items| (Some(items), None));
    items.into_iter().flatten().map(Ok).chain(damage)
}

impl fmt::Debug for GraphView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // What is stored, as counting the rest would read the whole store.
        f.debug_struct("GraphView")
            .field("vertices", &self.named_vertex_count())
            .field("edges", &self.file.edge_count())
            .finish()
    }
}
