//! A segment: pieces of trajectories in the order of their ids, and the indices over them.
//!
//! Segments are files, log records, a large transaction's overflow, and a reader's index of the
//! log. All have the one format; they differ in which indices they carry.

mod marks;
mod piece;
mod pivots;
mod slabs;
mod tree;
mod vertices;
mod writer;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::disk::{Bytes, Spool};
use crate::error::Result;
use crate::format::{Column, Container, Magic, Name, Strings, partition_point};
use crate::graph::{GraphFile, VertexSet};
use crate::track::Mark;

pub(crate) use piece::{Ends, Piece, Record};
pub(crate) use pivots::{PivotTable, Pivots};
pub(crate) use slabs::{Band, Cell, Member, Slab, SlabIndex};
pub(crate) use tree::Tree;
pub(crate) use writer::{Indices, SegmentWriter};

pub(crate) const MAGIC: Magic = *b"trajdb.s";
const VISITS: Name = Name::required("visits");
const PIECES: Name = Name::required("pieces");
const IDS: [Name; 2] = [Name::required("id.bounds"), Name::required("id.text")];
const SUMMARY: Name = Name::required("summary");
pub(crate) const REQUIRED: [Name; 5] = [VISITS, PIECES, IDS[0], IDS[1], SUMMARY];

/// Totals over a segment's pieces, leaving out tombstones.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Summary {
    pub pieces: u64,
    pub visits: u64,
    start: i64,
    end: i64,
}

impl Summary {
    pub fn span(&self) -> Range<i64> {
        self.start..self.end
    }

    /// Counts in visits that take up `span`, as one piece.
    pub fn add(&mut self, span: &Range<i64>, visits: u64) {
        if self.pieces == 0 {
            (self.start, self.end) = (span.start, span.end);
        }
        (self.start, self.end) = (self.start.min(span.start), self.end.max(span.end));
        self.pieces += 1;
        self.visits = self.visits.saturating_add(visits);
    }
}

pub(crate) struct Segment {
    container: Container,
    summary: Summary,
    ids: Strings,
    records: Column<Record>,
    visits: Column<u8>,
    slabs: Option<SlabIndex>,
    pivots: Option<PivotTable>,
    tree: Option<Tree>,
}

impl Segment {
    pub fn open(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        Self::new(Container::open(bytes, path, MAGIC, &REQUIRED)?)
    }

    /// Opens what has just been written.
    pub fn written(spool: Spool) -> Result<Self> {
        let path = spool.path();
        Self::open(spool.finish()?, path)
    }

    pub fn new(container: Container) -> Result<Self> {
        let (ids, records) = (Strings::open(&container, IDS)?, container.column::<Record>(PIECES)?);
        records.ensure(
            records.len() == ids.len() && u32::try_from(ids.len()).is_ok(),
            "there is not one piece for each id",
        )?;
        Ok(Self {
            summary: container.value(SUMMARY)?,
            visits: container.column(VISITS)?,
            slabs: SlabIndex::open(&container)?,
            pivots: PivotTable::open(&container)?,
            tree: Tree::open(&container)?,
            container,
            ids,
            records,
        })
    }

    pub fn container(&self) -> &Container {
        &self.container
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The number of pieces, tombstones included.
    pub fn len(&self) -> u32 {
        self.records.len() as u32
    }

    /// The bytes that the pieces take without their indices: the measure for merging.
    pub fn weight(&self) -> u64 {
        self.visits.len() + self.records.len() * size_of::<Record>() as u64
    }

    pub fn id(&self, index: u32) -> Result<&str> {
        self.ids.get(index.into())
    }

    pub fn record(&self, index: u32) -> Result<&Record> {
        self.records.get(index.into())
    }

    pub fn find(&self, id: &str) -> Result<Option<u32>> {
        let (id, len) = (id.as_bytes(), self.ids.len());
        // Ids often arrive in ascending order, and then this is the only comparison.
        if len == 0 || self.ids.bytes(len - 1)? < id {
            return Ok(None);
        }
        let index = partition_point(0, len - 1, |index| Ok(self.ids.bytes(index)? < id))?;
        Ok((self.ids.bytes(index)? == id).then_some(index as u32))
    }

    /// The part of a piece within `window`, reading no more of it than that.
    pub fn piece(&self, record: &Record, window: &Range<i64>) -> Result<Piece<'_>> {
        Piece::read(&self.visits, record, window)
    }

    /// As [`piece`](Self::piece), and makes sure that its steps go forward in time and stay in the graph.
    pub fn checked_piece(&self, record: &Record, window: &Range<i64>, vertices: VertexSet) -> Result<Piece<'_>> {
        let piece = self.piece(record, window)?;
        self.visits.ensure(piece.is_sound(vertices), "a visit goes back in time or leaves the graph").map(|()| piece)
    }

    pub fn marks(&self, record: &Record) -> Result<Vec<Mark>> {
        record.marks(&self.visits)
    }

    /// The pieces that are not tombstones.
    fn live(&self) -> impl Iterator<Item = Result<(u32, &Record)>> {
        (0..self.len())
            .map(|index| Ok((index, self.record(index)?)))
            .filter(|found| !matches!(found, Ok((_, record)) if record.is_tombstone()))
    }

    pub fn slabs(&self) -> Option<&SlabIndex> {
        self.slabs.as_ref()
    }

    pub fn pivots(&self) -> Option<&PivotTable> {
        self.pivots.as_ref()
    }

    pub fn tree(&self) -> Option<&Tree> {
        self.tree.as_ref()
    }

    pub fn corrupt_ids(&self, cause: &str) -> crate::Error {
        self.container.corrupt(IDS[1], cause)
    }

    pub fn corrupt_pieces(&self, cause: &str) -> crate::Error {
        self.records.corrupt(cause)
    }

    /// Checks every checksum, every piece, and that each index says what the pieces do.
    pub fn verify(&self, graph: &GraphFile, scale: f64) -> Result<()> {
        self.container.verify()?;
        let mut summary = Summary::default();
        for found in self.live() {
            let (_, record) = found?;
            let piece = self.checked_piece(record, &crate::track::ALWAYS, graph.vertex_set())?;
            self.marks(record)?;
            self.records.ensure(record.describes(&piece), "a piece's span or count is not that of its visits")?;
            summary.add(&record.span(), record.visits.into());
        }
        if summary != self.summary {
            return Err(self.container.corrupt(SUMMARY, "the totals are not those of the pieces"));
        }
        self.slabs.as_ref().map_or(Ok(()), |slabs| slabs.verify(self, graph.straight()?))?;
        self.pivots.as_ref().map_or(Ok(()), |pivots| pivots.verify(self, graph, scale))?;
        self.tree.as_ref().map_or(Ok(()), |tree| tree.verify(self, graph, scale))
    }
}

/// Ticks off the live pieces of a segment, to show that an index lists each exactly once.
struct Checklist {
    seen: Vec<u64>,
    left: u64,
}

impl Checklist {
    fn new(segment: &Segment) -> Self {
        Self { seen: vec![0; (segment.len() as usize).div_ceil(64)], left: segment.summary.pieces }
    }

    /// Whether this is a live piece with this span, met for the first time.
    fn tick(&mut self, segment: &Segment, index: u32, span: &Range<i64>) -> Result<bool> {
        let record = segment.record(index)?;
        let (word, bit) = (&mut self.seen[index as usize / 64], 1 << (index % 64));
        let fresh = *word & bit == 0 && !record.is_tombstone() && record.span() == *span;
        *word |= bit;
        self.left -= u64::from(fresh);
        Ok(fresh)
    }
}
