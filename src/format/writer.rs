//! Writing a container, section by section.

use bytemuck::Pod;
use crc32fast::Hasher;
use zerocopy::IntoBytes;

use super::{ALIGNMENT, BLOCK, Container, Entry, Footer, Header, Magic, Name};
use crate::disk::Spool;
use crate::error::Result;

pub(crate) struct ContainerWriter {
    out: Spool,
    entries: Vec<Entry>,
    /// The length of the open section, the checksums of its full blocks, and that of the rest.
    position: u64,
    checksums: Vec<u32>,
    hasher: Hasher,
}

impl ContainerWriter {
    pub fn new(mut out: Spool, magic: Magic) -> Result<Self> {
        out.write(Header::new(magic).as_bytes())?;
        let mut writer = Self { out, entries: Vec::new(), position: 0, checksums: Vec::new(), hasher: Hasher::new() };
        writer.pad_to(ALIGNMENT)?;
        Ok(writer)
    }

    /// The number of bytes in the open section.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Adds to the open section, which [`close`](Self::close) then names.
    pub fn write<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.out.check_cancel()?;
        let mut bytes: &[u8] = bytemuck::cast_slice(items);
        while !bytes.is_empty() {
            let room = BLOCK - (self.position % BLOCK as u64) as usize;
            let (part, rest) = bytes.split_at(room.min(bytes.len()));
            self.hasher.update(part);
            self.out.write(part)?;
            self.position += part.len() as u64;
            if part.len() == room {
                self.end_block();
            }
            bytes = rest;
        }
        Ok(())
    }

    /// Pads the open section with zeros to a multiple of 8 bytes.
    pub fn align(&mut self) -> Result<()> {
        self.write(&[0_u8; 8][..(self.position.wrapping_neg() % 8) as usize])
    }

    /// Ends the open section, and opens the next.
    pub fn close(&mut self, name: Name) -> Result<()> {
        let required = u32::from(name.required).into();
        self.close_as(Entry { name: name.padded(), required, offset: 0.into(), len: 0.into() })
    }

    fn close_as(&mut self, entry: Entry) -> Result<()> {
        if !self.position.is_multiple_of(BLOCK as u64) {
            self.end_block();
        }
        self.entries.push(Entry {
            offset: (self.out.len() - self.position).into(),
            len: self.position.into(),
            ..entry
        });
        self.pad_to(4)?;
        self.out.write(&self.checksums)?;
        self.checksums.clear();
        self.position = 0;
        self.pad_to(ALIGNMENT)
    }

    /// Writes a whole section.
    pub fn section<T: Pod>(&mut self, name: Name, items: &[T]) -> Result<()> {
        self.write(items)?;
        self.close(name)
    }

    /// Writes what a spool holds as a whole section.
    pub fn spooled(&mut self, name: Name, spool: Spool) -> Result<()> {
        self.section(name, &spool.finish()?)
    }

    /// Writes the sections of another container.
    pub fn absorb(&mut self, mut other: Self) -> Result<()> {
        let bytes = other.out.view()?;
        for entry in other.entries {
            self.write(&bytes[entry.offset.get() as usize..][..entry.len.get() as usize])?;
            self.close_as(entry)?;
        }
        Ok(())
    }

    /// The sections closed so far, for reading, so that indices can be built from them.
    pub fn preview(&mut self) -> Result<Container> {
        Ok(Container::new(self.out.view()?, self.out.path(), self.entries.clone()))
    }

    pub fn finish(mut self) -> Result<Spool> {
        let mut tail = self.entries.as_bytes().to_vec();
        let len = self.out.len() + (tail.len() + size_of::<Footer>()) as u64;
        let footer = Footer { len: len.into(), sections: (self.entries.len() as u32).into(), checksum: 0.into() };
        tail.extend_from_slice(&footer.as_bytes()[..12]);
        self.out.write(&tail)?;
        self.out.push(crc32fast::hash(&tail))?;
        Ok(self.out)
    }

    fn end_block(&mut self) {
        self.checksums.push(self.hasher.clone().finalize());
        self.hasher.reset();
    }

    fn pad_to(&mut self, alignment: u64) -> Result<()> {
        self.out.write(&[0_u8; ALIGNMENT as usize][..(self.out.len().wrapping_neg() % alignment) as usize])
    }
}
