//! Delimited text to records.
//!
//! The `csv` crate cannot serve here: spaces must be trimmed outside quotes and kept inside them, a
//! quote may follow a space, and a run of spaces may be the separator.

use std::borrow::Cow;

use super::{MAX_COLUMNS, MAX_FIELD};
use crate::import::report::Problem;

/// A line of fields; more than a line if a quoted field holds line breaks.
#[derive(Default)]
pub(in crate::import) struct Record<'a> {
    pub fields: Vec<Cow<'a, str>>,
    /// The record as it was written.
    pub raw: &'a str,
    pub line: u64,
}

impl Record<'_> {
    pub fn is_blank(&self) -> bool {
        self.fields.iter().all(|field| field.is_empty())
    }

    /// The number of fields up to the last one that holds something.
    pub fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether this starts as a comment does. So may an id: see [`is_comment`](Self::is_comment).
    #[inline]
    pub fn has_comment_mark(&self) -> bool {
        starts_as_comment(self.raw.as_bytes().trim_ascii_start())
    }

    /// Whether this is a comment in a table of `width` columns. `#7,a,0,5` is a row.
    #[inline]
    pub fn is_comment(&self, width: usize) -> bool {
        let mark_stands_alone = || self.raw.trim_start().trim_start_matches(['#', '%', '/']).starts_with(' ');
        self.has_comment_mark() && (self.fields.len() != width || mark_stands_alone())
    }
}

pub(super) struct Records<'a> {
    text: &'a str,
    /// A space stands for any run of spaces and tabs.
    separator: u8,
    /// Whether the input ends with this text. If not, an unfinished record is left unread.
    is_last: bool,
    pub at: usize,
    pub line: u64,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8, line: u64, is_last: bool) -> Self {
        Self { text, separator, is_last, at: 0, line }
    }

    /// Reads the next record, and tells whether there was one.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "as a call, it slows an import by a tenth")]
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool, Problem> {
        let bytes = self.text.as_bytes();
        if self.at == bytes.len() {
            return Ok(false);
        }
        record.fields.clear();
        let (mut at, mut breaks) = (self.at, 1);
        loop {
            at = self.skip_blanks(at);
            let (field, end) = if bytes.get(at) == Some(&b'"') {
                let Some((field, end)) = self.quoted_field(at)? else { return Ok(false) };
                breaks += line_breaks(&bytes[at..end]);
                (field, end)
            } else {
                let end = self.field_end(at);
                (self.text[at..end].trim_ascii_end().into(), end)
            };
            if field.len() > MAX_FIELD || record.fields.len() == MAX_COLUMNS {
                return Err(past_limit(field.len()).line(self.line));
            }
            record.fields.push(field);
            at = if self.separator == b' ' { self.skip_blanks(end) } else { end };
            match bytes.get(at) {
                None | Some(b'\n' | b'\r') => break,
                Some(_) => at += usize::from(self.separator != b' '),
            }
        }
        let next = match bytes[at..] {
            [] | [b'\r'] if !self.is_last => return Ok(false),
            [] => at,
            [b'\r', b'\n', ..] => at + 2,
            _ => at + 1,
        };
        (record.raw, record.line) = (&self.text[self.at..at], self.line);
        (self.at, self.line) = (next, self.line + breaks);
        Ok(true)
    }

    #[inline]
    fn skip_blanks(&self, mut at: usize) -> usize {
        let is_blank = |&byte: &u8| byte == b' ' || (byte == b'\t' && self.separator != b'\t');
        while self.text.as_bytes().get(at).is_some_and(is_blank) {
            at += 1;
        }
        at
    }

    /// Looks at eight bytes at a time: a loop over single bytes mispredicts its end in every field.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "it runs for every field")]
    fn field_end(&self, mut at: usize) -> usize {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        let bytes = self.text.as_bytes();
        let is_end =
            |byte| byte == self.separator || matches!(byte, b'\n' | b'\r') || (byte == b'\t' && self.separator == b' ');
        // The lowest bit that is set marks the first byte below `limit`.
        let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
        while let Some(word) = bytes[at..].first_chunk().copied().map(u64::from_le_bytes) {
            let marks = below(word ^ (ONES * u64::from(self.separator)), 1) | below(word, b'\r' + 1);
            if marks == 0 {
                at += 8;
                continue;
            }
            at += marks.trailing_zeros() as usize / 8;
            if is_end(bytes[at]) {
                return at;
            }
            at += 1;
        }
        bytes[at..].iter().position(|&byte| is_end(byte)).map_or(bytes.len(), |offset| at + offset)
    }

    /// The field whose opening quote is at `open`, and its end; `None` if the text ends first.
    fn quoted_field(&self, open: usize) -> Result<Option<(Cow<'a, str>, usize)>, Problem> {
        let bytes = self.text.as_bytes();
        let (mut at, mut has_quotes) = (open + 1, false);
        let close = loop {
            match memchr::memchr(b'"', &bytes[at..]).map(|offset| at + offset) {
                Some(quote) if bytes.get(quote + 1) == Some(&b'"') => (at, has_quotes) = (quote + 2, true),
                Some(quote) => break quote,
                None if self.is_last => return Err(Problem::new("a quote opens here and never closes").line(self.line)),
                None => return Ok(None),
            }
        };
        let (inside, end) = (&self.text[open + 1..close], self.field_end(close + 1));
        if bytes[close + 1..end].trim_ascii().is_empty() {
            return Ok(Some((if has_quotes { inside.replace("\"\"", "\"").into() } else { inside.into() }, end)));
        }
        // Text after the closing quote shows that the quotes belong to the value, as in `"Old" Town`.
        let end = self.field_end(open);
        Ok(Some((self.text[open..end].trim_ascii_end().into(), end)))
    }
}

/// Whether a line starts with a comment's mark, or with the fence of text that was copied from a page.
#[inline]
pub(in crate::import) fn starts_as_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..])
}

fn past_limit(field: usize) -> Problem {
    Problem::new(if field > MAX_FIELD {
        format!("a field is longer than the limit of {} MiB", MAX_FIELD >> 20)
    } else {
        format!("the line has more than the limit of {MAX_COLUMNS} fields")
    })
}

/// The number of line ends, of any of the three kinds.
pub(super) fn line_breaks(bytes: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', bytes).count() + lone_returns.count()) as u64
}
