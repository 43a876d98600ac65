//! The one error type.

use std::io;
use std::path::{Path, PathBuf};

/// The result of anything that a file, a disk or a caller's input can make fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, with the facts needed to mend it.
///
/// A message is complete in itself: it includes that of its cause. To act on the operating system's own error,
/// follow [`source`](std::error::Error::source) to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a file operation.
    #[error("cannot {action} {}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The operating system's answer.
        #[source]
        cause: io::Error,
    },

    /// There is no store at this path.
    #[error("{} is not a trajdb store: {cause}", path.display())]
    #[non_exhaustive]
    NotAStore {
        /// The folder.
        path: PathBuf,
        /// What is there instead.
        cause: &'static str,
    },

    /// A new store needs a folder that is absent or empty.
    #[error("cannot make a store at {}: it exists and is not an empty folder", path.display())]
    #[non_exhaustive]
    AlreadyExists {
        /// The folder.
        path: PathBuf,
    },

    /// A later release wrote this file.
    #[error("{} needs a newer trajdb: it has {feature}", path.display())]
    #[non_exhaustive]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// The format version or section that this release does not know.
        feature: String,
    },

    /// A checksum or an invariant does not hold.
    #[error("{} is damaged in section \"{section}\": {cause}", path.display())]
    #[non_exhaustive]
    Corrupt {
        /// The file.
        path: PathBuf,
        /// The part of the file.
        section: String,
        /// What does not hold.
        cause: String,
    },

    /// Another thread or process is writing.
    #[error("{} is locked by another writer; try again, or wait for the lock", path.display())]
    #[non_exhaustive]
    Locked {
        /// The store.
        path: PathBuf,
    },

    /// A write to a store that was opened read-only.
    #[error("{} was opened read-only", path.display())]
    #[non_exhaustive]
    ReadOnly {
        /// The store.
        path: PathBuf,
    },

    /// A transaction was begun in one process, and committed in a child that was forked from it.
    #[error("this transaction on {} belongs to the parent process; begin a new one after the fork", path.display())]
    #[non_exhaustive]
    Forked {
        /// The store.
        path: PathBuf,
    },

    /// The disk failed at the point of commit. The transaction is stored wholly or not at all.
    #[error("the commit may or may not be stored; reopen the store and look: {cause}")]
    #[non_exhaustive]
    CommitUnknown {
        /// The failure.
        #[source]
        cause: Box<Error>,
    },

    /// An earlier sync failed, so this handle no longer knows what is on the disk.
    #[error("{} takes no more writes after a disk failure; reopen it", path.display())]
    #[non_exhaustive]
    Poisoned {
        /// The store.
        path: PathBuf,
    },

    /// Folding the log or merging segments failed after the last commit, which is safe.
    /// Reported once. Later commits try again, at growing intervals, and leave a damaged segment alone.
    #[error("the last commit is stored, but tidying up after it failed: {cause}")]
    #[non_exhaustive]
    Maintenance {
        /// The failure.
        #[source]
        cause: Box<Error>,
    },

    /// No stored trajectory has this id.
    #[error("no trajectory has the id {id:?}")]
    #[non_exhaustive]
    UnknownId {
        /// The id.
        id: String,
    },

    /// A visit names a vertex that the graph lacks.
    #[error("trajectory {id:?}: vertex {vertex:?} is not in the graph")]
    #[non_exhaustive]
    UnknownVertex {
        /// The trajectory.
        id: String,
        /// The vertex's name.
        vertex: String,
    },

    /// A visit does not end after it starts.
    #[error("trajectory {id:?}: the visit {start}..{end} does not end after it starts")]
    #[non_exhaustive]
    EmptyVisit {
        /// The trajectory.
        id: String,
        /// The visit's start.
        start: i64,
        /// The visit's end.
        end: i64,
    },

    /// A visit starts before the one before it, given or stored, has ended.
    #[error("trajectory {id:?}: a visit starts at {start}, before the last one ends at {previous_end}")]
    #[non_exhaustive]
    Overlap {
        /// The trajectory.
        id: String,
        /// The visit's start.
        start: i64,
        /// The end of the visit before it.
        previous_end: i64,
    },

    /// A trajectory was given without a visit.
    #[error("trajectory {id:?} has no visits")]
    #[non_exhaustive]
    NoVisits {
        /// The trajectory.
        id: String,
    },

    /// An edge's weight is negative, too large or not a number.
    #[error("the edge from {from:?} to {to:?} weighs {weight:?}; a weight must be from 0 to 1e25")]
    #[non_exhaustive]
    InvalidWeight {
        /// One end.
        from: String,
        /// The other end.
        to: String,
        /// The weight.
        weight: f64,
    },

    /// A window holds no tick.
    #[error("the window from {start} to {end} is empty; it must end after it starts")]
    #[non_exhaustive]
    EmptyWindow {
        /// The window's start.
        start: i64,
        /// The window's end.
        end: i64,
    },

    /// A query for a route stays in one place, or has no path between its vertices.
    #[error("{} does not move, so it has no route to compare", whose(id.as_deref()))]
    #[non_exhaustive]
    NoRoute {
        /// The query's id, unless it brought its own vertices.
        id: Option<String>,
    },

    /// A setting is outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    InvalidArgument {
        /// The setting, such as `scale`.
        name: &'static str,
        /// What was given.
        value: String,
        /// What is allowed.
        expected: &'static str,
    },

    /// An import's input cannot be read, or could be read in two ways.
    #[error("{}{cause}{}", place(file.as_deref(), *line, column.as_deref()), hint_line(hint.as_deref()))]
    #[non_exhaustive]
    Input {
        /// The file, if the cause lies in one.
        file: Option<Box<Path>>,
        /// The line of the file or the row of the table, from 1.
        line: Option<u64>,
        /// The column's name.
        column: Option<Box<str>>,
        /// What is wrong.
        cause: Box<str>,
        /// What would mend it.
        hint: Option<Box<str>>,
    },

    /// The caller stopped the work. Nothing of it is stored.
    #[error("cancelled; nothing is stored")]
    Cancelled,
}

