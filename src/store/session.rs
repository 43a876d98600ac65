//! A handle's turn as the writer, and what it remembers of failures.

use super::Store;
use crate::disk::Lock;
use crate::error::{Error, Result};
use crate::storage::{Writer, lock};

/// What a handle keeps between its transactions.
#[derive(Default)]
pub(super) struct WriteSide {
    writer: Option<Writer>,
    poisoned: bool,
    /// Why tidying up after the last commit failed.
    unreported: Option<Error>,
}

/// The writer's lock, and the state that it guards.
pub(super) struct Session {
    store: Store,
    /// `Some` until the drop hands it back.
    writer: Option<Writer>,
    _lock: Lock,
}

impl Session {
    pub fn begin(store: &Store) -> Result<Self> {
        let shared = &store.0;
        let path = || store.path().to_owned();
        if shared.read_only {
            return Err(Error::ReadOnly { path: path() });
        }
        let lock = lock(&shared.folder, shared.tuning.lock_timeout)?;
        let kept = {
            let mut side = shared.writer.lock();
            if let Some(cause) = side.unreported.take() {
                return Err(Error::Maintenance { cause: Box::new(cause) });
            }
            if side.poisoned {
                return Err(Error::Poisoned { path: path() });
            }
            side.writer.take()
        };
        let writer = kept.map_or_else(|| Writer::new(&shared.folder, &shared.tuning), Ok)?;
        let mut session = Self { store: store.clone(), writer: Some(writer), _lock: lock };
        // What it has read may not be on the disk, so the next transaction must not start from that.
        session.attempt(Writer::begin).inspect_err(|_| session.writer = None)?;
        Ok(session)
    }

    pub fn writer(&self) -> &Writer {
        self.writer.as_ref().expect("a session has its writer")
    }

    /// Commits, and then tidies up. The commit stands whether or not that succeeds.
    pub fn commit(mut self, commit: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
        self.attempt(commit)?;
        match self.attempt(Writer::maintain) {
            Ok(true) => self.store.release_old_files(),
            Ok(false) => {}
            Err(error) => self.store.0.writer.lock().unreported = Some(without_doubt(error)),
        }
        Ok(())
    }

    pub fn compact(mut self) -> Result<()> {
        self.attempt(Writer::compact).map_err(without_doubt)?;
        self.store.release_old_files();
        Ok(())
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        let writer = self.writer.as_mut().expect("a session has its writer");
        work(writer).inspect_err(|error| self.store.0.writer.lock().poisoned |= error.poisons())
    }
}

/// A merge changes no data, so whether it took effect is of no concern to the caller.
fn without_doubt(error: Error) -> Error {
    if let Error::CommitUnknown { cause } = error { *cause } else { error }
}

impl Drop for Session {
    fn drop(&mut self) {
        // This runs before the fields drop, so the next holder of the lock finds the writer.
        let mut writer = self.writer.take();
        writer.iter_mut().for_each(Writer::end);
        self.store.0.writer.lock().writer = writer;
    }
}
