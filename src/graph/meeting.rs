//! The distance of a pair without a table: a search from each end, until the two meet.

use std::sync::OnceLock;

use super::Searcher;
use super::adjacency::Adjacency;
use super::pool::Pool;
use crate::kernel::lesser;

/// Stands in for a table where none is stored.
pub(crate) struct Meetings {
    edges: u64,
    sides: Pool<[Side; 2]>,
    lightest: OnceLock<f64>,
}

#[derive(Default)]
struct Side {
    searcher: Searcher,
    /// The edges that it has followed.
    work: usize,
}

impl Meetings {
    pub(super) fn new(edges: u64) -> Self {
        Self { edges, sides: Pool::default(), lightest: OnceLock::new() }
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
                    sides[0].start(graph, from);
                }
                sides[1].start(graph, to);
                let known = sides[0].searcher.distance(to);
                *distance = meet(graph, sides, known, lightest, limit) as f32;
            }
        });
    }
}

impl Side {
    fn start(&mut self, graph: Adjacency, source: u32) {
        self.searcher.start(graph.vertex_count(), source);
        self.work = 0;
    }
}

fn meet(graph: Adjacency, [ahead, behind]: &mut [Side; 2], mut shortest: f64, lightest: f64, limit: f64) -> f64 {
    loop {
        // A path that is not yet found has an edge of which neither end is settled. Where all edges
        // weigh the same, counting it spares the last and largest level.
        let unfound = ahead.searcher.frontier() + lightest + behind.searcher.frontier();
        if unfound >= shortest || unfound > limit {
            return shortest;
        }
        let (side, other) = if ahead.work <= behind.work { (&mut *ahead, &*behind) } else { (&mut *behind, &*ahead) };
        let Some((vertex, distance)) = side.searcher.settle() else { return shortest };
        for (next, weight) in graph.neighbours(vertex) {
            side.searcher.reach(next, distance + weight);
            shortest = lesser(distance + weight + other.searcher.distance(next), shortest);
        }
        side.work += 1 + graph.row(vertex).0.len();
    }
}
