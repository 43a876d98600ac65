//! `GeoJSON` features, and the moving points of MF-JSON.

use std::borrow::Cow;

use serde_json::Value;

use super::fixes::Fixes;
use super::objects::{Object, flattened, text};
use super::table::Cell;
use super::text::plain_name;
use crate::import::columns::{Crs, Header, ID, LAT, LON, Origin, Role, RowParser};
use crate::import::report::{Problem, Skip};

/// The properties in which a line keeps the time of each point.
const TIME_LISTS: [&str; 5] = ["datetimes", "coordTimes", "times", "timestamps", "time"];
const GEOMETRIES: [&str; 2] = ["temporalGeometry", "geometry"];

pub(super) fn is_feature(object: &Object) -> bool {
    GEOMETRIES.iter().any(|key| {
        object.get(*key).is_some_and(|value| value.is_object() || value.is_null() && object.contains_key("properties"))
    })
}

/// The name of the system in a `crs`.
pub(super) fn crs_in(crs: Option<&Value>) -> Option<String> {
    let (crs, properties) = (crs?, &crs?["properties"]);
    let code = || Some(format!("EPSG:{}", text(properties.get("code")?)));
    crs.as_str()
        .or_else(|| properties["name"].as_str())
        .or_else(|| properties["href"].as_str())
        .map(str::to_owned)
        .or_else(code)
}

pub(super) fn is_in_degrees(crs: &str) -> bool {
    matches!(Crs::named(crs), Ok(Crs::Degrees))
}

/// Takes a file's features in turn.
pub(super) struct Features {
    fixes: Fixes,
    /// The features that are no points.
    others: u64,
    tracks: u64,
}

/// A feature that is a line.
struct Track<'t> {
    id: &'t str,
    properties: &'t Object,
    crs: Crs,
    line: u64,
}

impl Features {
    pub fn new() -> Self {
        Self { fixes: Fixes::new("the points and times of each feature", false), others: 0, tracks: 0 }
    }

    pub fn has_any(&self) -> bool {
        self.others > 0
    }

    /// Takes a track. A point is given back as a record, as its properties are columns.
    pub fn take(
        &mut self,
        mut feature: Object,
        line: u64,
        crs: Option<&str>,
        parser: &mut RowParser,
        origin: &Origin,
    ) -> Result<Option<Object>, Problem> {
        let geometry =
            GEOMETRIES.iter().find_map(|key| feature.remove(*key).filter(Value::is_object)).unwrap_or_default();
        let own_crs = crs_in(geometry.get("crs")).or_else(|| crs_in(feature.get("crs")));
        let crs =
            own_crs.as_deref().or(crs).filter(|_| !parser.options().planar).map_or(Ok(Crs::Degrees), Crs::named)?;
        let feature_id = feature.get("id").cloned();
        let properties = match feature.remove("properties") {
            Some(Value::Object(properties)) => properties,
            Some(_) => Object::new(),
            None => feature,
        };
        if geometry["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("Point")) {
            // A point's feature id numbers the point, not its trajectory.
            let mut record = flattened(properties);
            record.retain(|key, _| ![LON, LAT].iter().any(|words| words.contains(&plain_name(key))));
            let axes = if parser.options().planar { ["x", "y"] } else { ["longitude", "latitude"] };
            record.extend(axes.map(String::from).into_iter().zip(converted(&geometry["coordinates"], crs)));
            return Ok(Some(record));
        }
        if geometry.is_null()
            && self.others == 0
            && properties.iter().any(|(key, value)| !value.is_null() && parser.role_of(key) == Some(Role::Position))
        {
            return Ok(Some(flattened(properties)));
        }
        self.others += 1;
        if geometry.is_null() {
            return parser.skip(Skip::NoCoordinates).map(|()| None);
        }
        self.tracks += 1;
        let id = track_id(&properties, feature_id.as_ref(), parser)?.unwrap_or_else(|| origin.numbered_id(self.tracks));
        let track = Track { id: &id, properties: &properties, crs, line };
        let parts = geometry["prisms"].as_array().map_or(std::slice::from_ref(&geometry), Vec::as_slice);
        parts.iter().try_for_each(|part| self.take_line(&track, part, parser, origin)).map(|()| None)
    }

