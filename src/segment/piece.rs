//! A piece: the visits that one trajectory has in one segment.
//!
//! It is two columns: when each step ends, and its vertex. An end is stored as the number of
//! *strides* since the piece's start, a stride being the greatest common divisor of the steps'
//! lengths. So whole seconds counted in microseconds still fit four bytes for 136 years.
//!
//! A piece with positions has a third column, for the high halves of its vertices. Its marks come last.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::marks;
use crate::error::{Result, require};
use crate::format::{Column, ContainerWriter, Row, common_divisor, partition_point};
use crate::graph::VertexSet;
use crate::kernel::prefetch;
use crate::trajectory_buf::{GAP, Mark, RawVisit, TrajectoryBuf, intersection, ticks};

/// What a piece has beyond its two columns. Offsets are multiples of 8, which leaves these bits free.
const HAS_HIGH_HALVES: u64 = 1;
const HAS_MARKS: u64 = 2;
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
    /// Where the columns are in the section of visits, and the [`FLAGS`].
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

    /// Appends a trajectory's columns to the open section. `narrow` is working memory.
    pub(super) fn write(
        out: &mut ContainerWriter,
        key: u64,
        trajectory: &TrajectoryBuf,
        narrow: &mut Vec<u32>,
    ) -> Result<Self> {
        require(
            u32::try_from(trajectory.steps()).is_ok(),
            "a trajectory's length",
            trajectory.steps(),
            "under 2^32 visits and gaps",
        )?;
        let Range { start, end } = trajectory.span();
        let offsets = trajectory.ends().iter().map(|end| end.abs_diff(start));
        let mut record = Self {
            key,
            start,
            end,
            stride: common_divisor(offsets.clone()),
            offset: out.position(),
            steps: trajectory.steps() as u32,
            visits: trajectory.vertices().iter().filter(|&&vertex| vertex != GAP).count() as u32,
        };
        if record.is_wide() {
            out.write(&offsets.map(|offset| offset / record.stride).collect::<Vec<u64>>())?;
        } else {
            narrow.clear();
            match record.stride {
                1 => narrow.extend(offsets.map(|offset| offset as u32)),
                stride => narrow.extend(offsets.map(|offset| (offset / stride) as u32)),
            }
            out.write(narrow)?;
        }
        let mut write_halves = |shift: u32| {
            narrow.clear();
            narrow.extend(trajectory.vertices().iter().map(|vertex| (vertex >> shift) as u32));
            out.write(narrow)
        };
        write_halves(0)?;
        if trajectory.vertices().iter().fold(0, |all, vertex| all | vertex) >> 32 != 0 {
            record.offset |= HAS_HIGH_HALVES;
            write_halves(32)?;
        }
        out.align()?;
        if !trajectory.marks().is_empty() {
            record.offset |= HAS_MARKS;
            let bytes = marks::encode(trajectory.marks());
            out.write(&[bytes.len() as u64])?;
            out.write(&bytes)?;
        }
        out.align().map(|()| record)
    }

    pub(super) fn marks(&self, visits: &Column<u8>) -> Result<Vec<Mark>> {
        if self.offset & HAS_MARKS == 0 {
            return Ok(Vec::new());
        }
        let columns = 1 + u64::from(self.offset & HAS_HIGH_HALVES != 0);
        let at = self.vertices_at().saturating_add(4 * columns * u64::from(self.steps) + 7) & !7;
        let bytes = visits.slice(at.saturating_add(8), visits.slice_as::<u64>(at, 1)?[0])?;
        marks::decode(bytes).ok_or_else(|| visits.corrupt("a piece's marks cannot be read"))
    }

    /// The step that holds `time`, or the nearest. The piece is no tombstone.
    pub(super) fn step_at(&self, visits: &Column<u8>, time: i64) -> Result<u64> {
        partition_point(0, u64::from(self.steps) - 1, |step| Ok(self.end_of(visits, step)? <= time))
    }

    #[inline]
    fn end_of(&self, visits: &Column<u8>, step: u64) -> Result<i64> {
        Ok(self.start.wrapping_add_unsigned(self.ends(visits, step, 1)?.get(0).wrapping_mul(self.stride)))
    }

    #[inline]
    fn ends<'a>(&self, visits: &'a Column<u8>, first: u64, count: u64) -> Result<Ends<'a>> {
        if self.is_wide() {
            visits.slice_as(self.end_at(first), count).map(Ends::Wide)
        } else {
            visits.slice_as(self.end_at(first), count).map(Ends::Narrow)
        }
    }

    /// Where the end of a step is in the section of visits.
    fn end_at(&self, step: u64) -> u64 {
        (self.offset & !FLAGS).saturating_add(step * if self.is_wide() { 8 } else { 4 })
    }

    fn vertices_at(&self) -> u64 {
        self.end_at(self.steps.into())
    }

    /// Its share of its segment's [weight](super::Segment::weight).
    pub fn weight(&self) -> u64 {
        let halves = 1 + u64::from(self.offset & HAS_HIGH_HALVES != 0);
        super::RECORD_WEIGHT + u64::from(self.steps) * 4 * (halves + 1 + u64::from(self.is_wide()))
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
            && trajectory.vertices().iter().copied().eq(piece.all_vertices())
            && piece.end_of(trajectory.steps().saturating_sub(1)) == self.end
            && trajectory.raw_visits().count() == self.visits as usize
    }

    /// Whether ends take eight bytes.
    fn is_wide(&self) -> bool {
        ticks(&self.span()) >> 32 >= self.stride
    }
}

/// The ends of steps, in strides.
#[derive(Clone, Copy)]
pub(crate) enum Ends<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

