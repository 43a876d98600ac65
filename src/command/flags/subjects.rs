//! Which trajectories to ask about: stored ones, or those of a file.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::import::{Import, Options, QueryTrajectory, parse_place};
use crate::{Error, Query, Snapshot};

use super::{Bounds, Columns, IdList, find};
use crate::command::failure::{Failure, Result, tell};
use crate::command::progress;
use crate::trajectory_buf::RawVisit;

type Stream<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

// At most one of the group `subject` is given. `--id` is not in it, as beside `--query` it names a column.
#[derive(clap::Args)]
#[command(next_help_heading = "Query (give one)", group = clap::ArgGroup::new("subject"))]
#[command(mut_group("columns", |group| group.requires("query")))]
pub struct Many {
    /// A stored trajectory; repeat it for several. Beside --query, the column of the file's ids
    #[arg(long, allow_negative_numbers = true, required_unless_present = "subject")]
    id: Vec<String>,
    /// Stored trajectories, one id a line; - is standard input
    #[arg(long, value_name = "FILE", group = "subject", conflicts_with = "id")]
    ids: Option<PathBuf>,
    /// Every stored trajectory in turn
    #[arg(long, group = "subject", conflicts_with = "id")]
    all: bool,
    /// The trajectories in a file, which is read as `import` would, and not stored
    #[arg(long, value_name = "FILE", group = "subject")]
    query: Option<PathBuf>,
    #[command(flatten)]
    columns: Columns,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Query (give one)", group = clap::ArgGroup::new("subject"))]
#[command(mut_group("columns", |group| group.requires("query")))]
pub struct One {
    /// A stored trajectory. Beside --query, the column of the file's ids
    #[arg(long, allow_negative_numbers = true, required_unless_present = "subject")]
    id: Option<String>,
    /// The trajectory in a file, which is read as `import` would, and not stored
    #[arg(long, value_name = "FILE", group = "subject")]
    query: Option<PathBuf>,
    #[command(flatten)]
    columns: Columns,
}

/// A trajectory to ask about.
#[derive(Clone)]
pub enum Subject {
    Stored(String),
    Given(QueryTrajectory),
    /// A place as the user wrote it, and its vertex.
    Place(String, String),
    /// The vertices of a route.
    Via(Vec<String>),
}

/// Any number of them.
pub enum Subjects {
    Listed(Vec<Subject>),
    All,
}

impl Many {
    /// The file of a `route` needs no times.
    pub fn read(&self, snapshot: &Snapshot, route: bool) -> Result<Subjects> {
        Ok(Subjects::Listed(match (&self.ids, &self.query) {
            _ if self.all => return Ok(Subjects::All),
            (Some(file), _) => IdList::read(file)?.stored(snapshot)?.into_iter().map(Subject::Stored).collect(),
            (_, Some(file)) => {
                let id = (!self.id.is_empty()).then(|| self.id.join(","));
                read_file(file, &self.columns.clone().options(id), snapshot, route)?
            }
            _ => self.id.iter().map(|id| Subject::stored(snapshot, id)).collect::<Result<_>>()?,
        }))
    }
}

impl One {
    pub fn read(&self, snapshot: &Snapshot, route: bool) -> Result<Subject> {
        let Some(file) = &self.query else { return Subject::stored(snapshot, self.id.as_deref().unwrap_or_default()) };
        let all = read_file(file, &self.columns.clone().options(self.id.clone()), snapshot, route)?;
        <[_; 1]>::try_from(all).map(|[subject]| subject).map_err(|all| {
            Failure::new(format_args!("{} has {} trajectories, and this command takes one", file.display(), all.len()))
                .hint("keep the rows of one, or import them and give --id")
        })
    }
}

fn read_file(file: &Path, options: &Options, snapshot: &Snapshot, route: bool) -> Result<Vec<Subject>> {
    let read = |route| if route { Import::into_routes } else { Import::into_queries }(Import::files([file]).options(options.clone()), snapshot);
    let lacks_times =
        || file.is_file() && read(true).is_ok_and(|(routes, _)| !routes.iter().any(QueryTrajectory::is_timed));
    let (given, summary) = progress::spin("reading the query", || read(route)).map_err(|error| match &error {
        Error::Input { .. } if !route && lacks_times() => Failure::new(format_args!("{} has no times", file.display()))
            .hint("name their column with --time; `search --route` and `passes` take a route without times"),
        _ => error.into(),
    })?;
    for (reason, rows) in summary.skipped() {
        tell(format_args!("note: {rows} of the query's {} rows skipped: {reason}", summary.rows_read()));
    }
    summary.stray_time().into_iter().for_each(|note| tell(format_args!("note: {note}")));
    Ok(given.into_iter().map(Subject::Given).collect())
}

impl Subject {
    /// The place that `flag` names by this text.
    pub fn vertex_at(flag: &str, text: &str, snapshot: &Snapshot) -> Result<String> {
        let (vertex, moved) = parse_place(text, snapshot).map_err(|error| Failure::usage(error).at(flag))?;
        if moved > 0.0 {
            tell(format_args!(
                "note: distances follow the graph from {vertex:?}, the nearest vertex, which is {moved:.0} from {text}"
            ));
        }
        Ok(vertex)
    }

