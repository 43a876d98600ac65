//! The times and names in one row's cells.

use std::borrow::Cow;

use super::context::Context;
use super::layout::{Layout, TimeColumns};
use super::time::{Reading, undecided};
use crate::import::read::text::mended;
use crate::import::read::{AsCell, Cell};
use crate::import::report::{Problem, Skip, Tally, quoted, refused};

/// The most bytes in an id or a place's name.
const MAX_NAME: usize = 64 << 10;

/// From here on, several whole numbers round to one float.
const EXACT_FLOATS: f64 = (1_u64 << 53) as f64;

/// Why a row goes no further.
pub(super) enum Stop {
    Skip(Skip),
    /// Its date is undecided.
    Wait(Problem),
    Bad(Problem),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Bad(problem)
    }
}

pub(super) struct Cells<'c, C> {
    pub layout: &'c Layout,
    pub row: &'c [C],
    pub context: &'c Context<'c>,
}

impl<'c, C: AsCell> Cells<'c, C> {
    /// What `reader` makes of a cell. A problem names the column.
    #[inline]
    pub fn read<T>(&self, column: usize, reader: impl FnOnce(Cell<'c>) -> Result<T, Problem>) -> Result<T, Problem> {
        let too_few = || Problem::new(format!("the row has {} of {} fields", self.row.len(), self.layout.names.len()));
        let cell = self.row.get(column).map(AsCell::as_cell).ok_or_else(too_few);
        cell.and_then(reader).map_err(|problem| problem.column(&self.layout.names[column]))
    }

    #[inline]
    pub fn text(&self, column: usize) -> Option<&'c str> {
        if let Cell::Text(text) = self.row.get(column)?.as_cell() { Some(text) } else { None }
    }

    /// Whether the row is marked as an outlier, as Movebank does it.
    #[inline]
    pub fn is_hidden(&self) -> bool {
        let is_false = |text: &str| ["false", "f", "no", "0"].iter().any(|word| text.trim().eq_ignore_ascii_case(word));
        self.layout
            .visible
            .and_then(|column| self.row.get(column))
            .is_some_and(|cell| is_false(&cell.as_cell().to_text()))
    }

    /// The start and the end, which are equal for a fix or an event.
    #[inline]
    pub fn times(&self) -> Result<(i64, i64), Stop> {
        let Layout { start: first, end: last, .. } = *self.layout;
        let tick = |columns: TimeColumns| {
            self.context.clock.read_tick(self.row.get(columns.time)?.as_cell(), self.layout.numbers)
        };
        let start = tick(first).map_or_else(|| self.time(first), Ok)?;
        let end = last.map_or(Ok(start), |last| tick(last).map_or_else(|| self.time(last), Ok))?;
        if start <= end && start < i64::MAX {
            return Ok((start, end));
        }
        let cause = if end < start { "the visit ends before it starts" } else { "no time is left after this one" };
        Ok(self.read(last.unwrap_or(first).time, |_| Err(Problem::new(cause)))?)
    }

    fn time(&self, columns: TimeColumns) -> Result<i64, Stop> {
        let mut cell = self.read(columns.time, Ok)?;
        let joined;
        if let (Some(date), Cell::Text(time)) = (columns.date, cell)
            && time.trim_start().find(':').is_some_and(|colon| colon <= 2)
        {
            joined = format!("{} {}", self.read(date, Ok)?.to_text().trim_end_matches("T00:00:00"), time.trim());
            cell = Cell::Text(&joined);
        }
        match self.read(columns.time, |_| self.context.clock.read(cell, self.layout.numbers))? {
            Reading::At(time) => Ok(time),
            Reading::Missing => Err(Stop::Skip(Skip::NoTime)),
            Reading::Undecided => self.read(columns.time, |_| Err(undecided(&cell.to_text()))).map_err(Stop::Wait),
        }
    }

    #[inline]
    pub fn id(&self, tally: &mut Tally) -> Result<Cow<'c, str>, Stop> {
        let is_plain = |id: &&str| (1..=MAX_NAME).contains(&id.len()) && id.is_ascii();
        match self.layout.id[..] {
            [] => Ok(self.layout.origin.id.as_str().into()),
            [column] if let Some(id) = self.text(column).filter(is_plain) => Ok(id.into()),
            [column] => self.name(column, Skip::NoId, tally),
            ref columns => {
                let parts: Result<Vec<_>, _> =
                    columns.iter().map(|&column| self.name(column, Skip::NoId, tally)).collect();
                Ok(parts?.join("/").into())
            }
        }
    }

    pub fn name(&self, column: usize, if_empty: Skip, tally: &mut Tally) -> Result<Cow<'c, str>, Stop> {
        let name = self.read(column, |cell| match cell {
            Cell::Float(value) if value.abs() >= EXACT_FLOATS => {
                Err(Problem::new(format!("{value:e} is a float too large to hold a name exactly"))
                    .hint("load the column as text or as whole numbers"))
            }
            _ => self.checked_name(cell.to_text(), tally),
        })?;
        if name.is_empty() { Err(Stop::Skip(if_empty)) } else { Ok(name) }
    }

    fn checked_name(&self, name: Cow<'c, str>, tally: &mut Tally) -> Result<Cow<'c, str>, Problem> {
        const GUESS: &str = "text that is not UTF-8 is read as Windows-1252; --encoding names another code page";
        if name.len() > MAX_NAME {
            return Err(Problem::new(format!(
                "{} is longer than the limit of {} KiB on a name",
                quoted(&name),
                MAX_NAME >> 10
            )));
        }
        let Cow::Owned(western) = mended(&name)? else { return Ok(name) };
        if self.context.options.strict {
            return Err(refused(GUESS));
        }
        tally.notes.insert(GUESS.to_owned());
        Ok(western.into())
    }
}
