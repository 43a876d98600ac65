//! Trajectories as they follow from a stack of segments, oldest first.
//!
//! The newest piece of an id decides: if it is a tombstone, the id is gone; otherwise the
//! trajectory is all the pieces that share its key.

mod merge;
mod verify;
mod walk;

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::VertexSet;
use crate::segment::{Piece, Record, Segment};
use crate::track::{ALWAYS, Track, intersection};

pub(crate) use merge::{Beneath, merge, merge_point};
pub(crate) use verify::verify;
pub(crate) use walk::Walk;

/// A segment, less what was dropped from its past since it was written.
#[derive(Clone)]
pub(crate) struct Layer {
    pub segment: Arc<Segment>,
    /// Nothing before this time counts. It is never lower in an older layer.
    pub floor: i64,
}

impl Layer {
    pub fn new(segment: Segment) -> Self {
        Self { segment: Arc::new(segment), floor: i64::MIN }
    }

    pub fn part(&self, index: u32) -> Result<Part<'_>> {
        Ok(Part { layer: self, index, record: self.segment.record(index)? })
    }

    pub fn find(&self, id: &str) -> Result<Option<Part<'_>>> {
        self.segment.find(id)?.map(|index| self.part(index)).transpose()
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
pub(crate) struct Part<'a> {
    pub layer: &'a Layer,
    pub index: u32,
    pub record: &'a Record,
}

impl<'a> Part<'a> {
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

    pub fn during(&self, window: &Range<i64>) -> Result<Piece<'a>> {
        self.layer.segment.piece(self.record, &self.layer.clip(window))
    }

    /// As [`during`](Self::during), for a caller that relies on the visits' order and vertices.
    pub fn checked(&self, window: &Range<i64>, vertices: VertexSet) -> Result<Piece<'a>> {
        self.layer.segment.checked_piece(self.record, &self.layer.clip(window), vertices)
    }
}

/// What the layers hold under one id.
#[derive(Clone)]
pub(crate) struct Stored<'a> {
    pub id: &'a str,
    pub key: u64,
    /// In time order. None if the trajectory is deleted, or dropped in full.
    pub parts: Vec<Part<'a>>,
}

impl<'a> Stored<'a> {
    /// Keeps the live ones of an id's pieces, of which there is at least one, oldest first.
    fn new(id: &'a str, mut parts: Vec<Part<'a>>) -> Result<Self> {
        let newest = parts[parts.len() - 1];
        let key = newest.record.key;
        parts.retain(|part| newest.is_live() && part.record.key == key && part.is_live());
        match parts.array_windows().find(|[before, after]| after.span().start < before.span().end) {
            Some([_, after]) => {
                Err(after.layer.segment.corrupt_pieces("a piece starts before the last one of its trajectory ends"))
            }
            None => Ok(Self { id, key, parts }),
        }
    }

    /// The live trajectory of this id, if there is one.
    pub fn find(layers: &'a [Layer], id: &str) -> Result<Option<Self>> {
        let parts: Vec<Part> = layers.iter().filter_map(|layer| layer.find(id).transpose()).collect::<Result<_>>()?;
        let Some(any) = parts.first() else { return Ok(None) };
        Ok(Some(Self::new(any.layer.segment.id(any.index)?, parts)?).filter(Self::is_live))
    }

    /// The live trajectory that a piece belongs to, unless a later layer has done away with it.
    pub fn owning(layers: &'a [Layer], part: Part<'a>) -> Result<Option<Self>> {
        let id = part.layer.segment.id(part.index)?;
        let found = if layers.len() == 1 { Some(Self::new(id, vec![part])?) } else { Self::find(layers, id)? };
        Ok(found.filter(|stored| stored.is_live() && stored.key == part.record.key))
    }

    /// Every live trajectory, in the order of their ids.
    pub fn all(layers: &'a [Layer]) -> impl Iterator<Item = Result<Self>> + use<'a> {
        Walk::new(layers).filter(|found| found.as_ref().map_or(true, Self::is_live))
    }

    /// Every live trajectory whose span overlaps `window`, in the order of their ids.
    pub fn during(layers: &'a [Layer], window: &Range<i64>) -> Result<Vec<Self>> {
        // One in pieces may be between two of them during the window. Then its later piece starts
        // after the window, in a layer that is not the oldest.
        let mut found = Vec::new();
        for (depth, layer) in layers.iter().enumerate() {
            let reach = if depth == 0 { window.clone() } else { window.start..i64::MAX };
            let mut take = |index| {
                let stored = Self::owning(layers, layer.part(index)?)?;
                found.extend(stored.filter(|stored| !intersection(&stored.span(), window).is_empty()));
                Ok(())
            };
            match layer.segment.tree() {
                Some(tree) => {
                    tree.visit(&reach, |node| node.pieces(reach.clone())?.try_for_each(|(_, index)| take(index)))?;
                }
                None => (0..layer.segment.len()).try_for_each(take)?,
            }
        }
        found.sort_unstable_by_key(|stored| stored.id);
        found.dedup_by_key(|stored| stored.id);
        Ok(found)
    }

    pub fn is_live(&self) -> bool {
        !self.parts.is_empty()
    }

    /// From the first piece's start, or the floor, to the last one's end.
    pub fn span(&self) -> Range<i64> {
        self.parts.first().zip(self.parts.last()).map_or(0..0, |(first, last)| first.span().start..last.span().end)
    }

    /// Copies the visits within `window` into `track`, with the pieces joined.
    pub fn read_into(&self, track: &mut Track, window: &Range<i64>, vertices: VertexSet) -> Result<()> {
        track.clear();
        self.parts.iter().try_for_each(|part| part.checked(window, vertices).map(|piece| track.extend(piece.stays())))
    }

    /// Copies all of it into `track`, with its marks.
    pub fn read_whole(&self, track: &mut Track, vertices: VertexSet) -> Result<()> {
        self.read_into(track, &ALWAYS, vertices)?;
        for Part { layer, record, .. } in &self.parts {
            track.add_marks(layer.segment.marks(record)?.into_iter().filter(|mark| mark.start >= layer.floor));
        }
        Ok(())
    }

    /// The number of visits and the time from the first to the last, mostly without reading them.
    pub fn measure(&self) -> Result<(u64, Range<i64>)> {
        let (mut visits, mut span) = (0, self.span());
        for part in &self.parts {
            if part.is_whole() {
                visits += u64::from(part.record.visits);
            } else {
                let piece = part.during(&ALWAYS)?;
                visits += piece.stays().count() as u64;
                span.start = piece.stays().next().map_or(span.start, |first| first.start);
            }
        }
        for [before, after] in self.parts.array_windows() {
            let joint = after.span().start;
            if before.span().end == joint
                && before
                    .during(&(joint - 1..joint))?
                    .all_vertices()
                    .eq(after.during(&(joint..joint + 1))?.all_vertices())
            {
                visits = visits.saturating_sub(1);
            }
        }
        Ok((visits, span))
    }
}
