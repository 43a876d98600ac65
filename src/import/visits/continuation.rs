//! Continuing what is stored, so that a feed in pieces gives the visits that it would give whole.
//!
//! The last stored row is put before the new ones, and all go through the same rules. The result is
//! then spliced in from where that row starts.

use std::collections::HashMap;

use super::plan::Plan;
use super::trips::{Trip, TripCutter};
use crate::Transaction;
use crate::error::Result;
use crate::import::group::Names;
use crate::import::options::Split;
use crate::track::{Stay, Track};

/// The property with the origins of aligned trips whose ids do not tell them.
const ORIGINS: &str = "trajdb.import.origins";
/// How many are kept: those of the trips that ended last.
const MAX_ORIGINS: usize = 10_000;

/// The end of an id's last stored trip, in real time.
pub(super) struct Tail {
    pub trip: String,
    pub origin: i64,
    /// As much of the last visit as lies in the last dwell.
    pub last: Stay,
}

impl Tail {
    /// The stored row that new rows from `first_start` on follow, if they do.
    pub fn row_before(&self, first_start: i64, plan: &Plan) -> Option<Stay> {
        let (Stay { start, end, .. }, dwell) = (self.last, plan.previous.dwell(plan.time_kind));
        let instant = Stay { start: end.saturating_sub(dwell), end: end.saturating_sub(dwell), ..self.last };
        // A visit that is shorter than a dwell has none at its end, unless midnight has cut it.
        let may_dwell = start <= instant.start || plan.previous.split == Split::Day;
        if may_dwell && plan.previous.ends_in_fixes && !plan.holding.has_ends {
            (instant.start <= first_start).then_some(instant)
        } else if end <= first_start {
            Some(Stay { start: end - 1, ..self.last })
        } else {
            // A visit of no length is held for a dwell, which the next one may cut short.
            (start <= instant.start && instant.start < first_start).then_some(instant)
        }
    }
}

/// What is known of the stored trips beyond their visits.
#[derive(Default)]
pub(super) struct Continuation {
    /// For each id that is split, the start and the id of its last trip.
    last_trips: HashMap<String, (i64, String)>,
    /// For each trip, its real end and its origin.
    origins: HashMap<String, (i64, i64)>,
}

impl Continuation {
    pub fn new(transaction: &Transaction, cutter: &TripCutter) -> Result<Self> {
        let origins =
            transaction.property(ORIGINS).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        let mut last_trips = HashMap::<String, (i64, String)>::new();
        for trip in (cutter.split != Split::None).then(|| transaction.past().ids()).into_iter().flatten() {
            let trip = trip?;
            if let Some((id, start)) =
                cutter.parse(trip).filter(|&(id, start)| last_trips.get(id).is_none_or(|last| last.0 < start))
            {
                last_trips.insert(id.to_owned(), (start, trip.to_owned()));
            }
        }
        Ok(Self { last_trips, origins })
    }

    /// The end of what is stored for `id`. Its vertex joins `vertices`.
    pub fn tail(
        &self,
        id: &str,
        transaction: &Transaction,
        cutter: &TripCutter,
        dwell: i64,
        vertices: &mut Names,
    ) -> Result<Option<Tail>> {
        let (start, trip) = match self.last_trips.get(id) {
            Some((start, trip)) => (*start, trip.as_str()),
            None if cutter.split == Split::None => (0, id),
            None => return Ok(None),
        };
        let origin = if cutter.names_origins() {
            // From noon, the day is beyond doubt also when the clocks change.
            cutter.origin(if cutter.split == Split::Day { start + 43_200_000_000 } else { start })
        } else {
            self.origins.get(trip).map(|&(_, origin)| origin)
        };
        let Some((end, origin)) = transaction.end_of(trip)?.zip(origin) else { return Ok(None) };
        let past = transaction.past();
        let Some(last) = past.track(trip, &(end.saturating_sub(dwell)..end))?.stays().last() else {
            return Ok(None);
        };
        let vertex = vertices.number(past.vertex_name(last.vertex)?);
        let times = last.start.checked_add(origin).zip(last.end.checked_add(origin));
        Ok(times.map(|(start, end)| Tail { trip: trip.to_owned(), origin, last: Stay { vertex, start, end } }))
    }

    pub fn note(&mut self, trip: &Trip, cutter: &TripCutter) {
        if let Some(last) = trip.stays.last().filter(|_| !cutter.names_origins() && !cutter.came_aligned(trip)) {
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

/// Makes `track` all of the trajectory `id` from the track's start on.
pub(in crate::import) fn splice(transaction: &mut Transaction, id: &str, track: Track) -> Result<()> {
    let start = track.span().start;
    let Some(end) = transaction.end_of(id)?.filter(|&end| start < end) else {
        return transaction.append_track(id, track);
    };
    if transaction.past().track(id, &(start..end))? == track.during(&(start..end)) {
        let rest = track.during(&(end..i64::MAX));
        return if rest.is_empty() { Ok(()) } else { transaction.append_track(id, rest) };
    }
    let mut whole = transaction.past().track(id, &(i64::MIN..start))?;
    whole.extend(track.stays());
    transaction.replace_track(id, whole)
}
