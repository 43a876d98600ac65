//! Making a store. It has no log, and so is no store, until all of it is on the disk.
//!
//! Meanwhile an empty `log.new` marks the other files as unfinished, so that the next attempt may
//! clear them away. It is on the disk before the first of them, and until the last is gone.
//!
//! A store that takes another's place needs no mark. Its files are named by no log until its own replaces the old one,
//! just as those of a large commit are.

use std::io::ErrorKind;
use std::sync::Arc;

use super::checkpoint::{Output, write_file, write_graph};
use super::files::{Kind, LOCK, LOG, MERGE_LOCK, NEW_LOG, QUEUE_LOCK, is_data, parse_name, sweep};
use super::lock::{lock, lock_new};
use super::log::random;
use super::manifest::Manifest;
use super::{Commit, Contents, Settings, State, Tuning};
use crate::disk::{Access, Bytes, Folder, Lock, Spool};
use crate::error::{Error, Result};
use crate::graph::{Graph, Numbering};
use crate::layers::Plan;

/// A folder that is becoming a store. Dropped before it is one, it clears away all that it made.
pub(crate) struct NewStore {
    folder: Folder,
    tuning: Tuning,
    lock: Option<Lock>,
    made_folder: bool,
    /// The files of the store whose place it takes, if there is one.
    replaced: Option<Vec<String>>,
    first_file: u64,
    published: bool,
    /// A child that is forked meanwhile must leave the folder alone.
    process: u32,
}

impl NewStore {
    /// Claims a folder that is absent, empty, or holds only what an unfinished creation left.
    pub fn claim(folder: &Folder, tuning: &Tuning) -> Result<Self> {
        let made_folder = folder.make()?;
        // Once before the lock file is made, so that a folder that is refused stays untouched.
        let lock = require_vacant(folder).and_then(|()| lock_new(folder)).inspect_err(|_| {
            if made_folder {
                let _ = folder.unmake();
            }
        })?;
        require_vacant(folder)?;
        let new = Self::locked(folder, tuning, lock, made_folder);
        new.sweep();
        folder.create(NEW_LOG)?;
        folder.sync()?;
        Ok(new)
    }

    /// Claims a folder that is vacant, or is a store, which may be damaged. That stays as it is until this one is whole.
    pub fn claim_or_replace(folder: &Folder, tuning: &Tuning) -> Result<Self> {
        let next_file = match State::load(folder) {
            Ok(state) => state.contents.manifest.next_file,
            Err(Error::NotAStore { .. }) => return Self::claim(folder, tuning),
            Err(error) if matches!(error, Error::Corrupt { .. }) || error.io_kind() == Some(ErrorKind::NotFound) => 1,
            Err(error) => return Err(error),
        };
        let lock = lock(folder, Access::Exclusive, tuning.lock_timeout)?;
        let old: Vec<String> = folder.list()?.into_iter().filter(|name| is_data(name)).collect();
        let numbers = old.iter().filter_map(|name| parse_name(name)).map(|(_, number)| number);
        // A number near the greatest is no store's, and is never reached.
        let numbers = numbers.filter(|&number| number < u64::MAX / 2).map(|number| number + 1);
        let mut new = Self::locked(folder, tuning, lock, false);
        (new.first_file, new.replaced) = (numbers.fold(next_file, u64::max), Some(old));
        Ok(new)
    }

    fn locked(folder: &Folder, tuning: &Tuning, lock: Lock, made_folder: bool) -> Self {
        Self {
            folder: folder.clone(),
            tuning: tuning.clone(),
            lock: Some(lock),
            made_folder,
            replaced: None,
            first_file: 1,
            published: false,
            process: std::process::id(),
        }
    }

