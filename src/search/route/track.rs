//! A trajectory's steps within a window, in place, and numbered through all its pieces.

use std::cmp::Ordering;
use std::ops::Range;
use std::ptr::from_ref;

use crate::error::Result;
use crate::layers::{Layer, StoredTrajectory};
use crate::segment::Steps;
use crate::trajectory_buf::{GAP, RawVisit};

pub(super) struct Track<'a> {
    /// Each with the number of its first step.
    pieces: Vec<(usize, Steps<'a>, &'a Layer)>,
    len: usize,
}

impl<'a> Track<'a> {
    pub fn new(stored: &StoredTrajectory<'a>, window: &Range<i64>) -> Result<Self> {
        let mut track = Self { pieces: Vec::with_capacity(stored.pieces.len()), len: 0 };
        for piece in &stored.pieces {
            let (first, steps) = (track.len, piece.during(window)?);
            track.len += steps.len();
            track.pieces.push((first, steps, piece.layer));
        }
        Ok(track)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn copy_vertices(&self, steps: Range<usize>, out: &mut Vec<u64>) {
        for (first, piece, _) in &self.pieces {
            let [start, end] = [steps.start, steps.end].map(|step| step.saturating_sub(*first).min(piece.len()));
            piece.for_each(start..end, |step| out.push(step.vertex));
        }
    }

    /// How many of these steps come before one that is counted within its piece in `layer`.
    pub fn steps_before(&self, layer: &Layer, step: usize) -> usize {
        // Layers lie in one slice, in time order.
        let before = |(_, piece, own): &(usize, Steps, &Layer)| match from_ref(*own).cmp(&from_ref(layer)) {
            Ordering::Less => piece.len(),
            Ordering::Equal => step.saturating_sub(piece.first).min(piece.len()),
            Ordering::Greater => 0,
        };
        self.pieces.iter().map(before).sum()
    }

    /// The steps from the first visit within a period to the last.
    pub fn during(&self, period: &Range<i64>) -> Range<usize> {
        let first = self.pieces.iter().map(|(_, piece, _)| piece.step_at(period.start)).sum();
        let visits = (first..self.len).map(|at| (at, self.step(at))).take_while(|(_, step)| step.start < period.end);
        let mut visits = visits.filter(|(_, step)| step.vertex != GAP && step.end > period.start).map(|(at, _)| at);
        visits.next().map_or(0..0, |first| first..visits.last().unwrap_or(first) + 1)
    }

    /// From the start of the first of these steps, which is a visit, to the end of the last visit among them.
    pub fn period(&self, steps: &Range<usize>) -> Range<i64> {
        let (first, mut all) = (self.step(steps.start), steps.clone().map(|at| self.step(at)));
        first.start..all.rfind(|step| step.vertex != GAP).unwrap_or(first).end
    }

    fn step(&self, at: usize) -> RawVisit {
        let (first, piece, _) = &self.pieces[self.pieces.partition_point(|(first, ..)| *first <= at) - 1];
        piece.step(at - first)
    }
}
