//! An import, from its input to its destination.

use std::collections::HashSet;
use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::columns::Context;
use super::graphs::read_stops;
use super::locate::{KnownVertices, Purpose};
use super::options::{Options, Settings};
use super::query::QueryTrajectory;
use super::read::{InputFile, Table, list, read_files, read_table, take_stops};
use super::report::{Lookalikes, Progress, Reporter, Stage, Summary, Tally, require_fitting_columns, require_rows};
use super::visits::{Plan, Trips, VisitBuilder, learn_edges, set_properties, untimed_trips};
use crate::disk::{Folder, Scratch};
use crate::error::{Error, Result, require};
use crate::persistence::{RESOLUTION, resolution};
use crate::{CancelToken, Coordinates, Distances, Graph, Snapshot, TimeKind, Transaction};

enum Input<'a> {
    Paths(Vec<PathBuf>),
    /// What the paths stand for.
    Files(Vec<InputFile>),
    Table(Box<dyn Table + 'a>),
}

/// Rows on their way into a store. See the [module](super) for an example.
#[must_use = "an import does nothing until it is given a destination"]
pub struct Import<'a> {
    input: Input<'a>,
    options: Options,
    reporter: Reporter<'a>,
    tally: Tally,
    takes_routes: bool,
    cancel: CancelToken,
}

impl<'a> Import<'a> {
    /// The rows of these files and folders. `-` is standard input. With none, only the
    /// [graph](Options::graph) is imported, or an empty store made for [straight distances](Options::distances).
    pub fn files<P: Into<PathBuf>>(paths: impl IntoIterator<Item = P>) -> Self {
        Self::new(Input::Paths(paths.into_iter().map(Into::into).collect()))
    }

    /// The rows of a table. Errors count its rows from 1, as lines.
    pub fn table(table: impl Table + 'a) -> Self {
        Self::new(Input::Table(Box::new(table)))
    }

    fn new(input: Input<'a>) -> Self {
        Self {
            input,
            options: Options::new(),
            reporter: Reporter::default(),
            tally: Tally::default(),
            takes_routes: false,
            cancel: CancelToken::new(),
        }
    }

    /// Sets the options.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Calls `callback` now and then, on the calling thread. If it breaks, the import ends with
    /// [`Error::Cancelled`].
    pub fn on_progress(self, callback: impl FnMut(Progress) -> ControlFlow<()> + 'a) -> Self {
        Self { reporter: Reporter(Some(Box::new(callback))), ..self }
    }

    /// Has `token` end the wait for the lock with [`Error::Cancelled`], and cut short the merges after the commit.
    pub fn with_cancel(self, token: &CancelToken) -> Self {
        Self { cancel: token.clone(), ..self }
    }

    /// Imports into the store in the folder `path` as one transaction, and makes the store if there
    /// is none.
    ///
    /// # Errors
    /// [`Error::Input`] for the rows and files, [`Error::InvalidArgument`] for the options, and the
    /// errors of opening and writing a store. After any but [`Error::CommitUnknown`], nothing is stored.
    /// It then does the [merges that are due](crate::Store::finish_merges).
    pub fn into_store(mut self, path: impl AsRef<Path>) -> Result<Summary> {
        self.options.check()?;
        if self.options.overwrite {
            return self.create(path.as_ref());
        }
        let store = match self.options.store_builder().open(&path) {
            Err(Error::NotAStore { .. }) => return self.create(path.as_ref()),
            opened => opened?.with_cancel(&self.cancel),
        };
        let mut transaction = store.begin_write()?;
        let mut summary = self.extend(&mut transaction)?;
        if summary.is_stored() {
            self.reporter.report(Stage::Committing, 0, None)?;
            transaction.commit()?;
            // This handle ends here, and its merging thread with it.
            if let Err(failure) = store.finish_merges() {
                summary.set_upkeep_failure(&failure);
            }
        }
        Ok(summary)
    }

    /// Imports into an open transaction, which the caller commits.
    ///
    /// # Errors
    /// As for [`into_store`](Self::into_store). The transaction may then hold part of the rows: drop it.
    pub fn into_transaction(mut self, transaction: &mut Transaction) -> Result<Summary> {
        self.options.check()?;
        require(!self.options.overwrite, "overwrite", true, "off in a transaction, which cannot make a new store")?;
        self.extend(transaction)
    }

