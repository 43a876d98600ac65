//! Continuing what is stored, so that a feed in pieces gives the visits that it would give whole.
//!
//! The last stored row is put before the new ones, and all go through the same rules. The result is
//! then spliced in from where that row starts. Rows that are merged in need all of the id's stored trips.

use std::collections::HashMap;

use super::plan::Plan;
use super::recent::Recent;
use super::trips::{Trip, TripCutter};
use crate::Transaction;
use crate::error::Result;
use crate::import::locate::Locator;
use crate::import::options::Split;
use crate::import::report::{Problem, quoted};
use crate::trajectory_buf::{Mark, RawVisit, TrajectoryBuf};

/// The property with the origins of aligned trips whose ids do not tell them.
const ORIGINS: &str = "trajdb.import.origins";
/// How many are kept: those of the trips that ended last.
const MAX_ORIGINS: usize = 10_000;

/// What an id's new rows need to know of what is stored.
pub(super) enum Before {
    Nothing,
    Tail(Tail),
    /// In time order, and at least one.
    Trips(Vec<Trip>),
}

impl Before {
    /// About what it takes as packed rows.
    pub fn size(&self) -> usize {
        let of = |visits: &[RawVisit], marks: &[Mark]| size_of_val(visits) / 2 + size_of_val(marks) / 2;
        match self {
            Self::Nothing => 0,
            Self::Tail(tail) => of(&tail.recent.visits, &tail.recent.marks),
            Self::Trips(trips) => trips.iter().map(|trip| of(&trip.visits, &trip.marks)).sum(),
        }
    }
}

/// The end of an id's last stored trip, in real time.
pub(super) struct Tail {
    pub trip: String,
    pub origin: i64,
    /// As much of the last visit as lies in the last dwell.
    pub last: RawVisit,
    /// Empty unless the new rows are to be matched.
    pub recent: Recent,
}

impl Tail {
    /// The stored row that new rows from `first_start` on follow, if they do.
    pub fn row_before(&self, first_start: i64, plan: &Plan) -> Option<RawVisit> {
        let (RawVisit { start, end, .. }, dwell) = (self.last, plan.previous.dwell(plan.time_kind));
        let instant = RawVisit { start: end.saturating_sub(dwell), end: end.saturating_sub(dwell), ..self.last };
        // A visit that is shorter than a dwell has none at its end, unless midnight has cut it.
        let may_dwell = start <= instant.start || plan.previous.split == Split::Day;
        if may_dwell && plan.previous.ends_in_fixes && !plan.holding.has_ends {
            (instant.start <= first_start).then_some(instant)
        } else if end <= first_start {
            Some(RawVisit { start: end - 1, ..self.last })
        } else {
            // A visit of no length is held for a dwell, which the next one may cut short.
            (start <= instant.start && instant.start < first_start).then_some(instant)
        }
    }
}

/// What is known of the stored trips beyond their visits.
#[derive(Default)]
pub(super) struct Continuation {
    /// For each trip, its real end and its origin.
    origins: HashMap<String, (i64, i64)>,
}

impl Continuation {
    pub fn new(transaction: &Transaction) -> Self {
        let origins = transaction.property(ORIGINS).and_then(|text| serde_json::from_str(text).ok());
        Self { origins: origins.unwrap_or_default() }
    }

    /// What is stored for a group's id. If its rows are to be merged, `first_start` is when they start.
    pub fn before(&self, id: &str, first_start: Option<i64>, stored: &Transaction, plan: &mut Plan) -> Result<Before> {
        let Plan { cutter, previous, time_kind, locator, .. } = plan;
        let mut tail = self.tail(id, stored, cutter, previous.dwell(*time_kind), locator)?;
        if first_start.is_some_and(|start| tail.as_ref().is_none_or(|tail| start < tail.last.end)) {
            let trips = self.all_trips(id, stored, cutter, locator)?;
            if !trips.is_empty() {
                return Ok(Before::Trips(trips));
            }
        }
        if let Some(tail) = tail.as_mut().filter(|_| locator.roads.is_some()) {
            tail.recent = Recent::read(tail, stored, locator, previous.dwell(*time_kind))?;
        }
        Ok(tail.map_or(Before::Nothing, Before::Tail))
    }

    fn all_trips(
        &self,
        id: &str,
        stored: &Transaction,
        cutter: &TripCutter,
        locator: &mut Locator,
    ) -> Result<Vec<Trip>> {
        let origins: Vec<(&str, Option<i64>)> = match &stored_trips(id, stored, cutter, Wanted::All)?[..] {
            // Rows may name a trip itself, as those of the store's own export do.
            [] => cutter.parse(id).map(|_| (id, Some(0))).into_iter().collect(),
            trips => trips.iter().map(|&(start, trip)| (trip, self.origin(trip, start, cutter))).collect(),
        };
        let mut trips = Vec::new();
        for (id, origin) in origins {
            let trajectory = stored.view().whole(id)?;
            if stored.end_of(id)?.is_some() && !trajectory.is_empty() {
                let visits =
                    trajectory.raw_visits().map(|visit| locator.adopt(visit, stored)).collect::<Result<_>>()?;
                let origin = origin.ok_or_else(|| origin_unknown(id))?;
                trips.push(Trip { marks: trajectory.marks().to_vec(), ..Trip::new(id.to_owned(), visits, origin) });
            }
        }
        Ok(trips)
    }

