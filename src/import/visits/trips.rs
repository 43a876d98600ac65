//! Cutting a track into trips, naming them, and shifting their times.

use jiff::Timestamp;
use jiff::civil::Date;

use crate::TimeKind;
use crate::import::columns::time::{LocalZone, SECOND, format_time};
use crate::import::options::{Align, Settings, Split};
use crate::import::report::{Problem, quoted};
use crate::track::{Mark, Stay};

/// A longer visit is a mistake, such as an end in the year 9999, and would make a trip for each day.
const MAX_DAYS: usize = 36_600;

/// One on which the clocks go back.
const LONGEST_DAY: i64 = 25 * 3600 * SECOND;

/// What is stored under one id.
#[derive(PartialEq)]
pub(in crate::import) struct Trip {
    pub id: String,
    /// Shifted already, as the marks are. A trip with none deletes the stored one.
    pub stays: Vec<Stay>,
    pub marks: Vec<Mark>,
    /// The real time at the trip's time 0.
    pub origin: i64,
    /// Whether it takes the place of all that is stored under its id, whatever the options say.
    pub replaces: bool,
}

impl Trip {
    pub fn new(id: String, stays: Vec<Stay>, origin: i64) -> Self {
        Self { id, stays, marks: Vec::new(), origin, replaces: false }
    }
}

pub(super) struct TripCutter {
    pub split: Split,
    pub align: Align,
    zone: LocalZone,
    kind: TimeKind,
}

impl TripCutter {
    pub fn new(settings: &Settings, zone: LocalZone, kind: TimeKind) -> Self {
        Self { split: settings.split, align: settings.align, zone, kind }
    }

    /// The trips of one id's visits. If they begin with the end of a stored trip, `stored` is its id
    /// and origin.
    pub fn cut(
        &self,
        id: &str,
        stays: Vec<Stay>,
        longest_pause: i64,
        stored: Option<(&str, i64)>,
    ) -> Result<Vec<Trip>, Problem> {
        let beyond = || Problem::new(format!("trajectory {} has times too far out to split or align", quoted(id)));
        if stored.is_none() && self.is_trip(id, &stays) {
            return Ok(vec![Trip::new(id.to_owned(), stays, 0)]);
        }
        let parts = match self.split {
            Split::None => vec![stays],
            Split::Gap => stays
                .chunk_by(|stay, next| next.start.saturating_sub(stay.end) <= longest_pause)
                .map(Vec::from)
                .collect(),
            Split::Day => self.at_midnights(stays).ok_or_else(beyond)?,
        };
        let trip = |(index, mut stays): (usize, Vec<Stay>)| {
            let (start, name) = (stays[0].start, self.name(id, stays[0].start)?);
            let continued =
                stored.filter(|&(stored, _)| if self.split == Split::Gap { index == 0 } else { stored == name });
            let (id, origin) = match continued {
                Some((id, origin)) => (id.to_owned(), origin),
                None => (name, self.origin(start)?),
            };
            if origin != 0 {
                for stay in &mut stays {
                    (stay.start, stay.end) = (stay.start.checked_sub(origin)?, stay.end.checked_sub(origin)?);
                }
            }
            Some(Trip::new(id, stays, origin))
        };
        parts.into_iter().enumerate().map(trip).collect::<Option<_>>().ok_or_else(beyond)
    }

    /// The id of the track that a trip's id was made from, and about when the trip starts.
    pub fn parse<'a>(&self, trip: &'a str) -> Option<(&'a str, i64)> {
        let (id, start) = trip.rsplit_once('/')?;
        let start = match (self.split, self.kind) {
            (Split::Day, _) => self.zone.origin_of(start.parse::<Date>().ok()?)?,
            (_, TimeKind::Timestamps) => start.parse::<Timestamp>().ok()?.as_microsecond(),
            (_, TimeKind::Ticks) => start.parse().ok()?,
        };
        Some((id, start))
    }

    /// Whether a trip's id is enough to tell its origin.
    pub fn names_origins(&self) -> bool {
        matches!((self.split, self.align), (_, Align::None) | (Split::Gap, _) | (Split::Day, Align::Day))
    }

    /// The origin of a trip that starts at `start`.
    pub fn origin(&self, start: i64) -> Option<i64> {
        match self.align {
            Align::None => Some(0),
            Align::Start => Some(start),
            Align::Day => self.zone.origin_of(self.zone.day_of(start)?),
        }
    }

    /// Whether these visits are split and aligned already, as those of the store's own export are.
    fn is_trip(&self, id: &str, stays: &[Stay]) -> bool {
        let (start, last) = (stays[0].start, stays[stays.len() - 1].end - 1);
        let track = self.parse(id).map(|(track, _)| track);
        let is_named = |time| track.and_then(|track| self.name(track, time)).is_some_and(|name| name == id);
        match (self.split, self.align) {
            (Split::None, Align::None) => false,
            (Split::Gap, Align::None) => is_named(start),
            (Split::Day, Align::None) => is_named(start) && is_named(last),
            (split, align) => {
                (split == Split::None || track.is_some())
                    && self.kind == TimeKind::Timestamps
                    && (0..if align == Align::Day { LONGEST_DAY } else { 1 }).contains(&start)
            }
        }
    }

    /// Whether a trip came in aligned, and so says nothing of its origin.
    pub fn came_aligned(&self, trip: &Trip) -> bool {
        self.align != Align::None && self.kind == TimeKind::Timestamps && trip.origin == 0
    }

    fn name(&self, id: &str, start: i64) -> Option<String> {
        Some(match self.split {
            Split::None => id.to_owned(),
            Split::Gap => format!("{id}/{}", format_time(start, self.kind)),
            Split::Day => format!("{id}/{}", self.zone.day_of(start)?),
        })
    }

    fn at_midnights(&self, stays: Vec<Stay>) -> Option<Vec<Vec<Stay>>> {
        let (mut days, mut midnight) = (Vec::<Vec<Stay>>::new(), i64::MIN);
        for mut stay in stays {
            let first_day = days.len();
            while stay.start < stay.end {
                if stay.start >= midnight {
                    midnight = self.zone.end_of(self.zone.day_of(stay.start)?)?.max(stay.start + 1);
                    days.push(Vec::new());
                }
                days.last_mut()?.push(Stay { end: stay.end.min(midnight), ..stay });
                stay.start = stay.end.min(midnight);
                if days.len() - first_day > MAX_DAYS {
                    return None;
                }
            }
        }
        Some(days)
    }
}
