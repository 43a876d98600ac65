//! Reading through a transaction, which an import does to continue what is there.

use std::ops::Range;

use super::batch::Batch;
use crate::disk::Scratch;
use crate::error::Result;
use crate::graph::{Graph, GraphView};
use crate::layers::Stored;
use crate::storage::{Contents, Settings};
use crate::track::{Track, intersection};

/// The store as a transaction would leave it.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub(super) contents: &'a Contents,
    pub(super) batch: &'a Batch,
    pub(super) floor: i64,
    /// The stored graph with the transaction's additions, if it has made any.
    pub grown: Option<&'a Graph>,
}

impl<'a> Past<'a> {
    pub fn graph(self) -> GraphView<'a> {
        GraphView(&self.contents.graph)
    }

    pub fn settings(self) -> Settings {
        self.contents.settings()
    }

    /// Where the transaction keeps temporary files.
    pub fn scratch(self) -> &'a Scratch {
        &self.batch.scratch
    }

    pub fn vertex_name(self, number: u32) -> Result<&'a str> {
        self.grown.map_or_else(|| self.contents.graph.name(number), |grown| Ok(&grown.names[number as usize]))
    }

    /// The visits of `id` within `window`, with vertices as the transaction numbers them.
    pub fn track(self, id: &str, window: &Range<i64>) -> Result<Track> {
        let vertices = self.grown.map_or(self.contents.graph.vertex_count(), |grown| grown.vertex_count() as u32);
        let (mut whole, mut key) = (Track::default(), None);
        // Each source continues those before it if it has their key, and otherwise takes their place.
        let mut join = |its_key, track: Track| {
            if key.replace(its_key) != Some(its_key) {
                whole.clear();
            }
            whole.extend(track.stays());
        };
        let kept = intersection(window, &(self.floor..i64::MAX));
        for (layers, window) in [(&self.contents.layers, &kept), (&self.batch.overflow, window)] {
            if let Some(stored) = Stored::find(layers, id)?.filter(|_| !window.is_empty()) {
                let mut track = Track::default();
                stored.read_into(&mut track, window, vertices)?;
                join(stored.key, track);
            }
        }
        if let Some(draft) = self.batch.drafts.get(id) {
            join(draft.key, draft.track.during(window));
        }
        Ok(whole)
    }

    /// Every id, in no order. Some may come twice, or have been deleted.
    pub fn ids(self) -> impl Iterator<Item = Result<&'a str>> {
        let stored = Stored::all(&self.contents.layers).chain(Stored::all(&self.batch.overflow));
        stored.map(|stored| Ok(stored?.id)).chain(self.batch.drafts.keys().map(|id| Ok(&**id)))
    }
}
