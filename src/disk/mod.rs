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

/// Whom a lock keeps out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Exclusive,
    /// Only those who want it for themselves.
    Shared,
}

/// The operations that a store needs. No change is durable until its file or folder is synced.
/// A sync that the file system does not offer gives [`Unsupported`](io::ErrorKind::Unsupported).
///
/// In tests a sync knows its caller, so that each place that syncs can be left out in turn.
pub(crate) trait FileSystem: Send + Sync {
    /// Opens a new or emptied file for reading and writing.
    fn create(&self, path: &Path) -> io::Result<Box<dyn Handle>>;
    fn open(&self, path: &Path, writable: bool) -> io::Result<Box<dyn Handle>>;
    /// Opens a nameless file that vanishes when closed, also if the process is killed.
    fn scratch(&self, folder: &Path) -> io::Result<Box<dyn Handle>>;
    /// Replaces `to` atomically. [`ResourceBusy`](io::ErrorKind::ResourceBusy) says that nothing has changed, as
    /// someone has one of the two open.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Locks a file, made if absent; `None` if someone's lock is in the way.
    fn try_lock(&self, path: &Path, access: Access) -> io::Result<Option<Lock>>;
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
    /// The sync that every file system has. On macOS it stops at the drive's cache.
    #[cfg_attr(test, track_caller)]
    fn plain_sync(&self) -> io::Result<()>;
    /// Maps the first `len` bytes, which must never be written again.
    fn map(&self, len: u64) -> io::Result<Bytes>;
}
