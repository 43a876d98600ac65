//! How far some work is. The work notes it, and the thread that waits for it shows it.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Work that ends sooner than this needs no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// What the work is doing, how much of that is done, and how much there is.
type Stage = (String, u64, Option<u64>);

#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Option<Stage>>>);

impl Progress {
    pub fn set(&self, label: impl Into<String>, done: u64, total: Option<u64>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some((label.into(), done, total));
    }

    /// The items, which count as done as they are taken.
    pub fn of<T>(&self, label: &'static str, total: usize, items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let total = (total > 1).then_some(total as u64);
        self.set(label, 0, total);
        items.zip(1..).map(move |(item, done)| {
            self.set(label, done, total);
            item
        })
    }
}

/// A `trajdb._progress.Bar`, once the work has lasted.
pub struct Bar<'py> {
    progress: Progress,
    began: Instant,
    shown: Option<Bound<'py, PyAny>>,
}

impl<'py> Bar<'py> {
    pub fn new(progress: Progress) -> Self {
        Self { progress, began: Instant::now(), shown: None }
    }

    pub fn update(&mut self, py: Python<'py>) -> PyResult<()> {
        let stage = self.progress.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let Some(stage) = stage.filter(|_| self.began.elapsed() >= PATIENCE) else { return Ok(()) };
        let bar = match &self.shown {
            Some(bar) => bar,
            None => self.shown.insert(py.import("trajdb._progress")?.call_method0("Bar")?),
        };
        bar.call_method1("update", stage).map(drop)
    }

    pub fn close(self) -> PyResult<()> {
        self.shown.map_or(Ok(()), |bar| bar.call_method0("close").map(drop))
    }
}
