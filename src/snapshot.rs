//! Reading a store as it was at one moment.

use std::fmt;
use std::ops::{Range, RangeBounds};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::cancel::CancelToken;
use crate::disk::Folder;
use crate::error::{Error, Result};
use crate::graph_view::GraphView;
use crate::layers::{self, StoredTrajectory};
use crate::persistence::{Contents, NewStore, RESOLUTION, TimeKind, Tuning, resolution};
use crate::search::{self, Contact, Encounter, Group, Grouping, Hits, Pass, Query, RouteStep, Source};
use crate::space::NameCache;
use crate::trajectory::{Trajectory, Visit};
use crate::trajectory_buf::ALWAYS;
use crate::visited::Visited;
use crate::workers::Workers;

/// The fewest and the most queries of a batch that each thread is given at a time.
const WAVES: [usize; 2] = [8, 128];
/// Waves grow until one takes this long, so that slow queries too are answered as they go.
const WAVE_TIME: Duration = Duration::from_millis(300);

/// A store as it was at one moment, whatever is written afterwards.
///
/// It is cheap to clone, can be sent to other threads, and may outlive its [`Store`](crate::Store).
/// While it lives, the disk keeps its files.
///
/// The names of [positions](crate::Position) are in no file, so a snapshot keeps those that it has lent until it
/// is dropped, at some 100 bytes each. A clone starts with none. To go through a large store in open space, take
/// a clone for each trajectory, or read its [`positions`](Trajectory::positions).
pub struct Snapshot {
    shared: Arc<(Contents, Tuning)>,
    workers: Workers,
    names: NameCache,
    visited: OnceLock<Visited>,
}

impl Clone for Snapshot {
    fn clone(&self) -> Self {
        self.with_cancel(&self.workers.cancel)
    }
}

/// How much a snapshot holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The number of trajectories.
    pub trajectories: u64,
    /// The number of their visits.
    pub visits: u64,
    /// From the first visit's start to the last one's end, if there is any.
    pub span: Option<Range<i64>>,
    /// The number of segment files. The latest commits are in the log, and in none of them.
    pub segments: usize,
    /// The bytes of the segment files: the visits and all their indices.
    pub segment_bytes: u64,
    /// The bytes of the graph file, which holds the distance table.
    pub graph_bytes: u64,
    /// The kind of distance table, for people to read.
    pub distance_table: &'static str,
    /// The number of pivots that the store was made with.
    pub pivots: usize,
    /// The segment files in which a merge has found damage. See [`Store::salvage`](crate::Store::salvage).
    pub damaged: Vec<PathBuf>,
}

impl Snapshot {
    pub(crate) fn new(contents: Contents, tuning: Tuning) -> Self {
        Self::of(tuning.workers.clone(), Arc::new((contents, tuning)))
    }

    fn of(workers: Workers, shared: Arc<(Contents, Tuning)>) -> Self {
        Self { shared, workers, names: NameCache::default(), visited: OnceLock::new() }
    }

    /// A clone whose searches, contacts and backups stop with [`Error::Cancelled`] once `token` is cancelled.
    #[must_use]
    pub fn with_cancel(&self, token: &CancelToken) -> Self {
        Self::of(self.workers.with_cancel(token), Arc::clone(&self.shared))
    }

