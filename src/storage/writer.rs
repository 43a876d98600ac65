//! The one writer: taking over from the last, committing, and keeping the segments few.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::files::{LOCK, sweep};
use super::log::{Cursor, Log};
use super::state::open_log;
use super::{Commit, Contents, State};
use crate::disk::{Bytes, Folder, Lock};
use crate::error::{Error, Result};
use crate::graph::{Distances, Graph};
use crate::layers::{Layer, Part, merge_point};
use crate::workers::Workers;

/// Settings of one handle, which the store does not record.
#[derive(Clone)]
pub(crate) struct Tuning {
    pub log_size: u64,
    /// `None` turns merging off.
    pub merge_factor: Option<u32>,
    pub memory_budget: usize,
    pub lock_timeout: Duration,
    pub dense_limit: usize,
    pub workers: Workers,
}

/// Takes the writer's lock. The system frees it when its holder dies.
pub(crate) fn lock(folder: &Folder, timeout: Duration) -> Result<Lock> {
    let began = Instant::now();
    loop {
        if let Some(lock) = folder.try_lock(LOCK)? {
            return Ok(lock);
        }
        if began.elapsed() >= timeout {
            return Err(Error::Locked { path: folder.path().to_owned() });
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// What must be known of a live trajectory to continue it.
#[derive(Clone, Copy)]
pub(crate) struct Tip {
    pub key: u64,
    pub end: i64,
}

impl Tip {
    /// The newest piece of an id in these layers, if they have one.
    pub fn newest<'a>(layers: &'a [Layer], id: &str) -> Result<Option<Part<'a>>> {
        layers.iter().rev().find_map(|layer| layer.find(id).transpose()).transpose()
    }

    pub fn of(part: Part) -> Option<Self> {
        part.is_live().then_some(Self { key: part.record.key, end: part.record.end })
    }
}

/// The state that a handle keeps from one transaction to the next. Use it only under the lock.
pub(crate) struct Writer {
    folder: Folder,
    tuning: Tuning,
    state: State,
    /// Open during a transaction only, as Windows may refuse to replace an open file.
    log: Option<Log>,
    /// How much of which log is known to be on the disk.
    durable: Option<Cursor>,
    /// For each id in the log, its newest piece: the layer and the index. Commits can be thousands.
    logged: HashMap<Box<str>, (usize, u32)>,
    /// How many of the log's commits `logged` covers.
    indexed: usize,
}

impl Writer {
    pub fn new(folder: &Folder, tuning: &Tuning) -> Result<Self> {
        Ok(Self {
            folder: folder.clone(),
            tuning: tuning.clone(),
            state: State::load(folder)?,
            log: None,
            durable: None,
            logged: HashMap::new(),
            indexed: 0,
        })
    }

    pub fn contents(&self) -> &Contents {
        &self.state.contents
    }

    /// Catches up with other writers, after taking the lock. After an error this writer is of no use.
    pub fn begin(&mut self) -> Result<()> {
        let log = open_log(&self.folder, true)?;
        if log.continues(self.state.cursor)? {
            self.state.read_on(&log, false)?;
        } else {
            self.state = State::load_from(&self.folder, open_log(&self.folder, false)?, Some(&self.state.contents))?;
            self.forget_ids();
        }
        // The last writer may have died before a sync. What it wrote is visible, and is built on
        // from here, so it must not be lost to a later power cut.
        let cursor = self.state.cursor;
        if self.durable != Some(cursor) {
            if self.durable.is_none_or(|durable| durable.salt != cursor.salt) {
                self.folder.sync()?;
            }
            if self.has_logged_commits() {
                log.rewrite_last(cursor)?;
                log.sync()?;
            }
            self.durable = Some(cursor);
            sweep(&self.folder, &self.contents().manifest.names());
        }
        self.log = Some(log);
        self.index_ids()
    }

    pub fn end(&mut self) {
        self.log = None;
    }

    pub fn tip(&self, id: &str) -> Result<Option<Tip>> {
        let Contents { layers, .. } = self.contents();
        let newest = match self.logged.get(id) {
            Some(&(depth, index)) => Some(layers[depth].part(index)?),
            None => Tip::newest(&layers[..self.contents().files()], id)?,
        };
        Ok(newest.and_then(Tip::of))
    }

    /// Commits by one write and one sync, or through a new segment if the log has no room.
    pub fn commit_record(&mut self, record: &Bytes) -> Result<()> {
        let log = self.log.take().expect("a transaction has begun");
        let commit = Commit::decode(record.clone(), Arc::clone(log.path()))?;
        if !self.state.cursor.fits(record) {
            drop(log);
            return self.commit_files(commit, None);
        }
        let appended = log.append(self.state.cursor, record).and_then(|cursor| log.sync().map(|()| cursor));
        self.state.cursor = appended.map_err(Error::commit_unknown)?;
        self.durable = Some(self.state.cursor);
        self.state.contents.apply(commit);
        Ok(())
    }

    /// Commits through a new segment, which also takes what the log holds.
    pub fn commit_files(&mut self, commit: Commit, grown: Option<&Graph>) -> Result<()> {
        self.checkpoint(|contents, folder, tuning| {
            contents.apply(commit);
            let Some(graph) = grown else { return contents.merge_from(folder, contents.files()) };
            // Pivot sums follow from distances, and so does the slab index of open space.
            let depends = contents.settings().pivots > 0 || graph.distances == Distances::Straight;
            let is_outdated = depends && contents.graph.is_changed_by(graph)?;
            contents.replace_graph(folder, graph, tuning)?;
            contents.merge_from(folder, if is_outdated { 0 } else { contents.files() })
        })
    }

    /// Empties the log once it is three quarters full, so that a small commit always finds room,
    /// and merges what is due. Says whether any file changed.
    pub fn maintain(&mut self) -> Result<bool> {
        let log_is_full = self.has_logged_commits() && self.state.cursor.room() < self.tuning.log_size / 4;
        if log_is_full {
            self.merge_from(self.contents().files())?;
        }
        let files = &self.contents().layers[..self.contents().files()];
        match self.tuning.merge_factor.and_then(|factor| merge_point(files, factor.into())) {
            Some(first) => self.merge_from(first).map(|()| true),
            None => Ok(log_is_full),
        }
    }

    /// Merges everything into one segment, unless that is how it is.
    pub fn compact(&mut self) -> Result<()> {
        let Contents { layers, .. } = self.contents();
        let is_compact = layers.len() <= 1
            && !self.has_logged_commits()
            && layers.iter().all(|layer| layer.floor <= layer.segment.summary().span().start);
        if is_compact { Ok(()) } else { self.merge_from(0) }
    }

    fn has_logged_commits(&self) -> bool {
        self.contents().layers.len() > self.contents().files()
    }

    fn merge_from(&mut self, first: usize) -> Result<()> {
        self.checkpoint(|contents, folder, _| contents.merge_from(folder, first))
    }

    /// Changes a copy of the contents, and publishes it.
    fn checkpoint(&mut self, change: impl FnOnce(&mut Contents, &Folder, &Tuning) -> Result<()>) -> Result<()> {
        self.log = None;
        let mut contents = self.contents().clone();
        let published = change(&mut contents, &self.folder, &self.tuning)
            .and_then(|()| contents.publish(&self.folder, &self.tuning));
        self.state = published.inspect_err(|error| {
            if !matches!(error, Error::CommitUnknown { .. }) {
                sweep(&self.folder, &self.contents().manifest.names());
            }
        })?;
        self.durable = Some(self.state.cursor);
        self.forget_ids();
        Ok(())
    }

    fn forget_ids(&mut self) {
        self.logged.clear();
        self.indexed = 0;
    }

    fn index_ids(&mut self) -> Result<()> {
        let contents = &self.state.contents;
        for (depth, layer) in contents.layers.iter().enumerate().skip(contents.files() + self.indexed) {
            for index in 0..layer.segment.len() {
                let id = layer.segment.id(index)?;
                match self.logged.get_mut(id) {
                    Some(newest) => *newest = (depth, index),
                    None => _ = self.logged.insert(id.into(), (depth, index)),
                }
            }
            self.indexed += 1;
        }
        Ok(())
    }
}
