//! Cutting a track into trips, naming them, and shifting their times.

use jiff::Timestamp;
use jiff::civil::Date;

use crate::TimeKind;
use crate::import::columns::time::{LocalZone, SECOND, format_time};
use crate::import::options::{Align, Settings, Split};
use crate::import::report::{Problem, quoted};
use crate::trajectory_buf::{Mark, RawVisit};

/// A longer visit is a mistake, such as an end in the year 9999, and would make a trip for each day.
const MAX_DAYS: usize = 36_600;

/// One on which the clocks go back.
const LONGEST_DAY: i64 = 25 * 3600 * SECOND;

/// What is stored under one id.
#[derive(PartialEq)]
pub(in crate::import) struct Trip {
    pub id: String,
    /// Shifted already, as the marks are. A trip with none deletes the stored one.
    pub visits: Vec<RawVisit>,
    pub marks: Vec<Mark>,
    /// The real time at the trip's time 0.
    pub origin: i64,
    /// Whether it takes the place of all that is stored under its id, whatever the options say.
    pub replaces: bool,
}

impl Trip {
    pub fn new(id: String, visits: Vec<RawVisit>, origin: i64) -> Self {
        Self { id, visits, marks: Vec::new(), origin, replaces: false }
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
        visits: Vec<RawVisit>,
        longest_pause: i64,
        stored: Option<(&str, i64)>,
    ) -> Result<Vec<Trip>, Problem> {
        let beyond = || Problem::new(format!("trajectory {} has times too far out to split or align", quoted(id)));
        if stored.is_none() && self.is_trip(id, &visits) {
            return Ok(vec![Trip::new(id.to_owned(), visits, 0)]);
        }
        let parts = match self.split {
            Split::None => vec![visits],
            Split::Gap => visits
                .chunk_by(|visit, next| next.start.saturating_sub(visit.end) <= longest_pause)
                .map(Vec::from)
                .collect(),
            Split::Day => self.at_midnights(visits).ok_or_else(beyond)?,
        };
        let trip = |(index, mut visits): (usize, Vec<RawVisit>)| {
            let (start, name) = (visits[0].start, self.name(id, visits[0].start)?);
            let continued =
                stored.filter(|&(stored, _)| if self.split == Split::Gap { index == 0 } else { stored == name });
            let (id, origin) = match continued {
                Some((id, origin)) => (id.to_owned(), origin),
                None => (name, self.origin(start)?),
            };
            if origin != 0 {
                for visit in &mut visits {
                    (visit.start, visit.end) = (visit.start.checked_sub(origin)?, visit.end.checked_sub(origin)?);
                }
            }
            Some(Trip::new(id, visits, origin))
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

    /// Whether a trip that starts at `later` is later than all whose ids sort before that of one at `start`.
    pub fn sorts_before(&self, start: i64, later: i64) -> bool {
        // Plain numbers and fractions of a second have no fixed length.
        self.kind == TimeKind::Timestamps && (0..later.saturating_sub(SECOND)).contains(&start)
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
    fn is_trip(&self, id: &str, visits: &[RawVisit]) -> bool {
        let (start, last) = (visits[0].start, visits[visits.len() - 1].end - 1);
        let trajectory = self.parse(id).map(|(trajectory, _)| trajectory);
        let is_named =
            |time| trajectory.and_then(|trajectory| self.name(trajectory, time)).is_some_and(|name| name == id);
        match (self.split, self.align) {
            (Split::None, Align::None) => false,
            (Split::Gap, Align::None) => is_named(start),
            (Split::Day, Align::None) => is_named(start) && is_named(last),
            (split, align) => {
                (split == Split::None || trajectory.is_some())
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

    fn at_midnights(&self, visits: Vec<RawVisit>) -> Option<Vec<Vec<RawVisit>>> {
        let (mut days, mut midnight) = (Vec::<Vec<RawVisit>>::new(), i64::MIN);
        for mut visit in visits {
            let first_day = days.len();
            while visit.start < visit.end {
                if visit.start >= midnight {
                    midnight = self.zone.end_of(self.zone.day_of(visit.start)?)?.max(visit.start + 1);
                    days.push(Vec::new());
                }
                days.last_mut()?.push(RawVisit { end: visit.end.min(midnight), ..visit });
                visit.start = visit.end.min(midnight);
                if days.len() - first_day > MAX_DAYS {
                    return None;
                }
            }
        }
        Some(days)
    }
}
