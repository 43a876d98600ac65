//! What became of the rows.

use std::collections::BTreeSet;

use super::Matching;
use super::problem::Problem;
use crate::import::locate::Bounds;

/// Why a row is left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::import) enum Skip {
    Bad,
    Hidden,
    Outlier,
    Backwards,
    NoId,
    NoTime,
    NoPlace,
    NoCoordinates,
    EmptyPolyline,
    AtZero,
    Impossible,
    OutsideBox,
    TooFar,
    OffRoad,
    Wild,
    Repeated,
    SameTime,
}

/// In the order of [`Skip`].
const REASONS: [&str; 17] = [
    "cannot be parsed",
    "marked as not visible",
    "marked as an outlier or as invalid",
    "ends before it starts",
    "no id",
    "no time",
    "no place",
    "no coordinates",
    "empty polyline",
    "at 0,0",
    "impossible coordinates",
    "outside the bounding box",
    "too far from any vertex",
    "off the roads",
    "wild: far from the path before and after",
    "repeated",
    "same id and time as another row",
];

/// The error that `--strict` makes of a repair.
pub(in crate::import) fn refused(repair: &str) -> Problem {
    Problem::new(format!("--strict allows no repair: {repair}")).beyond_row()
}

/// One thread's counts, or the sum of all.
#[derive(Clone, Debug, Default)]
pub(in crate::import) struct Tally {
    pub read: u64,
    skipped: [u64; REASONS.len()],
    /// Rows whose impossible coordinates would be possible the other way round.
    pub swappable: u64,
    /// Visits that start before the one before them ends.
    pub overlapping: u64,
    pub zero_length: u64,
    pub trajectories: u64,
    pub visits: u64,
    /// Stored visits that are replaced.
    pub removed: u64,
    /// How many trajectories have a stray time, and the id and the time of the one that sorts first.
    pub strays: Option<(u64, (String, i64))>,
    /// The time and the id of the earliest and the latest trajectory of one row, and the times of all others.
    pub lone: Option<[(i64, String); 2]>,
    pub usual_times: Option<(i64, i64)>,
    /// The farthest that a planar fix was moved beyond the resolution, for want of digits.
    pub rounding: f64,
    pub span: Option<(i64, i64)>,
    pub bounds: Bounds,
    /// The box around the fixes that lie off the map or outside the given box, and that one.
    pub missed: Option<(Bounds, [f64; 4])>,
    pub matching: Option<Matching>,
    /// Whether fixes follow on stored ones, and so are kept even if none is on a road.
    pub continues: bool,
    pub files: u64,
    /// How many files have no rows, and the one whose name sorts first.
    pub empty_files: Option<(u64, String)>,
    /// How many files of folders were read and hold no data, and why for the one whose name sorts first.
    pub passed_over: Option<(u64, String)>,
    /// Rows at whose time the same id is somewhere else too.
    pub clashing: u64,
    /// If the id or the time is a guess, what to say should most rows clash.
    pub doubt: Option<String>,
    /// Whether any file had columns for options to name.
    pub has_columns: bool,
    /// The earliest bad row's file and line, and its message.
    pub first_bad: Option<((String, u64), String)>,
    pub columns: BTreeSet<String>,
    /// The names of the columns that hold the id, with commas between; of several files, those that sort first.
    pub id_columns: Option<String>,
    pub notes: BTreeSet<String>,
}

impl Tally {
    /// Counts skipped rows, unless the import is strict.
    pub fn skip(&mut self, reason: Skip, rows: usize, strict: bool) -> Result<(), Problem> {
        // The box is the user's own wish.
        if strict && rows > 0 && reason != Skip::OutsideBox {
            return Err(refused(&format!("a row would be skipped ({})", REASONS[reason as usize])));
        }
        self.skipped[reason as usize] += rows as u64;
        Ok(())
    }

    pub fn count(&self, reason: Skip) -> u64 {
        self.skipped[reason as usize]
    }

    /// Each reason that occurred, with its count.
    pub fn skipped(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        REASONS.into_iter().zip(self.skipped).filter(|&(_, rows)| rows > 0)
    }

    pub fn kept(&self) -> u64 {
        self.read.saturating_sub(self.skipped.iter().sum())
    }

    pub fn cover(&mut self, times: (i64, i64)) {
        self.span = Some(self.span.map_or(times, |span| widest(span, times)));
    }

    /// Notes a fix that is of no use, in case all turn out to lie outside this box.
    pub fn miss(&mut self, position: [f64; 2], bbox: Option<[f64; 4]>) {
        if let Some(bbox) = bbox {
            self.missed.get_or_insert((Bounds::default(), bbox)).0.add(position);
        }
    }

    pub fn add_empty_files(&mut self, files: (u64, String)) {
        count_in(&mut self.empty_files, files);
    }

    pub fn pass_over(&mut self, files: (u64, String)) {
        count_in(&mut self.passed_over, files);
    }

    pub fn add(&mut self, other: Self) {
        self.clashing += other.clashing;
        self.has_columns |= other.has_columns;
        self.doubt = self.doubt.take().into_iter().chain(other.doubt).min();
        other.passed_over.into_iter().for_each(|files| self.pass_over(files));
        self.read += other.read;
        self.skipped = std::array::from_fn(|reason| self.skipped[reason] + other.skipped[reason]);
        self.swappable += other.swappable;
        self.overlapping += other.overlapping;
        self.zero_length += other.zero_length;
        self.trajectories += other.trajectories;
        self.visits += other.visits;
        self.files += other.files;
        self.removed += other.removed;
        self.rounding = self.rounding.max(other.rounding);
        self.lone = self.lone.take().into_iter().chain(other.lone).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
        self.usual_times = self.usual_times.into_iter().chain(other.usual_times).reduce(widest);
        other.strays.into_iter().for_each(|strays| count_in(&mut self.strays, strays));
        other.span.into_iter().for_each(|span| self.cover(span));
        other.empty_files.into_iter().for_each(|files| self.add_empty_files(files));
        self.bounds.merge(other.bounds);
        if let Some((fixes, bbox)) = other.missed {
            self.missed.get_or_insert((fixes, bbox)).0.merge(fixes);
        }
        other.matching.into_iter().for_each(|matching| self.matching.get_or_insert_default().add(matching));
        self.continues |= other.continues;
        self.first_bad = self.first_bad.take().into_iter().chain(other.first_bad).min();
        self.columns.extend(other.columns);
        self.id_columns = self.id_columns.take().into_iter().chain(other.id_columns).min();
        self.notes.extend(other.notes);
    }
}

fn widest(one: (i64, i64), other: (i64, i64)) -> (i64, i64) {
    (one.0.min(other.0), one.1.max(other.1))
}

/// Adds to a count of things, of which the first in order is remembered.
fn count_in<T: Ord>(total: &mut Option<(u64, T)>, (count, example): (u64, T)) {
    *total = Some(match total.take() {
        Some((before, first)) => (before + count, first.min(example)),
        None => (count, example),
    });
}
