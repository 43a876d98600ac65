//! Rows grouped by id, in a memory budget.
//!
//! Each id collects its rows as differences in variable-length integers, a few bytes a row. When the
//! budget is spent, the groups go to disk in the order of their ids as one *run*. Reading merges the
//! runs. Only ids are ever sorted here, and the heap does not grow with their number either.

mod names;
mod owners;

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) use self::names::Names;
pub(super) use self::owners::{OWNER_MARK, Owners};
use crate::Coordinates;
use crate::disk::{Bytes, Scratch, Spool};
use crate::error::Result;
use crate::format::varint::{push_signed, take_signed};

/// What an id costs beside its text and its rows, with room for its tables to double.
const GROUP_OVERHEAD: usize = 2 * (size_of::<OpenGroup>() + 24) + 16;
/// The most bytes that a row takes.
const MAX_ROW: usize = 40;

/// A fix or event, whose end is its start, or a visit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row {
    pub start: i64,
    pub end: i64,
    /// A place's number and 0, or a position in steps of [`Row::UNIT`].
    pub at: [i64; 2],
}

/// A row of a route that has no times. Only queries have such, so they stay on the heap.
pub(super) struct UntimedRow {
    pub id: Box<str>,
    /// The id that its file would give it.
    pub file: Box<str>,
    pub line: u64,
    pub at: [i64; 2],
}

impl Row {
    /// The steps in a degree; one is a centimetre.
    pub const UNIT: f64 = 1e7;

    pub fn position(self) -> [f64; 2] {
        self.at.map(|steps| steps as f64 / Self::UNIT)
    }

    /// Whether two rows are farther apart than the fixes of one second are.
    #[inline]
    pub fn is_away_from(self, other: Self, coordinates: Option<Coordinates>) -> bool {
        const THIRTY_METRES: u64 = 2700;
        let slack = if coordinates == Some(Coordinates::Geographic) { THIRTY_METRES } else { 0 };
        (0..2).any(|axis| self.at[axis].abs_diff(other.at[axis]) > slack)
    }
}

#[derive(Default)]
struct OpenGroup {
    bytes: Vec<u8>,
    last: Row,
}

pub(super) struct GroupWriter {
    ids: Names,
    groups: Vec<OpenGroup>,
    /// The group of the last row, which is likely that of the next.
    current: Option<u32>,
    used: usize,
    budget: usize,
    spool: Spool,
    run_ends: Vec<usize>,
    rows: u64,
}

impl GroupWriter {
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        let spool = scratch.spool();
        Self {
            ids: Names::default(),
            groups: Vec::new(),
            current: None,
            used: 0,
            budget,
            spool,
            run_ends: Vec::new(),
            rows: 0,
        }
    }

    #[inline]
    pub fn push(&mut self, id: &str, row: Row) {
        let number = self.current.filter(|&number| self.ids.is(number, id)).unwrap_or_else(|| self.group_of(id));
        let OpenGroup { bytes, last } = &mut self.groups[number as usize];
        if bytes.capacity() - bytes.len() < MAX_ROW {
            self.used -= bytes.capacity();
            bytes.reserve_exact(2 * MAX_ROW + bytes.len() / 2);
            self.used += bytes.capacity();
        }
        for (value, base) in
            [(row.start, last.end), (row.end, row.start), (row.at[0], last.at[0]), (row.at[1], last.at[1])]
        {
            push_signed(bytes, value.wrapping_sub(base));
        }
        *last = row;
        self.rows += 1;
    }

    fn group_of(&mut self, id: &str) -> u32 {
        let number = self.ids.number(id);
        if number as usize == self.groups.len() {
            self.groups.push(OpenGroup::default());
            self.used += GROUP_OVERHEAD + 2 * id.len();
        }
        *self.current.insert(number)
    }

    /// Writes a run if the budget is spent.
    #[inline]
    pub fn relieve(&mut self) -> Result<()> {
        if self.used > self.budget { self.write_run() } else { Ok(()) }
    }

    fn write_run(&mut self) -> Result<()> {
        let (ids, groups) = (std::mem::take(&mut self.ids), std::mem::take(&mut self.groups));
        let mut head = Vec::new();
        for number in ids.sorted() {
            for part in [ids.get(number).as_bytes(), &groups[number as usize].bytes] {
                head.clear();
                push_signed(&mut head, (part.len() as u64).cast_signed());
                self.spool.write(&head)?;
                self.spool.write(part)?;
            }
        }
        self.run_ends.push(self.spool.len() as usize);
        (self.current, self.used) = (None, 0);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Groups> {
        self.write_run()?;
        Ok(Groups { files: vec![(self.spool.finish()?, self.run_ends)], rows: self.rows, owners: Owners::Absent })
    }
}

