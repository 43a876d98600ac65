//! The one routine that gives a similarity.
//!
//! It sums ticks times fixed-point weights as integers. That sum is exact, so neither the order of
//! the work nor the cut of a trajectory into pieces can change a single bit of it.

use std::hint::select_unpredictable;

use super::query_rows::QueryRows;
use super::stretches::{BATCH, QuerySteps, Stretches, Walk};
use super::{Prepared, Source};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::graph::{GraphFile, HORIZON, Table};
use crate::kernel::{ONE, fixed_weight, widely_vectorized};
use crate::layers::StoredTrajectory;
use crate::space::{Points, Positions};
use crate::trajectory_buf::{GAP, ticks};

pub(super) struct Scorer<'a> {
    graph: &'a GraphFile,
    cancel: &'a CancelToken,
    query: &'a Prepared,
    steps: QuerySteps<'a>,
    open_space: Option<Positions<'a>>,
    rows: Option<QueryRows<'a>>,
}

impl<'a> Scorer<'a> {
    pub fn new(Source { graph, cancel, .. }: Source<'a>, query: &'a Prepared) -> Result<Self> {
        let row = |vertex: u64| match graph.table() {
            Table::Dense(dense) if vertex != GAP => dense.row(vertex as u32),
            _ => Ok(&[][..]),
        };
        let rows = match graph.table() {
            Table::None(meetings) => Some(QueryRows::new(graph, meetings, query, cancel)),
            _ => None,
        };
        Ok(Self { graph, cancel, query, steps: QuerySteps::new(query, row)?, open_space: graph.straight()?, rows })
    }

    /// Gets ready to score at least so many trajectories, and returns roughly the nanoseconds for each stretch.
    pub fn expect(&self, trajectories: usize) -> Result<f32> {
        let pairs = 2 * trajectories as u64 * self.query.trajectory.steps() as u64;
        self.rows.as_ref().map_or(Ok(self.graph.table().pair_cost()), |rows| rows.expect(pairs))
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
            let rest = stretches.times[stretches.len]..last;
            rest.is_empty() || sum.wrapping_add(u128::from(ticks(&rest)) * u128::from(ONE)) >= needed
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
        let (mut stretches, mut points) = (Stretches::new(), None);
        for piece in &other.pieces {
            let mut walk = Walk::new(&self.steps, piece.during(&self.query.trajectory.span())?);
            while walk.advance(&mut stretches) {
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
        } else if let Table::Dense(_) = self.graph.table() {
            self.steps.look_up(stretches);
        } else if !self
            .rows
            .as_ref()
            .filter(|_| limit <= HORIZON * self.query.scale)
            .map_or(Ok(false), |rows| rows.look_up(stretches))?
        {
            let pairs = stretches.steps.iter().zip(&stretches.vertices);
            let pairs = pairs.map(|(&step, &to)| [self.query.trajectory.vertices()[step as usize], to]);
            self.graph.distances(pairs, limit, &mut stretches.distances[..stretches.len])?;
        }
        Ok(())
    }
}

fn weighted(stretches: &Stretches, inverse_scale: f64) -> u128 {
    /// Half of a weight's bits. The other bits of a word are left for the ticks.
    const HALF: u32 = ONE.ilog2() / 2;
    let (times, distances) = (&stretches.times[..=stretches.len], &stretches.distances[..stretches.len]);
    let weight = |distance: f32| fixed_weight(f64::from(distance) * inverse_scale);
    let ticks = times.array_windows().map(|&[start, end]: &[i64; 2]| end.wrapping_sub(start).cast_unsigned());
    widely_vectorized(
        #[inline(always)]
        || {
            if times[stretches.len].abs_diff(times[0]) >> (63 - HALF) != 0 {
                let mut weights = [0; BATCH];
                for (out, &distance) in weights.iter_mut().zip(distances) {
                    *out = weight(distance);
                }
                let products = ticks.zip(weights).map(|(ticks, weight)| u128::from(ticks) * u128::from(weight));
                return products.fold(0, u128::wrapping_add);
            }
            let [mut low, mut high] = [0_u64; 2];
            for at in 0..stretches.len.next_multiple_of(16).min(BATCH) {
                let ticks = stretches.times[at + 1].wrapping_sub(stretches.times[at]).cast_unsigned();
                let weight = select_unpredictable(at < stretches.len, weight(stretches.distances[at]), 0);
                low = low.wrapping_add(ticks.wrapping_mul(weight % (1 << HALF)));
                high = high.wrapping_add(ticks.wrapping_mul(weight >> HALF));
            }
            u128::from(low) + (u128::from(high) << HALF)
        },
    )
}
