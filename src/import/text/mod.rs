//! Bytes to text, and text to records and numbers. Nothing here knows what the values mean.

mod decode;
mod delimited;
mod dialect;
mod lenient;
mod number;
mod records;
mod stray;
mod window;
mod xml;

pub(super) use decode::{Text, encoding_named};
pub(super) use delimited::{Chunk, Delimited};
pub(super) use dialect::{Dialect, plain_name};
pub(super) use lenient::Lenient;
pub(super) use number::{Decimal, integer, is_missing, is_number, number, plain_number};
pub(super) use records::{Record, starts_as_comment};
pub(super) use stray::mended;
pub(super) use window::{Position, Window};
pub(super) use xml::{Element, Xml, XmlEvent};

/// The most bytes in a line of delimited text, or in one tag or text of XML.
pub(super) const MAX_LINE: usize = 16 << 20;
/// The most bytes in a field of delimited text.
pub(super) const MAX_FIELD: usize = 4 << 20;
/// The most fields in a line.
pub(super) const MAX_COLUMNS: usize = 20_000;
/// The deepest nesting of XML, which is also the JSON parser's own limit.
pub(super) const MAX_DEPTH: usize = 128;
