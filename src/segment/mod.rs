//! A segment: pieces of trajectories in the order of their ids, and the indices over them.
//!
//! Segments are files, log records, a large transaction's overflow, and a reader's index of the
//! log. All have the one format; they differ in which indices they carry.

mod blocks;
mod id_filter;
mod lifetime;
mod links;
mod marks;
mod piece;
mod pivots;
mod routes;
mod slabs;
mod steps;
mod tree;
mod vertices;
mod writer;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::cancel::CancelToken;
use crate::disk::{Bytes, Spool};
use crate::error::Result;
use crate::format::{Column, Container, Magic, Name, Rows, Strings, partition_point};
use crate::graph::{GraphFile, VertexSet};
use crate::trajectory_buf::{Mark, RawVisit};
use id_filter::IdFilter;

pub(crate) use blocks::BLOCK;
pub(crate) use links::{Link, LinkTotals, Links};
pub(crate) use piece::PieceRecord;
pub(crate) use pivots::{PivotTable, Pivots};
pub(crate) use routes::{BAND_CHUNKS, CHUNK, PieceChunks, RouteBand, RouteIndex};
pub(crate) use slabs::{AXES, BULK, Band, Cell, Mean, Means, Member, Moments, Period, Slab, SlabIndex};
pub(crate) use steps::{Steps, Unpacked};
pub(crate) use tree::Tree;
pub(crate) use writer::{Indices, PivotSums, SegmentWriter};

pub(crate) const MAGIC: Magic = *b"trajdb.s";
const VISITS: Name = Name::required("visits");
const PIECES: [Name; 2] = [Name::required("pieces"), Name::required("pieces.pack")];
const IDS: [Name; 2] = [Name::required("id.bounds"), Name::required("id.text")];
/// The bytes that packing pieces into blocks has saved.
const SAVED: Name = Name::optional("visits.saved");
const SUMMARY: Name = Name::required("summary");
pub(crate) const REQUIRED: [Name; 6] = [VISITS, PIECES[0], PIECES[1], IDS[0], IDS[1], SUMMARY];

const RECORD_WEIGHT: u64 = size_of::<PieceRecord>() as u64;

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

    /// Whether the pieces are many, and so short that their records weigh as much as their visits.
    fn has_short_pieces(&self) -> bool {
        self.pieces >= 128 && self.visits / self.pieces < 32
    }

    /// Counts in visits that take up `span`, as one piece.
    pub fn add(&mut self, span: &Range<i64>, visits: u64) {
        self.add_many(span, 1, visits);
    }

    pub fn add_many(&mut self, span: &Range<i64>, pieces: u64, visits: u64) {
        if self.span().is_empty() {
            (self.start, self.end) = (span.start, span.end);
        }
        (self.start, self.end) = (self.start.min(span.start), self.end.max(span.end));
        self.pieces = self.pieces.saturating_add(pieces);
        self.visits = self.visits.saturating_add(visits);
    }
}

