//! A route: vertices in order, each with a length.

use std::ops::Range;

use crate::error::Result;
use crate::graph::GraphFile;
use crate::layers::StoredTrajectory;
use crate::segment::Steps;
use crate::trajectory_buf::{GAP, RawVisit};

/// The first margin that is read around a stretch, in steps.
const MARGIN: usize = 6;

#[derive(Clone, Default)]
pub(super) struct Route {
    /// Neighbours differ.
    pub vertices: Vec<u64>,
    /// From the arrival at each vertex to the last departure from it.
    pub times: Vec<Range<i64>>,
    /// The distance from each vertex to the next, or 0 if there is no path; with a 0 before and after them.
    moves: Vec<f32>,
}

impl Route {
    pub fn of(visits: impl Iterator<Item = RawVisit>, graph: &GraphFile) -> Result<Self> {
        let mut route = Self::default();
        route.set(visits, graph).map(|()| route)
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Half the way from the vertex before, and half that to the next.
    #[inline]
    pub fn length(&self, at: usize) -> f64 {
        0.5 * f64::from(self.moves[at]) + 0.5 * f64::from(self.moves[at + 1])
    }

    #[inline]
    pub fn lengths(&self) -> impl Iterator<Item = f64> {
        self.moves.array_windows().map(|&[before, after]| 0.5 * f64::from(before) + 0.5 * f64::from(after))
    }

    pub fn whole_length(&self) -> f64 {
        self.lengths().sum()
    }

    /// The length of the move in which half of the way is done, when the moves are sorted; or 0.
    pub fn usual_move(&self) -> f64 {
        let mut moves = self.moves.clone();
        moves.sort_unstable_by(f32::total_cmp);
        let mut left = moves.iter().copied().map(f64::from).sum::<f64>() / 2.0;
        let is_past_half = |&way: &f64| {
            left -= way;
            left <= 0.0
        };
        moves.into_iter().map(f64::from).find(is_past_half).unwrap_or(0.0)
    }

    /// The vertices whose times overlap a period.
    pub fn during(&self, period: &Range<i64>) -> Range<usize> {
        let first = self.times.partition_point(|time| time.end <= period.start);
        first..first + self.times[first..].partition_point(|time| time.start < period.end)
    }

    /// From the arrival at the first of these vertices to the departure from the last.
    pub fn period(&self, vertices: &Range<usize>) -> Range<i64> {
        self.times[vertices.start].start..self.times[vertices.end - 1].end
    }

    /// Becomes the route of a trajectory within `window`.
    pub fn read(&mut self, stored: &StoredTrajectory, window: &Range<i64>, graph: &GraphFile) -> Result<()> {
        let pieces = stored.pieces.iter().map(|piece| piece.during(window));
        self.set(pieces.collect::<Result<Vec<_>>>()?.iter().flat_map(Steps::raw_visits), graph)
    }

    /// Becomes a part of the route through `pieces`. Returns those of its vertices that a stretch can have which
    /// goes through `period`, and up to a length of `reach` beyond either end.
    pub fn read_around(
        &mut self,
        pieces: &[Steps],
        period: &Range<i64>,
        reach: f64,
        graph: &GraphFile,
    ) -> Result<Range<usize>> {
        // Steps are numbered through all pieces.
        let step_at = |time: i64| pieces.iter().map(|piece| piece.step_at(time)).sum::<usize>();
        let all: usize = pieces.iter().map(|piece| piece.vertices.len()).sum();
        let (inner, mut margins) = (step_at(period.start)..step_at(period.end - 1) + 1, [MARGIN; 2]);
        loop {
            let steps = inner.start.saturating_sub(margins[0])..(inner.end + margins[1]).min(all);
            self.set(visits(pieces, steps.clone()), graph)?;
            let inside = self.during(period);
            let within = |outwards: &mut dyn Iterator<Item = usize>| {
                let lengths = outwards.scan(0.0, |sum, at| Some(*sum + self.length(at)).inspect(|&next| *sum = next));
                lengths.take_while(|&sum| sum <= reach).count()
            };
            let start = inside.start - within(&mut (0..inside.start).rev());
            let end = inside.end + within(&mut (inside.end..self.len()));
            // A vertex's length and times are known only once its neighbours are.
            let is_short = [start == 0 && steps.start > 0, end == self.len() && steps.end < all];
            if is_short == [false; 2] {
                return Ok(start..end);
            }
            margins = [0, 1].map(|side| margins[side] << (2 * u8::from(is_short[side])));
        }
    }

    fn set(&mut self, visits: impl Iterator<Item = RawVisit>, graph: &GraphFile) -> Result<()> {
        self.vertices.clear();
        self.times.clear();
        visits.for_each(|RawVisit { vertex, start, end }| match self.times.last_mut() {
            Some(time) if self.vertices.last() == Some(&vertex) => time.end = end,
            _ => {
                self.vertices.push(vertex);
                self.times.push(start..end);
            }
        });
        self.moves.clear();
        self.moves.resize(self.len() + 1, 0.0);
        graph.moves(&self.vertices, &mut self.moves[1..self.vertices.len().max(1)])?;
        self.moves.iter_mut().for_each(|way| *way = if way.is_finite() { *way } else { 0.0 });
        Ok(())
    }
}

/// The visits among some steps, which are numbered through all pieces.
fn visits<'a>(pieces: &'a [Steps], steps: Range<usize>) -> impl Iterator<Item = RawVisit> + 'a {
    let firsts = pieces.iter().scan(0, |first, piece| Some(std::mem::replace(first, *first + piece.vertices.len())));
    let of_piece = move |(piece, first): (&'a Steps, usize)| {
        let end = steps.end.saturating_sub(first).min(piece.vertices.len());
        (steps.start.saturating_sub(first)..end).map(|step| piece.step(step))
    };
    pieces.iter().zip(firsts).flat_map(of_piece).filter(|visit| visit.vertex != GAP)
}
