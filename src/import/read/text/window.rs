//! A limit on how much a streaming parser may read at one go, and the line that it has reached.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::rc::Rc;

use super::decode::Text;
use super::records::starts_as_comment;

/// What the owner of a parser can see and do while the parser holds the [`Window`].
#[derive(Default)]
pub(in crate::import) struct Position {
    breaks: Cell<u64>,
    taken: Cell<usize>,
}

impl Position {
    pub fn line(&self) -> u64 {
        self.breaks.get() + 1
    }

    /// The bytes read since the parser last held nothing.
    pub fn taken(&self) -> usize {
        self.taken.get()
    }

    /// Lets the parser read as much again, now that it holds nothing.
    pub fn renew(&self) {
        self.taken.set(0);
    }
}

pub(in crate::import) struct Window {
    text: Text,
    position: Rc<Position>,
    limit: usize,
    /// What the limit is on, for the message.
    unit: &'static str,
}

impl Window {
    pub fn new(text: Text, limit: usize, unit: &'static str) -> (Self, Rc<Position>) {
        let position = Rc::default();
        (Self { text, position: Rc::clone(&position), limit, unit }, position)
    }

    #[inline]
    pub fn next_byte(&mut self) -> io::Result<Option<u8>> {
        let byte = self.fill_buf()?.first().copied();
        self.consume(byte.map_or(0, |_| 1));
        Ok(byte)
    }

    /// Skips blanks and comments, and gives the line of what follows them.
    pub fn next_line_with_text(&mut self) -> io::Result<Option<u64>> {
        loop {
            let block = self.fill_buf()?;
            let (len, blanks) = (block.len(), block.len() - block.trim_ascii_start().len());
            let is_comment = starts_as_comment(&block[blanks..]);
            self.consume(blanks);
            if is_comment {
                self.skip_until(b'\n')?;
            } else if blanks < len || len == 0 {
                return Ok((len > 0).then(|| self.position.line()));
            }
        }
    }
}

impl BufRead for Window {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position.taken.get() > self.limit {
            return Err(io::Error::other(format!(
                "{} is longer than the limit of {} MiB",
                self.unit,
                self.limit >> 20
            )));
        }
        self.text.fill_buf()
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        if amount > 0 {
            let taken = self.text.fill_buf().map_or(&[][..], |block| &block[..amount]);
            let breaks: u64 = taken.iter().map(|&byte| u64::from(byte == b'\n')).sum();
            self.position.breaks.update(|before| before + breaks);
            self.position.taken.update(|before| before + amount);
            self.text.consume(amount);
        }
    }
}

impl Read for Window {
    #[inline]
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(into).inspect(|&amount| self.consume(amount))
    }
}
