//! The one writer: taking over from the last, committing, and publishing merges.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use super::checkpoint::Output;
use super::files::sweep;
use super::log::{Cursor, Log};
use super::state::open_log;
use super::{Commit, Contents, Merged, State};
use crate::cancel::CancelToken;
use crate::disk::{Bytes, Folder};
use crate::error::{Error, Result};
use crate::graph::{Distances, Graph};
use crate::layers::{Layer, Piece, Plan, Policy, deleted_weight};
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

impl Tuning {
    /// `None` if merging is off.
    pub fn policy(&self) -> Option<Policy> {
        self.merge_factor.map(|factor| Policy { factor, least_limit: self.log_size })
    }
}

/// What must be known of a live trajectory to continue it.
#[derive(Clone, Copy)]
pub(crate) struct TrajectoryEnd {
    pub key: u64,
    pub end: i64,
}

impl TrajectoryEnd {
    /// The newest piece of an id in these layers, if they have one.
    pub fn newest<'a>(layers: &'a [Layer], id: &str) -> Result<Option<Piece<'a>>> {
        layers.iter().rev().find_map(|layer| layer.find(id).transpose()).transpose()
    }

    pub fn of(piece: Piece) -> Option<Self> {
        piece.is_live().then_some(Self { key: piece.record.key, end: piece.record.end })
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
    /// For each id in the log, its newest piece: the commit and the index. Commits can be thousands.
    logged: HashMap<Box<str>, (usize, u32)>,
    /// How many of the log's commits `logged` covers.
    indexed: usize,
    /// The weight of what those have deleted from the files.
    deleted: u64,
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
            deleted: 0,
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

    pub fn live_end(&self, id: &str) -> Result<Option<TrajectoryEnd>> {
        let (files, commits) = self.contents().layers.split_at(self.contents().files());
        let newest = match self.logged.get(id) {
            Some(&(commit, index)) => Some(commits[commit].piece(index)?),
            None => TrajectoryEnd::newest(files, id)?,
        };
        Ok(newest.and_then(TrajectoryEnd::of))
    }

    /// Commits by one sync, or through a new segment if the log has no room.
    pub fn commit_record(&mut self, record: &Bytes) -> Result<()> {
        let (log, cursor) = (self.log.take().expect("a transaction has begun"), self.state.cursor);
        let commit = Commit::decode(record.clone(), Arc::clone(log.path()))?;
        let frees_files = !commit.expired.is_empty();
        if !cursor.fits(record, frees_files) {
            drop(log);
            return self.commit_files(commit, None);
        }
        log.make_room(cursor, record, frees_files)?;
        log.note_synced(cursor)?;
        let after = log.append(cursor, record).map_err(|error| match log.read(cursor, false) {
            // A record that is not whole now will never be.
            Ok((records, _)) if records.is_empty() => error,
            _ => Error::commit_unknown(error),
        })?;
        log.sync().map_err(Error::commit_unknown)?;
        (self.state.cursor, self.durable) = (after, Some(after));
        self.state.contents.apply(commit);
        if frees_files {
            sweep(&self.folder, &self.contents().manifest.names());
        }
        // The commit stands. If this fails, so will the next transaction's start.
        let _ = self.index_ids();
        Ok(())
    }

    /// Commits through a new segment, which also takes what the log holds.
    pub fn commit_files(&mut self, commit: Commit, grown: Option<&Graph>) -> Result<()> {
        self.checkpoint(|contents, folder, tuning| {
            contents.apply(commit);
            let Some(graph) = grown else { return contents.fold(folder, tuning) };
            // The slab index of open space holds positions, so it follows a named vertex that moves.
            let has_moved = graph.distances == Distances::Straight && contents.graph.is_changed_by(graph)?;
            contents.replace_graph(folder, graph, tuning)?;
            let first = if has_moved { 0 } else { contents.files() };
            contents.merge_tail(
                folder,
                Plan::of(&contents.layers, first..contents.layers.len()),
                Output::Passing,
                tuning,
            )
        })
    }

    /// Whether the log is half full, so that a small commit always finds room; or holds so many deletions that
    /// merges should see them.
    pub fn is_fold_due(&self) -> bool {
        let frees_room = |policy: Policy| policy.is_worth_purging(self.deleted, self.contents().file_layers());
        self.has_logged_commits()
            && (self.state.cursor.room() < self.tuning.log_size / 2 || self.tuning.policy().is_some_and(frees_room))
    }

    /// Puts the log's commits into a segment.
    pub fn fold(&mut self) -> Result<()> {
        self.checkpoint(Contents::fold)
    }

    /// Puts a merge in the place of its inputs, unless it has been overtaken.
    pub fn publish(&mut self, merged: &Merged) -> Result<()> {
        let Some(place) = merged.place_in(self.contents()) else { return Ok(()) };
        self.checkpoint(|contents, folder, _| merged.apply(contents, place, folder))
    }

    /// Merges everything into one segment, unless that is how it is.
    pub fn compact(&mut self, cancel: &CancelToken) -> Result<()> {
        let Contents { layers, .. } = self.contents();
        let is_final = |layer: &Layer| {
            // A segment of format 1 has no route index, and gains all that it lacks by being written again.
            let is_current = layer.segment.routes().is_some() && !layer.has_stale_sums;
            layer.floor <= layer.segment.summary().span().start && is_current && !layer.is_damaged
        };
        if layers.len() <= 1 && !self.has_logged_commits() && layers.iter().all(is_final) {
            return Ok(());
        }
        let plan = Plan { inputs: 0..layers.len(), outputs: 1 };
        self.checkpoint(|contents, folder, tuning| {
            contents.merge_tail(&folder.with_cancel(cancel), plan, Output::Lasting, tuning)
        })
    }

    /// A value that changes whenever the files or their floors do.
    pub fn version_of_files(&self) -> (u64, i64, usize) {
        let files = self.contents().file_layers();
        (self.state.cursor.salt, files.iter().fold(0, |sum, layer| sum.wrapping_add(layer.floor)), files.len())
    }

    fn has_logged_commits(&self) -> bool {
        self.contents().layers.len() > self.contents().files()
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
        if !self.has_logged_commits() {
            self.forget_ids();
        }
        Ok(())
    }

    fn forget_ids(&mut self) {
        self.logged.clear();
        (self.indexed, self.deleted) = (0, 0);
    }

    fn index_ids(&mut self) -> Result<()> {
        let contents = &self.state.contents;
        for (commit, layer) in contents.layers[contents.files()..].iter().enumerate().skip(self.indexed) {
            for index in 0..layer.segment.len() {
                let id = layer.segment.id(index)?;
                match self.logged.get_mut(id) {
                    Some(newest) => *newest = (commit, index),
                    None => _ = self.logged.insert(id.into(), (commit, index)),
                }
            }
            self.deleted += deleted_weight(contents.file_layers(), layer);
            self.indexed += 1;
        }
        Ok(())
    }
}
