//! Stopping long work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::{Error, Result};

/// A switch that stops work with [`Error::Cancelled`]. Clones share it, and once thrown it stays so.
///
/// Give it to [`Store::with_cancel`](crate::Store::with_cancel) or
/// [`Snapshot::with_cancel`](crate::Snapshot::with_cancel).
///
/// ```
/// # use trajdb::{CancelToken, Error, Graph, Store};
/// # let folder = tempfile::tempdir()?;
/// # let store = Store::create(folder.path(), &Graph::new())?;
/// let token = CancelToken::new();
/// let cancellable = store.with_cancel(&token);
/// token.cancel(); // from any thread
/// assert!(matches!(cancellable.verify(), Err(Error::Cancelled)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops all work that was given this token. It does not wait for that.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
