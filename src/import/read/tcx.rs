//! Garmin's Training Center XML: a trajectory for each activity or course.

use super::fixes::Fixes;
use super::table::Cell;
use super::text::{Xml, XmlEvent};
use crate::import::columns::{Origin, RowParser};
use crate::import::report::Problem;

const FIELDS: [&str; 3] = ["Time", "LongitudeDegrees", "LatitudeDegrees"];

/// Reads a file, and tells whether it has track points.
pub(super) fn read(xml: Xml, origin: &Origin, parser: &mut RowParser) -> Result<bool, Problem> {
    let mut fixes = Fixes::new("TCX track points, with the file's name as the id", true);
    let (mut id, mut tracks, mut point) = (origin.id.clone(), 0, <[String; 3]>::default());
    xml.for_each(|event, _, line| {
        match event {
            XmlEvent::Open(element) if matches!(element.name(), "Activity" | "Course") => {
                tracks += 1;
                id = origin.numbered_id(tracks);
            }
            XmlEvent::Open(element) if element.name() == "Trackpoint" => point = <_>::default(),
            XmlEvent::Open(_) => {}
            XmlEvent::Close(name, _) if name == "Trackpoint" => {
                fixes.push(
                    parser,
                    origin,
                    line,
                    [&id, &point[0], &point[1], &point[2]].map(|text| Cell::Text(text.trim())),
                )?;
            }
            XmlEvent::Close(name, text) => {
                if let Some(field) = FIELDS.iter().position(|field| *field == name) {
                    point[field] = text;
                }
            }
        }
        Ok(())
    })?;
    Ok(fixes.has_any())
}
