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

pub(in crate::import) use decode::{Text, encoding_named};
pub(in crate::import) use delimited::{Chunk, Delimited};
pub(in crate::import) use dialect::{Dialect, plain_name};
pub(in crate::import) use lenient::Lenient;
pub(in crate::import) use number::{Decimal, integer, is_missing, is_number, number, plain_number};
pub(in crate::import) use records::{Record, starts_as_comment};
pub(in crate::import) use stray::mended;
pub(in crate::import) use window::{Position, Window};
pub(in crate::import) use xml::{Element, Xml, XmlEvent};

/// The most bytes in a line of delimited text, or in one tag or text of XML.
pub(in crate::import) const MAX_LINE: usize = 16 << 20;
/// The most bytes in a field of delimited text.
pub(in crate::import) const MAX_FIELD: usize = 4 << 20;
/// The most fields in a line.
pub(in crate::import) const MAX_COLUMNS: usize = 20_000;
/// The deepest nesting of XML, which is also the JSON parser's own limit.
pub(in crate::import) const MAX_DEPTH: usize = 128;
