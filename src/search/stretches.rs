//! Going through two trajectories side by side, in stretches of time in which neither moves.

use std::hint::select_unpredictable;

use super::Prepared;
use crate::error::Result;
use crate::kernel::prefetch;
use crate::segment::{BLOCK, Steps, Unpacked};
use crate::trajectory_buf::TrajectoryBuf;

/// The most stretches that are lined up at once.
pub(super) const BATCH: usize = 2 * BLOCK;

/// Consecutive stretches.
pub(super) struct Stretches {
    pub len: usize,
    /// When each starts, and when the last one ends.
    pub times: [i64; BATCH + 1],
    /// The query's step, and the other's vertex. Either may be a gap.
    pub steps: [u32; BATCH],
    pub vertices: [u64; BATCH],
    /// Infinite in a gap.
    pub distances: [f32; BATCH],
}

impl Stretches {
    pub fn new() -> Self {
        Self { len: 0, times: [0; BATCH + 1], steps: [0; BATCH], vertices: [0; BATCH], distances: [0.0; BATCH] }
    }
}

#[derive(Clone, Copy, Default)]
struct QueryStep<'a> {
    /// When the step after this one ends.
    next_end: i64,
    /// With a dense table, its row; else, and for a gap, an empty one.
    row: &'a [f32],
}

/// The query, as a walk reads it.
pub(super) struct QuerySteps<'a> {
    trajectory: &'a TrajectoryBuf,
    /// They go on for a batch of meaningless ones.
    steps: Vec<QueryStep<'a>>,
}

impl<'a> QuerySteps<'a> {
    pub fn new(Prepared { trajectory, .. }: &'a Prepared, row: impl Fn(u64) -> Result<&'a [f32]>) -> Result<Self> {
        let mut steps = Vec::with_capacity(trajectory.steps() + BATCH);
        for (step, &vertex) in trajectory.vertices().iter().enumerate() {
            steps
                .push(QueryStep { next_end: trajectory.ends().get(step + 1).copied().unwrap_or(0), row: row(vertex)? });
        }
        steps.resize(trajectory.steps() + BATCH, QueryStep::default());
        Ok(Self { trajectory, steps })
    }

    /// Fills in the distances from the rows.
    pub fn look_up(&self, stretches: &mut Stretches) {
        let pairs = stretches.steps.iter().zip(&stretches.vertices);
        for (distance, (&step, &to)) in stretches.distances[..stretches.len].iter_mut().zip(pairs) {
            *distance = self.steps[step as usize].row.get(to as usize).copied().unwrap_or(f32::INFINITY);
        }
    }
}

/// A place in the time for which the query and a piece both exist.
pub(super) struct Walk<'a> {
    query: &'a QuerySteps<'a>,
    piece: Steps<'a>,
    /// How many of the piece's steps have been unpacked, and the last of those.
    unpacked: usize,
    block: Unpacked,
    /// The query's step, the piece's within the block, and when their stretch starts.
    at: [usize; 2],
    time: i64,
}

impl<'a> Walk<'a> {
    /// The piece lies within the query's span.
    pub fn new(query: &'a QuerySteps<'a>, piece: Steps<'a>) -> Self {
        let time = piece.span.start;
        Self { query, piece, unpacked: 0, block: Unpacked::new(), at: [query.trajectory.step_at(time), 0], time }
    }

    /// Fills `out` with the next stretches, but for their distances. Says false if there are none.
    pub fn advance(&mut self, out: &mut Stretches) -> bool {
        if self.at[1] == self.block.len && self.unpacked < self.piece.len() {
            self.piece.unpack(self.unpacked..self.piece.len(), &mut self.block);
            (self.unpacked, self.at[1]) = (self.unpacked + self.block.len, 0);
        }
        let goes_on = self.at[0] < self.query.trajectory.steps() && self.at[1] < self.block.len;
        if goes_on {
            self.line_up(out);
        }
        goes_on
    }

    /// Moves on whichever step ends first, up to the end of the block. (The paper's proof
    /// moves both where two visits do not overlap, which loses overlaps.)
    ///
    /// Which one that is cannot be predicted, so the loop has no branch on it. Each turn waits for
    /// the last, so it loads the next ends a turn early, and asks for distances while it waits.
    #[inline(never)]
    fn line_up(&mut self, out: &mut Stretches) {
        let &mut Self { query, ref block, at: [first, mut j], .. } = self;
        let query_ends = query.trajectory.ends();
        let steps: &[QueryStep; BATCH] = query.steps[first..].first_chunk().expect("the steps are padded");
        let last = query_ends[query_ends.len() - 1].min(block.ends[block.len - 1]);
        let (mut ours, mut theirs, mut i) = (query_ends[first], block.ends[j], 0);
        (out.times[0], out.len) = (self.time, BATCH);
        for len in 0..BATCH {
            // The remainders spare checks of the indices.
            let (QueryStep { next_end, row }, vertex) = (steps[i % BATCH], block.vertices[j % BLOCK]);
            let (their_next, end) = (block.ends[(j + 1) % BLOCK], ours.min(theirs));
            (out.times[len + 1], out.steps[len], out.vertices[len]) = (end, (first + i) as u32, vertex);
            prefetch(row, vertex as usize);
            let (we_move, they_move) = (ours <= theirs, theirs <= ours);
            (i, ours) = (i + usize::from(we_move), select_unpredictable(we_move, next_end, ours));
            (j, theirs) = (j + usize::from(they_move), select_unpredictable(they_move, their_next, theirs));
            if end >= last {
                out.len = len + 1;
                break;
            }
        }
        (self.at, self.time) = ([first + i, j], out.times[out.len]);
    }
}
