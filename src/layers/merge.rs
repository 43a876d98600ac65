//! Merging neighbouring layers into one segment, or into a few that follow each other in time.

use std::ops::Range;

use super::{Layer, Piece, StoredTrajectory, Walk};
use crate::disk::{Scratch, Spool};
use crate::error::{Error, Result};
use crate::graph::VertexSet;
use crate::segment::{Indices, Link, SegmentWriter};
use crate::trajectory_buf::{ALWAYS, TrajectoryBuf};

/// About how many steps are looked at to place the cuts.
const SAMPLE: u64 = 4096;

pub(crate) struct Merge<'a> {
    pub inputs: &'a [Layer],
    /// The layers before them, unless those are not known yet. All tombstones stay then.
    pub older: Option<&'a [Layer]>,
    /// Layers after them, which are sure to last. What they have deleted or replaced is left out.
    pub newer: &'a [Layer],
    pub vertices: VertexSet,
    pub indices: Option<Indices<'a>>,
    pub scratch: &'a Scratch,
}

impl Merge<'_> {
    pub fn write_one(&self, out: Spool) -> Result<Spool> {
        Ok(self.write(vec![out])?.remove(0))
    }

    /// Writes segments that mean what the inputs do, with each trajectory's pieces joined and all that is dead
    /// left out. Each has about as many visits, and later ones than the last. The heap holds one trajectory at a time.
    pub fn write(&self, outs: Vec<Spool>) -> Result<Vec<Spool>> {
        let periods = self.periods(outs.len())?;
        let writer = |out| SegmentWriter::new(out, self.scratch, self.indices);
        let mut writers = outs.into_iter().map(writer).collect::<Result<Vec<_>>>()?;
        let (mut walk, mut trajectory) = (Walk::new(self.inputs), TrajectoryBuf::default());
        while let Some((id, pieces)) = walk.pieces()? {
            // Damage to a newer layer must not stop this merge, and to keep a dead piece does no harm.
            if pieces[pieces.len() - 1].is_shadowed_by(self.newer, id).unwrap_or(false) {
                continue;
            }
            let links_hold = pieces
                .iter()
                .try_fold(true, |all, piece| piece.link().map(|link| all && link.is_some_and(|link| !link.shadows())));
            let stored = StoredTrajectory::new(id, pieces)?;
            stored.read_whole(&mut trajectory, self.vertices)?;
            let link = match self.older {
                None => Link::SHADOWING,
                Some(_) if matches!(links_hold, Ok(true)) => inherited_link(&stored)?,
                Some(older) => looked_up_link(older, &stored, &trajectory)?,
            };
            if let [only] = &mut writers[..] {
                (!trajectory.is_empty() || link.shadows())
                    .then(|| only.push(id, stored.key, &trajectory, link))
                    .transpose()?;
            } else {
                push_by_period(&mut writers, &periods, &stored, &trajectory, link)?;
            }
        }
        writers.into_iter().map(|writer| writer.finish()?.finish()).collect()
    }

    /// So many periods that make up all time, each with about as many of the steps. Some may be empty.
    fn periods(&self, count: usize) -> Result<Vec<Range<i64>>> {
        let visits: u64 = self.inputs.iter().map(|layer| layer.segment.summary().visits).fold(0, u64::saturating_add);
        let (stride, mut skip, mut times) = (visits / SAMPLE + 1, 0, Vec::new());
        for Layer { segment, floor, .. } in self.inputs.iter().filter(|_| count > 1) {
            for index in 0..segment.len() {
                let record = segment.record(index)?;
                for step in (skip..record.steps.into()).step_by(stride as usize) {
                    let start = segment.checked_steps(&record, step..step + 1, self.vertices)?.span.start;
                    times.extend((start >= *floor).then_some(start));
                }
                skip = (skip + stride - u64::from(record.steps) % stride) % stride;
            }
        }
        times.sort_unstable();
        let cut = |at: usize| {
            if at == 0 { i64::MIN } else { times.get(at * times.len() / count).copied().unwrap_or(i64::MAX) }
        };
        Ok((0..count).map(|at| cut(at)..cut(at + 1)).collect())
    }
}

/// The link of the first live piece, unless the floor has done away with the piece before it.
fn inherited_link(stored: &StoredTrajectory) -> Result<Link> {
    let Some(first) = stored.pieces.first() else { return Ok(Link::default()) };
    Ok(first.link()?.filter(|&link| !first.is_cut(link)).unwrap_or_default())
}

fn looked_up_link(older: &[Layer], stored: &StoredTrajectory, trajectory: &TrajectoryBuf) -> Result<Link> {
    let start = trajectory.span().start;
    let link = |before: Piece| match trajectory.vertices().first().filter(|_| before.record.key == stored.key) {
        Some(&vertex) => Ok(Link::continuing(
            before.record.end,
            start,
            before.record.end == start && before.last_vertex()? == vertex,
        )),
        None => Ok(Link::SHADOWING),
    };
    let mut found = older.iter().rev().filter_map(|layer| layer.find(stored.id).transpose());
    match found.find(|found| found.as_ref().map_or(true, Piece::is_live)).map(|before| link(before?)) {
        // Damage to an older layer must not stop this merge.
        Some(Err(Error::Corrupt { .. })) => Ok(Link::unknown(start)),
        link => link.unwrap_or(Ok(Link::default())),
    }
}

fn push_by_period(
    writers: &mut [SegmentWriter],
    periods: &[Range<i64>],
    stored: &StoredTrajectory,
    trajectory: &TrajectoryBuf,
    link: Link,
) -> Result<()> {
    if trajectory.is_empty() && link.shadows() {
        return writers[0].push(stored.id, stored.key, trajectory, link);
    }
    let mut last: Option<(i64, u64)> = None;
    for (writer, period) in writers.iter_mut().zip(periods) {
        let mut piece = trajectory.during(period);
        let Some(&vertex) = piece.vertices().first() else { continue };
        let Range { start, end } = piece.span();
        // Marks need not lie within their piece, so each takes all since the last.
        let since =
            last.map_or(ALWAYS.start, |(end, _)| end)..if end == trajectory.span().end { ALWAYS.end } else { end };
        piece.set_marks(trajectory.marks().iter().copied().filter(|mark| since.contains(&mark.start)));
        let link = last.map_or(link, |last| Link::continuing(last.0, start, last == (start, vertex)));
        writer.push(stored.id, stored.key, &piece, link)?;
        last = Some((end, piece.vertices()[piece.steps() - 1]));
    }
    Ok(())
}
