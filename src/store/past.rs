//! Reading through a transaction, to continue or to mend what is there.

use super::batch::Batch;
use crate::error::Result;
use crate::graph::VertexSet;
use crate::layers::Stored;
use crate::storage::Contents;
use crate::track::Track;
#[cfg(feature = "import")]
use crate::{
    disk::Scratch,
    graph::{Graph, GraphFile},
    storage::Settings,
};

/// The store as a transaction would leave it. Vertices are numbered as the transaction numbers them.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub(super) contents: &'a Contents,
    pub(super) batch: &'a Batch,
    pub(super) floor: i64,
    /// The stored graph with the transaction's additions, if it has made any.
    #[cfg(feature = "import")]
    pub grown: Option<&'a Graph>,
}

impl<'a> Past<'a> {
    /// All of the trajectory `id`, with its marks.
    pub fn whole(self, id: &str) -> Result<Track> {
        self.join(id, Stored::read_whole, Track::clone)
    }

    /// Each source continues those before it if it has their key, and otherwise takes their place.
    fn join(
        self,
        id: &str,
        read: impl Fn(&Stored<'a>, &mut Track, VertexSet) -> Result<()>,
        copy: impl Fn(&Track) -> Track,
    ) -> Result<Track> {
        let (mut whole, mut key) = (Track::default(), None);
        let mut join = |its_key, track: Track| match key.replace(its_key) {
            Some(key) if key == its_key => whole.append(&track),
            _ => whole = track,
        };
        let (stored, written) = (self.contents.graph.vertex_set(), VertexSet::Unchecked);
        for (layers, vertices, floor) in
            [(&self.contents.layers, stored, self.floor), (&self.batch.overflow, written, i64::MIN)]
        {
            if let Some(stored) = Stored::find(layers, id)? {
                let mut track = Track::default();
                read(&stored, &mut track, vertices)?;
                join(stored.key, if floor > i64::MIN { track.during(&(floor..i64::MAX)) } else { track });
            }
        }
        if let Some(draft) = self.batch.drafts.get(id) {
            join(draft.key, copy(&draft.track));
        }
        Ok(whole)
    }
}

#[cfg(feature = "import")]
impl<'a> Past<'a> {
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
    pub fn track(self, id: &str, window: &std::ops::Range<i64>) -> Result<Track> {
        self.join(id, |stored, track, vertices| stored.read_into(track, window, vertices), |track| track.during(window))
    }

    /// Every id, in no order. Some may come twice, or have been deleted.
    pub fn ids(self) -> impl Iterator<Item = Result<&'a str>> {
        let stored = Stored::all(&self.contents.layers).chain(Stored::all(&self.batch.overflow));
        stored.map(|stored| Ok(stored?.id)).chain(self.batch.drafts.keys().map(|id| Ok(&**id)))
    }
}
