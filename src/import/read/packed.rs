//! The one place that opens input, and unpacks gzip, xz and zstd.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::disk::{Bytes, Scratch};
use crate::import::report::{Meter, Problem};

/// Twice what `xz -9` needs.
const XZ_MEMORY_KB: u32 = 132 << 10;

/// The most that is copied out of a pipe or an archive, for a format that cannot be read from front to back.
pub(super) const MAX_COPY: u64 = 1 << 30;

pub(in crate::import) type Stream = Box<dyn Read + Send>;

/// Opens a file, or standard input for `-`.
pub(in crate::import) fn open_path(path: &Path) -> Result<Stream, Problem> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|cause| Problem::new(format!("cannot open it: {cause}")))?))
}

/// A whole stream, and a copy of its first bytes.
pub(in crate::import) struct Unpacked {
    pub head: Vec<u8>,
    pub source: Stream,
}

impl Unpacked {
    /// The meter counts the bytes before they are unpacked.
    pub fn new(source: Stream, meter: &Arc<Meter>) -> io::Result<Self> {
        let Self { head, source } = Self::peek(Box::new(Counted { source, meter: Arc::clone(meter) }))?;
        Self::peek(match head[..] {
            [0x1F, 0x8B, ..] => Box::new(flate2::read::MultiGzDecoder::new(source)),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(BufReader::new(source), true, XZ_MEMORY_KB))
            }
            // A frame, or one that is skipped. The decoder refuses a window of over 128 MiB.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Box::new(zstd::Decoder::new(source)?),
            _ => return Ok(Self { head, source }),
        })
    }

    fn peek(mut source: Stream) -> io::Result<Self> {
        let mut head = Vec::with_capacity(128);
        source.by_ref().take(128).read_to_end(&mut head)?;
        Ok(Self { head: head.clone(), source: Box::new(Cursor::new(head).chain(source)) })
    }
}

struct Counted {
    source: Stream,
    meter: Arc<Meter>,
}

impl Read for Counted {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.meter.is_cancelled() {
            return Err(io::Error::other("cancelled"));
        }
        self.source.read(into).inspect(|&amount| self.meter.add(amount))
    }
}

pub(super) trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

/// Bytes that can be read in any order, by several threads.
#[derive(Clone)]
pub(super) enum Seekable {
    File(Arc<PathBuf>),
    Copy(Bytes),
}

impl Seekable {
    pub fn copy_of(mut source: impl Read, scratch: &Scratch) -> Result<Self, Problem> {
        let (mut spool, mut block) = (scratch.spool(), vec![0; 1 << 16]);
        let failed = |error: crate::Error| Problem::new(error.to_string());
        while let len @ 1.. = source.read(&mut block)? {
            spool.write(&block[..len]).map_err(failed)?;
            require_copyable(spool.len())?;
        }
        spool.finish().map(Self::Copy).map_err(failed)
    }

    pub fn open(&self) -> io::Result<Box<dyn ReadSeek>> {
        Ok(match self {
            Self::File(path) => Box::new(BufReader::new(File::open(&**path)?)),
            Self::Copy(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }
}

pub(super) fn require_copyable(len: u64) -> Result<(), Problem> {
    if len <= MAX_COPY {
        return Ok(());
    }
    let problem =
        Problem::new("it is larger than the limit of 1 GiB on an archive or a Parquet file that is packed or piped");
    Err(problem.hint("unpack it into a file first"))
}
