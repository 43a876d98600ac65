//! Taking turns to write. The system frees each lock when its holder dies.
//!
//! Whoever wants the writer's lock takes the queue's first, and keeps that until it has the other. So a writer that
//! comes straight back for more waits behind one that was waiting already.
//!
//! A transaction has the writer's lock exclusively. A merge that publishes has it shared, which keeps transactions
//! out too, and shows them that the wait will be short: they do not give up for it.

use std::time::{Duration, Instant};

use super::files::{LOCK, MERGE_LOCK, QUEUE_LOCK};
use crate::disk::{Access, Folder, Lock};
use crate::error::{Error, Result};

/// How long past its timeout a writer waits for anything but another transaction.
const GRACE: Duration = Duration::from_secs(30);

/// Whoever is next in turn, and leaves a free lock alone for this long, has been suspended and is passed over.
const IDLE: Duration = Duration::from_millis(100);

/// The shortest and the longest pause between two tries.
const PAUSES: [Duration; 2] = [Duration::from_micros(50), Duration::from_millis(1)];

/// Takes the writer's lock, waiting up to `timeout` for other transactions.
pub(crate) fn lock(folder: &Folder, access: Access, timeout: Duration) -> Result<Lock> {
    let began = Instant::now();
    let is_in_transaction = || Ok::<_, Error>(folder.try_lock(LOCK, Access::Shared)?.is_none());
    let pause = || {
        let waited = began.elapsed();
        if waited >= timeout && (waited.saturating_sub(timeout) >= GRACE || is_in_transaction()?) {
            return Err(Error::Locked { path: folder.path().to_owned() });
        }
        std::thread::sleep((waited / 8).clamp(PAUSES[0], PAUSES[1]));
        folder.cancel.check()
    };
    let mut last_busy = began;
    let _next_in_turn = loop {
        let turn = folder.try_lock(QUEUE_LOCK, Access::Exclusive)?;
        if turn.is_some() || last_busy.elapsed() >= IDLE {
            break turn;
        }
        pause()?;
        if is_in_transaction()? {
            last_busy = Instant::now();
        }
    };
    loop {
        if let Some(lock) = folder.try_lock(LOCK, access)? {
            return Ok(lock);
        }
        pause()?;
    }
}

/// Takes the writer's lock of a folder that is no store yet, where there is nobody to wait for.
pub(super) fn lock_new(folder: &Folder) -> Result<Lock> {
    folder.try_lock(LOCK, Access::Exclusive)?.ok_or_else(|| Error::Locked { path: folder.path().to_owned() })
}

/// Takes the right to merge, unless another has it.
pub(super) fn try_lock_merging(folder: &Folder) -> Result<Option<Lock>> {
    folder.try_lock(MERGE_LOCK, Access::Exclusive)
}
