//! A graph from the moves that trips make.

use foldhash::{HashSet, HashSetExt};

use super::{Plan, Tracer};
use crate::disk::Scratch;
use crate::error::Result;
use crate::import::geo::Space;
use crate::import::groups::{GroupWriter, Groups, Row};
use crate::import::network::Atlas;
use crate::import::problem::{Problem, quoted};
use crate::import::progress::{Reporter, Stage};
use crate::{Graph, Transaction};

/// Makes all trips, since only then is the graph known. Returns the graph, or what a stored one
/// gains, and the trips' visits by id.
pub(in crate::import) fn learn_edges(
    tracer: &mut Tracer,
    atlas: &Atlas,
    past: Option<&Transaction>,
    (scratch, budget): (&Scratch, usize),
    reporter: &mut Reporter,
) -> Result<(Graph, Groups)> {
    let (mut moves, mut visits) = (HashSet::new(), GroupWriter::new(scratch, budget));
    while let Some(trips) = tracer.next_batch(past, Stage::Tracing, reporter)? {
        for trip in trips {
            moves.extend(
                trip.stays.array_windows().map(|[from, to]| [from.vertex.min(to.vertex), from.vertex.max(to.vertex)]),
            );
            for stay in trip.stays {
                visits.push(&trip.id, Row { start: stay.start, end: stay.end, at: [stay.vertex.into(), 0] });
            }
            visits.relieve()?;
        }
    }
    Ok((graph_of(moves, tracer.plan, atlas)?, visits.finish()?))
}

fn graph_of(moves: HashSet<[u32; 2]>, plan: &Plan, atlas: &Atlas) -> Result<Graph> {
    let mut graph = Graph::clone(&atlas.given);
    graph.absorb(&plan.clusters)?;
    // Places are numbered as threads met them, so only their names give an order that is always the same.
    let order = plan.vertices.sorted();
    let mut ranks = vec![0; order.len()];
    let mut vertices = Vec::new();
    for (rank, &number) in order.iter().enumerate() {
        let name = plan.vertices.get(number);
        let clustered = plan.clusters.number(name).map(|number| plan.clusters.positions[number as usize]);
        vertices.push((name, atlas.position(name)?.or(clustered), atlas.is_stored(name)?));
        ranks[number as usize] = rank;
        graph.add_vertex(name);
    }
    let mut moves: Vec<[usize; 2]> = moves
        .into_iter()
        .filter(|[from, to]| from != to)
        .map(|ends| ends.map(|end| ranks[end as usize]))
        .map(|[a, b]| [a.min(b), a.max(b)])
        .collect();

    moves.sort_unstable();

    let space = atlas.coordinates().or(plan.shape.coordinates).map(Space);
    // A move is no road: between the vertices of a graph that was given, it would be a short cut.
    let takes_all = plan.settings.has_learnt_edges;
    let usual_weight = match atlas.stored.filter(|_| !takes_all && space.is_none()) {
        Some(stored) => stored.to_graph()?.default_scale(),
        None => 1.0,
    };
    for [(from, here, is_old), (to, there, is_also_old)] in moves.into_iter().map(|ends| ends.map(|end| vertices[end]))
    {
        if takes_all || !(is_old && is_also_old) {
            let weight = space.map_or(Some(usual_weight), |space| Some(space.distance(here?, there?)));
            let unplaced = || {
                Problem::new(format!("vertex {} has no coordinates", quoted(if here.is_none() { from } else { to })))
            };
            graph.add_edge(from, to, weight.ok_or_else(|| unplaced().hint("give them in the file of --places"))?)?;
        }
    }
    Ok(graph)
}
