//! What the page shows of a search in time, as JSON. Its times count from the window's start, which keeps them exact in
//! JavaScript's numbers, and its places are numbered.

use std::ops::{Bound, Range};

use serde_json::{Value, json};
use trajdb::{Query, Snapshot, TimeKind};

use super::places::Places;
use crate::failure::Result;
use crate::flags::{Bounds, Subject};
use crate::output::text::printable;

pub fn describe(
    snapshot: &Snapshot,
    (subject, query_window): (&Subject, Bounds),
    query: &Query,
    bounds: Bounds,
) -> Result<Value> {
    let hits = snapshot.search(query.clone()).map_err(|error| subject.failure(error, snapshot))?;
    let visits = subject.visits_during(query_window, snapshot)?;
    let mut scene = Scene { window: window(&visits, bounds), places: Places::default() };
    let ours = scene.track(subject.id(), visits.into_iter());
    let mut matches = Vec::new();
    for hit in &hits {
        let mut theirs = scene.track(hit.id(), Subject::Stored(hit.id().to_owned()).visits(snapshot)?);
        let encounters = snapshot.explain(query.clone(), hit.id())?.into_iter().map(|encounter| {
            let (start, end) = scene.offsets(&(encounter.start..encounter.end));
            json!([scene.places.number(encounter.query_vertex), start, end, distance(encounter.distance)])
        });
        theirs["encounters"] = encounters.collect();
        theirs["similarity"] = hit.similarity().into();
        matches.push(theirs);
    }

    let described = json!({
        "mode": "time",
        "query": ours,
        "matches": matches,
        "scale": hits.scale(),
        "origin": scene.window.start.to_string(),
        "length": scene.offsets(&scene.window).1,
        "timestamps": snapshot.time_kind() == TimeKind::Timestamps,
    });
    scene.places.complete(described, snapshot)
}

/// JSON writes an infinite distance as null. Going through text sheds the digits that `f32` lacks.
pub fn distance(distance: f64) -> Option<f64> {
    (distance as f32).to_string().parse().ok()
}

/// The window, with its open sides taken from the query.
fn window(visits: &[(&str, Range<i64>)], (from, to): Bounds) -> Range<i64> {
    let own = visits.first().zip(visits.last()).map(|((_, first), (_, last))| first.start..last.end);
    let (own, given) = (own.unwrap_or_default(), |bound, open| match bound {
        Bound::Included(time) | Bound::Excluded(time) => time,
        Bound::Unbounded => open,
    });
    given(from, own.start)..given(to, own.end)
}

struct Scene {
    window: Range<i64>,
    places: Places,
}

impl Scene {
    /// An id, and its visits within the window as `[place, start, end]`.
    fn track<'v>(&mut self, id: &str, all: impl Iterator<Item = (&'v str, Range<i64>)>) -> Value {
        let mut visits: Vec<(usize, u64, u64)> = Vec::new();
        for (vertex, time) in all {
            let (start, end) = self.offsets(&time);
            if start < end {
                visits.push((self.places.visit(vertex, visits.last().map(|last| last.0)), start, end));
            }
        }
        json!({ "id": printable(id), "visits": visits })
    }

    fn offsets(&self, time: &Range<i64>) -> (u64, u64) {
        let Range { start, end } = self.window;
        (time.start.clamp(start, end).abs_diff(start), time.end.clamp(start, end).abs_diff(start))
    }
}
