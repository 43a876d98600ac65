//! A handle's turn as the writer, and what it remembers of failures.

use std::sync::Arc;
use std::time::Duration;

use super::Shared;
use crate::cancel::CancelToken;
use crate::disk::{Access, Lock};
use crate::error::{Error, Result};
use crate::persistence::{Writer, lock};

/// What a handle keeps between its transactions.
#[derive(Default)]
pub(super) struct WriteSide {
    writer: Option<Writer>,
    pub is_poisoned: bool,
    /// Why tidying up after a commit failed.
    pub unreported: Option<Error>,
}

/// The writer's lock, and the state that it guards.
pub(super) struct WriteTurn {
    shared: Arc<Shared>,
    /// `Some` until the drop hands it back.
    writer: Option<Writer>,
    _lock: Lock,
}

impl WriteTurn {
    /// The turn of a transaction, or of `compact`.
    pub fn begin(shared: &Arc<Shared>, cancel: &CancelToken) -> Result<Self> {
        shared.require_writable()?;
        let lock = lock(&shared.folder.with_cancel(cancel), Access::Exclusive, shared.tuning.lock_timeout)?;
        if let Some(cause) = shared.writer.lock().unreported.take() {
            return Err(Error::Maintenance { cause: Box::new(cause) });
        }
        Self::under(lock, shared)
    }

    /// The turn of a merge that is ready to be published.
    pub fn begin_publishing(shared: &Arc<Shared>, cancel: &CancelToken, timeout: Duration) -> Result<Self> {
        Self::under(lock(&shared.folder.with_cancel(cancel), Access::Shared, timeout)?, shared)
    }

    fn under(lock: Lock, shared: &Arc<Shared>) -> Result<Self> {
        let kept = match &mut *shared.writer.lock() {
            WriteSide { is_poisoned: true, .. } => {
                return Err(Error::Poisoned { path: shared.folder.path().to_owned() });
            }
            side => side.writer.take(),
        };
        let writer = kept.map_or_else(|| Writer::new(&shared.folder, &shared.tuning), Ok)?;
        let mut turn = Self { shared: Arc::clone(shared), writer: Some(writer), _lock: lock };
        // What it has read may not be on the disk, so the next transaction must not start from that.
        turn.attempt(Writer::begin).inspect_err(|_| turn.writer = None)?;
        Ok(turn)
    }

    pub fn shared(&self) -> &Arc<Shared> {
        &self.shared
    }

    pub fn writer(&self) -> &Writer {
        self.writer.as_ref().expect("a turn has its writer")
    }

    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        let writer = self.writer.as_mut().expect("a turn has its writer");
        work(writer).inspect_err(|error| self.shared.writer.lock().is_poisoned |= error.poisons())
    }

    /// As [`attempt`](Self::attempt), for work that changes no data. Whether it took effect is then of no concern.
    pub fn tidy(&mut self, work: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
        self.attempt(work).map_err(|error| if let Error::CommitUnknown { cause } = error { *cause } else { error })
    }
}

impl Drop for WriteTurn {
    fn drop(&mut self) {
        // This runs before the fields drop, so the next holder of the lock finds the writer.
        if self.shared.is_own() {
            let mut writer = self.writer.take();
            writer.iter_mut().for_each(Writer::end);
            self.shared.writer.lock().writer = writer;
        }
    }
}
