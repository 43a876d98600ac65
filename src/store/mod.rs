//! The handle to a store, and its transactions.

mod batch;
mod builder;
mod past;
mod session;
mod transaction;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::disk::Folder;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::graph::Graph;
use crate::snapshot::Snapshot;
use crate::storage::{State, Tuning};
use session::{Session, WriteSide};

pub use builder::StoreBuilder;
pub use transaction::Transaction;

/// A folder of trajectories on one graph. Clones are cheap, and share the handle.
///
/// There is one writer at a time, across threads and processes, and any number of readers, who
/// never wait for it.
///
/// The store's files are mapped into memory. Nothing but trajdb may change or shorten them while a
/// handle or a snapshot is open; that could crash the process. Copying and deleting them is safe.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    folder: Folder,
    tuning: Tuning,
    read_only: bool,
    /// Readers follow the log by themselves, so they see this process's commits as they see others'.
    reader: Mutex<Reader>,
    writer: Mutex<WriteSide>,
}

struct Reader {
    state: State,
    /// The snapshot of `state`, once one has been asked for.
    snapshot: Option<Snapshot>,
}

impl Reader {
    fn refresh(&mut self, folder: &Folder) -> Result<()> {
        if self.state.refresh(folder)? {
            self.snapshot = None;
        }
        Ok(())
    }
}

impl Store {
    /// Settings for making or opening a store.
    pub fn builder() -> StoreBuilder {
        StoreBuilder::default()
    }

    /// Makes an empty store with the default settings.
    ///
    /// # Errors
    /// See [`StoreBuilder::create`].
    pub fn create(path: impl AsRef<Path>, graph: &Graph) -> Result<Self> {
        Self::builder().create(path, graph)
    }

    /// Opens a store with the default settings.
    ///
    /// # Errors
    /// See [`StoreBuilder::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::builder().open(path)
    }

    /// Opens a store for reading only, which also works on read-only media.
    ///
    /// # Errors
    /// See [`StoreBuilder::open`].
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::builder().read_only(true).open(path)
    }

    fn new(folder: Folder, tuning: Tuning, read_only: bool) -> Result<Self> {
        let reader = Mutex::new(Reader { state: State::load(&folder)?, snapshot: None });
        Ok(Self(Arc::new(Shared { folder, tuning, read_only, reader, writer: Mutex::default() })))
    }

    /// The store's folder.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.0.folder.path()
    }

    /// The store as it is now, with the commits of every thread and process.
    ///
    /// # Errors
    /// If the log cannot be read, or is damaged.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let mut reader = self.0.reader.lock();
        reader.refresh(&self.0.folder)?;
        if let Some(snapshot) = &reader.snapshot {
            return Ok(snapshot.clone());
        }
        reader.state.contents.index_log()?;
        let snapshot = Snapshot::new(reader.state.contents.clone(), self.0.tuning.clone());
        Ok(reader.snapshot.insert(snapshot).clone())
    }

    /// Starts a transaction, which holds the writer's lock until it is committed or dropped.
    ///
    /// # Errors
    /// [`Error::Locked`] if there is another writer; [`Error::ReadOnly`]; and after a disk has
    /// failed, [`Error::Poisoned`] or [`Error::Maintenance`].
    pub fn begin_write(&self) -> Result<Transaction> {
        Ok(Transaction::new(Session::begin(self)?, &self.0.folder, &self.0.tuning))
    }

    /// Merges everything into one segment, which frees the disk of deleted data and makes searches
    /// fastest. No exact answer changes. It needs room for a second copy meanwhile.
    ///
    /// # Errors
    /// Those of [`begin_write`](Self::begin_write), and of the disk.
    pub fn compact(&self) -> Result<()> {
        Session::begin(self)?.compact()
    }

    /// Reads the whole store afresh, and checks every checksum and invariant, including that the
    /// distance table and the indices follow from the graph and the visits.
    ///
    /// # Errors
    /// [`Error::Corrupt`] names the first damaged file and section.
    pub fn verify(&self) -> Result<()> {
        State::load(&self.0.folder)?.contents.verify(&self.0.tuning.workers)
    }

    /// Lets go of files that a merge has replaced, unless a reader is busy and will do so itself.
    fn release_old_files(&self) {
        if let Some(mut reader) = self.0.reader.try_lock() {
            // The next snapshot meets the same error, and reports it.
            let _ = reader.refresh(&self.0.folder);
        }
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("path", &self.path()).finish_non_exhaustive()
    }
}
