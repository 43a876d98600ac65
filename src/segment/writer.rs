//! Writing a segment: the pieces in one pass, then the indices from the mapped pieces.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{IDS, MAGIC, PIECES, PivotTable, Pivots, Record, SUMMARY, Segment, SlabIndex, Summary, Tree, VISITS};
use crate::disk::{Bytes, Scratch, Sorter, Spool};
use crate::error::{Result, require};
use crate::format::{ContainerWriter, StringsWriter};
use crate::graph::GraphFile;
use crate::track::Track;

/// The heap for sorting pieces by their start.
const SORT_BUDGET: usize = 4 << 20;

/// Which indices a segment gets.
#[derive(Clone, Copy)]
pub(crate) enum Indices<'a> {
    None,
    Slabs(&'a GraphFile),
    /// The slab index, the interval tree, and the pivot table.
    All {
        graph: &'a GraphFile,
        scale: f64,
        /// How many pivots to choose, unless there are `inherited` ones.
        pivots: usize,
        inherited: Option<&'a [u64]>,
    },
}

/// When a piece exists. Ordered by start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Lifetime {
    pub start: i64,
    pub end: i64,
    pub piece: u32,
    pub steps: u32,
}

impl Lifetime {
    pub fn span(&self) -> Range<i64> {
        self.start..self.end
    }
}

pub(crate) struct SegmentWriter {
    out: ContainerWriter,
    scratch: Scratch,
    ids: StringsWriter,
    records: Spool,
    summary: Summary,
    narrow: Vec<u32>,
}

impl SegmentWriter {
    pub fn new(out: Spool, scratch: &Scratch) -> Result<Self> {
        Ok(Self {
            out: ContainerWriter::new(out, MAGIC)?,
            scratch: scratch.clone(),
            ids: StringsWriter::new(scratch)?,
            records: scratch.spool(),
            summary: Summary::default(),
            narrow: Vec::new(),
        })
    }

    /// Adds a piece, or a tombstone if the track is empty. Ids must ascend.
    pub fn push(&mut self, id: &str, key: u64, track: &Track) -> Result<()> {
        let mut record = Record::tombstone(key);
        if !track.is_empty() {
            record = Record::write(&mut self.out, key, track, &mut self.narrow)?;
            self.summary.add(&record.span(), record.visits.into());
        }
        self.ids.push(id)?;
        self.records.push(record)
    }

    /// Writes the tables and the indices. The caller may add sections of its own.
    pub fn finish(self, indices: Indices) -> Result<ContainerWriter> {
        let Self { mut out, scratch, ids, records, summary, .. } = self;
        let count = records.len() / size_of::<Record>() as u64;
        require(u32::try_from(count).is_ok(), "the number of trajectories", count, "under 2^32")?;
        out.close(VISITS)?;
        out.spooled(PIECES, records)?;
        ids.finish(&mut out, IDS)?;
        out.section(SUMMARY, &[summary])?;
        let (Indices::Slabs(graph) | Indices::All { graph, .. }) = indices else { return Ok(out) };

        let segment = Segment::new(out.preview()?)?;
        let lifetimes = by_start(&segment, &scratch)?;
        SlabIndex::write(&mut out, &scratch, &segment, lifetimes.items(), graph.straight()?)?;
        if let Indices::All { scale, pivots, inherited, .. } = indices {
            let vertices = match inherited {
                Some(vertices) => vertices.to_vec(),
                None => Pivots::most_visited(graph, &segment, lifetimes.items(), pivots, scale)?,
            };
            let pivots = Pivots::new(graph, scale, vertices)?;
            PivotTable::write(&mut out, &segment, &pivots)?;
            // Read again, so that the tree can copy the sums that the table has.
            let segment = Segment::new(out.preview()?)?;
            Tree::write(&mut out, &scratch, &segment, &lifetimes, graph, &pivots)?;
        }
        Ok(out)
    }
}

fn by_start(segment: &Segment, scratch: &Scratch) -> Result<Bytes> {
    let mut sorter = Sorter::new(scratch, SORT_BUDGET);
    for found in segment.live() {
        let (piece, record) = found?;
        sorter.push(Lifetime { start: record.start, end: record.end, piece, steps: record.steps })?;
    }
    let mut sorted = scratch.spool();
    sorter.finish()?.try_for_each(|lifetime| sorted.push(lifetime))?;
    sorted.finish()
}
