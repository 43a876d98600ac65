//! Where each member was on average during each *period* of two slabs.
//!
//! A vertex's *coordinates* are its distances to four [landmarks](Landmarks). No two vertices are nearer than their
//! coordinates differ, so no two members are nearer on average than their mean coordinates differ. Where the scale is
//! wide beside what a member moves in a period, that bounds a similarity closely, and no visit need be read.

mod build;
mod landmarks;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::Band;
use crate::error::Result;
use crate::format::{Column, Container, Name};

use landmarks::BITS;

pub(super) use build::MeansBuilder;
pub(crate) use landmarks::{AXES, BULK, Landmarks, Moments};

const LANDMARKS: Name = Name::optional("mean.marks");
const PERIODS: Name = Name::optional("mean.periods");
const COLUMNS: Name = Name::optional("mean.columns");

/// The slabs in a period, but for a band's last.
const PERIOD: usize = 2;

/// The presence of a member that is there throughout a period. Any less is in parts of one less than this, rounded up.
const THROUGHOUT: u32 = 255;

/// A spread is stored in multiples of this many steps, so that any fits a byte.
const SPREAD_UNIT: f32 = 9.0;

/// Where a member is during a period.
#[derive(Clone, Copy)]
pub(crate) struct Mean {
    /// Stored to the nearest step.
    pub coordinates: [f32; AXES],
    /// No standard deviation along an axis is larger.
    pub spread: f32,
    /// It is there for no larger share of the period.
    pub presence: f32,
    pub is_throughout: bool,
}

impl Mean {
    /// Two coordinates in each word, under the spread and the presence.
    fn pack(moments: &Moments, period: u64) -> [u32; 2] {
        let Self { coordinates, spread, .. } = moments.mean(period);
        let parts = (moments.ticks as f64 / period as f64 * f64::from(THROUGHOUT - 1)) as u32 + 1;
        let presence = if moments.ticks == period { THROUGHOUT } else { parts.min(THROUGHOUT - 1) };
        let [a, b, c, d] = coordinates.map(|coordinate| (coordinate + 0.5) as u32);
        [a | b << BITS | ((spread / SPREAD_UNIT) as u32 + 1) << (2 * BITS), c | d << BITS | presence << (2 * BITS)]
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn unpack([low, high]: [u32; 2]) -> Self {
        let field = |word: u32, place: u32| ((word >> (place * BITS)) % (1 << BITS)).cast_signed() as f32;
        Self {
            coordinates: [field(low, 0), field(low, 1), field(high, 0), field(high, 1)],
            spread: field(low, 2) * SPREAD_UNIT,
            presence: field(high, 2) * (1.0 / (THROUGHOUT - 1) as f32),
            is_throughout: high >> (2 * BITS) == THROUGHOUT,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct PeriodRecord {
    start: i64,
    end: i64,
    first_slab: u64,
    /// Where its columns are, and the members that they have.
    offset: u64,
    first_member: u32,
    members: u32,
}

/// One period, in place.
pub(crate) struct Period<'a> {
    pub span: Range<i64>,
    /// No other member is there during it.
    pub members: Range<usize>,
    /// The two words of each one's [`Mean`].
    pub columns: [&'a [u32]; 2],
}

pub(crate) struct Means {
    pub landmarks: Landmarks,
    periods: Column<PeriodRecord>,
    columns: Column<u32>,
}

impl Means {
    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(PERIODS) {
            return Ok(None);
        }
        Ok(Some(Self {
            landmarks: container.value(LANDMARKS)?,
            periods: container.column(PERIODS)?,
            columns: container.column(COLUMNS)?,
        }))
    }

    /// The periods of a band that overlap `window`, in time order. A band has all or none.
    pub fn periods(&self, band: &Band, window: &Range<i64>) -> Result<Vec<Period<'_>>> {
        let of_slab =
            |slab: u64| self.periods.partition_point(0, self.periods.len(), |period| period.first_slab < slab);
        let (first, end) = (of_slab(band.first_slab)?, of_slab(band.first_slab.saturating_add(band.slabs))?);
        let first = self.periods.partition_point(first, end, |period| period.end <= window.start)?;
        let end = self.periods.partition_point(first, end, |period| period.start < window.end)?;
        let period = |record: &PeriodRecord| {
            let (first, len) = (record.first_member as usize, record.members as usize);
            let words = self.columns.slice(record.offset, 2 * len as u64)?;
            Ok(Period {
                span: record.start..record.end,
                members: first..first + len,
                columns: words.split_at(len).into(),
            })
        };
        self.periods.slice(first, end - first)?.iter().map(period).collect()
    }
}
