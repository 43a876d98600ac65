//! The commit log: a header, the manifest, commits, and zeros up to a fixed length.
//!
//! The length is fixed so that a file that was cut short is known to be damaged, rather than taken
//! for a log with fewer commits; and so that a commit's sync has no file size to record.

use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::files::{LOG, NEW_LOG};
use crate::disk::{Bytes, File, Folder};
use crate::error::{Error, Result};
use crate::format::{Header, Magic};

const MAGIC: Magic = *b"trajdb.l";
const FRAME: u64 = size_of::<Frame>() as u64;

/// Zeros are written this far ahead of the commits. Syncing bytes that replace others is cheaper
/// than syncing bytes for which the file system must first find room.
const RUNWAY: u64 = 128 << 10;

#[derive(Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct LogHeader {
    file: Header,
    /// Random. It tells this log from the next, and is part of each frame's checksum, so that no
    /// stored data can pass for a frame.
    salt: U64,
    len: U64,
    reserved: U32,
    checksum: U32,
}

impl LogHeader {
    fn expected_checksum(&self) -> u32 {
        crc32fast::hash(&self.as_bytes()[..size_of::<Self>() - 4])
    }
}

/// What stands before each record.
#[derive(Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct Frame {
    len: U64,
    record_checksum: U32,
    checksum: U32,
}

impl Frame {
    fn expected_checksum(&self, salt: u64, offset: u64) -> u32 {
        crc32fast::hash(bytemuck::cast_slice(&[salt, offset, self.len.get(), self.record_checksum.get().into()]))
    }
}

/// Taken backwards. In a record each block is followed by its own checksum, and the two cancel out:
/// forwards, all records of one shape would have the same checksum, and so would any mix of them.
fn record_checksum(record: &[u8]) -> u32 {
    crc32fast::hash(&record.iter().rev().copied().collect::<Vec<u8>>())
}

/// A record with its frame, as it stands at `cursor`; and the cursor after it.
fn framed(record: &[u8], cursor: Cursor) -> (Vec<u8>, Cursor) {
    let mut frame = Frame {
        len: (record.len() as u64).into(),
        record_checksum: record_checksum(record).into(),
        checksum: 0.into(),
    };
    frame.checksum = frame.expected_checksum(cursor.salt, cursor.end).into();
    let mut bytes = [frame.as_bytes(), record].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    (bytes, cursor.after(frame))
}

/// A random number that needs no secrecy.
pub(super) fn random() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

/// How far a log has been read.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Cursor {
    pub salt: u64,
    /// Where the last whole record begins and ends.
    last: u64,
    end: u64,
    /// The checksum in its frame.
    seal: u32,
    len: u64,
    /// Whether the remains of an unfinished commit follow.
    pub torn: bool,
}

impl Cursor {
    /// The cursor after the record that stands here, with this frame.
    fn after(self, frame: Frame) -> Self {
        let end = self.end + FRAME + frame.len.get().next_multiple_of(8);
        Self { last: self.end, end, seal: frame.checksum.get(), ..self }
    }

    /// The cursor before the first record.
    fn start(salt: u64, len: u64) -> Self {
        Self { salt, last: 0, end: size_of::<LogHeader>() as u64, seal: 0, len, torn: false }
    }

    pub fn room(&self) -> u64 {
        self.len - self.end
    }

    pub fn fits(&self, record: &[u8]) -> bool {
        !self.torn && FRAME + (record.len() as u64).next_multiple_of(8) <= self.room()
    }
}

pub(super) struct Log {
    file: File,
    salt: u64,
    len: u64,
}

impl Log {
    pub fn open(folder: &Folder, writable: bool) -> Result<Self> {
        let file = folder.open(LOG, writable)?;
        let len = file.len()?;
        let bytes = file.read(0, len.min(size_of::<LogHeader>() as u64) as usize)?;
        Header::check(&bytes, MAGIC, file.path())?;
        let damaged = |cause: String| Err(Error::corrupt(&**file.path(), "header", cause));
        match LogHeader::read_from_bytes(&bytes) {
            Err(_) => damaged("the file is cut short".into()),
            Ok(header) if header.checksum != header.expected_checksum() => damaged("wrong checksum".into()),
            Ok(header) if header.len != len => {
                damaged(format!("the file has {len} bytes, and should have {}", header.len))
            }
            Ok(header) => Ok(Self { salt: header.salt.get(), len, file }),
        }
    }

    /// Writes and syncs the next log, with `room` for commits, under its provisional name.
    pub fn prepare(folder: &Folder, manifest: &[u8], room: u64) -> Result<Cursor> {
        let (manifest, cursor) = framed(manifest, Cursor::start(random(), 0));
        let len = cursor.end + room.next_multiple_of(8);
        let mut header = LogHeader {
            file: Header::new(MAGIC),
            salt: cursor.salt.into(),
            len: len.into(),
            reserved: 0.into(),
            checksum: 0.into(),
        };
        header.checksum = header.expected_checksum().into();
        let file = folder.create(NEW_LOG)?;
        file.write(0, &[header.as_bytes(), &manifest].concat())?;
        file.set_len(len)?;
        file.sync()?;
        Ok(Cursor { len, ..cursor })
    }

