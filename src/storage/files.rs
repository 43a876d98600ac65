//! The names in a store's folder.

use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::disk::{Bytes, Folder};
use crate::error::{Error, Result};

/// The commit log. A folder is a store if it has one.
pub(super) const LOG: &str = "log";
/// The next log, while it is being written.
pub(super) const NEW_LOG: &str = "log.new";
/// Empty and permanent; a writer locks it.
pub(super) const LOCK: &str = "lock";

#[derive(Clone, Copy)]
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

/// Whether this is a name that a store gives to a file of data.
pub(super) fn is_data(name: &str) -> bool {
    let number = name.split('.').next().and_then(|digits| digits.parse().ok());
    number.is_some_and(|number| [Kind::Graph, Kind::Segment].iter().any(|kind| kind.name(number) == name))
}

/// Removes unfinished and outdated files: all of the store's own that are not `live`. Says
/// whether all are gone.
///
/// A file that cannot be removed, as on Windows while it is mapped, waits for the next sweep.
pub(super) fn sweep(folder: &Folder, live: &[String]) -> bool {
    let Ok(names) = folder.list() else { return false };
    let outdated = names.iter().filter(|name| (is_data(name) || *name == NEW_LOG) && !live.contains(name));
    outdated.filter(|name| folder.remove(name).is_err()).count() == 0
}
