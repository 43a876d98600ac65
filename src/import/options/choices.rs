//! The options that take one of a few words. Each parses from, and prints as, the command's word.

use std::fmt;
use std::str::FromStr;

use crate::TimeKind;
use crate::error::Error;

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident, $option:literal, $expected:literal { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`:")] $(#[$variant_doc])* $variant,)*
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self, Error> {
                match word {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(Error::InvalidArgument { name: $option, value: format!("{word:?}"), expected: $expected }),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $word,)*
                })
            }
        }
    };
}

choice! {
    /// Where long tracks are cut into trips.
    Split, "split", "day, gap or none" {
        /// nowhere.
        None = "none",
        /// at each local midnight. A trip's id is `ID/2021-03-04`.
        Day = "day",
        /// wherever more than the largest gap passes. A trip's id is `ID/` and its start.
        Gap = "gap",
    }
}

choice! {
    /// How the times of each trajectory or trip are shifted.
    Align, "align", "start, day or none" {
        /// not at all.
        None = "none",
        /// so that it starts at 0.
        Start = "start",
        /// so that it starts on 1 January 1970, at its own local time of day.
        Day = "day",
    }
}

choice! {
    /// How to read a date such as `03/04/2021`.
    DateOrder, "date order", "dmy or mdy" {
        /// the third of April.
        DayFirst = "dmy",
        /// the fourth of March.
        MonthFirst = "mdy",
    }
}

choice! {
    /// How to read a local time that occurs twice, or never, because the clocks change.
    AmbiguousTime, "ambiguous time", "earlier or later" {
        /// as the earlier of the two instants.
        Earlier = "earlier",
        /// as the later one.
        Later = "later",
    }
}

choice! {
    /// What a time counts if it is a number.
    TimeUnit, "time unit", "ticks, s, ms, us, ns, excel or calendar" {
        /// nothing in particular. The store keeps the numbers as they are.
        Ticks = "ticks",
        /// seconds since 1970 UTC.
        Seconds = "s",
        /// milliseconds since 1970 UTC.
        Milliseconds = "ms",
        /// microseconds since 1970 UTC.
        Microseconds = "us",
        /// nanoseconds since 1970 UTC.
        Nanoseconds = "ns",
        /// days since 30 December 1899 in local time, as spreadsheets count. Rounded to seconds.
        Excel = "excel",
        /// nothing: its digits spell a local date and time, as `2024050106` does.
        Calendar = "calendar",
    }
}

choice! {
    /// The decimal mark of a graph's weights, where `1,234` leaves it open.
    DecimalMark, "decimal", "point or comma" {
        /// `1,234` is a thousand and more.
        Point = "point",
        /// `1,234` is a little over one.
        Comma = "comma",
    }
}

choice! {
    /// Whose ways are taken from OpenStreetMap.
    Profile, "profile", "car, bike or foot" {
        /// the roads that a car may use.
        Car = "car",
        /// the roads, paths and cycleways that a bicycle may use.
        Bike = "bike",
        /// the roads, paths, footways and steps that a walker may use.
        Foot = "foot",
    }
}

impl TimeUnit {
    pub(in crate::import) fn kind(self) -> TimeKind {
        if self == Self::Ticks { TimeKind::Ticks } else { TimeKind::Timestamps }
    }
}
