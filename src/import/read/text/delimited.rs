//! Delimited text, cut into chunks of whole records that threads can parse apart.

use std::io::BufRead;

use super::MAX_LINE;
use super::decode::Text;
use super::dialect::Dialect;
use super::records::{Record, Records, line_breaks};
use crate::import::report::Problem;

const CHUNK: usize = 512 << 10;

pub(in crate::import) struct Delimited {
    text: Text,
    /// Read and not yet handed out. It ends at a character's end, as the text's blocks do.
    pending: String,
    is_last: bool,
    line: u64,
    separator: u8,
}

/// Whole records.
pub(in crate::import) struct Chunk {
    text: String,
    line: u64,
    separator: u8,
}

impl Delimited {
    /// Finds the dialect with `sniff`, which gets the start of the text and whether that is all of
    /// it, and moves to the first row.
    pub fn open(
        text: Text,
        sniff: impl FnOnce(&str, bool) -> Result<Dialect, Problem>,
    ) -> Result<(Self, Dialect), Problem> {
        let mut this = Self { text, pending: String::new(), is_last: false, line: 1, separator: b',' };
        this.fill(CHUNK)?;
        while !this.is_last && this.last_line_end().is_none() {
            this.fill_further()?;
        }
        let dialect = sniff(&this.pending, this.is_last)?;
        this.pending.drain(..dialect.body);
        (this.line, this.separator) = (dialect.body_line, dialect.separator);
        Ok((this, dialect))
    }

    /// Whether the input ended within the part that was sniffed.
    pub fn is_all_read(&self) -> bool {
        self.is_last
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>, Problem> {
        self.fill(CHUNK)?;
        let end = loop {
            match self.last_record_end() {
                _ if self.is_last => break self.pending.len(),
                Ok(0) => self.fill_further()?,
                end => break end?,
            }
        };
        let rest = self.pending.split_off(end);
        let chunk =
            Chunk { text: std::mem::replace(&mut self.pending, rest), line: self.line, separator: self.separator };
        self.line += line_breaks(chunk.text.as_bytes());
        Ok((end > 0).then_some(chunk))
    }

    /// Hands every remaining record that is not blank to `each`.
    pub fn for_each(mut self, mut each: impl FnMut(&Record) -> Result<(), Problem>) -> Result<(), Problem> {
        while let Some(chunk) = self.next_chunk()? {
            chunk.for_each(|record| each(record).map_err(|problem| problem.line(record.line)))?;
        }
        Ok(())
    }

    fn fill(&mut self, len: usize) -> Result<(), Problem> {
        while !self.is_last && self.pending.len() < len {
            let block = self.text.fill_buf()?;
            let amount = block.len();
            self.pending.push_str(str::from_utf8(block).expect("the text is decoded"));
            self.text.consume(amount);
            self.is_last = amount == 0;
        }
        Ok(())
    }

    /// Reads on, because not even one record is complete.
    fn fill_further(&mut self) -> Result<(), Problem> {
        if self.pending.len() > MAX_LINE {
            let problem = Problem::new(format!("the line is longer than the limit of {} MiB", MAX_LINE >> 20));
            return Err(problem.hint("look for a quote that never closes").line(self.line));
        }
        self.fill((2 * self.pending.len()).min(MAX_LINE + 1))
    }

    fn last_line_end(&self) -> Option<usize> {
        // A return at the very end may be half of a line end.
        let text = self.pending.strip_suffix('\r').unwrap_or(&self.pending);
        memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map(|at| at + 1)
    }

    fn last_record_end(&self) -> Result<usize, Problem> {
        if self.is_last || !self.pending.contains('"') {
            return Ok(self.last_line_end().unwrap_or(0));
        }
        let (mut records, mut record) =
            (Records::new(&self.pending, self.separator, self.line, false), Record::default());
        while records.read(&mut record)? {}
        Ok(records.at)
    }
}

impl Chunk {
    /// Hands every record that is not blank to `each`.
    #[inline]
    pub fn for_each(&self, mut each: impl FnMut(&Record) -> Result<(), Problem>) -> Result<(), Problem> {
        let (mut records, mut record) = (Records::new(&self.text, self.separator, self.line, true), Record::default());
        while records.read(&mut record)? {
            if !record.is_blank() {
                each(&record)?;
            }
        }
        Ok(())
    }
}
