//! Everything that an import can be told.

mod choices;
mod settings;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use encoding_rs::Encoding;

pub use self::choices::{Align, AmbiguousTime, DateOrder, DecimalMark, Profile, Split, TimeUnit};
pub(super) use self::settings::Settings;
pub use self::settings::settings;
use super::read::text::encoding_named;
use crate::error::{Result, require};
use crate::{Distances, Graph, Store, StoreBuilder};

const DEFAULT_MEMORY: usize = 256 << 20;

/// The options of an [`Import`](crate::import::Import), named as the flags of `trajdb import` are.
///
/// None is needed where the input is unambiguous. Those marked *kept* stay with the store, and hold
/// for later imports and queries until they are given anew.
#[derive(Clone, Debug, Default)]
#[must_use]
#[allow(clippy::struct_excessive_bools, reason = "each is a flag of the command")]
pub struct Options {
    pub(super) graph: Option<PathBuf>,
    pub(super) graph_in_memory: Option<Arc<Graph>>,
    pub(super) places: Option<PathBuf>,
    pub(super) weight: Option<String>,
    pub(super) profile: Option<Profile>,
    pub(super) directed: bool,
    pub(super) matching: Option<bool>,
    pub(super) gps_error: Option<f64>,
    pub(super) scale: Option<f64>,
    pub(super) pivots: Option<usize>,
    pub(super) distances: Option<Distances>,
    pub(super) resolution: Option<f64>,
    pub(super) vertices: Option<usize>,
    pub(super) bbox: Option<[f64; 4]>,
    pub(super) max_snap: Option<f64>,
    pub(super) planar: bool,
    pub(super) id: Option<String>,
    pub(super) time: Option<String>,
    pub(super) end: Option<String>,
    pub(super) place: Option<String>,
    pub(super) lon: Option<String>,
    pub(super) lat: Option<String>,
    pub(super) max_gap: Option<String>,
    pub(super) dwell: Option<String>,
    pub(super) step: Option<String>,
    pub(super) split: Option<Split>,
    pub(super) align: Option<Align>,
    pub(super) timezone: Option<String>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) ambiguous_time: Option<AmbiguousTime>,
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) encoding: Option<String>,
    pub(super) decimal: Option<DecimalMark>,
    pub(super) memory: Option<usize>,
    pub(super) lock_timeout: Duration,
    pub(super) overwrite: bool,
    pub(super) replace: bool,
    pub(super) merge: bool,
    pub(super) grow: bool,
    pub(super) skip_bad_rows: bool,
    pub(super) strict: bool,
    pub(super) dry_run: bool,
    pub(super) properties: Vec<(String, String)>,
    pub(super) once: Option<String>,
}

impl Options {
    /// No option set.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file of the graph: see [`read_graph`](crate::import::read_graph). Without one, a new store's graph is
    /// made from the rows.
    pub fn graph(self, file: impl Into<PathBuf>) -> Self {
        Self { graph: Some(file.into()), ..self }
    }

    /// A file with the coordinates of named places, which then weigh the edges that have no weight.
    pub fn places(self, file: impl Into<PathBuf>) -> Self {
        Self { places: Some(file.into()), ..self }
    }

    /// The column or `GraphML` attribute that holds the graph's weights.
    pub fn weight(self, column: impl Into<String>) -> Self {
        Self { weight: Some(column.into()), ..self }
    }

    /// Whose ways are taken from an OpenStreetMap file. By default a car's. *Kept.*
    pub fn profile(self, profile: Profile) -> Self {
        Self { profile: Some(profile), ..self }
    }

