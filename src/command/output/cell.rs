//! One value, in each of the forms of output.

use std::io::{self, Write};

use crate::TimeKind;
use crate::import::format_time;

use super::text::write_csv;
use crate::text::printable;

/// A value, and what it means.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a str),
    Count(u64),
    Time(i64, TimeKind),
    /// A similarity, or a part of one.
    Share(f64),
    /// The length of a path, which is known to seven digits, and infinite if there is none.
    Distance(f64),
    Number(f64),
    Missing,
}

impl Cell<'_> {
    pub(super) fn write_csv(self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Text(text) => write_csv(out, text),
            Self::Count(count) => write!(out, "{count}"),
            Self::Time(ticks, TimeKind::Ticks) => write!(out, "{ticks}"),
            Self::Time(time, kind) => out.write_all(format_time(time, kind).as_bytes()),
            Self::Share(share) => write!(out, "{share:.12}"),
            Self::Distance(distance) => write!(out, "{}", distance as f32),
            Self::Number(number) => write!(out, "{number}"),
            Self::Missing => Ok(()),
        }
    }

    fn write_json(self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Text(text) => Ok(serde_json::to_writer(out, text)?),
            Self::Time(time, kind) if kind != TimeKind::Ticks => write!(out, "\"{}\"", format_time(time, kind)),
            Self::Distance(f64::INFINITY) | Self::Missing => out.write_all(b"null"),
            number => number.write_csv(out),
        }
    }

    /// As people read it.
    pub fn shown(self) -> String {
        match self {
            Self::Text(text) => printable(text).into_owned(),
            Self::Count(count) => count.to_string(),
            Self::Time(time, kind) => format_time(time, kind),
            Self::Share(share) if share > 0.0 && share < 1e-5 => format!("{share:.2e}"),
            Self::Share(share) => format!("{share:.6}"),
            Self::Distance(f64::INFINITY) => "no path".to_owned(),
            Self::Distance(distance) => (distance as f32).to_string(),
            Self::Number(number) => number.to_string(),
            Self::Missing => "-".to_owned(),
        }
    }
}

/// Writes a JSON object. The keys need no escapes.
pub fn write_object<'a>(out: &mut impl Write, fields: impl IntoIterator<Item = (&'a str, Cell<'a>)>) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, (key, cell)) in fields.into_iter().enumerate() {
        write!(out, "{}\"{key}\":", if index == 0 { "" } else { "," })?;
        cell.write_json(out)?;
    }
    out.write_all(b"}")
}
