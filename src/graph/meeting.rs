//! The distance of a pair without a table: a search from each end, until the two meet.

use std::sync::OnceLock;

use super::Searcher;
use super::adjacency::Adjacency;
use super::levels::Levels;
use super::pool::Pool;
use crate::kernel::lesser;

/// Stands in for a table where none is stored.
pub(crate) struct Meetings {
    edges: u64,
    sides: Pool<[Searcher; 2]>,
    pub(super) levels: Pool<Levels>,
    lightest: OnceLock<f64>,
    common_weight: OnceLock<Option<f64>>,
}

impl Meetings {
    pub(super) fn new(edges: u64) -> Self {
        Self {
            edges,
            sides: Pool::default(),
            levels: Pool::default(),
            lightest: OnceLock::new(),
            common_weight: OnceLock::new(),
        }
    }

    /// See [`Adjacency::common_weight`].
    pub(super) fn common_weight(&self, graph: Adjacency) -> Option<f64> {
        *self.common_weight.get_or_init(|| graph.common_weight())
    }

    /// Roughly what one pair's distance costs, in nanoseconds. In a graph without a hierarchy, two
    /// searches meet once each has followed about the square root of the edges.
    pub(super) fn pair_cost(&self) -> f32 {
        100.0 + 15.0 * (self.edges as f32).sqrt()
    }

    /// See [`GraphFile::distances`](super::GraphFile::distances).
    pub(super) fn distances<'d>(
        &self,
        graph: Adjacency,
        pairs: impl Iterator<Item = ([u32; 2], &'d mut f32)>,
        limit: f64,
    ) {
        let lightest = *self.lightest.get_or_init(|| graph.weights.iter().copied().fold(f64::MAX, lesser));
        self.sides.lend(|sides| {
            let mut source = None;
            for ([from, to], distance) in pairs {
                // The search from one source goes on where the last pair left it.
                if source.replace(from) != Some(from) {
                    sides[0].start(graph.vertex_count(), from);
                }
                sides[1].start(graph.vertex_count(), to);
                let known = sides[0].distance(to);
                *distance = meet(graph, sides, known, lightest, limit) as f32;
            }
        });
    }
}

fn meet(graph: Adjacency, [side, other]: &mut [Searcher; 2], mut shortest: f64, lightest: f64, limit: f64) -> f64 {
    let (mut side, mut other) = (side, other);
    loop {
        if other.reached() < side.reached() {
            std::mem::swap(&mut side, &mut other);
        }
        // A path that is not yet found has an edge of which neither end is settled. Where all edges
        // weigh the same, counting it spares the last and largest level.
        let level = side.frontier();
        let unfound = level + lightest + other.frontier();
        // A level that is left half done has proved nothing, so the sides change only between levels.
        while side.frontier() <= level {
            if unfound >= shortest || unfound > limit {
                return shortest;
            }
            let Some((vertex, distance)) = side.settle() else { return shortest };
            for (next, weight) in graph.neighbours(vertex) {
                side.reach(next, distance + weight);
                shortest = lesser(distance + weight + other.distance(next), shortest);
            }
        }
    }
}
