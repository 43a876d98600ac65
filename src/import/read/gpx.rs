//! GPX: a trajectory for each track that has times.

use super::fixes::Fixes;
use super::table::Cell;
use super::text::{Xml, XmlEvent};
use crate::import::columns::{Origin, RowParser};
use crate::import::report::Problem;

/// The track point that is open.
struct Point {
    lon: String,
    lat: String,
    time: String,
    depth: usize,
    line: u64,
}

/// Reads a file, and tells whether it has track points.
pub(super) fn read(xml: Xml, origin: &Origin, parser: &mut RowParser) -> Result<bool, Problem> {
    let mut fixes = Fixes::new("GPX track points, with the file's name as the id", true);

    let (mut id, mut tracks, mut open, mut has_times) = (origin.id.clone(), 0, None, false);
    xml.for_each(|event, depth, line| {
        match event {
            XmlEvent::Open(element) if element.name() == "trk" || element.name() == "rte" && parser.takes_routes() => {
                tracks += 1;
                id = origin.numbered_id(tracks);
            }
            // Routes are plans and have no times, but they are counted, so that the user hears why.
            XmlEvent::Open(element) if matches!(element.name(), "trkpt" | "rtept") => {
                let [lon, lat] = ["lon", "lat"].map(|name| element.attribute(name).map(Option::unwrap_or_default));
                open =
                    Some((Point { lon: lon?, lat: lat?, time: String::new(), depth, line }, element.name() == "trkpt"));
            }
            XmlEvent::Open(_) => {}
            XmlEvent::Close(name, text) => {
                if let Some((point, true)) =
                    open.as_mut().filter(|(point, _)| name == "time" && depth == point.depth + 1)
                {
                    point.time = text;
                } else if let Some((point, _)) = open.take_if(|(point, _)| depth == point.depth) {
                    has_times |= !point.time.is_empty();
                    fixes.push(
                        parser,
                        origin,
                        point.line,
                        [&id, &point.time, &point.lon, &point.lat].map(|text| Cell::Text(text)),
                    )?;
                }
            }
        }
        Ok(())
    })?;
    if fixes.has_any() && !has_times && !parser.takes_routes() {
        parser
            .tally
            .notes
            .insert("a GPX file has no times at all: it is a planned route, not a recorded track".to_owned());
    }
    Ok(fixes.has_any())
}
