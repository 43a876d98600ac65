//! A section as a slice of values, checked block by block at first touch.

use std::marker::PhantomData;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;

use super::{BLOCK, Entry};
use crate::disk::Bytes;
use crate::error::{Error, Result};
use crate::kernel::prefetch;

/// How many blocks of a large file are asked for at a time.
const READ_AHEAD: usize = 64;

/// The values of one section, in place. No byte is handed out before its checksum has matched.
pub(crate) struct Column<T> {
    data: Bytes,
    checksums: Bytes,
    /// One bit for each block whose checksum has matched. Made at first use, so that opening
    /// costs the same for every size.
    checked: OnceLock<Box<[AtomicU64]>>,
    path: Arc<Path>,
    entry: Entry,
    values: PhantomData<T>,
}

impl<T: Pod> Column<T> {
    pub(super) fn new(data: Bytes, checksums: Bytes, path: Arc<Path>, entry: Entry) -> Self {
        Self { data, checksums, checked: OnceLock::new(), path, entry, values: PhantomData }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.entry.len.get() / size_of::<T>() as u64
    }

    #[inline]
    pub fn get(&self, index: u64) -> Result<&T> {
        let start = (index as usize).wrapping_mul(size_of::<T>());
        let is_checked = index < self.len()
            && BLOCK.is_multiple_of(size_of::<T>())
            && self.checked.get().is_some_and(|checked| is_set(checked, start / BLOCK));
        match is_checked.then(|| bytemuck::try_from_bytes(&self.data[start..][..size_of::<T>()])) {
            Some(Ok(value)) => Ok(value),
            _ => Ok(&self.slice(index, 1)?[0]),
        }
    }

    /// Asks for a value to be fetched into the cache. There may be no such value.
    #[inline]
    pub fn prefetch(&self, index: u64) {
        prefetch(&self.data, (index as usize).wrapping_mul(size_of::<T>()));
    }

    pub fn all(&self) -> Result<&[T]> {
        self.slice(0, self.len())
    }

    /// The `count` values from `first` on. Both numbers may come from a file.
    #[inline]
    pub fn slice(&self, first: u64, count: u64) -> Result<&[T]> {
        self.slice_as(first, count)
    }

    /// `count` values of another type, beginning where value `first` does.
    #[inline]
    pub fn slice_as<U: Pod>(&self, first: u64, count: u64) -> Result<&[U]> {
        let start = first.saturating_mul(size_of::<T>() as u64);
        let end = start.saturating_add(count.saturating_mul(size_of::<U>() as u64));
        if end > self.entry.len.get() {
            return Err(self.corrupt("something points past its end"));
        }
        let (start, end) = (start as usize, end as usize);
        self.check(start / BLOCK, end.div_ceil(BLOCK))?;
        bytemuck::try_cast_slice(&self.data[start..end])
            .map_err(|_| self.corrupt("something points between two values"))
    }

    /// The first index in `first..end` whose value is not `before`, reading only what it probes.
    pub fn partition_point(&self, first: u64, end: u64, before: impl Fn(&T) -> bool) -> Result<u64> {
        partition_point(first, end, |index| Ok(before(self.get(index)?)))
    }

    #[cold]
    pub fn corrupt(&self, cause: impl Into<String>) -> Error {
        Error::corrupt(&*self.path, &self.entry.name(), cause)
    }

    /// Reports damage to this section unless the invariant `holds`.
    #[inline]
    pub fn ensure(&self, holds: bool, otherwise: &'static str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.corrupt(otherwise)) }
    }

    #[inline]
    fn check(&self, first: usize, end: usize) -> Result<()> {
        let checked =
            self.checked.get_or_init(|| (0..self.data.len().div_ceil(BLOCK * 64)).map(|_| AtomicU64::new(0)).collect());
        if (first..end).all(|block| is_set(checked, block)) { Ok(()) } else { self.check_afresh(checked, first, end) }
    }

    #[cold]
    fn check_afresh(&self, checked: &[AtomicU64], first: usize, end: usize) -> Result<()> {
        let mut fetched = first;
        for block in (first..end).filter(|&block| !is_set(checked, block)) {
            // Whoever has come through the blocks just before this one is likely to go on.
            let in_order = block % READ_AHEAD == READ_AHEAD - 1 && (1..8).all(|back| is_set(checked, block - back));
            if in_order || block >= fetched {
                fetched = if in_order { block + 2 * READ_AHEAD } else { end.min(block + READ_AHEAD) };
                self.data.fetch(block * BLOCK..fetched * BLOCK);
            }
            self.check_block(block)?;
            checked[block / 64].fetch_or(1 << (block % 64), Relaxed);
        }
        Ok(())
    }

    fn check_block(&self, block: usize) -> Result<()> {
        let bytes = &self.data[block * BLOCK..self.data.len().min((block + 1) * BLOCK)];
        if crc32fast::hash(bytes).to_le_bytes() == self.checksums[block * 4..][..4] {
            return Ok(());
        }
        Err(self.corrupt(format!("wrong checksum in block {block}")))
    }
}

/// Relaxed is enough: the bit publishes no data, and a race only checks a block twice.
#[inline]
fn is_set(bits: &[AtomicU64], index: usize) -> bool {
    bits[index / 64].load(Relaxed) & (1 << (index % 64)) != 0
}

/// The first index in `first..end` that is not `before`, where looking can fail.
#[inline]
pub(crate) fn partition_point(mut first: u64, mut end: u64, before: impl Fn(u64) -> Result<bool>) -> Result<u64> {
    while first < end {
        let middle = first.midpoint(end);
        if before(middle)? {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    Ok(first)
}
