//! One id's trips, from its new rows and what is stored for it.

use std::collections::HashMap;

use super::continuation::{Before, Tail};
use super::hold::{Holding, keep_one_per_start, take_before};
use super::stray::stray_times;
use super::{Plan, Trip};
use crate::import::columns::time::format_time;
use crate::import::group::{Group, Row};
use crate::import::options::Split;
use crate::import::report::{Problem, Skip, Tally, quoted, refused};
use crate::trajectory_buf::{Mark, RawVisit, TrajectoryBuf};

/// One id's trips, and what became of its rows.
#[derive(Default)]
pub(super) struct Made {
    pub trips: Vec<Trip>,
    /// Up to this real time the trips repeat what is stored.
    pub stored_until: Option<i64>,
    /// The real time at which the last row starts.
    pub last_start: i64,
    pub tally: Tally,
}

pub(super) struct Maker<'a> {
    pub plan: &'a Plan,
    pub id: &'a str,
    pub strict: bool,
    pub made: Made,
}

pub(super) fn make(plan: &Plan, group: &Group, before: &Before, strict: bool) -> Result<Made, Problem> {
    let mut maker = Maker { plan, id: &group.id, strict, made: Made::default() };
    let rows = maker.unpack(group)?;
    if let Some(roads) = &plan.locator.roads {
        return maker.follow_roads(roads, rows, before).map(|()| maker.made);
    }
    let rows = maker.locate(rows)?;
    match before {
        _ if rows.is_empty() => {}
        Before::Nothing => maker.extend(rows, None)?,
        Before::Tail(tail) => maker.extend(rows, Some(tail))?,
        Before::Trips(stored) => maker.merge(rows, stored)?,
    }
    Ok(maker.made)
}