    /// The real time at a stored trip's time 0, if that is known. `start` is what its id tells.
    fn origin(&self, trip: &str, start: i64, cutter: &TripCutter) -> Option<i64> {
        if cutter.names_origins() {
            // From noon, the day is beyond doubt also when the clocks change.
            cutter.origin(if cutter.split == Split::Day { start + 43_200_000_000 } else { start })
        } else {
            self.origins.get(trip).map(|&(_, origin)| origin)
        }
    }

    /// The end of what is stored for `id`.
    fn tail(
        &self,
        id: &str,
        transaction: &Transaction,
        cutter: &TripCutter,
        dwell: i64,
        locator: &mut Locator,
    ) -> Result<Option<Tail>> {
        let Some((start, trip)) = stored_trips(id, transaction, cutter, Wanted::Last)?.pop() else { return Ok(None) };
        let origin = self.origin(trip, start, cutter);
        let Some((end, origin)) = transaction.end_of(trip)?.zip(origin) else { return Ok(None) };
        let view = transaction.view();
        let Some(last) = view.trajectory(trip, &(end.saturating_sub(dwell)..end))?.raw_visits().last() else {
            return Ok(None);
        };
        let vertex = locator.adopt(last, transaction)?.vertex;
        let times = last.start.checked_add(origin).zip(last.end.checked_add(origin));
        Ok(times.map(|(start, end)| Tail {
            trip: trip.to_owned(),
            origin,
            last: RawVisit { vertex, start, end },
            recent: Recent::default(),
        }))
    }

    pub fn note(&mut self, trip: &Trip, cutter: &TripCutter) {
        if let Some(last) = trip.visits.last().filter(|_| !cutter.names_origins() && !cutter.came_aligned(trip)) {
            self.origins.insert(trip.id.clone(), (last.end.saturating_add(trip.origin), trip.origin));
            if self.origins.len() >= 2 * MAX_ORIGINS {
                self.origins =
                    self.latest_origins().into_iter().map(|(trip, times)| (trip.to_owned(), times)).collect();
            }
        }
    }

    /// The property to store, if there is one.
    pub fn property(&self, cutter: &TripCutter) -> Option<(&'static str, String)> {
        let origins = || {
            self.latest_origins()
                .into_iter()
                .map(|(trip, times)| (trip, serde_json::json!(times)))
                .collect::<serde_json::Value>()
        };
        (!cutter.names_origins()).then(|| (ORIGINS, origins().to_string()))
    }

    fn latest_origins(&self) -> Vec<(&str, (i64, i64))> {
        let mut origins: Vec<_> = self.origins.iter().map(|(trip, &times)| (trip.as_str(), times)).collect();
        origins.sort_unstable_by_key(|&(trip, times)| (std::cmp::Reverse(times), trip));
        origins.truncate(MAX_ORIGINS);
        origins
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    All,
    Last,
}

/// The start that its id tells, and that id, for the stored trips of `id` in time order. Some that are not wanted
/// may be among them.
fn stored_trips<'a>(
    id: &'a str,
    stored: &'a Transaction,
    cutter: &TripCutter,
    wanted: Wanted,
) -> Result<Vec<(i64, &'a str)>> {
    if cutter.split == Split::None {
        return Ok(vec![(0, id)]);
    }
    let (mut trips, mut last_start) = (Vec::new(), i64::MIN);
    stored.view().offer_ids(&format!("{id}/"), |trip| {
        let Some((_, start)) = cutter.parse(trip).filter(|&(owner, _)| owner == id) else { return Ok(true) };
        if wanted == Wanted::Last && start < last_start {
            return Ok(!cutter.sorts_before(start, last_start));
        }
        if stored.end_of(trip)?.is_some() {
            last_start = start;
            trips.push((start, trip));
        }
        Ok(true)
    })?;
    trips.sort_unstable();
    trips.dedup();
    Ok(trips)
}

pub(super) fn origin_unknown(id: &str) -> Problem {
    Problem::new(format!("trajectory {} is stored, but not by how much its times were shifted", quoted(id)))
        .hint("import all of its rows again with --replace")
}

/// Makes `trajectory` all of the trajectory `id` from the track's start on.
pub(in crate::import) fn splice(transaction: &mut Transaction, id: &str, trajectory: TrajectoryBuf) -> Result<()> {
    let start = trajectory.span().start;
    let Some(end) = transaction.end_of(id)?.filter(|&end| start < end) else {
        return transaction.append_raw(id, trajectory);
    };

    let mut rest = trajectory.during(&(end..i64::MAX));
    if transaction.view().trajectory(id, &(start..end))?.raw_visits().eq(trajectory.during(&(start..end)).raw_visits())
    {
        rest.add_marks(trajectory.marks().iter().copied());
        if !rest.is_empty() {
            return transaction.append_raw(id, rest);
        } else if rest.marks().is_empty() {
            return Ok(());
        }
    }
    let stored = transaction.view().whole(id)?;
    let mut whole = stored.during(&(i64::MIN..start));
    whole.add_marks(stored.marks().iter().copied().filter(|mark| mark.start == start || mark.position.is_some()));
    whole.append(&trajectory);
    transaction.replace_raw(id, whole)
}
