//! A zip archive's members. Each is opened by itself, so that threads can read several.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use zip::{CompressionMethod, ZipArchive};

use super::packed::{Seekable, Stream};
use crate::import::report::Problem;

pub(super) const MAGIC: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

/// How many archives may stand around a file.
pub(super) const MAX_NESTING: usize = 3;
const MAX_MEMBERS: u64 = 500_000;

/// An archive, with those in it, may unpack to this many times its size, or to this many bytes.
const MAX_GROWTH: (u64, u64) = (200, 256 << 20);

/// What an archive and those in it may still hold.
pub(super) struct Allowance {
    members: u64,
    bytes: u64,
}

impl Allowance {
    pub fn for_size(size: u64) -> Self {
        Self { members: MAX_MEMBERS, bytes: size.saturating_mul(MAX_GROWTH.0).max(MAX_GROWTH.1) }
    }
}

#[derive(Clone)]
pub(super) struct Member {
    archive: Seekable,
    /// It is only a name: nothing is written there.
    pub path: PathBuf,
    pub size: u64,
    start: u64,
    packed_size: u64,
    method: CompressionMethod,
    is_encrypted: bool,
    checksum: u32,
}

/// The files in an archive, in the order of their paths.
pub(super) fn members(archive: &Seekable, allowance: &mut Allowance) -> Result<Vec<Member>, Problem> {
    let broken = |error| Problem::new(format!("it is a zip archive or a workbook, and cannot be read: {error}"));
    let past = |limit: &str| {
        Problem::new(format!("the archive is past the limit of {limit}")).hint("unpack it, and import the folder")
    };
    if stated_members(archive)? > allowance.members {
        return Err(past("500,000 files"));
    }
    let mut zip = ZipArchive::new(archive.open()?).map_err(broken)?;
    allowance.members = allowance.members.checked_sub(zip.len() as u64).ok_or_else(|| past("500,000 files"))?;
    let mut members = Vec::new();
    for index in 0..zip.len() {
        let file = zip.by_index_raw(index).map_err(broken)?;
        allowance.bytes = allowance
            .bytes
            .checked_sub(file.size())
            .ok_or_else(|| past("200 times its own size, or 256 MiB, once unpacked"))?;
        let name = file.name().map_err(broken)?;
        members.extend(file.is_file().then(|| Member {
            archive: archive.clone(),
            path: name.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part)).collect(),
            size: file.size(),
            start: file.data_start().unwrap_or(u64::MAX),
            packed_size: file.compressed_size(),
            method: file.compression(),
            is_encrypted: file.encrypted(),
            checksum: file.crc32(),
        }));
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(members)
}

/// How many files a large archive says it has, read before its whole index is. Any other has under 65,536.
fn stated_members(archive: &Seekable) -> io::Result<u64> {
    /// The record with that number, and at most a comment of 64 KiB.
    const TAIL: u64 = 66 << 10;
    let (mut file, mut tail) = (archive.open()?, Vec::new());
    let len = file.seek(SeekFrom::End(0))?;
    file.seek(SeekFrom::Start(len.saturating_sub(TAIL)))?;
    file.read_to_end(&mut tail)?;
    // The record's mark, and the 44 bytes that it has after its length.
    let record = memchr::memmem::rfind(&tail, b"PK\x06\x06\x2c\0\0\0\0\0\0\0");
    Ok(record.and_then(|at| tail.get(at + 32..)?.first_chunk().copied()).map_or(0, u64::from_le_bytes))
}

impl Member {
    pub fn open(&self) -> Result<Stream, Problem> {
        let mut file = self.archive.open()?;
        file.seek(SeekFrom::Start(self.start))?;
        let packed = file.take(self.packed_size);
        let source: Stream = match self.method {
            CompressionMethod::STORE if !self.is_encrypted => Box::new(packed),
            CompressionMethod::DEFLATE if !self.is_encrypted => Box::new(flate2::read::DeflateDecoder::new(packed)),
            CompressionMethod::ZSTD if !self.is_encrypted => Box::new(zstd::Decoder::new(packed)?),
            _ => {
                let how = if self.is_encrypted { "encrypted" } else { "packed with a method other than deflate" };
                return Err(Problem::new(format!("it is {how}")).hint("unpack the archive, and import the folder"));
            }
        };
        Ok(Box::new(Checked { source, left: self.size, expected: self.checksum, hasher: crc32fast::Hasher::new() }))
    }
}

/// Holds a member to the size and the checksum that its archive states.
struct Checked {
    source: Stream,
    left: u64,
    expected: u32,
    hasher: crc32fast::Hasher,
}

impl Read for Checked {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let damaged = || io::Error::other("its size or its checksum is not what the archive says");
        let len = self.source.read(into)?;
        self.left = self.left.checked_sub(len as u64).ok_or_else(damaged)?;
        self.hasher.update(&into[..len]);
        let has_ended = len == 0 && !into.is_empty();
        if has_ended && (self.left > 0 || self.hasher.clone().finalize() != self.expected) {
            Err(damaged())
        } else {
            Ok(len)
        }
    }
}
