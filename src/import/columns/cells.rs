//! The times and names in one row's cells.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::context::Context;
use super::ids::Id;
use super::layout::Layout;
use super::time::{LocalZone, Reading, SECOND, century, undecided};
use super::times::{Day, TimeColumns, TimeOfDay};
use super::zones::Zone;
use crate::TimeKind;
use crate::import::group::OWNER_MARK;
use crate::import::read::text::{Decimal, is_missing, mended, number};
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

    /// The start and the end, which are equal for a fix or an event.
    #[inline]
    pub fn times(&self) -> Result<(i64, i64), Stop> {
        let Layout { start: first, end: last, .. } = self.layout;
        let tick = |columns: &TimeColumns| {
            self.context
                .clock
                .read_tick(self.row.get(columns.time)?.as_cell(), columns.numbers)
                .filter(|_| columns.parts.is_none())
        };
        let start = tick(first).map_or_else(|| self.time(first), Ok)?;
        let end = match last {
            None => start,
            Some(last) if last.is_duration => start.saturating_add(self.duration(last.time)?),
            Some(last) => tick(last).map_or_else(|| self.time(last), Ok)?,
        };
        if start <= end && start < i64::MAX {
            return Ok((start, end));
        }
        // Real lists of rides have a few such, from clocks that were set back.
        if end < start && self.layout.destination.is_some() {
            return Err(Stop::Skip(Skip::Backwards));
        }
        let cause = if end < start { "the visit ends before it starts" } else { "no time is left after this one" };
        Ok(self.read(last.as_ref().unwrap_or(first).time, |_| Err(Problem::new(cause)))?)
    }

    #[inline]
    fn time(&self, columns: &TimeColumns) -> Result<i64, Stop> {
        let Some((day, time)) = &columns.parts else { return self.time_in(self.read(columns.time, Ok)?, columns) };
        let (time, seconds) = match *time {
            TimeOfDay::Text(column) => match self.filled(column)? {
                time if time.find(':').is_some_and(|colon| colon <= 2) => (time, 0.0),
                _ => return self.time_in(self.read(column, Ok)?, columns),
            },
            TimeOfDay::Digits(column, len) => {
                let text = self.filled(column)?;
                let (whole, fraction) = text.split_once('.').unwrap_or((&text, "0"));
                let digits = format!("{:0<6}", format!("{whole:0>len$}"));
                let Some(parts) = digits.get(..2).zip(digits.get(2..4)).filter(|_| whole.len() <= len) else {
                    return Ok(self.read(column, |_| {
                        Err(Problem::new(format!("{} is no time of day of {len} digits", quoted(&text))))
                    })?);
                };
                (format!("{}:{}:{}.{fraction}", parts.0, parts.1, &digits[4..]), 0.0)
            }
            TimeOfDay::Count(column, unit) => clock_time(self.number(column)? * unit),
            TimeOfDay::Parts(ref columns) => clock_time(
                columns
                    .iter()
                    .zip([3600.0, 60.0, 1.0, 0.001])
                    .try_fold(0.0, |sum, (&column, unit)| self.number(column).map(|part| sum + part * unit))?,
            ),
        };
        let time = self.time_in(Cell::Text(&format!("{} {time}", self.date(*day)?)), columns)?;
        Ok(time.saturating_add((seconds * SECOND as f64) as i64))
    }

    #[inline(never)]
    fn duration(&self, column: usize) -> Result<i64, Stop> {
        let unit = if self.context.clock.kind() == TimeKind::Ticks { 1 } else { SECOND };
        Ok((self.number(column)? * unit as f64) as i64)
    }

    fn date(&self, day: Day) -> Result<String, Stop> {
        Ok(match day {
            Day::Date(column) => {
                let date = self.filled(column)?;
                ["T00:00:00", " 00:00:00", ".0"]
                    .iter()
                    .find_map(|end| date.strip_suffix(end))
                    .unwrap_or(&date)
                    .to_owned()
            }
            Day::Short(column, order) => {
                let digits = format!("{:0>6}", self.filled(column)?);
                let [year, month, day] = order.map(|pair| digits.get(2 * pair..2 * pair + 2).unwrap_or_default());
                if digits.len() == 6 { format!("{}{year}-{month}-{day}", century(year)) } else { digits }
            }
            Day::Parts([year, month, day]) => {
                let month = self.filled(month)?;
                format!("{}-{}-{}", self.number(year)?, month.trim_end_matches(".0"), self.number(day)?)
            }
            Day::OfYear([year, day]) => {
                let (year, number) = (self.number(year)?, self.number(day)?);
                let date = jiff::civil::Date::new(year as i16, 1, 1)
                    .and_then(|first| first.with().day_of_year(number as i16).build())
                    .ok()
                    .filter(|_| number.fract() == 0.0);
                self.read(day, |_| date.ok_or_else(|| Problem::new(format!("{year} has no day {number}"))))?.to_string()
            }
        })
    }

    /// A cell that is a part of a time.
    fn filled(&self, column: usize) -> Result<String, Stop> {
        let text = self.read(column, Ok)?.to_text();
        if is_missing(&text) { Err(Stop::Skip(Skip::NoTime)) } else { Ok(text.trim().to_owned()) }
    }

    fn number(&self, column: usize) -> Result<f64, Stop> {
        let text = self.filled(column)?;
        Ok(self.read(column, |_| number(&text, Decimal::Either))?)
    }

    /// The time in `cell`, by the rules of these columns.
    #[inline]
    pub fn time_in(&self, cell: Cell, columns: &TimeColumns) -> Result<i64, Stop> {
        static UTC: LocalZone = LocalZone::UTC;
        let (clock, own) = (&self.context.clock, OnceCell::new());
        let zone = match &columns.zone {
            &Zone::Column(column, unit) if let Ok(name) = self.filled(column) => {
                self.read(column, |_| clock.zone.in_cell(&name, unit)).map(|zone| own.get_or_init(|| zone))?
            }
            Zone::Usual | Zone::Column(..) => &clock.zone,
            Zone::Utc => &UTC,
            Zone::Fixed(zone) => zone,
        };
        let with_half =
            columns.half_day.map(|column| self.filled(column).map(|half| format!("{} {half}", cell.to_text())));
        let with_half = with_half.transpose()?;
        let cell = with_half.as_deref().map_or(cell, Cell::Text);
        match self.read(columns.time, |_| clock.read(cell, columns.numbers, zone))? {
            Reading::At(time) if let Some(column) = columns.millis => {
                Ok(time.saturating_add((self.number(column)? * 1000.0) as i64))
            }
            Reading::At(time) => Ok(time),
            Reading::Missing => Err(Stop::Skip(Skip::NoTime)),
            Reading::Undecided => self.read(columns.time, |_| Err(undecided(&cell.to_text()))).map_err(Stop::Wait),
        }
    }

    #[inline]
    pub fn id(&self, line: u64, tally: &mut Tally) -> Result<Cow<'c, str>, Stop> {
        let is_plain = |id: &&str| (1..=MAX_NAME).contains(&id.len()) && id.is_ascii();
        match &self.layout.id {
            Id::File => Ok(self.layout.origin.id.as_str().into()),
            Id::Line => Ok(format!("{}#{line}", self.layout.origin.id).into()),
            Id::Columns(columns) => match columns[..] {
                [column] if let Some(id) = self.text(column).filter(is_plain) => Ok(id.into()),
                [column] => self.name(column, Skip::NoId, tally),
                _ => {
                    let parts: Result<Vec<_>, _> =
                        columns.iter().map(|&column| self.name(column, Skip::NoId, tally)).collect();
                    Ok(parts?.join("/").into())
                }
            },
            &Id::Owned { trip, user } => {
                let (trip, user) =
                    (self.name(trip, Skip::NoId, tally)?, self.name(user, Skip::NoId, tally).unwrap_or_default());
                Ok([&*trip, OWNER_MARK.encode_utf8(&mut [0]), &user].concat().into())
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

/// What a clock shows so many seconds after midnight, and the seconds of the whole days among those.
fn clock_time(seconds: f64) -> (String, f64) {
    const DAY: i64 = 86_400 * SECOND;
    let time = (seconds * SECOND as f64).round() as i64;
    let (whole, fraction) = (time.rem_euclid(DAY) / SECOND, time.rem_euclid(SECOND));
    (
        format!("{}:{:02}:{:02}.{fraction:06}", whole / 3600, whole / 60 % 60, whole % 60),
        time.div_euclid(DAY) as f64 * 86_400.0,
    )
}
