//! The paper's approximate filters: by pivots, and by the interval tree with pivots at each node.

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;
use std::ops::Range;

use super::{Query, Source};
use crate::error::Result;
use crate::graph::HORIZON;
use crate::kernel::weight;
use crate::layers::{Piece, StoredTrajectory};

use crate::segment::Pivots;
use crate::trajectory_buf::{ALWAYS, RawVisit, TrajectoryBuf, intersection, ticks};

/// Added to every radius. Stored sums have single-precision weights and leave out the least, yet a
/// trajectory must pass its own filter at a radius of 0, and all must pass at 1.
const ROUNDING: f64 = 1e-7;

/// Roughly the nanoseconds to find one vertex's weight to a pivot, when all are found together.
const VERTEX_COST: f32 = 50.0;

/// The test that a trajectory's pivot distances are all within the radius of the query's.
struct PivotFilter<'a> {
    source: Source<'a>,
    pivots: Vec<u64>,
    /// The query's sums, and by how much another's may differ: the radius, times the span that the
    /// paper divides by.
    sums: Vec<f64>,
    tolerance: f64,
    /// For sums that are not stored: the visits that have been measured one by one, and once that has cost as much,
    /// the weights of all vertices.
    measured: Cell<u64>,
    weights: OnceCell<Pivots<'a>>,
}

impl<'a> PivotFilter<'a> {
    /// The filter for pivots that stand still during `span`.
    fn new(
        source: Source<'a>,
        pivots: Vec<u64>,
        span: &Range<i64>,
        query: &TrajectoryBuf,
        radius: f64,
    ) -> Result<Self> {
        let mut sums = vec![0.0; pivots.len()];
        let mut filter = Self {
            source,
            pivots,
            sums: Vec::new(),
            tolerance: (radius + ROUNDING) * ticks(span) as f64,
            measured: Cell::new(0),
            weights: OnceCell::new(),
        };
        filter.add_visits(&mut sums, query.raw_visits().filter_map(|visit| visit.during(span)))?;
        filter.sums = sums;
        Ok(filter)
    }

    /// The filter of the whole store: the pivots that all segments share, over all their time.
    fn of_store(source: Source<'a>, query: &TrajectoryBuf, radius: f64) -> Result<Self> {
        let pivots = source
            .layers
            .iter()
            .find_map(|layer| layer.segment.pivots())
            .map_or(Ok(Vec::new()), |table| table.vertices().map(Iterator::collect))?;
        Self::new(source, pivots, &source.span(), query, radius)
    }

    fn passes(&self, sums: &[f64]) -> bool {
        self.sums.iter().zip(sums).all(|(ours, theirs)| (ours - theirs).abs() <= self.tolerance)
    }

    /// Adds up the stored sums of the pieces, and works out those that are missing or out of date.
    fn passes_whole(&self, stored: &StoredTrajectory) -> Result<bool> {
        let mut sums = vec![0.0; self.pivots.len()];
        for piece in stored.pieces.iter().filter(|_| !self.pivots.is_empty()) {
            match self.stored_sums(piece)? {
                Some(stored) => sums.iter_mut().zip(stored).for_each(|(sum, stored)| *sum += stored),
                None => self.add_missing(&mut sums, piece)?,
            }
        }
        Ok(self.passes(&sums))
    }

