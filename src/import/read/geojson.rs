//! JSON objects to rows: plain records, `GeoJSON` features, and the moving points of MF-JSON.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::SAMPLE;
use super::table::Cell;
use super::text::{MAX_COLUMNS, plain_name};
use crate::import::columns::{Header, ID, LAT, LON, Layout, Origin, RowParser};
use crate::import::report::{Problem, Skip};

/// The properties in which a line keeps the time of each point.
const TIME_LISTS: [&str; 5] = ["datetimes", "coordTimes", "times", "timestamps", "time"];

type Object = Map<String, Value>;

/// Takes a file's objects in turn.
pub(super) struct Objects<'a, 'c> {
    origin: &'a Origin,
    parser: &'a mut RowParser<'c>,
    /// The first records and their lines, until their keys have made the layout.
    first_records: Vec<(Object, u64)>,
    record_layout: Option<Arc<Layout>>,
    track_layout: Option<Arc<Layout>>,
    tracks: u64,
}

impl<'a, 'c> Objects<'a, 'c> {
    pub fn new(origin: &'a Origin, parser: &'a mut RowParser<'c>) -> Self {
        Self { origin, parser, first_records: Vec::new(), record_layout: None, track_layout: None, tracks: 0 }
    }

    pub fn take(&mut self, mut object: Object, line: u64) -> Result<(), Problem> {
        let Some(geometry) = ["temporalGeometry", "geometry"]
            .iter()
            .find_map(|key| object.get_mut(*key).filter(|value| value.is_object()).map(Value::take))
        else {
            return self.take_record(flattened(object), line);
        };
        let is_feature = object.contains_key("properties");
        let feature_id = object.get("id").cloned();
        let properties = match object.remove("properties") {
            Some(Value::Object(properties)) => properties,
            _ if is_feature => Object::new(),
            _ => object,
        };
        if geometry["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("Point")) {
            // A point's feature id numbers the point, not its trajectory.
            let mut record = flattened(properties);
            record.retain(|key, _| ![LON, LAT].iter().any(|words| words.contains(&plain_name(key))));
            let axes = if self.parser.options().planar { ["x", "y"] } else { ["longitude", "latitude"] };
            record.extend((0..2).map(|axis| (axes[axis].to_owned(), geometry["coordinates"][axis].clone())));
            return self.take_record(record, line);
        }
        self.tracks += 1;
        let id = self.track_id(&properties, feature_id.as_ref())?;
        match geometry["prisms"].as_array() {
            Some(prisms) => prisms.iter().try_for_each(|prism| self.take_track(&id, prism, &properties, line)),
            None => self.take_track(&id, &geometry, &properties, line),
        }
    }

    pub fn bad_row(&mut self, line: u64, problem: Problem) -> Result<(), Problem> {
        self.parser.bad_row(self.origin, line, problem)
    }

    /// Takes what is held back, and tells whether there was any object.
    pub fn finish(mut self) -> Result<bool, Problem> {
        if !self.first_records.is_empty() {
            self.start_records()?;
        }
        Ok(self.tracks > 0 || self.record_layout.is_some())
    }

    fn take_record(&mut self, record: Object, line: u64) -> Result<(), Problem> {
        if let Some(layout) = &self.record_layout {
            return self.parser.row(layout, line, &texts(&record, &layout.names));
        }
        if record.len() > MAX_COLUMNS {
            return Err(Problem::new(format!("an object has more than the limit of {MAX_COLUMNS} fields")));
        }
        self.first_records.push((record, line));
        if self.first_records.len() == SAMPLE { self.start_records() } else { Ok(()) }
    }

    fn start_records(&mut self) -> Result<(), Problem> {
        let records = std::mem::take(&mut self.first_records);
        let mut names: Vec<String> = records.iter().flat_map(|(record, _)| record.keys().cloned()).collect();
        names.sort_unstable();
        names.dedup();
        // Keys have no order, so no column may pass for the id by being the first.
        names.insert(0, String::new());
        let sample: Vec<Vec<String>> = records
            .iter()
            .map(|(record, _)| texts(record, &names).into_iter().map(Cow::into_owned).collect())
            .collect();
        let layout = self.parser.layout(self.origin, names, &sample)?;
        self.record_layout = Some(layout);
        records.into_iter().try_for_each(|(record, line)| self.take_record(record, line))
    }

