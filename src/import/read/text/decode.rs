//! The one place that opens input: it unpacks it, and decodes it to UTF-8.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stray;
use crate::import::report::{Meter, Problem, quoted};

const BLOCK: u64 = 64 << 10;
/// Twice what `xz -9` needs.
const XZ_MEMORY_KB: u32 = 132 << 10;

const UNREADABLE: [(&[u8], &str, &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "a workbook", "save the sheet as CSV"),
    (b"BZh91AY", "packed with bzip2", "unpack it, or pipe it in and name the file -"),
    (b"\x28\xB5\x2F\xFD", "packed with zstd", "unpack it, or pipe it in and name the file -"),
    (b"PAR1\x15", "a Parquet file", "import it through the Python package, or save it as CSV"),
    (b"SQLite format 3", "an SQLite database", "export the table as CSV"),
];

type Bytes = Box<dyn Read + Send>;

/// A stream of valid UTF-8. Bytes that are not valid become [strays](stray).
pub(in crate::import) struct Text {
    source: Bytes,
    meter: Arc<Meter>,
    /// Bytes that are read but not decoded: at most the start of one character.
    raw: Vec<u8>,
    decoded: Vec<u8>,
    taken: usize,
}

impl Text {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, encoding: Option<&'static Encoding>, meter: &Arc<Meter>) -> Result<Self, Problem> {
        let source: Bytes = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path).map_err(|cause| Problem::new(format!("cannot open it: {cause}")))?)
        };
        let unpacked = unpacked(Box::new(Counted { source, meter: Arc::clone(meter) }))?;
        let (head, source) = peek(unpacked)?;
        if let Some((_, what, cure)) = UNREADABLE.iter().find(|(magic, ..)| head.starts_with(magic)) {
            return Err(Problem::new(format!("it is {what}, not text")).hint(*cure));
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

fn unpacked(source: Bytes) -> io::Result<Bytes> {
    let (head, source) = peek(source)?;
    Ok(match head[..] {
        [0x1F, 0x8B, ..] => Box::new(flate2::read::MultiGzDecoder::new(source)),
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(BufReader::new(source), true, XZ_MEMORY_KB))
        }
        _ => source,
    })
}

/// The first bytes of a stream, and the whole stream.
fn peek(mut source: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::with_capacity(128);
    source.by_ref().take(128).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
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

struct Counted {
    source: Bytes,
    meter: Arc<Meter>,
}

impl Read for Counted {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.source.read(into).inspect(|&amount| self.meter.add(amount))
    }
}
