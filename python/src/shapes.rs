//! Trajectories as geometry: a line for each, or their points.

use std::sync::Arc;

use arrow_array::LargeBinaryArray;
use trajdb::command::Path;
use trajdb::{Result, Snapshot, Trajectory};

use crate::output::{Batch, batch, floats, texts, times};
use crate::query::{Window, bounds};
use crate::runner::Caller;

/// WKB's numbers for the two kinds of lines.
const LINE_STRING: u32 = 2;
const MULTI_LINE_STRING: u32 = 5;

/// `trajectory, start, end, geometry`, the last as WKB. A trajectory without a visit in the window has no row.
pub fn lines(snapshot: &Snapshot, ids: &[String], window: Window, caller: &Caller) -> Result<Batch> {
    let mut rows = Vec::new();
    for_each(snapshot, ids, window, caller, |id, trajectory| {
        let path = Path::of(snapshot.graph(), trajectory.visits().map(|visit| (visit.vertex, visit.start..visit.end)))?;
        rows.push((id, trajectory.span(), wkb(&path.lines)));
        Ok(())
    })?;
    Ok(batch([
        ("trajectory", texts(rows.iter().map(|(id, ..)| *id))),
        ("start", times(rows.iter().map(|(_, span, _)| span.start), snapshot.time_kind())),
        ("end", times(rows.iter().map(|(_, span, _)| span.end), snapshot.time_kind())),
        ("geometry", Arc::new(rows.iter().map(|(.., line)| line.as_ref()).collect::<LargeBinaryArray>())),
    ]))
}

/// `trajectory, time, x, y`: where each visit starts, and where one ends that no other follows at once.
pub fn points(snapshot: &Snapshot, ids: &[String], window: Window, caller: &Caller) -> Result<Batch> {
    let mut rows = Vec::new();
    for_each(snapshot, ids, window, caller, |id, trajectory| {
        let mut visits = trajectory.positions()?.peekable();
        while let Some((position, time)) = visits.next() {
            rows.push((id, time.start, position));
            rows.extend(
                visits.peek().is_none_or(|(_, next)| time.end < next.start).then_some((id, time.end, position)),
            );
        }
        Ok(())
    })?;
    Ok(batch([
        ("trajectory", texts(rows.iter().map(|(id, ..)| *id))),
        ("time", times(rows.iter().map(|&(_, time, _)| time), snapshot.time_kind())),
        ("x", floats(rows.iter().map(|&(.., (x, _))| x))),
        ("y", floats(rows.iter().map(|&(.., (_, y))| y))),
    ]))
}

fn for_each<'i>(
    snapshot: &Snapshot,
    ids: &'i [String],
    window: Window,
    caller: &Caller,
    mut each: impl FnMut(&'i str, &Trajectory) -> Result<()>,
) -> Result<()> {
    caller.progress.of("reading", ids.len(), ids.iter()).take_while(|_| !caller.cancel.is_cancelled()).try_for_each(
        |id| {
            // A clone lets go of the names of these positions.
            snapshot.clone().get_during(id, bounds(window))?.map_or(Ok(()), |trajectory| each(id, &trajectory))
        },
    )
}

fn wkb(lines: &[Vec<(f64, f64)>]) -> Option<Vec<u8>> {
    let head = |kind: u32, count: usize| {
        let count = u32::try_from(count).expect("a trajectory has fewer than 2^32 visits");
        [&[1][..], &kind.to_le_bytes(), &count.to_le_bytes()].concat()
    };
    let mut bytes = if lines.len() > 1 { head(MULTI_LINE_STRING, lines.len()) } else { Vec::new() };
    for line in lines {
        // A line needs two points, so a stay is a line of no length.
        let points = line.repeat(if line.len() == 1 { 2 } else { 1 });
        bytes.extend(head(LINE_STRING, points.len()));
        bytes.extend(points.into_iter().flat_map(|(x, y)| [x, y]).flat_map(f64::to_le_bytes));
    }
    (!bytes.is_empty()).then_some(bytes)
}