/// The steps of a piece that fall within some window, in place.
#[derive(Clone)]
pub(crate) struct Steps<'a> {
    /// The first step starts here, and the last is cut off here.
    pub span: Range<i64>,
    /// The number of the first within its piece.
    pub first: usize,
    origin: i64,
    stride: u64,
    pub ends: Ends<'a>,
    /// The low halves, as many as there are ends. In a graph without positions they are all there is.
    pub vertices: &'a [u32],
    /// The high halves, or none if all are 0.
    pub high_halves: &'a [u32],
}

impl<'a> Steps<'a> {
    pub(super) fn read(visits: &'a Column<u8>, record: &PieceRecord, window: &Range<i64>) -> Result<Self> {
        let span = intersection(&record.span(), window);
        if span.is_empty() || record.is_tombstone() {
            let (origin, stride) = (record.start, record.stride);
            return Ok(Self {
                span,
                first: 0,
                origin,
                stride,
                ends: Ends::Narrow(&[]),
                vertices: &[],
                high_halves: &[],
            });
        }
        let first = if span.start > record.start { record.step_at(visits, span.start)? } else { 0 };
        let last =
            if span.end < record.end { record.step_at(visits, span.end - 1)? } else { u64::from(record.steps) - 1 };
        Self::within(visits, record, first..last.max(first) + 1, span)
    }

    /// Some steps, of which there is at least one, each for all its time.
    pub(super) fn of_steps(visits: &'a Column<u8>, record: &PieceRecord, steps: Range<u64>) -> Result<Self> {
        let start = steps.start.checked_sub(1).map_or(Ok(record.start), |before| record.end_of(visits, before))?;
        let span = start..record.end_of(visits, steps.end - 1)?;
        Self::within(visits, record, steps, span)
    }

    #[inline]
    fn within(visits: &'a Column<u8>, record: &PieceRecord, steps: Range<u64>, span: Range<i64>) -> Result<Self> {
        let (first, count) = (steps.start, steps.end - steps.start);
        let halves = |first: u64| visits.slice_as(record.vertices_at().saturating_add(4 * first), count);
        Ok(Self {
            span,
            first: first as usize,
            origin: record.start,
            stride: record.stride,
            ends: record.ends(visits, first, count)?,
            vertices: halves(first)?,
            high_halves: if record.offset & HAS_HIGH_HALVES == 0 {
                &[]
            } else {
                halves(u64::from(record.steps) + first)?
            },
        })
    }

    /// The time after a number of strides. Wrapping is exact here: the result fits, though the
    /// distance from the origin may not.
    #[inline]
    pub fn time(&self, strides: u64) -> i64 {
        self.origin.wrapping_add_unsigned(strides.wrapping_mul(self.stride))
    }

    #[inline]
    fn end_of(&self, step: usize) -> i64 {
        self.time(self.ends.get(step))
    }

    #[inline]
    pub fn vertex(&self, step: usize) -> u64 {
        u64::from(self.high_halves.get(step).copied().unwrap_or(0)) << 32 | u64::from(self.vertices[step])
    }

    /// The vertex of each step.
    pub fn all_vertices(&self) -> impl Iterator<Item = u64> {
        (0..self.vertices.len()).map(|step| self.vertex(step))
    }

    /// A step, which may be a gap.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "it runs for every visit that is indexed or merged")]
    pub fn step(&self, step: usize) -> RawVisit {
        let start = step.checked_sub(1).map_or(self.span.start, |before| self.end_of(before));
        RawVisit { vertex: self.vertex(step), start, end: self.end_of(step).min(self.span.end) }
    }

    /// The step that holds `time`: the first if `time` is earlier, one past the last if later.
    pub fn step_at(&self, time: i64) -> usize {
        match self.ends {
            Ends::Narrow(ends) => ends.partition_point(|&end| self.time(end.into()) <= time),
            Ends::Wide(ends) => ends.partition_point(|&end| self.time(end) <= time),
        }
    }

    /// The ticks that each step takes.
    pub fn lengths(&self) -> Vec<f64> {
        let length = |step: usize| self.step(step).end.abs_diff(self.step(step).start) as f64;
        let (Ends::Narrow(ends), Some(last)) = (self.ends, self.vertices.len().checked_sub(1)) else {
            return (0..self.vertices.len()).map(length).collect();
        };
        let inner = ends.array_windows().map(|&[start, end]| f64::from(end.wrapping_sub(start)) * self.stride as f64);
        let mut lengths: Vec<f64> = std::iter::once(length(0)).chain(inner).collect();
        lengths[last] = length(last);
        lengths
    }

    /// Asks for a step to be fetched into the cache. There may be no such step.
    #[inline]
    pub fn prefetch(&self, step: usize) {
        prefetch(self.vertices, step);
        if !self.high_halves.is_empty() {
            prefetch(self.high_halves, step);
        }
        match self.ends {
            Ends::Narrow(ends) => prefetch(ends, step),
            Ends::Wide(ends) => prefetch(ends, step),
        }
    }

    /// The steps that are visits.
    pub fn raw_visits(&self) -> impl DoubleEndedIterator<Item = RawVisit> + use<'a> {
        let piece = self.clone();
        (0..self.vertices.len()).map(move |step| piece.step(step)).filter(|visit| visit.vertex != GAP)
    }

    pub(super) fn is_sound(&self, vertices: VertexSet) -> bool {
        (0..self.vertices.len())
            .map(|step| self.step(step))
            .all(|visit| visit.start < visit.end && (vertices.contains(visit.vertex) || visit.vertex == GAP))
    }
}

impl Ends<'_> {
    #[inline]
    fn get(self, step: usize) -> u64 {
        match self {
            Self::Narrow(ends) => ends[step].into(),
            Self::Wide(ends) => ends[step],
        }
    }
}
