//! The graph of a damaged store, from whatever its file still tells.

use std::collections::BTreeMap;

use super::{Losses, NAMELESS, pieces};
use crate::error::Result;
use crate::graph::{Distances, Graph, GraphFile};
use crate::persistence::Remains;
use crate::space::{Coordinates, is_position};

/// The name that each numbered vertex of the damaged store has in the new graph.
type Names = BTreeMap<u64, String>;

pub(super) fn rebuild(remains: &Remains, losses: &mut Losses) -> (Graph, Names) {
    match &remains.graph {
        Some(file) => from_file(file, losses),
        None => from_visits(remains, losses),
    }
}

fn from_file(file: &GraphFile, losses: &mut Losses) -> (Graph, Names) {
    let (mut graph, mut names) = (Graph::new(), Names::new());
    graph.set_coordinates(file.coordinates().unwrap_or_default());
    graph.set_distances(file.kind_of_distances());
    let mut note = |what: &str, outcome: Result<()>| {
        outcome.unwrap_or_else(|error| losses.add(None, None, &format!("some {what} are lost: {error}")));
    };
    for vertex in 0..file.vertex_count() {
        let name = file.name(vertex).map(str::to_owned);
        names.insert(vertex.into(), name.as_ref().cloned().unwrap_or_else(|_| format!("{NAMELESS}{vertex}")));
        note("vertices' names", name.map(drop));
    }
    for (&vertex, name) in &names {
        // With straight distances, there is no vertex without a valid position.
        if graph.distances == Distances::Graph {
            graph.add_vertex(name);
        }
        let mut place = |position: [f64; 2]| {
            if graph.distances == Distances::Straight {
                graph.coordinates.check(position)?;
            }
            graph.set_position(name, position[0], position[1])
        };
        note("vertices' positions", file.position(vertex).and_then(|position| position.map_or(Ok(()), &mut place)));
    }
    for (&vertex, name) in names.iter().filter(|_| file.kind_of_distances() == Distances::Graph) {
        let mut join = |(other, weight): (u32, f64)| {
            names.get(&other.into()).map_or(Ok(()), |other| graph.add_edge(name, other, weight))
        };
        note("edges", file.edges_of(vertex as u32).and_then(|mut edges| edges.try_for_each(&mut join)));
    }
    // The vertices were added in their order, so they have kept their numbers unless two had one name.
    for road in file.roads().filter(|_| graph.names.len() == names.len()) {
        note("roads' shapes and directions", road.map(|road| graph.roads.push(road)));
    }
    (graph, names)
}

/// Positions are in the visits themselves. Of any other vertex, only its number is.
fn from_visits(remains: &Remains, losses: &mut Losses) -> (Graph, Names) {
    let mut names = Names::new();
    for layer in &remains.layers {
        for piece in (0..layer.segment.len()).flat_map(|index| layer.piece(index)) {
            for visit in pieces::read(piece, Some).0.raw_visits() {
                if is_position(visit.vertex) {
                    let is_geographic = Coordinates::Geographic.has_number(visit.vertex);
                    return (
                        Graph::open_space(if is_geographic { Coordinates::Geographic } else { Coordinates::Planar }),
                        Names::new(),
                    );
                }
                names.entry(visit.vertex).or_insert_with(|| format!("{NAMELESS}{}", visit.vertex));
            }
        }
    }
    losses.add(None, None, &"the graph is lost, so the vertices have numbers for names, and no edges");
    let mut graph = Graph::new();
    for name in names.values() {
        graph.add_vertex(name);
    }
    (graph, names)
}