    /// Reads the rows as trajectories to search for, on the store's vertices and with the settings of
    /// its imports. Nothing is written, and all is held in memory.
    ///
    /// # Errors
    /// As for [`into_store`](Self::into_store).
    pub fn into_queries(mut self, snapshot: &Snapshot) -> Result<(Vec<QueryTrajectory>, Summary)> {
        self.options.check()?;
        self.find_files(&Scratch::Memory)?;
        let stored = Settings::stored(snapshot.property(Settings::KEY));
        let mut plan = self.plan(
            &KnownVertices::closed(snapshot.graph().file),
            (stored, Purpose::Queries),
            Some(snapshot.time_kind()),
            &Scratch::Memory,
        )?;
        let groups = std::mem::take(&mut plan.groups);
        let mut builder = VisitBuilder::new(&mut plan, &groups, None, &self.options, &mut self.tally);
        let mut queries = Vec::new();
        while let Some(trips) = builder.next_batch(None, Stage::Tracing, &mut self.reporter)? {
            queries.extend(trips.into_iter().map(|trip| QueryTrajectory::new(trip, &builder.plan.locator)));
        }
        drop(builder);
        let timed: HashSet<_> = groups.iter().map(|group| group.id).collect();
        for trip in untimed_trips(&mut plan, |id| timed.contains(id), &mut self.tally, self.options.strict)? {
            queries.push(QueryTrajectory::new(trip, &plan.locator).untimed());
        }
        self.judge()?;
        Ok((queries, Summary::new(self.tally, &plan, snapshot.scale()).for_queries()))
    }

    /// As [`into_queries`](Self::into_queries), for [routes](crate::Query::route), which need no times. The rows of an
    /// id that has none are taken in their order.
    ///
    /// # Errors
    /// As for [`into_store`](Self::into_store).
    pub fn into_routes(self, snapshot: &Snapshot) -> Result<(Vec<QueryTrajectory>, Summary)> {
        Self { takes_routes: true, ..self }.into_queries(snapshot)
    }

    fn create(mut self, path: &Path) -> Result<Summary> {
        let scratch = scratch_for(path)?;
        let stops = self.find_files(&scratch)?;
        let known = KnownVertices::new(&self.options, stops, None, None, &mut self.reporter)?;
        let time_kind =
            (!self.must_have_rows() && self.options.time_unit.is_none()).then(|| self.likely_time_kind(&known));
        let defaults = Settings { matching: known.given.is_street_map, ..Settings::stored(None) };
        let mut plan = self.plan(&known, (defaults, Purpose::NewStore), time_kind, &scratch)?;
        let groups = std::mem::take(&mut plan.groups);
        let (time_kind, scale, must_have_rows) =
            (plan.time_kind, self.options.scale.or(plan.scale), self.must_have_rows());
        let (learns_edges, places) = (plan.learns_edges(&known), plan.locator.new_places(&known)?);
        let Self { options, reporter, tally, .. } = &mut self;
        let mut builder = VisitBuilder::new(&mut plan, &groups, None, options, tally);
        let learnt = learns_edges
            .then(|| learn_edges(&mut builder, &known, None, (&scratch, options.row_budget()), reporter))
            .transpose()?;
        let (graph, visits) = learnt
            .as_ref()
            .map_or((places.as_ref().unwrap_or(&known.given), None), |(graph, visits)| (graph, Some(visits)));
        let scale = scale.unwrap_or_else(|| graph.default_scale());

        let mut fill = |transaction: Option<&mut Transaction>, reporter: &mut Reporter| {
            Trips { builder: &mut builder, visits, continues: false }.write(transaction, options, reporter)?;
            judge(builder.tally(), options, must_have_rows)
        };
        if options.dry_run {
            fill(None, reporter)?;
        } else {
            reporter.report(Stage::Measuring, 0, None)?;
            options.store_builder().scale(scale).time_kind(time_kind).create_with(path, graph, |transaction| {
                fill(Some(transaction), reporter)?;
                set_properties(transaction, options);
                reporter.report(Stage::Committing, 0, None)
            })?;
        }
        drop(builder);
        Ok(Summary::new(self.tally, &plan, scale).with_new_graph(graph).stored(!self.options.dry_run))
    }

    fn extend(&mut self, transaction: &mut Transaction) -> Result<Summary> {
        let (view, folder) = (transaction.view(), transaction.view().scratch().clone());
        let store = view.settings();
        if let Some(key) = self.options.once.as_deref().filter(|key| transaction.property(key).is_some()) {
            return Ok(Summary::done_before(key, store.time, store.scale));
        }
        if self.options.scale.is_some_and(|scale| scale.total_cmp(&store.scale).is_ne())
            || self.options.pivots.is_some_and(|pivots| pivots != store.pivots)
        {
            self.tally.notes.insert(
                "the store keeps the scale and the pivots that it was made with; a search can give its own --scale"
                    .to_owned(),
            );
        }
        let stops = self.find_files(&folder)?;
        let stored = Settings::stored(transaction.property(Settings::KEY));
        let known = KnownVertices::new(
            &stored.for_graph(&self.options),
            stops,
            Some(view.graph()),
            view.grown,
            &mut self.reporter,
        )?;
        let anew = stored.with(&self.options);
        if (anew.split, anew.align) != (stored.split, stored.align) && !view.is_empty() {
            const UNCHANGED: &str =
                "what is stored already is not split or aligned anew; for that, import into a new store";
            self.tally.notes.insert(UNCHANGED.to_owned());
        }
        let purpose = Purpose::Store { resolution: resolution(transaction.property(RESOLUTION)) };
        let mut plan = self.plan(&known, (stored, purpose), Some(store.time), &folder)?;
        let groups = std::mem::take(&mut plan.groups);
        let (learns_edges, places) = (plan.learns_edges(&known), plan.locator.new_places(&known)?);
        let Self { options, reporter, tally, .. } = self;
        let mut builder = VisitBuilder::new(&mut plan, &groups, Some(transaction), options, tally);
        let learnt = learns_edges
            .then(|| learn_edges(&mut builder, &known, Some(transaction), (&folder, options.row_budget()), reporter))
            .transpose()?;
        let given = std::sync::Arc::clone(&known.given);
        let (graph, visits) =
            learnt.as_ref().map_or((places.as_ref().unwrap_or(&given), None), |(graph, visits)| (graph, Some(visits)));
        let new_vertices = graph
            .names
            .iter()
            .try_fold(0, |count, name| known.is_stored(name).map(|is_old| count + usize::from(!is_old)))?;

        if !options.dry_run {
            transaction.grow(graph)?;
            set_properties(transaction, options);
        }
        Trips { builder: &mut builder, visits, continues: true }.write(Some(transaction), options, reporter)?;
        drop(builder);
        self.judge()?;
        Ok(Summary::new(std::mem::take(&mut self.tally), &plan, store.scale)
            .with_new_vertices(new_vertices)
            .stored(!self.options.dry_run))
    }

