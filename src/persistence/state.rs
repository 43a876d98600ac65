//! What a store holds as of some point in its log, and how that is brought up to date.

use std::sync::Arc;

use super::Commit;
use super::files::Kind;
use super::log::{Cursor, Log};
use super::manifest::{Manifest, Properties, Settings};
use crate::disk::{Bytes, Folder, Scratch};
use crate::error::{Error, Result};
use crate::graph::GraphFile;
use crate::layers::{Layer, Merge, expired, merge_point, raise_floors, verify};
use crate::segment::{Indices, Segment};
use crate::workers::Workers;

/// The merge factor for a reader's index of the log. It is low, as each layer adds to the cost of
/// every search, and these layers are small.
const LOG_FACTOR: f64 = 1.35;

/// The data of a store at one moment. Cloning it copies no data.
#[derive(Clone)]
pub(crate) struct Contents {
    pub(super) manifest: Manifest,
    pub graph: Arc<GraphFile>,
    /// The manifest's segments, and after them what the log holds.
    pub layers: Vec<Layer>,
}

impl Contents {
    /// Maps a manifest's files, but for those that `known` has mapped.
    fn open(folder: &Folder, manifest: Manifest, known: Option<&Self>) -> Result<Self> {
        let known = known.filter(|known| known.manifest.id == manifest.id);
        let graph = match known.filter(|known| known.manifest.graph == manifest.graph) {
            Some(known) => Arc::clone(&known.graph),
            None => {
                manifest.graph.map(folder, Kind::Graph).and_then(|(bytes, path)| GraphFile::open(bytes, path))?.into()
            }
        };
        let mut layers = Vec::new();
        for wanted in &manifest.segments {
            let mut mapped = known.iter().flat_map(|known| known.manifest.segments.iter().zip(&known.layers));
            let segment = match mapped.find(|(segment, _)| segment.file == wanted.file) {
                Some((_, layer)) => Arc::clone(&layer.segment),
                None => {
                    wanted.file.map(folder, Kind::Segment).and_then(|(bytes, path)| Segment::open(bytes, path))?.into()
                }
            };
            layers.push(wanted.layer(segment));
        }
        Ok(Self { manifest, graph, layers })
    }

    pub fn settings(&self) -> Settings {
        self.manifest.settings
    }

    pub fn properties(&self) -> &Properties {
        &self.manifest.properties
    }

    pub fn next_key(&self) -> u64 {
        self.manifest.next_key
    }

    /// How many of the layers are segment files.
    pub fn files(&self) -> usize {
        self.manifest.segments.len()
    }

    /// Checks every checksum and invariant.
    pub fn verify(&self, workers: &Workers) -> Result<()> {
        self.graph.verify(workers)?;
        let scale = |layer: &Layer| Some(self.settings().scale).filter(|_| !layer.has_stale_sums);
        workers.try_map(&self.layers, |layer| layer.segment.verify(&self.graph, scale(layer), &workers.cancel))?;
        verify(&self.layers, self.next_key(), &workers.cancel)
    }

    /// The layers that are segment files.
    pub fn file_layers(&self) -> &[Layer] {
        &self.layers[..self.files()]
    }

    /// The numbers of the files of which nothing is left once all before `floor` is dropped.
    pub fn expired_by(&self, floor: i64) -> Vec<u64> {
        expired(self.file_layers(), floor).into_iter().map(|depth| self.manifest.segments[depth].file.number).collect()
    }

    pub(super) fn apply(&mut self, commit: Commit) {
        for number in &commit.expired {
            if let Some(depth) = self.manifest.segments.iter().position(|segment| segment.file.number == *number) {
                self.manifest.segments.remove(depth);
                self.layers.remove(depth);
            }
        }
        if commit.floor > i64::MIN {
            raise_floors(&mut self.layers, commit.floor);
        }
        self.layers.extend(commit.layers);
        self.manifest.next_key = commit.next_key;
        self.manifest.set_properties(&commit.properties);
    }

