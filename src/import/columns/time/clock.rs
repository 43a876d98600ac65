//! Cells to times, with what the whole import has learnt about how its times are written.

use std::sync::OnceLock;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::calendar;
use super::calendar::{Day, Written, Zone};
use super::numeric::Numeric;
use super::zone::{LocalZone, at_offset};
use crate::TimeKind;
use crate::import::options::{DateOrder, TimeUnit};
use crate::import::read::Cell;
use crate::import::read::text::{integer, is_missing};
use crate::import::report::{Problem, quoted};

/// What a cell says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::import) enum Reading {
    At(i64),
    Missing,
    /// A date such as `03/04/2021`, before any row has shown which number is the day.
    Undecided,
}

/// What a column's numbers are, unless the options or the store say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Numbers {
    Ticks,
    /// Unix times if they are large enough, or else ticks.
    BySize,
    /// Unix times. A small one is more likely a spreadsheet's date than ticks.
    Dates,
    /// What the column's name or its format says, or its digits show.
    In(TimeUnit),
}

pub(in crate::import) struct Clock {
    pub zone: LocalZone,
    unit: Option<TimeUnit>,
    /// The store's kind of time, if there is a store.
    stored: Option<TimeKind>,
    /// The unit of numbers whose size does not tell, if an earlier import was given one.
    pub usual_unit: Option<TimeUnit>,
    kind: OnceLock<TimeKind>,
    order: OnceLock<DateOrder>,
}

impl Clock {
    pub fn new(zone: LocalZone, unit: Option<TimeUnit>, order: Option<DateOrder>, stored: Option<TimeKind>) -> Self {
        Self {
            zone,
            unit,
            stored,
            usual_unit: None,
            kind: stored.or(unit.map(TimeUnit::kind)).map_or_else(OnceLock::new, OnceLock::from),
            order: order.map_or_else(OnceLock::new, OnceLock::from),
        }
    }

    pub fn kind(&self) -> TimeKind {
        self.kind.get().copied().unwrap_or(TimeKind::Ticks)
    }

    /// Whether an option or the store has settled what numbers count.
    pub fn knows_numbers(&self) -> bool {
        self.fixed_unit(Numbers::BySize).is_some()
    }

    /// The order of day and month: the one that was given or shown, or else `usual` from now on.
    pub fn settle_order(&self, usual: Option<DateOrder>) -> Option<DateOrder> {
        usual.map(|usual| self.order.get_or_init(|| usual)).or(self.order.get()).copied()
    }

