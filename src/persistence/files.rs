//! The names in a store's folder.

use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::disk::{Access, Bytes, Folder};
use crate::error::{Error, Result};

/// The commit log. A folder is a store if it has one.
pub(super) const LOG: &str = "log";
/// The next log, while it is being written.
pub(super) const NEW_LOG: &str = "log.new";
/// Empty and permanent; a writer locks it.
pub(super) const LOCK: &str = "lock";
/// Likewise; a writer locks it while it is the next in turn.
pub(super) const QUEUE_LOCK: &str = "lock.queue";
/// Likewise; whoever merges in the background locks it.
pub(super) const MERGE_LOCK: &str = "lock.merge";

/// A merge's output, until it is published.
pub(super) fn merge_output(number: usize) -> String {
    format!("merge.{number}.new")
}

fn is_merge_output(name: &str) -> bool {
    name.split('.').nth(1).and_then(|digits| digits.parse().ok()).is_some_and(|number| merge_output(number) == name)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Graph,
    Segment,
}

impl Kind {
    pub fn name(self, number: u64) -> String {
        match self {
            Self::Graph => format!("{number:08}.graph"),
            Self::Segment => format!("{number:08}.segment"),
        }
    }
}

/// A finished file, as the log names it.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct FileRef {
    pub number: u64,
    pub len: u64,
}

impl FileRef {
    pub fn map(self, folder: &Folder, kind: Kind) -> Result<(Bytes, Arc<Path>)> {
        let file = folder.open(&kind.name(self.number), false)?;
        let len = file.len()?;
        if len != self.len {
            return Err(Error::corrupt(
                &**file.path(),
                "table",
                format!("the file has {len} bytes, and the log says {}", self.len),
            ));
        }
        Ok((file.map(len)?.sparse_if_large(), Arc::clone(file.path())))
    }
}

/// The kind and the number of a file of data, if a store gives this name to one.
pub(super) fn parse_name(name: &str) -> Option<(Kind, u64)> {
    let number = name.split('.').next()?.parse().ok()?;
    [Kind::Graph, Kind::Segment].into_iter().find(|kind| kind.name(number) == name).map(|kind| (kind, number))
}

pub(super) fn is_data(name: &str) -> bool {
    parse_name(name).is_some()
}

/// Removes unfinished and outdated files: all of the store's own that are not `live`. Says
/// whether all are gone.
///
/// A file that cannot be removed, as on Windows while it is mapped, waits for the next sweep.
pub(super) fn sweep(folder: &Folder, live: &[String]) -> bool {
    let Ok(names) = folder.list() else { return false };
    // The outputs of a merge are its own for as long as it has its lock.
    if names.iter().any(|name| is_merge_output(name))
        && let Ok(Some(_lock)) = folder.try_lock(MERGE_LOCK, Access::Exclusive)
    {
        remove_merge_outputs(folder);
    }
    let outdated = names.iter().filter(|name| (is_data(name) || *name == NEW_LOG) && !live.contains(name));
    outdated.filter(|name| folder.remove(name).is_err()).count() == 0
}

/// For the holder of the merge lock.
pub(super) fn remove_merge_outputs(folder: &Folder) {
    for name in folder.list().iter().flatten().filter(|name| is_merge_output(name)) {
        let _ = folder.remove(name);
    }
}
