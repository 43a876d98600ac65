//! The one routine that gives a similarity.
//!
//! It sums ticks times fixed-point weights as integers. That sum is exact, so neither the order of
//! the work nor the cut of a trajectory into pieces can change a single bit of it.

use std::hint::select_unpredictable;

use super::{Prepared, Source};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON, Table};
use crate::kernel::{ONE, fixed_weight, prefetch, vectorized};
use crate::layers::StoredTrajectory;
use crate::segment::Unpacked;
use crate::space::{Points, Positions};
use crate::trajectory_buf::{GAP, ticks};

/// How many stretches are lined up before their weights are worked out together.
const BATCH: usize = 128;

/// Consecutive stretches of time in which neither the query nor the other trajectory moves.
pub(super) struct Stretches {
    pub len: usize,
    /// When the last one ends.
    pub end: i64,
    pub ticks: [u64; BATCH],
    /// The query's step, and the other's vertex. Either may be a gap.
    pub steps: [u32; BATCH],
    pub vertices: [u64; BATCH],
    /// Infinite in a gap.
    pub distances: [f32; BATCH],
}

pub(super) struct Scorer<'a> {
    graph: &'a GraphFile,
    cancel: &'a CancelToken,
    query: &'a Prepared,
    /// With a dense table, its row for each step of the query; an empty one for a gap.
    rows: Vec<&'a [f32]>,
    open_space: Option<Positions<'a>>,
}

impl<'a> Scorer<'a> {
    pub fn new(Source { graph, cancel, .. }: Source<'a>, query: &'a Prepared) -> Result<Self> {
        let mut rows = Vec::new();
        if let Table::Dense(dense) = graph.table() {
            rows = query
                .trajectory
                .vertices()
                .iter()
                .map(|&vertex| if vertex == GAP { Ok(&[][..]) } else { dense.row(vertex as u32) })
                .collect::<Result<_>>()?;
        }
        Ok(Self { graph, cancel, query, rows, open_space: graph.straight()? })
    }

    /// The similarity to `other`; or `None`, as soon as it is sure to be under `threshold`.
    pub fn similarity(&self, other: &StoredTrajectory, threshold: f64) -> Result<Option<f64>> {
        let inverse_scale = self.query.scale.recip();
        let last = other.span().end.min(self.query.trajectory.span().end);
        // A little less than is needed, so that rounding here cannot lose a tie.
        let needed = (threshold * (1.0 - 1e-12) * self.whole()) as u128;
        let mut sum = 0_u128;
        let in_full = self.walk(other, HORIZON * self.query.scale, |stretches| {
            sum = sum.wrapping_add(weighted(stretches, inverse_scale));
            // The paper's upper bound: from here on, the two are at the same vertex.
            stretches.end >= last
                || sum.wrapping_add(u128::from(ticks(&(stretches.end..last))) * u128::from(ONE)) >= needed
        })?;
        Ok(in_full.then(|| sum as f64 / self.whole()))
    }

    /// What some ticks at one distance add to the similarity.
    pub fn share(&self, ticks: u64, distance: f32) -> f64 {
        ticks as f64 * fixed_weight(f64::from(distance) * self.query.scale.recip()) as f64 / self.whole()
    }

