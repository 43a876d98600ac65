//! The first record of a log: the store's settings, and which files are live.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::files::{FileRef, Kind};
use crate::disk::{Bytes, Scratch};
use crate::error::{Result, require};
use crate::format::{Container, ContainerWriter, Magic, Name, Strings, StringsWriter};
use crate::graph::check_scale;
use crate::segment::PivotTable;

const MAGIC: Magic = *b"trajdb.m";
const STORE: Name = Name::required("store");
const SEGMENTS: Name = Name::required("segments");
pub(super) const PROPERTIES: [Name; 2] = [Name::required("prop.bounds"), Name::required("prop.text")];

/// Keys and counters stay under this, so that counting on cannot overflow.
pub(super) const MAX_COUNT: u64 = 1 << 62;

/// What a store's times mean. Searches treat both kinds alike; import and display differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeKind {
    /// Plain numbers, in a unit that the application knows.
    #[default]
    Ticks,
    /// Microseconds since the start of 1970 in UTC.
    Timestamps,
}

/// What is fixed when a store is made.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub scale: f64,
    pub time: TimeKind,
    pub pivots: usize,
}

/// The property that holds the resolution of open space. Unlike the settings, that can change.
pub(crate) const RESOLUTION: &str = "trajdb.resolution";

pub(crate) fn resolution(property: Option<&str>) -> f64 {
    property.and_then(|text| text.parse().ok()).filter(|&resolution| resolution >= 0.0).unwrap_or(0.0)
}

pub(crate) type Properties = BTreeMap<String, String>;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoreRecord {
    id: u64,
    next_file: u64,
    next_key: u64,
    graph: FileRef,
    scale: f64,
    time: u32,
    pivots: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SegmentRef {
    pub file: FileRef,
    pub floor: i64,
}

#[derive(Clone)]
pub(super) struct Manifest {
    /// Random. It tells this store from one made later at the same path.
    pub id: u64,
    pub next_file: u64,
    pub next_key: u64,
    pub settings: Settings,
    pub graph: FileRef,
    /// Oldest first.
    pub segments: Vec<SegmentRef>,
    pub properties: Arc<Properties>,
}

impl Manifest {
    pub fn encode(&self) -> Result<Bytes> {
        let Self { id, next_file, next_key, graph, settings, .. } = *self;
        check_count(next_file.max(next_key))?;
        let time = u32::from(settings.time == TimeKind::Timestamps);
        let mut out = ContainerWriter::new(Scratch::Memory.spool(), MAGIC)?;
        out.section(
            STORE,
            &[StoreRecord {
                id,
                next_file,
                next_key,
                graph,
                scale: settings.scale,
                time,
                pivots: settings.pivots as u32,
            }],
        )?;
        out.section(SEGMENTS, &self.segments)?;
        write_properties(&mut out, &self.properties)?;
        out.finish()?.finish()
    }

    pub fn decode(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        let container = Container::open(bytes, path, MAGIC, &[STORE, SEGMENTS, PROPERTIES[0], PROPERTIES[1]])?;
        let StoreRecord { id, next_file, next_key, graph, scale, time, pivots } = container.value(STORE)?;
        let segments: Vec<SegmentRef> = container.column(SEGMENTS)?.all()?.to_vec();
        let numbers = || segments.iter().map(|segment| segment.file.number);
        if check_scale(scale).is_err()
            || time > 1
            || pivots as usize > PivotTable::MAX
            || next_file.max(next_key) > MAX_COUNT
        {
            return Err(container.corrupt(STORE, "a setting is out of range"));
        }
        if !numbers().is_sorted_by(|a, b| a < b) || numbers().chain([graph.number]).any(|number| number >= next_file) {
            return Err(container.corrupt(SEGMENTS, "the files' numbers are out of order"));
        }
        if !segments.is_sorted_by(|older, newer| older.floor >= newer.floor) {
            return Err(container.corrupt(SEGMENTS, "less is dropped from a segment than from a later one"));
        }
        let time = if time == 1 { TimeKind::Timestamps } else { TimeKind::Ticks };
        let settings = Settings { scale, time, pivots: pivots as usize };
        Ok(Self {
            id,
            next_file,
            next_key,
            settings,
            graph,
            segments,
            properties: Arc::new(read_properties(&container)?),
        })
    }

    /// The names of the live files.
    pub fn names(&self) -> Vec<String> {
        let segments = self.segments.iter().map(|segment| Kind::Segment.name(segment.file.number));
        segments.chain([Kind::Graph.name(self.graph.number)]).collect()
    }

    /// A number that no published file has had.
    pub fn take_number(&mut self) -> u64 {
        self.next_file += 1;
        self.next_file - 1
    }

    /// Sets properties, and removes those whose new value is empty.
    pub fn set_properties(&mut self, changes: &Properties) {
        for (key, value) in changes {
            let properties = Arc::make_mut(&mut self.properties);
            if value.is_empty() {
                properties.remove(key);
            } else {
                properties.insert(key.clone(), value.clone());
            }
        }
    }
}

/// Writes keys and values in turn, if there are any.
pub(super) fn write_properties(out: &mut ContainerWriter, properties: &Properties) -> Result<()> {
    if properties.is_empty() {
        return Ok(());
    }
    StringsWriter::write_all(out, PROPERTIES, properties.iter().flat_map(|(key, value)| [key.as_str(), value]))
}

pub(super) fn read_properties(container: &Container) -> Result<Properties> {
    if !container.has(PROPERTIES[0]) {
        return Ok(Properties::new());
    }
    let strings = Strings::open(container, PROPERTIES)?;
    (0..strings.len() / 2)
        .map(|pair| Ok((strings.get(2 * pair)?.to_owned(), strings.get(2 * pair + 1)?.to_owned())))
        .collect()
}

/// Keeps a writer from storing a count that no reader would accept.
pub(super) fn check_count(count: u64) -> Result<()> {
    require(count <= MAX_COUNT, "the number of keys or files used", count, "at most 2^62")
}
