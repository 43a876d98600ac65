//! Which column of a table holds what.

use std::collections::HashSet;
use std::path::PathBuf;

use super::header::{Axes, Header};
use super::position;
use super::time::Numbers;
use super::vocabulary::{END, ID, LON, NOT_ID, PLACE, POLYLINE, TIME, VISIBLE, WKT, X, Y};
use crate::Coordinates;
use crate::error::Error;
use crate::import::locate::{KnownVertices, Space};
use crate::import::options::Options;
use crate::import::read::text::{Decimal, integer, is_number, number};
use crate::import::report::Problem;

/// Where rows come from.
#[derive(Clone)]
pub(in crate::import) struct Origin {
    /// `None` for a table in memory, whose rows are numbered as lines.
    pub path: Option<PathBuf>,
    /// The id of rows that have none.
    pub id: String,
}

impl Origin {
    pub fn error(&self, problem: Problem) -> Error {
        match &self.path {
            Some(path) => problem.in_file(path),
            None => problem.into(),
        }
    }

    /// The id of a file's track, counted from 1: the file's own for the first.
    pub fn numbered_id(&self, number: u64) -> String {
        if number == 1 { self.id.clone() } else { format!("{}#{number}", self.id) }
    }

    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| self.id.clone(), |path| path.display().to_string())
    }
}

