//! The commit log: a header, the manifest, commits, and zeros up to a fixed length.
//!
//! The length is fixed so that a file that was cut short is known to be damaged, rather than taken
//! for a log with fewer commits; and so that a commit's sync has no file size to record.
//!
//! Each commit also notes, after the header, how far the log was synced before it. So a log that has lost more than
//! its last record is known to be damaged too.

mod scavenge;

use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Arc;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::files::{LOG, NEW_LOG};
use crate::disk::{Bytes, File, Folder};
use crate::error::{Error, Result};
use crate::format::{Header, Magic};

pub(super) use scavenge::scavenge;

const MAGIC: Magic = *b"trajdb.l";
const FRAME: u64 = size_of::<Frame>() as u64;

/// Zeros are written this far ahead of the commits. Syncing bytes that replace others is cheaper
/// than syncing bytes for which the file system must first find room.
const RUNWAY: u64 = 128 << 10;

/// Only a commit that drops the past may use the last so many bytes of the runway and of the log. So it finds room
/// on a full disk.
const RESERVE: u64 = 4096;

/// Where the notes are, and where the records begin. In format 1 there are no notes.
const NOTES: u64 = size_of::<LogHeader>() as u64;
const RECORDS: u64 = NOTES + size_of::<[SyncNote; 2]>() as u64;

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

/// How far the log is on the disk. There are two, which commits write in turn: one may be torn.
#[derive(Clone, Copy, PartialEq, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct SyncNote {
    end: U64,
    checksum: U64,
}

