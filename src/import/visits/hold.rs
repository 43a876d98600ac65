//! How long each row holds; and back from stored visits to the rows that gave them.

use crate::import::locate::Locator;
use crate::trajectory_buf::{Mark, RawVisit};

#[derive(Clone, Copy)]
pub(in crate::import) struct Holding {
    /// Whether rows are visits. If not, each holds until the next.
    pub has_ends: bool,
    pub max_gap: i64,
    pub dwell: i64,
}

/// Of rows that start at one time, keeps the longest, and then the one whose vertex's name sorts
/// first. Returns how many went.
pub(super) fn keep_one_per_start(rows: &mut Vec<RawVisit>, locator: &Locator) -> usize {
    let all = rows.len();
    rows.dedup_by(|later, kept| {
        let is_rival = later.start == kept.start;
        if is_rival && later != kept && (later.end, locator.name(kept.vertex)) > (kept.end, locator.name(later.vertex))
        {
            *kept = *later;
        }
        is_rival
    });
    all - rows.len()
}

impl Holding {
    /// Turns rows with distinct starts, in order, into visits that are not empty and do not overlap.
    pub(super) fn visits(self, rows: &[RawVisit]) -> Vec<RawVisit> {
        let held = |(index, &row): (usize, &RawVisit)| {
            let next = rows.get(index + 1).map(|next| next.start);
            let end = match next.filter(|&next| next.saturating_sub(row.start) <= self.max_gap) {
                _ if row.start < row.end => row.end,
                Some(next) if !self.has_ends => next,
                _ => row.start.saturating_add(self.dwell),
            };
            RawVisit { end, ..row }
        };
        let mut visits: Vec<RawVisit> = rows.iter().enumerate().map(held).collect();
        visits.dedup_by(|later, kept| {
            let joins = later.vertex == kept.vertex && later.start <= kept.end;
            kept.end = if joins { kept.end.max(later.end) } else { kept.end.min(later.start) };
            joins
        });
        visits
    }

    /// The rows that their `visits` do not imply.
    pub(super) fn marks(self, mut rows: &[RawVisit], visits: &[RawVisit]) -> Vec<Mark> {
        let mut marks = Vec::new();
        let is_each_a_visit = if self.has_ends { rows == visits } else { rows.len() == visits.len() };
        if is_each_a_visit {
            return marks;
        }
        for &visit in visits {
            let own = take_before(&mut rows, visit.end, |row| row.start);
            let implied = self.first_row(visit, own.get(1).map(|second| second.start));
            // Among fixes, a row with a length is a stored visit whose own rows are not known.
            let hidden = own.iter().filter(|&&row| row != implied && (self.has_ends || row.start == row.end));
            marks.extend(hidden.map(|row| Mark::new(row.start, row.end)));
        }
        marks
    }

    /// The rows that gave some stored visits. A visit that these rules would not make again, such as one that
    /// a program has appended, stands for itself. If it `ends_in_fix`, its last dwell is that fix.
    pub(super) fn rows(self, visits: &[RawVisit], mut marks: &[Mark], ends_in_fix: bool) -> Vec<RawVisit> {
        let mut rows = Vec::new();
        for &visit in visits {
            take_before(&mut marks, visit.start, |mark| mark.start);
            let own = take_before(&mut marks, visit.end, |mark| mark.start);
            let next = own.first().map(|mark| mark.start);
            rows.extend((next != Some(visit.start)).then(|| self.first_row(visit, next)));
            rows.extend(own.iter().map(|&Mark { start, end, .. }| RawVisit { start, end, ..visit }));
        }
        let (again, mut rest, mut sound) = (self.visits(&rows), &rows[..], Vec::with_capacity(rows.len()));
        for (index, visit) in visits.iter().enumerate() {
            let own = take_before(&mut rest, visit.end, |row| row.start);
            let is_made =
                again.binary_search_by_key(&visit.start, |made| made.start).is_ok_and(|at| again[at] == *visit);
            let last = visit.end.saturating_sub(self.dwell);
            let is_before_gap = visits.get(index + 1).is_none_or(|next| next.start.saturating_sub(last) > self.max_gap);
            if is_made {
                sound.extend_from_slice(own);
            } else if ends_in_fix && !self.has_ends && is_before_gap && visit.start < last {
                sound.extend([RawVisit { end: last, ..*visit }, RawVisit { start: last, end: last, ..*visit }]);
            } else {
                sound.push(*visit);
            }
        }
        sound
    }

    /// Lets a visit that stands for itself go on after the fixes that fall into it. `rows` have distinct starts.
    pub(super) fn resume_visits(self, rows: &mut Vec<RawVisit>) {
        let (mut resumed, mut open) = (Vec::new(), None::<RawVisit>);
        for (index, &row) in rows.iter().enumerate().filter(|_| !self.has_ends) {
            let start = row.start.saturating_add(self.dwell);
            if row.start < row.end {
                open = Some(row);
            } else if let Some(visit) = open.filter(|visit| row.start < visit.end) {
                let is_free = start < visit.end && rows.get(index + 1).is_none_or(|next| start < next.start);
                resumed.extend(is_free.then_some(RawVisit { start, ..visit }));
            }
        }
        rows.append(&mut resumed);
        rows.sort_by_key(|row| row.start);
    }

    /// The row that a visit implies, given when its second row starts.
    fn first_row(self, visit: RawVisit, second: Option<i64>) -> RawVisit {
        RawVisit { end: if self.has_ends { second.unwrap_or(visit.end) } else { visit.start }, ..visit }
    }
}

/// Takes the leading items that start before `time`.
pub(super) fn take_before<'a, T>(items: &mut &'a [T], time: i64, start: impl Fn(&T) -> i64) -> &'a [T] {
    let (taken, rest) = items.split_at(items.iter().take_while(|item| start(item) < time).count());
    *items = rest;
    taken
}