    fn stored(snapshot: &Snapshot, id: &str) -> Result<Self> {
        find(snapshot, id).map(|_| Self::Stored(id.to_owned()))
    }

    pub fn id(&self) -> &str {
        match self {
            Self::Stored(id) | Self::Place(id, _) => id,
            Self::Given(given) => given.id(),
            Self::Via(_) => "via",
        }
    }

    pub fn query<'q>(&self) -> Query<'q> {
        match self {
            Self::Stored(id) => Query::like(id),
            Self::Given(given) => given.query(),
            Self::Place(_, vertex) => Query::at(vertex),
            Self::Via(vertices) => Query::via(vertices),
        }
    }

    /// Whether the ticks of its visits are real.
    pub fn is_timed(&self) -> bool {
        match self {
            Self::Given(given) => given.is_timed(),
            _ => !matches!(self, Self::Via(_)),
        }
    }

    /// Its visits within `window`, cut to it.
    pub fn visits_during<'a>(&self, window: Bounds, snapshot: &'a Snapshot) -> Result<Vec<(&'a str, Range<i64>)>> {
        let (graph, query) = (snapshot.graph(), self.query().query_window(window).route(true));
        let named = |visit: RawVisit| Ok((graph.file.name_in(visit.vertex, graph.names)?, visit.start..visit.end));
        query.compared(snapshot.source())?.0.raw_visits().map(named).collect()
    }

    /// The failure of a query about this trajectory, with times as the user writes them.
    pub fn failure(&self, error: Error, snapshot: &Snapshot) -> Failure {
        if matches!(error, Error::NoRoute { .. }) {
            return Failure::new(format_args!(
                "the query {:?} does not move, so it has no route to compare",
                self.id()
            ))
            .hint("a route needs two vertices that a path joins; `contacts --at` tells who came to one place");
        }
        let Error::EmptyWindow { start, end, .. } = error else { return error.into() };
        let [start, end] = [start, end].map(|time| crate::import::format_time(time, snapshot.time_kind()));
        let whose = if matches!(self, Self::Place(..)) { "the store".to_owned() } else { format!("{:?}", self.id()) };
        Failure::new(format_args!("the window from {start} to {end} is empty"))
            .hint(format!("without --from it starts when {whose} does, and without --to it ends with it"))
    }
}

impl Subjects {
    pub fn count(&self, snapshot: &Snapshot) -> Result<u64> {
        Ok(match self {
            Self::Listed(list) => list.len() as u64,
            Self::All => snapshot.info()?.trajectories,
        })
    }

    pub fn iter<'a>(&'a self, snapshot: &'a Snapshot) -> Stream<'a, crate::Result<Cow<'a, Subject>>> {
        match self {
            Self::Listed(list) => Box::new(list.iter().map(|subject| Ok(Cow::Borrowed(subject)))),
            Self::All => Box::new(snapshot.ids().map(|id| Ok(Cow::Owned(Subject::Stored(id?.to_owned()))))),
        }
    }

    /// A query for each, in the order of [`iter`](Self::iter), which tells of any error.
    pub fn queries<'a>(&'a self, snapshot: &'a Snapshot) -> Stream<'a, Query<'a>> {
        match self {
            Self::Listed(list) => Box::new(list.iter().map(Subject::query)),
            Self::All => Box::new(snapshot.ids().map(|id| Query::like(id.unwrap_or_default()))),
        }
    }

    /// The answer about one of these. Among several, one that lies wholly before `--from` or after
    /// `--to` has no window, and is passed over; as is one that has no route.
    pub fn answer<T>(&self, subject: &Subject, outcome: crate::Result<T>, snapshot: &Snapshot) -> Result<Option<T>> {
        let is_alone = matches!(self, Self::Listed(list) if list.len() == 1);
        match outcome {
            Err(Error::EmptyWindow { .. } | Error::NoRoute { .. }) if !is_alone => Ok(None),
            outcome => outcome.map(Some).map_err(|error| subject.failure(error, snapshot)),
        }
    }
}
