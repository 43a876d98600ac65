//! The slab index: who was near which vertex, and when.
//! Pieces, in the order of their starts, are grouped into [*bands*](bands) of at most 65,536 *members*, so
//! that two bytes name one. A band's time is cut into *slabs* of a few visits for each member then
//! alive. A slab lists its visits, clipped to it, by the *cell* of their vertex. In open space a
//! list has an *area* instead, and each visit a *spot* in that.
//!
//! The index knows nothing of distances or scales. It yields only bounds, so its times may be
//! rounded outwards: a visit takes four bytes, or six in a slab whose visits are short beside it, and two more for a
//! spot.

mod bands;
mod build;
mod by_area;
mod by_cell;
mod clipper;
mod clock;
mod means;

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::format::{Column, Container, Name, Row, Rows};
use crate::kernel::{Grain, List, Visits, prefetch, prefetch_all};
use crate::space::Areas;
use crate::trajectory_buf::ticks;
use clock::Clock;

pub(crate) use means::{AXES, BULK, Mean, Means, Moments, Period};

const LISTS: Name = Name::optional("slab.lists");
/// In place of the lists, in open space.
const AREAS: Name = Name::optional("slab.areas");
const SLABS: Name = Name::optional("slab.slabs");
const MEMBERS: [Name; 2] = [Name::optional("slab.members"), Name::optional("slab.pack")];
const BANDS: Name = Name::optional("slab.bands");

const BAND_SIZE: usize = 1 << 16;

/// Set in the offset of a slab whose visits are [coarse](Grain::Coarse).
const COARSE: u64 = 1;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Band {
    start: i64,
    end: i64,
    first_member: u64,
    members: u64,
    first_slab: u64,
    slabs: u64,
}

impl Band {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.members as usize
    }
}

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Member {
    pub start: i64,
    pub end: i64,
    /// The latest end of this member and those before it in the band.
    reach: i64,
    pub piece: u32,
    pub steps: u32,
}

impl Row for Member {
    const FIELDS: &[usize] = &[8, 8, 8, 4, 4];
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SlabRecord {
    start: i64,
    end: i64,
    /// Where the cells, members and visits are in the section of lists; and [`COARSE`].
    offset: u64,
    cells: u32,
    visits: u32,
}

/// A cell that has a list in a slab. That begins where the last one ends, and may be empty. In open space the
/// lists are simply numbered.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Cell {
    pub number: u32,
    pub end: u32,
}

/// One slab, in place.
#[derive(Clone)]
pub(crate) struct Slab<'a> {
    pub span: Range<i64>,
    /// In ascending order.
    pub cells: &'a [Cell],
    /// These two go on by the [padding](Grain::padding) of their grain.
    pub members: &'a [u16],
    pub visits: Visits<'a>,
    /// In open space: an area for each list, and a spot for each visit, which go on likewise.
    pub areas: Areas<'a>,
    pub spots: &'a [u16],
}

/// A slab's lists while they are built.
#[derive(Default)]
struct Lists {
    cells: Vec<Cell>,
    members: Vec<u16>,
    visits: Vec<u32>,
    areas: Vec<f32>,
    spots: Vec<u16>,
}

impl Slab<'_> {
    pub fn clock(&self) -> Clock {
        Clock::new(&self.span, self.visits.grain())
    }

    /// Whether each cell up to its last has a list, so that a cell's number is its index.
    pub fn has_every_cell(&self) -> bool {
        self.areas.0.is_empty() && self.cells.last().is_some_and(|last| last.number as usize + 1 == self.cells.len())
    }

    /// Asks for the bounds of the lists, and their areas, to be fetched into the cache.
    #[inline]
    pub fn prefetch_lists(&self) {
        prefetch_all(self.cells);
        prefetch_all(self.areas.0);
    }

    /// Asks for the first visits of a list to be fetched into the cache.
    #[inline]
    pub fn prefetch_visits(&self, List { from, to, .. }: List) {
        for at in (from as usize..to as usize).step_by(32).take(6) {
            prefetch(self.members, at);
            match self.visits {
                Visits::Fine(visits) => prefetch(visits, at),
                Visits::Coarse(visits) => prefetch(visits, at),
            }
        }
    }

    /// The list of the `index`-th cell.
    #[inline]
    pub fn list(&self, index: usize) -> List {
        let Cell { number, end } = self.cells[index];
        List { from: index.checked_sub(1).map_or(0, |before| self.cells[before].end), to: end, cell: number }
    }
}

/// Deals a slab's visits out like cards, so that one member's seldom follow each other in a list: adding to a
/// tally has to wait for the last addition to it.
fn spread<T: Copy>(visits: &mut Vec<T>, spare: &mut Vec<T>) {
    const HANDS: usize = 8;
    spare.clear();
    for hand in 0..HANDS {
        spare.extend(visits.iter().skip(hand).step_by(HANDS));
    }
    std::mem::swap(visits, spare);
}

