//! The pieces that a transaction has written so far.

use std::collections::BTreeMap;

use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::graph::VertexSet;
use crate::layers::{Layer, Merge, merge_point, raise_floors};
use crate::persistence::TrajectoryEnd;
use crate::segment::{Link, Segment, SegmentWriter};
use crate::trajectory_buf::TrajectoryBuf;

/// The heap that a pending piece takes beside its id and its steps, roughly.
const PENDING_SIZE: usize = 192;

/// This many overflow files of one size become one, which keeps lookups quick.
const OVERFLOW_FACTOR: f64 = 256.0;

/// A piece to be; a tombstone if its trajectory is empty.
pub(super) struct PendingPiece {
    pub key: u64,
    pub trajectory: TrajectoryBuf,
}

/// Pieces on the heap, above those that have overflowed into temporary segments.
pub(super) struct Batch {
    pub pending: BTreeMap<Box<str>, PendingPiece>,
    heap_size: usize,
    budget: usize,
    pub overflow: Vec<Layer>,
    pub scratch: Scratch,
}

/// What a batch says of an id.
pub(super) enum Known {
    Nothing,
    Gone,
    Live(TrajectoryEnd),
}

impl Batch {
    pub fn new(scratch: Scratch, budget: usize) -> Self {
        Self { pending: BTreeMap::new(), heap_size: 0, budget, overflow: Vec::new(), scratch }
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty() && self.overflow.is_empty()
    }

    /// Whether it is all on the heap, in about `bytes` or less once encoded.
    pub fn is_within(&self, bytes: u64) -> bool {
        self.overflow.is_empty() && self.heap_size as u64 / 4 <= bytes
    }

    pub fn look_up(&self, id: &str) -> Result<Known> {
        let last = match self.pending.get(id) {
            Some(piece) => (!piece.trajectory.is_empty())
                .then(|| TrajectoryEnd { key: piece.key, end: piece.trajectory.span().end }),
            None => match TrajectoryEnd::newest(&self.overflow, id)? {
                Some(piece) => TrajectoryEnd::of(piece),
                None => return Ok(Known::Nothing),
            },
        };
        Ok(last.map_or(Known::Gone, Known::Live))
    }

    /// Continues the piece of this key, or starts one in place of any other. An error changes nothing.
    pub fn put(&mut self, id: &str, key: u64, trajectory: TrajectoryBuf) -> Result<()> {
        if self.heap_size > self.budget {
            self.spill()?;
        }
        match self.pending.get_mut(id) {
            Some(piece) if piece.key == key => {
                self.heap_size -= piece.trajectory.heap_size();
                piece.trajectory.append(&trajectory);
                self.heap_size += piece.trajectory.heap_size();
            }
            _ => {
                self.heap_size += PENDING_SIZE + id.len() + trajectory.heap_size();
                self.pending.insert(id.into(), PendingPiece { key, trajectory });
            }
        }
        Ok(())
    }

    pub fn drop_before(&mut self, time: i64) {
        raise_floors(&mut self.overflow, time);
        for PendingPiece { trajectory, .. } in
            self.pending.values_mut().filter(|piece| piece.trajectory.span().start < time)
        {
            self.heap_size -= trajectory.heap_size();
            *trajectory = trajectory.during(&(time..i64::MAX));
            self.heap_size += trajectory.heap_size();
        }
    }

    /// The pending pieces as a segment, to which sections can still be added.
    pub fn encode(&self, out: Spool) -> Result<ContainerWriter> {
        self.write(SegmentWriter::new(out, &self.scratch, None)?)
    }

    fn write(&self, mut writer: SegmentWriter) -> Result<ContainerWriter> {
        self.pending
            .iter()
            .try_for_each(|(id, piece)| writer.push(id, piece.key, &piece.trajectory, Link::default()))?;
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
        let writer = SegmentWriter::new(self.scratch.spool(), &self.scratch, None)?;
        // Packing costs less than writing to a file what it saves.
        let writer = if matches!(self.scratch, Scratch::Memory) { writer } else { writer.packing() };
        self.overflow.push(Layer::new(Segment::written(self.write(writer)?.finish()?)?));
        self.pending.clear();
        self.heap_size = 0;
        Ok(())
    }
}
