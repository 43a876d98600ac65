//! One trajectory, put together from its pieces in the layers.

use std::ops::Range;

use super::{Layer, Piece, Walk};
use crate::error::Result;
use crate::graph::VertexSet;
use crate::trajectory_buf::{ALWAYS, GAP, RawVisit, TrajectoryBuf, intersection};

/// What the layers hold under one id.
#[derive(Clone)]
pub(crate) struct StoredTrajectory<'a> {
    pub id: &'a str,
    pub key: u64,
    /// In time order. None if the trajectory is deleted, or dropped in full.
    pub pieces: Vec<Piece<'a>>,
}

impl<'a> StoredTrajectory<'a> {
    /// Keeps the live ones of an id's pieces, of which there is at least one, oldest first.
    pub(super) fn new(id: &'a str, mut pieces: Vec<Piece<'a>>) -> Result<Self> {
        let newest = pieces[pieces.len() - 1];
        let key = newest.record.key;
        pieces.retain(|piece| newest.is_live() && piece.record.key == key && piece.is_live());
        match pieces.array_windows().find(|[before, after]| after.span().start < before.span().end) {
            Some([_, after]) => {
                Err(after.layer.segment.corrupt_pieces("a piece starts before the last one of its trajectory ends"))
            }
            None => Ok(Self { id, key, pieces }),
        }
    }

    /// The live trajectory of this id, if there is one.
    pub fn find(layers: &'a [Layer], id: &str) -> Result<Option<Self>> {
        let pieces = Piece::all_of(layers, id)?;
        let Some(any) = pieces.first() else { return Ok(None) };
        Ok(Some(Self::new(any.layer.segment.id(any.index)?, pieces)?).filter(Self::is_live))
    }

    /// The live trajectory that a piece belongs to, unless a later layer has done away with it.
    pub fn owning(layers: &'a [Layer], piece: Piece<'a>) -> Result<Option<Self>> {
        let id = piece.layer.segment.id(piece.index)?;
        let found = if layers.len() == 1 { Some(Self::new(id, vec![piece])?) } else { Self::find(layers, id)? };
        Ok(found.filter(|stored| stored.is_live() && stored.key == piece.record.key))
    }

    /// As [`owning`](Self::owning) for a piece of the layer at `depth`, but it may lack the pieces that are outside
    /// `window`. It asks only the layers that can have a say, so its cost does not grow with the store.
    pub fn owning_during(layers: &'a [Layer], depth: usize, index: u32, window: &Range<i64>) -> Result<Option<Self>> {
        let piece = layers[depth].piece(index)?;
        let id = piece.layer.segment.id(index)?;
        if piece.is_shadowed_by(&layers[depth + 1..], id)? {
            return Ok(None);
        }
        let is_first = piece.link()?.is_some_and(|link| link.previous_end(&piece.record).is_none());
        let mut pieces = Vec::new();
        for (at, layer) in layers.iter().enumerate().skip(if is_first { depth } else { 0 }) {
            let has_only_first_pieces = layer.segment.links().is_some_and(|links| links.totals.continuing == 0);
            if at == depth {
                pieces.push(piece);
            } else if !(intersection(&layer.span(), window).is_empty() || at > depth && has_only_first_pieces) {
                pieces.extend(layer.find(id)?.filter(|other| other.record.key == piece.record.key));
            }
        }
        Ok(Some(Self::new(id, pieces)?).filter(Self::is_live))
    }

    /// Every live trajectory, in the order of their ids.
    pub fn all(layers: &'a [Layer]) -> impl Iterator<Item = Result<Self>> + use<'a> {
        Walk::new(layers).filter(|found| found.as_ref().map_or(true, Self::is_live))
    }

    pub fn is_live(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// From the first piece's start, or the floor, to the last one's end.
    pub fn span(&self) -> Range<i64> {
        self.pieces.first().zip(self.pieces.last()).map_or(0..0, |(first, last)| first.span().start..last.span().end)
    }

    /// When the first visit starts. Where the past was dropped in the middle of a gap, that is after the floor.
    pub fn first_tick(&self) -> Result<i64> {
        let Some(first) = self.pieces.first().filter(|first| !first.is_whole()) else { return Ok(self.span().start) };
        let step = first.step_at(first.span().start, VertexSet::Unchecked)?;
        Ok(if step.vertex == GAP { step.end } else { step.start })
    }

    /// Copies the visits within `window` into `trajectory`, with the pieces joined.
    pub fn read_into(&self, trajectory: &mut TrajectoryBuf, window: &Range<i64>, vertices: VertexSet) -> Result<()> {
        trajectory.clear();
        self.pieces.iter().try_for_each(|piece| {
            piece.layer.segment.for_each_checked(&piece.during(window)?, vertices, |visit| trajectory.push(visit))
        })
    }

    /// Copies all of it into `trajectory`, with its marks.
    pub fn read_whole(&self, trajectory: &mut TrajectoryBuf, vertices: VertexSet) -> Result<()> {
        self.read_since(i64::MIN, trajectory, vertices)
    }

    /// As [`read_whole`](Self::read_whole), from a time on.
    pub fn read_since(&self, time: i64, trajectory: &mut TrajectoryBuf, vertices: VertexSet) -> Result<()> {
        self.read_into(trajectory, &(time..i64::MAX), vertices)?;
        for Piece { layer, record, .. } in self.pieces.iter().filter(|piece| piece.span().end >= time) {
            let marks = layer.segment.marks(record)?.into_iter();
            trajectory.add_marks(marks.filter(|mark| mark.start >= layer.floor.max(time)));
        }
        Ok(())
    }

    /// The whole visit that holds `time`, reading no other.
    pub fn visit_at(&self, time: i64, vertices: VertexSet) -> Result<Option<RawVisit>> {
        let Some(at) = self.pieces.iter().position(|piece| piece.span().contains(&time)) else { return Ok(None) };
        let mut visit = self.pieces[at].step_at(time, vertices)?;
        for before in self.pieces[..at].iter().rev() {
            match (before.span().end == visit.start).then(|| before.step_at(visit.start - 1, vertices)).transpose()? {
                Some(step) if step.vertex == visit.vertex => visit.start = step.start,
                _ => break,
            }
        }
        for after in &self.pieces[at + 1..] {
            match (after.span().start == visit.end).then(|| after.step_at(visit.end, vertices)).transpose()? {
                Some(step) if step.vertex == visit.vertex => visit.end = step.end,
                _ => break,
            }
        }
        Ok(Some(visit).filter(|visit| visit.vertex != GAP))
    }

    /// The number of visits and the time from the first to the last, mostly without reading them.
    pub fn measure(&self) -> Result<(u64, Range<i64>)> {
        let mut visits = 0;
        for piece in &self.pieces {
            if piece.is_whole() {
                visits += u64::from(piece.record.visits);
            } else {
                visits += piece.during(&ALWAYS)?.raw_visits().count() as u64;
            }
        }
        for [before, after] in self.pieces.array_windows() {
            visits = visits.saturating_sub(after.joins(before)?.into());
        }
        Ok((visits, self.first_tick()?..self.span().end))
    }
}
