//! Local time: the zone of times that name none, and of the days that trips are cut into.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::{SECOND, calendar};
use crate::import::options::AmbiguousTime;
use crate::import::report::{Problem, quoted};

#[derive(Clone)]
pub(in crate::import) struct LocalZone {
    /// `None` if no zone was named, which means UTC.
    zone: Option<TimeZone>,
    ambiguous: Option<AmbiguousTime>,
}

impl LocalZone {
    pub fn new(name: Option<&str>, ambiguous: Option<AmbiguousTime>) -> Result<Self, Problem> {
        let named = |name: &str| {
            let fixed = calendar::offset(name).and_then(|seconds| Offset::from_seconds(seconds).ok());
            fixed.map(TimeZone::fixed).or_else(|| TimeZone::get(name).ok()).ok_or_else(|| {
                Problem::new(format!("--timezone {} is not known", quoted(name)))
                    .hint("give a name such as Europe/Berlin, or an offset such as +08:00")
            })
        };
        Ok(Self { zone: name.map(named).transpose()?, ambiguous })
    }

    pub const UTC: Self = Self { zone: None, ambiguous: None };

    /// The zone in a cell: its name, an offset, or a number east of Greenwich, whose `unit` in seconds may be known.
    pub fn in_cell(&self, text: &str, unit: Option<f64>) -> Result<Self, Problem> {
        let is_number = !(text.len() == 5
            && text.starts_with(['+', '-'])
            && !text.contains('.')
            && calendar::offset(text).is_some_and(|seconds| seconds % 900 == 0 && seconds.abs() <= 14 * 3600));
        let in_seconds = |number: f64| {
            [3600.0, 60.0, 1.0, 0.001]
                .map(|by_size| number * unit.unwrap_or(by_size))
                .into_iter()
                .find(|seconds| seconds.abs() <= 14.0 * 3600.0)
        };
        let zone = match text.parse().ok().filter(|_| is_number).and_then(in_seconds) {
            Some(seconds) => {
                Offset::from_seconds(seconds as i32).ok().filter(|_| seconds % 900.0 == 0.0).map(TimeZone::fixed)
            }
            // Some programs put the offset before the name: `(GMT-08:00) America/Los_Angeles`.
            None => [text, text.rsplit(' ').next().unwrap_or(text)]
                .iter()
                .find_map(|name| Self::new(Some(name), None).ok()?.zone),
        };
        let unknown = || {
            Problem::new(format!("{} is neither a time zone nor an offset from UTC", quoted(text)))
                .hint("give the zone of all rows, such as with --timezone Europe/Berlin")
        };
        Ok(Self { zone: Some(zone.ok_or_else(unknown)?), ambiguous: self.ambiguous })
    }

    pub fn is_named(&self) -> bool {
        self.zone.is_some()
    }

    /// The instant at which local clocks show `time`.
    #[inline]
    pub fn instant(&self, time: DateTime) -> Result<i64, Problem> {
        let Some(zone) = &self.zone else { return Ok(at_offset(time, 0)) };
        let (before, after, fate) = match zone.to_ambiguous_timestamp(time).offset() {
            AmbiguousOffset::Unambiguous { offset } => return Ok(at_offset(time, offset.seconds())),
            AmbiguousOffset::Fold { before, after } => (before, after, "occurs twice"),
            AmbiguousOffset::Gap { before, after } => (before, after, "does not occur"),
        };
        let (one, other) = (at_offset(time, before.seconds()), at_offset(time, after.seconds()));
        match self.ambiguous {
            Some(AmbiguousTime::Earlier) => Ok(one.min(other)),
            Some(AmbiguousTime::Later) => Ok(one.max(other)),
            None => Err(Problem::new(format!(
                "the local time {time} {fate} in the zone of --timezone, as the clocks change"
            ))
            .hint("choose with --ambiguous-time earlier or --ambiguous-time later")
            .beyond_row()),
        }
    }

    /// The local day of an instant, if the calendar reaches that far.
    pub fn day_of(&self, instant: i64) -> Option<Date> {
        Some(self.or_utc().to_datetime(Timestamp::from_microsecond(instant).ok()?).date())
    }

    /// The first instant after a local day.
    pub fn end_of(&self, day: Date) -> Option<i64> {
        let midnight = DateTime::from(day.tomorrow().ok()?);
        Some(self.or_utc().to_timestamp(midnight).ok()?.as_microsecond())
    }

    /// Twelve hours before noon. Counted from here, eight o'clock is eight hours also on the day
    /// when the clocks change.
    pub fn origin_of(&self, day: Date) -> Option<i64> {
        Some(self.or_utc().to_timestamp(day.at(12, 0, 0, 0)).ok()?.as_microsecond() - 12 * 3600 * SECOND)
    }

    fn or_utc(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.zone.as_ref().unwrap_or(&UTC)
    }
}

/// The instant at which clocks that are `offset` seconds ahead of UTC show `time`.
#[inline]
pub(super) fn at_offset(time: DateTime, offset: i32) -> i64 {
    const EPOCH: Date = Date::constant(1970, 1, 1);
    let of_day = 3600 * i64::from(time.hour()) + 60 * i64::from(time.minute()) + i64::from(time.second());
    let seconds = time.date().duration_since(EPOCH).as_secs() + of_day - i64::from(offset);
    seconds * SECOND + i64::from(time.subsec_nanosecond() / 1000)
}
