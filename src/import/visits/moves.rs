//! A graph from the moves that trips make.

use foldhash::{HashSet, HashSetExt};

use super::builder::VisitBuilder;
use super::plan::Plan;
use crate::disk::Scratch;
use crate::error::Result;
use crate::import::group::{GroupWriter, Groups};
use crate::import::locate::{KnownVertices, Space};
use crate::import::report::{Problem, Reporter, Stage, quoted};
use crate::{Graph, Transaction};

/// Makes all trips, since only then is the graph known. Returns the graph, or what a stored one
/// gains, and the trips' visits by id.
pub(in crate::import) fn learn_edges(
    builder: &mut VisitBuilder,
    known: &KnownVertices,
    transaction: Option<&Transaction>,
    (scratch, budget): (&Scratch, usize),
    reporter: &mut Reporter,
) -> Result<(Graph, Groups)> {
    let (mut moves, mut visits) = (HashSet::new(), GroupWriter::new(scratch, budget));
    while let Some(trips) = builder.next_batch(transaction, Stage::Tracing, reporter)? {
        for trip in trips {
            moves.extend(
                trip.visits.array_windows().map(|[from, to]| [from.vertex.min(to.vertex), from.vertex.max(to.vertex)]),
            );
            trip.pack(&mut visits);
            visits.relieve()?;
        }
    }
    Ok((graph_of(moves, builder.plan, known)?, visits.finish()?))
}

fn graph_of(moves: HashSet<[u64; 2]>, plan: &Plan, known: &KnownVertices) -> Result<Graph> {
    let mut graph = Graph::clone(&known.given);
    graph.absorb(&plan.locator.clusters)?;
    // Places are numbered as threads met them, so only their names give an order that is always the same.
    let order = plan.locator.vertices.sorted();
    let mut ranks = vec![0; order.len()];
    let mut vertices = Vec::new();
    for (rank, &number) in order.iter().enumerate() {
        let name = plan.locator.vertices.get(number);
        let clustered =
            plan.locator.clusters.number(name).map(|number| plan.locator.clusters.positions[number as usize]);
        vertices.push((name, known.position(name)?.or(clustered), known.is_stored(name)?));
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

    let space = known.coordinates().or(plan.shape.coordinates).map(Space);
    // A move is no road: between the vertices of a graph that was given, it would be a short cut.
    let takes_all = plan.settings.has_learnt_edges;
    let usual_weight = match known.stored.filter(|_| !takes_all && space.is_none()) {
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
