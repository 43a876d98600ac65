//! The pieces that a transaction has written so far.

use std::collections::BTreeMap;

use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::graph::VertexSet;
use crate::layers::{Layer, Merge, merge_point, raise_floors};
use crate::segment::{Link, Segment, SegmentWriter};
use crate::storage::Tip;
use crate::track::Track;

/// The heap that a draft takes beside its id and its steps, roughly.
const DRAFT_SIZE: usize = 192;

/// This many overflow files of one size become one, which keeps lookups quick.
const OVERFLOW_FACTOR: f64 = 256.0;

/// A piece to be; a tombstone if its track is empty.
pub(super) struct Draft {
    pub key: u64,
    pub track: Track,
}

/// Drafts on the heap, above those that have overflowed into temporary segments.
pub(super) struct Batch {
    pub drafts: BTreeMap<Box<str>, Draft>,
    heap_size: usize,
    budget: usize,
    pub overflow: Vec<Layer>,
    pub scratch: Scratch,
}

/// What a batch says of an id.
pub(super) enum Known {
    Nothing,
    Gone,
    Live(Tip),
}

impl Batch {
    pub fn new(scratch: Scratch, budget: usize) -> Self {
        Self { drafts: BTreeMap::new(), heap_size: 0, budget, overflow: Vec::new(), scratch }
    }

    pub fn is_empty(&self) -> bool {
        self.drafts.is_empty() && self.overflow.is_empty()
    }

    /// Whether it is all on the heap, in about `bytes` or less once encoded.
    pub fn is_within(&self, bytes: u64) -> bool {
        self.overflow.is_empty() && self.heap_size as u64 / 4 <= bytes
    }

    pub fn look_up(&self, id: &str) -> Result<Known> {
        let tip = match self.drafts.get(id) {
            Some(draft) => (!draft.track.is_empty()).then(|| Tip { key: draft.key, end: draft.track.span().end }),
            None => match Tip::newest(&self.overflow, id)? {
                Some(part) => Tip::of(part),
                None => return Ok(Known::Nothing),
            },
        };
        Ok(tip.map_or(Known::Gone, Known::Live))
    }

    /// Continues the draft of this key, or starts one in place of any other. An error changes nothing.
    pub fn put(&mut self, id: &str, key: u64, track: Track) -> Result<()> {
        if self.heap_size > self.budget {
            self.spill()?;
        }
        match self.drafts.get_mut(id) {
            Some(draft) if draft.key == key => {
                self.heap_size -= draft.track.heap_size();
                draft.track.append(&track);
                self.heap_size += draft.track.heap_size();
            }
            _ => {
                self.heap_size += DRAFT_SIZE + id.len() + track.heap_size();
                self.drafts.insert(id.into(), Draft { key, track });
            }
        }
        Ok(())
    }

    pub fn drop_before(&mut self, time: i64) {
        raise_floors(&mut self.overflow, time);
        for Draft { track, .. } in self.drafts.values_mut().filter(|draft| draft.track.span().start < time) {
            self.heap_size -= track.heap_size();
            *track = track.during(&(time..i64::MAX));
            self.heap_size += track.heap_size();
        }
    }

    /// The drafts as a segment, to which sections can still be added.
    pub fn encode(&self, out: Spool) -> Result<ContainerWriter> {
        let mut writer = SegmentWriter::new(out, &self.scratch, None)?;
        self.drafts.iter().try_for_each(|(id, draft)| writer.push(id, draft.key, &draft.track, Link::default()))?;
        writer.finish()
    }

    pub fn into_layers(mut self) -> Result<Vec<Layer>> {
        // What has fitted the heap so far is smaller once it is encoded.
        if self.overflow.is_empty() {
            self.scratch = Scratch::Memory;
        }
        self.spill()?;
        Ok(self.overflow)
    }

    fn spill(&mut self) -> Result<()> {
        if let Some(first) = merge_point(&self.overflow, OVERFLOW_FACTOR) {
            let (inputs, scratch) = (&self.overflow[first..], &self.scratch);
            let merge =
                Merge { inputs, older: None, newer: &[], vertices: VertexSet::Unchecked, indices: None, scratch };
            let merged = merge.write_one(scratch.spool())?;
            self.overflow.splice(first.., [Layer::new(Segment::written(merged)?)]);
        }
        self.overflow.push(Layer::new(Segment::written(self.encode(self.scratch.spool())?.finish()?)?));
        self.drafts.clear();
        self.heap_size = 0;
        Ok(())
    }
}
