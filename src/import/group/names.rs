//! Names, numbered in the order in which they came.

#![allow(clippy::inline_always, reason = "a name or two is looked up for every row")]

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A name of up to so many bytes is known by its key alone.
const SHORT: usize = 7;

/// All names share one buffer, as there may be millions of short ones.
#[derive(Default)]
pub(in crate::import) struct Names {
    text: String,
    ends: Vec<usize>,
    /// The [`key`] of each.
    keys: Vec<u64>,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl Names {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        slice(&self.text, &self.ends, number)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|number| self.get(number))
    }

    #[inline(always)]
    pub fn find(&self, name: &str) -> Option<u32> {
        if name.len() > SHORT {
            return self.numbers.find(hash(&self.hasher, name), |&number| self.is(number, name)).copied();
        }
        let key = key(name);
        self.numbers.find(self.hasher.hash_one(key), |&number| self.keys[number as usize] == key).copied()
    }

    /// Whether `number` is that of `name`.
    #[inline(always)]
    pub fn is(&self, number: u32, name: &str) -> bool {
        self.keys[number as usize] == key(name) && (name.len() <= SHORT || self.get(number) == name)
    }

    /// The number of a name, which is added if it is new.
    pub fn number(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let Self { text, ends, keys, numbers, hasher } = self;
            let number = ends.len() as u32;
            text.push_str(name);
            ends.push(text.len());
            keys.push(key(name));
            numbers.insert_unique(hash(hasher, name), number, |&other| hash(hasher, slice(text, ends, other)));
            number
        })
    }

    /// The numbers, in the order of their names.
    pub fn sorted(&self) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..self.len() as u32).collect();
        numbers.sort_unstable_by_key(|&number| self.get(number));
        numbers
    }
}

/// A name's length and its first bytes in one word. A short one's last byte is repeated, as a branch on the length
/// would be a coin toss.
#[inline(always)]
fn key(name: &str) -> u64 {
    let (bytes, len) = (name.as_bytes(), name.len().min(SHORT + 1) as u64);
    let Some(last) = bytes.len().checked_sub(1) else { return 0 };
    (0..SHORT).fold(len, |key, at| key << 8 | u64::from(bytes[at.min(last)]))
}

#[inline(always)]
fn hash(hasher: &RandomState, name: &str) -> u64 {
    if name.len() <= SHORT { hasher.hash_one(key(name)) } else { hasher.hash_one(name) }
}

#[inline]
fn slice<'a>(text: &'a str, ends: &[usize], number: u32) -> &'a str {
    let start = number.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &text[start..ends[number as usize]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_in_one_byte_or_in_length_are_told_apart() {
        let mut names = Names::default();
        let all = (0..12).flat_map(|len| {
            (0..=len).map(move |at| (0..len).map(|place| if place == at { 'a' } else { '\0' }).collect::<String>())
        });
        for (number, name) in (0..).zip(all) {
            assert_eq!((names.find(&name), names.number(&name), names.find(&name)), (None, number, Some(number)));
        }
    }
}
