//! JSON as programs write it beyond the standard.

use std::io::{self, BufRead, Read};

use super::window::Window;

/// Reads `NaN`, which Python writes for a missing number, as `null`, and leaves out comments. A whole number
/// that is too long for the parser becomes a string, which keeps its digits.
///
/// It hands over a byte at a time, so the parser takes no more of the window than one value.
pub(in crate::import) struct Lenient<'a> {
    window: &'a mut Window,
    /// Whether the end of the line is the end of the input.
    is_one_line: bool,
    in_string: bool,
    is_escaped: bool,
    /// The rest of a `null` or a number, backwards.
    owed: Vec<u8>,
}

impl<'a> Lenient<'a> {
    pub fn new(window: &'a mut Window, is_one_line: bool) -> Self {
        Self { window, is_one_line, in_string: false, is_escaped: false, owed: Vec::new() }
    }

    #[inline]
    fn next_byte(&mut self) -> io::Result<Option<u8>> {
        if let Some(byte) = self.owed.pop() {
            return Ok(Some(byte));
        }
        if self.is_one_line && self.window.fill_buf()?.starts_with(b"\n") {
            return Ok(None);
        }
        let Some(byte) = self.window.next_byte()? else { return Ok(None) };
        match byte {
            _ if self.is_escaped => self.is_escaped = false,
            b'\\' => self.is_escaped = self.in_string,
            b'"' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            b'N' if self.window.next_byte()? == Some(b'a') && self.window.next_byte()? == Some(b'N') => {
                self.owed.extend(b"llu");
                return Ok(Some(b'n'));
            }
            b'-' | b'0'..=b'9' => return self.number(byte),
            b'/' if self.window.next_byte()? == Some(b'/') => {
                return self.window.skip_until(b'\n').map(|_| Some(b'\n'));
            }
            _ => {}
        }
        Ok(Some(byte))
    }

    /// Reads the number that begins with `first`, and gives its first byte.
    fn number(&mut self, first: u8) -> io::Result<Option<u8>> {
        self.owed.push(first);
        while let Some(&byte @ (b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-')) = self.window.fill_buf()?.first() {
            self.owed.push(byte);
            self.window.consume(1);
        }
        if self.owed.len() > 18 && self.owed[1..].iter().all(u8::is_ascii_digit) {
            self.owed.insert(0, b'"');
            self.owed.push(b'"');
        }
        self.owed.reverse();
        Ok(self.owed.pop())
    }
}

impl Read for Lenient<'_> {
    #[inline]
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let Some(slot) = into.first_mut() else { return Ok(0) };
        Ok(self.next_byte()?.map_or(0, |byte| {
            *slot = byte;
            1
        }))
    }
}
