//! A piece: the visits that one trajectory has in one segment.
//!
//! It is made of steps: when each ends, and its vertex. An end is stored as the number of *strides* since the piece's
//! start, a stride being the greatest common divisor of the steps' lengths. So whole seconds cost no more for being
//! counted in microseconds.
//!
//! The steps lie in [blocks](super::blocks), or else in plain columns: the ends, the low halves of the vertices, and
//! perhaps their high halves. Those are smaller for a few steps, and quicker to write. The marks come last.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::blocks::{BLOCK, Header, Packer, Place};
use super::marks;
use super::steps::{Layout, Steps};
use crate::error::{Result, require};
use crate::format::{Column, ContainerWriter, Row, common_divisor, partition_point};
use crate::trajectory_buf::{GAP, Mark, TrajectoryBuf, intersection, ticks};

/// What a piece has. Offsets are multiples of 8, which leaves these bits free.
const HIGH_HALVES: u64 = 1;
const MARKS: u64 = 2;
const BLOCKS: u64 = 4;
const FLAGS: u64 = 7;

/// A piece's row in the segment's table. One with no steps is a tombstone.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PieceRecord {
    /// The same in all pieces of one trajectory. A deleted or replaced id gets a new key, which
    /// is what makes its older pieces dead.
    pub key: u64,
    pub start: i64,
    pub end: i64,
    stride: u64,
    /// Where the steps are in the section of visits, and the [`FLAGS`].
    offset: u64,
    pub steps: u32,
    pub visits: u32,
}

impl Row for PieceRecord {
    const FIELDS: &[usize] = &[8, 8, 8, 8, 8, 4, 4];
}

impl PieceRecord {
    pub fn tombstone(key: u64) -> Self {
        Self { key, ..Self::default() }
    }

    /// The step that holds `time`, or the nearest. The piece is no tombstone.
    pub(super) fn step_at(&self, visits: &Column<u8>, time: i64) -> Result<u64> {
        let last = u64::from(self.steps) - 1;
        let Some(blocks) = self.blocks() else {
            return partition_point(0, last, |step| Ok(self.end_of(visits, step)? <= time));
        };
        let has_begun = |block| Ok(self.time(blocks.headers(visits, block, 1)?[0].start) <= time);
        let first = (partition_point(1, blocks.blocks(), has_begun)? - 1) * BLOCK as u64;
        let block = self.within(visits, first..last.min(first + BLOCK as u64 - 1) + 1, self.span())?;
        Ok(last.min(first + block.step_at(time) as u64))
    }

    /// The steps that fall within `window`.
    pub(super) fn during<'a>(&self, visits: &'a Column<u8>, window: &Range<i64>) -> Result<Steps<'a>> {
        let span = intersection(&self.span(), window);
        if span.is_empty() || self.is_tombstone() {
            return Ok(Steps { span, first: 0, len: 0, origin: 0, stride: 0, layout: Layout::EMPTY });
        }
        self.blocks().inspect(|blocks| blocks.prefetch(visits));
        let first = if span.start > self.start { self.step_at(visits, span.start)? } else { 0 };
        let last = if span.end < self.end { self.step_at(visits, span.end - 1)? } else { u64::from(self.steps) - 1 };
        self.within(visits, first..last.max(first) + 1, span)
    }

    /// Some steps, of which there is at least one, each for all its time.
    pub(super) fn whole_steps<'a>(&self, visits: &'a Column<u8>, steps: Range<u64>) -> Result<Steps<'a>> {
        let start = steps.start.checked_sub(1).map_or(Ok(self.start), |before| self.end_of(visits, before))?;
        let span = start..self.end_of(visits, steps.end - 1)?;
        self.within(visits, steps, span)
    }

    #[inline]
    fn within<'a>(&self, visits: &'a Column<u8>, steps: Range<u64>, span: Range<i64>) -> Result<Steps<'a>> {
        let (first, count) = (steps.start, steps.end - steps.start);
        let halves = |first: u64| visits.slice_as(self.end_at(self.steps.into()).saturating_add(4 * first), count);
        let layout = match self.blocks() {
            Some(blocks) => Layout::Blocks(blocks.read(visits, first, count)?),
            None => Layout::Columns {
                ends: visits.slice_as(self.end_at(first), count * self.words_of_end())?,
                low_halves: halves(first)?,
                high_halves: if self.has(HIGH_HALVES) { halves(u64::from(self.steps) + first)? } else { &[] },
            },
        };
        Ok(Steps { span, first: first as usize, len: count as usize, origin: self.start, stride: self.stride, layout })
    }

    pub(super) fn marks(&self, visits: &Column<u8>) -> Result<Vec<Mark>> {
        if !self.has(MARKS) {
            return Ok(Vec::new());
        }
        let after_columns = (self.offset & !FLAGS).saturating_add(self.column_bytes() + 7) & !7;
        let at = self.blocks().map_or(Ok(after_columns), |blocks| blocks.end(visits))?;
        let bytes = visits.slice(at.saturating_add(8), visits.slice_as::<u64>(at, 1)?[0])?;
        marks::decode(bytes).ok_or_else(|| visits.corrupt("a piece's marks cannot be read"))
    }

    #[inline]
    fn end_of(&self, visits: &Column<u8>, step: u64) -> Result<i64> {
        let strides = match (self.blocks(), self.words_of_end()) {
            (Some(blocks), _) => blocks.read(visits, step, 1)?.get(0).0,
            (None, 1) => visits.slice_as::<u32>(self.end_at(step), 1)?[0].into(),
            (None, _) => visits.slice_as::<u64>(self.end_at(step), 1)?[0],
        };
        Ok(self.time(strides))
    }

    fn time(&self, strides: u64) -> i64 {
        self.start.wrapping_add_unsigned(strides.wrapping_mul(self.stride))
    }

    fn has(&self, flag: u64) -> bool {
        self.offset & flag != 0
    }

    fn blocks(&self) -> Option<Place> {
        self.has(BLOCKS).then_some(Place { offset: self.offset & !FLAGS, steps: self.steps.into() })
    }

    /// Where the end of a step is in the section of visits, if the piece is in columns.
    fn end_at(&self, step: u64) -> u64 {
        (self.offset & !FLAGS).saturating_add(4 * step * self.words_of_end())
    }

    /// How many times four bytes an end takes in a column.
    fn words_of_end(&self) -> u64 {
        1 + u64::from(ticks(&self.span()) >> 32 >= self.stride)
    }

    /// The bytes that the steps take in columns, or would.
    fn column_bytes(&self) -> u64 {
        u64::from(self.steps) * 4 * (self.words_of_end() + 1 + u64::from(self.has(HIGH_HALVES)))
    }

    /// The steps take no fewer bytes than this.
    pub(super) fn least_bytes(&self) -> u64 {
        self.blocks().map_or(self.column_bytes(), |blocks| blocks.blocks() * size_of::<Header>() as u64)
    }

    /// Its share of its segment's [weight](super::Segment::weight).
    pub fn weight(&self) -> u64 {
        super::RECORD_WEIGHT + self.column_bytes()
    }

    pub fn is_tombstone(&self) -> bool {
        self.steps == 0
    }

    pub fn span(&self) -> Range<i64> {
        self.start..self.end
    }

    /// Whether this is the record of the whole `piece`, and that is in the form of a [`TrajectoryBuf`].
    pub(super) fn describes(&self, piece: &Steps) -> bool {
        let trajectory: TrajectoryBuf = piece.raw_visits().collect();
        trajectory.span() == self.span()
            && !trajectory.is_empty()
            && trajectory.vertices().iter().copied().eq((0..piece.len()).map(|step| piece.vertex(step)))
            && piece.end_of(trajectory.steps().saturating_sub(1)) == self.end
            && trajectory.raw_visits().count() == self.visits as usize
    }
}