    fn track_id(&self, properties: &Object, feature_id: Option<&Value>) -> Result<String, Problem> {
        let names: Vec<String> = properties.keys().cloned().collect();
        let header = Header::new(&names);
        let value = |column: usize| text(&properties[&names[column]]);
        let id = match self.parser.options().id.as_deref() {
            Some("file") => None,
            Some(chosen) => {
                Some(header.chosen_list("--id", chosen)?.into_iter().map(value).collect::<Vec<_>>().join("/"))
            }
            None => ID.column(&header.plain).map(value).or(feature_id.map(text)).map(Cow::into_owned),
        };
        Ok(id.filter(|id| !id.is_empty()).unwrap_or_else(|| self.origin.numbered_id(self.tracks)))
    }

    fn take_track(&mut self, id: &str, geometry: &Value, properties: &Object, line: u64) -> Result<(), Problem> {
        let kind = geometry["type"].as_str().unwrap_or("geometry without a type");
        if !["MovingPoint", "LineString", "MultiLineString"].iter().any(|known| known.eq_ignore_ascii_case(kind)) {
            return self
                .bad_row(line, Problem::new(format!("a {} is neither a point nor a track", kind.escape_debug())));
        }
        let nested = || properties.get("coordinateProperties")?.get("times");
        let times = geometry
            .get("datetimes")
            .or_else(|| TIME_LISTS.iter().find_map(|key| properties.get(*key).filter(|times| times.is_array())))
            .or_else(nested);
        let is_multiple = kind.eq_ignore_ascii_case("MultiLineString");
        let (points, times) =
            (items(&geometry["coordinates"], is_multiple), times.map(|times| items(times, is_multiple)));
        if let Some(times) = times.as_ref().filter(|times| times.len() != points.len()) {
            return self.bad_row(
                line,
                Problem::new(format!("the track has {} points but {} times", points.len(), times.len())),
            );
        }
        if points.is_empty() {
            return self.parser.skip(Skip::EmptyPolyline);
        }
        let layout = self.track_layout()?;
        points.iter().enumerate().try_for_each(|(index, point)| {
            // kepler.gl keeps the time as a fourth coordinate.
            let time = times.as_ref().map_or(&point[3], |times| times[index]);
            let [time, lon, lat] = [time, &point[0], &point[1]].map(text);
            self.parser.row(&layout, line, &[id, &time, &lon, &lat].map(Cell::Text))
        })
    }

    fn track_layout(&mut self) -> Result<Arc<Layout>, Problem> {
        if let Some(layout) = &self.track_layout {
            return Ok(Arc::clone(layout));
        }
        let layout = self.parser.fixed_layout(
            self.origin,
            &["id", "time", "longitude", "latitude"],
            "the points and times of each feature",
        )?;
        Ok(Arc::clone(self.track_layout.insert(layout)))
    }
}

/// The items of a list, or of a list of lists.
fn items(list: &Value, is_nested: bool) -> Vec<&Value> {
    let outer = list.as_array().into_iter().flatten();
    if is_nested { outer.flat_map(|inner| inner.as_array().into_iter().flatten()).collect() } else { outer.collect() }
}

/// An object with the values of inner objects as its own: `{"user": {"id": 7}}` has `user.id`.
fn flattened(object: Object) -> Object {
    /// No column has so long a name, and it would be copied for every value inside.
    const MAX_KEY: usize = 64;
    let (mut flat, mut pending) = (Object::new(), vec![(String::new(), object)]);
    while let Some((prefix, object)) = pending.pop() {
        for (key, value) in object {
            let name = if prefix.is_empty() { key } else { format!("{prefix}.{key}") };
            match value {
                Value::Object(inner) if name.len() <= MAX_KEY => pending.push((name, inner)),
                value => drop(flat.insert(name, value)),
            }
        }
    }
    flat
}

fn texts<'v>(record: &'v Object, names: &[String]) -> Vec<Cow<'v, str>> {
    names.iter().map(|name| record.get(name).map(text).unwrap_or_default()).collect()
}

fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}
