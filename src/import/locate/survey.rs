//! A first pass over the rows, for what the defaults depend on.
//!
//! It sees distinct rows in the order of ids and times, so its samples do not depend on the order of
//! the input, nor on repeats.

use super::movement::Movement;
use super::random::Reservoir;
use crate::error::Result;
use crate::import::columns::time::SECOND;
use crate::import::group::{Groups, Row};
use crate::import::report::{Reporter, Stage};
use crate::{Coordinates, TimeKind};

const STEPS: usize = 1 << 16;
/// About how many rows show how the data moves.
const MOVES: u64 = 1 << 20;
const REPORT_EVERY: u64 = 1 << 18;

pub(in crate::import) struct Survey {
    steps: Reservoir<i64>,
    /// A sample of the fixes that were wanted.
    pub fixes: Reservoir<[f64; 2]>,
    movement: Option<Movement>,
}

impl Survey {
    /// Fixes in the coordinates `moving` are to give a [scale](Self::scale).
    pub fn new(
        groups: &Groups,
        moving: Option<Coordinates>,
        fixes: usize,
        mut wants: impl FnMut(Row) -> bool,
        reporter: &mut Reporter,
    ) -> Result<Self> {
        let mut survey =
            Self { steps: Reservoir::new(STEPS), fixes: Reservoir::new(fixes), movement: moving.map(Movement::new) };
        let (mut done, mut next_report, mut moves) = (0, 0, 0);
        for group in groups.iter() {
            if done >= next_report {
                reporter.report(Stage::Surveying, done, Some(groups.rows))?;
                next_report = done + REPORT_EVERY;
            }
            let (rows, repeats) = group.unpack();
            let steps = rows.array_windows().map(|[row, next]| next.start.saturating_sub(row.start));
            steps.filter(|&step| step > 0).for_each(|step| survey.steps.offer(step));
            rows.iter().filter(|&&row| wants(row)).for_each(|row| survey.fixes.offer(row.position()));
            if let Some(movement) = survey.movement.as_mut().filter(|_| moves * groups.rows.div_ceil(MOVES) <= done) {
                movement.add(&rows);
                moves += rows.len() as u64;
            }
            done += (rows.len() + repeats) as u64;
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

/// The largest gap for rows that are a `step` apart.
pub(in crate::import) fn max_gap(step: i64, kind: TimeKind) -> i64 {
    const HOUR: i64 = 3600 * SECOND;
    let gap = step.saturating_mul(10);
    if kind == TimeKind::Ticks { gap } else { gap.clamp(HOUR, 7 * 24 * HOUR) }
}