    fn stored_sums<'p>(&self, piece: &Piece<'p>) -> Result<Option<&'p [f64]>> {
        match piece.layer.segment.pivots() {
            Some(table)
                if piece.is_whole()
                    && table.has_sums()
                    && !piece.layer.has_stale_sums
                    && table.vertices()?.eq(self.pivots.iter().copied()) =>
            {
                table.sums(piece.index).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn add_missing(&self, sums: &mut [f64], piece: &Piece) -> Result<()> {
        let Source { graph, scale, .. } = self.source;
        let piece = piece.checked(&ALWAYS, graph.vertex_set())?;
        self.measured.set(self.measured.get() + piece.len() as u64);
        let weights = match self.weights.get() {
            Some(weights) => weights,
            None if self.measured.get() as f32 * graph.table().pair_cost()
                < VERTEX_COST * graph.vertex_count() as f32
                || piece.is_empty() =>
            {
                return self.add_visits(sums, piece.raw_visits());
            }
            None => {
                let weights = Pivots::new(graph, scale, self.pivots.clone())?;
                self.weights.get_or_init(|| weights)
            }
        };
        sums.iter_mut().zip(weights.sums(&piece)).for_each(|(sum, more)| *sum += more);
        Ok(())
    }

    fn add_visits(&self, sums: &mut [f64], visits: impl Iterator<Item = RawVisit>) -> Result<()> {
        let Source { graph, scale, .. } = self.source;
        let visits: Vec<RawVisit> = visits.collect();
        let mut distances = vec![0.0; visits.len()];
        for (sum, &pivot) in sums.iter_mut().zip(&self.pivots) {
            graph.distances(visits.iter().map(|visit| [pivot, visit.vertex]), HORIZON * scale, &mut distances)?;
            for (visit, &distance) in visits.iter().zip(&distances) {
                // Beyond the horizon a distance may be any larger one, and must not show which.
                *sum += visit.end.abs_diff(visit.start) as f64 * weight((f64::from(distance) / scale).min(HORIZON));
            }
        }
        Ok(())
    }
}

/// Calls `each` with the candidates of the paper's Pivot.
pub(super) fn by_pivots<'a>(
    source: Source<'a>,
    query: &Query,
    mut each: impl FnMut(&StoredTrajectory<'a>) -> Result<()>,
) -> Result<()> {
    let filter = PivotFilter::of_store(source, &query.trajectory(source, &ALWAYS)?, query.radius)?;
    source.trajectories(None).try_for_each(|stored| {
        let stored = stored?;
        if filter.passes_whole(&stored)? { each(&stored) } else { Ok(()) }
    })
}

/// Calls `each` with the candidates of the paper's Tree.
///
/// A node's sums are those of a piece. For a trajectory that is more or less than that piece, or
/// whose node has no sums, the store's pivots decide, as their sums add up.
pub(super) fn by_tree<'a>(
    source: Source<'a>,
    query: &Query,
    window: &Range<i64>,
    mut each: impl FnMut(&StoredTrajectory<'a>) -> Result<()>,
) -> Result<()> {
    let trajectory = query.trajectory(source, &ALWAYS)?;
    let mut undecided = BTreeMap::new();
    for layer in source.layers {
        let Some(tree) = layer.segment.tree() else {
            for index in 0..layer.segment.len() {
                let piece = layer.piece(index)?;
                if !intersection(&piece.span(), window).is_empty() {
                    undecided.extend(StoredTrajectory::owning(source.layers, piece)?.map(|stored| (stored.id, stored)));
                }
            }
            continue;
        };
        tree.visit(&layer.clip(window), |node| {
            source.cancel.check()?;
            let has_sums = tree.has_sums() && !layer.has_stale_sums;
            let pivots = if has_sums { node.pivots()? } else { Vec::new() };
            let filter = PivotFilter::new(source, pivots, &node.span(), &trajectory, query.radius)?;
            for (place, index) in node.pieces(layer.clip(window))? {
                match StoredTrajectory::owning(source.layers, layer.piece(index)?)? {
                    Some(stored) if !has_sums || stored.pieces.len() > 1 || !stored.pieces[0].is_whole() => {
                        _ = undecided.insert(stored.id, stored);
                    }
                    Some(stored) if filter.passes(node.sums(place)?) => each(&stored)?,
                    _ => {}
                }
            }
            Ok(())
        })?;
    }
    if undecided.is_empty() {
        return Ok(());
    }
    let filter = PivotFilter::of_store(source, &trajectory, query.radius)?;
    undecided.values().try_for_each(|stored| if filter.passes_whole(stored)? { each(stored) } else { Ok(()) })
}
