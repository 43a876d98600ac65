//! Names, numbered in the order in which they came.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// All names share one buffer, as there may be millions of short ones.
#[derive(Default)]
pub(in crate::import) struct Names {
    text: String,
    ends: Vec<usize>,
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

    #[inline]
    pub fn find(&self, name: &str) -> Option<u32> {
        self.numbers.find(self.hasher.hash_one(name), |&number| self.is(number, name)).copied()
    }

    /// Whether `number` is that of `name`. Names are short, and this is quicker than a call to `memcmp`.
    #[inline]
    pub fn is(&self, number: u32, name: &str) -> bool {
        let own = self.get(number);
        own.len() == name.len() && own.bytes().zip(name.bytes()).all(|(a, b)| a == b)
    }

    /// The number of a name, which is added if it is new.
    pub fn number(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let Self { text, ends, numbers, hasher } = self;
            let number = ends.len() as u32;
            text.push_str(name);
            ends.push(text.len());
            numbers.insert_unique(hasher.hash_one(name), number, |&other| hasher.hash_one(slice(text, ends, other)));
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

#[inline]
fn slice<'a>(text: &'a str, ends: &[usize], number: u32) -> &'a str {
    let start = number.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &text[start..ends[number as usize]]
}