    /// The trajectory `id`, if there is one.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if its bytes are damaged, as for all that reads a snapshot.
    pub fn get(&self, id: &str) -> Result<Option<Trajectory<'_>>> {
        StoredTrajectory::find(&self.contents().layers, id)?.map(|stored| self.view(&stored, &ALWAYS)).transpose()
    }

    /// The trajectory `id`, which must exist.
    ///
    /// # Errors
    /// [`Error::UnknownId`].
    pub fn trajectory(&self, id: &str) -> Result<Trajectory<'_>> {
        self.view(&self.stored(id)?, &ALWAYS)
    }

    /// The visits of the trajectory `id` within `window`, cut to it, without reading the others. `None` if there are none.
    ///
    /// # Errors
    /// [`Error::UnknownId`], [`Error::EmptyWindow`].
    pub fn get_during(&self, id: &str, window: impl RangeBounds<i64>) -> Result<Option<Trajectory<'_>>> {
        let trajectory = self.view(&self.stored(id)?, &resolved(&window)?)?;
        Ok(Some(trajectory).filter(|trajectory| !trajectory.span().is_empty()))
    }

    /// Where the trajectory `id` is at `time`: the whole visit that holds it, or `None` while it is absent. This reads
    /// no other visit. [`GraphView::position`] gives the vertex's coordinates.
    ///
    /// # Errors
    /// [`Error::UnknownId`].
    pub fn visit_at(&self, id: &str, time: i64) -> Result<Option<Visit<'_>>> {
        self.visit_of(&self.stored(id)?, time)
    }

    /// The last visit of the trajectory `id`, without reading the others.
    ///
    /// # Errors
    /// [`Error::UnknownId`].
    pub fn last_visit(&self, id: &str) -> Result<Visit<'_>> {
        let stored = self.stored(id)?;
        self.visit_of(&stored, stored.span().end - 1)?
            .ok_or_else(|| stored.pieces[0].layer.segment.corrupt_pieces("a trajectory ends in a gap"))
    }

    /// Every trajectory, in the byte order of their ids.
    pub fn trajectories(&self) -> impl Iterator<Item = Result<Trajectory<'_>>> {
        StoredTrajectory::all(&self.contents().layers).map(|stored| self.view(&stored?, &ALWAYS))
    }

    /// Every id, in byte order. This reads no visits.
    pub fn ids(&self) -> impl Iterator<Item = Result<&str>> {
        StoredTrajectory::all(&self.contents().layers).map(|stored| Ok(stored?.id))
    }

    /// The ids of the trajectories that exist during `window`, in byte order: those whose
    /// [span](Trajectory::span) overlaps it. The interval trees find them.
    ///
    /// # Errors
    /// [`Error::EmptyWindow`].
    pub fn ids_during(&self, window: impl RangeBounds<i64>) -> Result<Vec<&str>> {
        layers::ids_during(&self.contents().layers, &resolved(&window)?)
    }

    /// The trajectories most similar to the query's, best first, and by id where equal.
    ///
    /// # Errors
    /// [`Error::UnknownId`], [`Error::EmptyWindow`] and [`Error::InvalidArgument`] for what the
    /// query asks; those of [`Transaction::append`](crate::Transaction::append) for visits that it brings;
    /// [`Error::NoRoute`] if it is for a [route](Query::route) and does not move.
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn search(&self, query: Query) -> Result<Hits> {
        search::top(self.source(), &query, &self.workers)
    }

    /// Answers many queries, in their order, on all threads. It works up to a few hundred queries ahead of
    /// the caller, so the batch may be of any length.
    pub fn search_batch<'a, 'q: 'a>(
        &'a self,
        queries: impl IntoIterator<Item = Query<'q>, IntoIter: 'a>,
    ) -> impl Iterator<Item = Result<Hits>> + 'a {
        self.in_waves(queries.into_iter().map(Ok), search::top)
    }

    /// Every trajectory's most similar others, in the order of [`ids`](Self::ids), as a
    /// [batch](Self::search_batch). `refine` gets [`Query::like`] each, and sets what else it wants.
    pub fn search_all<'a>(
        &'a self,
        mut refine: impl FnMut(Query<'a>) -> Query<'a> + 'a,
    ) -> impl Iterator<Item = Result<Hits>> + 'a {
        self.in_waves(self.ids().map(move |id| Ok(refine(Query::like(id?)))), search::top)
    }

    /// The stretches of any trajectory that are most like the query's [route](Query::route): best first, and by id
    /// and start where equal. A trajectory's passes are its best stretch, then the best of what lies before and
    /// after, and so on; the shortest among equals.
    ///
    /// # Errors
    /// Those of [`search`](Self::search).
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn passes(&self, query: Query) -> Result<Hits<Pass>> {
        search::passes(self.source(), &query)
    }

    /// The [`passes`](Self::passes) for many queries, as a [batch](Self::search_batch).
    pub fn passes_batch<'a, 'q: 'a>(
        &'a self,
        queries: impl IntoIterator<Item = Query<'q>, IntoIter: 'a>,
    ) -> impl Iterator<Item = Result<Hits<Pass>>> + 'a {
        self.in_waves(queries.into_iter().map(Ok), |source, query, _| search::passes(source, query))
    }

    /// Sorts the trajectories into groups that took one [route](Query::route), the largest first. Each is in exactly
    /// one group. The result depends on neither threads nor segments.
    ///
    /// # Errors
    /// [`Error::EmptyWindow`] and [`Error::InvalidArgument`] for what `grouping` asks.
    pub fn groups(&self, grouping: Grouping) -> Result<Vec<Group>> {
        search::groups(self.source(), grouping, &self.workers)
    }

    /// The similarity of the query's trajectory and the trajectory `id`, from 0 to 1, with the
    /// query's window and scale.
    ///
    /// # Errors
    /// Those of [`search`](Self::search).
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn similarity(&self, query: Query, id: &str) -> Result<f64> {
        search::similarity(self.source(), &query, &self.stored(id)?)
    }

    /// Where the [`similarity`](Self::similarity) comes from: each stretch of time for which both
    /// trajectories stay put, with their distance and its share.
    ///
    /// # Errors
    /// Those of [`search`](Self::search).
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn explain(&self, query: Query, id: &str) -> Result<Vec<Encounter<'_>>> {
        search::explain(self.source(), &query, &self.stored(id)?)
    }

    /// Where the query's [route](Query::route) and that of the trajectory `id` agree and part: each step of the best
    /// walk along both.
    ///
    /// # Errors
    /// Those of [`search`](Self::search).
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn explain_route(&self, query: Query, id: &str) -> Result<Vec<RouteStep<'_>>> {
        search::explain_route(self.source(), &query, &self.stored(id)?)
    }

    /// Each time that another trajectory stayed within `distance` of the query's, without a break,
    /// for at least `min_duration` ticks. They are ordered by start, then by id.
    ///
    /// The query's window, filter and [`include_self`](Query::include_self) apply; its `top` does not.
    ///
    /// # Errors
    /// Those of [`search`](Self::search), and [`Error::InvalidArgument`] unless the distance is from 0 to 1e30.
    #[allow(clippy::needless_pass_by_value, reason = "a query is built in the call")]
    pub fn contacts(&self, query: Query, distance: f64, min_duration: u64) -> Result<Vec<Contact<'_>>> {
        search::contacts(self.source(), &query, distance, min_duration, &self.workers)
    }

    /// The graph.
    #[must_use]
    pub fn graph(&self) -> GraphView<'_> {
        let Source { graph, layers, names, .. } = self.source();
        GraphView { file: graph, layers, names, visited: &self.visited }
    }

    /// With straight distances, how far a position that is written may lie from its vertex. It is 0 unless
    /// [`Transaction::set_resolution`](crate::Transaction::set_resolution) has set it.
    #[must_use]
    pub fn resolution(&self) -> Option<f64> {
        (self.graph().distances() == crate::Distances::Straight).then(|| resolution(self.property(RESOLUTION)))
    }

    /// The scale of searches that give none.
    #[must_use]
    pub fn scale(&self) -> f64 {
        self.contents().settings().scale
    }

    /// What the times mean.
    #[must_use]
    pub fn time_kind(&self) -> TimeKind {
        self.contents().settings().time
    }

    /// A value stored by [`Transaction::set_property`](crate::Transaction::set_property).
    #[must_use]
    pub fn property(&self, key: &str) -> Option<&str> {
        self.contents().properties().get(key).map(String::as_str)
    }

    /// Counts and sizes. It looks up only the trajectories that were deleted, replaced or cut since their last merge.
    ///
    /// # Errors
    /// If a file is damaged.
    pub fn info(&self) -> Result<Info> {
        let contents = self.contents();
        let (summary, files) = (layers::totals(&contents.layers)?, contents.file_layers());
        let damaged = files.iter().filter(|layer| layer.is_damaged);
        Ok(Info {
            trajectories: summary.pieces,
            visits: summary.visits,
            span: (summary.pieces > 0).then(|| summary.span()),
            segments: files.len(),
            segment_bytes: files.iter().map(|layer| layer.segment.container().bytes().len() as u64).sum(),
            graph_bytes: contents.graph.container().bytes().len() as u64,
            distance_table: contents.graph.table().name(),
            pivots: contents.settings().pivots,
            damaged: damaged.map(|layer| layer.segment.container().path().to_owned()).collect(),
        })
    }

    /// Copies this snapshot into a new store in the folder `target`, checking every checksum.
    /// Writers go on meanwhile. The copy is a store only once it is whole and on the disk.
    ///
    /// # Errors
    /// [`Error::AlreadyExists`] unless the folder is absent or empty.
    pub fn backup(&self, target: impl AsRef<Path>) -> Result<()> {
        self.backup_in(&Folder::real(target.as_ref())?)
    }

    pub(crate) fn backup_in(&self, folder: &Folder) -> Result<()> {
        NewStore::claim(&folder.with_cancel(&self.workers.cancel), &self.shared.1)?.copy(self.contents())
    }

    fn contents(&self) -> &Contents {
        &self.shared.0
    }

    pub(crate) fn source(&self) -> Source<'_> {
        Source {
            graph: &self.contents().graph,
            layers: &self.contents().layers,
            scale: self.scale(),
            names: &self.names,
            cancel: &self.workers.cancel,
        }
    }

    fn stored(&self, id: &str) -> Result<StoredTrajectory<'_>> {
        StoredTrajectory::find(&self.contents().layers, id)?.ok_or_else(|| Error::unknown_id(id))
    }

    fn view<'a>(&'a self, stored: &StoredTrajectory<'a>, window: &Range<i64>) -> Result<Trajectory<'a>> {
        Trajectory::new(stored, window, &self.contents().graph, &self.names)
    }

    fn visit_of(&self, stored: &StoredTrajectory, time: i64) -> Result<Option<Visit<'_>>> {
        let graph = &self.contents().graph;
        let Some(visit) = stored.visit_at(time, graph.vertex_set())? else { return Ok(None) };
        Ok(Some(Visit { vertex: graph.name_in(visit.vertex, &self.names)?, start: visit.start, end: visit.end }))
    }

    fn in_waves<'a, 'q: 'a, T: Send + 'a>(
        &'a self,
        mut queries: impl Iterator<Item = Result<Query<'q>>> + 'a,
        answer: fn(Source, &Query, &Workers) -> Result<T>,
    ) -> impl Iterator<Item = Result<T>> + 'a {
        let (workers, mut each) = (&self.workers, WAVES[0]);
        let waves = std::iter::from_fn(move || {
            let wave: Vec<_> =
                queries.by_ref().take(if workers.count() == 1 { 1 } else { each * workers.count() }).collect();
            // A query to a thread is more efficient than splitting each, if there are enough of them.
            let (began, within) =
                (Instant::now(), if wave.len() < workers.count() { workers } else { &workers.alone() });
            let answers = workers.map(wave, |query| answer(self.source(), &query?, within));
            if began.elapsed() < WAVE_TIME {
                each = WAVES[1].min(4 * each);
            }
            Some(answers).filter(|answers| !answers.is_empty())
        });
        waves.flatten()
    }
}

fn resolved(window: &impl RangeBounds<i64>) -> Result<Range<i64>> {
    search::resolve_window((window.start_bound().cloned(), window.end_bound().cloned()), &ALWAYS)
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("graph", &self.graph()).field("scale", &self.scale()).finish_non_exhaustive()
    }
}
