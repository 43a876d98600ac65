//! Google's location history: `Records.json` from Takeout, and `Timeline.json` from a phone.

use serde_json::{Map, Value};

use super::table::Cell;
use crate::import::columns::pair;
use crate::import::columns::time::SECOND;

pub(super) const DESCRIPTION: &str = "Google's location history, with the file's name as the id";

/// A time, a longitude and a latitude.
pub(super) type Fix<'v> = [Cell<'v>; 3];

/// The lists of a `Timeline.json`, and of a month in a Takeout.
pub(super) const LISTS: [&str; 3] = ["semanticSegments", "rawSignals", "timelineObjects"];

/// The fixes in an object, if it is one of Google's. A visit gives two, and so does a journey.
pub(super) fn fixes(object: &Map<String, Value>) -> Option<Vec<Fix<'_>>> {
    let get = |key: &str| object.get(key).unwrap_or(&Value::Null);
    let is_timed = object.contains_key("timestamp") || object.contains_key("timestampMs");
    if is_timed && object.contains_key("latitudeE7") {
        let time = time_in(get("timestamp"), get("timestampMs"));
        return Some(vec![[time, degrees(get("longitudeE7")), degrees(get("latitudeE7"))]]);
    }
    if let Some(part) = object.get("placeVisit").or_else(|| object.get("activitySegment")) {
        let end = |side: &str| {
            let at = part.get(format!("{side}Location")).unwrap_or(&part["location"]);
            let [time, millis] = ["", "Ms"].map(|unit| &part["duration"][format!("{side}Timestamp{unit}")]);
            let axis = |own: &str, centre: &str| degrees(at.get(own).unwrap_or(&part[centre]));
            [time_in(time, millis), axis("longitudeE7", "centerLngE7"), axis("latitudeE7", "centerLatE7")]
        };
        let on_the_way = part["simplifiedRawPath"]["points"].as_array().into_iter().flatten().map(|point| {
            [time_in(&point["timestamp"], &point["timestampMs"]), degrees(&point["lngE7"]), degrees(&point["latE7"])]
        });
        return Some(on_the_way.chain([end("start"), end("end")]).collect());
    }
    if get("position").get("LatLng").is_some() {
        return Some(vec![fix(text(&get("position")["timestamp"]), &get("position")["LatLng"])]);
    }
    let (start, end) = (text(object.get("startTime")?), text(object.get("endTime")?));
    if let Some(path) = get("timelinePath").as_array() {
        // An iPhone counts minutes from the start.
        let origin = get("startTime").as_str().and_then(|start| start.parse::<jiff::Timestamp>().ok());
        let counted = |point: &Value| {
            Some(Cell::Timestamp(
                origin?
                    .as_microsecond()
                    .saturating_add(number(&point["durationMinutesOffsetFromStartTime"])?.saturating_mul(60 * SECOND)),
            ))
        };
        return Some(
            path.iter()
                .map(|point| fix(counted(point).unwrap_or_else(|| text(&point["time"])), &point["point"]))
                .collect(),
        );
    }
    let (place, activity) = (&get("visit")["topCandidate"]["placeLocation"], get("activity"));
    let ends = if place.is_null() { [activity.get("start")?, &activity["end"]] } else { [place; 2] };
    Some(vec![fix(start, ends[0]), fix(end, ends[1])])
}

fn fix<'v>(time: Cell<'v>, position: &Value) -> Fix<'v> {
    let position = position.as_str().or_else(|| position["latLng"].as_str());
    // The degree signs may be in any code page.
    let position = position.and_then(|text| pair(&text.replace(|sign: char| !sign.is_ascii(), "")));
    position.map_or([time, Cell::Null, Cell::Null], |[lat, lon]| [time, Cell::Float(lon), Cell::Float(lat)])
}

/// Older exports count milliseconds.
fn time_in<'v>(written: &'v Value, millis: &Value) -> Cell<'v> {
    number(millis).map_or_else(|| text(written), |millis| Cell::Timestamp(millis.saturating_mul(1000)))
}

fn text(value: &Value) -> Cell<'_> {
    value.as_str().map_or(Cell::Null, Cell::Text)
}

fn number(value: &Value) -> Option<i64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).map(|number| number as i64)
}

/// Some exports have negative coordinates as unsigned numbers.
fn degrees(value: &Value) -> Cell<'static> {
    number(value).map_or(Cell::Null, |steps| {
        Cell::Float(if steps > 1_800_000_000 { steps - (1 << 32) } else { steps } as f64 / 1e7)
    })
}
