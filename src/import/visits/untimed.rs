//! Routes that have no times, as trips whose visits take one tick each.

use super::{Plan, Trip};
use crate::import::group::{OWNER_MARK, Row};
use crate::import::locate::Clock;
use crate::import::report::{Problem, Skip, Tally};
use crate::trajectory_buf::RawVisit;

/// Takes the plan's rows without a time. Those of an id that `is_timed` elsewhere have no place in its order.
pub(in crate::import) fn untimed_trips(
    plan: &mut Plan,
    is_timed: impl Fn(&str) -> bool,
    tally: &mut Tally,
    strict: bool,
) -> Result<Vec<Trip>, Problem> {
    let mut rows = std::mem::take(&mut plan.untimed);
    let count = rows.len();
    rows.retain(|row| !is_timed(&row.id));
    tally.skip(Skip::NoTime, count - rows.len(), strict)?;
    rows.sort_by(|a, b| (&a.id, &a.file, a.line).cmp(&(&b.id, &b.file, b.line)));
    // Where each row has an id of its own, those name the points of a route.
    if rows.len() > 1 && rows.array_windows().all(|[row, next]| row.id != next.id) {
        for row in &mut rows {
            row.id.clone_from(&row.file);
        }
        rows.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
    }
    let mut trips = Vec::new();
    for route in rows.chunk_by(|a, b| a.id == b.id) {
        let ticked: Vec<Row> = (0..).zip(route).map(|(tick, row)| Row { start: tick, end: tick, at: row.at }).collect();
        let mut located = locate(&ticked, plan, tally, strict)?;
        located.dedup_by_key(|visit| visit.vertex);
        let visits = (0..).zip(located).map(|(tick, visit)| RawVisit { start: tick, end: tick + 1, ..visit });
        let trip = Trip::new(route[0].id.split(OWNER_MARK).rev().collect::<Vec<_>>().join("/"), visits.collect(), 0);
        trips.extend(Some(trip).filter(|trip| !trip.visits.is_empty()));
    }
    tally.trajectories += trips.len() as u64;
    Ok(trips)
}

/// The vertices of a route, whose rows count ticks.
fn locate(rows: &[Row], plan: &Plan, tally: &mut Tally, strict: bool) -> Result<Vec<RawVisit>, Problem> {
    let Some(roads) = &plan.locator.roads else {
        let located = plan.locator.locate(rows, tally);
        return tally.skip(Skip::TooFar, rows.len() - located.len(), strict).map(|()| located);
    };
    // Between two points there must be a tick for each vertex.
    let track = rows.iter().map(|row| (row.start << 24, row.position()));
    let matched = roads.follow(track, Clock { second: None, max_gap: i64::MAX, dwell: 1 });
    for (row, fate) in rows.iter().zip(matched.fates) {
        roads.count(row.position(), fate, tally, strict)?;
    }
    Ok(matched.visits)
}
