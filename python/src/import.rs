//! Imports: their input, their options and their summary.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::str::FromStr;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use trajdb::import::{Import, Matching, Options, Progress, Summary, Table, graph_from_tables, read_graph};

use crate::error::convert;
use crate::input::Rows;
use crate::keywords::for_each_keyword;
use crate::output;
use crate::runner::{self, Caller};

/// What an import reads.
#[derive(FromPyObject)]
pub enum Data {
    Table(Rows),
    Files(Vec<PathBuf>),
}

impl Data {
    /// An import that stops when the caller is interrupted, and tells how far it is.
    pub fn into_import(self, options: Options, caller: &Caller) -> Import<'_> {
        let import = match self {
            Self::Table(rows) => Import::table(rows.into_table(caller)),
            Self::Files(paths) => Import::files(paths),
        };
        let heed = |progress: Progress| {
            caller.progress.set(progress.stage.to_string(), progress.done, progress.total);
            if caller.cancel.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        import.options(options).on_progress(heed).with_cancel(&caller.cancel)
    }
}

/// A graph in memory.
#[pyclass(frozen, module = "trajdb._native")]
pub struct Graph(pub trajdb::Graph);

#[pymethods]
impl Graph {
    #[staticmethod]
    fn from_tables(py: Python, edges: Rows, places: Option<Rows>, keywords: &Bound<PyDict>) -> PyResult<Self> {
        let options = options(keywords)?;
        runner::read(py, 1, move |caller| {
            let mut places = places.map(|rows| rows.into_table(caller));
            let places = places.as_mut().map(|table| table as &mut dyn Table);
            graph_from_tables(&mut edges.into_table(caller), places, &options).map(Self)
        })
    }

    #[staticmethod]
    fn from_file(py: Python, file: PathBuf, keywords: &Bound<PyDict>) -> PyResult<Self> {
        let options = options(keywords)?;
        runner::read(py, 1, move |_| read_graph(file, &options).map(Self))
    }
}

#[pyfunction]
pub fn import_into(
    py: Python,
    path: PathBuf,
    data: Data,
    keywords: &Bound<PyDict>,
    threads: usize,
) -> PyResult<Report> {
    let options = options(keywords)?;
    runner::write(py, threads, move |caller| data.into_import(options, caller).into_store(path).map(Report::from))
}

/// The fields of a `trajdb.Summary`.
#[derive(IntoPyObject)]
pub struct Report {
    stored: bool,
    rows_read: u64,
    rows_kept: u64,
    skipped: BTreeMap<&'static str, u64>,
    overlapping: u64,
    trajectories: u64,
    visits: u64,
    scale: f64,
    time_kind: &'static str,
    max_gap: Option<i64>,
    resolution: Option<f64>,
    coordinates: Option<&'static str>,
    removed_visits: u64,
    stray_time: Option<String>,
    upkeep_failure: Option<String>,
    matching: Option<Matched>,
    settings: BTreeMap<&'static str, String>,
    text: String,
}

/// The fields of a `trajdb.Matching`.
#[derive(IntoPyObject)]
struct Matched {
    share: f64,
    breaks: u64,
    worst: Vec<String>,
    percentiles: Vec<f64>,
}

impl From<&Matching> for Matched {
    fn from(matching: &Matching) -> Self {
        Self {
            share: matching.share(),
            breaks: matching.breaks(),
            worst: matching.worst().map(str::to_owned).collect(),
            percentiles: (0..=100).map(|percent| matching.moved(f64::from(percent) / 100.0)).collect(),
        }
    }
}

impl From<Summary> for Report {
    fn from(summary: Summary) -> Self {
        Self {
            stored: summary.is_stored(),
            rows_read: summary.rows_read(),
            rows_kept: summary.rows_kept(),
            skipped: summary.skipped().collect(),
            overlapping: summary.overlapping(),
            trajectories: summary.trajectories(),
            visits: summary.visits(),
            scale: summary.scale(),
            time_kind: output::time_kind(summary.time_kind()),
            max_gap: summary.max_gap(),
            resolution: summary.resolution(),
            coordinates: summary.coordinates().map(output::coordinates),
            removed_visits: summary.removed_visits(),
            stray_time: summary.stray_time(),
            upkeep_failure: summary.upkeep_failure().map(str::to_owned),
            matching: summary.matching().map(Matched::from),
            settings: summary.settings().iter().cloned().collect(),
            text: summary.to_string(),
        }
    }
}

pub fn options(keywords: &Bound<PyDict>) -> PyResult<Options> {
    let mut options = Options::new();
    for_each_keyword(keywords, |name, value| {
        let changed = with_option(std::mem::take(&mut options), name, value)?;
        Ok(changed.map(|changed| options = changed).is_some())
    })?;
    Ok(options)
}

/// `None` if there is no option of this name.
fn with_option(options: Options, name: &str, value: &Bound<PyAny>) -> PyResult<Option<Options>> {
    let (text, path) = (|| value.extract::<String>(), || value.extract::<PathBuf>());
    Ok(Some(match name {
        "graph" => match value.cast::<Graph>() {
            Ok(graph) => options.graph_in_memory(graph.get().0.clone()),
            Err(_) => options.graph(path()?),
        },
        "places" => options.places(path()?),
        "weight" => options.weight(text()?),
        "profile" => options.profile(word(value)?),
        "directed" => options.directed(value.extract()?),
        "match" => options.matching(value.extract()?),
        "gps_error" => options.gps_error(value.extract()?),
        "scale" => options.scale(value.extract()?),
        "pivots" => options.pivots(value.extract()?),
        "vertices" => options.vertices(value.extract()?),
        "distances" => options.distances(word(value)?),
        "resolution" => options.resolution(value.extract()?),
        "bbox" => options.bbox(value.extract()?),
        "max_snap" => options.max_snap(value.extract()?),
        "planar" => options.planar(value.extract()?),
        "id" => options.id(text()?),
        "time" => options.time(text()?),
        "end" => options.end(text()?),
        "place" => options.place(text()?),
        "lon" => options.lon(text()?),
        "lat" => options.lat(text()?),
        "max_gap" => options.max_gap(text()?),
        "dwell" => options.dwell(text()?),
        "step" => options.step(text()?),
        "split" => options.split(word(value)?),
        "align" => options.align(word(value)?),
        "timezone" => options.timezone(text()?),
        "date_order" => options.date_order(word(value)?),
        "ambiguous_time" => options.ambiguous_time(word(value)?),
        "time_unit" => options.time_unit(word(value)?),
        "encoding" => options.encoding(text()?),
        "decimal" => options.decimal(word(value)?),
        "memory" => options.memory(value.extract()?),
        "overwrite" => options.overwrite(value.extract()?),
        "replace" => options.replace(value.extract()?),
        "merge" => options.merge(value.extract()?),
        "grow" => options.grow(value.extract()?),
        "skip_bad_rows" => options.skip_bad_rows(value.extract()?),
        "strict" => options.strict(value.extract()?),
        "dry_run" => options.dry_run(value.extract()?),
        "once" => options.once(text()?),
        "properties" => {
            let properties: BTreeMap<String, String> = value.extract()?;
            properties.into_iter().fold(options, |options, (key, value)| options.property(key, value))
        }
        _ => return Ok(None),
    }))
}

fn word<T: FromStr<Err = trajdb::Error>>(value: &Bound<PyAny>) -> PyResult<T> {
    value.extract::<&str>()?.parse().map_err(|error| convert(value.py(), &error))
}
