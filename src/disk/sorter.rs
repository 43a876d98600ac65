//! Sorting more than fits in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use bytemuck::Pod;

use super::{Bytes, Scratch, Spool};
use crate::error::Result;

/// Sorts items in runs of a set size, which wait on disk to be merged.
pub(crate) struct Sorter<T> {
    items: Vec<T>,
    run_len: usize,
    spilled: Spool,
    runs: Vec<Range<usize>>,
}

impl<T: Pod + Ord> Sorter<T> {
    /// A sorter that keeps about `budget` bytes on the heap.
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self {
            items: Vec::new(),
            run_len: (budget / size_of::<T>()).max(1),
            spilled: scratch.spool(),
            runs: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.run_len {
            self.spill()?;
        }
        if self.items.len() == self.items.capacity() {
            // Doubling alone could overshoot the budget.
            self.items.reserve_exact(self.items.len().max(16).min(self.run_len - self.items.len()));
        }
        self.items.push(item);
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        self.items.sort_unstable();
        self.spilled.write(&self.items)?;
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..start + self.items.len());
        self.items.clear();
        Ok(())
    }

    /// The items in ascending order.
    pub fn finish(mut self) -> Result<Sorted<T>> {
        self.spill()?;
        let mut sorted = Sorted { bytes: self.spilled.finish()?, runs: self.runs, heads: BinaryHeap::new() };
        for (run, range) in sorted.runs.iter_mut().enumerate() {
            sorted.heads.extend(range.next().map(|at| Reverse((sorted.bytes.items::<T>()[at], run))));
        }
        Ok(sorted)
    }
}

/// The merge of a [`Sorter`]'s runs.
pub(crate) struct Sorted<T> {
    bytes: Bytes,
    runs: Vec<Range<usize>>,
    heads: BinaryHeap<Reverse<(T, usize)>>,
}

impl<T: Pod + Ord> Iterator for Sorted<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let mut head = self.heads.peek_mut()?;
        let Reverse((item, run)) = *head;
        match self.runs[run].next() {
            Some(at) => *head = Reverse((self.bytes.items()[at], run)),
            None => _ = PeekMut::pop(head),
        }
        Some(item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::disk::Folder;

    #[test]
    fn runs_on_disk_merge_into_one_order() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::in_folder(Folder::real(folder.path()).unwrap());
        for count in [0, 1, 600_000] {
            let mut items: Vec<u64> = (0..count).map(|i: u64| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 1000).collect();
            let mut sorter = Sorter::new(&scratch, 100_000);
            for &item in &items {
                sorter.push(item).unwrap();
            }
            items.sort_unstable();
            assert!(sorter.finish().unwrap().eq(items));
        }
    }
}
