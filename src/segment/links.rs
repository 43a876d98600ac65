//! How each piece relates to the older layers. With that, a reader seldom has to look an id up in them all.

use bytemuck::{Pod, Zeroable};

use super::{PieceRecord, Segment};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name, Row, Rows, partition_point};

const ROWS: [Name; 2] = [Name::optional("link.rows"), Name::optional("link.pack")];
const SHADOWING: Name = Name::optional("link.shadows");
const TOTALS: Name = Name::optional("link.totals");

const CONTINUES: u64 = 1;
const JOINS: u64 = 2;
const SHADOWS: u64 = 4;

/// What a piece found in the older layers when it was written. The default is nothing.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    /// The ticks from the end of the piece before to the start of this one.
    gap: u64,
    flags: u64,
}

impl Row for Link {
    const FIELDS: &[usize] = &[8, 8];
}

impl Link {
    /// For a piece that makes an older trajectory of its id dead.
    pub const SHADOWING: Self = Self { gap: 0, flags: SHADOWS };

    /// For a piece from `start` on, whose trajectory's last piece ended at `previous_end`. It *joins* that one if
    /// its first visit is the rest of that one's last.
    pub fn continuing(previous_end: i64, start: i64, joins: bool) -> Self {
        Self { gap: start.abs_diff(previous_end), flags: CONTINUES | if joins { JOINS } else { 0 } }
    }

    /// For a piece from `start` on, of which anything may be true, as an older layer could not be read.
    pub fn unknown(start: i64) -> Self {
        Self { gap: start.abs_diff(i64::MIN), flags: CONTINUES | SHADOWS }
    }

    /// When the piece before ended, if this one continues any.
    pub fn previous_end(self, record: &PieceRecord) -> Option<i64> {
        self.continues().then(|| record.start.wrapping_sub_unsigned(self.gap))
    }

    pub fn continues(self) -> bool {
        self.flags & CONTINUES != 0
    }

    pub fn joins(self) -> bool {
        self.flags & JOINS != 0
    }

    pub fn shadows(self) -> bool {
        self.flags & SHADOWS != 0
    }
}

/// Totals over the links of a segment's pieces, leaving out tombstones.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LinkTotals {
    pub continuing: u64,
    pub joining: u64,
    /// The earliest end of a piece that is continued.
    pub earliest_end: i64,
}

impl LinkTotals {
    pub const NONE: Self = Self { continuing: 0, joining: 0, earliest_end: i64::MAX };

    fn add(&mut self, link: Link, record: &PieceRecord) {
        if let Some(end) = link.previous_end(record).filter(|_| !record.is_tombstone()) {
            self.continuing += 1;
            self.joining += u64::from(link.joins());
            self.earliest_end = self.earliest_end.min(end);
        }
    }
}

pub(crate) struct Links {
    rows: Rows<Link>,
    /// The pieces that shadow, in ascending order.
    shadowing: Column<u32>,
    pub totals: LinkTotals,
}

impl Links {
    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(TOTALS) {
            return Ok(None);
        }
        Ok(Some(Self {
            rows: Rows::open(container, ROWS)?,
            shadowing: container.column(SHADOWING)?,
            totals: container.value(TOTALS)?,
        }))
    }

    pub fn get(&self, piece: u32) -> Result<Link> {
        self.rows.get(piece.into())
    }

    pub fn shadowing(&self) -> &Column<u32> {
        &self.shadowing
    }

    /// The shadowing piece of this id, if there is one.
    pub(super) fn find_shadowing(&self, segment: &Segment, id: &str) -> Result<Option<u32>> {
        let len = self.shadowing.len();
        let place = partition_point(0, len, |place| Ok(segment.id(*self.shadowing.get(place)?)? < id))?;
        let piece = (place < len).then(|| self.shadowing.get(place).copied()).transpose()?;
        piece.map_or(Ok(None), |piece| Ok((segment.id(piece)? == id).then_some(piece)))
    }

    pub(super) fn verify(&self, segment: &Segment) -> Result<()> {
        let (mut totals, mut shadowing) = (LinkTotals::NONE, self.shadowing.all()?.iter());
        for piece in 0..segment.len() {
            let link = self.get(piece)?;
            totals.add(link, &segment.record(piece)?);
            self.shadowing.ensure(!link.shadows() || shadowing.next() == Some(&piece), "a piece is not listed")?;
        }
        self.shadowing.ensure(shadowing.next().is_none(), "a piece is listed that shadows none")?;
        self.rows.ensure(totals == self.totals, "the totals are not those of the links")
    }
}

pub(super) struct LinksWriter {
    rows: Spool,
    shadowing: Spool,
    totals: LinkTotals,
}

impl LinksWriter {
    pub fn new(scratch: &Scratch) -> Self {
        Self { rows: scratch.spool(), shadowing: scratch.spool(), totals: LinkTotals::NONE }
    }

    pub fn push(&mut self, link: Link, record: &PieceRecord) -> Result<()> {
        if link.shadows() {
            self.shadowing.push((self.rows.len() / size_of::<Link>() as u64) as u32)?;
        }
        self.totals.add(link, record);
        self.rows.push(link)
    }

    pub fn finish(self, out: &mut ContainerWriter) -> Result<()> {
        Rows::<Link>::write(out, ROWS, self.rows.finish()?.items(), true)?;
        out.spooled(SHADOWING, self.shadowing)?;
        out.section(TOTALS, &[self.totals])
    }
}
