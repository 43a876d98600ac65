//! Reading through a transaction, to continue or to mend what is there.

use super::batch::Batch;
use crate::error::Result;
use crate::graph::VertexSet;
use crate::layers::StoredTrajectory;
use crate::persistence::Contents;
use crate::trajectory_buf::TrajectoryBuf;
#[cfg(feature = "import")]
use crate::{
    disk::Scratch,
    graph::{Graph, GraphFile},
    persistence::Settings,
};

/// The store as a transaction would leave it. Vertices are numbered as the transaction numbers them.
#[derive(Clone, Copy)]
pub(crate) struct TransactionView<'a> {
    pub(super) contents: &'a Contents,
    pub(super) batch: &'a Batch,
    pub(super) floor: i64,
    /// The stored graph with the transaction's additions, if it has made any.
    #[cfg(feature = "import")]
    pub grown: Option<&'a Graph>,
}

impl<'a> TransactionView<'a> {
    /// All of the trajectory `id`, with its marks.
    pub fn whole(self, id: &str) -> Result<TrajectoryBuf> {
        self.join(id, StoredTrajectory::read_whole, TrajectoryBuf::clone)
    }

    /// Each source continues those before it if it has their key, and otherwise takes their place.
    fn join(
        self,
        id: &str,
        read: impl Fn(&StoredTrajectory<'a>, &mut TrajectoryBuf, VertexSet) -> Result<()>,
        copy: impl Fn(&TrajectoryBuf) -> TrajectoryBuf,
    ) -> Result<TrajectoryBuf> {
        let (mut whole, mut key) = (TrajectoryBuf::default(), None);
        let mut join = |its_key, trajectory: TrajectoryBuf| match key.replace(its_key) {
            Some(key) if key == its_key => whole.append(&trajectory),
            _ => whole = trajectory,
        };
        let (stored, written) = (self.contents.graph.vertex_set(), VertexSet::Unchecked);
        for (layers, vertices, floor) in
            [(&self.contents.layers, stored, self.floor), (&self.batch.overflow, written, i64::MIN)]
        {
            if let Some(stored) = StoredTrajectory::find(layers, id)? {
                let mut trajectory = TrajectoryBuf::default();
                read(&stored, &mut trajectory, vertices)?;
                join(stored.key, if floor > i64::MIN { trajectory.during(&(floor..i64::MAX)) } else { trajectory });
            }
        }
        if let Some(piece) = self.batch.pending.get(id) {
            join(piece.key, copy(&piece.trajectory));
        }
        Ok(whole)
    }
}

#[cfg(feature = "import")]
impl<'a> TransactionView<'a> {
    pub fn graph(self) -> &'a GraphFile {
        &self.contents.graph
    }

    pub fn settings(self) -> Settings {
        self.contents.settings()
    }

    /// Where the transaction keeps temporary files.
    pub fn scratch(self) -> &'a Scratch {
        &self.batch.scratch
    }

    /// The name of a vertex that is no mere position.
    pub fn vertex_name(self, number: u32) -> Result<&'a str> {
        self.grown.map_or_else(|| self.contents.graph.name(number), |grown| Ok(&grown.names[number as usize]))
    }

    /// The visits of `id` within `window`, reading no more than those.
    pub fn trajectory(self, id: &str, window: &std::ops::Range<i64>) -> Result<TrajectoryBuf> {
        self.join(
            id,
            |stored, trajectory, vertices| stored.read_into(trajectory, window, vertices),
            |trajectory| trajectory.during(window),
        )
    }

    /// Every id, in no order. Some may come twice, or have been deleted.
    pub fn ids(self) -> impl Iterator<Item = Result<&'a str>> {
        let stored = StoredTrajectory::all(&self.contents.layers).chain(StoredTrajectory::all(&self.batch.overflow));
        stored.map(|stored| Ok(stored?.id)).chain(self.batch.pending.keys().map(|id| Ok(&**id)))
    }
}
