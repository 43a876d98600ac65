//! A commit, and its form in the log: a segment without indices, with a section of its own.

use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::manifest::{MAX_COUNT, PROPERTIES, Properties, check_count, read_properties, write_properties};
use crate::disk::Bytes;
use crate::error::Result;
use crate::format::{Container, ContainerWriter, Name};
use crate::layers::Layer;
use crate::segment::{self, Segment};

const COMMIT: Name = Name::required("commit");
const EXPIRED: Name = Name::required("expired");

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CommitRecord {
    next_key: u64,
    floor: i64,
}

/// What a transaction changes.
pub(crate) struct Commit {
    /// Its pieces and tombstones, oldest first.
    pub layers: Vec<Layer>,
    /// Everything before this time is dropped from what was stored before.
    pub floor: i64,
    /// The numbers of the segment files of which that leaves nothing. They are gone with this commit.
    pub expired: Vec<u64>,
    pub next_key: u64,
    /// An empty value removes its key.
    pub properties: Properties,
}

impl Commit {
    /// Adds all but the layers to a segment that holds the transaction's pieces.
    pub fn encode(&self, mut pieces: ContainerWriter) -> Result<Bytes> {
        check_count(self.next_key)?;
        pieces.section(COMMIT, &[CommitRecord { next_key: self.next_key, floor: self.floor }])?;
        if !self.expired.is_empty() {
            pieces.section(EXPIRED, &self.expired)?;
        }
        write_properties(&mut pieces, &self.properties)?;
        pieces.finish()?.finish()
    }

    pub fn decode(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        let container = Container::open(bytes, path, segment::MAGIC, &Self::known_sections())?;
        let mut commit = Self::without_pieces(&container)?;
        commit.layers.push(Layer::new(Segment::new(container)?));
        Ok(commit)
    }

    pub(super) fn known_sections() -> Vec<Name> {
        [&segment::REQUIRED[..], &PROPERTIES, &[COMMIT, EXPIRED]].concat()
    }

    pub(super) fn without_pieces(container: &Container) -> Result<Self> {
        let CommitRecord { next_key, floor } = container.value(COMMIT)?;
        if next_key > MAX_COUNT {
            return Err(container.corrupt(COMMIT, "the next key is out of range"));
        }
        Ok(Self {
            floor,
            next_key,
            expired: if container.has(EXPIRED) { container.column(EXPIRED)?.all()?.to_vec() } else { Vec::new() },
            properties: read_properties(container)?,
            layers: Vec::new(),
        })
    }
}
