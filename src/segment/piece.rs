//! A piece: the visits that one trajectory has in one segment.
//!
//! It is two columns: when each step ends, and its vertex. An end is stored as the number of
//! *strides* since the piece's start, a stride being the greatest common divisor of the steps'
//! lengths. So whole seconds counted in microseconds still fit four bytes for 136 years.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::error::{Result, require};
use crate::format::{Column, ContainerWriter, partition_point};
use crate::kernel::prefetch;
use crate::track::{GAP, Stay, Track, intersection, ticks};

/// A piece's row in the segment's table. One with no steps is a tombstone.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Record {
    /// The same in all pieces of one trajectory. A deleted or replaced id gets a new key, which
    /// is what makes its older pieces dead.
    pub key: u64,
    pub start: i64,
    pub end: i64,
    stride: u64,
    /// Where the columns are in the section of visits.
    offset: u64,
    pub steps: u32,
    pub visits: u32,
}

impl Record {
    pub fn tombstone(key: u64) -> Self {
        Self { key, ..Self::default() }
    }

    /// Appends a track's columns to the open section. `narrow` is working memory.
    pub(super) fn write(out: &mut ContainerWriter, key: u64, track: &Track, narrow: &mut Vec<u32>) -> Result<Self> {
        require(
            u32::try_from(track.steps()).is_ok(),
            "a trajectory's length",
            track.steps(),
            "under 2^32 visits and gaps",
        )?;
        let Range { start, end } = track.span();
        let offsets = track.ends().iter().map(|end| end.abs_diff(start));
        let record = Self {
            key,
            start,
            end,
            stride: common_divisor(offsets.clone()),
            offset: out.position(),
            steps: track.steps() as u32,
            visits: track.vertices().iter().filter(|&&vertex| vertex != GAP).count() as u32,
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
        out.write(track.vertices())?;
        out.align().map(|()| record)
    }

    pub fn is_tombstone(&self) -> bool {
        self.steps == 0
    }

    pub fn span(&self) -> Range<i64> {
        self.start..self.end
    }

    /// Whether this is the record of the whole `piece`, and that is in the form of a [`Track`].
    pub(super) fn describes(&self, piece: &Piece) -> bool {
        let track: Track = piece.stays().collect();
        track.span() == self.span()
            && !track.is_empty()
            && track.vertices() == piece.vertices
            && piece.end_of(track.steps().saturating_sub(1)) == self.end
            && track.stays().count() == self.visits as usize
    }

    /// Whether ends take eight bytes.
    fn is_wide(&self) -> bool {
        ticks(&self.span()) >> 32 >= self.stride
    }
}

fn common_divisor(numbers: impl Iterator<Item = u64>) -> u64 {
    let mut divisor = 0;
    for mut number in numbers {
        while divisor != 0 {
            (number, divisor) = (divisor, number % divisor);
        }
        divisor = number;
        if divisor == 1 {
            break;
        }
    }
    divisor
}

/// The ends of steps, in strides.
#[derive(Clone, Copy)]
pub(crate) enum Ends<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

/// The steps of a piece that fall within some window, in place.
#[derive(Clone)]
pub(crate) struct Piece<'a> {
    /// The first step starts here, and the last is cut off here.
    pub span: Range<i64>,
    origin: i64,
    stride: u64,
    pub ends: Ends<'a>,
    /// As many as there are ends.
    pub vertices: &'a [u32],
}

impl<'a> Piece<'a> {
    pub(super) fn read(visits: &'a Column<u8>, record: &Record, window: &Range<i64>) -> Result<Self> {
        let span = intersection(&record.span(), window);
        let mut piece =
            Self { span, origin: record.start, stride: record.stride, ends: Ends::Narrow(&[]), vertices: &[] };
        if piece.span.is_empty() || record.is_tombstone() {
            return Ok(piece);
        }
        let (steps, wide) = (u64::from(record.steps), record.is_wide());
        let end_at = |step: u64| record.offset.saturating_add(step * if wide { 8 } else { 4 });
        let ends = |first: u64, count: u64| {
            if wide {
                visits.slice_as(end_at(first), count).map(Ends::Wide)
            } else {
                visits.slice_as(end_at(first), count).map(Ends::Narrow)
            }
        };
        let step_at = |time: i64| partition_point(0, steps - 1, |step| Ok(piece.time(ends(step, 1)?.get(0)) <= time));
        let first = if piece.span.start > record.start { step_at(piece.span.start)? } else { 0 };
        let last = if piece.span.end < record.end { step_at(piece.span.end - 1)? } else { steps - 1 };
        let count = last.saturating_sub(first) + 1;
        piece.ends = ends(first, count)?;
        piece.vertices = visits.slice_as(end_at(steps).saturating_add(4 * first), count)?;
        Ok(piece)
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

    /// A step, which may be a gap.
    #[inline]
    pub fn step(&self, step: usize) -> Stay {
        let start = step.checked_sub(1).map_or(self.span.start, |before| self.end_of(before));
        Stay { vertex: self.vertices[step], start, end: self.end_of(step).min(self.span.end) }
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
        match self.ends {
            Ends::Narrow(ends) => prefetch(ends, step),
            Ends::Wide(ends) => prefetch(ends, step),
        }
    }

    /// The steps that are visits.
    pub fn stays(&self) -> impl Iterator<Item = Stay> + use<'a> {
        let piece = self.clone();
        (0..self.vertices.len()).map(move |step| piece.step(step)).filter(|stay| stay.vertex != GAP)
    }

    pub(super) fn is_sound(&self, vertices: u32) -> bool {
        (0..self.vertices.len())
            .map(|step| self.step(step))
            .all(|stay| stay.start < stay.end && (stay.vertex < vertices || stay.vertex == GAP))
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
