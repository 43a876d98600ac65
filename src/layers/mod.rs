//! Trajectories as they follow from a stack of segments, oldest first.
//!
//! The newest piece of an id decides: if it is a tombstone, the id is gone; otherwise the
//! trajectory is all the pieces that share its key.

mod during;
mod merge;
mod policy;
mod stored;
mod totals;
mod verify;
mod walk;

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::VertexSet;
use crate::segment::{Link, PieceRecord, Segment, Steps};
use crate::trajectory_buf::RawVisit;

pub(crate) use during::ids_during;
pub(crate) use merge::Merge;
pub(crate) use policy::{Plan, Policy, deleted_weight, expired, merge_point};
pub(crate) use stored::StoredTrajectory;
pub(crate) use totals::totals;
pub(crate) use verify::verify;
pub(crate) use walk::Walk;

/// A segment, less what was dropped from its past since it was written.
#[derive(Clone)]
pub(crate) struct Layer {
    pub segment: Arc<Segment>,
    /// Nothing before this time counts. It is never lower in an older layer.
    pub floor: i64,
    /// The graph has changed since its pivot sums and the lengths of its chunks were worked out.
    pub has_stale_sums: bool,
    /// A merge has found it damaged, so later ones leave it alone.
    pub is_damaged: bool,
}

impl Layer {
    pub fn new(segment: Segment) -> Self {
        Self { segment: Arc::new(segment), floor: i64::MIN, has_stale_sums: false, is_damaged: false }
    }

    pub fn piece(&self, index: u32) -> Result<Piece<'_>> {
        Ok(Piece { layer: self, index, record: self.segment.record(index)? })
    }

    pub fn find(&self, id: &str) -> Result<Option<Piece<'_>>> {
        self.segment.find(id)?.map(|index| self.piece(index)).transpose()
    }

    /// The time that its pieces cover, less what was dropped.
    pub fn span(&self) -> Range<i64> {
        self.clip(&self.segment.summary().span())
    }

    /// Calls `each` with every piece whose trajectory exists during `window`, in the piece or in the gap before
    /// it. It may be called with others too.
    fn each_during<'a>(&'a self, window: &Range<i64>, mut each: impl FnMut(Piece<'a>) -> Result<()>) -> Result<()> {
        let mut take = |index| each(self.piece(index)?);
        match self.segment.tree() {
            Some(tree) => {
                tree.visit(window, |node| node.pieces(window.clone())?.try_for_each(|(_, index)| take(index)))
            }
            None => (0..self.segment.len()).try_for_each(take),
        }
    }

    /// The part of `window` that counts in this layer.
    pub fn clip(&self, window: &Range<i64>) -> Range<i64> {
        window.start.max(self.floor)..window.end
    }
}

/// Drops everything before `time` from these layers.
pub(crate) fn raise_floors<'a>(layers: impl IntoIterator<Item = &'a mut Layer>, time: i64) {
    for layer in layers {
        layer.floor = layer.floor.max(time);
    }
}

/// One piece in its layer.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub layer: &'a Layer,
    pub index: u32,
    pub record: PieceRecord,
}

impl<'a> Piece<'a> {
    /// Every piece of an id, dead ones too, oldest first.
    fn all_of(layers: &'a [Layer], id: &str) -> Result<Vec<Self>> {
        layers.iter().filter_map(|layer| layer.find(id).transpose()).collect()
    }

    pub fn span(&self) -> Range<i64> {
        self.layer.clip(&self.record.span())
    }

    /// Whether anything of it counts.
    pub fn is_live(&self) -> bool {
        !self.record.is_tombstone() && !self.span().is_empty()
    }

    /// Whether all of it counts.
    pub fn is_whole(&self) -> bool {
        self.layer.floor <= self.record.start
    }

    /// Whether the floor has cut it, or done away with the piece that it continues.
    fn is_cut(&self, link: Link) -> bool {
        !self.is_whole() || link.previous_end(&self.record).is_some_and(|end| end <= self.layer.floor)
    }

    /// Its link, if its segment has links.
    fn link(&self) -> Result<Option<Link>> {
        self.layer.segment.links().map(|links| links.get(self.index)).transpose()
    }

    /// Whether one of the `newer` layers has deleted or replaced its trajectory, which has this id.
    fn is_shadowed_by(&self, newer: &[Layer], id: &str) -> Result<bool> {
        for segment in newer.iter().map(|layer| &layer.segment) {
            if let Some(index) = segment.find_shadowing(id)?
                && segment.key(index)? != self.record.key
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether its first visit is the rest of the last visit of `before`. Both are live.
    fn joins(&self, before: &Piece) -> Result<bool> {
        let start = self.span().start;
        Ok(before.span().end == start && before.last_vertex()? == self.step_at(start, VertexSet::Unchecked)?.vertex)
    }

    fn last_vertex(&self) -> Result<u64> {
        Ok(self.step_at(self.record.end - 1, VertexSet::Unchecked)?.vertex)
    }

    /// The step that holds `time`, which is within its span.
    fn step_at(&self, time: i64, vertices: VertexSet) -> Result<RawVisit> {
        let step = self.layer.segment.step_at(&self.record, time, vertices)?;
        Ok(RawVisit { start: step.start.max(self.layer.floor), ..step })
    }

    pub fn during(&self, window: &Range<i64>) -> Result<Steps<'a>> {
        self.layer.segment.piece(&self.record, &self.layer.clip(window))
    }

    /// As [`during`](Self::during), for a caller that relies on the visits' order and vertices.
    pub fn checked(&self, window: &Range<i64>, vertices: VertexSet) -> Result<Steps<'a>> {
        self.layer.segment.checked_piece(&self.record, &self.layer.clip(window), vertices)
    }
}
