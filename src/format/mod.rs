//! The container that every file and log record uses: named sections with block checksums.
//!
//! ```text
//! header | section, its checksums | section, its checksums | ... | table of sections | footer
//! ```
//!
//! The table comes last so that a container is written in one pass. `docs/format.md` has the bytes.

mod column;
mod divisor;
mod reader;
mod rows;
mod strings;
pub(crate) mod varint;
mod writer;

use std::path::Path;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::{Error, Result};

pub(crate) use column::{Column, partition_point};
pub(crate) use divisor::common_divisor;
pub(crate) use reader::Container;
pub(crate) use rows::{Row, Rows};
pub(crate) use strings::{Strings, StringsWriter, hash};
pub(crate) use writer::ContainerWriter;

#[cfg(target_endian = "big")]
compile_error!("trajdb reads little-endian columns in place, so it needs a little-endian target");

/// The version of the format that this release writes. It reads every earlier one.
pub(crate) const VERSION: u32 = 2;

/// Sections start at multiples of this.
const ALIGNMENT: u64 = 64;

/// Each block of this many bytes of a section has a checksum.
const BLOCK: usize = 16 << 10;

/// The first bytes of a file, which say what it is.
pub(crate) type Magic = [u8; 8];

/// The start of every file. Its meaning is the same in all versions.
#[derive(Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(crate) struct Header {
    magic: Magic,
    version: U32,
    checksum: U32,
}

impl Header {
    pub fn new(magic: Magic) -> Self {
        let mut header = Self { magic, version: VERSION.into(), checksum: 0.into() };
        header.checksum = header.expected_checksum().into();
        header
    }

    fn expected_checksum(&self) -> u32 {
        crc32fast::hash(&self.as_bytes()[..12])
    }

    pub fn version(&self) -> u32 {
        self.version.get()
    }

    /// Checks that `bytes` begin a file of the given kind, in a version that this release reads.
    pub fn check(bytes: &[u8], magic: Magic, path: &Path) -> Result<()> {
        let damaged = |cause| Err(Error::corrupt(path, "header", cause));
        match Self::read_from_prefix(bytes) {
            Err(_) => damaged("the file is cut short"),
            Ok((header, _)) if header.magic != magic => damaged("it does not begin as this kind of file does"),
            Ok((header, _)) if header.checksum != header.expected_checksum() => damaged("wrong checksum"),
            Ok((header, _)) if !(1..=VERSION).contains(&header.version.get()) => Err(Error::NewerFormat {
                path: path.to_owned(),
                feature: format!("format {}, and this release reads up to format {VERSION}", header.version),
            }),
            Ok(_) => Ok(()),
        }
    }
}

/// A section's name, and whether a reader that does not know it may skip it.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    text: &'static str,
    required: bool,
}

impl Name {
    pub const fn required(text: &'static str) -> Self {
        assert!(text.len() <= 12);
        Self { text, required: true }
    }

    pub const fn optional(text: &'static str) -> Self {
        Self { required: false, ..Self::required(text) }
    }

    fn padded(self) -> [u8; 12] {
        let mut padded = [0; 12];
        padded[..self.text.len()].copy_from_slice(self.text.as_bytes());
        padded
    }
}

/// A row of the table of sections.
#[derive(Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct Entry {
    name: [u8; 12],
    /// 1 if the section is required, else 0.
    required: U32,
    offset: U64,
    len: U64,
}

impl Entry {
    fn name(&self) -> String {
        String::from_utf8_lossy(&self.name).trim_end_matches('\0').to_owned()
    }
}

#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct Footer {
    /// The length of the whole container.
    len: U64,
    sections: U32,
    /// Of the table and the two fields above.
    checksum: U32,
}
