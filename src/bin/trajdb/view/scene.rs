//! What the page shows, as JSON. Its times count from the window's start, which keeps them exact in
//! JavaScript's numbers, and its places are numbered.

use std::collections::HashMap;
use std::ops::{Bound, Range};

use serde_json::{Value, json};
use trajdb::{Query, Snapshot, TimeKind};

use super::layout;
use super::map::Map;
use crate::failure::Result;
use crate::flags::Subject;
use crate::output::text::printable;

pub fn describe(
    snapshot: &Snapshot,
    subject: &Subject,
    query: &Query,
    bounds: (Bound<i64>, Bound<i64>),
) -> Result<Value> {
    let hits = snapshot.search(query.clone()).map_err(|error| subject.failure(error, snapshot))?;
    let mut scene = Scene { snapshot, window: window(snapshot, subject, bounds)?, places: Places::default() };
    let ours = scene.track(subject)?;
    let mut matches = Vec::new();
    for hit in &hits {
        let mut theirs = scene.track(&Subject::Stored(hit.id().to_owned()))?;
        let encounters = snapshot.explain(query.clone(), hit.id())?.into_iter().map(|encounter| {
            let (start, end) = scene.offsets(&(encounter.start..encounter.end));
            // JSON writes an infinite distance as null. Going through text sheds the digits that `f32` lacks.
            let distance = (encounter.distance as f32).to_string().parse::<f64>().ok();
            json!([scene.places.number(encounter.query_vertex), start, end, distance])
        });
        theirs["encounters"] = encounters.collect();
        theirs["similarity"] = hit.similarity().into();
        matches.push(theirs);
    }

    let Places { names, moves, .. } = &scene.places;
    let map = match Map::of_positions(snapshot, names)? {
        Some(map) => map,
        None => Map::of_layout(layout::arrange(snapshot.graph(), names, moves)?),
    };
    Ok(json!({
        "query": ours,
        "matches": matches,
        "names": names.iter().map(|name| printable(name)).collect::<Vec<_>>(),
        "map": map.into_json(),
        "origin": scene.window.start.to_string(),
        "length": scene.offsets(&scene.window).1,
        "timestamps": snapshot.time_kind() == TimeKind::Timestamps,
    }))
}

/// The window, with its open sides taken from the query.
fn window(snapshot: &Snapshot, subject: &Subject, (from, to): (Bound<i64>, Bound<i64>)) -> Result<Range<i64>> {
    let own = subject.visits(snapshot)?.map(|(_, time)| time).reduce(|first, last| first.start..last.end);
    let (own, given) = (own.unwrap_or_default(), |bound, open| match bound {
        Bound::Included(time) | Bound::Excluded(time) => time,
        Bound::Unbounded => open,
    });
    Ok(given(from, own.start)..given(to, own.end))
}

struct Scene<'a> {
    snapshot: &'a Snapshot,
    window: Range<i64>,
    places: Places,
}

impl Scene<'_> {
    /// An id, and its visits within the window as `[place, start, end]`.
    fn track(&mut self, subject: &Subject) -> Result<Value> {
        let mut visits: Vec<(usize, u64, u64)> = Vec::new();
        for (vertex, time) in subject.visits(self.snapshot)? {
            let (start, end) = self.offsets(&time);
            if start < end {
                let place = self.places.number(vertex);
                self.places.moves.extend(visits.last().map(|last| (last.0, place)));
                visits.push((place, start, end));
            }
        }
        Ok(json!({ "id": printable(subject.id()), "visits": visits }))
    }

    fn offsets(&self, time: &Range<i64>) -> (u64, u64) {
        let Range { start, end } = self.window;
        (time.start.clamp(start, end).abs_diff(start), time.end.clamp(start, end).abs_diff(start))
    }
}

/// The vertices that are visited.
#[derive(Default)]
struct Places {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    /// The pairs that are visited one after the other.
    moves: Vec<(usize, usize)>,
}

impl Places {
    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }
}