pub(crate) struct SlabIndex {
    bands: Column<Band>,
    members: Rows<Member>,
    slabs: Column<SlabRecord>,
    lists: Column<u8>,
    has_areas: bool,
    pub means: Option<Means>,
}

impl SlabIndex {
    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(BANDS) {
            return Ok(None);
        }
        let has_areas = container.has(AREAS);
        Ok(Some(Self {
            bands: container.column(BANDS)?,
            members: Rows::open(container, MEMBERS)?,
            slabs: container.column(SLABS)?,
            lists: container.column(if has_areas { AREAS } else { LISTS })?,
            has_areas,
            means: Means::open(container)?,
        }))
    }

    /// The bands that overlap `window`.
    pub fn bands(&self, window: Range<i64>) -> Result<impl Iterator<Item = &Band>> {
        Ok(self.bands.all()?.iter().filter(move |band| band.start < window.end && window.start < band.end))
    }

    /// The numbers of a run of members that includes all who exist during `window`.
    pub fn members_during(&self, band: &Band, window: &Range<i64>) -> Result<Range<usize>> {
        self.bands.ensure(band.members <= BAND_SIZE as u64, "a band has too many members")?;
        let end = band.first_member.saturating_add(band.members);
        let first = self.members.partition_point(band.first_member, end, |member| member.reach <= window.start)?;
        let end = self.members.partition_point(first, end, |member| member.start < window.end)?;
        Ok((first - band.first_member) as usize..(end - band.first_member) as usize)
    }

    pub fn members(&self, band: &Band, numbers: &Range<usize>) -> Result<Cow<'_, [Member]>> {
        self.members.slice(band.first_member.saturating_add(numbers.start as u64), numbers.len() as u64)
    }

    pub fn member(&self, band: &Band, number: usize) -> Result<Member> {
        self.members.get(band.first_member.saturating_add(number as u64))
    }

    /// The number of members of all bands. It exceeds that of the pieces if some are in several.
    pub fn member_count(&self) -> u64 {
        self.members.len()
    }

    /// Roughly the share of the visits that lie before `time`.
    pub fn share_before(&self, time: i64) -> Result<f64> {
        let mut bytes = 0.0;
        for band in self.bands(i64::MIN..time)? {
            let last = band.first_slab.saturating_add(band.slabs).saturating_sub(1);
            let number = self.slabs.partition_point(band.first_slab, last, |slab| slab.end <= time)?;
            let (first, slab) = (self.slabs.get(band.first_slab)?, self.slabs.get(number)?);
            let end = if number + 1 < self.slabs.len() { self.slabs.get(number + 1)?.offset } else { self.lists.len() };
            let part = ticks(&(slab.start..time.min(slab.end))) as f64 / ticks(&(slab.start..slab.end)).max(1) as f64;
            bytes += slab.offset.saturating_sub(first.offset) as f64 + part * end.saturating_sub(slab.offset) as f64;
        }
        Ok((bytes / self.lists.len().max(1) as f64).min(1.0))
    }

    /// The slabs of a band that overlap `window`, in time order: when each is, and its number.
    pub fn slabs(&self, band: &Band, window: &Range<i64>) -> Result<impl Iterator<Item = (Range<i64>, u64)>> {
        let end = band.first_slab.saturating_add(band.slabs);
        let first = self.slabs.partition_point(band.first_slab, end, |slab| slab.end <= window.start)?;
        let end = self.slabs.partition_point(first, end, |slab| slab.start < window.end)?;
        Ok(self.slabs.slice(first, end - first)?.iter().map(|slab| slab.start..slab.end).zip(first..end))
    }

    pub fn slab(&self, number: u64) -> Result<Slab<'_>> {
        let record = self.slabs.get(number)?;
        let (cells, visits) = (u64::from(record.cells), u64::from(record.visits));
        let (cells_at, is_coarse) = (record.offset & !COARSE, record.offset & COARSE != 0);
        let members_at = cells_at.saturating_add(8 * cells);
        let padded = visits + if is_coarse { Grain::Coarse } else { Grain::Fine }.padding() as u64;
        let visits_at = members_at.saturating_add(2 * visits.next_multiple_of(2));
        let (mut areas, mut spots) = Default::default();
        if self.has_areas {
            let areas_at =
                visits_at.saturating_add(if is_coarse { 2 * padded.next_multiple_of(2) } else { 4 * padded });
            areas = Areas(self.lists.slice_as(areas_at, 4 * cells)?);
            spots = self.lists.slice_as(areas_at.saturating_add(16 * cells), padded)?;
        }
        Ok(Slab {
            span: record.start..record.end,
            cells: self.lists.slice_as(cells_at, cells)?,
            members: self.lists.slice_as(members_at, padded)?,
            visits: if is_coarse {
                Visits::Coarse(self.lists.slice_as(visits_at, padded)?)
            } else {
                Visits::Fine(self.lists.slice_as(visits_at, padded)?)
            },
            areas,
            spots,
        })
    }
}
