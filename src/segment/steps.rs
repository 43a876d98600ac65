//! Reading a piece's steps in place, whichever way they are laid out.

use std::ops::Range;

use super::blocks::{BLOCK, Blocks};
use crate::graph::VertexSet;
use crate::kernel::{prefetch, widely_vectorized};
use crate::trajectory_buf::{GAP, RawVisit};

/// So few steps are read sooner one by one than unpacked.
const FEW: usize = 4;

/// Ends are in strides.
#[derive(Clone, Copy)]
pub(super) enum Layout<'a> {
    Blocks(Blocks<'a>),
    Columns {
        /// One word for each step, or two.
        ends: &'a [u32],
        low_halves: &'a [u32],
        /// None if all are 0.
        high_halves: &'a [u32],
    },
}

impl Layout<'_> {
    pub const EMPTY: Self = Self::Columns { ends: &[], low_halves: &[], high_halves: &[] };

    /// When a step ends, and its vertex.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "a caller that needs only one of the two is spared the other")]
    pub fn get(&self, step: usize) -> (u64, u64) {
        let joined = |low: u32, high: u32| u64::from(high) << 32 | u64::from(low);
        match *self {
            Self::Blocks(ref blocks) => blocks.get(step),
            Self::Columns { ends, low_halves, high_halves } => (
                if ends.len() == low_halves.len() {
                    ends[step].into()
                } else {
                    joined(ends[2 * step], ends[2 * step + 1])
                },
                joined(low_halves[step], high_halves.get(step).copied().unwrap_or(0)),
            ),
        }
    }
}

/// The steps of a piece that fall within some window, in place.
#[derive(Clone)]
pub(crate) struct Steps<'a> {
    /// The first step starts here, and the last is cut off here.
    pub span: Range<i64>,
    /// The number of the first within its piece.
    pub first: usize,
    pub(super) len: usize,
    pub(super) origin: i64,
    pub(super) stride: u64,
    pub(super) layout: Layout<'a>,
}

/// Some consecutive steps, for a loop that needs them as plain numbers.
pub(crate) struct Unpacked {
    pub len: usize,
    pub ends: [i64; BLOCK],
    pub vertices: [u64; BLOCK],
}

impl Unpacked {
    pub fn new() -> Self {
        Self { len: 0, ends: [0; BLOCK], vertices: [0; BLOCK] }
    }
}

impl<'a> Steps<'a> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The time after a number of strides. Wrapping is exact here: the result fits, though the
    /// distance from the origin may not.
    #[inline]
    fn time(&self, strides: u64) -> i64 {
        self.origin.wrapping_add_unsigned(strides.wrapping_mul(self.stride))
    }

    /// When a step ends, even if that is after the span.
    #[inline]
    pub(super) fn end_of(&self, step: usize) -> i64 {
        self.time(self.layout.get(step).0)
    }

    #[inline]
    pub fn vertex(&self, step: usize) -> u64 {
        self.layout.get(step).1
    }

    /// A step, which may be a gap.
    #[inline]
    pub fn step(&self, step: usize) -> RawVisit {
        let (end, vertex) = self.layout.get(step);
        let start = step.checked_sub(1).map_or(self.span.start, |before| self.end_of(before));
        RawVisit { vertex, start, end: self.time(end).min(self.span.end) }
    }

    /// The step that holds `time`: the first if `time` is earlier, one past the last if later.
    pub fn step_at(&self, time: i64) -> usize {
        let (mut first, mut count) = (0, self.len);
        while count > 1 {
            let half = count / 2;
            first = std::hint::select_unpredictable(self.end_of(first + half) <= time, first + half, first);
            count -= half;
        }
        first + usize::from(count == 1 && self.end_of(first) <= time)
    }

    /// Fills `out` with the first few of these steps, of which there is at least one.
    pub fn unpack(&self, steps: Range<usize>, out: &mut Unpacked) {
        let Self { layout, span, origin, stride, .. } = self.clone();
        widely_vectorized(
            #[inline(always)]
            move || {
                let (ends, vertices) = (bytemuck::cast_mut::<_, [u64; BLOCK]>(&mut out.ends), &mut out.vertices);
                out.len = steps.len().min(BLOCK);
                match layout {
                    Layout::Blocks(blocks) => out.len = blocks.unpack(steps.start, out.len, ends, vertices),
                    Layout::Columns { ends: all_ends, low_halves, high_halves } => {
                        let steps = steps.start..steps.start + out.len;
                        if all_ends.len() == low_halves.len() {
                            join(ends, &all_ends[steps.clone()], &[]);
                        } else {
                            for (end, step) in ends.iter_mut().zip(steps.clone()) {
                                *end = layout.get(step).0;
                            }
                        }
                        join(vertices, &low_halves[steps.clone()], high_halves.get(steps).unwrap_or_default());
                    }
                }
                for end in &mut out.ends[..out.len.next_multiple_of(8).min(BLOCK)] {
                    *end = origin.wrapping_add_unsigned(end.cast_unsigned().wrapping_mul(stride)).min(span.end);
                }
            },
        );
    }

    /// Hands `each` these steps in order, which is quicker than asking for them one by one.
    #[inline]
    pub fn for_each(&self, mut steps: Range<usize>, mut each: impl FnMut(RawVisit)) {
        if steps.len() < FEW {
            return steps.for_each(|step| each(self.step(step)));
        }
        let (mut unpacked, mut start) = (Unpacked::new(), self.step(steps.start).start);
        while !steps.is_empty() {
            self.unpack(steps.clone(), &mut unpacked);
            for (&end, &vertex) in unpacked.ends[..unpacked.len].iter().zip(&unpacked.vertices) {
                each(RawVisit { vertex, start: std::mem::replace(&mut start, end), end });
            }
            steps.start += unpacked.len;
        }
    }

    /// Asks for a step to be fetched into the cache. There may be no such step.
    #[inline]
    pub fn prefetch(&self, step: usize) {
        match self.layout {
            Layout::Blocks(ref blocks) => blocks.prefetch(step),
            Layout::Columns { ends, low_halves, .. } => {
                prefetch(ends, step);
                prefetch(low_halves, step);
            }
        }
    }

    /// The steps that are visits.
    pub fn raw_visits(&self) -> impl DoubleEndedIterator<Item = RawVisit> + use<'a> {
        let piece = self.clone();
        (0..self.len).map(move |step| piece.step(step)).filter(|visit| visit.vertex != GAP)
    }

    /// Hands `each` the visits, for as long as they go forward in time and stay among `vertices`. Says whether all do.
    #[inline]
    pub(super) fn for_each_sound(&self, vertices: VertexSet, mut each: impl FnMut(RawVisit)) -> bool {
        let mut is_sound = true;
        self.for_each(0..self.len, |step| {
            is_sound &= step.start < step.end && (vertices.contains(step.vertex) || step.vertex == GAP);
            if is_sound && step.vertex != GAP {
                each(step);
            }
        });
        is_sound
    }
}

/// Fills `out` with numbers from their low halves, and their high halves if there are any.
#[inline(always)]
#[allow(clippy::inline_always, reason = "the caller vectorises it")]
fn join(out: &mut [u64], low: &[u32], high: &[u32]) {
    for (out, &low) in out.iter_mut().zip(low) {
        *out = low.into();
    }
    for (out, &high) in out.iter_mut().zip(high) {
        *out |= u64::from(high) << 32;
    }
}
