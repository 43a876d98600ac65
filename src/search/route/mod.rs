//! Route similarity: who took this way, whenever and at whatever pace. [`Query::route`] defines it.
//!
//! The route index bounds the similarity of all that comes near the query, and what it leaves is scored in the order
//! of those bounds. It is read again, farther out, if something that it has not shown could still be a result.

// What is asked.
mod explain;
mod groups;
mod passes;
mod whole;

// Bounds from the index.
mod candidates;
mod legs;
mod stretches;

// Scores.
mod closeness;
mod programme;
mod score;
mod walks;

mod sequence;

use std::ops::Range;

use super::{Method, Query, Source, resolve_window};
use crate::error::{Error, Result, require};
use crate::layers::StoredTrajectory;
use crate::trajectory_buf::ALWAYS;
use candidates::{Candidate, Candidates};
use legs::{Legs, Surroundings};
use score::{Extent, RouteScorer};
use sequence::Route;

pub use explain::RouteStep;
pub use groups::{Group, Grouping};

pub(crate) use explain::explain_route;
pub(crate) use groups::groups;
pub(crate) use passes::passes;
pub(super) use whole::{search, similarity};

/// The closeness, in 255ths, down to which the index is read: at first, and each further time.
const LEVELS: [u8; 3] = [64, 12, 1];

/// Among so few ids, scoring all costs less than reading the index.
const FEW: usize = 32;

/// A query for a route that has been checked against a store.
struct RouteQuery<'a> {
    source: Source<'a>,
    query: &'a Query<'a>,
    route: Route,
    /// When to look.
    window: Range<i64>,
    scale: f64,
}

impl<'a> RouteQuery<'a> {
    fn new(source: Source<'a>, query: &'a Query<'a>) -> Result<Self> {
        source.cancel.check()?;
        query.check()?;
        let is_exact = matches!(query.method, Method::Auto | Method::Scan);
        require(is_exact, "the method", query.method, "auto or scan for routes")?;
        let window = resolve_window(query.window, &ALWAYS)?;
        let route = Route::of(query.trajectory(source, &ALWAYS)?.raw_visits(), source.graph)?;
        if route.whole_length() <= 0.0 {
            return Err(Error::NoRoute { id: query.id().map(str::to_owned) });
        }
        // Two who take one way may report from places that lie between each other's.
        let scale = query.scale.unwrap_or_else(|| source.scale.max(route.usual_move()));
        Ok(Self { source, query, route, window, scale })
    }

    fn scorer(&self) -> Result<RouteScorer<'a>> {
        RouteScorer::new(self.source, &self.route, self.scale, self.query.upper_bounding)
    }

    /// The levels to read the index to, if it is to be read.
    fn levels(&self) -> impl Iterator<Item = u8> + use<> {
        let are_few = self.query.among.as_ref().is_some_and(|among| among.ids().len() <= FEW);
        let reads = self.query.method == Method::Auto && !are_few;
        LEVELS.into_iter().filter(move |_| reads)
    }

    fn candidates(&self, legs: &Legs, level: u8, extent: Extent, least: f64) -> Result<Candidates> {
        let surroundings = Surroundings::new(self.source.graph, legs, self.scale, level)?;
        Candidates::read(self.source, (legs, &surroundings), &self.window, extent, least)
    }

    /// A candidate's trajectory, unless that is dead.
    fn stored(&self, Candidate { piece: (depth, index), .. }: Candidate) -> Result<Option<StoredTrajectory<'a>>> {
        StoredTrajectory::owning_during(self.source.layers, depth as usize, index, &self.window)
    }
}

/// No trajectory that the index has not shown at this level is so similar.
fn unseen(level: u8) -> f64 {
    f64::from(level) / 255.0 + 1e-6
}
