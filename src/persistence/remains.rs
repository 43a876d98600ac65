//! What can still be opened of a damaged store. Nothing here writes, and little here is an error.

use std::ops::Range;
use std::sync::Arc;

use super::files::{FileRef, Kind, LOG, parse_name};
use super::log::scavenge;
use super::manifest::{self, Manifest, Properties};
use super::{Commit, Settings};
use crate::disk::{Bytes, Folder};
use crate::error::{Error, Result};
use crate::format::Container;
use crate::graph::GraphFile;
use crate::layers::{Layer, raise_floors};
use crate::segment::{self, Segment};

pub(crate) struct Remains {
    pub graph: Option<GraphFile>,
    pub settings: Option<Settings>,
    /// Without indices. Their order is that of the store only if its manifest is sound.
    pub layers: Vec<Layer>,
    pub properties: Properties,
    pub holes: Vec<Hole>,
}

/// A file or a record that is missing from the remains.
pub(crate) struct Hole {
    /// The time that it covered, if that is known.
    pub span: Option<Range<i64>>,
    pub cause: String,
}

impl Remains {
    pub fn gather(folder: &Folder) -> Result<Self> {
        let loaded = super::State::load(folder).map(drop);
        let names = folder.list();
        let mut files: Vec<(Kind, u64)> = names.iter().flatten().filter_map(|name| parse_name(name)).collect();
        files.sort_unstable_by_key(|&(_, number)| number);
        match loaded {
            Err(error @ Error::NewerFormat { .. }) => return Err(error),
            Err(error @ Error::NotAStore { .. }) if files.is_empty() => return Err(error),
            _ => _ = names?,
        }
        let mut remains =
            Self { graph: None, settings: None, layers: Vec::new(), properties: Properties::new(), holes: Vec::new() };
        let (manifests, records): (Vec<_>, Vec<_>) = remains.records(folder).into_iter().partition(Manifest::is_in);
        let commits: Vec<_> = records.into_iter().map(|record| (Commit::without_pieces(&record), record)).collect();
        let expired: Vec<u64> =
            commits.iter().flat_map(|(commit, _)| commit).flat_map(|commit| commit.expired.clone()).collect();

        if let Some(Ok(manifest)) = manifests.first().map(Manifest::read) {
            remains.open_named(folder, &manifest, &expired);
        } else {
            remains.lose(
                None,
                "the log's list of files is lost, and the properties with it; what was dropped may be back",
            );
            remains.open_found(folder, &files, &expired);
        }
        for (commit, record) in commits {
            remains.apply(commit, record);
        }
        Ok(remains)
    }

    fn lose(&mut self, span: Option<Range<i64>>, cause: impl ToString + Copy) {
        self.holes.push(Hole { span, cause: cause.to_string() });
    }

    fn open_named(&mut self, folder: &Folder, manifest: &Manifest, expired: &[u64]) {
        self.settings = Some(manifest.settings);
        self.properties.clone_from(&manifest.properties);
        self.open_graph(folder, manifest.graph.number, Some(manifest.graph));
        for wanted in manifest.segments.iter().filter(|segment| !expired.contains(&segment.file.number)) {
            match open_segment(folder, wanted.file.number, Some(wanted.file)) {
                Ok(segment) => self.layers.push(wanted.layer(segment.into())),
                Err(error) => self.lose(
                    Some(wanted.span.start.max(wanted.floor)..wanted.span.end).filter(|span| !span.is_empty()),
                    &error,
                ),
            }
        }
    }

    /// Outdated files may be among those found. They only repeat visits, or have older keys.
    fn open_found(&mut self, folder: &Folder, files: &[(Kind, u64)], expired: &[u64]) {
        for &(kind, number) in files.iter().filter(|(_, number)| !expired.contains(number)) {
            match kind {
                Kind::Graph => self.open_graph(folder, number, None),
                Kind::Segment => match open_segment(folder, number, None) {
                    Ok(segment) => self.layers.push(Layer::new(segment)),
                    Err(error) => self.lose(None, &error),
                },
            }
        }
        self.settings = self.graph.as_ref().and_then(|graph| Settings::read_copy(graph.container()));
        if self.settings.is_none() {
            self.lose(None, "the scale and the kind of time are lost, and are guessed");
        }
    }

    fn open_graph(&mut self, folder: &Folder, number: u64, named: Option<FileRef>) {
        match map(folder, Kind::Graph, number, named).and_then(|(bytes, path)| GraphFile::open_for_salvage(bytes, path))
        {
            Ok(graph) => self.graph = Some(graph),
            Err(error) => self.lose(None, &error),
        }
    }

    fn apply(&mut self, commit: Result<Commit>, record: Container) {
        match commit {
            Ok(commit) => {
                raise_floors(&mut self.layers, commit.floor);
                self.properties.extend(commit.properties);
            }
            Err(error) => {
                self.lose(None, &format!("a commit's properties are lost, and what it dropped is back: {error}"));
            }
        }
        match Segment::without_indices(record) {
            Ok(segment) => self.layers.push(Layer::new(segment)),
            Err(error) => self.lose(None, &error),
        }
    }

    /// The log's records whose tables of sections are sound, oldest first.
    fn records(&mut self, folder: &Folder) -> Vec<Container> {
        let known = [&Commit::known_sections()[..], &manifest::REQUIRED].concat();
        let path: Arc<_> = folder.path().join(LOG).into();
        let open = |bytes| Container::open_without_header(bytes, Arc::clone(&path), &known).ok();
        match scavenge(folder, open) {
            Ok((records, lost)) => {
                for cause in lost {
                    self.lose(None, &format!("{}: {cause}", path.display()));
                }
                records
            }
            Err(error) => {
                self.lose(None, &format!("the latest commits are lost: {error}"));
                Vec::new()
            }
        }
    }
}

/// Maps a file, less whatever has been added to its end.
fn map(folder: &Folder, kind: Kind, number: u64, named: Option<FileRef>) -> Result<(Bytes, Arc<std::path::Path>)> {
    let file = folder.open(&kind.name(number), false)?;
    Ok((file.map(file.len()?.min(named.map_or(u64::MAX, |named| named.len)))?, Arc::clone(file.path())))
}

fn open_segment(folder: &Folder, number: u64, named: Option<FileRef>) -> Result<Segment> {
    let (bytes, path) = map(folder, Kind::Segment, number, named)?;
    Segment::without_indices(Container::open_without_header(bytes, path, &segment::REQUIRED)?)
}
