//! The graph that trajectories trace in open space: the positions that they visit, and the moves that they make.

use std::sync::OnceLock;

use crate::error::Result;
use crate::graph::{Distances, GraphFile};
use crate::layers::{Layer, StoredTrajectory};
use crate::space::{Coordinates, is_position, write_name};
use crate::trajectory_buf::{ALWAYS, TrajectoryBuf};

/// How many names are written at a time, into one string.
const PAGE: usize = 1024;

pub(crate) struct Visited {
    coordinates: Coordinates,
    /// In ascending order.
    vertices: Vec<u64>,
    /// Their names and the bounds of each, once they are asked for.
    pages: Vec<OnceLock<(String, Vec<u16>)>>,
}

impl Visited {
    pub fn new(graph: &GraphFile, layers: &[Layer]) -> Result<Self> {
        let vertices = distinct(graph, layers, |trajectory, all| {
            all.extend(trajectory.vertices().iter().filter(|&&vertex| is_position(vertex)));
        })?;
        let pages = vec![OnceLock::new(); vertices.len().div_ceil(PAGE)];
        Ok(Self { coordinates: graph.coordinates().unwrap_or_default(), vertices, pages })
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Each one's name and position.
    pub fn iter(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        (0..self.len()).map(|index| (self.name_at(index), self.coordinates.position(self.vertices[index])))
    }

    pub fn name(&self, vertex: u64) -> Option<&str> {
        self.vertices.binary_search(&vertex).ok().map(|index| self.name_at(index))
    }

    fn name_at(&self, index: usize) -> &str {
        let (text, bounds) = self.pages[index / PAGE].get_or_init(|| {
            let (mut text, mut bounds) = (String::new(), vec![0]);
            for &vertex in self.vertices[index / PAGE * PAGE..].iter().take(PAGE) {
                write_name(self.coordinates.position(vertex), &mut text);
                // No name has more than 50 bytes.
                bounds.push(text.len() as u16);
            }
            text.shrink_to_fit();
            (text, bounds)
        });
        &text[bounds[index % PAGE].into()..bounds[index % PAGE + 1].into()]
    }
}

/// Each pair of vertices that some trajectory visits one after the other, also across a gap.
pub(crate) fn moves(graph: &GraphFile, layers: &[Layer]) -> Result<Vec<[u64; 2]>> {
    distinct(graph, layers, |trajectory, all| {
        let pairs =
            trajectory.raw_visits().zip(trajectory.raw_visits().skip(1)).map(|(from, to)| [from.vertex, to.vertex]);
        all.extend(pairs.filter(|[from, to]| from != to).map(|[from, to]| [from.min(to), from.max(to)]));
    })
}

/// What `gather` finds in the trajectories, each once and in order; nothing unless the distances are straight.
fn distinct<T: Ord>(
    graph: &GraphFile,
    layers: &[Layer],
    gather: impl Fn(&TrajectoryBuf, &mut Vec<T>),
) -> Result<Vec<T>> {
    let (mut all, mut trajectory, mut tidy_at) = (Vec::new(), TrajectoryBuf::default(), 1 << 24);
    let tidy = |all: &mut Vec<T>| {
        all.sort_unstable();
        all.dedup();
    };
    for stored in StoredTrajectory::all(if graph.kind_of_distances() == Distances::Straight { layers } else { &[] }) {
        stored?.read_into(&mut trajectory, &ALWAYS, graph.vertex_set())?;
        gather(&trajectory, &mut all);
        if all.len() > tidy_at {
            tidy(&mut all);
            tidy_at = tidy_at.max(2 * all.len());
        }
    }
    tidy(&mut all);
    Ok(all)
}
