//! Which distance table a graph gets.

use super::Dense;
use super::adjacency::Adjacency;
use super::labels::Labels;
use super::meeting::Meetings;
use crate::error::Result;
use crate::format::{Container, ContainerWriter, Name};
use crate::space::Coordinates;
use crate::workers::Workers;

/// The kind of coordinates, in a graph with straight distances.
pub(super) const STRAIGHT: Name = Name::required("straight");

/// What is precomputed of a graph's distances. The first three give the same answers.
#[allow(clippy::large_enum_variant, reason = "there is one to a store")]
pub(crate) enum Table {
    Dense(Dense),
    Labels(Labels),
    /// Nothing: distances are searched for when they are needed.
    None(Meetings),
    /// Nothing: distances follow from the positions.
    Straight(Coordinates),
}

impl Table {
    pub(super) fn write(
        out: &mut ContainerWriter,
        graph: Adjacency,
        dense_limit: usize,
        workers: &Workers,
    ) -> Result<()> {
        if graph.vertex_count() <= dense_limit {
            Dense::write(out, graph, workers)
        } else {
            Labels::write(out, graph, workers)
        }
    }

    pub(super) fn open(container: &Container, vertices: u64, edges: u64) -> Result<Self> {
        if container.has(STRAIGHT) {
            return match container.value::<u32>(STRAIGHT)? {
                0 => Ok(Self::Straight(Coordinates::Geographic)),
                1 => Ok(Self::Straight(Coordinates::Planar)),
                _ => Err(container.corrupt(STRAIGHT, "it names no kind of coordinates")),
            };
        }
        if let Some(dense) = Dense::open(container, vertices)? {
            return Ok(Self::Dense(dense));
        }
        Ok(Labels::open(container, vertices)?.map_or_else(|| Self::None(Meetings::new(edges)), Self::Labels))
    }

    pub(super) fn verify(&self, graph: Adjacency, workers: &Workers) -> Result<()> {
        match self {
            Self::Dense(dense) => dense.verify(graph, workers),
            Self::Labels(labels) => labels.verify(graph, workers),
            Self::None(_) | Self::Straight(_) => Ok(()),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Dense(_) => "dense",
            Self::Labels(_) => "labels",
            Self::None(_) | Self::Straight(_) => "none",
        }
    }

    /// Roughly what one pair's distance costs, in nanoseconds.
    pub fn pair_cost(&self) -> f32 {
        match self {
            Self::Dense(_) => 5.0,
            Self::Straight(_) => 8.0,
            Self::Labels(labels) => labels.pair_cost(),
            Self::None(meetings) => meetings.pair_cost(),
        }
    }
}
