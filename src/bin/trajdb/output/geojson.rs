//! Trajectories, edges and vertices as GeoJSON (RFC 7946), written a feature at a time.

use std::io::Write;
use std::ops::Range;

use serde_json::{Value, json};
use trajdb::{Coordinates, GraphView, Snapshot, TimeKind};

use super::{Cell, Destination, Out, write_object};
use crate::failure::{Failure, Result, tell};

const OPENING: &str = r#"{"type":"FeatureCollection","features":["#;

type Point = (f64, f64);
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
        let (mut path, mut span, mut last) = (self.path(), None::<Range<i64>>, None);
        for (vertex, time) in visits {
            if span.as_ref().is_some_and(|span| span.end < time.start) {
                path.lift();
                last = None;
            }
            self.follow(&mut path, last.replace(vertex), vertex)?;
            span = Some(span.map_or(time.start, |span| span.start)..time.end);
        }
        let span = span.unwrap_or_default();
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
        let (mut path, mut last) = (self.path(), None);
        for &vertex in vertices {
            self.follow(&mut path, last.replace(vertex), vertex)?;
        }
        self.push(&path, properties)
    }

    pub fn finish(mut self) -> Result {
        writeln!(self.out, "{}\n]}}", if self.is_empty { OPENING } else { "" })?;
        Ok(self.out.flush()?)
    }

    fn path(&self) -> Path {
        Path { lines: Vec::new(), last: None, wraps: self.graph.coordinates() == Some(Coordinates::Geographic) }
    }

    /// Goes to a vertex, along the road from the `last` one if there is any.
    fn follow(&self, path: &mut Path, last: Option<&str>, vertex: &str) -> Result {
        for bend in last.map_or(Ok(Vec::new()), |last| self.graph.shape(last, vertex))? {
            path.go_to(Some(bend));
        }
        path.go_to(self.graph.position(vertex)?);
        Ok(())
    }

    fn push<'p>(&mut self, path: &Path, properties: impl IntoIterator<Item = Property<'p>>) -> Result {
        let separator = if std::mem::take(&mut self.is_empty) { OPENING } else { "," };
        write!(self.out, "{separator}\n{{\"type\":\"Feature\",\"properties\":")?;
        write_object(&mut self.out, properties)?;
        Ok(write!(self.out, ",\"geometry\":{}}}", path.geometry())?)
    }
}

/// What a pen draws on its way through some points.
struct Path {
    lines: Vec<Vec<Point>>,
    /// Where the pen is, if it is down.
    last: Option<Point>,
    /// Whether `x` is a longitude.
    wraps: bool,
}

impl Path {
    fn lift(&mut self) {
        self.last = None;
    }

    /// Goes the shorter way round. A line is cut at the antimeridian, or maps would draw it across the world.
    fn go_to(&mut self, position: Option<Point>) {
        let Some((mut x, y)) = position else { return self.lift() };
        if self.wraps && x.abs() > 180.0 {
            x = (x + 180.0).rem_euclid(360.0) - 180.0;
        }
        if let Some((last_x, last_y)) = self.last.filter(|last| self.wraps && (x - last.0).abs() > 180.0) {
            let edge = 180.0_f64.copysign(last_x);
            let (before, after) = (180.0 - last_x.abs(), 180.0 - x.abs());
            let crossing = if before > 0.0 { last_y + (y - last_y) * before / (before + after) } else { last_y };
            self.draw((edge, crossing));
            self.lift();
            self.draw((-edge, crossing));
        }
        self.draw((x, y));
    }

    fn draw(&mut self, point: Point) {
        match (self.last.replace(point), self.lines.last_mut()) {
            (Some(last), _) if last == point => {}
            (Some(_), Some(line)) => line.push(point),
            _ => self.lines.push(vec![point]),
        }
    }

    fn geometry(&self) -> Value {
        let shape = |kind: &str, at: Value| json!({ "type": kind, "coordinates": at });
        // A line needs two points, so a stay between two gaps is a line of no length.
        let line = |line: &Vec<Point>| json!(line.repeat(if line.len() == 1 { 2 } else { 1 }));
        match &self.lines[..] {
            [] => Value::Null,
            [only] if only.len() == 1 => shape("Point", json!(only[0])),
            lines if lines.iter().all(|line| line.len() == 1) => shape("MultiPoint", json!(lines.concat())),
            [only] => shape("LineString", line(only)),
            lines => shape("MultiLineString", lines.iter().map(line).collect()),
        }
    }
}
