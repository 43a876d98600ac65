//! What kind of time a text looks like, for choosing among columns.

use super::calendar::{self, Day, Zone};
use super::numeric::Numeric;
use crate::import::options::TimeUnit;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::import) enum Form {
    Number,
    /// Digits that spell a date of these two centuries, and perhaps a time.
    Digits,
    Date,
    TimeOfDay,
    /// A date and a time.
    Local,
    /// The same with a zone.
    Instant,
    Other,
}

impl Form {
    pub fn of(text: &str) -> Self {
        let text = text.trim();
        let is_recent = |written: calendar::Written| matches!(written.day, Day::Certain(date) if (1900..2100).contains(&date.year()));
        if calendar::digits(text).is_some_and(is_recent) {
            return Self::Digits;
        }
        if Numeric::parse(text).is_some() {
            return Self::Number;
        }
        match calendar::parse(text) {
            _ if calendar::is_time_of_day(text) => Self::TimeOfDay,
            Some(written) if matches!(written.zone, Zone::Offset(_)) => Self::Instant,
            // A table's column of dates prints with its midnight.
            Some(_) if !text.contains(':') || text.ends_with("T00:00:00") => Self::Date,
            Some(_) => Self::Local,
            None => Self::Other,
        }
    }
}

/// The unit in which a number is a likely Unix time.
pub(in crate::import) fn unit_by_size(text: &str) -> Option<TimeUnit> {
    Numeric::parse(text)?.likely_unit()
}
