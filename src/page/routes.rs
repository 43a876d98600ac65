//! The scenes of routes. In place of time, their axis is the way along the query, or for groups a route's vertices
//! counted off.

use serde_json::{Value, json};

use super::places::{Places, Visit};
use super::rows::Rows;
use crate::error::require;
use crate::import::format_time;
use crate::{GraphView, Grouping, Query, Result, RouteStep, Trajectory};

/// The page's axis is so long.
const LENGTH: u64 = 100_000_000;

/// The most members that are drawn of a group.
const MEMBERS: usize = 40;

/// The results of a search by route, or the `passes`.
pub fn of_search(places: &mut Places, name: &str, query: &Query, passes: bool) -> Result<Value> {
    let snapshot = places.snapshot;
    let (scale, results): (f64, Vec<_>) = if passes {
        let found = snapshot.passes(query.clone())?;
        let result = |pass: &crate::Pass| (pass.id().to_owned(), pass.similarity(), Some(pass.start()..pass.end()));
        (found.scale(), found.iter().map(result).collect())
    } else {
        let found = snapshot.search(query.clone())?;
        (found.scale(), found.iter().map(|hit| (hit.id().to_owned(), hit.similarity(), None)).collect())
    };
    let mut ours = counted_off(query.compared(snapshot.source())?.0.raw_visits().map(|visit| visit.vertex));
    let (mut matches, mut length) = (Vec::new(), None);
    for (id, similarity, period) in results {
        let steps = snapshot.explain_route(period.into_iter().fold(query.clone(), Query::window), &id)?;
        let (Some(first), Some(last)) = (steps.first(), steps.last()) else { continue };
        let walk = Walk::of(&steps, snapshot.graph())?;
        let mut track = places.track(&id, walk.theirs);
        track["when"] = json!([first.start, last.end].map(|time| format_time(time, snapshot.time_kind())));
        (track["similarity"], track["encounters"]) = (similarity.into(), walk.encounters.into());
        matches.push(track);
        // Every walk puts the query's vertices at the same points of the axis.
        (ours, length) = (walk.ours, Some(walk.length));
    }
    Ok(json!({
        "mode": if passes { "passes" } else { "route" },
        "query": places.track(name, ours),
        "matches": matches,
        "scale": scale,
        "length": LENGTH,
        "distance": length,
    }))
}

/// The `top` largest groups.
pub fn of_groups(places: &mut Places, grouping: Grouping, top: usize) -> Result<Value> {
    require(top >= 1, "k", top, "at least 1")?;
    let (snapshot, period, mut matches) = (places.snapshot, grouping.period(), Vec::new());
    let groups = snapshot.groups(grouping)?;
    for group in groups.iter().take(top) {
        let mut track = |id: &str| {
            let trajectory = snapshot.get_during(id, period)?;
            Ok(places.track(id, counted_off(trajectory.iter().flat_map(Trajectory::raw_visits).map(|at| at.vertex))))
        };
        let (mut entry, others) = (track(group.representative())?, &group.members()[1..]);
        let drawn = others.iter().step_by(others.len().div_ceil(MEMBERS).max(1));
        entry["members"] = drawn.map(|member| track(member.id())).collect::<Result<_>>()?;
        entry["size"] = group.members().len().into();
        matches.push(entry);
    }
    Ok(json!({
        "mode": "groups",
        "query": places.track("", []),
        "matches": matches,
        "length": LENGTH,
        "groups": groups.len(),
        "trajectories": groups.iter().map(|group| group.members().len()).sum::<usize>(),
    }))
}

/// Vertices, each with an equal part of the axis.
fn counted_off(vertices: impl Iterator<Item = u64>) -> Vec<Visit> {
    let vertices: Vec<u64> = vertices.collect();
    let on_axis = |at: u64| LENGTH * at / vertices.len() as u64;
    vertices.iter().zip(0..).map(|(&vertex, at)| (vertex, (on_axis(at), on_axis(at + 1)))).collect()
}

/// The best walk along two routes, on the axis. The steps at one vertex of the query share its length equally.
#[derive(Default)]
struct Walk {
    ours: Vec<Visit>,
    theirs: Vec<Visit>,
    encounters: Rows,
    /// The query's.
    length: f64,
}

impl Walk {
    fn of(steps: &[RouteStep], graph: GraphView) -> Result<Self> {
        let own_length = |step: &RouteStep| step.followed + step.missed;
        let (mut walk, mut done) = (Self { length: steps.iter().map(own_length).sum(), ..Self::default() }, 0.0_f64);
        for row in steps.chunk_by(|step, next| step.query_vertex == next.query_vertex) {
            let part = LENGTH as f64 * own_length(&row[0]) / walk.length / row.len() as f64;
            for step in row {
                let stretch = (done.round() as u64, (done + part).round() as u64);
                done += part;
                walk.encounters.push_distance(stretch, step.distance);
                for (visits, name) in [(&mut walk.ours, step.query_vertex), (&mut walk.theirs, step.vertex)] {
                    let vertex = graph.file.find(name)?.expect("a step is at vertices of the store");
                    match visits.last_mut().filter(|last| last.0 == vertex) {
                        Some((_, last)) => last.1 = stretch.1,
                        None => visits.push((vertex, stretch)),
                    }
                }
            }
        }
        Ok(walk)
    }
}
