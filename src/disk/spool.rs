//! Append-only output that leaves the heap once it is large.

use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;

use super::{Bytes, File, Folder};
use crate::error::Result;

/// Files are written in whole, aligned units of this size, which lets the system cache them in
/// large pages. In unit tests it is small, so that small data takes the paths of large data.
const BUFFER: usize = if cfg!(test) { 2 << 10 } else { 2 << 20 };

/// Where intermediate results go.
#[derive(Clone)]
pub(crate) enum Scratch {
    /// They stay on the heap: for small data, and for readers, which write no files.
    Memory,
    /// Each that passes so many bytes goes to a nameless file in this folder.
    Beyond(usize, Folder),
}

impl Scratch {
    /// Large results go to nameless files in this folder.
    pub fn in_folder(folder: Folder) -> Self {
        Self::Beyond(0, folder)
    }

    pub fn spool(&self) -> Spool {
        Spool { scratch: self.clone(), file: None, flushed: 0, buffer: Vec::new() }
    }
}

/// A sequence of bytes that is written once, from front to back, and then mapped.
pub(crate) struct Spool {
    scratch: Scratch,
    file: Option<File>,
    flushed: u64,
    buffer: Vec<u8>,
}

impl Spool {
    /// A spool that fills an empty file.
    pub fn to_file(file: File) -> Self {
        Self { file: Some(file), ..Scratch::Memory.spool() }
    }

    pub fn len(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    /// Fails if the work that this file is for has been cancelled.
    pub fn check_cancel(&self) -> Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.cancel.check())
    }

    /// The name that errors give these bytes.
    pub fn path(&self) -> Arc<Path> {
        self.file.as_ref().map_or_else(|| Path::new("(memory)").into(), |file| Arc::clone(file.path()))
    }

    #[inline]
    pub fn push<T: Pod>(&mut self, item: T) -> Result<()> {
        self.write(&[item])
    }

    #[inline]
    pub fn write<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        let mut bytes: &[u8] = bytemuck::cast_slice(items);
        let is_too_large = matches!(self.scratch, Scratch::Beyond(room, _) if self.buffer.len() + bytes.len() > room);
        while self.file.is_some() || is_too_large {
            let room = BUFFER - (self.len() % BUFFER as u64) as usize;
            let Some((fits, rest)) = bytes.split_at_checked(room) else { break };
            self.buffer.extend_from_slice(fits);
            self.flush()?;
            bytes = rest;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if let (None, Scratch::Beyond(_, folder)) = (&self.file, &self.scratch) {
            self.file = Some(folder.scratch()?);
        }
        if let Some(file) = self.file.as_ref().filter(|_| !self.buffer.is_empty()) {
            file.cancel.check()?;
            file.write(self.flushed, &self.buffer)?;
            self.flushed += self.buffer.len() as u64;
            self.buffer.clear();
            self.buffer.shrink_to(BUFFER);
        }
        Ok(())
    }

    /// Everything written so far.
    pub fn view(&mut self) -> Result<Bytes> {
        if self.file.is_some() {
            self.flush()?;
        }
        match &self.file {
            Some(file) => file.map(self.flushed),
            None => Ok(Bytes::copy_of(&self.buffer)),
        }
    }

    pub fn finish(mut self) -> Result<Bytes> {
        self.view()
    }

    /// Makes the bytes durable, if they are in a file.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        let Some(file) = &self.file else { return Ok(()) };
        file.sync()
    }
}
