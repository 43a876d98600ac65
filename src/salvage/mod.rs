//! Copying all that is sound in a damaged store into a new one.

mod graph;
mod pieces;

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::disk::Folder;
use crate::error::{Result, require};
use crate::persistence::{Hole, Remains, TimeKind};
use crate::store::{Store, StoreBuilder, Transaction};

/// What takes the place of an id or a vertex's name that cannot be read, before its number.
const NAMELESS: &str = "lost+found/";

/// Times from 1973 to 2286, as timestamps.
const LIKELY_TIMESTAMPS: Range<i64> = 100_000_000_000_000..10_000_000_000_000_000;

/// Something that a [salvage](Store::salvage) could not copy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The trajectory that lacks it. Without one, any may.
    pub id: Option<String>,
    /// The time in which visits are missing, if that is known.
    pub period: Option<Range<i64>>,
    /// What is damaged.
    pub cause: String,
}

#[derive(Default)]
struct Losses(Vec<Loss>);

impl Losses {
    /// One damaged block is met many times in a row, and is told once.
    fn add(&mut self, id: Option<&str>, period: Option<Range<i64>>, cause: &impl ToString) {
        let loss = Loss { id: id.map(str::to_owned), period, cause: cause.to_string() };
        if self.0.last() != Some(&loss) {
            self.0.push(loss);
        }
    }
}

impl Store {
    /// Copies all that is sound in the store at `source` into a new store at `target`, and returns what is lost. It
    /// changes nothing at `source`, where nobody should be writing.
    ///
    /// Indices and distance tables are built anew, so damage to them loses nothing. A trajectory or a vertex that has
    /// lost only its name is kept, as `lost+found/` and a number. If the record of a deletion is lost, what it
    /// deleted is back.
    ///
    /// # Errors
    /// [`Error::NotAStore`](crate::Error::NotAStore) if `source` has no file of a store, and those of
    /// [`create`](Self::create).
    pub fn salvage(source: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Vec<Loss>> {
        let (source, target) = (Folder::real(source.as_ref())?, Folder::real(target.as_ref())?);
        let is_outside = !resolved(target.path()).starts_with(resolved(source.path()));
        require(is_outside, "the new store's folder", target.path(), "outside the damaged store")?;
        salvage(&source, target, Self::builder())
    }
}

/// A path with its links followed, so far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let existing =
        path.ancestors().find_map(|part| Some(part.canonicalize().ok()?.join(path.strip_prefix(part).ok()?)));
    existing.unwrap_or_else(|| path.to_owned())
}

pub(crate) fn salvage(source: &Folder, target: Folder, builder: StoreBuilder) -> Result<Vec<Loss>> {
    let remains = Remains::gather(source)?;
    let mut losses = Losses::default();
    remains.holes.iter().for_each(|Hole { span, cause }| losses.add(None, span.clone(), cause));
    let (graph, names) = graph::rebuild(&remains, &mut losses);

    let builder = match remains.settings {
        Some(settings) => builder.scale(settings.scale).time_kind(settings.time).pivots(settings.pivots),
        None => builder.time_kind(likely_time_kind(&remains)),
    };
    builder.create_in(target, &graph, |transaction: &mut Transaction| {
        remains.properties.iter().for_each(|(key, value)| transaction.set_property(key, value));
        let mut numbers = HashMap::new();
        for (&old, name) in &names {
            numbers.extend(transaction.vertex_number(name)?.map(|new| (old, new)));
        }
        pieces::copy(&remains.layers, &numbers, transaction, &mut losses)
    })?;
    Ok(losses.0)
}

fn likely_time_kind(remains: &Remains) -> TimeKind {
    let mut records =
        remains.layers.iter().flat_map(|layer| (0..layer.segment.len()).flat_map(|index| layer.segment.record(index)));
    match records.find(|record| !record.is_tombstone()) {
        Some(record) if LIKELY_TIMESTAMPS.contains(&record.start) => TimeKind::Timestamps,
        _ => TimeKind::Ticks,
    }
}
