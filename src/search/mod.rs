//! Finding similar trajectories. The methods differ in which trajectories they score, never in how.

mod auto;
mod best;
mod encounters;
mod filters;
mod hits;
mod id_set;
mod query;
mod query_rows;
mod route;
mod score;
mod stretches;
mod top_k;

use std::ops::Range;
use std::time::Instant;

use crate::cancel::CancelToken;
use crate::error::Result;
use crate::graph::GraphFile;
use crate::layers::{Layer, StoredTrajectory};
use crate::segment::Summary;
use crate::space::NameCache;
use crate::workers::Workers;
use best::Best;
use query::Prepared;
use score::Scorer;
use top_k::TopK;

pub use encounters::{Contact, Encounter};
pub use hits::{Hit, Hits, Pass, Stats};
pub use id_set::IdSet;
pub use query::{Method, Query};
pub use route::{Group, Grouping, RouteStep};

pub(crate) use encounters::{contacts, explain};
pub(crate) use query::resolve_window;
pub(crate) use route::{explain_route, groups, passes};

/// A similarity under this counts as 0.
const NEGLIGIBLE: f64 = 1e-9;

/// What a search reads.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub graph: &'a GraphFile,
    pub layers: &'a [Layer],
    /// The store's scale.
    pub scale: f64,
    pub names: &'a NameCache,
    pub cancel: &'a CancelToken,
}

impl<'a> Source<'a> {
    /// The trajectories of these ids, or all.
    fn trajectories<'i>(
        self,
        ids: Option<&'i IdSet>,
    ) -> impl Iterator<Item = Result<StoredTrajectory<'a>>> + use<'a, 'i> {
        let listed = ids
            .into_iter()
            .flat_map(IdSet::ids)
            .filter_map(move |id| StoredTrajectory::find(self.layers, id).transpose());
        let all = StoredTrajectory::all(if ids.is_none() { self.layers } else { &[] });
        listed.chain(all).map(move |stored| self.cancel.check().and(stored))
    }

    /// The time that the layers cover, without reading them. It may include that of deleted trajectories.
    fn span(self) -> Range<i64> {
        let mut all = Summary::default();
        let spans = self.layers.iter().map(Layer::span);
        spans.filter(|span| !span.is_empty()).for_each(|span| all.add(&span, 0));
        all.span()
    }
}

pub(crate) fn top(source: Source, query: &Query, workers: &Workers) -> Result<Hits> {
    if query.route {
        return route::search(source, query);
    }
    let began = Instant::now();
    source.cancel.check()?;
    let prepared = query.prepare(source)?;
    let scorer = Scorer::new(source, &prepared)?;
    let mut best = Best::new(query, &scorer);
    match query.method {
        Method::Auto if auto::suits(source, query, &prepared)? => auto::search(source, &prepared, &mut best, workers)?,
        Method::Auto | Method::Scan => {
            source.trajectories(query.among.as_ref()).try_for_each(|stored| best.consider(&stored?))?;
        }
        Method::Pivot => filters::by_pivots(source, query, |stored| best.consider(stored))?,
        Method::Tree => filters::by_tree(source, query, &prepared.window, |stored| best.consider(stored))?,
    }
    Ok(best.into_hits(prepared.scale, began.elapsed()))
}

pub(crate) fn similarity(source: Source, query: &Query, other: &StoredTrajectory) -> Result<f64> {
    if query.route {
        return route::similarity(source, query, other);
    }
    let prepared = query.prepare(source)?;
    Ok(Scorer::new(source, &prepared)?
        .similarity(other, 0.0)?
        .filter(|&similarity| similarity >= NEGLIGIBLE)
        .unwrap_or(0.0))
}
