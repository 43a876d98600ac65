//! The threads that a store may use.

use std::sync::Arc;

use parking_lot::Mutex;
use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use crate::cancel::CancelToken;
use crate::error::{Error, Result, require};

/// Where parallel work runs, and what stops it.
#[derive(Clone, Default)]
pub(crate) struct Workers {
    pool: Pool,
    pub cancel: CancelToken,
}

#[derive(Clone, Default)]
enum Pool {
    /// Rayon's global pool, which the application may share.
    #[default]
    Shared,
    /// The calling thread alone.
    Caller,
    Own(Arc<ThreadPool>),
}

impl Workers {
    pub fn new(threads: usize) -> Result<Self> {
        require(threads <= 1024, "threads", threads, "at most 1024")?;
        let pool = match threads {
            0 => Pool::Shared,
            1 => Pool::Caller,
            _ => Pool::Own(Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| {
                Error::InvalidArgument {
                    name: "threads",
                    value: format!("{threads} ({cause})"),
                    expected: "no more than the system can start",
                }
            })?)),
        };
        Ok(Self { pool, cancel: CancelToken::new() })
    }

    /// The calling thread alone.
    pub fn alone(&self) -> Self {
        Self { pool: Pool::Caller, cancel: self.cancel.clone() }
    }

    pub fn with_cancel(&self, cancel: &CancelToken) -> Self {
        Self { pool: self.pool.clone(), cancel: cancel.clone() }
    }

    /// Whether the application has asked for no thread but its own.
    pub fn is_caller_alone(&self) -> bool {
        matches!(self.pool, Pool::Caller)
    }

    pub fn count(&self) -> usize {
        match &self.pool {
            Pool::Shared => rayon::current_num_threads(),
            Pool::Caller => 1,
            Pool::Own(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` on every item side by side, and keeps the order.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Send + Sync,
    ) -> Vec<R> {
        self.map_with(&mut vec![(); self.count()], items, |(), item| work(item))
    }

    /// As [`map`](Self::map), on a thread for each of `states`, of which there is at least one.
    ///
    /// The calling thread is one of them, as it is awake already.
    pub fn map_with<S: Send, T: Send, R: Send>(
        &self,
        states: &mut [S],
        items: impl IntoIterator<Item = T>,
        work: impl Fn(&mut S, T) -> R + Send + Sync,
    ) -> Vec<R> {
        let items: Vec<T> = items.into_iter().collect();
        let threads = states.len().min(items.len()).min(self.count());
        if threads < 2 {
            return items.into_iter().map(|item| work(&mut states[0], item)).collect();
        }
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        let drain = |state: &mut S| {
            for (item, result) in std::iter::from_fn(|| queue.lock().next()) {
                *result = Some(work(state, item));
            }
        };
        let (own, others) = states[..threads].split_at_mut(1);
        self.scope(|scope| {
            for state in others {
                scope.spawn(|_| drain(state));
            }
            drain(&mut own[0]);
        });
        drop(queue);
        results.into_iter().flatten().collect()
    }

    /// Runs `here` on the calling thread, and meanwhile `there` on another if there is one.
    pub fn join<A, B: Send>(&self, here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
        if self.count() == 1 {
            return (here(), there());
        }
        let mut second = None;
        let first = self.scope(|scope| {
            scope.spawn(|_| second = Some(there()));
            here()
        });
        (first, second.expect("a scope waits for its tasks"))
    }

    fn scope<'s, R>(&self, work: impl FnOnce(&Scope<'s>) -> R) -> R {
        match &self.pool {
            Pool::Own(pool) => pool.in_place_scope(work),
            _ => rayon::in_place_scope(work),
        }
    }

    /// As [`map`](Self::map), for work that can fail.
    pub fn try_map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Send + Sync,
    ) -> Result<Vec<R>> {
        self.map(items, |item| self.cancel.check().and_then(|()| work(item))).into_iter().collect()
    }
}