impl Maker<'_> {
    fn unpack(&mut self, group: &Group) -> Result<Vec<Row>, Problem> {
        let (rows, repeats) = group.unpack();
        self.made.tally.read = (rows.len() + repeats) as u64;
        self.skip(Skip::Repeated, repeats)?;
        let at_once = rows
            .chunk_by(|a, b| a.start == b.start)
            .filter(|rows| rows[0].is_away_from(rows[rows.len() - 1], self.plan.shape.coordinates));
        self.made.tally.clashing = at_once.map(|rows| rows.len() as u64).sum();
        Ok(rows)
    }

    fn locate(&mut self, rows: Vec<Row>) -> Result<Vec<RawVisit>, Problem> {
        let located = self.plan.locator.locate(&rows, &mut self.made.tally);
        self.skip(Skip::TooFar, rows.len() - located.len())?;
        if self.plan.holding.has_ends {
            self.made.tally.zero_length = rows.into_iter().filter(|row| row.start == row.end).count() as u64;
        }
        Ok(located)
    }

    /// Makes the trips that follow `tail`, beginning with the last stored row.
    fn extend(&mut self, mut rows: Vec<RawVisit>, tail: Option<&Tail>) -> Result<(), Problem> {
        let (plan, first_start) = (self.plan, rows[0].start);
        let before = tail.and_then(|tail| Some((tail, tail.row_before(first_start, plan)?)));
        if let Some(tail) = tail.filter(|_| before.is_none() && plan.cutter.split != Split::Day) {
            // Only days can be filled in later: other trips might cover the same time as a stored one.
            return Err(out_of_order(&tail.trip, tail.last.end, first_start, plan));
        }
        rows.splice(0..0, before.map(|(_, row)| row));
        self.note_strays(&rows, |time| time >= first_start);
        self.settle_overlaps(&mut rows, 0)?;

        let visits = plan.holding.visits(&rows);
        let mut marks = plan.holding.marks(&rows, &visits);
        marks.retain(|mark| before.is_none_or(|(_, row)| row.start < mark.start));
        self.made.tally.cover((first_start, visits[visits.len() - 1].end));
        self.cut(visits, &marks, before.map(|(tail, _)| (tail.trip.as_str(), tail.origin)))?;
        self.count_visits_after(if before.is_some() { first_start } else { i64::MIN });
        (self.made.stored_until, self.made.last_start) =
            (before.map(|(tail, _)| tail.last.end), rows[rows.len() - 1].start);
        Ok(())
    }

    /// Counts the trips' visits that end after this real time, and the trips that have any.
    pub fn count_visits_after(&mut self, time: i64) {
        for trip in &self.made.trips {
            let new =
                trip.visits.len() - trip.visits.partition_point(|visit| visit.end.saturating_add(trip.origin) <= time);
            self.made.tally.visits += new as u64;
            self.made.tally.trajectories += u64::from(new > 0);
        }
    }

    /// Makes all of the id's trips again, from the rows of the `stored` ones and the new, and keeps those that change.
    fn merge(&mut self, new: Vec<RawVisit>, stored: &[Trip]) -> Result<(), Problem> {
        let (holding, first_start) = (self.plan.holding, new[0].start);
        let whole = in_real_time(stored).map_err(|problem| self.blame(problem))?;
        let mut rows =
            holding.rows(&whole.raw_visits().collect::<Vec<_>>(), whole.marks(), self.plan.previous.ends_in_fixes);
        let old_overlaps = overlaps(&rows);
        self.made
            .tally
            .cover((first_start, new[new.len() - 1].end.max(new[new.len() - 1].start.saturating_add(holding.dwell))));
        let starts: Vec<i64> = new.iter().map(|row| row.start).collect();
        rows.extend(new);
        rows.sort_by_key(|row| (row.start, row.end));
        self.note_strays(&rows, |time| starts.binary_search(&time).is_ok());
        self.settle_overlaps(&mut rows, old_overlaps)?;
        holding.resume_visits(&mut rows);

        let visits = holding.visits(&rows);
        let marks = holding.marks(&rows, &visits);
        self.replace_trips(stored, visits, &marks, whole.span().start <= first_start)
    }

    /// Cuts all of the id's visits into trips, and keeps those that differ from the `stored` ones.
    pub fn replace_trips(
        &mut self,
        stored: &[Trip],
        visits: Vec<RawVisit>,
        marks: &[Mark],
        starts_as_before: bool,
    ) -> Result<(), Problem> {
        // The first trip keeps its id and its origin, which a dropped past may have left behind.
        let is_own = stored[0].id != self.id || self.plan.cutter.split == Split::None;
        let first = (is_own && starts_as_before).then(|| (stored[0].id.as_str(), stored[0].origin));
        self.cut(visits, marks, first)?;

        let Made { trips, tally, .. } = &mut self.made;
        let count = |trips: &[Trip]| trips.iter().map(|trip| trip.visits.len() as u64).sum::<u64>();
        tally.visits = count(trips).saturating_sub(count(stored));
        let mut old: HashMap<&str, &Trip> = stored.iter().map(|trip| (trip.id.as_str(), trip)).collect();
        trips.retain(|trip| old.remove(trip.id.as_str()).is_none_or(|old| old != trip));
        tally.trajectories = trips.len() as u64;
        let gone = stored.iter().filter(|trip| old.contains_key(trip.id.as_str()));
        trips.extend(gone.map(|trip| Trip::new(trip.id.clone(), Vec::new(), 0)));
        for trip in trips {
            trip.replaces = true;
        }
        Ok(())
    }

    /// Leaves one row for each start, and counts the overlaps beyond those that are `stored`.
    fn settle_overlaps(&mut self, rows: &mut Vec<RawVisit>, stored: u64) -> Result<(), Problem> {
        let overlapping = if self.plan.holding.has_ends { overlaps(rows).saturating_sub(stored) } else { 0 };
        let clash = |[row, next]: &&[RawVisit; 2]| next.start == row.start || (overlapping > 0 && next.start < row.end);
        if let Some([_, next]) = self.strict.then(|| rows.array_windows().find(clash)).flatten() {
            let time = format_time(next.start, self.plan.time_kind);
            return Err(self.blame(refused(&format!("two rows overlap at {time}"))));
        }
        self.made.tally.overlapping = overlapping;
        self.skip(Skip::SameTime, keep_one_per_start(rows, &self.plan.locator))
    }

    /// Cuts visits into trips, and gives each its marks. `stored` is as for the cutter.
    pub fn cut(
        &mut self,
        visits: Vec<RawVisit>,
        mut marks: &[Mark],
        stored: Option<(&str, i64)>,
    ) -> Result<(), Problem> {
        if visits.is_empty() {
            return Ok(());
        }
        let Holding { has_ends, max_gap, dwell } = self.plan.holding;
        // Between fixes there is a pause only where the step was too long, or where a path breaks.
        let longest_pause = match self.plan.locator.roads {
            Some(_) => max_gap.saturating_sub(dwell).max(0),
            None if has_ends => max_gap,
            None => 0,
        };
        self.made.trips = self.plan.cutter.cut(self.id, visits, longest_pause, stored)?;
        let count = self.made.trips.len();
        for (number, Trip { visits, marks: own, origin, .. }) in (1..).zip(&mut self.made.trips) {
            let end = if number == count { i64::MAX } else { visits[visits.len() - 1].end.saturating_add(*origin) };
            own.extend(
                take_before(&mut marks, end, |mark| mark.start)
                    .iter()
                    .map(|mark| mark.shifted(origin.saturating_neg())),
            );
        }
        Ok(())
    }

    pub fn note_strays(&mut self, rows: &[RawVisit], is_new: impl Fn(i64) -> bool) {
        if let [only] = rows {
            self.made.tally.lone = Some([(); 2].map(|()| (only.start, self.id.to_owned())));
        } else {
            self.made.tally.usual_times = Some((rows[0].start, rows[rows.len() - 1].start));
        }
        if let Some(time) = stray_times(rows, self.plan.time_kind).find(|&time| is_new(time)) {
            self.made.tally.strays = Some((1, (self.id.to_owned(), time)));
        }
    }

    pub fn skip(&mut self, reason: Skip, rows: usize) -> Result<(), Problem> {
        self.made.tally.skip(reason, rows, self.strict).map_err(|problem| self.blame(problem))
    }

    pub fn blame(&self, problem: Problem) -> Problem {
        problem.about(&format!("trajectory {}", quoted(self.id)))
    }
}