    /// Stores the graph, and returns the contents of a store that has nothing else.
    pub fn begin(&self, graph: &Graph, settings: Settings) -> Result<Contents> {
        let (file, graph) =
            write_graph(&self.folder, self.first_file, (graph, Numbering::ByLocality), settings, &self.tuning)?;
        let manifest = Manifest {
            id: random(),
            next_file: self.first_file + 1,
            next_key: 0,
            settings,
            graph: file,
            segments: Vec::new(),
            properties: Arc::default(),
        };
        Ok(Contents { manifest, graph, layers: Vec::new() })
    }

    /// Makes the store, with a first commit.
    pub fn finish(self, mut contents: Contents, commit: Commit, grown: Option<&Graph>) -> Result<()> {
        contents.apply(commit);
        if let Some(graph) = grown {
            contents.replace_graph(&self.folder, graph, &self.tuning)?;
        }
        let plan = Plan::of(&contents.layers, 0..contents.layers.len());
        contents.merge_tail(&self.folder, plan, Output::Lasting, &self.tuning)?;
        self.publish(contents)
    }

    /// Makes the store as a copy of `source`, checking every checksum on the way.
    pub fn copy(self, source: &Contents) -> Result<()> {
        let copy_file = |kind, number, bytes: &Bytes| {
            write_file(&self.folder, kind, number, |mut out: Spool| {
                bytes.in_order().try_for_each(|chunk| out.write(chunk)).map(|()| out)
            })
        };
        source.graph.container().verify(&self.folder.cancel)?;
        copy_file(Kind::Graph, source.manifest.graph.number, source.graph.container().bytes())?;
        for (segment, layer) in source.manifest.segments.iter().zip(&source.layers) {
            layer.segment.container().verify(&self.folder.cancel)?;
            copy_file(Kind::Segment, segment.file.number, layer.segment.container().bytes())?;
        }
        let mut contents = source.clone();
        contents.manifest.id = random();
        contents.fold(&self.folder, &self.tuning)?;
        self.publish(contents)
    }

    fn publish(mut self, contents: Contents) -> Result<()> {
        // The folder's own name must outlast a power cut too. But one that was handed to us may
        // lie in a folder that we may not open, and is then its maker's concern.
        match self.folder.parent().map_or(Ok(()), |parent| parent.sync()) {
            Err(error) if !self.made_folder && error.io_kind() == Some(ErrorKind::PermissionDenied) => {}
            synced => synced?,
        }
        let published = contents.publish(&self.folder, &self.tuning);
        self.published = matches!(published, Ok(_) | Err(Error::CommitUnknown { .. }));
        published.map(drop)
    }

    /// Removes the files of data, and says whether all are gone.
    fn sweep(&self) -> bool {
        sweep(&self.folder, &[NEW_LOG.to_owned()])
    }
}

impl Drop for NewStore {
    fn drop(&mut self) {
        if self.published || self.process != std::process::id() {
            return;
        }
        if let Some(old) = &self.replaced {
            sweep(&self.folder, old);
            return;
        }
        if self.sweep() && self.folder.sync().is_ok() {
            let _ = self.folder.remove(NEW_LOG);
        }
        let _ = self.folder.remove(LOCK);
        self.lock = None;
        if self.made_folder {
            let _ = self.folder.unmake();
        }
    }
}

/// Files of data without a new log beside them are a store that has lost its log, and must stay.
fn require_vacant(folder: &Folder) -> Result<()> {
    let occupied = || Error::AlreadyExists { path: folder.path().to_owned() };
    let names = folder
        .list()
        .map_err(|error| if error.io_kind() == Some(ErrorKind::NotADirectory) { occupied() } else { error })?;
    let unfinished = names.iter().any(|name| name == NEW_LOG) && names.iter().all(|name| name != LOG);
    let harmless = |name: &String| {
        name.starts_with('.')
            || [LOCK, QUEUE_LOCK, MERGE_LOCK, NEW_LOG, "lost+found"].contains(&name.as_str())
            || (unfinished && is_data(name))
    };
    if names.iter().all(harmless) { Ok(()) } else { Err(occupied()) }
}
