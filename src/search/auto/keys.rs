//! Finding the pieces that belong together, by their keys.

/// So many keys in a row get places in a row. It is even, so that steps of one more reach every place.
const RUN: usize = 64;

/// Numbers keys from 0 in the order in which they are first met.
pub(super) struct KeyNumbers {
    bits: u32,
    /// Each place holds 0, or one more than a number.
    table: Vec<u32>,
    keys: Vec<u64>,
}

impl KeyNumbers {
    /// There will be no more keys than `most`.
    pub fn new(most: usize) -> Self {
        let bits = (2 * most).max(2).next_power_of_two().ilog2();
        Self { bits, table: vec![0; 1 << bits], keys: Vec::new() }
    }

    #[inline]
    pub fn number(&mut self, key: u64) -> usize {
        // Keys are handed out in sequence and mostly met so. Neighbours stay neighbours, and share cache lines.
        let run = ((key / RUN as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.bits)) as usize;
        let mut at = (run + key as usize % RUN) & (self.table.len() - 1);
        while self.table[at] != 0 && self.keys[self.table[at] as usize - 1] != key {
            at = (at + RUN + 1) & (self.table.len() - 1);
        }
        if self.table[at] == 0 {
            self.keys.push(key);
            self.table[at] = self.keys.len() as u32;
        }
        self.table[at] as usize - 1
    }
}

/// Makes keys small numbers, equal where they were. Returns a number that all are under.
pub(super) fn make_small(keys: &mut [u64]) -> usize {
    let (least, most) = keys.iter().fold((u64::MAX, 0), |(least, most), &key| (least.min(key), most.max(key)));
    if most.saturating_sub(least) < 4 * keys.len() as u64 {
        for key in keys {
            *key -= least;
        }
        return (most - least) as usize + 1;
    }
    let mut numbers = KeyNumbers::new(keys.len());
    for key in keys {
        *key = numbers.number(*key) as u64;
    }
    numbers.keys.len()
}
