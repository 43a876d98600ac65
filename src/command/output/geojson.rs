//! Trajectories, edges and vertices as GeoJSON (RFC 7946), written a feature at a time.

use std::io::Write;
use std::ops::Range;

use crate::{Coordinates, GraphView, Snapshot, TimeKind};
use serde_json::{Value, json};

use super::path::{Path, Point};
use super::{Cell, Destination, Out, write_object};
use crate::command::failure::{Failure, Result, tell};

const OPENING: &str = r#"{"type":"FeatureCollection","features":["#;

type Property<'p> = (&'p str, Cell<'p>);

/// A feature collection.
pub struct Features<'a> {
    out: Out,
    graph: GraphView<'a>,
    time_kind: TimeKind,
    is_empty: bool,
}

impl<'a> Features<'a> {
    pub fn new(destination: &Destination, snapshot: &'a Snapshot) -> Result<Self> {
        match snapshot.graph().coordinates() {
            None => {
                let cure = "import with --places FILE to give them some; `trajdb view` draws a search without";
                return Err(Failure::new("GeoJSON needs coordinates, and this store's vertices have none").hint(cure));
            }
            Some(Coordinates::Geographic) => {}
            Some(_) => tell("note: the coordinates are not degrees; tell your GIS which system they are in"),
        }
        Ok(Self { out: destination.open(), graph: snapshot.graph(), time_kind: snapshot.time_kind(), is_empty: true })
    }

    /// Adds a line through the vertices visited, broken at each gap in time, with its `start` and `end` if
    /// it `is_timed`.
    pub fn push_track<'v, 'p>(
        &mut self,
        visits: impl Iterator<Item = (&'v str, Range<i64>)>,
        is_timed: bool,
        properties: impl IntoIterator<Item = Property<'p>>,
    ) -> Result {
        let path = Path::of(self.graph, visits)?;
        let span = path.span.clone().unwrap_or_default();
        let time = |at: i64| if is_timed { Cell::Time(at, self.time_kind) } else { Cell::Missing };
        let times = [("start", time(span.start)), ("end", time(span.end))];
        self.push(&path, properties.into_iter().chain(times))
    }

    /// Adds a point for one vertex, or a line for more.
    pub fn push_vertices<'p>(
        &mut self,
        vertices: &[&str],
        properties: impl IntoIterator<Item = Property<'p>>,
    ) -> Result {
        let path = Path::of(self.graph, vertices.iter().map(|&vertex| (vertex, 0..0)))?;
        self.push(&path, properties)
    }

    pub fn finish(mut self) -> Result {
        writeln!(self.out, "{}\n]}}", if self.is_empty { OPENING } else { "" })?;
        Ok(self.out.flush()?)
    }

    fn push<'p>(&mut self, path: &Path, properties: impl IntoIterator<Item = Property<'p>>) -> Result {
        let separator = if std::mem::take(&mut self.is_empty) { OPENING } else { "," };
        write!(self.out, "{separator}\n{{\"type\":\"Feature\",\"properties\":")?;
        write_object(&mut self.out, properties)?;
        Ok(write!(self.out, ",\"geometry\":{}}}", geometry(path))?)
    }
}

fn geometry(path: &Path) -> Value {
    let shape = |kind: &str, at: Value| json!({ "type": kind, "coordinates": at });
    // A line needs two points, so a stay between two gaps is a line of no length.
    let line = |line: &Vec<Point>| json!(line.repeat(if line.len() == 1 { 2 } else { 1 }));
    match &path.lines[..] {
        [] => Value::Null,
        [only] if only.len() == 1 => shape("Point", json!(only[0])),
        lines if lines.iter().all(|line| line.len() == 1) => shape("MultiPoint", json!(lines.concat())),
        [only] => shape("LineString", line(only)),
        lines => shape("MultiLineString", lines.iter().map(line).collect()),
    }
}
