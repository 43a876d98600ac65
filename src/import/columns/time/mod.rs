//! Times and lengths of time, as text and as the store's numbers.

mod calendar;
mod clock;
mod form;
mod numeric;
mod zone;

use jiff::{SignedDuration, Span, SpanRelativeTo, Timestamp};

pub(in crate::import) use calendar::century;
pub(in crate::import) use clock::{Clock, Numbers, Reading, undecided};
pub(in crate::import) use form::{Form, unit_by_size};
pub(in crate::import) use zone::LocalZone;

use self::numeric::Numeric;
use crate::TimeKind;
use crate::import::options::TimeUnit;
use crate::import::report::{Problem, quoted};

/// A second on a store of timestamps.
pub(in crate::import) const SECOND: i64 = 1_000_000;

/// A store's time as text that an import reads back: the number for ticks, and RFC 3339 in UTC for
/// timestamps. A timestamp outside the years -9999 to 9999 stays a number.
///
/// ```
/// use trajdb::{TimeKind, import::format_time};
///
/// assert_eq!(format_time(1_500_000, TimeKind::Timestamps), "1970-01-01T00:00:01.5Z");
/// assert_eq!(format_time(1_500_000, TimeKind::Ticks), "1500000");
/// ```
#[must_use]
pub fn format_time(time: i64, kind: TimeKind) -> String {
    match Timestamp::from_microsecond(time) {
        Ok(timestamp) if kind == TimeKind::Timestamps => timestamp.to_string(),
        _ => time.to_string(),
    }
}

/// A length of time that is not negative: a number of ticks, or on a store of timestamps a number of
/// seconds or a text such as `10m`, `1h30m` or `2 days`.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the text is none of these.
pub fn parse_duration(text: &str, kind: TimeKind) -> crate::Result<i64> {
    let with_units = || {
        let duration = text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
        i64::try_from(duration.as_micros()).ok()
    };
    let in_unit = |unit| Numeric::parse(text)?.in_unit(unit);
    let (length, expected) = match kind {
        TimeKind::Ticks => (in_unit(TimeUnit::Ticks), "the times are ticks, so give a whole number"),
        TimeKind::Timestamps => {
            (in_unit(TimeUnit::Seconds).or_else(with_units), "give seconds, or a length such as 10m, 1h30m or 2d")
        }
    };
    let problem = || Problem::new(format!("{} is not a length of time", quoted(text))).hint(expected).into();
    length.filter(|&length| length >= 0).ok_or_else(problem)
}

/// A length of time as [`parse_duration`] reads it.
pub(in crate::import) fn format_duration(length: i64, kind: TimeKind) -> String {
    match kind {
        TimeKind::Ticks => length.to_string(),
        TimeKind::Timestamps => format!("{:#}", SignedDuration::from_micros(length)),
    }
}
