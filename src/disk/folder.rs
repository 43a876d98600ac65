//! A folder and its files, with errors that say which file and which operation.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::{Bytes, FileSystem, Handle, Lock, Os};
use crate::error::{Error, Result};

fn named<T>(result: io::Result<T>, action: &'static str, path: &Path) -> Result<T> {
    result.map_err(|cause| Error::Io { action, path: path.to_owned(), cause })
}

/// A folder on some file system.
#[derive(Clone)]
pub(crate) struct Folder {
    system: Arc<dyn FileSystem>,
    path: Arc<Path>,
}

impl Folder {
    pub fn new(system: Arc<dyn FileSystem>, path: &Path) -> Self {
        Self { system, path: path.into() }
    }

    /// A folder on the real file system. It stays the same one if the process changes directory.
    pub fn real(path: &Path) -> Result<Self> {
        Ok(Self::new(Arc::new(Os), &named(std::path::absolute(path), "find", path)?))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder that holds this one.
    pub fn parent(&self) -> Option<Self> {
        Some(Self::new(Arc::clone(&self.system), self.path.parent()?))
    }

    /// Makes this folder, and says whether it was absent.
    pub fn make(&self) -> Result<bool> {
        match self.system.create_folder(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
            made => named(made, "create", &self.path).map(|()| true),
        }
    }

    /// Removes this folder if it is empty.
    pub fn unmake(&self) -> Result<()> {
        named(self.system.remove_folder(&self.path), "remove", &self.path)
    }

    #[cfg_attr(test, track_caller)]
    pub fn sync(&self) -> Result<()> {
        named(self.system.sync_folder(&self.path), "sync", &self.path)
    }

    pub fn list(&self) -> Result<Vec<String>> {
        named(self.system.list(&self.path), "list", &self.path)
    }

    pub fn create(&self, name: &str) -> Result<File> {
        let path: Arc<Path> = self.path.join(name).into();
        Ok(File { handle: named(self.system.create(&path), "create", &path)?, path })
    }

    pub fn open(&self, name: &str, writable: bool) -> Result<File> {
        let path: Arc<Path> = self.path.join(name).into();
        Ok(File { handle: named(self.system.open(&path, writable), "open", &path)?, path })
    }

    pub fn scratch(&self) -> Result<File> {
        let handle = named(self.system.scratch(&self.path), "create a temporary file in", &self.path)?;
        Ok(File { handle, path: self.path.join("(temporary file)").into() })
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<()> {
        let to = self.path.join(to);
        named(self.system.rename(&self.path.join(from), &to), "replace", &to)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        named(self.system.remove(&path), "remove", &path)
    }

    pub fn try_lock(&self, name: &str) -> Result<Option<Lock>> {
        let path = self.path.join(name);
        named(self.system.try_lock(&path), "lock", &path)
    }
}

/// An open file that knows its name.
pub(crate) struct File {
    handle: Box<dyn Handle>,
    path: Arc<Path>,
}

impl File {
    pub fn path(&self) -> &Arc<Path> {
        &self.path
    }

    pub fn len(&self) -> Result<u64> {
        named(self.handle.len(), "measure", &self.path)
    }

    pub fn set_len(&self, len: u64) -> Result<()> {
        named(self.handle.set_len(len), "extend", &self.path)
    }

    pub fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        named(Bytes::filled(len, |buffer| self.handle.read_at(offset, buffer)), "read", &self.path)
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        named(self.handle.write_at(offset, bytes), "write", &self.path)
    }

    #[cfg_attr(test, track_caller)]
    pub fn sync(&self) -> Result<()> {
        named(self.handle.sync(), "sync", &self.path)
    }

    /// Maps the first `len` bytes, which must never be written again.
    pub fn map(&self, len: u64) -> Result<Bytes> {
        named(self.handle.map(len), "map", &self.path)
    }
}
