//! Walking through a band in time, and clipping its members' visits to each slab.

use std::ops::Range;

use super::Member;
use super::build::VISITS_PER_MEMBER;
use super::clock::Clock;
use crate::error::Result;
use crate::kernel::Grain;
use crate::segment::{Segment, Steps, Unpacked};
use crate::trajectory_buf::GAP;
use crate::workers::Workers;

/// A slab is coarse unless more than this part of its visits are shorter than its unit would be. Rounding makes each
/// of those a whole unit long, which may be many times what it was.
const SHORT_VISITS: usize = 4;

/// Each member's steps lie somewhere else in the file. So some slabs are clipped at once: up to so many, of about so
/// many visits in all.
const AT_ONCE: (usize, usize) = (16, 1 << 19);

/// The visits of one slab.
#[derive(Default)]
pub(super) struct Clipped {
    pub span: Range<i64>,
    /// In the order of their members, and then of time.
    pub visits: Vec<ClippedVisit>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct ClippedVisit {
    pub vertex: u64,
    pub start: i64,
    pub end: i64,
    pub member: u16,
}

impl Clipped {
    /// The coarsest grain that serves the slab well.
    pub fn fitting_grain(&self) -> Grain {
        let unit = Clock::new(&self.span, Grain::Coarse).unit;
        let short = self.visits.iter().filter(|visit| visit.end.abs_diff(visit.start) < unit).count();
        if short * SHORT_VISITS > self.visits.len() { Grain::Fine } else { Grain::Coarse }
    }

    /// Hands `each` the vertex of every visit, the visit as it is listed, and its member.
    pub fn list(&self, grain: Grain, mut each: impl FnMut(u64, u32, u16)) {
        let clock = Clock::new(&self.span, grain);
        for &ClippedVisit { vertex, start, end, member } in &self.visits {
            each(vertex, clock.pack(vertex, start, end), member);
        }
    }
}

pub(super) struct Clipper<'a> {
    pieces: Vec<Steps<'a>>,
    /// Where the slabs that are not clipped yet begin, and the last one ends.
    cuts: &'a [i64],
    /// How many members have started; and for those still alive, the step that they are at, and its start.
    started: usize,
    alive: Vec<(u16, usize, i64)>,
}

impl<'a> Clipper<'a> {
    /// Each member's part of its piece.
    pub fn pieces(segment: &'a Segment, members: &[Member]) -> Result<Vec<Steps<'a>>> {
        members
            .iter()
            .map(|member| segment.piece(&segment.record(member.piece)?, &(member.start..member.end)))
            .collect()
    }

    /// The cuts ascend, from the band's start to its end.
    pub fn new(pieces: Vec<Steps<'a>>, cuts: &'a [i64]) -> Self {
        Self { pieces, cuts, started: 0, alive: Vec::new() }
    }

    /// Hands `each` the slabs in order, perhaps on another thread while the next are clipped.
    pub fn for_each(mut self, workers: &Workers, mut each: impl FnMut(&Clipped) -> Result<()> + Send) -> Result<()> {
        let (mut ready, mut next) = (Vec::new(), Vec::new());
        self.clip_some(&mut ready);
        while !ready.is_empty() {
            workers.join(|| self.clip_some(&mut next), || ready.iter().try_for_each(&mut each)).1?;
            std::mem::swap(&mut ready, &mut next);
        }
        Ok(())
    }

    fn clip_some(&mut self, slabs: &mut Vec<Clipped>) {
        if self.cuts.len() < 2 {
            return slabs.clear();
        }
        let started_by = |end: i64| self.pieces[self.started..].partition_point(|piece| piece.span.start < end);
        let fits = |count: &usize| {
            count * (VISITS_PER_MEMBER + 1) * (self.alive.len() + started_by(self.cuts[*count])) <= AT_ONCE.1
        };
        let count = (2..=AT_ONCE.0.min(self.cuts.len() - 1)).take_while(fits).last().unwrap_or(1);
        let (cuts, started) = (&self.cuts[..=count], self.started + started_by(self.cuts[count]));
        self.alive.extend((self.started..started).map(|member| (member as u16, 0, self.pieces[member].span.start)));
        (self.cuts, self.started) = (&self.cuts[count..], started);
        slabs.resize_with(count, Clipped::default);
        for (slab, &[start, end]) in slabs.iter_mut().zip(cuts.array_windows()) {
            slab.span = start..end;
            slab.visits.clear();
        }

        let (mut kept, mut block) = (0, Unpacked::new());
        for index in 0..self.alive.len() {
            if let Some(&(member, step, _)) = self.alive.get(index + 4) {
                self.pieces[usize::from(member)].prefetch(step);
            }
            let place = self.alive[index];
            if let Some(place) = clip(&self.pieces[usize::from(place.0)], place, slabs, &mut block) {
                self.alive[kept] = place;
                kept += 1;
            }
        }
        self.alive.truncate(kept);
    }
}

/// Adds a member's visits from a step on to some slabs. Returns where it is at their end, unless it has ended.
fn clip(
    piece: &Steps,
    (member, mut step, mut start): (u16, usize, i64),
    mut slabs: &mut [Clipped],
    block: &mut Unpacked,
) -> Option<(u16, usize, i64)> {
    let mut slab = slabs.split_off_first_mut()?;
    while step < piece.len() {
        piece.unpack(step..piece.len(), block);
        for (&end, &vertex) in block.ends[..block.len].iter().zip(&block.vertices) {
            loop {
                let (from, to) = (start.max(slab.span.start), end.min(slab.span.end));
                if from < to && vertex != GAP {
                    slab.visits.push(ClippedVisit { vertex, start: from, end: to, member });
                }
                if end <= slab.span.end {
                    break;
                }
                let Some(next) = slabs.split_off_first_mut() else { return Some((member, step, start)) };
                slab = next;
            }
            (step, start) = (step + 1, end);
        }
    }
    None
}
