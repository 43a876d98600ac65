//! What to search for.

use std::fmt;
use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use super::{IdSet, Source};
use crate::error::{Error, Result, require};
use crate::graph::check_scale;
use crate::layers::StoredTrajectory;
use crate::space::Point;
use crate::trajectory_buf::{ALWAYS, TrajectoryBuf, intersection};

/// How a search chooses the trajectories to score.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exact, and the fastest: the slab index bounds every score, and few are worked out.
    #[default]
    Auto,
    /// Exact: scores every trajectory, on one thread. This is the paper's *Exact*.
    Scan,
    /// **Approximate**: scores those whose distance to each pivot is within the
    /// [radius](Query::radius) of the query's. The pivots see whole trajectories at the store's
    /// scale, whatever the query's window and scale.
    Pivot,
    /// **Approximate**: as [`Pivot`](Self::Pivot), with the pivots of each node of the interval
    /// tree, among the trajectories that exist during the window.
    Tree,
}

#[derive(Clone, Debug)]
enum Subject {
    Stored(String),
    Given(Vec<(String, Range<i64>)>),
    /// A vertex, for all the time that the store has.
    Place(String),
}

type Filter<'a> = Arc<dyn Fn(&str) -> bool + Send + Sync + 'a>;

/// A trajectory to compare others with, and how. It is checked when it is run.
///
/// ```
/// use trajdb::Query;
///
/// let morning = Query::like("bus-7").window(0..120).top(5);
/// let route = Query::visits([("depot", 0..60), ("market", 60..200)]).filter(|id| id.starts_with("bus"));
/// ```
#[derive(Clone)]
#[must_use]
#[allow(clippy::struct_excessive_bools, reason = "each is a flag of the command")]
pub struct Query<'a> {
    subject: Subject,
    pub(super) window: (Bound<i64>, Bound<i64>),
    pub(super) period: (Bound<i64>, Bound<i64>),
    pub(crate) route: bool,
    pub(super) scale: Option<f64>,
    filter: Option<Filter<'a>>,
    pub(super) among: Option<IdSet>,
    pub(super) include_self: bool,
    pub(crate) k: usize,
    pub(super) ties: bool,
    pub(super) min_similarity: f64,
    pub(crate) method: Method,
    pub(super) radius: f64,
    pub(super) upper_bounding: bool,
}

impl<'a> Query<'a> {
    /// Compares with the stored trajectory `id`.
    pub fn like(id: impl Into<String>) -> Self {
        Self::new(Subject::Stored(id.into()))
    }

    /// Compares with these visits, given as to [`Transaction::append`](crate::Transaction::append).
    pub fn visits<V: AsRef<str>>(visits: impl IntoIterator<Item = (V, Range<i64>)>) -> Self {
        Self::new(Subject::Given(visits.into_iter().map(|(vertex, time)| (vertex.as_ref().to_owned(), time)).collect()))
    }

    /// Compares with someone who stays at one vertex or [`Position`](crate::Position) all the time. Its
    /// [contacts](crate::Snapshot::contacts) are those who came near that place. An open side of its
    /// window is the store's start or end.
    pub fn at(vertex: impl AsRef<str>) -> Self {
        Self::new(Subject::Place(vertex.as_ref().to_owned()))
    }

    /// Compares [routes](Self::route) with the one through these vertices or [`Position`](crate::Position)s.
    pub fn via<V: AsRef<str>>(vertices: impl IntoIterator<Item = V>) -> Self {
        Self::visits(vertices.into_iter().zip((0..).map(|tick| tick..tick + 1))).route(true)
    }

    fn new(subject: Subject) -> Self {
        Self {
            subject,
            window: (Bound::Unbounded, Bound::Unbounded),
            period: (Bound::Unbounded, Bound::Unbounded),
            route: false,
            scale: None,
            filter: None,
            among: None,
            include_self: false,
            k: 10,
            ties: false,
            min_similarity: 0.0,
            method: Method::Auto,
            radius: 0.1,
            upper_bounding: true,
        }
    }

