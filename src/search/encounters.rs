//! Two trajectories side by side over time: to explain a similarity, and to find contacts.

use super::{Prepared, Query, Scorer, Source, auto};
use crate::error::{Result, require};
use crate::layers::StoredTrajectory;
use crate::trajectory_buf::GAP;
use crate::workers::Workers;

/// A stretch of time for which the query and another trajectory are each at one vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Encounter<'a> {
    /// The first tick.
    pub start: i64,
    /// The tick after the last.
    pub end: i64,
    /// Where the query is.
    pub query_vertex: &'a str,
    /// Where the other trajectory is.
    pub vertex: &'a str,
    /// The distance between the two, to seven digits; infinite if there is no path.
    pub distance: f64,
    /// What this stretch adds to the similarity.
    pub share: f64,
}

/// An unbroken time for which a trajectory was near the query's.
#[derive(Clone, Debug, PartialEq)]
pub struct Contact<'a> {
    id: &'a str,
    /// At least one, each starting when the last ends.
    encounters: Vec<Encounter<'a>>,
}

impl<'a> Contact<'a> {
    /// The other trajectory's id.
    #[must_use]
    pub fn id(&self) -> &'a str {
        self.id
    }

    /// The first tick.
    #[must_use]
    pub fn start(&self) -> i64 {
        self.encounters[0].start
    }

    /// The tick after the last.
    #[must_use]
    pub fn end(&self) -> i64 {
        self.encounters[self.encounters.len() - 1].end
    }

    /// Where the two were throughout, in time order.
    #[must_use]
    pub fn encounters(&self) -> &[Encounter<'a>] {
        &self.encounters
    }

    /// Where they first came closest.
    #[must_use]
    pub fn closest(&self) -> &Encounter<'a> {
        self.encounters
            .iter()
            .fold(&self.encounters[0], |closest, next| if next.distance < closest.distance { next } else { closest })
    }
}

pub(crate) fn explain<'a>(source: Source<'a>, query: &Query, other: &StoredTrajectory) -> Result<Vec<Encounter<'a>>> {
    let prepared = query.prepare(source)?;
    encounters(source, &prepared, &Scorer::new(source, &prepared)?, other, f64::INFINITY)
}

pub(crate) fn contacts<'a>(
    source: Source<'a>,
    query: &Query,
    distance: f64,
    min_duration: u64,
    workers: &Workers,
) -> Result<Vec<Contact<'a>>> {
    require((0.0..=1e30).contains(&distance), "distance", distance, "from 0 to 1e30")?;
    let prepared = query.prepare(source)?;
    let scorer = Scorer::new(source, &prepared)?;
    let mut near = if auto::suits(source, query, &prepared)? {
        auto::within(source, &prepared, distance as f32, min_duration, workers)?
    } else {
        source.trajectories(query.among.as_ref()).collect::<Result<_>>()?
    };
    near.retain(|other| query.admits(other.id));
    let found = workers.try_map(&near, |other| {
        let encounters = encounters(source, &prepared, &scorer, other, distance)?;
        let runs =
            encounters.chunk_by(|a, b| a.end == b.start).map(|run| Contact { id: other.id, encounters: run.to_vec() });
        Ok(runs.filter(|contact| contact.end().abs_diff(contact.start()) >= min_duration).collect::<Vec<_>>())
    })?;
    let mut contacts: Vec<Contact> = found.into_iter().flatten().collect();
    contacts.sort_unstable_by_key(|contact| (contact.start(), contact.id));
    Ok(contacts)
}

/// The stretches for which the two are within `limit` of each other, as `f32` tells distances apart.
fn encounters<'a>(
    source: Source<'a>,
    query: &Prepared,
    scorer: &Scorer,
    other: &StoredTrajectory,
    limit: f64,
) -> Result<Vec<Encounter<'a>>> {
    let mut found: Vec<(std::ops::Range<i64>, [u64; 2], f32)> = Vec::new();
    scorer.walk(other, limit * (1.0 + 1e-6), |stretches| {
        for at in 0..stretches.len {
            let (start, end) = (stretches.times[at], stretches.times[at + 1]);
            let pair = [query.trajectory.vertices()[stretches.steps[at] as usize], stretches.vertices[at]];
            match found.last_mut() {
                _ if pair.contains(&GAP) || stretches.distances[at] > limit as f32 => {}
                // A visit that goes on in the next piece is one visit.
                Some((time, last, _)) if time.end == start && *last == pair => time.end = end,
                _ => found.push((start..end, pair, stretches.distances[at])),
            }
        }
        true
    })?;
    let encounter = |(time, [ours, theirs], distance): (std::ops::Range<i64>, [u64; 2], f32)| {
        Ok(Encounter {
            start: time.start,
            end: time.end,
            query_vertex: source.graph.name_in(ours, source.names)?,
            vertex: source.graph.name_in(theirs, source.names)?,
            distance: distance.into(),
            share: scorer.share(time.end.abs_diff(time.start), distance),
        })
    };
    found.into_iter().map(encounter).collect()
}
