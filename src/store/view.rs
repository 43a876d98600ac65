//! Reading through a transaction, to continue or to mend what is there.

#[cfg(feature = "import")]
use std::ops::Bound;

use super::batch::Batch;
#[cfg(feature = "import")]
use crate::disk::Scratch;
use crate::error::Result;
use crate::graph::VertexSet;
#[cfg(feature = "import")]
use crate::graph::{Graph, GraphFile};
use crate::layers::StoredTrajectory;
use crate::persistence::Contents;
#[cfg(feature = "import")]
use crate::persistence::Settings;
use crate::trajectory_buf::TrajectoryBuf;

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

    pub fn position(self, vertex: u32) -> Result<Option<[f64; 2]>> {
        let within = |grown: &Graph| Some(grown.positions[vertex as usize]).filter(|[x, _]| !x.is_nan());
        self.grown.map_or_else(|| self.contents.graph.position(vertex.into()), |grown| Ok(within(grown)))
    }

    /// A time before which `id` has no visit.
    pub fn start_of(self, id: &str) -> Result<i64> {
        let mut start = self.batch.pending.get(id).map_or(i64::MAX, |piece| piece.trajectory.span().start);
        for layers in [&self.contents.layers, &self.batch.overflow] {
            start = StoredTrajectory::find(layers, id)?.map_or(start, |stored| start.min(stored.span().start));
        }
        Ok(start)
    }

    /// The visits and the marks of `id` from a time on.
    pub fn since(self, id: &str, time: i64) -> Result<TrajectoryBuf> {
        self.join(
            id,
            |stored, trajectory, vertices| stored.read_since(time, trajectory, vertices),
            |trajectory| trajectory.during(&(time..i64::MAX)),
        )
    }

    pub fn is_empty(self) -> bool {
        let mut stored =
            StoredTrajectory::all(&self.contents.layers).chain(StoredTrajectory::all(&self.batch.overflow));
        self.batch.pending.is_empty() && stored.next().is_none()
    }

    /// Offers the ids that start with `prefix`, also deleted ones. They come in several descending runs, each of
    /// which ends when `goes_on` says false.
    pub fn offer_ids(self, prefix: &str, mut goes_on: impl FnMut(&'a str) -> Result<bool>) -> Result<()> {
        for (id, _) in self.batch.pending.range::<str, _>((Bound::Included(prefix), Bound::Unbounded)) {
            if !id.starts_with(prefix) {
                break;
            }
            goes_on(id)?;
        }
        for layer in self.contents.layers.iter().chain(&self.batch.overflow).rev() {
            for id in layer.segment.ids_starting_with(prefix)? {
                if !goes_on(id?)? {
                    break;
                }
            }
        }
        Ok(())
    }
}
