//! Route similarity: who took this way, whenever and at whatever pace. [`Query::route`] defines it.
//!
//! The route index bounds the similarity of all that comes near the query, and what it leaves is scored in the order
//! of those bounds. It is read again, farther out, if something that it has not shown could still be a result.

// What is asked.
mod explain;
mod grouping;
mod groups;
mod passes;
mod whole;

// Bounds from the index.
mod bands;
mod candidates;
mod legs;
mod runs;
mod stretches;
mod surroundings;
mod waiting;

// Scores.
mod closeness;
mod programme;
mod score;
mod walks;

mod sequence;
mod track;

use std::ops::Range;
use std::time::Instant;

use super::{Hits, Method, Query, Source, Stats, resolve_window};
use crate::error::{Error, Result, require};
use crate::layers::StoredTrajectory;
use crate::segment::RouteIndex;
use crate::trajectory_buf::ALWAYS;
use bands::PieceAt;
use legs::Legs;
use score::RouteScorer;
use sequence::Route;
use surroundings::Surroundings;

pub use explain::RouteStep;
pub use grouping::{Group, Grouping};

pub(crate) use explain::explain_route;
pub(crate) use groups::groups;
pub(crate) use passes::passes;
pub(super) use whole::{search, similarity};

/// An index is large from so many chunks on.
const MANY_CHUNKS: u64 = 1 << 18;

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
        let route = Route::of(query.trajectory(source, &ALWAYS)?.vertices(), source.graph)?;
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

    fn hits<T>(&self, best_first: Vec<T>, stats: Stats, began: Instant) -> Hits<T> {
        let (query, stats) = (self.query.id().map(str::to_owned), Stats { elapsed: began.elapsed(), ..stats });
        Hits { query, best_first, scale: self.scale, stats }
    }

    fn reads_index(&self) -> bool {
        self.query.method == Method::Auto
            && u16::try_from(self.source.layers.len()).is_ok()
            && self.query.among.as_ref().is_none_or(|among| among.ids().len() > FEW)
    }

    fn surroundings(&self, legs: &Legs, level: u8) -> Result<Surroundings> {
        Surroundings::new(self.source.graph, legs, self.scale, level)
    }

    /// The largest index, if the store is so large that planning how to read it pays.
    fn largest_index(&self) -> Option<&'a RouteIndex> {
        let all = self.source.layers.iter().filter_map(|layer| layer.segment.routes());
        let is_large = all.clone().map(RouteIndex::chunk_count).sum::<u64>() > MANY_CHUNKS;
        all.max_by_key(|index| index.chunk_count()).filter(|_| is_large)
    }

    /// The trajectory of a piece, unless that is dead.
    fn stored(&self, (depth, index): PieceAt) -> Result<Option<StoredTrajectory<'a>>> {
        StoredTrajectory::owning_during(self.source.layers, depth.into(), index, &self.window)
    }
}
