//! Opening a container, which reads its header and its table and nothing else.

use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;
use zerocopy::FromBytes;

use super::{ALIGNMENT, BLOCK, Column, Entry, Footer, Header, Magic, Name};
use crate::cancel::CancelToken;
use crate::disk::Bytes;
use crate::error::{Error, Result};

pub(crate) struct Container {
    bytes: Bytes,
    path: Arc<Path>,
    entries: Vec<Entry>,
}

impl Container {
    pub(super) fn new(bytes: Bytes, path: Arc<Path>, entries: Vec<Entry>) -> Self {
        Self { bytes, path, entries }
    }

    /// Opens a container whose required sections must all be among the `known` ones.
    pub fn open(bytes: Bytes, path: Arc<Path>, magic: Magic, known: &[Name]) -> Result<Self> {
        Header::check(&bytes, magic, &path)?;
        Self::open_without_header(bytes, path, known)
    }

    /// As [`open`](Self::open), for a container whose header is damaged.
    pub fn open_without_header(bytes: Bytes, path: Arc<Path>, known: &[Name]) -> Result<Self> {
        let entries = table(&bytes).map_err(|cause| Error::corrupt(&*path, "table", cause))?.to_vec();
        let is_unknown = |entry: &&Entry| known.iter().all(|name| name.padded() != entry.name);
        if let Some(entry) = entries.iter().filter(|entry| entry.required != 0).find(is_unknown) {
            return Err(Error::NewerFormat {
                path: path.to_path_buf(),
                feature: format!("a section {:?}", entry.name()),
            });
        }
        Ok(Self { bytes, path, entries })
    }

    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn has(&self, name: Name) -> bool {
        self.entry(name).is_some()
    }

    pub fn column<T: Pod>(&self, name: Name) -> Result<Column<T>> {
        self.load(self.entry(name).ok_or_else(|| self.corrupt(name, "it is missing"))?)
    }

    /// The one value in a section.
    pub fn value<T: Pod>(&self, name: Name) -> Result<T> {
        self.column(name)?.get(0).copied()
    }

    /// Checks every block of every section, known or not.
    pub fn verify(&self, cancel: &CancelToken) -> Result<()> {
        const CHUNK: u64 = 16 << 20;
        for entry in &self.entries {
            let section = self.load::<u8>(entry)?;
            for first in (0..section.len()).step_by(CHUNK as usize) {
                cancel.check()?;
                section.slice(first, CHUNK.min(section.len() - first))?;
            }
        }
        Ok(())
    }

    pub fn corrupt(&self, name: Name, cause: impl Into<String>) -> Error {
        Error::corrupt(&*self.path, name.text, cause)
    }

    fn entry(&self, name: Name) -> Option<&Entry> {
        let name = name.padded();
        self.entries.iter().find(|entry| entry.name == name)
    }

    fn load<T: Pod>(&self, entry: &Entry) -> Result<Column<T>> {
        let (offset, len) = (entry.offset.get(), entry.len.get());
        let parts = self.bytes.slice(offset, len).and_then(|data| {
            let checksums = self.bytes.slice((offset + len).next_multiple_of(4), len.div_ceil(BLOCK as u64) * 4)?;
            (offset.is_multiple_of(ALIGNMENT) && len.is_multiple_of(size_of::<T>() as u64)).then_some((data, checksums))
        });
        let (data, checksums) =
            parts.ok_or_else(|| Error::corrupt(&*self.path, &entry.name(), "impossible offset or length"))?;
        Ok(Column::new(data, checksums, Arc::clone(&self.path), *entry))
    }
}

fn table(bytes: &[u8]) -> Result<&[Entry], &'static str> {
    const CUT: &str = "the file is cut short, or its end is overwritten";
    let (body, footer) = Footer::ref_from_suffix(bytes).map_err(|_| CUT)?;
    if footer.len != bytes.len() as u64 {
        return Err(CUT);
    }
    let (sections, entries) =
        <[Entry]>::ref_from_suffix_with_elems(body, footer.sections.get() as usize).map_err(|_| CUT)?;
    if footer.checksum != crc32fast::hash(&bytes[sections.len()..bytes.len() - 4]) {
        return Err("wrong checksum");
    }
    Ok(entries)
}
