//! KML: a trajectory for each placemark with a track, and one for each folder of points and lines that have times.

use std::collections::VecDeque;
use std::sync::Arc;

use super::fixes::Fixes;
use super::table::Cell;
use super::text::{Xml, XmlEvent};
use crate::import::columns::{Layout, Origin, RowParser};
use crate::import::report::{Problem, Skip};

/// The most bytes that a placemark holds back: a track has all its times before its first position.
const MAX_HELD: usize = 64 << 20;

#[derive(Default)]
struct Placemark {
    /// A track's times or positions that wait for the others.
    waiting: [VecDeque<String>; 2],
    held: usize,
    has_track: bool,
    begin: String,
    end: String,
    /// The `coordinates` of its points and lines.
    shapes: Vec<String>,
}

struct Reader<'a, 'c> {
    origin: &'a Origin,
    parser: &'a mut RowParser<'c>,
    fixes: Fixes,
    line_layout: Option<Arc<Layout>>,
    /// The names of the open elements.
    open: Vec<String>,
    placemark: Placemark,
    tracks: u64,
    /// The id of the open folder, once it has a timed point or line; and how many folders have had one.
    folder: Option<String>,
    folders: u64,
    has_times: bool,
}

const DESCRIPTION: &str = "KML tracks and placemarks, with the file's name as the id";

/// Reads a file, and tells whether it has points.
pub(super) fn read(xml: Xml, origin: &Origin, parser: &mut RowParser) -> Result<bool, Problem> {
    let mut reader = Reader {
        origin,
        parser,
        fixes: Fixes::new(DESCRIPTION, false),
        line_layout: None,
        open: Vec::new(),
        placemark: Placemark::default(),
        tracks: 0,
        folder: None,
        folders: 0,
        has_times: false,
    };
    xml.for_each(|event, _, line| match event {
        XmlEvent::Open(element) => {
            reader.open.push(element.name().to_owned());
            Ok(())
        }
        XmlEvent::Close(name, text) => {
            reader.open.pop();
            reader.close(&name, text.trim(), line)
        }
    })?;
    if reader.fixes.has_any() && !reader.has_times && !reader.parser.takes_routes() {
        let note = "a KML file has no times at all: it is a drawing, not a recorded track";
        reader.parser.tally.notes.insert(note.to_owned());
    }
    Ok(reader.fixes.has_any() || reader.line_layout.is_some())
}

impl Reader<'_, '_> {
    fn close(&mut self, name: &str, text: &str, line: u64) -> Result<(), Problem> {
        let around = |up: usize| self.open.iter().nth_back(up).map_or("", String::as_str);
        // A view has times too, one level further in.
        let is_own = around(1) == "Placemark";
        self.has_times |= matches!(name, "when" | "begin");
        match (around(0), name) {
            ("Track", "when") => return self.add_to_track(0, text, line),
            ("Track", "coord") => return self.add_to_track(1, text, line),
            (_, "Track") => return self.end_track(line),
            (_, "Folder") => self.folder = None,
            (_, "Placemark") => return self.end_placemark(line),
            ("TimeStamp", "when") | ("TimeSpan", "begin") if is_own => text.clone_into(&mut self.placemark.begin),
            ("TimeSpan", "end") if is_own => text.clone_into(&mut self.placemark.end),
            ("Point" | "LineString", "coordinates") => {
                self.hold(text)?;
                self.placemark.shapes.push(text.replace(", ", ","));
            }
            _ => {}
        }
        Ok(())
    }

    fn hold(&mut self, text: &str) -> Result<(), Problem> {
        self.placemark.held += text.len() + size_of::<String>();
        if self.placemark.held > MAX_HELD {
            return Err(Problem::new(format!("a placemark is longer than the limit of {} MiB", MAX_HELD >> 20)));
        }
        Ok(())
    }

    fn add_to_track(&mut self, side: usize, text: &str, line: u64) -> Result<(), Problem> {
        self.tracks += u64::from(!std::mem::replace(&mut self.placemark.has_track, true));
        let Some(other) = self.placemark.waiting[1 - side].pop_front() else {
            self.placemark.waiting[side].push_back(text.to_owned());
            return self.hold(text);
        };
        let (time, position) = if side == 0 { (text, other.as_str()) } else { (other.as_str(), text) };
        self.fix(&self.origin.numbered_id(self.tracks), time, position, line)
    }

    /// Once a time or a position is missing, no pair of the track can be trusted.
    fn end_track(&mut self, line: u64) -> Result<(), Problem> {
        match std::mem::take(&mut self.placemark.waiting).map(|waiting| waiting.len()) {
            [0, 0] => Ok(()),
            [times, positions] => {
                let cause = format!(
                    "a track has {} {} than {}",
                    times.max(positions),
                    if times > 0 { "times more" } else { "positions more" },
                    if times > 0 { "positions" } else { "times" }
                );
                self.parser.bad_row(self.origin, line, Problem::new(cause))
            }
        }
    }

    fn end_placemark(&mut self, line: u64) -> Result<(), Problem> {
        let (Placemark { begin, end, shapes, .. }, origin) = (std::mem::take(&mut self.placemark), self.origin);
        let points: Vec<&str> = shapes.iter().flat_map(|shape| shape.split_whitespace()).collect();
        if begin.is_empty() && self.parser.takes_routes() && points.len() > 1 {
            self.tracks += 1;
            return points.iter().try_for_each(|point| self.fix(&origin.numbered_id(self.tracks), "", point, line));
        }
        if begin.is_empty() && self.parser.takes_routes() {
            // A pin beside a drawn route is no part of it.
            return points.iter().try_for_each(|_| self.parser.skip(Skip::NoTime));
        }
        let id = if begin.is_empty() || shapes.is_empty() { origin.id.clone() } else { self.id_of_folder() };
        match points[..] {
            [] if !shapes.is_empty() => self.fix(&id, &begin, "", line),
            [point] => [&begin]
                .into_iter()
                .chain(Some(&end).filter(|end| !end.is_empty() && **end != begin))
                .try_for_each(|time| self.fix(&id, time, point, line)),
            _ if begin.is_empty() || end.is_empty() || points.is_empty() => {
                points.iter().try_for_each(|point| self.fix(&id, "", point, line))
            }
            _ => {
                let layout = match &mut self.line_layout {
                    Some(layout) => layout,
                    none => none.insert(self.parser.line_layout(origin, DESCRIPTION)?),
                };
                let pairs: Vec<String> =
                    points.iter().map(|point| point.split(',').take(2).collect::<Vec<_>>().join(" ")).collect();
                self.parser.row(
                    layout,
                    line,
                    &[&id, &begin, &end, &format!("LINESTRING({})", pairs.join(","))].map(|text| Cell::Text(text)),
                )
            }
        }
    }

    fn id_of_folder(&mut self) -> String {
        let new = || {
            self.folders += 1;
            // The points of the first are often marks along the first track.
            self.tracks = if self.folders == 1 { self.tracks } else { self.tracks.max(1) + 1 };
            self.origin.numbered_id(if self.folders == 1 { 1 } else { self.tracks })
        };
        self.folder.get_or_insert_with(new).clone()
    }

    fn fix(&mut self, id: &str, time: &str, position: &str, line: u64) -> Result<(), Problem> {
        let mut axes = position.split([' ', ',']).filter(|axis| !axis.is_empty());
        let (lon, lat) = (axes.next().unwrap_or_default(), axes.next().unwrap_or_default());
        self.fixes.push(self.parser, self.origin, line, [id, time, lon, lat].map(Cell::Text))
    }
}
