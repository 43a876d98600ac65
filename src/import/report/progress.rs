//! Telling the caller how far an import is, and hearing that it should stop.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::error::{Error, Result};

/// A stage of an import. Not every import has every stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the input. Counts the bytes of files, or the rows of a table.
    Reading,
    /// Finding the usual step between rows, and sampling the fixes. Counts rows.
    Surveying,
    /// Clustering fixes into vertices. Counts rounds.
    Clustering,
    /// Turning rows into visits, to learn the graph's edges. Counts rows.
    Tracing,
    /// Computing the graph's distances. Has no count.
    Measuring,
    /// Storing visits. Counts rows.
    Writing,
    /// Finishing the indexes. Has no count, and is the last chance to cancel.
    Committing,
    /// Reading OpenStreetMap, before the input. Counts bytes.
    ReadingMap,
    /// Matching fixes to roads and storing their visits, in place of [`Writing`](Self::Writing). Counts rows.
    Matching,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reading => "reading",
            Self::Surveying => "surveying",
            Self::Clustering => "clustering",
            Self::Tracing => "tracing moves",
            Self::Measuring => "computing distances",
            Self::Writing => "writing",
            Self::Committing => "committing",
            Self::ReadingMap => "reading the map",
            Self::Matching => "matching",
        })
    }
}

/// How far an import is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: Stage,
    /// How much of the stage is done, in the stage's unit.
    pub done: u64,
    /// How much there is to do, if that is known.
    pub total: Option<u64>,
}

type Callback<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + 'a>;

/// The caller's callback, if there is one.
#[derive(Default)]
pub(in crate::import) struct Reporter<'a>(pub Option<Callback<'a>>);

impl Reporter<'_> {
    pub fn report(&mut self, stage: Stage, done: u64, total: Option<u64>) -> Result<()> {
        match self.0.as_mut().map(|callback| callback(Progress { stage, done, total })) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

/// What the reading threads share with the thread that reports.
#[derive(Default)]
pub(in crate::import) struct Meter {
    bytes: AtomicU64,
    cancelled: AtomicBool,
}

impl Meter {
    pub fn add(&self, bytes: usize) {
        self.bytes.fetch_add(bytes as u64, Ordering::Relaxed);
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}