/// The runs of one or more writers.
#[derive(Default)]
pub(super) struct Groups {
    files: Vec<(Bytes, Vec<usize>)>,
    pub rows: u64,
    pub owners: Owners,
}

impl Groups {
    pub fn add(&mut self, other: Self) {
        self.files.extend(other.files);
        self.rows += other.rows;
    }

    /// Every id once, in order; but by their trips if they are joined to their owners.
    pub fn iter(&self) -> impl Iterator<Item = Group<'_>> {
        let runs = self.files.iter().flat_map(|(bytes, ends)| {
            std::iter::once(&0).chain(ends).zip(ends).map(move |(&start, &end)| &bytes[start..end])
        });
        let mut heads: BinaryHeap<_> =
            runs.zip(0..).filter_map(|(run, number)| head(run, number, self.owners)).collect();
        std::iter::from_fn(move || {
            let id = heads.peek()?.0.0;
            let mut parts = Vec::new();
            while heads.peek().is_some_and(|Reverse((next, ..))| *next == id) {
                let Reverse((_, number, mut rest)) = heads.pop()?;
                parts.push(take_part(&mut rest)?);
                heads.extend(head(rest, number, self.owners));
            }
            Some(Group { id: self.owners.id(str::from_utf8(id).expect("ids were text when they were written")), parts })
        })
    }
}

/// A run's next id, the run's number, and what follows the id.
type Head<'a> = Reverse<(&'a [u8], u32, &'a [u8])>;

fn head(mut run: &[u8], number: u32, owners: Owners) -> Option<Head<'_>> {
    Some(Reverse((owners.key(take_part(&mut run)?), number, run)))
}

/// One id's rows, still encoded, so that another thread can unpack them.
pub(super) struct Group<'a> {
    pub id: Cow<'a, str>,
    parts: Vec<&'a [u8]>,
}

impl Group<'_> {
    pub fn size(&self) -> usize {
        self.parts.iter().map(|part| part.len()).sum()
    }

    /// The number of its rows, with repeats.
    pub fn count(&self) -> u64 {
        // Each of a row's four numbers has one byte without the top bit.
        self.parts.iter().map(|part| part.iter().filter(|&&byte| byte < 0x80).count() as u64).sum::<u64>() / 4
    }

    /// When its earliest row starts.
    pub fn first_start(&self) -> i64 {
        let mut first = i64::MAX;
        self.for_each_row(|row| first = first.min(row.start));
        first
    }

    #[inline]
    fn for_each_row(&self, mut each: impl FnMut(Row)) {
        for mut part in self.parts.iter().copied() {
            let mut last = Row::default();
            while let Some(row) = take_row(&mut part, last) {
                each(row);
                last = row;
            }
        }
    }

    /// The distinct rows in order, and how many repeats there were.
    pub fn unpack(&self) -> (Vec<Row>, usize) {
        let mut rows = Vec::with_capacity(self.size() / 6);
        self.for_each_row(|row| rows.push(row));
        let all = rows.len();
        // This sort joins stretches that are in order already, forwards or backwards.
        rows.sort();
        rows.dedup();
        let repeats = all - rows.len();
        (rows, repeats)
    }
}

#[inline]
fn take_row(bytes: &mut &[u8], last: Row) -> Option<Row> {
    let mut after = |base: i64| Some(base.wrapping_add(take_signed(bytes)?));
    let start = after(last.end)?;
    Some(Row { start, end: after(start)?, at: [after(last.at[0])?, after(last.at[1])?] })
}

fn take_part<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take_signed(bytes)? as usize;
    bytes.split_off(..len)
}
