//! The threads that a store may use.

use std::sync::Arc;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result, require};

/// Where parallel work runs.
#[derive(Clone, Default)]
pub(crate) enum Workers {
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
        match threads {
            0 => Ok(Self::Shared),
            1 => Ok(Self::Caller),
            _ => match ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => Ok(Self::Own(Arc::new(pool))),
                Err(cause) => Err(Error::InvalidArgument {
                    name: "threads",
                    value: format!("{threads} ({cause})"),
                    expected: "no more than the system can start",
                }),
            },
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Shared => rayon::current_num_threads(),
            Self::Caller => 1,
            Self::Own(pool) => pool.current_num_threads(),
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
        match self {
            Self::Own(pool) => pool.install(spread),
            _ => spread(),
        }
    }

    /// As [`map`](Self::map), for work that can fail.
    pub fn try_map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Send + Sync,
    ) -> Result<Vec<R>> {
        self.map(items, work).into_iter().collect()
    }
}
