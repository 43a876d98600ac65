//! A folder and its files, with errors that say which file and which operation.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::{Access, Bytes, FileSystem, Handle, Lock, Os};
use crate::cancel::CancelToken;
use crate::error::{Error, Result};

/// How often, and at what interval, to try again to replace a file that is open. Readers keep the log open for
/// moments only, but a virus scanner may take seconds.
const RENAME_TRIES: u32 = 1000;
const RENAME_PAUSE: Duration = Duration::from_micros(if cfg!(test) { 1 } else { 10_000 });

fn named<T>(result: io::Result<T>, action: &'static str, path: &Path) -> Result<T> {
    result.map_err(|cause| Error::Io { action, path: path.to_owned(), cause })
}

/// A folder on some file system.
#[derive(Clone)]
pub(crate) struct Folder {
    system: Arc<dyn FileSystem>,
    path: Arc<Path>,
    /// It stops the filling of files, and the wait for a lock.
    pub cancel: CancelToken,
}

impl Folder {
    pub fn new(system: Arc<dyn FileSystem>, path: &Path) -> Self {
        Self { system, path: path.into(), cancel: CancelToken::new() }
    }

    pub fn with_cancel(&self, cancel: &CancelToken) -> Self {
        Self { cancel: cancel.clone(), ..self.clone() }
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
        match self.system.sync_folder(&self.path) {
            // Such a file system has no other way to order names, so there is nothing more to do.
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
            synced => named(synced, "sync", &self.path),
        }
    }

    pub fn list(&self) -> Result<Vec<String>> {
        named(self.system.list(&self.path), "list", &self.path)
    }

    pub fn create(&self, name: &str) -> Result<File> {
        let path: Arc<Path> = self.path.join(name).into();
        Ok(File { handle: named(self.system.create(&path), "create", &path)?, path, cancel: self.cancel.clone() })
    }

    pub fn open(&self, name: &str, writable: bool) -> Result<File> {
        let path: Arc<Path> = self.path.join(name).into();
        Ok(File { handle: named(self.system.open(&path, writable), "open", &path)?, path, cancel: self.cancel.clone() })
    }

    pub fn scratch(&self) -> Result<File> {
        let handle = named(self.system.scratch(&self.path), "create a temporary file in", &self.path)?;
        Ok(File { handle, path: self.path.join("(temporary file)").into(), cancel: self.cancel.clone() })
    }

    pub fn rename(&self, from: &str, to: &str) -> Result<()> {
        let (from, to) = (self.path.join(from), self.path.join(to));
        for _ in 1..RENAME_TRIES {
            match self.system.rename(&from, &to) {
                Err(error) if error.kind() == io::ErrorKind::ResourceBusy => std::thread::sleep(RENAME_PAUSE),
                renamed => return named(renamed, "replace", &to),
            }
        }
        named(self.system.rename(&from, &to), "replace", &to)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        named(self.system.remove(&path), "remove", &path)
    }

    pub fn try_lock(&self, name: &str, access: Access) -> Result<Option<Lock>> {
        let path = self.path.join(name);
        named(self.system.try_lock(&path, access), "lock", &path)
    }
}

/// An open file that knows its name.
pub(crate) struct File {
    handle: Box<dyn Handle>,
    path: Arc<Path>,
    pub(super) cancel: CancelToken,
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
        let synced = match self.handle.sync() {
            Err(error) if error.kind() == io::ErrorKind::Unsupported => self.handle.plain_sync(),
            // After a real failure, a second sync could succeed although the data is lost.
            synced => synced,
        };
        named(synced, "sync", &self.path)
    }

    /// Maps the first `len` bytes, which must never be written again.
    pub fn map(&self, len: u64) -> Result<Bytes> {
        named(self.handle.map(len), "map", &self.path)
    }
}
