//! How long each row holds.

use crate::import::group::Names;
use crate::track::Stay;

#[derive(Clone, Copy)]
pub(in crate::import) struct Holding {
    /// Whether rows are visits. If not, each holds until the next.
    pub has_ends: bool,
    pub max_gap: i64,
    pub dwell: i64,
}

/// Of rows that start at one time, keeps the longest, and then the one whose vertex's name sorts
/// first. Returns how many went.
pub(super) fn keep_one_per_start(rows: &mut Vec<Stay>, names: &Names) -> usize {
    let all = rows.len();
    rows.dedup_by(|later, kept| {
        let is_rival = later.start == kept.start;
        if is_rival && (later.end, names.get(kept.vertex)) > (kept.end, names.get(later.vertex)) {
            *kept = *later;
        }
        is_rival
    });
    all - rows.len()
}

impl Holding {
    /// Turns rows with distinct starts, in order, into visits that are not empty and do not overlap.
    pub(super) fn apply(self, rows: &mut Vec<Stay>) {
        for index in 0..rows.len() {
            let Stay { start, end, .. } = rows[index];
            let next =
                rows.get(index + 1).map(|next| next.start).filter(|&next| next.saturating_sub(start) <= self.max_gap);
            rows[index].end = match next {
                _ if start < end => end,
                Some(next) if !self.has_ends => next,
                _ => start.saturating_add(self.dwell),
            };
        }
        rows.dedup_by(|later, kept| {
            let joins = later.vertex == kept.vertex && later.start <= kept.end;
            kept.end = if joins { kept.end.max(later.end) } else { kept.end.min(later.start) };
            joins
        });
    }
}
