//! Directions and shapes for the edges of a graph file.

use std::collections::BTreeMap;

use crate::graph::{Rank, Road};
use crate::import::locate::Space;

/// An edge as a file gives it.
pub(super) struct Edge {
    pub ends: [u32; 2],
    pub weight: Option<f64>,
    /// With its ends, in either direction; or empty.
    pub line: Box<[[f64; 2]]>,
}

/// One road for each pair of neighbours. If the edges `are_one_way`, it is open in the directions that any of them has.
/// It has the shape of the lightest.
pub(super) fn roads(edges: &[Edge], positions: &[Option<[f64; 2]>], space: Space, are_one_way: bool) -> Vec<Road> {
    let mut roads = BTreeMap::<[u32; 2], (f64, Road)>::new();
    for edge in edges.iter().filter(|edge| edge.ends[0] != edge.ends[1]) {
        let ranks = [Rank::Main, if are_one_way { Rank::WrongWay } else { Rank::Main }];
        let shape = bends(&edge.line, edge.ends.map(|end| positions[end as usize]), space).unwrap_or_default();
        let (weight, road) = (edge.weight.unwrap_or(0.0), Road { ends: edge.ends, ranks, shape }.renumbered(|end| end));
        let (lightest, kept) = roads.entry(road.ends).or_insert_with(|| (weight, road.clone()));
        kept.ranks = [0, 1].map(|side| kept.ranks[side].min(road.ranks[side]));
        if weight < *lightest {
            (*lightest, kept.shape) = (weight, road.shape);
        }
    }
    roads.into_values().map(|(_, road)| road).collect()
}

/// The points of a line between its ends, if those are about at the edge's.
fn bends(line: &[[f64; 2]], [source, target]: [Option<[f64; 2]>; 2], space: Space) -> Option<Box<[[f64; 2]]>> {
    let (&[first, ref between @ .., last], source, target) = (line, source?, target?) else { return None };
    let off = |[start, end]: [[f64; 2]; 2]| space.distance(start, source) + space.distance(end, target);
    let (forwards, backwards) = (off([first, last]), off([last, first]));
    let mut bends: Box<[[f64; 2]]> = between.into();
    if backwards < forwards {
        bends.reverse();
    }
    let is_finite = line.as_flattened().iter().all(|axis| axis.is_finite());
    (is_finite && forwards.min(backwards) <= space.distance(source, target) / 2.0).then_some(bends)
}
