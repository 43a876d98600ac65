//! Ids as users give them: looking one up, and reading a file of them.

use std::io::{self, Read};
use std::path::Path;

use crate::{Snapshot, Trajectory};

use crate::command::failure::{Failure, Result};

/// How many stored ids are looked through for one that was meant.
const SUGGESTION_LIMIT: usize = 1_000_000;

/// The trajectory `id`, or a failure that suggests others.
pub fn find<'a>(snapshot: &'a Snapshot, id: &str) -> Result<Trajectory<'a>> {
    let unknown = || Failure::new(format_args!("no trajectory has the id {id:?}")).hint(suggestion(snapshot, id));
    snapshot.get(id)?.ok_or_else(unknown)
}

fn suggestion(snapshot: &Snapshot, id: &str) -> String {
    let stored = || snapshot.ids().take(SUGGESTION_LIMIT).map_while(std::result::Result::ok);
    let plain = |id: &str| id.trim().trim_start_matches('0').to_lowercase();
    let wanted = plain(id);
    if let Some(alike) = stored().find(|other| plain(other) == wanted) {
        return format!("the store has {alike:?}; ids are compared as text");
    }
    let mut examples: Vec<_> = stored().filter(|other| other.contains(id)).take(3).collect();
    if examples.is_empty() {
        examples.extend(stored().take(3));
    }
    if examples.is_empty() {
        return "the store is empty".to_owned();
    }
    let examples: Vec<_> = examples.iter().map(|id| format!("{id:?}")).collect();
    format!("the store has ids such as {}; `trajdb export STORE --list` shows them all", examples.join(", "))
}

/// A file with one id a line.
pub struct IdList {
    name: String,
    text: String,
}

impl IdList {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { path.display().to_string() };
        let source: io::Result<Box<dyn Read>> = if is_stdin {
            Ok(Box::new(io::stdin()))
        } else {
            std::fs::File::open(path).map(|file| Box::new(file) as _)
        };
        // Spreadsheets and PowerShell write byte-order marks, and UTF-16.
        let decoded = |source| encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(source);
        match source.map(decoded).and_then(io::read_to_string) {
            Ok(text) => Ok(Self { name, text }),
            Err(error) => Err(Failure::new(format_args!("cannot read {name}: {error}"))),
        }
    }

    /// The ids, exactly as they are written. Empty lines are skipped.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.numbered().map(|(id, _)| id)
    }

    /// The ids, if all are stored. Work that would fail halfway then does not start.
    pub fn stored(&self, snapshot: &Snapshot) -> Result<Vec<String>> {
        let checked = |(id, line)| match find(snapshot, id) {
            Ok(_) => Ok(id.to_owned()),
            Err(failure) => Err(failure.at(format_args!("{}, line {line}", self.name))),
        };
        self.numbered().map(checked).collect()
    }

    fn numbered(&self) -> impl Iterator<Item = (&str, u64)> {
        self.text.lines().zip(1..).filter(|(id, _)| !id.is_empty())
    }
}
