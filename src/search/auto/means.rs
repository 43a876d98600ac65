//! Bounding similarities at a wide scale by where the members were on average.
//!
//! Let `x` be the difference of two coordinates in scales, so that the weight is at most `exp(−max(x, 0))`. That lies
//! under its tangent at the mean `g`, plus `(x − g)² / 2`. Over a period in which both are there throughout, the
//! tangent's slope adds nothing, so with their standard deviations `σ` and `τ`
//!
//! ```text
//! mean weight  ≤  exp(−g) + (σ + τ)² / 2
//! ```
//!
//! If one is absent for a part of it, the slope may add up to half of the other's deviation.

use super::cursors::{BandCursor, Cursors};
use crate::error::Result;
use crate::graph::{Dense, GraphFile, Table};
use crate::kernel::{greater, lesser, widely_vectorized};
use crate::search::Prepared;
use crate::segment::{AXES, BULK, Mean, Means, Moments, Period};
use crate::trajectory_buf::{GAP, RawVisit, intersection, ticks};

/// Means are read if the scale is at least this part of the width of the data's bulk.
const WIDE: f32 = 0.5;

/// How far a difference of means may be off: half a step by rounding, and a little by that of the distances.
const MARGIN: f32 = 0.53;

/// The table, if any band has means that suit the query's scale.
pub(super) fn suit<'a>(graph: &'a GraphFile, cursors: &Cursors, query: &Prepared) -> Option<&'a Dense> {
    let Table::Dense(table) = graph.table() else { return None };
    cursors.bands.iter().any(|cursor| wide_means(cursor, query).is_some()).then_some(table)
}

fn wide_means<'a>(cursor: &BandCursor<'a>, query: &Prepared) -> Option<&'a Means> {
    cursor
        .means
        .filter(|means| means.landmarks.is_sound() && query.scale >= f64::from(WIDE * BULK * means.landmarks.step))
}

/// Sets `limits` to what the sums of a cursor's members cannot exceed, in ticks. Returns how many means that took.
pub(super) fn bound(table: &Dense, cursor: &BandCursor, query: &Prepared, limits: &mut [f32]) -> Result<u64> {
    let Some(means) = wide_means(cursor, query) else {
        limits.fill(f32::INFINITY);
        return Ok(0);
    };
    let (periods, coordinates) = (means.periods(cursor.band, &cursor.window)?, means.landmarks.coordinates(table)?);
    let (trajectory, step) = (&query.trajectory, (f64::from(means.landmarks.step) / query.scale) as f32);
    limits.fill(if periods.is_empty() { f32::INFINITY } else { 0.0 });
    for period in &periods {
        let (span, mut ours) = (intersection(&period.span, &cursor.window), Moments::default());
        for at in trajectory.step_at(span.start)..trajectory.steps() {
            let whole = RawVisit {
                vertex: trajectory.vertices()[at],
                start: trajectory.start_of(at),
                end: trajectory.ends()[at],
            };
            let Some(visit) = whole.during(&span) else { break };
            if visit.vertex != GAP {
                ours.add(coordinates(visit.vertex), visit.end.abs_diff(visit.start));
            }
        }
        let (first, end) = (period.members.start.max(cursor.members.start), period.members.end.min(cursor.members.end));
        if ours.ticks > 0 && first < end {
            let limits = &mut limits[first - cursor.members.start..end - cursor.members.start];
            add_period(period, first - period.members.start, &ours, step, limits);
        }
    }
    let rounded_up = 1.0 + (16 + periods.len()) as f32 * f32::EPSILON;
    for limit in limits {
        *limit *= rounded_up;
    }
    Ok(periods.iter().map(|period| period.members.len() as u64).sum())
}

/// Adds a period to the limits of its members, less the first `skipped`. A step is so many scales.
fn add_period(period: &Period, skipped: usize, ours: &Moments, step: f32, limits: &mut [f32]) {
    let (ours, whole) = (ours.mean(ticks(&period.span)), ticks(&period.span) as f32);
    let [low, high] = period.columns.map(|column| &column[skipped..]);
    widely_vectorized(
        #[inline(always)]
        move || {
            for ((limit, &low), &high) in limits.iter_mut().zip(low).zip(high) {
                let (theirs, mut apart) = (Mean::unpack([low, high]), MARGIN);
                for axis in 0..AXES {
                    apart = greater((theirs.coordinates[axis] - ours.coordinates[axis]).abs(), apart);
                }
                let (g, share) = ((apart - MARGIN) * step, lesser(theirs.presence, ours.presence));
                let deviation = (theirs.spread + ours.spread) * step;
                let sloping = if ours.is_throughout { 0.0 } else { theirs.spread }
                    + if theirs.is_throughout { 0.0 } else { ours.spread };
                // The first terms of the series of `exp(g)`.
                let growth = 1.0 + g * (1.0 + g * (0.5 + g * (1.0 / 6.0)));
                *limit += whole * lesser(share / growth + 0.5 * (deviation * deviation + sloping * step), share);
            }
        },
    );
}
