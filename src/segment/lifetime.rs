//! When pieces exist, in the order of their starts. The indices are built from that.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::Segment;
use crate::disk::{Bytes, Scratch, Sorter};
use crate::error::Result;
use crate::format::Row;

/// The heap for sorting.
const SORT_BUDGET: usize = 4 << 20;

/// Ordered by start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Lifetime {
    pub start: i64,
    pub end: i64,
    pub piece: u32,
    pub steps: u32,
}

impl Row for Lifetime {
    const FIELDS: &[usize] = &[8, 8, 4, 4];
}

impl Lifetime {
    pub fn of(segment: &Segment, piece: u32) -> Result<Self> {
        let record = segment.record(piece)?;
        Ok(Self { start: record.start, end: record.end, piece, steps: record.steps })
    }

    /// As [`of`](Self::of), from the end of the piece that it continues: a trajectory exists between its pieces too.
    pub fn with_gap_before(segment: &Segment, piece: u32) -> Result<Self> {
        let link = segment.links().map(|links| links.get(piece)).transpose()?.unwrap_or_default();
        let own = Self::of(segment, piece)?;
        Ok(Self { start: link.previous_end(&segment.record(piece)?).unwrap_or(own.start), ..own })
    }

    pub fn span(&self) -> Range<i64> {
        self.start..self.end
    }
}

/// The bytes of these lifetimes, in order.
pub(super) fn sorted(lifetimes: impl IntoIterator<Item = Result<Lifetime>>, scratch: &Scratch) -> Result<Bytes> {
    let mut sorter = Sorter::new(scratch, SORT_BUDGET);
    lifetimes.into_iter().try_for_each(|lifetime| sorter.push(lifetime?))?;
    let mut sorted = scratch.spool();
    sorter.finish()?.try_for_each(|lifetime| sorted.push(lifetime))?;
    sorted.finish()
}