pub(crate) struct Segment {
    container: Container,
    summary: Summary,
    ids: Strings,
    id_filter: Option<IdFilter>,
    records: Rows<PieceRecord>,
    visits: Column<u8>,
    saved: u64,
    links: Option<Links>,
    slabs: Option<SlabIndex>,
    routes: Option<RouteIndex>,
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
        let bare = Self::without_indices(container)?;
        let container = &bare.container;
        Ok(Self {
            summary: container.value(SUMMARY)?,
            saved: if container.has(SAVED) { container.value(SAVED)? } else { 0 },
            id_filter: IdFilter::open(container)?,
            links: Links::open(container)?,
            slabs: SlabIndex::open(container)?,
            routes: RouteIndex::open(container)?,
            pivots: PivotTable::open(container)?,
            tree: Tree::open(container)?,
            ..bare
        })
    }

    /// The pieces alone, with no summary: all that a salvage needs.
    pub fn without_indices(container: Container) -> Result<Self> {
        let (ids, records) = (Strings::open(&container, IDS)?, Rows::open(&container, PIECES)?);
        records.ensure(
            records.len() == ids.len() && u32::try_from(ids.len()).is_ok(),
            "there is not one piece for each id",
        )?;
        let visits = container.column(VISITS)?;
        Ok(Self {
            container,
            summary: Summary::default(),
            ids,
            records,
            visits,
            saved: 0,
            id_filter: None,
            links: None,
            slabs: None,
            routes: None,
            pivots: None,
            tree: None,
        })
    }

    pub fn container(&self) -> &Container {
        &self.container
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The span in the file's summary, if that can be read.
    pub fn stated_span(&self) -> Option<Range<i64>> {
        self.container.value::<Summary>(SUMMARY).ok().map(|summary| summary.span())
    }

    /// The number of pieces, tombstones included.
    pub fn len(&self) -> u32 {
        self.records.len() as u32
    }

    /// The bytes that the pieces would take unpacked, without their indices: the measure for merging.
    pub fn weight(&self) -> u64 {
        // The number comes from a file, and no piece shrinks to less than this part.
        const MOST_PACKED: u64 = 64;
        self.visits.len() + self.saved.min(self.visits.len() * MOST_PACKED) + self.records.len() * RECORD_WEIGHT
    }

    /// Whether the section of visits is long enough for a piece of so many steps.
    pub fn has_room_for(&self, record: &PieceRecord) -> bool {
        record.least_bytes() <= self.visits.len()
    }

    /// The keys of all pieces.
    pub fn keys(&self) -> Result<Vec<u64>> {
        self.records.first_fields().map(bytemuck::cast_vec)
    }

    pub fn id(&self, index: u32) -> Result<&str> {
        self.ids.get(index.into())
    }

    #[inline]
    pub fn record(&self, index: u32) -> Result<PieceRecord> {
        self.records.get(index.into())
    }

    #[inline]
    pub fn key(&self, index: u32) -> Result<u64> {
        self.records.first_field(index.into()).map(i64::cast_unsigned)
    }

    /// The piece of this id, if there is one and it may make an older trajectory dead.
    pub fn find_shadowing(&self, id: &str) -> Result<Option<u32>> {
        self.links.as_ref().map_or_else(|| self.find(id), |links| links.find_shadowing(self, id))
    }

    pub fn find(&self, id: &str) -> Result<Option<u32>> {
        if !self.id_filter.as_ref().map_or(Ok(true), |filter| filter.may_have(id))? {
            return Ok(None);
        }
        let (id, len) = (id.as_bytes(), self.ids.len());
        // Ids often arrive in ascending order, and then this is the only comparison.
        if len == 0 || self.ids.bytes(len - 1)? < id {
            return Ok(None);
        }
        let index = partition_point(0, len - 1, |index| Ok(self.ids.bytes(index)? < id))?;
        Ok((self.ids.bytes(index)? == id).then_some(index as u32))
    }

    /// The ids that start with `prefix`, from the greatest down.
    #[cfg(feature = "import")]
    pub fn ids_starting_with(&self, prefix: &str) -> Result<impl Iterator<Item = Result<&str>>> {
        let (prefix, len) = (prefix.as_bytes(), self.ids.len());
        let first = partition_point(0, len, |index| Ok(self.ids.bytes(index)? < prefix))?;
        let end = partition_point(first, len, |index| Ok(self.ids.bytes(index)?.starts_with(prefix)))?;
        Ok((first..end).rev().map(|index| self.ids.get(index)))
    }

    /// The part of a piece within `window`, reading no more of it than that.
    pub fn piece(&self, record: &PieceRecord, window: &Range<i64>) -> Result<Steps<'_>> {
        record.during(&self.visits, window)
    }

    /// As [`piece`](Self::piece), and makes sure that its steps go forward in time and stay in the graph.
    pub fn checked_piece(&self, record: &PieceRecord, window: &Range<i64>, vertices: VertexSet) -> Result<Steps<'_>> {
        self.checked(self.piece(record, window)?, vertices)
    }

    /// Some steps of a piece, of which there is at least one, checked likewise.
    pub fn checked_steps(&self, record: &PieceRecord, steps: Range<u64>, vertices: VertexSet) -> Result<Steps<'_>> {
        self.checked(record.whole_steps(&self.visits, steps)?, vertices)
    }

    /// The whole step that holds `time`, which is within the piece. It may be a gap.
    pub fn step_at(&self, record: &PieceRecord, time: i64, vertices: VertexSet) -> Result<RawVisit> {
        let step = record.step_at(&self.visits, time)?;
        Ok(self.checked_steps(record, step..step + 1, vertices)?.step(0))
    }

    fn checked<'a>(&self, piece: Steps<'a>, vertices: VertexSet) -> Result<Steps<'a>> {
        self.for_each_checked(&piece, vertices, drop).map(|()| piece)
    }

    /// Hands `each` the visits of a piece, and fails at one that goes back in time or leaves the graph.
    pub fn for_each_checked(&self, piece: &Steps, vertices: VertexSet, each: impl FnMut(RawVisit)) -> Result<()> {
        self.visits.ensure(piece.for_each_sound(vertices, each), "a visit goes back in time or leaves the graph")
    }

    pub fn marks(&self, record: &PieceRecord) -> Result<Vec<Mark>> {
        record.marks(&self.visits)
    }

    /// The pieces that are not tombstones.
    fn live(&self) -> impl Iterator<Item = Result<(u32, PieceRecord)>> {
        (0..self.len())
            .map(|index| Ok((index, self.record(index)?)))
            .filter(|found| !matches!(found, Ok((_, record)) if record.is_tombstone()))
    }

    /// There are none in a commit, nor in a segment of format 1.
    pub fn links(&self) -> Option<&Links> {
        self.links.as_ref()
    }

    pub fn slabs(&self) -> Option<&SlabIndex> {
        self.slabs.as_ref()
    }

    /// There is none in a segment of format 1.
    pub fn routes(&self) -> Option<&RouteIndex> {
        self.routes.as_ref()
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

    /// Checks every checksum, every piece, and that each index says what the pieces do. Without a `scale`, the
    /// pivot sums and the lengths of chunks are stale, and may be anything.
    pub fn verify(&self, graph: &GraphFile, scale: Option<f64>, cancel: &CancelToken) -> Result<()> {
        self.container.verify(cancel)?;
        let mut summary = Summary::default();
        for found in self.live() {
            cancel.check()?;
            let (_, record) = &found?;
            let piece = self.checked_piece(record, &crate::trajectory_buf::ALWAYS, graph.vertex_set())?;
            self.marks(record)?;
            self.records.ensure(record.describes(&piece), "a piece's span or count is not that of its visits")?;
            summary.add(&record.span(), record.visits.into());
        }
        if summary != self.summary {
            return Err(self.container.corrupt(SUMMARY, "the totals are not those of the pieces"));
        }
        self.id_filter.as_ref().map_or(Ok(()), |filter| filter.verify(self))?;
        self.links.as_ref().map_or(Ok(()), |links| links.verify(self))?;
        self.slabs.as_ref().map_or(Ok(()), |slabs| slabs.verify(self, graph, scale.is_none(), cancel))?;
        self.routes.as_ref().map_or(Ok(()), |routes| routes.verify(self, graph, scale.is_none(), cancel))?;
        self.pivots.as_ref().map_or(Ok(()), |pivots| pivots.verify(self, graph, scale, cancel))?;
        self.tree.as_ref().map_or(Ok(()), |tree| tree.verify(self, graph, scale, cancel))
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

    /// Whether this is a live piece, met for the first time.
    fn tick(&mut self, segment: &Segment, index: u32) -> Result<bool> {
        let record = segment.record(index)?;
        let (word, bit) = (&mut self.seen[index as usize / 64], 1 << (index % 64));
        let fresh = *word & bit == 0 && !record.is_tombstone();
        *word |= bit;
        self.left = self.left.wrapping_sub(fresh.into());
        Ok(fresh)
    }
}
