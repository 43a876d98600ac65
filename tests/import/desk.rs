//! A temporary folder with files to import, and plain views of what was stored.

use std::cell::Cell;
use std::io::Write;
use std::path::PathBuf;

use tempfile::TempDir;
use trajdb::import::{Import, Options, Summary, format_time};
use trajdb::{Distances, Result, Snapshot, Store};

pub struct Desk {
    folder: TempDir,
    files: Cell<u32>,
}

impl Desk {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), files: Cell::new(0) }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn store(&self) -> PathBuf {
        self.path("store.trajdb")
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    /// Imports a file called `rows.csv` with this content.
    pub fn import(&self, content: impl AsRef<[u8]>, options: Options) -> Result<Summary> {
        self.files.update(|count| count + 1);
        self.import_path(self.file(&format!("{}/rows.csv", self.files.get()), content), options)
    }

    pub fn import_path(&self, path: PathBuf, options: Options) -> Result<Summary> {
        Import::files([path]).options(options).into_store(self.store())
    }

    pub fn snapshot(&self) -> Snapshot {
        Store::open(self.store()).unwrap().snapshot().unwrap()
    }

    pub fn ids(&self) -> Vec<String> {
        self.snapshot().ids().map(|id| id.unwrap().to_owned()).collect()
    }

    /// Each visit as `id vertex start end`.
    pub fn visits(&self) -> Vec<String> {
        let snapshot = self.snapshot();
        let time = |time| format_time(time, snapshot.time_kind());
        let mut lines = Vec::new();
        for trajectory in snapshot.trajectories().map(Result::unwrap) {
            let id = trajectory.id();
            lines.extend(
                trajectory
                    .visits()
                    .map(|visit| format!("{id} {} {} {}", visit.vertex, time(visit.start), time(visit.end))),
            );
        }
        lines
    }

    /// Each visit as `id vertex start`.
    pub fn starts(&self) -> Vec<String> {
        self.visits().iter().map(|visit| visit.rsplit_once(' ').unwrap().0.to_owned()).collect()
    }

    /// Each edge as `end end weight`, the weight rounded.
    pub fn edges(&self) -> Vec<String> {
        let snapshot = self.snapshot();
        let line = |edge: trajdb::Edge| {
            format!("{} {} {:.0}", edge.source.min(edge.target), edge.source.max(edge.target), edge.weight)
        };
        let mut lines: Vec<_> = snapshot.graph().edges().map(Result::unwrap).map(line).collect();
        lines.sort();
        lines
    }

    pub fn positions(&self) -> Vec<(f64, f64)> {
        let mut positions: Vec<_> =
            self.snapshot().graph().vertices().filter_map(|vertex| vertex.unwrap().position).collect();
        positions.sort_by(|a, b| a.partial_cmp(b).unwrap());
        positions
    }

    pub fn everything(&self) -> String {
        format!("{:#?} {:#?} {:?} {}", self.visits(), self.edges(), self.positions(), self.snapshot().scale())
    }
}

/// The paper's recipe: fixes are clustered, and the clusters joined by the moves between them.
pub fn recipe() -> Options {
    Options::new().distances(Distances::Graph)
}

/// A new store of these rows.
pub fn imported(content: impl AsRef<[u8]>, options: Options) -> (Desk, Summary) {
    let desk = Desk::new();
    let summary = desk.import(content, options).unwrap_or_else(|error| panic!("{error}"));
    (desk, summary)
}

/// Asserts that a first import fails with a message that has all the `words`, and leaves no store.
#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, options: Options, words: &[&str]) {
    let desk = Desk::new();
    assert_mentions(&desk.import(content, options).unwrap_err(), words);
    assert!(!desk.store().exists());
}

#[track_caller]
pub fn assert_mentions(text: &impl ToString, words: &[&str]) {
    let text = text.to_string();
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in:\n{text}");
}

pub fn skipped(summary: &Summary) -> Vec<(&'static str, u64)> {
    summary.skipped().collect()
}

pub fn gzipped(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// A header and rows, as the text of a file.
pub fn table(header: &str, rows: &[String]) -> String {
    format!("{header}\n{}\n", rows.join("\n"))
}

/// Each visit of a new store of these rows as `id vertex start`.
#[track_caller]
pub fn starts(content: impl AsRef<[u8]>, options: Options) -> Vec<String> {
    imported(content, options).0.starts()
}

/// The options that a message suggests, each by itself. Those without a value are left out, but for `--planar`.
pub fn suggested(message: &impl ToString) -> Vec<Options> {
    let message = message.to_string();
    let option = |hint: &str| {
        let (name, rest) = hint.split_once(' ').unwrap_or((hint, ""));
        let quoted = || rest.strip_prefix('"')?.split('"').next();
        let options = Options::new();
        Some(match name {
            "planar" => options.planar(true),
            "id" => options.id(quoted()?),
            "time" => options.time(quoted()?),
            "lon" => options.lon(quoted()?),
            "time-unit" => options.time_unit(rest.split(' ').next()?.parse().ok()?),
            _ => return None,
        })
    };
    message.lines().flat_map(|line| line.split("--").skip(1)).filter_map(option).collect()
}