    /// Settles the kind of time by a vote, so that one odd row at the top is the bad one.
    pub fn learn<'a>(&self, sample: impl Iterator<Item = &'a str>, numbers: Numbers) {
        if self.kind.get().is_none() {
            let kinds = sample.filter_map(|text| {
                self.read_text(text, numbers, &self.zone).ok().filter(|read| read.0 != Reading::Missing)
            });
            let (ticks, timestamps): (Vec<_>, Vec<_>) =
                kinds.map(|(_, kind)| kind).partition(|&kind| kind == TimeKind::Ticks);
            if let Some(&kind) = if ticks.len() > timestamps.len() { ticks } else { timestamps }.first() {
                self.kind.get_or_init(|| kind);
            }
        }
    }

    /// The short way for a plain number where only ticks can be.
    #[inline]
    pub fn read_tick(&self, cell: Cell, numbers: Numbers) -> Option<i64> {
        let are_ticks = self.fixed_unit(numbers) == Some(TimeUnit::Ticks) && self.kind.get() == Some(&TimeKind::Ticks);
        match cell {
            Cell::Text(text) if are_ticks => integer(text),
            Cell::Integer(tick) if are_ticks => Some(tick),
            _ => None,
        }
    }

    /// A time that names no zone is in `zone`.
    #[inline]
    pub fn read(&self, cell: Cell, numbers: Numbers, zone: &LocalZone) -> Result<Reading, Problem> {
        let (reading, kind) = match cell {
            Cell::Text(text) => self.read_text(text, numbers, zone)?,
            Cell::Integer(value) => self.read_integer(value, numbers, zone)?,
            Cell::Float(value) => self.read_text(&value.to_string(), numbers, zone)?,
            Cell::Timestamp(instant) => (Reading::At(instant), TimeKind::Timestamps),
            Cell::LocalTimestamp(time) => (Reading::At(zone.instant(wall_clock(time)?)?), TimeKind::Timestamps),
            Cell::Null => return Ok(Reading::Missing),
            Cell::Bytes(_) => return Err(Problem::new("it holds bytes, and no time")),
        };
        if reading == Reading::Missing || *self.kind.get_or_init(|| kind) == kind {
            return Ok(reading);
        }
        Err(self.wrong_kind(&cell.to_text(), kind))
    }

    #[inline]
    fn read_text(&self, text: &str, numbers: Numbers, zone: &LocalZone) -> Result<(Reading, TimeKind), Problem> {
        if let Some(value) = integer(text) {
            return self.read_integer(value, numbers, zone);
        }
        if let Some(written) = calendar::common(text) {
            return Ok((self.read_written(&written, text, zone)?, TimeKind::Timestamps));
        }
        let text = text.trim();
        // `1,212,010` is a number, though it has the three parts of a date.
        let number = || Numeric::parse(text);
        let is_number_first = !text.contains([':', '-', '/']);
        if let Some(number) = is_number_first.then(number).flatten() {
            self.read_number(number, (numbers, zone), &|| text.to_owned())
        } else if let Some(written) = calendar::parse(text).filter(|_| !text.starts_with(['-', '+'])) {
            Ok((self.read_written(&written, text, zone)?, TimeKind::Timestamps))
        } else if let Some(number) = number() {
            self.read_number(number, (numbers, zone), &|| text.to_owned())
        } else if let Ok(before_year_0) = text.parse::<Timestamp>() {
            Ok((Reading::At(before_year_0.as_microsecond()), TimeKind::Timestamps))
        } else if is_missing(text) {
            Ok((Reading::Missing, TimeKind::Ticks))
        } else {
            Err(Problem::new(format!("{} is not a time", quoted(text))))
        }
    }

    #[inline]
    fn read_integer(&self, value: i64, numbers: Numbers, zone: &LocalZone) -> Result<(Reading, TimeKind), Problem> {
        if self.fixed_unit(numbers) == Some(TimeUnit::Ticks) {
            return Ok((Reading::At(value), TimeKind::Ticks));
        }
        // `20210304120000` is no Unix time in any unit.
        if self.unit.is_none() && (19_000_000_000_000..22_000_000_000_000).contains(&value) {
            let text = value.to_string();
            if let Some(written) = calendar::parse(&text) {
                return Ok((self.read_written(&written, &text, zone)?, TimeKind::Timestamps));
            }
        }
        self.read_number(Numeric::whole(value), (numbers, zone), &|| value.to_string())
    }

    fn read_number(
        &self,
        number: Numeric,
        (numbers, zone): (Numbers, &LocalZone),
        text: &dyn Fn() -> String,
    ) -> Result<(Reading, TimeKind), Problem> {
        let unit = self.fixed_unit(numbers).or_else(|| number.likely_unit()).or(self.usual_unit);
        if unit.is_none() && numbers == Numbers::Dates {
            return Err(Problem::new(format!("{} is in a column of dates, but is no Unix time", quoted(&text())))
                .hint("if it is a spreadsheet's date, give --time-unit excel; if a plain number, --time-unit ticks"));
        }
        let unit = unit.unwrap_or(TimeUnit::Ticks);
        if unit == TimeUnit::Calendar {
            let text = text();
            let written = calendar::digits_in_any_century(&text).ok_or_else(|| {
                Problem::new(format!("{} spells no date, such as 2024050106", quoted(&text)))
                    .hint("if the column counts seconds since 1970, give --time-unit s")
            })?;
            return Ok((self.read_written(&written, &text, zone)?, TimeKind::Timestamps));
        }
        let time = match (number.in_unit(unit), unit) {
            (Some(time), TimeUnit::Excel) => zone.instant(wall_clock(time)?)?,
            (Some(time), _) => time,
            (None, TimeUnit::Ticks) => {
                return Err(Problem::new(format!("{} is not a whole number of ticks", quoted(&text()))).hint(
                    "if it counts seconds give --time-unit s; if it is a spreadsheet's date, --time-unit excel",
                ));
            }
            (None, _) => return Err(Problem::new(format!("{} is too large for a time in {unit}", quoted(&text())))),
        };
        Ok((Reading::At(time), unit.kind()))
    }

    #[inline]
    fn fixed_unit(&self, numbers: Numbers) -> Option<TimeUnit> {
        let are_ticks = self.stored.map_or(numbers == Numbers::Ticks, |kind| kind == TimeKind::Ticks);
        self.unit.or(are_ticks.then_some(TimeUnit::Ticks)).or(if let Numbers::In(unit) = numbers {
            Some(unit)
        } else {
            None
        })
    }

    #[inline]
    fn read_written(&self, written: &Written, text: &str, zone: &LocalZone) -> Result<Reading, Problem> {
        let date = match written.day {
            Day::Certain(date) => date,
            Day::Numeric { day_first: Some(_), month_first: Some(_) } if self.order.get().is_none() => {
                return Ok(Reading::Undecided);
            }
            Day::Numeric { day_first, month_first } => self.in_order(day_first, month_first, text)?,
        };
        let time = date.to_datetime(written.time);
        match written.zone {
            Zone::Offset(seconds) => Ok(Reading::At(at_offset(time, seconds))),
            Zone::Abbreviation if !self.zone.is_named() => {
                let problem =
                    Problem::new(format!("{} has an abbreviation that several zones may share", quoted(text)));
                Err(problem.hint("name the zone with --timezone, such as America/Chicago").beyond_row())
            }
            Zone::Abbreviation => self.zone.instant(time).map(Reading::At),
            Zone::Absent => zone.instant(time).map(Reading::At),
        }
    }

    /// The reading in the import's order, which the first date with only one reading sets.
    fn in_order(&self, day_first: Option<Date>, month_first: Option<Date>, text: &str) -> Result<Date, Problem> {
        let order =
            *self.order.get_or_init(|| if day_first.is_some() { DateOrder::DayFirst } else { DateOrder::MonthFirst });
        if order == DateOrder::DayFirst { day_first } else { month_first }.ok_or_else(|| {
            Problem::new(format!("{} is no date in the order {order}, which the other dates have", quoted(text)))
                .hint("one import has one --date-order; import files with another apart")
                .beyond_row()
        })
    }

    fn wrong_kind(&self, text: &str, kind: TimeKind) -> Problem {
        let others = if self.stored.is_some() { "the store's times" } else { "the other times" };
        if kind == TimeKind::Ticks {
            Problem::new(format!("{} is a plain number, but {others} are dates", quoted(text))).hint(
                "say what the numbers count since 1970 with --time-unit s, ms, us or ns, or give --time-unit ticks",
            )
        } else {
            Problem::new(format!("{} is a date, but {others} are plain numbers", quoted(text)))
                .hint("a store has one kind of time, which --time-unit can set when it is made")
        }
    }
}

/// The problem of a date that stayed [undecided](Reading::Undecided).
pub(in crate::import) fn undecided(text: &str) -> Problem {
    Problem::new(format!("{} may have the day or the month first, and no other date settles it", quoted(text)))
        .hint("give --date-order dmy or --date-order mdy")
        .beyond_row()
}

/// What a clock shows, from its microseconds since it showed 1970.
fn wall_clock(time: i64) -> Result<DateTime, Problem> {
    let beyond = |_| Problem::new("the time is outside the years -9999 to 9999");
    Ok(Offset::UTC.to_datetime(Timestamp::from_microsecond(time).map_err(beyond)?))
}
