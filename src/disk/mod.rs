//! Everything that touches the operating system, behind one small trait so that tests can cut the power.

mod bytes;
mod folder;
mod os;
mod sorter;
mod spool;

use std::io;
use std::path::Path;

pub(crate) use bytes::Bytes;
pub(crate) use folder::{File, Folder};
pub(crate) use os::Os;
pub(crate) use sorter::Sorter;
pub(crate) use spool::{Scratch, Spool};

/// Holds a lock until it is dropped.
pub(crate) type Lock = Box<dyn Send + Sync>;

/// The operations that a store needs. No change is durable until its file or folder is synced.
///
/// In tests a sync knows its caller, so that each place that syncs can be left out in turn.
pub(crate) trait FileSystem: Send + Sync {
    /// Opens a new or emptied file for reading and writing.
    fn create(&self, path: &Path) -> io::Result<Box<dyn Handle>>;
    fn open(&self, path: &Path, writable: bool) -> io::Result<Box<dyn Handle>>;
    /// Opens a nameless file that vanishes when closed, also if the process is killed.
    fn scratch(&self, folder: &Path) -> io::Result<Box<dyn Handle>>;
    /// Replaces `to` atomically.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Takes an exclusive lock on a file, made if absent; `None` if someone holds it.
    fn try_lock(&self, path: &Path) -> io::Result<Option<Lock>>;
    fn list(&self, folder: &Path) -> io::Result<Vec<String>>;
    fn create_folder(&self, folder: &Path) -> io::Result<()>;
    fn remove_folder(&self, folder: &Path) -> io::Result<()>;
    #[cfg_attr(test, track_caller)]
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;
}

/// An open file.
pub(crate) trait Handle: Send + Sync {
    fn len(&self) -> io::Result<u64>;
    fn set_len(&self, len: u64) -> io::Result<()>;
    fn read_at(&self, offset: u64, into: &mut [u8]) -> io::Result<()>;
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    #[cfg_attr(test, track_caller)]
    fn sync(&self) -> io::Result<()>;
    /// Maps the first `len` bytes, which must never be written again.
    fn map(&self, len: u64) -> io::Result<Bytes>;
}
