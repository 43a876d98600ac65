//! A stored trajectory, as callers see it.

use std::fmt;
use std::ops::Range;

use crate::error::Result;
use crate::graph::GraphFile;
use crate::layers::StoredTrajectory;
use crate::segment::Steps;
use crate::space::{NameCache, is_position};
use crate::trajectory_buf::RawVisit;

/// A stay at one vertex, from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// The vertex's name.
    pub vertex: &'a str,
    /// The first tick.
    pub start: i64,
    /// The tick after the last.
    pub end: i64,
}

/// A trajectory in a [`Snapshot`](crate::Snapshot): a view of the stored bytes, which have been checked.
#[derive(Clone)]
pub struct Trajectory<'a> {
    id: &'a str,
    pieces: Vec<Steps<'a>>,
    graph: &'a GraphFile,
    names: &'a NameCache,
}

impl<'a> Trajectory<'a> {
    pub(crate) fn new(
        stored: &StoredTrajectory<'a>,
        window: &Range<i64>,
        graph: &'a GraphFile,
        names: &'a NameCache,
    ) -> Result<Self> {
        graph.check_names()?;
        let pieces =
            stored.pieces.iter().map(|piece| piece.checked(window, graph.vertex_set())).collect::<Result<_>>()?;
        Ok(Self { id: stored.id, pieces, graph, names })
    }

    /// Its id.
    #[must_use]
    pub fn id(&self) -> &'a str {
        self.id
    }

    /// From the start of its first visit to the end of its last.
    #[must_use]
    pub fn span(&self) -> Range<i64> {
        let last_of = |piece: &Steps| piece.raw_visits().next_back();
        let end = self.pieces.iter().rev().find_map(last_of).map_or(0, |last| last.end);
        self.pieces.iter().flat_map(Steps::raw_visits).next().map_or(end, |first| first.start)..end
    }

    /// Its visits, in time order.
    #[allow(clippy::missing_panics_doc, reason = "names and vertices were checked when the view was made")]
    pub fn visits(&self) -> impl Iterator<Item = Visit<'a>> + use<'a> {
        let Self { graph, names, .. } = *self;
        self.raw_visits().map(move |RawVisit { vertex, start, end }| Visit {
            vertex: graph.name_in(vertex, names).expect("it is checked"),
            start,
            end,
        })
    }

    /// Where and when its visits were, in time order: `x` and `y`, or longitude and latitude, and the ticks.
    /// Visits to vertices that have no position are left out.
    ///
    /// # Errors
    /// If the graph file is damaged.
    pub fn positions(&self) -> Result<impl Iterator<Item = ((f64, f64), Range<i64>)> + use<'a>> {
        let (coordinates, named) = (self.graph.coordinates().unwrap_or_default(), self.graph.named_positions()?);
        Ok(self.raw_visits().filter_map(move |RawVisit { vertex, start, end }| {
            let [x, y] =
                if is_position(vertex) { coordinates.position(vertex) } else { *named.get(vertex as usize)? };
            x.is_finite().then_some(((x, y), start..end))
        }))
    }

    /// Its visits with vertices as numbers. One that goes on in the next piece is one visit.
    pub(crate) fn raw_visits(&self) -> impl Iterator<Item = RawVisit> + use<'a> {
        let mut visits = self.pieces.clone().into_iter().flat_map(|piece| piece.raw_visits()).peekable();
        std::iter::from_fn(move || {
            let mut visit = visits.next()?;
            while let Some(more) = visits.next_if(|next| (next.vertex, next.start) == (visit.vertex, visit.end)) {
                visit.end = more.end;
            }
            Some(visit)
        })
    }
}

impl fmt::Debug for Trajectory<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trajectory").field("id", &self.id).field("span", &self.span()).finish_non_exhaustive()
    }
}