    /// Lists the files that the paths stand for, and gives the places that come with them.
    fn find_files(&mut self, scratch: &Scratch) -> Result<Option<Graph>> {
        let paths = match &self.input {
            Input::Paths(paths) if !paths.is_empty() => paths,
            _ => return Ok(None),
        };
        let mut files = list(paths, &self.options, scratch, &mut self.tally)?;
        let stops = take_stops(&mut files, &mut self.tally)?;
        self.input = Input::Files(files);
        stops.map(|stops| read_stops(&stops, &self.options)).transpose()
    }

    /// Reads the input, and decides how its rows become visits.
    fn plan(
        &mut self,
        known: &KnownVertices,
        (stored, purpose): (Settings, Purpose),
        time_kind: Option<TimeKind>,
        scratch: &Scratch,
    ) -> Result<Plan> {
        let mut context = Context::new(&self.options, stored.with(&self.options), known, time_kind, scratch)?;
        context.takes_routes = self.takes_routes;
        let parsed = match &mut self.input {
            Input::Paths(_) => read_files(&[], &context, &mut self.tally, &mut self.reporter)?,
            Input::Files(files) => read_files(files, &context, &mut self.tally, &mut self.reporter)?,
            Input::Table(table) => read_table(&mut **table, &context, &mut self.tally, &mut self.reporter)?,
        };
        self.judge()?;
        let mut vertices = Lookalikes::default();
        let places = parsed.places.sorted().into_iter().map(|number| parsed.places.get(number));
        let names = known.given.names.iter().map(AsRef::as_ref).filter(|_| !known.given.is_street_map);
        names.chain(places).for_each(|name| vertices.offer(name));
        self.tally.notes.extend(vertices.note("vertices").into_iter().chain(known.declared.note.clone()));
        let plan = Plan::new(parsed, known, &self.options, (stored, purpose), &mut self.reporter)?;
        self.tally.notes.extend(plan.locator.notes(known, &self.options).chain(plan.notes(known, &self.options)));
        Ok(plan)
    }

    /// The kind of time for a store that is made without rows.
    fn likely_time_kind(&mut self, known: &KnownVertices) -> TimeKind {
        let is_globe = self.options.distances == Some(Distances::Straight) && !self.options.planar;
        let (kind, note) = if known.coordinates().map_or(is_globe, |kind| kind == Coordinates::Geographic) {
            (TimeKind::Timestamps, "the store takes dates as times; for plain numbers, make it with --time-unit ticks")
        } else {
            (TimeKind::Ticks, "the store takes plain numbers as times; for dates, make it with --time-unit s")
        };
        self.tally.notes.insert(note.to_owned());
        kind
    }

    fn must_have_rows(&self) -> bool {
        let has_graph = self.options.graph.is_some() || self.options.graph_in_memory.is_some();
        let is_open_space = self.options.distances == Some(Distances::Straight);
        !((has_graph || is_open_space) && matches!(&self.input, Input::Paths(paths) if paths.is_empty()))
    }

    fn judge(&self) -> Result<()> {
        judge(&self.tally, &self.options, self.must_have_rows())
    }
}

/// Refuses the import if the rows so far show that it is wrong.
fn judge(tally: &Tally, options: &Options, must_have_rows: bool) -> Result<()> {
    if must_have_rows {
        require_rows(tally)?;
    }
    Ok(require_fitting_columns(tally, options)?)
}

/// Where rows wait for a store that is yet to be made. The system's temporary folder may be small,
/// or be memory, so they go to the store's own disk.
fn scratch_for(path: &Path) -> Result<Scratch> {
    let folder = Folder::real(path)?;
    let folder = folder.parent().filter(|_| !path.is_dir()).unwrap_or(folder);
    if path.is_file() {
        return Err(Error::AlreadyExists { path: path.into() });
    }
    folder.list()?;
    Ok(Scratch::in_folder(folder))
}

impl fmt::Debug for Import<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Import").field("options", &self.options).finish_non_exhaustive()
    }
}
