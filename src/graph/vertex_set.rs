//! Which numbers and names are vertices of a graph.

use crate::error::Result;
use crate::space::{Coordinates, Grid, is_position, parse_name};

#[derive(Clone, Copy)]
pub(crate) enum VertexSet {
    /// So many named ones.
    Named(u32),
    /// So many named ones, and every position.
    Open(u32, Coordinates),
    /// For visits that this process has checked before.
    Unchecked,
}

impl VertexSet {
    #[inline]
    pub fn contains(self, vertex: u64) -> bool {
        match self {
            Self::Open(_, coordinates) if is_position(vertex) => coordinates.has_number(vertex),
            Self::Named(count) | Self::Open(count, _) => vertex < count.into(),
            Self::Unchecked => true,
        }
    }

    /// The vertex at this `resolution` for the position that a name spells, if positions are vertices.
    pub fn spelt(self, name: &str, resolution: f64) -> Result<Option<u64>> {
        let Self::Open(_, coordinates) = self else { return Ok(None) };
        parse_name(name).map(|position| Grid::new(coordinates, resolution).vertex(position)).transpose()
    }
}
