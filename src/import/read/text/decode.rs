//! The one place that decodes input to UTF-8.

use std::io::{self, BufRead, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stray;
use crate::import::read::foreign::Foreign;
use crate::import::read::packed::{Stream, Unpacked, open_path};
use crate::import::report::{Meter, Problem, quoted};

const BLOCK: u64 = 64 << 10;

/// A stream of valid UTF-8. Bytes that are not valid become [strays](stray).
pub(in crate::import) struct Text {
    source: Stream,
    meter: Arc<Meter>,
    /// Bytes that are read but not decoded: at most the start of one character.
    raw: Vec<u8>,
    decoded: Vec<u8>,
    taken: usize,
}

impl Text {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>, meter: &Arc<Meter>) -> Result<Self, Problem> {
        Self::new(Unpacked::new(open_path(path)?, meter)?, path, encoding, meter)
    }

    /// The text of the file at `path`, which is open.
    pub fn new(
        Unpacked { head, source }: Unpacked,
        path: &Path,
        encoding: Option<&'static Encoding>,
        meter: &Arc<Meter>,
    ) -> Result<Self, Problem> {
        if let Some(foreign) = Foreign::of_bytes(&head) {
            return Err(foreign.refusal(path));
        }
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(encoding.or_else(|| evident_encoding(&head)).filter(|&encoding| encoding != UTF_8))
            .bom_override(true)
            .strip_bom(true)
            .utf8_passthru(true)
            .build(source);
        Ok(Self { source: Box::new(decoder), meter: Arc::clone(meter), raw: Vec::new(), decoded: Vec::new(), taken: 0 })
    }

    /// The start of the text, without leading blanks. Consumes nothing.
    pub fn head(&mut self) -> io::Result<&[u8]> {
        Ok(self.fill_buf()?.trim_ascii_start())
    }

    fn decode_block(&mut self) -> io::Result<()> {
        if self.meter.is_cancelled() {
            return Err(io::Error::other("cancelled"));
        }
        self.raw.reserve(BLOCK as usize);
        let is_last = self.source.by_ref().take(BLOCK).read_to_end(&mut self.raw)? < BLOCK as usize;
        self.decoded.clear();
        self.taken = 0;
        if str::from_utf8(&self.raw).is_ok() {
            std::mem::swap(&mut self.raw, &mut self.decoded);
            return Ok(());
        }
        let mut used = 0;
        for chunk in self.raw.utf8_chunks() {
            self.decoded.extend_from_slice(chunk.valid().as_bytes());
            used += chunk.valid().len();
            if is_last || used + chunk.invalid().len() < self.raw.len() {
                stray::push(&mut self.decoded, chunk.invalid());
                used += chunk.invalid().len();
            }
        }
        self.raw.drain(..used);
        Ok(())
    }
}

impl BufRead for Text {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken == self.decoded.len() {
            self.decode_block()?;
        }
        Ok(&self.decoded[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl Read for Text {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(into)?;
        self.consume(amount);
        Ok(amount)
    }
}

/// The encoding with this label, such as `windows-1250` or `cp932`.
pub(in crate::import) fn encoding_named(label: &str) -> Result<&'static Encoding, Problem> {
    let standard = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => label,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        Problem::new(format!("--encoding {} is not known", quoted(label)))
            .hint("give a label such as windows-1252, windows-1251, gbk or shift_jis")
    })
}

/// The encoding of a text without a byte-order mark, if its start shows or declares one.
fn evident_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => {
            let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
            let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
            let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
            // A declaration that can be read as ASCII is wrong if it says UTF-16.
            Encoding::for_label_no_replacement(label).filter(|encoding| encoding.is_ascii_compatible())
        }
    }
}
