//! Tables that a program holds in memory.

use std::borrow::Cow;

use crate::error::Result;

/// A value in a [`Table`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Null,
    /// Text, which is read as a field of a file would be. An id or a place is kept exactly.
    Text(&'a str),
    /// A whole number.
    Integer(i64),
    /// Any other number. NaN is no value.
    Float(f64),
    /// An instant, in microseconds since 1970 UTC.
    Timestamp(i64),
    /// A date and time without a zone, in microseconds since 1970 on the same clock. It is in the
    /// zone of [`Options::timezone`](crate::import::Options::timezone), or else UTC.
    LocalTimestamp(i64),
    /// Bytes: a geometry as WKB, or an id, which is kept in hex.
    Bytes(&'a [u8]),
}

impl<'a> Cell<'a> {
    /// The text that a file would have in place of this value.
    pub(in crate::import) fn to_text(self) -> Cow<'a, str> {
        let timestamp =
            |time| jiff::Timestamp::from_microsecond(time).map_or_else(|_| time.to_string(), |time| time.to_string());
        match self {
            Self::Text(text) => text.into(),
            Self::Integer(value) => value.to_string().into(),
            Self::Float(value) if !value.is_nan() => value.to_string().into(),
            Self::Timestamp(time) => timestamp(time).into(),
            Self::LocalTimestamp(time) => timestamp(time).trim_end_matches('Z').to_owned().into(),
            Self::Bytes(bytes) => bytes
                .iter()
                .flat_map(|byte| [byte >> 4, byte & 15])
                .filter_map(|digit| char::from_digit(digit.into(), 16))
                .collect(),
            Self::Null | Self::Float(_) => "".into(),
        }
    }
}

/// Rows with named columns, read once from first to last and under the same rules as a file.
///
/// ```
/// use trajdb::import::{Cell, Table};
///
/// struct Clicks(Vec<(String, String, i64)>);
///
/// impl Table for Clicks {
///     fn columns(&self) -> Vec<String> {
///         ["session", "page", "time"].map(String::from).into()
///     }
///
///     fn for_each_row(&mut self, each: &mut dyn FnMut(&[Cell<'_>]) -> trajdb::Result<()>) -> trajdb::Result<()> {
///         self.0.iter().try_for_each(|(session, page, time)| {
///             each(&[Cell::Text(session), Cell::Text(page), Cell::Timestamp(*time)])
///         })
///     }
/// }
/// ```
pub trait Table {
    /// The columns' names.
    fn columns(&self) -> Vec<String>;

    /// Calls `each` with every row, one cell a column.
    ///
    /// # Errors
    /// The first error of `each`. If the table itself fails, it returns
    /// [`Error::Cancelled`](crate::Error::Cancelled) and keeps its own error for its owner.
    fn for_each_row(&mut self, each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>) -> Result<()>;
}

/// Whatever a reader holds a value in.
pub(in crate::import) trait AsCell {
    fn as_cell(&self) -> Cell<'_>;
}

impl AsCell for Cell<'_> {
    fn as_cell(&self) -> Cell<'_> {
        *self
    }
}

impl AsCell for Cow<'_, str> {
    #[inline]
    fn as_cell(&self) -> Cell<'_> {
        Cell::Text(self)
    }
}

impl AsCell for String {
    fn as_cell(&self) -> Cell<'_> {
        Cell::Text(self)
    }
}