fn overlaps(rows: &[RawVisit]) -> u64 {
    rows.array_windows().filter(|[row, next]| next.start < row.end).count() as u64
}

/// Trips in time order as the one track that they were cut from, unless they overlap.
pub(super) fn in_real_time(trips: &[Trip]) -> Result<TrajectoryBuf, Problem> {
    let overlap = || Problem::new("its stored trips overlap in time");
    let mut whole = TrajectoryBuf::default();
    for Trip { visits, marks, origin, .. } in trips {
        for visit in visits {
            let times = visit.start.checked_add(*origin).zip(visit.end.checked_add(*origin));
            let (start, end) =
                times.filter(|&(start, _)| whole.is_empty() || whole.span().end <= start).ok_or_else(overlap)?;
            whole.push(RawVisit { start, end, ..*visit });
        }
        whole.add_marks(marks.iter().map(|mark| mark.shifted(*origin)));
    }
    Ok(whole)
}

pub(super) fn out_of_order(id: &str, end: i64, start: i64, plan: &Plan) -> Problem {
    let [start, end] = [start, end].map(|time| format_time(time, plan.time_kind));
    Problem::new(format!("trajectory {} is stored up to {end}, but its new rows start at {start}", quoted(id)))
        .hint("give --merge to put them among the stored rows; --replace would remove all that is stored for this id")
}
