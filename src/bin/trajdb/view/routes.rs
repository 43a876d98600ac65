//! What the page shows of routes, as JSON. In place of times it has distances along the query, or for groups a
//! route's vertices counted off.

use serde_json::{Value, json};
use trajdb::import::format_time;
use trajdb::{Group, Query, RouteStep, Snapshot};

use super::places::Places;
use super::scene::distance;
use crate::failure::Result;
use crate::flags::{Bounds, Subject};
use crate::output::text::printable;

/// The page's axis is so long.
const LENGTH: f64 = 1e6;

/// The most members that are drawn of a group.
const MEMBERS: usize = 40;

/// A place, and from where to where on the axis it is visited.
type Visit = (usize, f64, f64);

/// The results of a search by route, or the `passes`.
pub fn of_search(
    snapshot: &Snapshot,
    (subject, query_window): (&Subject, Bounds),
    query: &Query,
    passes: bool,
) -> Result<Value> {
    let failure = |error| subject.failure(error, snapshot);
    let (scale, results): (f64, Vec<_>) = if passes {
        let found = snapshot.passes(query.clone()).map_err(failure)?;
        (
            found.scale(),
            found
                .iter()
                .map(|pass| (pass.id().to_owned(), pass.similarity(), Some(pass.start()..pass.end())))
                .collect(),
        )
    } else {
        let found = snapshot.search(query.clone()).map_err(failure)?;
        (found.scale(), found.iter().map(|hit| (hit.id().to_owned(), hit.similarity(), None)).collect())
    };
    let (mut places, mut matches) = (Places::default(), Vec::new());
    let (mut ours, mut length) = (counted_off(subject, query_window, snapshot, &mut places)?, None);
    for (id, similarity, period) in results {
        let steps = snapshot.explain_route(period.into_iter().fold(query.clone(), Query::window), &id)?;
        let (Some(first), Some(last)) = (steps.first(), steps.last()) else { continue };
        let when = [first.start, last.end].map(|time| format_time(time, snapshot.time_kind()));
        let walk = Walk::of(&steps, &mut places);
        matches.push(json!({
            "id": printable(&id),
            "similarity": similarity,
            "when": when,
            "visits": walk.theirs,
            "encounters": walk.encounters,
        }));
        (ours, length) = (walk.ours, Some(walk.length));
    }
    let scene = json!({
        "mode": if passes { "passes" } else { "route" },
        "query": { "id": printable(subject.id()), "visits": ours },
        "matches": matches,
        "scale": scale,
        "length": LENGTH,
        "distance": length,
    });
    places.complete(scene, snapshot)
}

/// The first so many groups.
pub fn of_groups(snapshot: &Snapshot, groups: &[Group], shown: usize, window: Bounds) -> Result<Value> {
    let (mut places, mut matches) = (Places::default(), Vec::new());
    for group in groups.iter().take(shown) {
        let mut track = |id: &str| -> Result<Value> {
            let visits = counted_off(&Subject::Stored(id.to_owned()), window, snapshot, &mut places)?;
            Ok(json!({ "id": printable(id), "visits": visits }))
        };
        let (mut entry, others) = (track(group.representative())?, &group.members()[1..]);
        let drawn = others.iter().step_by(others.len().div_ceil(MEMBERS).max(1));
        entry["members"] = drawn.map(|member| track(member.id())).collect::<Result<_>>()?;
        entry["size"] = group.members().len().into();
        matches.push(entry);
    }
    let trajectories: usize = groups.iter().map(|group| group.members().len()).sum();
    let scene = json!({
        "mode": "groups",
        "query": { "id": "", "visits": [] },
        "matches": matches,
        "length": LENGTH,
        "groups": groups.len(),
        "trajectories": trajectories,
    });
    places.complete(scene, snapshot)
}

/// A trajectory's vertices, each with an equal part of the axis.
fn counted_off(subject: &Subject, window: Bounds, snapshot: &Snapshot, places: &mut Places) -> Result<Vec<Visit>> {
    let (all, mut visits) = (subject.visits_during(window, snapshot)?, Vec::<Visit>::new());
    let on_axis = |at: usize| rounded(LENGTH * at as f64 / all.len() as f64);
    for (at, (vertex, _)) in all.iter().enumerate() {
        visits.push((places.visit(vertex, visits.last().map(|last| last.0)), on_axis(at), on_axis(at + 1)));
    }
    Ok(visits)
}

/// The best walk along two routes, on the axis. The steps at one vertex of the query share its length equally.
#[derive(Default)]
struct Walk {
    ours: Vec<Visit>,
    theirs: Vec<Visit>,
    encounters: Vec<Value>,
    /// The query's.
    length: f64,
}

impl Walk {
    fn of(steps: &[RouteStep], places: &mut Places) -> Self {
        let own_length = |step: &RouteStep| step.followed + step.missed;
        let (mut walk, mut done) = (Self { length: steps.iter().map(own_length).sum(), ..Self::default() }, 0.0);
        for row in steps.chunk_by(|step, next| step.query_vertex == next.query_vertex) {
            let (place, part) =
                (places.number(row[0].query_vertex), LENGTH * own_length(&row[0]) / walk.length / row.len() as f64);
            let row_start = rounded(done);
            for step in row {
                let (start, end) = (rounded(done), rounded(done + part));
                done += part;
                walk.encounters.push(json!([place, start, end, distance(step.distance)]));
                let theirs = places.visit(step.vertex, walk.theirs.last().map(|last| last.0));
                match walk.theirs.last_mut().filter(|last| last.0 == theirs) {
                    Some(last) => last.2 = end,
                    None => walk.theirs.push((theirs, start, end)),
                }
            }
            walk.ours.push((place, row_start, rounded(done)));
        }
        walk
    }
}

/// With few digits, which keeps the page small.
fn rounded(at: f64) -> f64 {
    (at * 100.0).round() / 100.0
}