impl SyncNote {
    fn new(salt: u64, end: u64) -> Self {
        Self { end: end.into(), checksum: u64::from(crc32fast::hash(bytemuck::cast_slice(&[salt, end]))).into() }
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

fn framed_len(record: &[u8]) -> u64 {
    FRAME + (record.len() as u64).next_multiple_of(8)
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
    records: u64,
    len: u64,
    /// Whether no commit may be added: the remains of an unfinished one follow, or the log is of format 1.
    is_closed: bool,
}

impl Cursor {
    /// The cursor after the record that stands here, with this frame.
    fn after(self, frame: Frame) -> Self {
        let end = self.end + FRAME + frame.len.get().next_multiple_of(8);
        Self { last: self.end, end, seal: frame.checksum.get(), records: self.records + 1, ..self }
    }

    /// The cursor before the first record.
    fn start(salt: u64, end: u64, len: u64) -> Self {
        Self { salt, last: 0, end, seal: 0, records: 0, len, is_closed: end < RECORDS }
    }

    pub fn room(&self) -> u64 {
        self.len - self.end
    }

    /// Only one that `frees_files` gets the reserve.
    pub fn fits(&self, record: &[u8], frees_files: bool) -> bool {
        !self.is_closed && framed_len(record) + if frees_files { 0 } else { RESERVE.min(self.len / 8) } <= self.room()
    }

    /// How far the file has been written, with zeros, by the time that the records reach `end`.
    fn runway(&self, end: u64) -> u64 {
        (end + RESERVE).next_multiple_of(RUNWAY).min(self.len)
    }
}

pub(super) struct Log {
    file: File,
    salt: u64,
    len: u64,
    /// Where the records begin, and how far they were known to be on the disk when the log was opened.
    first: u64,
    synced: u64,
}

impl Log {
    pub fn open(folder: &Folder, writable: bool) -> Result<Self> {
        let file = folder.open(LOG, writable)?;
        let len = file.len()?;
        let bytes = file.read(0, len.min(RECORDS) as usize)?;
        Header::check(&bytes, MAGIC, file.path())?;
        let damaged = |cause: String| Err(Error::corrupt(&**file.path(), "header", cause));
        match LogHeader::read_from_prefix(&bytes) {
            Err(_) => damaged("the file is cut short".into()),
            Ok((header, _)) if header.checksum != header.expected_checksum() => damaged("wrong checksum".into()),
            Ok((header, _)) if header.len != len => {
                damaged(format!("the file has {len} bytes, and should have {}", header.len))
            }
            Ok((header, notes)) => {
                let (salt, first) = (header.salt.get(), if header.file.version() == 1 { NOTES } else { RECORDS });
                let notes = <[SyncNote]>::ref_from_bytes(notes).ok().filter(|_| first == RECORDS).unwrap_or_default();
                let sound = notes.iter().filter(|&&note| note == SyncNote::new(salt, note.end.get()));
                Ok(Self { synced: sound.map(|note| note.end.get()).max().unwrap_or(0), file, salt, len, first })
            }
        }
    }

    /// Writes and syncs the next log under its provisional name. The `commits` count against its `room` for such.
    pub fn prepare(folder: &Folder, manifest: &[u8], commits: &[&[u8]], room: u64) -> Result<Cursor> {
        let (mut records, mut cursor) = (Vec::new(), Cursor::start(random(), RECORDS, 0));
        for record in [manifest].iter().chain(commits) {
            let (bytes, after) = framed(record, cursor);
            records.extend(bytes);
            cursor = after;
        }
        cursor.len = (RECORDS + framed_len(manifest) + room.next_multiple_of(8)).max(cursor.end);
        let len = cursor.len;
        let mut header = LogHeader {
            file: Header::new(MAGIC),
            salt: cursor.salt.into(),
            len: len.into(),
            reserved: 0.into(),
            checksum: 0.into(),
        };
        header.checksum = header.expected_checksum().into();
        let mut bytes = [header.as_bytes(), [SyncNote::new(cursor.salt, cursor.end); 2].as_bytes(), &records].concat();
        bytes.resize(cursor.runway(cursor.end) as usize, 0);
        let file = folder.create(NEW_LOG)?;
        file.write(0, &bytes)?;
        file.set_len(len)?;
        file.sync()?;
        Ok(cursor)
    }

    /// Whether a log, whatever else is wrong with its header, is as long as that says.
    fn has_its_length(bytes: &[u8]) -> bool {
        LogHeader::read_from_prefix(bytes).is_ok_and(|(header, _)| header.len == bytes.len() as u64)
    }

    pub fn path(&self) -> &Arc<Path> {
        self.file.path()
    }

    pub fn start(&self) -> Cursor {
        Cursor::start(self.salt, self.first, self.len)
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
    pub fn read(&self, cursor: Cursor, thorough: bool) -> Result<(Vec<Bytes>, Cursor)> {
        let (records, cursor) = self.read_whole_records(cursor, thorough)?;
        if cursor.end < self.synced {
            return Err(self.broken(cursor.end, "is broken, although it had reached the disk"));
        }
        Ok((records, cursor))
    }

    fn read_whole_records(&self, mut cursor: Cursor, thorough: bool) -> Result<(Vec<Bytes>, Cursor)> {
        let mut records = Vec::new();
        // A record may be half written when it is read, and a later one whole a moment after. So it
        // counts as damaged only if it is still broken once the later one has been seen.
        let mut later_record_seen = false;
        loop {
            let frame = self.frame_at(cursor.end)?;
            if let Some(record) = self.record(frame, cursor.end)? {
                cursor = Cursor { is_closed: self.first < RECORDS, ..cursor.after(frame) };
                records.push(record);
                later_record_seen = false;
            } else if later_record_seen {
                return Err(self.broken(cursor.end, "is broken, and is not the last"));
            } else if !thorough && frame.as_bytes() == [0; FRAME as usize] {
                return Ok((records, cursor));
            } else {
                let is_torn;
                (is_torn, later_record_seen) = self.survey(cursor.end)?;
                cursor.is_closed = is_torn && !later_record_seen || self.first < RECORDS;
                if !later_record_seen {
                    return Ok((records, cursor));
                }
            }
        }
    }

    /// Writes the zeros that should lie ahead of a record. If this fails, the log means what it did.
    pub fn make_room(&self, cursor: Cursor, record: &[u8], frees_files: bool) -> Result<()> {
        let end = cursor.end + framed_len(record);
        let [written, wanted] = [cursor.end, end].map(|end| cursor.runway(end));
        if wanted == written {
            return Ok(());
        }
        let outcome = self.file.write(written, &vec![0; (wanted - written) as usize]);
        if frees_files && end <= written { Ok(()) } else { outcome }
    }

    /// Notes that all up to `cursor` is on the disk. If this fails, the log means what it did.
    pub fn note_synced(&self, cursor: Cursor) -> Result<()> {
        let note = SyncNote::new(self.salt, cursor.end);
        self.file.write(NOTES + cursor.records % 2 * size_of::<SyncNote>() as u64, note.as_bytes())
    }

    /// Writes a record that [fits](Cursor::fits). It is durable after [`sync`](Self::sync).
    pub fn append(&self, cursor: Cursor, record: &[u8]) -> Result<Cursor> {
        let (bytes, after) = framed(record, cursor);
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
