//! All distances from a few vertices, for a search that needs too many to look for each pair.

use super::adjacency::Adjacency;
use super::levels::{Levels, SOURCES, VERTEX_BYTES};
use super::{Meetings, Searcher};
use crate::cancel::CancelToken;
use crate::error::Result;

/// The most memory that the rows of one search take, in bytes.
const MAX_BYTES: usize = 256 << 20;

/// Nanoseconds for each vertex and each end of an edge: in a search by levels, and in one from a single source.
const LEVELS_COST: f32 = 14.0;
const SEARCH_COST: f32 = 12.0;

pub(crate) struct Rows {
    /// Levels where all edges weigh the same, and else distances.
    levels: Vec<Levels>,
    distances: Vec<Vec<f32>>,
}

impl Rows {
    /// Roughly the nanoseconds to find them. Infinite if they would take too much memory.
    pub fn cost(graph: Adjacency, meetings: &Meetings, sources: usize) -> f32 {
        let (searches, bytes, cost) = match meetings.common_weight(graph) {
            Some(_) => (sources.div_ceil(SOURCES), VERTEX_BYTES, LEVELS_COST),
            None => (sources, size_of::<f32>(), SEARCH_COST),
        };
        let fits = (searches * bytes).saturating_mul(graph.vertex_count()) <= MAX_BYTES;
        if fits { searches as f32 * (graph.vertex_count() + graph.targets.len()) as f32 * cost } else { f32::INFINITY }
    }

    /// Distances over `limit` are given as infinite.
    pub fn new(
        graph: Adjacency,
        meetings: &Meetings,
        sources: &[u32],
        limit: f64,
        cancel: &CancelToken,
    ) -> Result<Self> {
        let (mut rows, mut searcher) = (Self { levels: Vec::new(), distances: Vec::new() }, Searcher::default());
        if let Some(weight) = meetings.common_weight(graph) {
            for sources in sources.chunks(SOURCES) {
                cancel.check()?;
                rows.levels.push_mut(meetings.levels.take()).fill(graph, sources, weight, limit);
            }
            return Ok(rows);
        }
        for &source in sources {
            cancel.check()?;
            let row = rows.distances.push_mut(vec![f32::INFINITY; graph.vertex_count()]);
            let within = searcher.nearest(graph, source).take_while(|&(_, distance)| distance <= limit);
            within.for_each(|(vertex, distance)| row[vertex as usize] = distance as f32);
        }
        Ok(rows)
    }

    /// Fills `out` with the distances from sources, by their indices, to vertices. What is neither is infinitely far.
    pub fn distances(&self, pairs: impl Iterator<Item = (usize, u64)> + Clone, out: &mut [f32]) {
        let pairs = pairs.take(out.len()).map(|(source, vertex)| (source, vertex.try_into().unwrap_or(usize::MAX)));
        for (source, vertex) in pairs.clone() {
            self.levels.get(source / SOURCES).inspect(|levels| levels.prefetch(source % SOURCES, vertex));
        }
        for ((source, vertex), out) in pairs.zip(out) {
            let by_level = self.levels.get(source / SOURCES).map(|levels| levels.distance(source % SOURCES, vertex));
            *out = by_level.or_else(|| self.distances.get(source)?.get(vertex).copied()).unwrap_or(f32::INFINITY);
        }
    }

    /// Leaves its memory for the next.
    pub fn put_back(self, meetings: &Meetings) {
        self.levels.into_iter().for_each(|levels| meetings.levels.put_back(levels));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::adjacency::AdjacencyBuf;

    #[test]
    fn rows_are_the_distances_from_their_sources() {
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (count, density, most) = (rng.u32(1..200), rng.u32(1..12), if seed % 2 == 0 { 1 } else { 5 });
            let edge = |_| (rng.u32(..count), rng.u32(..count), 0.3 * f64::from(rng.u8(1..=most)));
            let edges = AdjacencyBuf::new(count as usize, (0..density * count / 2).map(edge));
            let sources: Vec<u32> = (0..rng.usize(1..400)).map(|_| rng.u32(..count)).collect();
            let (graph, limit, mut searcher) =
                (edges.view(), [1.0, f64::INFINITY][rng.usize(..2)], Searcher::default());
            let meetings = Meetings::new(0);
            let rows = Rows::new(graph, &meetings, &sources, limit, &CancelToken::new()).unwrap();
            for (index, &source) in sources.iter().enumerate() {
                searcher.nearest(graph, source).for_each(drop);
                for vertex in 0..=count {
                    let expected = Some(searcher.distance(vertex)).filter(|&distance| distance <= limit);
                    let expected = expected.map_or(f32::INFINITY, |distance| distance as f32);
                    let mut found = [0.0];
                    rows.distances(std::iter::once((index, vertex.into())), &mut found);
                    assert_eq!(found[0].to_bits(), expected.to_bits(), "seed {seed}");
                }
            }
        }
    }
}