    /// How many results to keep, at least 1. The default is 10.
    pub fn top(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// The time to compare. An open side is the query's own start or end, as both are by default.
    /// Similarity is a mean over the whole window, also where the query is absent.
    ///
    /// For [routes](Self::route) it is the time in which to look, and by default all time.
    pub fn window(mut self, window: impl RangeBounds<i64>) -> Self {
        self.window = (window.start_bound().cloned(), window.end_bound().cloned());
        self
    }

    /// Takes only this period of the query's own trajectory.
    ///
    /// The [passes](crate::Snapshot::passes) along a period of a stored trajectory include that one's at other times.
    pub fn query_window(mut self, window: impl RangeBounds<i64>) -> Self {
        self.period = (window.start_bound().cloned(), window.end_bound().cloned());
        self
    }

    /// Compares routes: the vertices in their order, whenever and at whatever pace they were visited.
    ///
    /// Each vertex has a length: half the way from the one before, and half that to the next. Walk along both routes
    /// from first vertex to last, advancing on one or both. With `c` the closeness of the pair reached, a vertex of
    /// the query adds `length * c` to *followed*, and one of the other `length * (1 - c)` to *strayed*. The similarity
    /// is the greatest `followed / (the query's length + strayed)` of any walk.
    pub fn route(mut self, route: bool) -> Self {
        self.route = route;
        self
    }

    /// The distance at which closeness falls to 1/e. The default is the store's; for [routes](Self::route) it is the
    /// length of the query's usual move, if that is more.
    pub fn scale(mut self, scale: f64) -> Self {
        self.scale = Some(scale);
        self
    }

    /// Also keeps every result that ties with the last.
    pub fn ties(mut self, keep: bool) -> Self {
        self.ties = keep;
        self
    }

    /// Leaves out results that are less similar than this, from 0 to 1.
    pub fn min_similarity(mut self, least: f64) -> Self {
        self.min_similarity = least;
        self
    }

    /// Considers only the ids for which `keep` is true, before the cut at [`top`](Self::top).
    /// It is asked only about promising ids, in no set order.
    pub fn filter(mut self, keep: impl Fn(&str) -> bool + Send + Sync + 'a) -> Self {
        self.filter = Some(Arc::new(keep));
        self
    }

    /// Considers only these ids, and passes over any that is not stored. Unlike with a [`filter`](Self::filter), the
    /// exact methods then cost by their number, however large the store is.
    pub fn only_ids(mut self, ids: impl Into<IdSet>) -> Self {
        self.among = Some(ids.into());
        self
    }

    /// Lets a search by id find that id too.
    pub fn include_self(mut self, include: bool) -> Self {
        self.include_self = include;
        self
    }

    /// The method. The default is [`Method::Auto`].
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// For the approximate methods: by how much, from 0 to 1, a pivot distance may differ from the
    /// query's. Less is faster and misses more. The default is 0.1.
    pub fn radius(mut self, radius: f64) -> Self {
        self.radius = radius;
        self
    }

    /// Whether to stop scoring a trajectory once it cannot be among the results. It is on by
    /// default, and changes no answer; switch it off to measure what it gains.
    pub fn upper_bounding(mut self, on: bool) -> Self {
        self.upper_bounding = on;
        self
    }

    /// The same settings, for a stored trajectory.
    pub(super) fn about(&self, id: &str) -> Self {
        Self { subject: Subject::Stored(id.to_owned()), ..self.clone() }
    }

    pub(super) fn id(&self) -> Option<&str> {
        if let Subject::Stored(id) = &self.subject { Some(id) } else { None }
    }

    /// Whether this id may be a result.
    pub(super) fn admits(&self, id: &str) -> bool {
        (self.include_self || self.id() != Some(id)) && self.keeps(id)
    }

    /// Whether the filters let this id through.
    pub(super) fn keeps(&self, id: &str) -> bool {
        self.among.as_ref().is_none_or(|among| among.contains(id)) && self.filter.as_ref().is_none_or(|keep| keep(id))
    }

    /// The query's trajectory within `window`.
    pub(super) fn trajectory(&self, source: Source, window: &Range<i64>) -> Result<TrajectoryBuf> {
        let window = &intersection(window, &resolve_window(self.period, &ALWAYS)?);
        match &self.subject {
            Subject::Stored(id) => {
                let mut trajectory = TrajectoryBuf::default();
                let stored = StoredTrajectory::find(source.layers, id)?.ok_or_else(|| Error::unknown_id(id))?;
                stored.read_into(&mut trajectory, window, source.graph.vertex_set()).map(|()| trajectory)
            }
            Subject::Given(visits) => {
                let visits = visits.iter().map(|(vertex, time)| (vertex, time.clone()));
                Ok(TrajectoryBuf::from_visits("(the query)", visits, |name| source.graph.find(name))?.during(window))
            }
            Subject::Place(vertex) => {
                let time = Some(source.span()).filter(|span| !span.is_empty()).unwrap_or(ALWAYS);
                Ok(TrajectoryBuf::from_visits("(the query)", [(vertex, time)], |name| source.graph.find(name))?
                    .during(window))
            }
        }
    }

    /// The visits that are compared, and the window; for a route, all of them and their span.
    #[cfg(feature = "cli")]
    pub(crate) fn compared(&self, source: Source) -> Result<(TrajectoryBuf, Range<i64>)> {
        if self.route {
            let trajectory = self.trajectory(source, &ALWAYS)?;
            let span = trajectory.span();
            return Ok((trajectory, span));
        }
        self.prepare(source).map(|prepared| (prepared.trajectory, prepared.window))
    }

    /// Refuses settings that are out of range.
    pub(crate) fn check(&self) -> Result<()> {
        require(self.k >= 1, "k", self.k, "at least 1")?;
        require(
            (0.0..=1.0).contains(&self.min_similarity),
            "the least similarity",
            self.min_similarity,
            "from 0 to 1",
        )?;
        require((0.0..=1.0).contains(&self.radius), "radius", self.radius, "from 0 to 1")?;
        self.scale.map(check_scale).transpose().map(drop)
    }

    pub(super) fn prepare(&self, source: Source) -> Result<Prepared> {
        self.check()?;
        require(!self.route, "route", true, "false for what compares the same moments")?;
        let scale = self.scale.unwrap_or(source.scale);
        let trajectory = self.trajectory(source, &resolve_window(self.window, &ALWAYS)?)?;
        // An open side is that of the whole trajectory, and has to be looked up if none of it is in the window.
        let whole = if trajectory.is_empty() { self.trajectory(source, &ALWAYS)?.span() } else { trajectory.span() };
        let window = resolve_window(self.window, &whole)?;
        let present = trajectory.raw_visits().map(|visit| visit.end.abs_diff(visit.start)).sum();
        let points =
            source.graph.straight()?.map(|at| trajectory.vertices().iter().map(|&vertex| at.point(vertex)).collect());
        Ok(Prepared { trajectory, points: points.unwrap_or_default(), present, window, scale })
    }
}

impl fmt::Debug for Query<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("subject", &self.subject)
            .field("window", &self.window)
            .field("k", &self.k)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

/// A query that has been checked against a store.
pub(super) struct Prepared {
    /// Its visits within the window; possibly none.
    pub trajectory: TrajectoryBuf,
    /// With straight distances, where each of its steps is.
    pub points: Vec<Point>,
    /// The ticks that those visits take.
    pub present: u64,
    pub window: Range<i64>,
    pub scale: f64,
}

/// A window as a range that is not empty, with its open sides taken from `open`.
pub(crate) fn resolve_window(bounds: (Bound<i64>, Bound<i64>), open: &Range<i64>) -> Result<Range<i64>> {
    let start = match bounds.0 {
        Bound::Included(start) => start,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => open.start,
    };
    let end = match bounds.1 {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(end) => end,
        Bound::Unbounded => open.end,
    };
    if start < end { Ok(start..end) } else { Err(Error::EmptyWindow { start, end }) }
}
