//! A list of strings in two sections: their bounds, and their bytes.

use super::{Column, Container, ContainerWriter, Name};
use crate::disk::{Scratch, Spool};
use crate::error::Result;

pub(crate) struct Strings {
    /// Zero, then the end of each string.
    bounds: Column<u64>,
    text: Column<u8>,
}

impl Strings {
    pub fn open(container: &Container, [bounds, text]: [Name; 2]) -> Result<Self> {
        Ok(Self { bounds: container.column(bounds)?, text: container.column(text)? })
    }

    pub fn len(&self) -> u64 {
        self.bounds.len().saturating_sub(1)
    }

    #[inline]
    pub fn bytes(&self, index: u64) -> Result<&[u8]> {
        let bounds = self.bounds.slice(index, 2)?;
        self.text.slice(bounds[0], bounds[1].wrapping_sub(bounds[0]))
    }

    pub fn get(&self, index: u64) -> Result<&str> {
        str::from_utf8(self.bytes(index)?).map_err(|_| self.text.corrupt("a name is not UTF-8"))
    }
}

pub(crate) struct StringsWriter {
    bounds: Spool,
    text: Spool,
}

impl StringsWriter {
    pub fn new(scratch: &Scratch) -> Result<Self> {
        let mut bounds = scratch.spool();
        bounds.push(0_u64)?;
        Ok(Self { bounds, text: scratch.spool() })
    }

    /// Writes a whole list that is at hand.
    pub fn write_all<'a>(
        out: &mut ContainerWriter,
        names: [Name; 2],
        strings: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
        let mut writer = Self::new(&Scratch::Memory)?;
        strings.into_iter().try_for_each(|string| writer.push(string))?;
        writer.finish(out, names)
    }

    pub fn push(&mut self, string: &str) -> Result<()> {
        self.text.write(string.as_bytes())?;
        self.bounds.push(self.text.len())
    }

    pub fn finish(self, out: &mut ContainerWriter, [bounds, text]: [Name; 2]) -> Result<()> {
        out.spooled(bounds, self.bounds)?;
        out.spooled(text, self.text)
    }
}

/// 64-bit FNV-1a.
pub(crate) fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
