//! One thread's share of a query's runs, and how near each of their lists is.

use super::geometry::Geometry;
use super::run::{Ring, Run};
use crate::error::Result;
use crate::kernel::{List, Tally, lesser, prefetch, widely_vectorized};
use crate::trajectory_buf::ticks;

/// The part of a run's remoteness by which its rings are widened.
const WIDENING: f32 = 0.8;

/// The runs of one thread.
pub(super) struct ThreadWork<'a> {
    pub runs: Vec<Run<'a>>,
    /// For each cell of each run, the least distance from one of the run's vertices to it.
    nearest: Vec<f32>,
    /// For each run, by how much its rings are wider than the query's.
    extra_radii: Vec<f32>,
}

impl<'a> ThreadWork<'a> {
    pub fn new(geometry: &Geometry, runs: Vec<Run<'a>>) -> Result<Self> {
        let mut nearest = Vec::with_capacity(runs.iter().map(|run| run.slab.cells.len()).sum());
        let mut spare = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            runs.get(index + 1).filter(|next| !next.slab.has_every_cell()).inspect(|next| next.slab.prefetch_lists());
            geometry.nearest(run, &mut nearest, &mut spare)?;
        }
        Ok(Self { extra_radii: vec![0.0; runs.len()], runs, nearest })
    }

    /// Reads the lists beyond the `inner` radius and within the ring. Returns the radius that the
    /// nearest list beyond needs, and the number of entries read.
    pub fn read(&self, geometry: &Geometry, inner: f32, ring: Ring, tallies: &mut [Tally]) -> Result<(f32, u64)> {
        let (mut unread, mut chosen, mut ends) = (f32::INFINITY, Vec::new(), vec![0]);
        for (run, nearest, extra_radius) in self.each_run() {
            let beyond = each_between(nearest, inner + extra_radius, ring.radius + extra_radius, |index| {
                prefetch(run.slab.cells, index);
                chosen.push(index as u32);
            });
            unread = lesser(unread, beyond - extra_radius);
            ends.push(chosen.len());
        }
        let lists = |run: &Run, &[start, end]: &[usize; 2]| -> Vec<List> {
            let mut lists = Vec::with_capacity(end - start);
            lists.extend(
                chosen[start..end]
                    .iter()
                    .map(|&index| run.slab.list(index as usize))
                    .filter(|list| list.from < list.to),
            );
            lists
        };
        let passes = self.runs.iter().zip(&self.extra_radii).zip(ends.array_windows());
        let passes = passes.map(|((run, extra_radius), ends)| (run, extra_radius, lists(run, ends)));
        let mut passes = passes.filter(|(.., lists)| !lists.is_empty()).peekable();
        let (mut entries, mut frames) = (0, Vec::new());
        while let Some((run, extra_radius, lists)) = passes.next() {
            if let Some((next, _, lists)) = passes.peek() {
                geometry.prefetch(next, lists)?;
            }
            entries += geometry.read(
                Ring { radius: ring.radius + extra_radius, ..ring },
                run,
                &lists,
                &mut frames,
                tallies,
            )?;
        }
        Ok((unread, entries))
    }

    /// Each run, with the distances of its cells and its extra radius.
    fn each_run(&self) -> impl Iterator<Item = (&Run<'a>, &[f32], f32)> {
        let mut rest = &self.nearest[..];
        self.runs.iter().zip(&self.extra_radii).map(move |(run, &extra_radius)| {
            (run, rest.split_off(..run.slab.cells.len()).expect("each cell has its distance"), extra_radius)
        })
    }
}

/// Widens the rings of the runs in which the query is far from everyone, and returns by how much
/// on average.
///
/// Where most distances are under the scale, weight falls almost in proportion to distance. Then a
/// wider ring gains as much in one run as in another, and costs least where it takes in fewest.
pub(super) fn widen_remote_runs(work: &mut [ThreadWork], scale: f32) -> f32 {
    for part in &mut *work {
        let remoteness = |(run, nearest, _): (&Run, &[f32], f32)| {
            let (mut sum, mut entries) = (0.0, 1.0);
            // Every fourth cell is enough for a mean.
            for (index, &distance) in nearest.iter().enumerate().step_by(4) {
                let len = run.slab.list(index).len() as f32;
                (sum, entries) = (sum + len * lesser(distance, scale), entries + len);
            }
            sum / entries * WIDENING
        };
        part.extra_radii = part.each_run().map(remoteness).collect();
    }
    let least = work.iter().flat_map(|part| &part.extra_radii).copied().fold(f32::INFINITY, lesser);
    let (mut sum, mut time) = (0.0, 0.0);
    for (run, extra_radius) in work.iter_mut().flat_map(|part| part.runs.iter_mut().zip(&mut part.extra_radii)) {
        *extra_radius -= least;
        run.discount = (-*extra_radius / scale).exp();
        let ticks = ticks(&run.time) as f32;
        (sum, time) = (sum + *extra_radius / scale * ticks, time + ticks);
    }
    sum / time * scale
}

/// Calls `each` with the index of every distance over `inner` and up to `outer`. Returns the least
/// of those beyond.
fn each_between(distances: &[f32], inner: f32, outer: f32, mut each: impl FnMut(usize)) -> f32 {
    widely_vectorized(
        #[inline(always)]
        || {
            let (whole, rest) = distances.as_chunks::<32>();
            let mut last = [f32::INFINITY; 32];
            last[..rest.len()].copy_from_slice(rest);
            let mut beyond = [f32::INFINITY; 32];
            for (index, chunk) in whole.iter().chain([&last]).enumerate() {
                // One bit for each, as a branch on each would be a coin toss.
                let mut between = 0_u32;
                for (lane, &distance) in chunk.iter().enumerate() {
                    between |= (u32::from(inner < distance) & u32::from(distance <= outer)) << lane;
                    beyond[lane] = lesser(if distance > outer { distance } else { f32::INFINITY }, beyond[lane]);
                }
                while between != 0 {
                    each(index * 32 + between.trailing_zeros() as usize);
                    between &= between - 1;
                }
            }
            // Distances are not negative, so their bits sort as they do.
            f32::from_bits(beyond.iter().fold(u32::MAX, |least, distance| least.min(distance.to_bits())))
        },
    )
}

/// From every `stride`-th list, what it costs to read out to each distance.
pub(super) fn sample_costs(work: &[ThreadWork], stride: usize) -> Vec<(f32, f32)> {
    let mut costs = Vec::new();
    let mut first = 0_usize;
    for (run, nearest, extra_radius) in work.iter().flat_map(ThreadWork::each_run) {
        for index in (first.next_multiple_of(stride) - first..nearest.len()).step_by(stride) {
            costs.push((
                nearest[index] - extra_radius,
                stride as f32 * run.cost(1, run.slab.list(index).len() as usize),
            ));
        }
        first += nearest.len();
    }
    costs.retain(|(distance, _)| distance.is_finite());
    costs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    costs.iter_mut().fold(0.0, |total, (_, cost)| {
        *cost += total;
        *cost
    });
    costs
}
