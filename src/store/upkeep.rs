//! What follows a commit: folding the log, and merging segments on a thread that lasts while there is work.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Shared;
use super::turn::WriteTurn;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::persistence::{Merged, Merger, Writer};

/// A commit that adds a segment pauses once merges are behind by more segments than this: by the square of the
/// excess, times the step.
const BACKLOG: usize = 24;
const PAUSE_STEP: Duration = Duration::from_millis(2);

/// The least that a caller who merges waits for a transaction of another's, which will merge in its turn.
const PATIENCE: Duration = Duration::from_secs(2);

/// How often the thread looks whether another process has finished merging.
const POLL: Duration = Duration::from_millis(20);

const LONGEST_BACKOFF: Duration = Duration::from_mins(10);

#[derive(Default)]
pub(super) struct Upkeep {
    thread: Option<(JoinHandle<()>, CancelToken)>,
    /// Whether the thread will still look at `is_wanted`.
    is_running: bool,
    is_wanted: bool,
    /// The files when it was last asked whether a merge is due.
    looked_at: Option<(u64, i64, usize)>,
    folding: Backoff,
    merging: Backoff,
}

/// When to try again what has failed: at once the first time, and then after ever longer.
#[derive(Default)]
struct Backoff {
    failures: u32,
    next_try: Option<Instant>,
}

impl Backoff {
    fn allows(&self) -> bool {
        self.next_try.is_none_or(|next_try| Instant::now() >= next_try)
    }

    /// Returns the error if it is the first of its series.
    fn record(&mut self, outcome: Result<()>) -> Option<Error> {
        let wait = Duration::from_secs((1 << self.failures.min(16)) - 1).min(LONGEST_BACKOFF);
        *self = match outcome {
            Ok(()) => Self::default(),
            Err(_) => Self { failures: self.failures.saturating_add(1), next_try: Some(Instant::now() + wait) },
        };
        outcome.err().filter(|_| self.failures == 1)
    }
}

/// Commits, and then tidies up. The commit stands whether or not that succeeds.
pub(super) fn commit(mut turn: WriteTurn, commit: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
    let (shared, files) = (Arc::clone(turn.shared()), turn.writer().contents().files());
    turn.attempt(commit)?;
    let has_freed_files = turn.writer().contents().files() < files;
    if has_freed_files {
        // What has failed for want of room may succeed now.
        let upkeep = &mut *shared.upkeep.lock();
        (upkeep.folding.next_try, upkeep.merging.next_try) = (None, None);
    }
    if turn.writer().is_fold_due() && shared.upkeep.lock().folding.allows() {
        let outcome = turn.tidy(Writer::fold);
        let first_error = shared.upkeep.lock().folding.record(outcome);
        shared.report(first_error);
    }
    let (has_added_files, due) = (turn.writer().contents().files() > files, due(&turn));
    drop(turn);
    if has_freed_files {
        shared.release_old_files();
    }
    match due {
        None => {}
        Some(Due::Now { timeout }) => _ = merge_and_report(&shared, &CancelToken::new(), timeout),
        Some(Due::Soon { backlog }) => {
            start_thread(&shared);
            let excess = if has_added_files { backlog.saturating_sub(BACKLOG) as u32 } else { 0 };
            if excess > 0 {
                std::thread::sleep(PAUSE_STEP * excess.saturating_mul(excess));
            }
        }
    }
    Ok(())
}

enum Due {
    /// The committing thread merges, and waits so long for other transactions.
    Now {
        timeout: Duration,
    },
    Soon {
        backlog: usize,
    },
}

fn due(turn: &WriteTurn) -> Option<Due> {
    let (shared, writer) = (turn.shared(), turn.writer());
    let (policy, files) = (shared.tuning.policy()?, writer.contents().file_layers());
    let mut upkeep = shared.upkeep.lock();
    let last = upkeep.looked_at.replace(writer.version_of_files());
    if last == upkeep.looked_at && upkeep.merging.failures == 0
        || !upkeep.merging.allows()
        || shared.writer.lock().is_poisoned
    {
        return None;
    }
    policy.plan(files)?;
    // A handle that inherits a backlog may be one of many that each end before their thread has done anything.
    let backlog = policy.backlog(files);
    let is_behind = backlog >= 2 * policy.factor as usize;
    Some(if is_behind && last.is_none() {
        // Long transactions that take turns would otherwise outlast every merge's patience.
        Due::Now { timeout: shared.tuning.lock_timeout.max(PATIENCE) }
    } else if shared.tuning.workers.is_caller_alone() {
        Due::Now { timeout: patience(shared) }
    } else {
        Due::Soon { backlog }
    })
}