    /// Gives the log's commits their indices, in memory, so that a search meets a few indexed layers
    /// and nothing else. They merge by tiers as files do, so a new commit costs little.
    pub fn index_log(&mut self) -> Result<()> {
        let files = self.files();
        let Some(fresh) = self.layers[files..].iter().position(|layer| layer.segment.slabs().is_none()) else {
            return Ok(());
        };
        let first = files + merge_point(&self.layers[files..], LOG_FACTOR).map_or(fresh, |due| due.min(fresh));
        let (older, newer) = self.layers.split_at(first);
        let workers = &Workers::default().alone();
        let (vertices, indices) = (self.graph.vertex_set(), Some(Indices { graph: &self.graph, sums: None, workers }));
        let merge =
            Merge { inputs: newer, older: Some(older), newer: &[], vertices, indices, scratch: &Scratch::Memory };
        let merged = merge.write_one(Scratch::Memory.spool())?;
        self.layers.splice(first.., [Layer::new(Segment::written(merged)?)]);
        Ok(())
    }
}

/// A store's contents, and the point in the log that they stand for.
pub(crate) struct State {
    pub contents: Contents,
    pub(super) cursor: Cursor,
}

impl State {
    /// Reads a store afresh. This creates, locks, repairs and deletes nothing.
    pub fn load(folder: &Folder) -> Result<Self> {
        Self::load_from(folder, open_log(folder, false)?, None)
    }

    /// Takes in the commits made since, and says whether there were any. An error changes nothing.
    pub fn refresh(&mut self, folder: &Folder) -> Result<bool> {
        let log = open_log(folder, false)?;
        if log.continues(self.cursor)? {
            return self.read_on(&log, false);
        }
        *self = Self::load_from(folder, log, Some(&self.contents))?;
        Ok(true)
    }

    pub(super) fn load_from(folder: &Folder, mut log: Log, known: Option<&Contents>) -> Result<Self> {
        loop {
            let (records, cursor) = log.read(log.start(), true)?;
            let mut records = records.into_iter();
            let first = records.next().ok_or_else(|| Error::corrupt(&**log.path(), "manifest", "wrong checksum"))?;
            let mut manifest = Manifest::decode(first, Arc::clone(log.path()))?;
            let commits = decode(records, &log)?;
            for commit in commits.iter().filter(|commit| !commit.expired.is_empty()) {
                manifest.segments.retain(|segment| !commit.expired.contains(&segment.file.number));
            }
            match Contents::open(folder, manifest, known) {
                Ok(mut contents) => {
                    for commit in commits {
                        contents.apply(commit);
                    }
                    return Ok(Self { contents, cursor });
                }
                // A writer may have removed a file since the log was read. Then the log says more by now.
                Err(error) => {
                    log = open_log(folder, false)?;
                    if log.continues(cursor)? && log.read(cursor, false)?.0.is_empty() {
                        return Err(error);
                    }
                }
            }
        }
    }

    pub(super) fn read_on(&mut self, log: &Log, thorough: bool) -> Result<bool> {
        let (records, cursor) = log.read(self.cursor, thorough)?;
        let commits = decode(records, log)?;
        let any = !commits.is_empty();
        for commit in commits {
            self.contents.apply(commit);
        }
        self.cursor = cursor;
        Ok(any)
    }
}

fn decode(records: impl IntoIterator<Item = Bytes>, log: &Log) -> Result<Vec<Commit>> {
    records.into_iter().map(|record| Commit::decode(record, Arc::clone(log.path()))).collect()
}

/// Opens the log, or says why the folder is no store.
pub(super) fn open_log(folder: &Folder, writable: bool) -> Result<Log> {
    use std::io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
    Log::open(folder, writable).map_err(|error| {
        let cause = match (&error, error.io_kind()) {
            (_, Some(NotFound | NotADirectory | IsADirectory)) => {
                match folder.list().err().and_then(|error| error.io_kind()) {
                    Some(NotFound) => "there is no such folder",
                    Some(_) => "it is not a folder",
                    None => "the folder has no commit log",
                }
            }
            (Error::Corrupt { .. }, _)
                if folder.list().is_ok_and(|names| !names.iter().any(|name| super::files::is_data(name))) =>
            {
                "its file \"log\" is not a commit log"
            }
            _ => return error,
        };
        Error::NotAStore { path: folder.path().to_owned(), cause }
    })
}
