//! A route: vertices in order, each with a length.

use std::ops::Range;

use super::track::Track;
use crate::error::Result;
use crate::graph::GraphFile;
use crate::layers::StoredTrajectory;
use crate::trajectory_buf::GAP;

/// The first margin that is read around a stretch, in steps.
const MARGIN: usize = 2;

#[derive(Clone, Default)]
pub(super) struct Route {
    /// Neighbours differ.
    pub vertices: Vec<u64>,
    /// The step of its track at which each is reached, and then the step after the last.
    arrivals: Vec<usize>,
    /// The distance from each vertex to the next, or 0 if there is no path; with a 0 before and after them.
    moves: Vec<f32>,
}

impl Route {
    /// The route through these steps, which may be gaps.
    pub fn of(steps: &[u64], graph: &GraphFile) -> Result<Self> {
        let mut route = Self::default();
        route.set(0..steps.len(), |vertices| vertices.extend(steps), graph).map(|()| route)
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

    /// The vertices that have any of these steps, or a gap after them.
    pub fn within(&self, steps: &Range<usize>) -> Range<usize> {
        let first = self.arrivals[1..].partition_point(|&next| next <= steps.start);
        first..self.arrivals[..self.len()].partition_point(|&arrival| arrival < steps.end).max(first)
    }

    /// The steps of some vertices, with any gap after them.
    pub fn steps(&self, vertices: &Range<usize>) -> Range<usize> {
        self.arrivals[vertices.start]..self.arrivals[vertices.end]
    }

    /// Becomes the route of a trajectory within `window`.
    pub fn read(&mut self, stored: &StoredTrajectory, window: &Range<i64>, graph: &GraphFile) -> Result<()> {
        let track = Track::new(stored, window)?;
        self.read_steps(&track, 0..track.len(), graph)
    }

    pub fn read_steps(&mut self, track: &Track, steps: Range<usize>, graph: &GraphFile) -> Result<()> {
        self.set(steps.clone(), |vertices| track.copy_vertices(steps, vertices), graph)
    }

    /// Becomes a part of a track's route. Returns the vertices of these steps, and those up to a length of `reach`
    /// beyond either end, which is guessed to be so many steps.
    pub fn read_around(
        &mut self,
        track: &Track,
        inner: &Range<usize>,
        (reach, steps_in_reach): (f64, usize),
        graph: &GraphFile,
    ) -> Result<Range<usize>> {
        let mut margins = [MARGIN + steps_in_reach; 2];
        loop {
            let steps = inner.start.saturating_sub(margins[0])..(inner.end + margins[1]).min(track.len());
            self.read_steps(track, steps.clone(), graph)?;
            let is_in_reach = |left: &mut f64, at: usize| {
                *left -= self.length(at);
                *left >= 0.0
            };
            let (Range { mut start, mut end }, mut left) = (self.within(inner), [reach; 2]);
            while start > 0 && is_in_reach(&mut left[0], start - 1) {
                start -= 1;
            }
            while end < self.len() && is_in_reach(&mut left[1], end) {
                end += 1;
            }
            // A vertex's length and steps are known only once its neighbours are.
            let is_short = [start == 0 && steps.start > 0, end == self.len() && steps.end < track.len()];
            if is_short == [false; 2] {
                return Ok(start..end);
            }
            margins = [0, 1].map(|side| margins[side] * if is_short[side] { 4 } else { 1 });
        }
    }

    /// `copy` adds the vertex of each step.
    fn set(&mut self, steps: Range<usize>, copy: impl FnOnce(&mut Vec<u64>), graph: &GraphFile) -> Result<()> {
        self.vertices.clear();
        copy(&mut self.vertices);
        self.arrivals.resize(self.vertices.len() + 1, 0);
        let (mut len, mut last) = (0, GAP);
        for step in 0..self.vertices.len() {
            let vertex = self.vertices[step];
            (self.vertices[len], self.arrivals[len]) = (vertex, steps.start + step);
            len += usize::from(vertex != GAP && vertex != last);
            last = if vertex == GAP { last } else { vertex };
        }
        self.arrivals[len] = steps.end;
        self.arrivals.truncate(len + 1);
        self.vertices.truncate(len);
        self.moves.clear();
        self.moves.resize(len + 1, 0.0);
        graph.moves(&self.vertices, &mut self.moves[1..len.max(1)])?;
        self.moves.iter_mut().for_each(|way| *way = if way.is_finite() { *way } else { 0.0 });
        Ok(())
    }
}