    /// Hands `each` the time that both trajectories exist, in batches, until it returns false. Says
    /// whether it never did. Distances over `limit` may be given as infinite.
    pub fn walk(&self, other: &StoredTrajectory, limit: f64, mut each: impl FnMut(&Stretches) -> bool) -> Result<bool> {
        let trajectory = &self.query.trajectory;
        let mut stretches = Stretches {
            len: 0,
            end: 0,
            ticks: [0; BATCH],
            steps: [0; BATCH],
            vertices: [0; BATCH],
            distances: [0.0; BATCH],
        };
        let (mut points, mut block) = (None, Unpacked::new());
        for piece in &other.pieces {
            let piece = piece.during(&trajectory.span())?;
            let (mut at, mut unpacked) = ([trajectory.step_at(piece.span.start), 0], 0);
            (stretches.end, block.len) = (piece.span.start, 0);
            while at[0] < trajectory.steps() && (at[1] < block.len || unpacked < piece.len()) {
                if at[1] == block.len {
                    piece.unpack(unpacked..piece.len(), &mut block);
                    (at[1], unpacked) = (0, unpacked + block.len);
                }
                self.line_up(&block, &mut at, &mut stretches);
                self.cancel.check()?;
                self.measure(&mut stretches, &mut points, limit)?;
                if !each(&stretches) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The sum of a similarity of 1.
    fn whole(&self) -> f64 {
        ticks(&self.query.window) as f64 * ONE as f64
    }

    fn measure(&self, stretches: &mut Stretches, points: &mut Option<Points<BATCH>>, limit: f64) -> Result<()> {
        if let Some(positions) = self.open_space {
            let points = points.get_or_insert_with(Points::new);
            for at in 0..stretches.len {
                points.set(at, self.query.points[stretches.steps[at] as usize], positions.of(stretches.vertices[at]));
            }
            points.distances(positions.coordinates, &mut stretches.distances[..stretches.len]);
            return Ok(());
        }
        let (distances, pairs) =
            (&mut stretches.distances[..stretches.len], stretches.steps.iter().zip(&stretches.vertices));
        if self.rows.is_empty() {
            let pairs = pairs.map(|(&step, &to)| [self.query.trajectory.vertices()[step as usize], to]);
            return self.graph.distances(pairs, limit, distances);
        }
        for (distance, (&step, &to)) in distances.iter_mut().zip(pairs) {
            *distance = self.rows[step as usize].get(to as usize).copied().unwrap_or(f32::INFINITY);
        }
        Ok(())
    }

    /// Fills `out` with the next stretches, moving on whichever step ends first. (The paper's proof
    /// moves both where two visits do not overlap, which loses overlaps.)
    ///
    /// Which one that is cannot be predicted, so the loop has no branch on it. Each turn waits for
    /// the last, so it loads the next ends a turn early, and asks for distances while it waits.
    #[inline(never)]
    fn line_up(&self, block: &Unpacked, at: &mut [usize; 2], out: &mut Stretches) {
        let (query_ends, rows) = (self.query.trajectory.ends(), &self.rows[..]);
        let (ends, vertices) = (&block.ends[..block.len], &block.vertices[..block.len]);
        let [mut i, mut j] = *at;
        let (mut ours, mut theirs) = (query_ends[i], ends[j]);
        let (mut len, mut time) = (0, out.end);
        while len < BATCH && i < query_ends.len() && j < ends.len() {
            let our_next = query_ends.get(i + 1).copied().unwrap_or(ours);
            let their_next = ends.get(j + 1).copied().unwrap_or(theirs);
            let end = ours.min(theirs);
            out.ticks[len] = end.wrapping_sub(time).cast_unsigned();
            out.steps[len] = i as u32;
            out.vertices[len] = vertices[j];
            if let Some(row) = rows.get(i) {
                prefetch(row, vertices[j] as usize);
            }
            let (we_move, they_move) = (ours <= theirs, theirs <= ours);
            (i, ours) = (i + usize::from(we_move), select_unpredictable(we_move, our_next, ours));
            (j, theirs) = (j + usize::from(they_move), select_unpredictable(they_move, their_next, theirs));
            (len, time) = (len + 1, end);
        }
        (*at, out.len, out.end) = ([i, j], len, time);
    }
}

fn weighted(stretches: &Stretches, inverse_scale: f64) -> u128 {
    vectorized(
        #[inline(always)]
        || {
            let mut weights = [0; BATCH];
            for (weight, &distance) in weights.iter_mut().zip(&stretches.distances[..stretches.len.next_multiple_of(8)])
            {
                *weight = fixed_weight(f64::from(distance) * inverse_scale);
            }
            let terms = stretches.ticks[..stretches.len].iter().zip(weights);
            terms.fold(0_u128, |sum, (&ticks, weight)| sum.wrapping_add(u128::from(ticks) * u128::from(weight)))
        },
    )
}
