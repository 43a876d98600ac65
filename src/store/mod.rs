//! The handle to a store, and its transactions.

mod batch;
mod builder;
mod transaction;
mod turn;
mod upkeep;
mod view;

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::cancel::CancelToken;
use crate::disk::Folder;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::persistence::{State, Tuning};
use crate::snapshot::Snapshot;
use turn::{WriteSide, WriteTurn};
use upkeep::Upkeep;

pub use builder::StoreBuilder;
pub use transaction::Transaction;

/// A folder of trajectories on one graph. Clones are cheap, and share the handle.
///
/// There is one writer at a time, across threads and processes, and any number of readers, who
/// never wait for it.
///
/// Segments are merged by a thread that a commit starts when there is work. Dropping the last clone stops it at once,
/// and loses nothing; a program that runs briefly calls [`finish_merges`](Self::finish_merges) first.
///
/// The store's files are mapped into memory. Nothing but trajdb may change or shorten them while a
/// handle or a snapshot is open; that could crash the process. Copying and deleting them is safe.
#[derive(Clone)]
pub struct Store {
    handle: Arc<Handle>,
    cancel: CancelToken,
}

/// What the application's clones hold, and the merging thread does not.
struct Handle {
    shared: Arc<Shared>,
    /// A forked child has a handle of its own, as a thread of the parent may have held a mutex of this one.
    in_child: OnceLock<Arc<Handle>>,
}

impl Drop for Handle {
    fn drop(&mut self) {
        if self.shared.is_own() {
            upkeep::stop_thread(&self.shared);
        } else {
            std::mem::forget(Arc::clone(&self.shared));
        }
    }
}

struct Shared {
    process: u32,
    folder: Folder,
    tuning: Tuning,
    read_only: bool,
    /// Readers follow the log by themselves, so they see this process's commits as they see others'.
    reader: Mutex<Reader>,
    writer: Mutex<WriteSide>,
    upkeep: Mutex<Upkeep>,
}

impl Shared {
    /// Whether this process made it.
    fn is_own(&self) -> bool {
        self.process == std::process::id()
    }

    fn require_writable(&self) -> Result<()> {
        if self.read_only { Err(Error::ReadOnly { path: self.folder.path().to_owned() }) } else { Ok(()) }
    }

    /// Keeps a failure of upkeep for the next transaction to tell.
    fn report(&self, failure: Option<Error>) {
        if let Some(failure) = failure {
            self.writer.lock().unreported.get_or_insert(failure);
        }
    }

    /// Lets go of files that have been removed, unless a reader is busy and will do so itself.
    fn release_old_files(&self) {
        if let Some(mut reader) = self.reader.try_lock() {
            // The next snapshot meets the same error, and reports it.
            let _ = reader.refresh(&self.folder);
        }
    }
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
        let (process, writer, upkeep) = (std::process::id(), Mutex::default(), Mutex::default());
        let shared = Arc::new(Shared { process, folder, tuning, read_only, reader, writer, upkeep });
        Ok(Self { handle: Arc::new(Handle { shared, in_child: OnceLock::new() }), cancel: CancelToken::new() })
    }

    /// The state of this handle in this process.
    fn shared(&self) -> Result<&Arc<Shared>> {
        let mut handle = &self.handle;
        while !handle.shared.is_own() {
            let Shared { folder, tuning, read_only, .. } = &*handle.shared;
            handle = if let Some(own) = handle.in_child.get() {
                own
            } else {
                let own = Self::new(folder.clone(), tuning.clone(), *read_only)?.handle;
                handle.in_child.get_or_init(|| own)
            };
        }
        Ok(&handle.shared)
    }

    /// A clone whose waits for the lock, [`compact`](Self::compact), [`finish_merges`](Self::finish_merges),
    /// [`verify`](Self::verify) and snapshots stop with [`Error::Cancelled`] once `token` is cancelled. A commit does not.
    #[must_use]
    pub fn with_cancel(&self, token: &CancelToken) -> Self {
        Self { handle: Arc::clone(&self.handle), cancel: token.clone() }
    }

    /// The store's folder.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.handle.shared.folder.path()
    }

    /// The store as it is now, with the commits of every thread and process.
    ///
    /// # Errors
    /// If the log cannot be read, or is damaged.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let shared = self.shared()?;
        let mut reader = shared.reader.lock();
        reader.refresh(&shared.folder)?;
        if let Some(snapshot) = &reader.snapshot {
            return Ok(snapshot.with_cancel(&self.cancel));
        }
        reader.state.contents.index_log()?;
        let snapshot = Snapshot::new(reader.state.contents.clone(), shared.tuning.clone());
        Ok(reader.snapshot.insert(snapshot).with_cancel(&self.cancel))
    }

    /// Starts a transaction, which holds the writer's lock until it is committed or dropped.
    ///
    /// # Errors
    /// [`Error::Locked`] if there is another writer; [`Error::ReadOnly`]; and after a disk has
    /// failed, [`Error::Poisoned`] or [`Error::Maintenance`].
    pub fn begin_write(&self) -> Result<Transaction> {
        Ok(Transaction::new(WriteTurn::begin(self.shared()?, &self.cancel)?, self.clone()))
    }

    /// Does the merges that are due, on the calling thread. They keep searches fast and free the disk of what has
    /// been deleted. It leaves them to another process that is merging, or is in a long transaction.
    ///
    /// # Errors
    /// [`Error::Maintenance`] if a merge has failed, now or in the background; [`Error::ReadOnly`].
    pub fn finish_merges(&self) -> Result<()> {
        upkeep::finish(self.shared()?, &self.cancel)
    }

    /// Merges everything into one segment, which frees the disk of deleted data and makes searches
    /// fastest. No exact answer changes. It needs room for a second copy meanwhile.
    ///
    /// # Errors
    /// Those of [`begin_write`](Self::begin_write), and of the disk.
    pub fn compact(&self) -> Result<()> {
        let shared = self.shared()?;
        upkeep::stop_thread(shared);
        WriteTurn::begin(shared, &self.cancel)?.tidy(|writer| writer.compact(&self.cancel))?;
        shared.release_old_files();
        Ok(())
    }

    /// Reads the whole store afresh, and checks every checksum and invariant, including that the
    /// distance table and the indices follow from the graph and the visits.
    ///
    /// # Errors
    /// [`Error::Corrupt`] names the first damaged file and section.
    pub fn verify(&self) -> Result<()> {
        let Shared { folder, tuning, .. } = &*self.handle.shared;
        State::load(folder)?.contents.verify(&tuning.workers.with_cancel(&self.cancel))
    }

    /// Writes a merge of any two segments of one size, and has `meanwhile` run before it is published. Says whether one was due.
    #[cfg(test)]
    pub(crate) fn merge_around(&self, meanwhile: impl FnOnce() -> Result<()>) -> Result<bool> {
        let shared = self.shared()?;
        let tuning = Tuning { merge_factor: Some(2), log_size: u64::MAX, ..shared.tuning.clone() };
        let mut merger = crate::persistence::Merger::new(&shared.folder, &tuning)?.expect("no other merges");
        let merged = merger.write_next().inspect_err(|error| shared.writer.lock().is_poisoned |= error.poisons())?;
        meanwhile()?;
        merged.map_or(Ok(false), |merged| {
            upkeep::publish(shared, merged, &self.cancel, std::time::Duration::ZERO).map(|()| true)
        })
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("path", &self.path()).finish_non_exhaustive()
    }
}