    fn take_line(
        &mut self,
        track: &Track,
        geometry: &Value,
        parser: &mut RowParser,
        origin: &Origin,
    ) -> Result<(), Problem> {
        let &Track { id, properties, crs, line } = track;
        let kind = geometry["type"].as_str().unwrap_or("geometry without a type");
        if !["MovingPoint", "LineString", "MultiLineString"].iter().any(|known| known.eq_ignore_ascii_case(kind)) {
            return parser.bad_row(
                origin,
                line,
                Problem::new(format!("a {} is neither a point nor a track", kind.escape_debug())),
            );
        }
        let moving = geometry
            .get("datetimes")
            .or_else(|| properties.get("datetimes"))
            .filter(|_| parser.options().time.is_none());
        let is_multiple = kind.eq_ignore_ascii_case("MultiLineString");
        let times = moving
            .map_or_else(|| time_list(properties, parser), |times| Ok(Some(times)))?
            .map(|times| items(times, is_multiple));
        let points = items(&geometry["coordinates"], is_multiple);
        if let Some(times) = times.as_ref().filter(|times| times.len() != points.len()) {
            return parser.bad_row(
                origin,
                line,
                Problem::new(format!("the track has {} points but {} times", points.len(), times.len())),
            );
        }
        if points.is_empty() {
            return parser.skip(Skip::EmptyPolyline);
        }
        let counts_milliseconds = moving.is_some() && parser.options().time_unit.is_none();
        points.iter().enumerate().try_for_each(|(index, point)| {
            // kepler.gl keeps the time as a fourth coordinate.
            let (time, [lon, lat]) = (times.as_ref().map_or(&point[3], |times| times[index]), converted(point, crs));
            let [written, lon, lat] = [time, &lon, &lat].map(text);
            let time = time
                .as_f64()
                .filter(|_| counts_milliseconds)
                .map_or(Cell::Text(&written), |millis| Cell::Timestamp((millis * 1000.0) as i64));
            self.fixes.push(parser, origin, line, [Cell::Text(id), time, Cell::Text(&lon), Cell::Text(&lat)])
        })
    }
}

fn converted(point: &Value, crs: Crs) -> [Value; 2] {
    let axis = |axis: usize| point[axis].as_f64().or_else(|| point[axis].as_str()?.trim().parse().ok());
    let position = (crs != Crs::Degrees).then(|| axis(0).zip(axis(1))).flatten();
    position.map_or_else(
        || [0, 1].map(|axis| point[axis].clone()),
        |position| crs.to_degrees(position.into()).map(Value::from),
    )
}

fn track_id(
    properties: &Object,
    feature_id: Option<&Value>,
    parser: &mut RowParser,
) -> Result<Option<String>, Problem> {
    let names: Vec<String> = properties.keys().cloned().collect();
    let header = Header::new(&names);
    let value = |column: usize| text(&properties[&names[column]]);
    parser.tally.has_columns = true;
    let id = match parser.options().id.as_deref() {
        Some("file") => None,
        Some(chosen) => Some(header.chosen_list("--id", chosen)?.into_iter().map(value).collect::<Vec<_>>().join("/")),
        None => ID.column(&header.plain).map(value).or(feature_id.map(text)).map(Cow::into_owned),
    };
    Ok(id.filter(|id| !id.is_empty()))
}

fn time_list<'p>(properties: &'p Object, parser: &RowParser) -> Result<Option<&'p Value>, Problem> {
    if let Some(chosen) = &parser.options().time {
        let names: Vec<String> = properties.keys().cloned().collect();
        return Ok(Some(&properties[&names[Header::new(&names).chosen("--time", chosen)?]]));
    }
    let nested = || properties.get("coordinateProperties")?.get("times");
    Ok(TIME_LISTS.iter().find_map(|key| properties.get(*key).filter(|times| times.is_array())).or_else(nested))
}

/// The items of a list, or of a list of lists.
fn items(list: &Value, is_nested: bool) -> Vec<&Value> {
    let outer = list.as_array().into_iter().flatten();
    if is_nested { outer.flat_map(|inner| inner.as_array().into_iter().flatten()).collect() } else { outer.collect() }
}