fn patience(shared: &Shared) -> Duration {
    shared.tuning.lock_timeout.clamp(PATIENCE, 5 * PATIENCE)
}

fn start_thread(shared: &Arc<Shared>) {
    let mut upkeep = shared.upkeep.lock();
    upkeep.is_wanted = true;
    if upkeep.is_running {
        return;
    }
    let cancel = CancelToken::new();
    let (own, token) = (Arc::clone(shared), cancel.clone());
    // If no thread can be had, the backlog waits for the next commit that changes the files.
    let thread = std::thread::Builder::new().name("trajdb-merge".into()).spawn(move || run_thread(&own, &token));
    upkeep.is_running = thread.is_ok();
    upkeep.thread = thread.ok().map(|thread| (thread, cancel));
}

fn run_thread(shared: &Arc<Shared>, cancel: &CancelToken) {
    let goes_on = || {
        let mut upkeep = shared.upkeep.lock();
        upkeep.is_running = std::mem::take(&mut upkeep.is_wanted) && !cancel.is_cancelled() && upkeep.merging.allows();
        upkeep.is_running
    };
    while goes_on() {
        // The other process may end before it is done, so this one stays until it has seen for itself.
        while !merge_and_report(shared, cancel, Duration::MAX) && !cancel.is_cancelled() {
            std::thread::sleep(POLL);
        }
    }
}

/// Stops the thread, and waits until it has cleared away what it has written.
pub(super) fn stop_thread(shared: &Shared) {
    let thread = shared.upkeep.lock().thread.take();
    if let Some((thread, cancel)) = thread {
        cancel.cancel();
        let _ = thread.join();
        let mut upkeep = shared.upkeep.lock();
        upkeep.is_running = upkeep.thread.is_some();
        // What it has left undone is still due.
        upkeep.looked_at = Some(<_>::default());
    }
}

/// Says false if another was merging.
fn merge_and_report(shared: &Arc<Shared>, cancel: &CancelToken, timeout: Duration) -> bool {
    let outcome = match merge_all(shared, cancel, timeout) {
        Ok(false) => return false,
        Err(Error::Cancelled | Error::Poisoned { .. }) => return true,
        outcome => outcome.map(drop),
    };
    let first_error = shared.upkeep.lock().merging.record(outcome);
    shared.report(first_error);
    true
}

/// Merges on the calling thread until nothing is due, and gives what has failed since the last report.
pub(super) fn finish(shared: &Arc<Shared>, cancel: &CancelToken) -> Result<()> {
    shared.require_writable()?;
    stop_thread(shared);
    let outcome = merge_all(shared, cancel, patience(shared)).map(drop);
    if outcome.is_ok() {
        shared.upkeep.lock().merging = Backoff::default();
    }
    match (shared.writer.lock().unreported.take(), outcome) {
        (None, Ok(())) => Ok(()),
        (None, Err(Error::Cancelled)) => Err(Error::Cancelled),
        (Some(cause), _) | (_, Err(cause)) => Err(Error::Maintenance { cause: Box::new(cause) }),
    }
}

/// Merges until nothing is due. Says false if another was merging.
fn merge_all(shared: &Arc<Shared>, cancel: &CancelToken, timeout: Duration) -> Result<bool> {
    let Some(mut merger) = Merger::new(&shared.folder.with_cancel(cancel), &shared.tuning)? else { return Ok(false) };
    while let Some(merged) =
        merger.write_next().inspect_err(|error| shared.writer.lock().is_poisoned |= error.poisons())?
    {
        match publish(shared, merged, cancel, timeout) {
            Err(Error::Locked { .. }) => break,
            published => published?,
        }
    }
    Ok(true)
}

pub(super) fn publish(shared: &Arc<Shared>, merged: Merged, cancel: &CancelToken, timeout: Duration) -> Result<()> {
    WriteTurn::begin_publishing(shared, cancel, timeout)?.tidy(|writer| writer.publish(&merged))?;
    shared.release_old_files();
    shared.report(merged.into_damage());
    Ok(())
}
