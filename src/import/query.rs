//! What a search takes from users' files and words.

use std::ops::Range;

use super::columns::time::{Clock, LocalZone, Numbers, Reading, SECOND, parse_duration};
use super::group::{Names, Row};
use super::locate::{KnownVertices, Locator, Purpose};
use super::options::{Align, Options, Settings};
use super::read::Cell;
use super::report::{Problem, Tally, quoted};
use super::visits::Trip;
use crate::error::Result;
use crate::{Query, Snapshot, TimeKind};

const YEAR: i64 = 366 * 24 * 3600 * SECOND;

/// A trajectory that was read to be searched for, by [`Import::into_queries`](super::Import::into_queries).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct QueryTrajectory {
    id: String,
    visits: Vec<(Box<str>, Range<i64>)>,
    is_timed: bool,
}

impl QueryTrajectory {
    pub(super) fn new(trip: Trip, locator: &Locator) -> Self {
        let visits = trip.visits.iter().map(|visit| (locator.name(visit.vertex).into(), visit.start..visit.end));
        Self { visits: visits.collect(), id: trip.id, is_timed: true }
    }

    pub(super) fn untimed(self) -> Self {
        Self { is_timed: false, ..self }
    }

    /// False for a [route](super::Import::into_routes) that came without times. Its visits take one tick each, from 0.
    #[must_use]
    pub fn is_timed(&self) -> bool {
        self.is_timed
    }

    /// Its id.
    #[must_use]
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its visits in time order, each a vertex's name and its ticks.
    pub fn visits(&self) -> impl Iterator<Item = (&str, Range<i64>)> {
        self.visits.iter().map(|(vertex, ticks)| (&**vertex, ticks.clone()))
    }

    /// A query for the trajectories that are most like it; by route, if it has no times.
    pub fn query<'a>(&self) -> Query<'a> {
        Query::visits(self.visits()).route(!self.is_timed)
    }
}

/// A time as a user writes it, such as the value of `--from`, as the store counts it.
///
/// A store of ticks takes a whole number. A store of timestamps takes a date, with or without a time,
/// or a Unix time; without a zone it is in that of the store's imports. If they were
/// [aligned](super::Options::align), it also takes `08:30`, or a [length](parse_duration) from 0,
/// and refuses a date long after all that is stored.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the text is no such time, or could be two.
pub fn parse_time(text: &str, snapshot: &Snapshot) -> Result<i64> {
    let (kind, settings) = (snapshot.time_kind(), Settings::stored(snapshot.property(Settings::KEY)));
    let is_aligned = settings.align != Align::None && kind == TimeKind::Timestamps;
    // A timetable has times of day, as an aligned store does.
    let is_of_day = kind == TimeKind::Timestamps
        && text.find(':').is_some_and(|colon| colon <= 2)
        && (1..YEAR).contains(&stored_end(snapshot)?);
    if let Some(since_start) = (is_aligned || is_of_day)
        .then(|| parse_duration(text, kind).or_else(|_| parse_duration(&format!("{text}:00"), kind)).ok())
        .flatten()
    {
        return Ok(since_start);
    }
    let zone = LocalZone::new(settings.timezone.as_deref().filter(|_| !is_aligned), None)?;
    let hint = match kind {
        TimeKind::Ticks => "the store's times are ticks, so give a whole number",
        TimeKind::Timestamps => "give a time such as 2021-03-04, 2021-03-04T12:00 or 2021-03-04T12:00+01:00",
    };
    let problem = match Clock::new(zone.clone(), None, None, Some(kind)).read(Cell::Text(text), Numbers::BySize, &zone)
    {
        // Taken at its word, a real date lies after all that is stored: nothing to search, and all to delete.
        Ok(Reading::At(time)) if is_aligned && time > YEAR && time - YEAR > stored_end(snapshot)? => {
            let problem = Problem::new(format!("{} is a real date, but the store's times are aligned", quoted(text)));
            return Err(problem.hint("they count from 1970-01-01, so give a time such as 08:30").into());
        }
        Ok(Reading::At(time)) => return Ok(time),
        Ok(Reading::Missing) => Problem::new(format!("{} is not a time", quoted(text))),
        Ok(Reading::Undecided) => Problem::new(format!("{} may have the day or the month first", quoted(text))),
        Err(problem) => problem.without_hint(),
    };
    Err(problem.hint(hint).into())
}

/// A place as a user writes it, such as the value of `--at`, as the name of a vertex, and how far
/// that lies from it in metres or planar units.
///
/// The text is a vertex's name, or `LON,LAT`, or on a plane `X,Y`. In open space a position stands for
/// itself. On a graph it stands for the vertex that a fix there would snap to.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the text is none of these, or no vertex is near.
pub fn parse_place(text: &str, snapshot: &Snapshot) -> Result<(String, f64)> {
    let graph = snapshot.graph().file;
    if graph.find(text)?.is_some() {
        return Ok((text.to_owned(), 0.0));
    }
    let position = text.split_once(',').and_then(|(x, y)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]));
    let (Some(position), Some(coordinates)) = (position, graph.coordinates()) else {
        let hint = if graph.coordinates().is_some() {
            "give a vertex's name, or a position such as 7.0982,50.7374, with the longitude first"
        } else {
            "the store's vertices have no coordinates, so give one's name"
        };
        return Err(Problem::new(format!("{} is no vertex of the store", quoted(text))).hint(hint).into());
    };
    let row = Row { at: coordinates.check(position)?.map(|axis| (axis * Row::UNIT).round() as i64), ..Row::default() };
    let (known, max_snap) = (KnownVertices::closed(graph), Settings::stored(snapshot.property(Settings::KEY)).max_snap);
    let locator =
        Locator::new((Names::default(), Some(coordinates)), &known, &Options::new(), max_snap, Purpose::Queries)?;
    let Some(at) = locator.locate(&[row], &mut Tally::default()).pop() else {
        return Err(Problem::new(format!("no vertex is near {text}")).hint("the longitude, or x, comes first").into());
    };
    let name = locator.name(at.vertex).into_owned();
    let moved = known.position(&name)?.map_or(0.0, |vertex| coordinates.distance(position, vertex));
    Ok((name, moved))
}

fn stored_end(snapshot: &Snapshot) -> Result<i64> {
    Ok(snapshot.info()?.span.map_or(0, |span| span.end))
}
