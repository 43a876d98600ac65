//! Vertex names, and the hash table that finds a vertex by name.

use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name, Strings, StringsWriter, hash};

pub(super) const TEXT: [Name; 2] = [Name::required("name.bounds"), Name::required("name.text")];
pub(super) const SLOTS: Name = Name::required("name.slots");

const EMPTY: u32 = u32::MAX;

pub(super) struct Names {
    text: Strings,
    /// Vertex numbers, placed by linear probing.
    slots: Column<u32>,
}

impl Names {
    pub fn write(out: &mut ContainerWriter, names: &[&str]) -> Result<()> {
        let mut slots = vec![EMPTY; 2 * names.len() + 1];
        for (vertex, name) in names.iter().enumerate() {
            let free = probes(name, slots.len() as u64).find(|&slot| slots[slot as usize] == EMPTY);
            slots[free.expect("half of the slots stay empty") as usize] = vertex as u32;
        }
        StringsWriter::write_all(out, TEXT, names.iter().copied())?;
        out.section(SLOTS, &slots)
    }

    pub fn open(container: &Container) -> Result<Self> {
        let names = Self { text: Strings::open(container, TEXT)?, slots: container.column(SLOTS)? };
        names.slots.ensure(names.len() < names.slots.len().min(EMPTY.into()), "there are more names than slots")?;
        Ok(names)
    }

    pub fn len(&self) -> u64 {
        self.text.len()
    }

    pub fn get(&self, vertex: u32) -> Result<&str> {
        self.text.get(vertex.into())
    }

    pub fn find(&self, name: &str) -> Result<Option<u32>> {
        for slot in probes(name, self.slots.len()) {
            match *self.slots.get(slot)? {
                EMPTY => break,
                vertex if self.text.bytes(vertex.into())? == name.as_bytes() => return Ok(Some(vertex)),
                _ => {}
            }
        }
        Ok(None)
    }

    pub fn verify(&self) -> Result<()> {
        let taken = self.slots.all()?.iter().filter(|&&slot| slot != EMPTY).count();
        self.slots.ensure(taken as u64 == self.len(), "there is not one slot taken for each name")?;
        (0..self.len() as u32).try_for_each(|vertex| {
            self.slots.ensure(self.find(self.get(vertex)?)? == Some(vertex), "a name does not lead to its vertex")
        })
    }
}

/// The slots in which to look for a name, from its hash on.
fn probes(name: &str, slots: u64) -> impl Iterator<Item = u64> + use<> {
    let first = hash(name) % slots;
    (first..slots).chain(0..first)
}
