//! Walking through a band in time, and clipping its members' visits to each slab.

use std::ops::Range;

use super::Member;
use super::build::VISITS_PER_MEMBER;
use super::clock::Clock;
use crate::error::Result;
use crate::kernel::Grain;
use crate::segment::{Segment, Steps};
use crate::trajectory_buf::{GAP, RawVisit};

/// A slab is coarse unless more than this part of its visits are shorter than its unit would be. Rounding makes each
/// of those a whole unit long, which may be many times what it was.
const SHORT_VISITS: usize = 4;

pub(super) struct Clipper<'a> {
    pub pieces: Vec<Steps<'a>>,
    /// How many members have started; and for those still alive, the step that they are at, and its start.
    started: usize,
    alive: Vec<(u16, usize, i64)>,
    /// The slab that it is at, and its visits with their members.
    pub span: Range<i64>,
    pub visits: Vec<(RawVisit, u16)>,
}

impl<'a> Clipper<'a> {
    pub fn new(segment: &'a Segment, members: &[Member]) -> Result<Self> {
        let pieces = members
            .iter()
            .map(|member| segment.piece(&segment.record(member.piece)?, &(member.start..member.end)))
            .collect::<Result<_>>()?;
        Ok(Self { pieces, started: 0, alive: Vec::new(), span: 0..0, visits: Vec::new() })
    }

    /// Moves on to the slab `span`, which begins where the last one ended.
    pub fn advance(&mut self, span: Range<i64>) {
        while let Some(piece) = self.pieces.get(self.started).filter(|piece| piece.span.start < span.end) {
            self.alive.push((self.started as u16, 0, piece.span.start));
            self.started += 1;
        }
        self.visits.clear();
        let mut kept = 0;
        for index in 0..self.alive.len() {
            // Each member's steps lie somewhere else in the file.
            if let Some(&(member, step, _)) = self.alive.get(index + 16) {
                self.pieces[usize::from(member)].prefetch(step + VISITS_PER_MEMBER);
            }
            let (member, first, mut start) = self.alive[index];
            let piece = &self.pieces[usize::from(member)];
            for step in first..piece.len() {
                let whole = piece.step_from(step, start);
                if let Some(visit) = whole.during(&span).filter(|visit| visit.vertex != GAP) {
                    self.visits.push((visit, member));
                }
                if whole.end > span.end {
                    self.alive[kept] = (member, step, start);
                    kept += 1;
                    break;
                }
                start = whole.end;
            }
        }
        self.alive.truncate(kept);
        self.span = span;
    }

    /// The coarsest grain that serves the slab well.
    pub fn fitting_grain(&self) -> Grain {
        let unit = Clock::new(&self.span, Grain::Coarse).unit;
        let short = self.visits.iter().filter(|(visit, _)| visit.end.abs_diff(visit.start) < unit).count();
        if short * SHORT_VISITS > self.visits.len() { Grain::Fine } else { Grain::Coarse }
    }

    /// Hands `each` the vertex of every visit in the slab, the visit as it is listed, and its member.
    pub fn list(&self, grain: Grain, mut each: impl FnMut(u64, u32, u16)) {
        let clock = Clock::new(&self.span, grain);
        for &(RawVisit { vertex, start, end }, member) in &self.visits {
            each(vertex, clock.pack(vertex, start, end), member);
        }
    }
}