    pub fn path(&self) -> &Arc<Path> {
        self.file.path()
    }

    pub fn start(&self) -> Cursor {
        Cursor::start(self.salt, self.len)
    }

    /// Whether this is the log that was read up to `cursor`. It may not be even if it is the same
    /// file: a commit whose sync failed can be read for a while, vanish, and give way to another.
    pub fn continues(&self, cursor: Cursor) -> Result<bool> {
        Ok(self.salt == cursor.salt && self.frame_at(cursor.last)?.checksum == cursor.seal)
    }

    /// The whole records after `cursor`, and the cursor after them.
    ///
    /// Zeros where a frame should be end the log, unless `thorough`: after a power cut, a commit
    /// may have lost its first bytes and kept others, which only a look at all the rest shows.
    pub fn read(&self, mut cursor: Cursor, thorough: bool) -> Result<(Vec<Bytes>, Cursor)> {
        let mut records = Vec::new();
        // A record may be half written when it is read, and a later one whole a moment after. So it
        // counts as damaged only if it is still broken once the later one has been seen.
        let mut later_record_seen = false;
        loop {
            let frame = self.frame_at(cursor.end)?;
            if let Some(record) = self.record(frame, cursor.end)? {
                cursor = cursor.after(frame);
                records.push(record);
                later_record_seen = false;
            } else if later_record_seen {
                return Err(self.broken(cursor.end, "is broken, and is not the last"));
            } else if !thorough && frame.as_bytes() == [0; FRAME as usize] {
                return Ok((records, cursor));
            } else {
                (cursor.torn, later_record_seen) = self.survey(cursor.end)?;
                if !later_record_seen {
                    return Ok((records, cursor));
                }
            }
        }
    }

    /// Writes a record that [fits](Cursor::fits). It is durable after [`sync`](Self::sync).
    pub fn append(&self, cursor: Cursor, record: &[u8]) -> Result<Cursor> {
        let (mut bytes, after) = framed(record, cursor);
        if after.end / RUNWAY > cursor.end / RUNWAY || cursor.last == self.start().end {
            bytes.resize((after.end.next_multiple_of(RUNWAY).min(self.len) - cursor.end) as usize, 0);
        }
        self.file.write(cursor.end, &bytes).map(|()| after)
    }

    /// Writes the last record again, unchanged. A sync that failed may have left it readable, but
    /// neither on the disk nor due to be written.
    pub fn rewrite_last(&self, cursor: Cursor) -> Result<()> {
        let record = self.record(self.frame_at(cursor.last)?, cursor.last)?;
        let record = record.ok_or_else(|| self.broken(cursor.last, "was whole a moment ago, and is broken now"))?;
        self.file.write(cursor.last, &framed(&record, Cursor { end: cursor.last, ..cursor }).0)
    }

    #[cfg_attr(test, track_caller)]
    pub fn sync(&self) -> Result<()> {
        self.file.sync()
    }

    fn broken(&self, offset: u64, how: &str) -> Error {
        let section = if offset == self.start().end { "manifest" } else { "commits" };
        Error::corrupt(&**self.path(), section, format!("the record at byte {offset} {how}"))
    }

    fn frame_at(&self, offset: u64) -> Result<Frame> {
        let bytes = self.file.read(offset, self.len.saturating_sub(offset).min(FRAME) as usize)?;
        Ok(Frame::read_from_bytes(&bytes).unwrap_or_else(|_| zerocopy::FromZeros::new_zeroed()))
    }

    fn is_frame(&self, frame: Frame, offset: u64) -> bool {
        let room = self.len.saturating_sub(offset + FRAME) / 8 * 8;
        (1..=room).contains(&frame.len.get()) && frame.checksum == frame.expected_checksum(self.salt, offset)
    }

    fn record(&self, frame: Frame, offset: u64) -> Result<Option<Bytes>> {
        if !self.is_frame(frame, offset) {
            return Ok(None);
        }
        let record = self.file.read(offset + FRAME, frame.len.get() as usize)?;
        Ok((frame.record_checksum == record_checksum(&record)).then_some(record))
    }

    /// Whether anything but zeros stands from `start` on, and whether a frame stands after it.
    fn survey(&self, start: u64) -> Result<(bool, bool)> {
        const CHUNK: u64 = 32 << 10;
        let mut anything = false;
        for first in (start..self.len).step_by(CHUNK as usize) {
            let chunk = self.file.read(first, (self.len - first).min(CHUNK + 8) as usize)?;
            if chunk.iter().fold(0, |all, byte| all | byte) == 0 {
                continue;
            }
            anything = true;
            let mut frames = chunk.windows(FRAME as usize).step_by(8).zip((first..).step_by(8));
            if frames.any(|(bytes, offset)| {
                offset > start && Frame::read_from_bytes(bytes).is_ok_and(|frame| self.is_frame(frame, offset))
            }) {
                return Ok((true, true));
            }
        }
        Ok((anything, false))
    }
}
