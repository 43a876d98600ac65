//! Gshq and Gshqt, reconstructed from the paper's outline.
//!
//! The choices made here: the centres are the √|V| most visited vertices, and a vertex belongs to
//! the nearest. A trajectory shrinks by moving each visit to its centre and joining those that then
//! touch. Candidates share a cell with the query at some time, and are ranked by the shrunk score.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::intervals::Forest;
use super::{Answer, Plain};
use crate::common::network::Network;
use crate::common::walks::{Visit, Walk};

pub struct Shrunk<'a> {
    plain: Plain<'a>,
    centre_of: Vec<u32>,
    /// The shrunk visits to each centre.
    forest: Forest,
    /// What the shrunk query is scored against.
    scored: Cow<'a, [Walk]>,
}

impl<'a> Shrunk<'a> {
    /// Scores the shrunk query against whole trajectories.
    pub fn gshq(plain: Plain<'a>, network: &Network) -> Self {
        Self { scored: Cow::Borrowed(plain.walks), ..Self::gshqt(plain, network) }
    }

    /// Scores the shrunk query against shrunk trajectories.
    pub fn gshqt(plain: Plain<'a>, network: &Network) -> Self {
        let centre_of = nearest_centres(plain, network.vertex_count());
        let walks: Vec<Walk> = plain.walks.iter().map(|walk| shrink(walk, &centre_of)).collect();
        let listed_at: Vec<Vec<u32>> = (0..network.vertex_count()).map(|vertex| vec![vertex]).collect();
        Self { plain, centre_of, forest: Forest::new(&walks, &listed_at), scored: Cow::Owned(walks) }
    }

    pub fn search(&self, query: &[Visit], own: usize, k: usize) -> Answer {
        let query = shrink(query, &self.centre_of);
        Plain { walks: &self.scored, ..self.plain }.top(&query, self.forest.meeting(&query), own, k, false)
    }
}

fn nearest_centres(plain: Plain, vertices: u32) -> Vec<u32> {
    let mut visits = vec![0_u64; vertices as usize];
    for visit in plain.walks.iter().flatten() {
        visits[visit.vertex as usize] += 1;
    }
    let mut centres: Vec<u32> = (0..vertices).collect();
    centres.sort_by_key(|&vertex| Reverse(visits[vertex as usize]));
    centres.truncate(vertices.isqrt() as usize);
    let nearest = |vertex| {
        let way = |centre: &u32| plain.distances.between(*centre, vertex);
        centres.iter().copied().min_by(|a, b| way(a).total_cmp(&way(b))).unwrap_or(vertex)
    };
    (0..vertices).map(nearest).collect()
}

fn shrink(walk: &[Visit], centre_of: &[u32]) -> Walk {
    let centre = |visit: &Visit| centre_of[visit.vertex as usize];
    walk.chunk_by(|a, b| centre(a) == centre(b) && a.end == b.start)
        .map(|run| Visit { vertex: centre(&run[0]), start: run[0].start, end: run[run.len() - 1].end })
        .collect()
}