/// Appends pieces to the section of visits.
#[derive(Default)]
pub(super) struct PieceWriter {
    /// If pieces are to be packed into blocks, wherever that makes them smaller.
    packer: Option<Packer>,
    /// The bytes that this has saved.
    pub saved: u64,
    ends: Vec<u64>,
    column: Vec<u32>,
}

impl PieceWriter {
    pub fn new(packs: bool) -> Self {
        Self { packer: packs.then(Packer::default), ..Self::default() }
    }

    /// The trajectory is not empty.
    pub fn write(&mut self, out: &mut ContainerWriter, key: u64, trajectory: &TrajectoryBuf) -> Result<PieceRecord> {
        let (steps, vertices, Range { start, end }) = (trajectory.steps(), trajectory.vertices(), trajectory.span());
        require(u32::try_from(steps).is_ok(), "a trajectory's length", steps, "under 2^32 visits and gaps")?;
        self.ends.clear();
        self.ends.extend(trajectory.ends().iter().map(|end| end.abs_diff(start)));
        let stride = common_divisor(self.ends.iter().copied());
        if stride > 1 {
            self.ends.iter_mut().for_each(|end| *end /= stride);
        }
        let has_high_halves = vertices.iter().fold(0, |all, vertex| all | vertex) >> 32 != 0;
        let mut record = PieceRecord {
            key,
            start,
            end,
            stride,
            offset: out.position() | if has_high_halves { HIGH_HALVES } else { 0 },
            steps: steps as u32,
            visits: vertices.iter().filter(|&&vertex| vertex != GAP).count() as u32,
        };
        if self.write_blocks(out, &record, vertices)? {
            record.offset |= BLOCKS;
        } else {
            self.write_columns(out, &record, vertices)?;
        }
        if !trajectory.marks().is_empty() {
            record.offset |= MARKS;
            let bytes = marks::encode(trajectory.marks());
            out.write(&[bytes.len() as u64])?;
            out.write(&bytes)?;
        }
        out.align().map(|()| record)
    }

    /// Says false, and writes nothing, if columns are better.
    fn write_blocks(&mut self, out: &mut ContainerWriter, record: &PieceRecord, vertices: &[u64]) -> Result<bool> {
        let Some(packer) = &mut self.packer else { return Ok(false) };
        let saved = packer.pack(&self.ends, vertices).and_then(|bytes| record.column_bytes().checked_sub(bytes as u64));
        let Some(saved) = saved else { return Ok(false) };
        self.saved += saved;
        out.write(&packer.headers)?;
        out.write(&packer.words).map(|()| true)
    }

    fn write_columns(&mut self, out: &mut ContainerWriter, record: &PieceRecord, vertices: &[u64]) -> Result<()> {
        let mut write_halves = |out: &mut ContainerWriter, numbers: &[u64], shift: u32| {
            self.column.clear();
            self.column.extend(numbers.iter().map(|number| (number >> shift) as u32));
            out.write(&self.column)
        };
        if record.words_of_end() == 1 { write_halves(out, &self.ends, 0) } else { out.write(&self.ends) }?;
        write_halves(out, vertices, 0)?;
        if record.has(HIGH_HALVES) {
            write_halves(out, vertices, 32)?;
        }
        out.align()
    }
}
