//! Shared, immutable, aligned bytes. This is the only place that maps a file.

use std::ops::{Deref, Range};
use std::sync::Arc;
use std::{fs, io};

use bytemuck::Pod;
use memmap2::{Mmap, MmapOptions};

enum Owner {
    Map(Mmap),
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
            Owner::Map(map) => map,
            Owner::Heap(words) => bytemuck::cast_slice(words),
        };
        &whole[self.range.clone()]
    }
}
