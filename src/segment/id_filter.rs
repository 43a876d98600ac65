//! A Bloom filter of a segment's ids. A new id has to be looked for in every segment, and with this each costs one load.

use super::Segment;
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name, hash};

const FILTER: Name = Name::optional("id.filter");

/// With four bits each, about one absent id in 200 passes.
const IDS_PER_WORD: u32 = 4;

/// Fewer ids are searched as quickly. For more, the filter would take too much of the heap while it is built.
const IDS: std::ops::RangeInclusive<u32> = 32..=1 << 24;

pub(super) struct IdFilter {
    words: Column<u64>,
}

impl IdFilter {
    pub fn write(out: &mut ContainerWriter, segment: &Segment) -> Result<()> {
        if !IDS.contains(&segment.len()) {
            return Ok(());
        }
        let mut words = vec![0_u64; (segment.len() / IDS_PER_WORD) as usize];
        for index in 0..segment.len() {
            let (word, bits) = place(segment.id(index)?, words.len() as u64);
            words[word as usize] |= bits;
        }
        out.section(FILTER, &words)
    }

    pub fn open(container: &Container) -> Result<Option<Self>> {
        container.has(FILTER).then(|| Ok(Self { words: container.column(FILTER)? })).transpose()
    }

    pub fn may_have(&self, id: &str) -> Result<bool> {
        let (word, bits) = place(id, self.words.len());
        Ok(self.words.get(word)? & bits == bits)
    }

    pub fn verify(&self, segment: &Segment) -> Result<()> {
        (0..segment.len())
            .try_for_each(|index| self.words.ensure(self.may_have(segment.id(index)?)?, "an id is missing"))
    }
}

/// An id's word of so many, and its bits there.
fn place(id: &str, words: u64) -> (u64, u64) {
    let hash = hash(id);
    let mixed = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (
        (mixed >> 32).wrapping_mul(words) >> 32,
        [8, 14, 20, 26].iter().fold(0, |bits, shift| bits | 1 << (mixed >> shift & 63)),
    )
}
