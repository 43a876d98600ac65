//! The threads that a store may use.

use std::sync::Arc;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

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

    /// Runs `work` on every item, each as a task of its own, and keeps the order.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Send + Sync,
    ) -> Vec<R> {
        let items: Vec<T> = items.into_iter().collect();
        if items.len() < 2 || self.count() == 1 {
            return items.into_iter().map(work).collect();
        }
        let spread = || items.into_par_iter().with_max_len(1).map(work).collect();
        match &self.pool {
            Pool::Own(pool) => pool.install(spread),
            _ => spread(),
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
