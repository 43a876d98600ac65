//! The end of a stored path: reading it, and joining a path to it that was matched with newer fixes.

use std::ops::RangeInclusive;

use super::continuation::Tail;
use crate::Transaction;
use crate::error::Result;
use crate::import::locate::{Clock, Locator};
use crate::trajectory_buf::{Mark, RawVisit};

/// Enough of the end of a path to match new fixes after it.
#[derive(Default)]
pub(super) struct Recent {
    pub visits: Vec<RawVisit>,
    pub marks: Vec<Mark>,
    /// Whether that is all of its trip.
    pub is_whole: bool,
    /// That of the last vertex.
    pub position: Option<[f64; 2]>,
}

impl Recent {
    /// The best explanations have long come to agree within so many visits, if those have so many fixes. Of a
    /// standstill, the last fixes are enough.
    const VISITS: usize = 24;
    const FIXES: RangeInclusive<usize> = 12..=4096;

    pub fn read(tail: &Tail, stored: &Transaction, locator: &mut Locator, dwell: i64) -> Result<Self> {
        let (view, end, mut length) = (stored.view(), tail.last.end - tail.origin, dwell.saturating_mul(1024));
        let start = view.start_of(&tail.trip)?;
        let (trajectory, is_whole) = loop {
            let since = end.saturating_sub(length);
            let (trajectory, is_whole) = (view.since(&tail.trip, since)?, start >= since);
            let (visits, fixes) = (trajectory.steps(), trajectory.marks().len());
            if is_whole
                || (visits > Self::VISITS && (fixes == 0 || fixes > *Self::FIXES.start()))
                || fixes > *Self::FIXES.end()
            {
                break (trajectory, is_whole);
            }
            length = length.saturating_mul(16);
        };
        let marks = trajectory.marks();
        let since = trajectory.start_of(trajectory.steps().saturating_sub(Self::VISITS));
        let wanted = marks.len() - marks.partition_point(|mark| mark.start < since);
        let first = marks.len().saturating_sub(wanted.clamp(*Self::FIXES.start(), *Self::FIXES.end()));
        let since = marks.get(first).map_or(since, |first| first.start.min(since));
        let shifted = |visit: RawVisit| RawVisit {
            start: visit.start.saturating_add(tail.origin),
            end: visit.end.saturating_add(tail.origin),
            ..visit
        };
        let visits = trajectory.raw_visits().filter(|visit| visit.end > since);
        let last = trajectory.vertices().last().map(|&vertex| view.position(vertex as u32)).transpose()?;
        Ok(Self {
            visits: visits.map(|visit| locator.adopt(shifted(visit), stored)).collect::<Result<_>>()?,
            marks: marks[first..].iter().map(|mark| mark.shifted(tail.origin)).collect(),
            is_whole: is_whole && first == 0 && since <= trajectory.span().start,
            position: last.flatten(),
        })
    }
}

/// The `stored` path from the last visit that the `matched` one has too, going on as that does.
pub(super) fn join(stored: &[RawVisit], matched: &[RawVisit], clock: Clock) -> Option<Vec<RawVisit>> {
    let (index, mut joined) = stored.iter().enumerate().rev().find_map(|(index, visit)| {
        let meanwhile =
            matched.partition_point(|own| own.end <= visit.start)..matched.partition_point(|own| own.start < visit.end);
        let same = meanwhile.rev().find(|&own| matched[own].vertex == visit.vertex)?;
        let mut joined = matched[same..].to_vec();
        joined[0].start = visit.start;
        Some((index, joined))
    })?;
    // To end the last stored visit sooner means writing the whole trajectory again, which a second is not worth.
    let end = stored[index].end;
    if index + 1 == stored.len() && joined[0].end.saturating_add(clock.second.unwrap_or(1)) >= end {
        put_off(&mut joined, end, clock.grain());
    }
    Some(joined)
}

/// Lets the first visit last to `end`, if those that follow it can make room.
fn put_off(visits: &mut [RawVisit], end: i64, grain: i64) {
    let earliest_end = |index: usize| end.saturating_add_unsigned(index as u64 * grain.unsigned_abs());
    let Some(roomy) = (0..visits.len()).find(|&index| visits[index].end >= earliest_end(index)) else { return };
    if visits[..=roomy].array_windows().all(|[visit, next]| visit.end == next.start) {
        for index in 0..roomy {
            (visits[index].end, visits[index + 1].start) = (earliest_end(index), earliest_end(index));
        }
    }
}

/// The `last` stored visit, and after a break what is `matched` later.
pub(super) fn resume(last: RawVisit, matched: &[RawVisit], clock: Clock) -> Vec<RawVisit> {
    let later = last.end.saturating_add(clock.grain())..i64::MAX;
    std::iter::once(last).chain(matched.iter().filter_map(|visit| visit.during(&later))).collect()
}
