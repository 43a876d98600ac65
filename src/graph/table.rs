//! Which distance table a graph gets.

use super::Dense;
use super::adjacency::Adjacency;
use crate::error::Result;
use crate::format::{Container, ContainerWriter};
use crate::workers::Workers;

/// What is precomputed of a graph's distances. Each kind gives the same answers.
#[allow(clippy::large_enum_variant, reason = "there is one to a store")]
pub(crate) enum Table {
    Dense(Dense),
    /// Nothing: distances are searched for when they are needed.
    None,
}

impl Table {
    pub(super) fn write(
        out: &mut ContainerWriter,
        graph: Adjacency,
        dense_limit: usize,
        workers: &Workers,
    ) -> Result<()> {
        if graph.vertex_count() <= dense_limit {
            Dense::write(out, graph, workers)?;
        }
        Ok(())
    }

    pub(super) fn open(container: &Container, vertices: u64) -> Result<Self> {
        Ok(Dense::open(container, vertices)?.map_or(Self::None, Self::Dense))
    }

    pub(super) fn verify(&self, graph: Adjacency, workers: &Workers) -> Result<()> {
        match self {
            Self::Dense(dense) => dense.verify(graph, workers),
            Self::None => Ok(()),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Dense(_) => "dense",
            Self::None => "none",
        }
    }

    /// Roughly what one pair's distance costs, in nanoseconds.
    pub fn pair_cost(&self) -> f32 {
        match self {
            Self::Dense(_) => 5.0,
            Self::None => 100_000.0,
        }
    }
}
