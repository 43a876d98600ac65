//! Times that lie far from all others of their trajectory, as when a receiver starts without a clock.
//!
//! Such a row is kept, as it may be true. But it stretches the window that a search by that id compares.

use crate::TimeKind;
use crate::import::columns::time::SECOND;
use crate::import::report::Tally;
use crate::trajectory_buf::RawVisit;

const DAY: u64 = 24 * 3600 * SECOND as u64;
const YEAR: u64 = 365 * DAY;
/// More rows than this at one time are a part of the trajectory.
const MOST_STRAYS: usize = 10;

/// Counts an id as astray too if it has one row, and that lies far from the rows of all that have more.
pub(super) fn note_lone_strays(tally: &mut Tally, kind: TimeKind) {
    let Some((lone, (first, last))) = tally.lone.take().zip(tally.usual_times) else { return };
    let is_far = |&(time, _): &(i64, String)| time.abs_diff(time.clamp(first, last)) > 10 * YEAR;
    if let Some((time, id)) = lone.into_iter().find(is_far).filter(|_| kind == TimeKind::Timestamps) {
        tally.strays.get_or_insert((1, (id, time)));
    }
}

/// The stray times of rows that are in time order: at most the first and the last.
pub(super) fn stray_times(rows: &[RawVisit], kind: TimeKind) -> impl Iterator<Item = i64> {
    let (len, most) = (rows.len(), (rows.len() / 10).clamp(1, MOST_STRAYS));
    let between = move |first: usize, last: usize| rows[last].start.abs_diff(rows[first].start);
    let is_far = move |gap: u64, rest: u64| match kind {
        TimeKind::Ticks => rest > 0 && gap / 1000 > rest,
        TimeKind::Timestamps if len == 2 => gap > 10 * YEAR,
        TimeKind::Timestamps => {
            (gap > 7 * DAY && gap / 100 > rest) || (gap > YEAR && gap / 10 > rest) || (gap > 10 * YEAR && gap > rest)
        }
    };
    // The rest is measured without its other end, which may be astray too.
    let other = if len > 2 * most + 1 { most } else { 0 };
    let strays = move || (1..=most).filter(move |_| len > 1);
    let first = strays().any(|count| is_far(between(count - 1, count), between(count, len - 1 - other)));
    let last = strays().any(|count| is_far(between(len - 1 - count, len - count), between(other, len - 1 - count)));
    // Of two rows, one that is earlier than GPS is the stray one, and otherwise the later.
    let is_early = len == 2 && rows[0].start < (11 * YEAR).cast_signed();
    let ends =
        [(first && (len > 2 || is_early)).then(|| rows[0].start), (last && !is_early).then(|| rows[len - 1].start)];
    ends.into_iter().flatten()
}
