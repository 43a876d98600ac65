//! The first record of a log: the store's settings, and which files are live.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::files::{FileRef, Kind};
use crate::disk::{Bytes, Scratch};
use crate::error::{Result, require};
use crate::format::{Container, ContainerWriter, Magic, Name, Strings, StringsWriter};
use crate::graph::check_scale;
use crate::layers::Layer;
use crate::segment::{PivotTable, Segment};

const MAGIC: Magic = *b"trajdb.m";
const STORE: Name = Name::required("store");
const SEGMENTS: Name = Name::required("segments");
const STATES: Name = Name::required("states");
/// In the graph file: a copy of the settings, for a salvage.
const SETTINGS: Name = Name::optional("settings");
pub(super) const PROPERTIES: [Name; 2] = [Name::required("prop.bounds"), Name::required("prop.text")];
pub(super) const REQUIRED: [Name; 5] = [STORE, SEGMENTS, STATES, PROPERTIES[0], PROPERTIES[1]];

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
    settings: SettingsRecord,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SettingsRecord {
    scale: f64,
    time: u32,
    pivots: u32,
}

impl Settings {
    fn record(self) -> SettingsRecord {
        SettingsRecord {
            scale: self.scale,
            time: (self.time == TimeKind::Timestamps).into(),
            pivots: self.pivots as u32,
        }
    }

    fn of_record(SettingsRecord { scale, time, pivots }: SettingsRecord) -> Option<Self> {
        let time = *[TimeKind::Ticks, TimeKind::Timestamps].get(time as usize)?;
        (check_scale(scale).is_ok() && pivots as usize <= PivotTable::MAX).then_some(Self {
            scale,
            time,
            pivots: pivots as usize,
        })
    }

    pub(super) fn write_copy(self, graph: &mut ContainerWriter) -> Result<()> {
        graph.section(SETTINGS, &[self.record()])
    }

    pub(super) fn read_copy(graph: &Container) -> Option<Self> {
        Self::of_record(graph.value(SETTINGS).ok()?)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SegmentRecord {
    file: FileRef,
    floor: i64,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct StateRecord {
    start: i64,
    end: i64,
    has_stale_sums: u32,
    is_damaged: u32,
}

/// A segment file, and what its layer knows beyond it.
#[derive(Clone)]
pub(super) struct SegmentRef {
    pub file: FileRef,
    pub floor: i64,
    /// It tells a salvage what is lost with the file. Format 1 leaves it empty.
    pub span: Range<i64>,
    pub has_stale_sums: bool,
    pub is_damaged: bool,
}

impl SegmentRef {
    pub fn new(file: FileRef, layer: &Layer) -> Self {
        let Layer { floor, has_stale_sums, is_damaged, .. } = *layer;
        Self { file, floor, span: layer.segment.summary().span(), has_stale_sums, is_damaged }
    }

    pub fn layer(&self, segment: Arc<Segment>) -> Layer {
        Layer { segment, floor: self.floor, has_stale_sums: self.has_stale_sums, is_damaged: self.is_damaged }
    }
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

        let mut out = ContainerWriter::new(Scratch::Memory.spool(), MAGIC)?;
        out.section(STORE, &[StoreRecord { id, next_file, next_key, graph, settings: settings.record() }])?;
        let records = |&SegmentRef { file, floor, ref span, has_stale_sums, is_damaged }| {
            let (has_stale_sums, is_damaged) = (has_stale_sums.into(), is_damaged.into());
            (
                SegmentRecord { file, floor },
                StateRecord { start: span.start, end: span.end, has_stale_sums, is_damaged },
            )
        };
        let (segments, states): (Vec<_>, Vec<_>) = self.segments.iter().map(records).unzip();
        out.section(SEGMENTS, &segments)?;
        out.section(STATES, &states)?;
        write_properties(&mut out, &self.properties)?;
        out.finish()?.finish()
    }

    pub fn decode(bytes: Bytes, path: Arc<Path>) -> Result<Self> {
        Self::read(&Container::open(bytes, path, MAGIC, &REQUIRED)?)
    }

    /// Whether a record is a manifest, rather than a commit.
    pub fn is_in(record: &Container) -> bool {
        record.has(STORE)
    }

    pub fn read(container: &Container) -> Result<Self> {
        let StoreRecord { id, next_file, next_key, graph, settings } = container.value(STORE)?;
        let Some(settings) = Settings::of_record(settings).filter(|_| next_file.max(next_key) <= MAX_COUNT) else {
            return Err(container.corrupt(STORE, "a setting is out of range"));
        };
        let segments = read_segments(container)?;
        let numbers: BTreeSet<u64> = segments.iter().map(|segment| segment.file.number).chain([graph.number]).collect();
        if numbers.len() <= segments.len() || numbers.last() >= Some(&next_file) {
            return Err(container.corrupt(SEGMENTS, "a file's number is used twice, or has not been given out"));
        }
        if !segments.is_sorted_by(|older, newer| older.floor >= newer.floor) {
            return Err(container.corrupt(SEGMENTS, "less is dropped from a segment than from a later one"));
        }

        Ok(Self {
            id,
            next_file,
            next_key,
            settings,
            graph,
            segments,
            properties: Arc::new(read_properties(container)?),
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

fn read_segments(container: &Container) -> Result<Vec<SegmentRef>> {
    let states = if container.has(STATES) { container.column(STATES)?.all()?.to_vec() } else { Vec::new() };
    let segment = |(&SegmentRecord { file, floor }, state): (_, StateRecord)| SegmentRef {
        file,
        floor,
        span: state.start..state.end,
        has_stale_sums: state.has_stale_sums != 0,
        is_damaged: state.is_damaged != 0,
    };
    let states = states.into_iter().chain(std::iter::repeat_with(StateRecord::default));
    Ok(container.column(SEGMENTS)?.all()?.iter().zip(states).map(segment).collect())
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
