//! Trips that wait, within the memory budget, until their graph is known.

use super::Trip;
use crate::import::group::{Group, GroupWriter, Row};
use crate::trajectory_buf::{Mark, RawVisit};

/// What a row stands for, as the second number of its place. The first is a visit's vertex.
const VISIT: i64 = 0;
const MARK: i64 = 1;
const REPLACES: i64 = 2;

impl Trip {
    pub(super) fn pack(&self, into: &mut GroupWriter) {
        if self.replaces {
            into.push(&self.id, Row { at: [0, REPLACES], ..Row::default() });
        }
        for &RawVisit { vertex, start, end } in &self.visits {
            into.push(&self.id, Row { start, end, at: [vertex.cast_signed(), VISIT] });
        }
        for &Mark { start, end, .. } in &self.marks {
            into.push(&self.id, Row { start, end, at: [0, MARK] });
        }
    }

    /// The trip again, but for its origin; and the number of its rows.
    pub(super) fn unpack(group: &Group) -> (Self, usize) {
        let (mut trip, (rows, _)) = (Self::new(group.id.to_string(), Vec::new(), 0), group.unpack());
        for &Row { start, end, at: [vertex, kind] } in &rows {
            match kind {
                VISIT => trip.visits.push(RawVisit { vertex: vertex.cast_unsigned(), start, end }),
                MARK => trip.marks.push(Mark::new(start, end)),
                _ => trip.replaces = true,
            }
        }
        (trip, rows.len())
    }
}