#[derive(Clone, Copy)]
pub(super) struct TimeColumns {
    pub time: usize,
    /// Where the date is, if the time is only one of the day.
    pub date: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Location {
    Name(usize),
    Axes([usize; 2]),
    /// `POINT (x y)`.
    Wkt(usize),
    /// `[[x, y], …]`, a step apart.
    Polyline(usize),
}

pub(in crate::import) struct Layout {
    pub origin: Origin,
    pub names: Vec<String>,
    /// Empty if the origin gives the id.
    pub(super) id: Vec<usize>,
    pub(super) start: TimeColumns,
    pub(super) end: Option<TimeColumns>,
    pub(super) location: Location,
    /// `None` for named places.
    pub(super) coordinates: Option<Coordinates>,
    pub(super) visible: Option<usize>,
    pub(super) numbers: Numbers,
    /// The columns taken, for the summary.
    pub description: String,
}

impl Layout {
    /// `sample` holds some first rows.
    pub(super) fn new(
        origin: Origin,
        names: Vec<String>,
        sample: &[Vec<String>],
        options: &Options,
        known: &KnownVertices,
    ) -> Result<Self, Problem> {
        let mut header = Header::new(&names);
        if let Some(stop) = stop_time(&header, sample).filter(|_| options.place.is_none() && options.end.is_none()) {
            "end".clone_into(&mut header.plain[stop]);
        }
        let (start, end) = times(&header, options)?;
        let (location, are_degrees) = location(&header, options, known)?;
        let coordinates = match location {
            Location::Name(_) => None,
            _ if options.planar => Some(Coordinates::Planar),
            _ if are_degrees => Some(Coordinates::Geographic),
            _ => Some(known.coordinates().unwrap_or_else(|| Space::guess(&positions(location, sample)).0)),
        };
        let visible = VISIBLE.column(&header.plain);
        let end = end.filter(|_| !matches!(location, Location::Polyline(_)));
        let taken: Vec<usize> = [Some(start), end]
            .iter()
            .flatten()
            .flat_map(|times| times.columns())
            .chain(location.columns())
            .chain(visible)
            .collect();
        let id = id(&header, &taken, sample, options)?;
        let are_ticks = end.is_some_and(|end| header.plain[start.time] == "start" && header.plain[end.time] == "end");
        let otherwise = if header.plain[start.time].contains("date") { Numbers::Dates } else { Numbers::BySize };
        let numbers = if are_ticks { Numbers::Ticks } else { otherwise };
        let description = describe(&header, &id, (start, end), location, coordinates);
        Ok(Self { origin, names, id, start, end, location, coordinates, visible, numbers, description })
    }
}

impl TimeColumns {
    fn columns(self) -> impl Iterator<Item = usize> {
        self.date.into_iter().chain([self.time])
    }
}

impl Location {
    fn columns(self) -> Vec<usize> {
        match self {
            Self::Axes(columns) => columns.into(),
            Self::Name(column) | Self::Wkt(column) | Self::Polyline(column) => vec![column],
        }
    }
}

fn times(header: &Header, options: &Options) -> Result<(TimeColumns, Option<TimeColumns>), Problem> {
    let chosen = |option, names: &str| match header.chosen_list(option, names)?[..] {
        [time] => Ok(TimeColumns { time, date: None }),
        [date, time] => Ok(TimeColumns { time, date: Some(date) }),
        _ => Err(Problem::new(format!("{option} takes one column, or those of a date and a time"))),
    };
    // `time` goes with `date`, and `start_time` with `start_date` or else with `date`.
    let with_date = |time: usize| {
        let names = [header.plain[time].replace("time", "date"), "date".to_owned()];
        let date = names
            .iter()
            .find_map(|date| header.plain.iter().position(|name| name == date).filter(|&date| date != time));
        TimeColumns { time, date }
    };
    let like_time = || {
        let last_resorts = [
            |name: &str| name.contains("timestamp"),
            |name: &str| name.contains("time"),
            |name: &str| name.contains("date"),
        ];
        last_resorts.into_iter().find_map(|test| header.only(test))
    };
    let start = match &options.time {
        Some(names) => chosen("--time", names)?,
        None => TIME
            .column(&header.plain)
            .or_else(like_time)
            .map(with_date)
            .ok_or_else(|| header.lacks("the time", "name it with --time"))?,
    };
    let end = match &options.end {
        Some(names) => Some(chosen("--end", names)?),
        None => END.column(&header.plain).filter(|&end| end != start.time).map(with_date),
    };
    Ok((start, end))
}

/// The column `stop`, if it holds when a visit ends. Otherwise it is a place, such as a bus stop.
fn stop_time(header: &Header, sample: &[Vec<String>]) -> Option<usize> {
    let [start, stop] = ["start", "stop"].map(|plain| header.plain.iter().position(|name| name == plain));
    let (start, stop) = start.zip(stop).filter(|_| END.column(&header.plain).is_none())?;
    let follows = |row: &Vec<String>| {
        let (Some(start), Some(stop)) = (row.get(start), row.get(stop)) else { return true };
        match [start, stop].map(|value| number(value, Decimal::Either)) {
            [Ok(start), Ok(stop)] => start <= stop,
            _ => start.is_empty() || stop.is_empty() || (start.contains(':') && stop.contains(':')),
        }
    };
    let has_location =
        [PLACE, LON, X, WKT].iter().any(|words| words.columns(&header.plain).any(|column| column != stop));
    (has_location && sample.iter().all(follows)).then_some(stop)
}

/// The location's columns, and whether their names say that they hold degrees.
fn location(header: &Header, options: &Options, known: &KnownVertices) -> Result<(Location, bool), Problem> {
    let place = header.find("--place", options.place.as_deref(), PLACE)?;
    let position = header
        .axes(options.lon.as_deref(), options.lat.as_deref())?
        .map(|Axes { columns, are_degrees }| (Location::Axes(columns), are_degrees))
        .or_else(|| POLYLINE.column(&header.plain).map(|column| (Location::Polyline(column), true)))
        .or_else(|| WKT.column(&header.plain).map(|column| (Location::Wkt(column), false)));
    let wants_position = options.lon.is_some() || options.lat.is_some();
    let wants_name = |&column: &usize| {
        options.place.is_some()
            || position.is_none()
            || (!wants_position && (header.plain[column] == "vertex" || known.prefers_names()))
    };
    let lack = || header.lacks("a place or coordinates", "name them with --place, or with --lon and --lat");
    place.filter(wants_name).map(|column| (Location::Name(column), false)).or(position).ok_or_else(lack)
}

fn positions(location: Location, sample: &[Vec<String>]) -> Vec<[f64; 2]> {
    let position = |row: &Vec<String>| match location {
        Location::Axes([x, y]) => {
            Some([number(row.get(x)?, Decimal::Either).ok()?, number(row.get(y)?, Decimal::Either).ok()?])
        }
        Location::Wkt(column) => position::wkt(row.get(column)?).ok()?,
        Location::Name(_) | Location::Polyline(_) => None,
    };
    sample.iter().filter_map(position).filter(|&[x, y]| x != 0.0 || y != 0.0).collect()
}

fn id(header: &Header, taken: &[usize], sample: &[Vec<String>], options: &Options) -> Result<Vec<usize>, Problem> {
    let named = |plain: &str| header.plain.iter().position(|name| name == plain);
    match options.id.as_deref() {
        Some("file") if named("file").is_none() => return Ok(Vec::new()),
        Some(names) => return header.chosen_list("--id", names),
        None => {}
    }
    if let Some(column) = ID.columns(&header.plain).find(|column| !taken.contains(column)) {
        // scikit-mobility numbers the trajectories of each user anew.
        let user = named("uid").filter(|_| header.plain[column] == "tid");
        return Ok(user.into_iter().chain([column]).collect());
    }
    // Taking many ids for one would join places that nothing moves between, so that is never a guess.
    let is_free = |&column: &usize| {
        let name = &header.plain[column];
        !taken.contains(&column)
            && !name.is_empty()
            && ![NOT_ID, PLACE, TIME, WKT, X, Y].iter().any(|words| words.contains(name))
    };
    let free: Vec<usize> = (0..header.names.len()).filter(is_free).collect();
    let by_name: Vec<usize> = free.iter().copied().filter(|&column| header.plain[column].ends_with("id")).collect();
    let by_values: Vec<usize> = free.into_iter().filter(|&column| could_hold_ids(column, sample)).collect();
    match (&by_name[..], &by_values[..]) {
        (&[column], _) | ([], &[column @ 0, ..]) => Ok(vec![column]),
        ([], []) => Ok(Vec::new()),
        ([], candidates) | (candidates, _) => {
            let candidates = header.list(candidates.iter().copied(), " or ");
            Err(Problem::new(format!("no column is known to hold the id, but {candidates} might"))
                .hint("name it with --id, or give --id file if each file is one trajectory"))
        }
    }
}

/// Whether a column's values repeat and are no measurements. Beyond the first column they must be
/// words, and more than one.
fn could_hold_ids(column: usize, sample: &[Vec<String>]) -> bool {
    let values: Vec<&str> =
        sample.iter().filter_map(|row| row.get(column)).map(String::as_str).filter(|value| !value.is_empty()).collect();
    let distinct = values.iter().collect::<HashSet<_>>().len();
    let is_word = |value: &&str| !is_number(value);
    if column == 0 {
        !values.is_empty()
            && (values.iter().all(is_word)
                || (distinct < values.len() && values.iter().all(|value| integer(value).is_some())))
    } else {
        (2..values.len()).contains(&distinct) && values.iter().all(is_word)
    }
}

fn describe(
    header: &Header,
    id: &[usize],
    times: (TimeColumns, Option<TimeColumns>),
    location: Location,
    coordinates: Option<Coordinates>,
) -> String {
    let others = header.list(ID.columns(&header.plain).filter(|column| !id.contains(column)), ", ");
    let id = if id.is_empty() { "the file's name".to_owned() } else { header.list(id.iter().copied(), " + ") };
    let id = if others.is_empty() { id } else { format!("{id} (not {others})") };
    let time = |columns: TimeColumns| header.list(columns.columns(), " + ");
    let times = match times {
        (start, Some(end)) => format!("start = {}, end = {}", time(start), time(end)),
        (start, None) => format!("time = {}", time(start)),
    };
    let name = |column| header.list([column], "");
    let location = match (location, coordinates) {
        (Location::Name(column), _) => format!("place = {}", name(column)),
        (Location::Axes([x, y]), Some(Coordinates::Planar)) => format!("planar x = {}, y = {}", name(x), name(y)),
        (Location::Axes([x, y]), _) => format!("lon = {}, lat = {}", name(x), name(y)),
        (Location::Wkt(column) | Location::Polyline(column), _) => format!("position = {}", name(column)),
    };
    format!("id = {id}, {times}, {location}")
}
