//! One id's trips along roads, from its new fixes and those that are stored.
//!
//! A fix tells its road only together with those around it. So all are kept as marks, and new ones are matched after
//! the last that are stored. That may also mend the end of the stored path, which had no later fixes to go by.

use std::borrow::Cow;
use std::num::NonZeroU64;

use super::Trip;
use super::continuation::{Before, Tail};
use super::make::{Maker, in_real_time, out_of_order};
use super::recent::{join, resume};
use crate::import::group::Row;
use crate::import::locate::{Fate, Roads};
use crate::import::options::Split;
use crate::import::report::{Matching, Problem, Skip};
use crate::space::Grid;
use crate::trajectory_buf::{Mark, RawVisit, TrajectoryBuf};

const COARSE_TICKS: &str =
    "some paths have more vertices than their fixes span ticks, and so skip some; count time in smaller ticks";

impl Maker<'_> {
    pub(super) fn follow_roads(&mut self, roads: &Roads, rows: Vec<Row>, before: &Before) -> Result<(), Problem> {
        let grid = Grid::new(roads.coordinates, 0.0);
        let fix =
            |row: Row| Mark { position: NonZeroU64::new(grid.vertex_at(row.at)), ..Mark::new(row.start, row.start) };
        let new: Vec<Mark> = rows.into_iter().map(fix).collect();
        self.made.last_start = new[new.len() - 1].start;
        match before {
            Before::Nothing => self.begin_path(roads, new),
            Before::Tail(tail) if tail.row_before(new[0].start, self.plan).is_some() => {
                self.continue_path(roads, new, tail)
            }
            Before::Tail(_) if self.plan.cutter.split == Split::Day => self.begin_path(roads, new),
            Before::Tail(tail) => Err(out_of_order(&tail.trip, tail.last.end, new[0].start, self.plan)),
            Before::Trips(stored) => self.merge_paths(roads, new, stored),
        }
    }

    fn begin_path(&mut self, roads: &Roads, mut new: Vec<Mark>) -> Result<(), Problem> {
        let visits = self.match_fixes(roads, &[], &mut new)?;
        self.cut(visits, &new, None)?;
        self.count_visits_after(i64::MIN);
        Ok(())
    }

    fn continue_path(&mut self, roads: &Roads, mut new: Vec<Mark>, tail: &Tail) -> Result<(), Problem> {
        let (clock, stored) = (self.plan.clock(), &tail.recent.visits[..]);
        let mut known = fixes_among(&tail.recent.marks);
        // Visits that were not matched have no fixes, and their last vertex stands in.
        let last_fix = tail.last.end.saturating_sub(self.plan.previous.dwell(self.plan.time_kind)).max(tail.last.start);
        if known.last().is_none_or(|fix| fix.start < last_fix) {
            let position =
                tail.recent.position.and_then(|position| Grid::new(roads.coordinates, 0.0).vertex(position).ok());
            known = position
                .map(|at| Mark { position: NonZeroU64::new(at), ..Mark::new(last_fix, last_fix) })
                .into_iter()
                .collect();
        }
        self.made.tally.continues |=
            known.last().is_some_and(|last| new[0].start.saturating_sub(last.start) <= clock.max_gap);
        let visits = self.match_fixes(roads, &known, &mut new)?;

        let is_all = tail.recent.is_whole && known.first().is_some_and(|first| first.start <= stored[0].start);
        let joined = join(stored, &visits, clock);
        let replaces = joined.is_none() && is_all && visits.first().is_some_and(|first| first.start < tail.last.end);
        let (visits, marks) = match joined {
            Some(joined) => (joined, new),
            None if replaces => (visits, [known, new].concat()),
            None => (resume(stored[stored.len() - 1], &visits, clock), new),
        };
        self.cut(visits, &marks, Some((&tail.trip, tail.origin)))?;
        self.made.trips.iter_mut().filter(|trip| trip.id == tail.trip).for_each(|trip| trip.replaces = replaces);
        self.made.stored_until = Some(tail.last.end);
        self.count_visits_after(tail.last.end);
        Ok(())
    }

    fn merge_paths(&mut self, roads: &Roads, mut new: Vec<Mark>, stored: &[Trip]) -> Result<(), Problem> {
        let whole = in_real_time(stored).map_err(|problem| self.blame(problem))?;
        let (known, first_start) = (fixes_among(whole.marks()), new[0].start);
        let mut again: TrajectoryBuf = self.match_fixes(roads, &known, &mut new)?.into_iter().collect();
        again.add_marks(whole.marks().iter().copied().chain(new));
        // What a program has written, or an import that did not match, has no fixes to be made from again.
        let max_gap = self.plan.holding.max_gap;
        let others: TrajectoryBuf =
            whole.raw_visits().filter(|visit| !is_among(visit.start, &known, max_gap)).collect();
        let visits = again.overlaid(&others).raw_visits().collect();
        self.replace_trips(stored, visits, again.marks(), whole.span().start <= first_start)
    }

    /// Matches the `new` fixes among those that are `known`, and counts what becomes of them. Drops the new ones
    /// that need not be stored.
    fn match_fixes(&mut self, roads: &Roads, known: &[Mark], new: &mut Vec<Mark>) -> Result<Vec<RawVisit>, Problem> {
        let has = |marks: &[Mark], time: i64| marks.binary_search_by_key(&time, |mark| mark.start).is_ok();
        let count = new.len();
        new.dedup_by_key(|fix| fix.start);
        new.retain(|fix| !has(known, fix.start));
        self.skip(Skip::SameTime, count - new.len())?;
        let mut all = Cow::Borrowed(&new[..]);
        if !known.is_empty() {
            all = [known, new].concat().into();
            all.to_mut().sort_by_key(|fix| fix.start);
        }
        let position = |fix: &Mark| roads.coordinates.position(fix.position.map_or(0, NonZeroU64::get));
        let matched = roads.follow(all.iter().map(|fix| (fix.start, position(fix))), self.plan.clock());

        let (mut moved, mut usable) = (Vec::with_capacity(new.len()), 0);
        for (fix, &fate) in all.iter().zip(&matched.fates).filter(|(fix, _)| !has(known, fix.start)) {
            roads
                .count(position(fix), fate, &mut self.made.tally, self.strict)
                .map_err(|problem| self.blame(problem))?;
            usable += usize::from(fate != Fate::Outside);
            if let Fate::Moved(distance) = fate {
                moved.push(distance);
                self.made.tally.cover((fix.start, fix.start.saturating_add(self.plan.holding.dwell)));
            }
        }
        let breaks = matched.breaks.iter().filter(|&&time| has(new, time)).count();
        self.made.tally.notes.extend((matched.left_out > 0).then(|| COARSE_TICKS.to_owned()));
        self.made.tally.matching = (usable > 0).then(|| Matching::of_one(self.id, usable, moved.into_iter(), breaks));
        let rows: Vec<_> = all.iter().map(|fix| RawVisit { vertex: 0, start: fix.start, end: fix.end }).collect();
        self.note_strays(&rows, |time| has(new, time));
        // Of the fixes outside the box, later imports need only as many as make a break.
        let outside = (0..all.len()).filter(|&index| matched.fates[..=index].ends_with(&[Fate::Outside; 3]));
        let needless: Vec<Mark> = outside.map(|index| all[index]).collect();
        new.retain(|fix| !has(&needless, fix.start));
        Ok(matched.visits)
    }
}

fn fixes_among(marks: &[Mark]) -> Vec<Mark> {
    marks.iter().copied().filter(|mark| mark.position.is_some()).collect()
}

/// Whether a time is that of a fix, or lies between two with no gap.
fn is_among(time: i64, fixes: &[Mark], max_gap: i64) -> bool {
    let (earlier, later) = fixes.split_at(fixes.partition_point(|fix| fix.start <= time));
    let reaches_next = |last: &Mark| later.first().is_some_and(|next| next.start.saturating_sub(last.start) <= max_gap);
    earlier.last().is_some_and(|last| last.start == time || reaches_next(last))
}
