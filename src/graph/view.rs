//! The stored graph, as callers see it.

use std::fmt;

use super::{Coordinates, Graph, GraphFile};
use crate::error::{Result, require};

/// A snapshot's graph, read in place.
#[derive(Clone, Copy)]
pub struct GraphView<'a>(pub(crate) &'a GraphFile);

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
        self.0.vertex_count() as usize
    }

    /// The number of edges.
    #[must_use]
    pub fn edge_count(self) -> usize {
        self.0.edge_count() as usize
    }

    /// What the positions mean, if any vertex has one.
    #[must_use]
    pub fn coordinates(self) -> Option<Coordinates> {
        self.0.coordinates()
    }

    /// The vertex of this name, if there is one.
    ///
    /// # Errors
    /// If the graph file is damaged.
    pub fn vertex(self, name: &str) -> Result<Option<Vertex<'a>>> {
        self.0.number(name)?.map(|number| self.numbered(number)).transpose()
    }

    /// Every vertex, in no set order.
    pub fn vertices(self) -> impl Iterator<Item = Result<Vertex<'a>>> {
        (0..self.0.vertex_count()).map(move |number| self.numbered(number))
    }

    /// Every edge once, in no set order.
    pub fn edges(self) -> impl Iterator<Item = Result<Edge<'a>>> {
        let (adjacency, damage) = match self.0.adjacency() {
            Ok(adjacency) => (Some(adjacency), None),
            Err(error) => (None, Some(Err(error))),
        };
        let edges = adjacency.into_iter().flat_map(super::adjacency::Adjacency::edges);
        edges
            .map(move |(u, v, weight)| Ok(Edge { source: self.0.name(u)?, target: self.0.name(v)?, weight }))
            .chain(damage)
    }

    /// The length of the shortest path between two vertices, to seven digits; infinite if there is none.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a name is not in the graph.
    pub fn distance(self, source: &str, target: &str) -> Result<f64> {
        let number = |name: &str| {
            let number = self.0.number(name)?;
            require(number.is_some(), "vertex", name, "in the graph").map(|()| number.unwrap_or_default())
        };
        let mut distance = [0.0];
        self.0.distances([[number(source)?, number(target)?]].into_iter(), f64::INFINITY, &mut distance)?;
        Ok(distance[0].into())
    }

    /// A copy in memory, from which another store can be made.
    ///
    /// # Errors
    /// If the graph file is damaged.
    pub fn to_graph(self) -> Result<Graph> {
        self.0.to_graph()
    }

    fn numbered(self, number: u32) -> Result<Vertex<'a>> {
        Ok(Vertex { name: self.0.name(number)?, position: self.0.position(number)?.map(Into::into) })
    }
}

impl fmt::Debug for GraphView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphView").field("vertices", &self.vertex_count()).field("edges", &self.edge_count()).finish()
    }
}