    /// Reads each edge of the graph as a one-way street, which [matching](Self::matching) keeps to where it can.
    /// Distances still have no direction. OpenStreetMap has its own one-way streets.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed, ..self }
    }

    /// Matches fixes to paths along the graph's edges, in place of snapping each to the nearest vertex: the command's
    /// `--match` and `--no-match`. By default only a new store from OpenStreetMap does. *Kept.*
    #[doc(alias = "match")]
    pub fn matching(self, matching: bool) -> Self {
        Self { matching: Some(matching), ..self }
    }

    /// How far fixes usually are from where the vehicle was, for [matching](Self::matching), in metres or planar units.
    /// By default 10. Matching adapts to tracks from half to three times as noisy. *Kept.*
    pub fn gps_error(self, distance: f64) -> Self {
        Self { gps_error: Some(distance), ..self }
    }

    /// A new store's scale. By default the median edge weight; for fixes, it follows from how far
    /// they move.
    pub fn scale(self, scale: f64) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// A new store's number of pivots.
    pub fn pivots(self, count: usize) -> Self {
        Self { pivots: Some(count), ..self }
    }

    /// A new store's kind of distances. By default they are straight for fixes with neither a
    /// [graph](Self::graph) nor [places](Self::places), and otherwise follow the graph.
    pub fn distances(self, distances: Distances) -> Self {
        Self { distances: Some(distances), ..self }
    }

    /// With straight distances, how far a fix may lie from its vertex, in metres or planar units. By
    /// default it is 0, and each fix keeps its position; but 25 m for a new store of over a million fixes
    /// in degrees. *Kept.*
    pub fn resolution(self, distance: f64) -> Self {
        Self { resolution: Some(distance), ..self }
    }

    /// How many vertices to cluster fixes into. With straight distances they are not clustered by default;
    /// otherwise into twice the root of their number, from 16 to 2,000.
    pub fn vertices(self, count: usize) -> Self {
        Self { vertices: Some(count), ..self }
    }

    /// Skips fixes outside west, south, east and north, and trusts all inside. Of OpenStreetMap, only the roads
    /// inside are read. *Kept.*
    pub fn bbox(self, edges: [f64; 4]) -> Self {
        Self { bbox: Some(edges), ..self }
    }

    /// Skips fixes farther than this from every vertex, or in matching from every road, in metres or planar units.
    /// *Kept.*
    pub fn max_snap(self, distance: f64) -> Self {
        Self { max_snap: Some(distance), ..self }
    }

    /// Takes coordinates for points on a plane, even if they could be degrees.
    pub fn planar(self, planar: bool) -> Self {
        Self { planar, ..self }
    }

    /// The column of the id, or several with commas between, or `file` for each file's name. Here and
    /// below, a column is given by its name or its number from 1.
    pub fn id(self, column: impl Into<String>) -> Self {
        Self { id: Some(column.into()), ..self }
    }

    /// The column of the time or of a visit's start, or those of its parts with commas between: a date and a time, or
    /// a year, a month, a day and so on.
    pub fn time(self, column: impl Into<String>) -> Self {
        Self { time: Some(column.into()), ..self }
    }

    /// The column of a visit's end, as for [`time`](Self::time).
    pub fn end(self, column: impl Into<String>) -> Self {
        Self { end: Some(column.into()), ..self }
    }

    /// The column of the vertex's name.
    pub fn place(self, column: impl Into<String>) -> Self {
        Self { place: Some(column.into()), ..self }
    }

    /// The column of the longitude, or of `x`.
    pub fn lon(self, column: impl Into<String>) -> Self {
        Self { lon: Some(column.into()), ..self }
    }

    /// The column of the latitude, or of `y`.
    pub fn lat(self, column: impl Into<String>) -> Self {
        Self { lat: Some(column.into()), ..self }
    }

    /// The longest [time](crate::import::parse_duration) for which a fix holds until the next. By default ten
    /// median steps, and for timestamps from an hour to a week. *Kept.*
    pub fn max_gap(self, length: impl Into<String>) -> Self {
        Self { max_gap: Some(length.into()), ..self }
    }

    /// The [time](crate::import::parse_duration) for which a last fix, or a visit of no length, holds. By default a
    /// second, or a tick. *Kept.*
    pub fn dwell(self, length: impl Into<String>) -> Self {
        Self { dwell: Some(length.into()), ..self }
    }

    /// The [time](crate::import::parse_duration) between the points of a polyline. By default 15 seconds.
    pub fn step(self, length: impl Into<String>) -> Self {
        Self { step: Some(length.into()), ..self }
    }

    /// Cuts tracks into trips. *Kept.*
    pub fn split(self, split: Split) -> Self {
        Self { split: Some(split), ..self }
    }

    /// Shifts the times of each trajectory or trip. *Kept.*
    pub fn align(self, align: Align) -> Self {
        Self { align: Some(align), ..self }
    }

    /// The zone of times that name none, and of days: such as `Asia/Shanghai` or `+08:00`. By default UTC.
    /// *Kept.*
    pub fn timezone(self, zone: impl Into<String>) -> Self {
        Self { timezone: Some(zone.into()), ..self }
    }

    /// How to read `03/04/2021`. By default, as the other dates show.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// How to read local times around a change of the clocks. By default they are errors.
    pub fn ambiguous_time(self, choice: AmbiguousTime) -> Self {
        Self { ambiguous_time: Some(choice), ..self }
    }

    /// What times count if they are numbers. By default their size tells, except in columns named `start`
    /// and `end`, which hold ticks.
    pub fn time_unit(self, unit: TimeUnit) -> Self {
        Self { time_unit: Some(unit), ..self }
    }

    /// The encoding of files without a byte-order mark, such as `windows-1251`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// The decimal mark of the graph's weights. By default, as the other weights show.
    pub fn decimal(self, mark: DecimalMark) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// About how much memory rows may take before they go to disk. By default 256 MiB.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// How long [`into_store`](crate::import::Import::into_store) waits for another writer: the command's `--wait`.
    /// By default not at all.
    pub fn lock_timeout(self, timeout: Duration) -> Self {
        Self { lock_timeout: timeout, ..self }
    }

    /// Has [`into_store`](crate::import::Import::into_store) make a new store, which
    /// [takes the place](StoreBuilder::overwrite) of one that is there.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Replaces stored trajectories that have the same ids, in place of extending them.
    pub fn replace(self, replace: bool) -> Self {
        Self { replace, ..self }
    }

    /// Puts rows that are older than a stored trajectory's end among its rows, in place of failing.
    pub fn merge(self, merge: bool) -> Self {
        Self { merge, ..self }
    }

    /// Adds new vertices and edges to a stored graph.
    pub fn grow(self, grow: bool) -> Self {
        Self { grow, ..self }
    }

    /// Skips and counts the rows that cannot be parsed, in place of failing.
    pub fn skip_bad_rows(self, skip: bool) -> Self {
        Self { skip_bad_rows: skip, ..self }
    }

    /// Makes every repair an error.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Makes the summary, and stores nothing.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Does nothing if the store has a property of this key, and otherwise sets one in the same commit. A
    /// write that is tried again is thus stored once.
    pub fn once(self, key: impl Into<String>) -> Self {
        Self { once: Some(key.into()), ..self }
    }

    /// The graph, in place of a [file](Self::graph).
    pub fn graph_in_memory(mut self, graph: Graph) -> Self {
        self.graph_in_memory = Some(Arc::new(graph));
        self
    }

    /// Sets a property of the store, in the same commit as the rows.
    pub fn property(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.properties.push((key.into(), value.into()));
        self
    }

    /// The options that name columns, each with its name.
    pub(super) fn columns_mut(&mut self) -> [(&'static str, &mut Option<String>); 6] {
        let Self { id, time, end, place, lon, lat, .. } = self;
        [("id", id), ("time", time), ("end", end), ("place", place), ("lon", lon), ("lat", lat)]
    }

    /// The settings with which the store is opened or made.
    pub(super) fn store_builder(&self) -> StoreBuilder {
        let builder = Store::builder().memory_budget(self.memory_budget()).lock_timeout(self.lock_timeout);
        self.pivots.into_iter().fold(builder.overwrite(self.overwrite), StoreBuilder::pivots)
    }

    fn memory_budget(&self) -> usize {
        self.memory.unwrap_or(DEFAULT_MEMORY)
    }

    /// The share of the budget for packed rows. The rest is the transaction's.
    pub(super) fn row_budget(&self) -> usize {
        self.memory_budget() / 4
    }

    pub(super) fn named_encoding(&self) -> Result<Option<&'static Encoding>> {
        Ok(self.encoding.as_deref().map(encoding_named).transpose()?)
    }

    /// Refuses what is out of range before any time is spent on reading.
    pub(super) fn check(&self) -> Result<()> {
        let is_positive = |value: f64| value > 0.0;
        let shown = |value: Option<f64>| value.unwrap_or_default();
        require(
            self.scale.is_none_or(|scale| is_positive(scale) && scale.is_finite()),
            "scale",
            shown(self.scale),
            "above 0 and finite",
        )?;
        require(self.max_snap.is_none_or(is_positive), "max snap", shown(self.max_snap), "above 0")?;
        let gps_error = self.gps_error.unwrap_or(1.0);
        require((1e-6..=1e9).contains(&gps_error), "gps error", gps_error, "from 1e-6 to 1e9")?;
        let resolution = shown(self.resolution);
        require((0.0..=1e9).contains(&resolution), "resolution", resolution, "from 0 to 1e9")?;
        require(
            self.weight.is_none() || self.graph.is_some(),
            "weight",
            self.weight.as_deref().unwrap_or_default(),
            "left out, as no graph file is given",
        )?;
        require(!(self.merge && self.replace), "merge", true, "off in an import that replaces")?;
        require(
            !(self.overwrite && self.once.is_some()),
            "once",
            self.once.as_deref().unwrap_or_default(),
            "left out of an import that overwrites",
        )?;
        let vertices = self.vertices.unwrap_or(1);
        require((1..=100_000).contains(&vertices), "vertices", vertices, "from 1 to 100000")?;
        let [west, south, east, north] = self.bbox.unwrap_or_default();
        let is_box = south <= north && [west, south, east, north].iter().all(|edge| edge.is_finite());
        require(is_box, "bbox", [west, south, east, north], "west, south, east and north, with south not above north")?;
        require(!(self.strict && self.skip_bad_rows), "skip bad rows", true, "off in a strict import")?;
        require(
            self.graph.is_none() || self.graph_in_memory.is_none(),
            "graph",
            "given twice",
            "a file or in memory, not both",
        )
    }
}
