//! A GTFS feed: each trip is at a stop from its arrival until the next. Its times are those of 1 January 1970.

use std::sync::Arc;

use super::files::InputFile;
use super::table::Cell;
use super::text::{Delimited, Dialect, integer};
use crate::error::Result;
use crate::import::columns::time::SECOND;
use crate::import::columns::{Header, Layout, Origin, RowParser};
use crate::import::report::{Problem, Tally, quoted};

const COLUMNS: [&str; 5] = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"];

/// The most stops of one trip that are held back to be put in order.
const MAX_STOPS: usize = 10_000;

/// Leaves only `stop_times.txt` of a feed among the files, and returns its `stops.txt`.
pub(in crate::import) fn take_stops(files: &mut Vec<InputFile>, tally: &mut Tally) -> Result<Option<InputFile>> {
    let mut feeds =
        files.iter().filter(|file| file.is_named("stop_times.txt")).map(|file| file.path.with_file_name(""));
    let Some(feed) = feeds.next() else { return Ok(None) };
    if feeds.next().is_some() {
        return Err(Problem::new("there are several GTFS feeds, whose ids may be the same")
            .hint("import each into a store of its own")
            .into());
    }
    let rest: Vec<InputFile> = files
        .extract_if(.., |file| {
            file.path.with_file_name("") == feed
                && (file.is_found || file.is_named("stops.txt"))
                && !file.is_named("stop_times.txt")
        })
        .collect();
    if rest.iter().any(|file| file.is_named("frequencies.txt") && file.size > Some(80)) {
        tally.notes.insert("a trip that frequencies.txt repeats is stored once".to_owned());
    }
    Ok(rest.into_iter().find(|file| file.is_named("stops.txt")))
}

/// The columns, if this is a table of stop times. Records of real arrivals have the same names, and dates.
pub(super) fn columns(dialect: &Dialect) -> Option<[usize; 5]> {
    let header = Header::new(dialect.header.as_deref()?);
    let columns: Vec<usize> = COLUMNS.iter().map(|name| header.chosen("", name).ok()).collect::<Option<_>>()?;
    let is_of_day = |row: &Vec<String>| {
        row.get(columns[3])
            .is_none_or(|time| !time.contains(['-', '/', 'T']) && (time.is_empty() || time.contains(':')))
    };
    let has_dates = header.plain.iter().any(|name| name.contains("date"));
    columns.clone().try_into().ok().filter(|_| !has_dates && dialect.sample.iter().all(is_of_day))
}

struct Stop {
    sequence: i64,
    name: String,
    seconds: Option<i64>,
    line: u64,
}

pub(super) fn read(
    table: Delimited,
    columns: [usize; 5],
    origin: &Origin,
    parser: &mut RowParser,
) -> Result<(), Problem> {
    let layout =
        parser.fixed_layout(origin, &["id", "time", "vertex"], "GTFS trips at their stops, with times of day", true)?;
    let (mut trip, mut stops) = (String::new(), Vec::new());
    table.for_each(|record| {
        let [id, name, sequence, arrival, departure] =
            columns.map(|column| record.fields.get(column).map_or("", AsRef::as_ref));
        if id != trip || stops.len() == MAX_STOPS {
            take_trip(&std::mem::replace(&mut trip, id.to_owned()), &mut stops, &layout, parser)?;
        }
        let time = if arrival.is_empty() { departure } else { arrival };
        match seconds(time) {
            None if !time.is_empty() => parser.bad_row(
                origin,
                record.line,
                Problem::new(format!("{} is not a time such as 24:05:00", quoted(time))),
            ),
            seconds => {
                stops.push(Stop {
                    sequence: integer(sequence).unwrap_or(0),
                    name: name.to_owned(),
                    seconds,
                    line: record.line,
                });
                Ok(())
            }
        }
    })?;
    take_trip(&trip, &mut stops, &layout, parser)
}

fn seconds(time: &str) -> Option<i64> {
    let parts: Vec<u16> = time.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    match parts[..] {
        [hours, minutes @ ..60] | [hours, minutes @ ..60, ..60] => {
            Some(3600 * i64::from(hours) + 60 * i64::from(minutes) + i64::from(*parts.get(2).unwrap_or(&0)))
        }
        _ => None,
    }
}

/// A stop without a time lies evenly between those that have one, and stops of one minute are a second apart.
fn take_trip(trip: &str, stops: &mut Vec<Stop>, layout: &Arc<Layout>, parser: &mut RowParser) -> Result<(), Problem> {
    stops.sort_by_key(|stop| stop.sequence);
    let (mut last, mut next_timed) = (None::<i64>, 0);
    for (index, stop) in stops.iter().enumerate() {
        next_timed =
            (next_timed.max(index)..stops.len()).find(|&later| stops[later].seconds.is_some()).unwrap_or(stops.len());
        let between =
            || Some(last? + (stops.get(next_timed)?.seconds? - last?) / (next_timed - index + 1).cast_signed() as i64);
        let seconds = stop
            .seconds
            .or_else(between)
            .map(|seconds| last.filter(|last| (last - 59..=*last).contains(&seconds)).map_or(seconds, |last| last + 1));
        last = seconds.or(last);
        let time = seconds.map_or(Cell::Null, |seconds| Cell::Timestamp(seconds * SECOND));
        parser.row(layout, stop.line, &[Cell::Text(trip), time, Cell::Text(&stop.name)])?;
    }
    stops.clear();
    Ok(())
}
