//! The scenes of a search in time, and of contacts. Their times count from the window's start, which keeps them exact
//! in JavaScript's numbers.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Value, json};

use super::places::{Places, Visit};
use super::rows::Rows;
use crate::trajectory_buf::RawVisit;
use crate::{Contact, Encounter, Query, Result, TimeKind, Trajectory};

pub fn of_search(places: &mut Places, name: &str, query: &Query) -> Result<Value> {
    let snapshot = places.snapshot;
    let hits = snapshot.search(query.clone())?;
    let (window, mut scene) = Window::of(places, name, query)?;
    let describe = |hit: &crate::Hit| {
        // A clone lets go of the names of these positions.
        let snapshot = snapshot.clone();
        let mut track = window.track(places, hit.id(), &snapshot.explain(query.clone(), hit.id())?)?;
        track["similarity"] = hit.similarity().into();
        Ok(track)
    };
    scene["matches"] = hits.iter().map(describe).collect::<Result<_>>()?;
    (scene["mode"], scene["scale"]) = ("time".into(), hits.scale().into());
    Ok(scene)
}

pub fn of_contacts(places: &mut Places, name: &str, query: &Query, distance: f64, min_duration: u64) -> Result<Value> {
    query.check()?;
    let mut by_id = BTreeMap::<&str, Vec<Contact>>::new();
    for contact in places.snapshot.contacts(query.clone(), distance, min_duration)? {
        by_id.entry(contact.id()).or_default().push(contact);
    }
    let mut others: Vec<_> = by_id.into_iter().collect();
    others.sort_by_cached_key(|(_, contacts)| {
        Reverse(contacts.iter().map(|contact| contact.end().abs_diff(contact.start())).sum::<u64>())
    });
    let (window, mut scene) = Window::of(places, name, query)?;
    let describe = |(id, contacts): &(&str, Vec<Contact>)| {
        let mut track = window.track(places, id, contacts.iter().flat_map(Contact::encounters))?;
        let mut rows = Rows::default();
        for contact in contacts {
            rows.push_distance(window.offsets(contact.start(), contact.end()), contact.closest().distance);
        }
        track["contacts"] = rows.into();
        Ok(track)
    };
    scene["matches"] = others.iter().take(query.k).map(describe).collect::<Result<_>>()?;
    (scene["mode"], scene["within"], scene["trajectories"]) = ("contacts".into(), distance.into(), others.len().into());
    Ok(scene)
}

struct Window(Range<i64>);

impl Window {
    /// The time that a query compares, and a scene that has only the query.
    fn of(places: &mut Places, name: &str, query: &Query) -> Result<(Self, Value)> {
        let (trajectory, window) = query.compared(places.snapshot.source())?;
        let mut scene = json!({
            "origin": window.start.to_string(),
            "length": window.end.abs_diff(window.start),
            "timestamps": places.snapshot.time_kind() == TimeKind::Timestamps,
        });
        let window = Self(window);
        scene["query"] = places.track(name, trajectory.raw_visits().map(|visit| window.visit(visit)));
        Ok((window, scene))
    }

    /// A stored trajectory's visits within the window, and its encounters with the query.
    fn track<'e>(
        &self,
        places: &mut Places,
        id: &str,
        encounters: impl IntoIterator<Item = &'e Encounter<'e>>,
    ) -> Result<Value> {
        let (trajectory, mut rows) = (places.snapshot.get_during(id, self.0.clone())?, Rows::default());
        let mut track = places.track(id, trajectory.iter().flat_map(Trajectory::raw_visits).map(|at| self.visit(at)));
        for encounter in encounters {
            rows.push_distance(self.offsets(encounter.start, encounter.end), encounter.distance);
        }
        track["encounters"] = rows.into();
        Ok(track)
    }

    fn visit(&self, visit: RawVisit) -> Visit {
        (visit.vertex, self.offsets(visit.start, visit.end))
    }

    fn offsets(&self, start: i64, end: i64) -> (u64, u64) {
        (start.abs_diff(self.0.start), end.abs_diff(self.0.start))
    }
}
