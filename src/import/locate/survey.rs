//! A first pass over the rows, for what the defaults depend on.
//!
//! It sees distinct rows in the order of ids and times, so its samples do not depend on the order of
//! the input, nor on repeats.
//!
//! Of a large input it takes some whole ids, by their hashes. Any part of the input that has those ids therefore gives
//! the same defaults, which is how the shards on a cluster get those of one store.

use super::movement::Movement;
use super::random::Reservoir;
use crate::error::Result;
use crate::import::columns::time::SECOND;
use crate::import::group::{Group, Groups, Row};
use crate::import::report::{Reporter, Stage};
use crate::{Coordinates, TimeKind};

const STEPS: usize = 1 << 16;
/// Ids are sorted into so many buckets, by the top half of their CRC-32.
const BUCKETS: usize = 1 << 16;
/// The first buckets that have so many rows show how the data moves.
const SAMPLED_ROWS: u64 = 1 << 20;
/// At least so many buckets show the usual step, as that differs from one device to the next.
const SAMPLED_BUCKETS: usize = 16;
const REPORT_EVERY: u64 = 1 << 18;

pub(in crate::import) struct Survey {
    steps: Reservoir<i64>,
    /// A sample of the fixes that were wanted.
    pub fixes: Reservoir<[f64; 2]>,
    movement: Option<Movement>,
}

impl Survey {
    /// Fixes in the coordinates `moving` are to give a [scale](Self::scale). Up to so many `fixes` are sampled from
    /// those that it `wants`.
    pub fn new(
        groups: &Groups,
        moving: Option<Coordinates>,
        fixes: usize,
        mut wants: Option<impl FnMut(Row) -> bool>,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let mut survey =
            Self { steps: Reservoir::new(STEPS), fixes: Reservoir::new(fixes), movement: moving.map(Movement::new) };
        let (mut done, mut next_report, [last_for_moves, last_for_steps]) = (0, 0, last_buckets(groups));
        for group in groups.iter() {
            if done >= next_report {
                reporter.report(Stage::Surveying, done, Some(groups.rows))?;
                next_report = done + REPORT_EVERY;
            }
            done += group.count();
            let bucket = bucket(&group);
            if bucket > last_for_steps && wants.is_none() {
                continue;
            }
            let (rows, _) = group.unpack();
            if bucket <= last_for_steps {
                let steps = rows.array_windows().map(|[row, next]| next.start.saturating_sub(row.start));
                steps.filter(|&step| step > 0).for_each(|step| survey.steps.offer(step));
            }
            if let Some(wants) = &mut wants {
                rows.iter().filter(|&&row| wants(row)).for_each(|row| survey.fixes.offer(row.position()));
            }
            if let Some(movement) = survey.movement.as_mut().filter(|_| bucket <= last_for_moves) {
                movement.add(&rows);
            }
        }
        Ok(survey)
    }

    pub fn scale(&mut self) -> Option<f64> {
        self.movement.as_mut()?.scale()
    }

    /// Ten median steps, unless there was no step.
    pub fn max_gap(&mut self, kind: TimeKind) -> Option<i64> {
        let middle = self.steps.items.len().checked_sub(1)? / 2;
        Some(max_gap(*self.steps.items.select_nth_unstable(middle).1, kind))
    }
}

fn bucket(group: &Group) -> usize {
    crc32fast::hash(group.id.as_bytes()) as usize / BUCKETS
}

/// The last bucket that is sampled for the moves, and for the steps.
fn last_buckets(groups: &Groups) -> [usize; 2] {
    if groups.rows <= SAMPLED_ROWS {
        return [BUCKETS; 2];
    }
    let (mut rows, mut sum) = (vec![0; BUCKETS], 0);
    groups.iter().for_each(|group| rows[bucket(&group)] += group.count());
    let with_enough_rows = rows.iter().position(|&count| {
        sum += count;
        sum >= SAMPLED_ROWS
    });
    let with_enough_ids = (0..BUCKETS).filter(|&bucket| rows[bucket] > 0).nth(SAMPLED_BUCKETS - 1);
    let [for_moves, for_steps] = [with_enough_rows, with_enough_ids].map(|last| last.unwrap_or(BUCKETS));
    [for_moves, for_steps.max(for_moves)]
}

/// The largest gap for rows that are a `step` apart.
pub(in crate::import) fn max_gap(step: i64, kind: TimeKind) -> i64 {
    const HOUR: i64 = 3600 * SECOND;
    let gap = step.saturating_mul(10);
    if kind == TimeKind::Ticks { gap } else { gap.clamp(HOUR, 7 * 24 * HOUR) }
}