impl Error {
    pub(crate) fn corrupt(path: impl Into<PathBuf>, section: &str, cause: impl Into<String>) -> Self {
        Self::Corrupt { path: path.into(), section: section.to_owned(), cause: cause.into() }
    }

    pub(crate) fn unknown_id(id: &str) -> Self {
        Self::UnknownId { id: id.to_owned() }
    }

    pub(crate) fn commit_unknown(cause: Self) -> Self {
        Self::CommitUnknown { cause: Box::new(cause) }
    }

    pub(crate) fn io_kind(&self) -> Option<io::ErrorKind> {
        if let Self::Io { cause, .. } = self { Some(cause.kind()) } else { None }
    }

    /// Whether this tells of damage to the file at `path`.
    pub(crate) fn is_damage_to(&self, file: &Path) -> bool {
        matches!(self, Self::Corrupt { path, .. } if path == file)
    }

    /// Whether this failure leaves it unknown what is on the disk. A failed sync does: the system
    /// may have thrown the data away, and would then report a second sync as a success.
    pub(crate) fn poisons(&self) -> bool {
        matches!(self, Self::CommitUnknown { .. } | Self::Io { action: "sync", .. })
    }
}

/// `trips.csv, line 7, column "lat": `, or as much of it as is known.
fn place(file: Option<&Path>, line: Option<u64>, column: Option<&str>) -> String {
    let line = line.map(|line| format!("{} {line}", if file.is_some() { "line" } else { "row" }));
    let parts = [file.map(|file| file.display().to_string()), line, column.map(|name| format!("column {name:?}"))];
    let place = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    if place.is_empty() { place } else { place + ": " }
}

fn whose(id: Option<&str>) -> String {
    id.map_or_else(|| "the query".to_owned(), |id| format!("trajectory {id:?}"))
}

fn hint_line(hint: Option<&str>) -> String {
    hint.map(|hint| format!("\n  hint: {hint}")).unwrap_or_default()
}

/// Refuses the setting `name` unless it is `valid`.
pub(crate) fn require(
    valid: bool,
    name: &'static str,
    value: impl std::fmt::Debug,
    expected: &'static str,
) -> Result<()> {
    if valid {
        return Ok(());
    }
    Err(Error::InvalidArgument { name, value: format!("{value:?}"), expected })
}
