//! What a store holds as of some point in its log, and how that is brought up to date.

use std::sync::Arc;

use super::Commit;
use super::files::Kind;
use super::log::{Cursor, Log};
use super::manifest::{Manifest, Properties, Settings};
use crate::disk::{Folder, Scratch};
use crate::error::{Error, Result};
use crate::graph::GraphFile;
use crate::layers::{Beneath, Layer, merge, merge_point, raise_floors, verify};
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
            layers.push(Layer { segment, floor: wanted.floor });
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
        workers.try_map(&self.layers, |layer| layer.segment.verify(&self.graph, self.settings().scale))?;
        verify(&self.layers, self.next_key())
    }

    pub(super) fn apply(&mut self, commit: Commit) {
        if commit.floor > i64::MIN {
            raise_floors(&mut self.layers, commit.floor);
        }
        self.layers.extend(commit.layers);
        self.manifest.next_key = commit.next_key;
        self.manifest.set_properties(&commit.properties);
    }

    /// Gives the log's commits a slab index, in memory, so that a search meets a few indexed layers
    /// and nothing else. They merge by tiers as files do, so a new commit costs little.
    pub fn index_log(&mut self) -> Result<()> {
        let files = self.files();
        let Some(fresh) = self.layers[files..].iter().position(|layer| layer.segment.slabs().is_none()) else {
            return Ok(());
        };
        let first = files + merge_point(&self.layers[files..], LOG_FACTOR).map_or(fresh, |due| due.min(fresh));
        let (older, newer) = self.layers.split_at(first);
        let merged = merge(
            newer,
            Beneath::of(older),
            self.graph.vertex_set(),
            Indices::Slabs(&self.graph),
            Scratch::Memory.spool(),
            &Scratch::Memory,
        )?;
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
            let mut contents = match Contents::open(folder, Manifest::decode(first, Arc::clone(log.path()))?, known) {
                Ok(contents) => contents,
                // A writer may have merged a file away since the log was opened. Then there is a new log.
                Err(error) => match open_log(folder, false)? {
                    newer if newer.start().salt == cursor.salt => return Err(error),
                    newer => {
                        log = newer;
                        continue;
                    }
                },
            };
            for record in records {
                contents.apply(Commit::decode(record, Arc::clone(log.path()))?);
            }
            return Ok(Self { contents, cursor });
        }
    }

    pub(super) fn read_on(&mut self, log: &Log, thorough: bool) -> Result<bool> {
        let (records, cursor) = log.read(self.cursor, thorough)?;
        let commits: Vec<Commit> =
            records.into_iter().map(|record| Commit::decode(record, Arc::clone(log.path()))).collect::<Result<_>>()?;
        let any = !commits.is_empty();
        for commit in commits {
            self.contents.apply(commit);
        }
        self.cursor = cursor;
        Ok(any)
    }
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
