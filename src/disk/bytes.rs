//! Shared, immutable, aligned bytes. This is the only place that maps a file.

use std::ops::{Deref, Range};
use std::sync::Arc;
use std::{fs, io};

use bytemuck::Pod;
use memmap2::{Mmap, MmapOptions};

/// The size from which a file is not expected to stay cached.
const LARGE: usize = 512 << 20;

enum Owner {
    Map(Mmap),
    /// A map that the system reads no more of than is touched or fetched.
    Sparse(Mmap),
    /// Words, for their alignment.
    Heap(Vec<u64>),
}

/// A cheaply cloned view of a mapped file or a buffer. The whole is aligned to 8 bytes.
#[derive(Clone)]
pub(crate) struct Bytes {
    owner: Arc<Owner>,
    range: Range<usize>,
}

impl Bytes {
    /// Maps the first `len` bytes of a file, read-only.
    #[allow(unsafe_code)]
    pub(super) fn map(file: &fs::File, len: u64) -> io::Result<Self> {
        // Touching a page past the end of the file would raise a signal.
        if file.metadata()?.len() < len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let len = usize::try_from(len).map_err(|_| io::ErrorKind::FileTooLarge)?;
        if len == 0 {
            return Ok(Self::copy_of(&[]));
        }
        // SAFETY: the bytes must not change or go away while they are mapped. A store maps only
        // finished bytes, never writes to them again, never shortens their file and never reuses
        // a published name; deleting a file leaves its mappings whole. Keeping other programs
        // from changing a store's files is the user's part of the contract, stated on `Store`.
        let map = unsafe { MmapOptions::new().len(len).map(file)? };
        Ok(Self { owner: Arc::new(Owner::Map(map)), range: 0..len })
    }

    /// Turns off the system's read-ahead for a fresh map of a large file, whose reader then has to
    /// [`fetch`](Self::fetch). A query reads a few kilobytes in each of many places, and would
    /// otherwise get up to megabytes around each. A smaller file is soon cached whole, and in larger pages.
    pub fn sparse_if_large(self) -> Self {
        let owner = match Arc::try_unwrap(self.owner) {
            Ok(Owner::Map(map)) if map.len() >= LARGE => {
                #[cfg(unix)]
                let _ = map.advise(memmap2::Advice::Random);
                Arc::new(Owner::Sparse(map))
            }
            Ok(owner) => Arc::new(owner),
            Err(shared) => shared,
        };
        Self { owner, ..self }
    }

    /// Says that these bytes, so far as there are any, are about to be read. It is only a hint.
    pub fn fetch(&self, range: Range<usize>) {
        let range = range.start..range.end.min(self.len());
        if let (Owner::Sparse(_map), false) = (&*self.owner, range.is_empty()) {
            #[cfg(unix)]
            #[allow(clippy::used_underscore_binding, reason = "other systems do not use it")]
            let _ = _map.advise_range(memmap2::Advice::WillNeed, self.range.start + range.start, range.len());
        }
    }

    /// All of these bytes in chunks, each fetched ahead.
    pub fn in_order(&self) -> impl Iterator<Item = &[u8]> {
        const CHUNK: usize = 1 << 20;
        (0..).step_by(CHUNK).zip(self.chunks(CHUNK)).map(|(start, chunk)| {
            self.fetch(start..start + 2 * CHUNK);
            chunk
        })
    }

    /// A buffer of `len` bytes that `fill` writes.
    pub fn filled<E>(len: usize, fill: impl FnOnce(&mut [u8]) -> Result<(), E>) -> Result<Self, E> {
        let mut words = vec![0_u64; len.div_ceil(8)];
        fill(&mut bytemuck::cast_slice_mut(&mut words)[..len])?;
        Ok(Self { owner: Arc::new(Owner::Heap(words)), range: 0..len })
    }

    pub fn copy_of(bytes: &[u8]) -> Self {
        let Ok(copy) = Self::filled::<std::convert::Infallible>(bytes.len(), |buffer| {
            buffer.copy_from_slice(bytes);
            Ok(())
        });
        copy
    }

    /// The `len` bytes from `offset` on, or `None` if there are not that many.
    pub fn slice(&self, offset: u64, len: u64) -> Option<Self> {
        let end = offset.checked_add(len).filter(|&end| end <= self.len() as u64)?;
        let range = self.range.start + offset as usize..self.range.start + end as usize;
        Some(Self { owner: Arc::clone(&self.owner), range })
    }

    /// Bytes that this process wrote as a sequence of `T`, as that sequence.
    pub fn items<T: Pod>(&self) -> &[T] {
        if self.is_empty() { &[] } else { bytemuck::cast_slice(self) }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        let whole: &[u8] = match &*self.owner {
            Owner::Map(map) | Owner::Sparse(map) => map,
            Owner::Heap(words) => bytemuck::cast_slice(words),
        };
        &whole[self.range.clone()]
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
