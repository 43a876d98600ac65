//! Which trajectories to ask about: stored ones, or those of a file.

use std::borrow::Cow;
use std::ops::{Bound, Range};
use std::path::{Path, PathBuf};

use trajdb::import::{Import, QueryTrajectory, parse_place};
use trajdb::{Error, Query, Snapshot};

use super::{Bounds, IdList, find};
use crate::failure::{Failure, Result, tell};
use crate::progress;

const ONLY_IMPORT: &str = "only `import` has those options: head a query's columns id,time,place or id,time,lon,lat, \
                           and write its dates as 2024-05-01T08:00Z";

type Stream<'a, T> = Box<dyn Iterator<Item = T> + 'a>;

#[derive(clap::Args)]
#[group(id = "subject", required = true, multiple = false)]
#[command(next_help_heading = "Query (give one)")]
pub struct Many {
    /// A stored trajectory; repeat it for several
    #[arg(long, allow_negative_numbers = true)]
    id: Vec<String>,
    /// Stored trajectories, one id a line; - is standard input
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,
    /// Every stored trajectory in turn
    #[arg(long)]
    all: bool,
    /// The trajectories in a file, which is read as `import` would, and not stored
    #[arg(long, value_name = "FILE")]
    query: Option<PathBuf>,
}

#[derive(clap::Args)]
#[group(id = "subject", required = true, multiple = false)]
#[command(next_help_heading = "Query (give one)")]
pub struct One {
    /// A stored trajectory
    #[arg(long, allow_negative_numbers = true)]
    id: Option<String>,
    /// The trajectory in a file, which is read as `import` would, and not stored
    #[arg(long, value_name = "FILE")]
    query: Option<PathBuf>,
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
            (_, Some(file)) => read_file(file, snapshot, route)?,
            _ => self.id.iter().map(|id| Subject::stored(snapshot, id)).collect::<Result<_>>()?,
        }))
    }
}

impl One {
    pub fn read(&self, snapshot: &Snapshot, route: bool) -> Result<Subject> {
        let Some(file) = &self.query else { return Subject::stored(snapshot, self.id.as_deref().unwrap_or_default()) };
        <[_; 1]>::try_from(read_file(file, snapshot, route)?).map(|[subject]| subject).map_err(|all| {
            Failure::new(format_args!("{} has {} trajectories, and this command takes one", file.display(), all.len()))
                .hint("keep the rows of one, or import them and give --id")
        })
    }
}

fn read_file(file: &Path, snapshot: &Snapshot, route: bool) -> Result<Vec<Subject>> {
    let read = |route| if route { Import::into_routes } else { Import::into_queries }(Import::files([file]), snapshot);
    let lacks_times =
        || file.is_file() && read(true).is_ok_and(|(routes, _)| !routes.iter().any(QueryTrajectory::is_timed));
    let (given, summary) = progress::spin("reading the query", || read(route)).map_err(|error| match &error {
        Error::Input { .. } if !route && lacks_times() => Failure::new(format_args!("{} has no times", file.display()))
            .hint("`search --route` and `passes` take a route without times"),
        Error::Input { hint: Some(hint), .. } if hint.contains("--") => Failure::new(error).hint(ONLY_IMPORT),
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
            Self::Via(vertices) => Query::along(vertices),
        }
    }

    /// Its visits, each a vertex's name and its ticks.
    pub fn visits<'a>(&'a self, snapshot: &'a Snapshot) -> Result<Stream<'a, (&'a str, Range<i64>)>> {
        Ok(match self {
            Self::Stored(id) => Box::new(find(snapshot, id)?.visits().map(|at| (at.vertex, at.start..at.end))),
            Self::Given(given) => Box::new(given.visits()),
            Self::Place(_, vertex) => Box::new(std::iter::once((vertex.as_str(), i64::MIN..i64::MAX))),
            Self::Via(vertices) => {
                Box::new(vertices.iter().zip(0..).map(|(vertex, tick)| (vertex.as_str(), tick..tick + 1)))
            }
        })
    }

    /// Whether the ticks of its visits are real.
    pub fn is_timed(&self) -> bool {
        match self {
            Self::Given(given) => given.is_timed(),
            _ => !matches!(self, Self::Via(_)),
        }
    }

    /// Its visits within `window`, cut to it.
    pub fn visits_during<'a>(&'a self, window: Bounds, snapshot: &'a Snapshot) -> Result<Vec<(&'a str, Range<i64>)>> {
        let tick = |bound, open| if let Bound::Included(tick) | Bound::Excluded(tick) = bound { tick } else { open };
        let (start, end) = (tick(window.0, i64::MIN), tick(window.1, i64::MAX));
        if let Self::Stored(id) = self {
            let visits = snapshot.get_during(id, start..end)?.into_iter().flat_map(|trajectory| trajectory.visits());
            return Ok(visits.map(|visit| (visit.vertex, visit.start..visit.end)).collect());
        }
        let cut = self.visits(snapshot)?.map(|(vertex, time)| (vertex, time.start.max(start)..time.end.min(end)));
        Ok(cut.filter(|(_, time)| !time.is_empty()).collect())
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
        let [start, end] = [start, end].map(|time| trajdb::import::format_time(time, snapshot.time_kind()));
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

    pub fn iter<'a>(&'a self, snapshot: &'a Snapshot) -> Stream<'a, trajdb::Result<Cow<'a, Subject>>> {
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
    pub fn answer<T>(&self, subject: &Subject, outcome: trajdb::Result<T>, snapshot: &Snapshot) -> Result<Option<T>> {
        let is_alone = matches!(self, Self::Listed(list) if list.len() == 1);
        match outcome {
            Err(Error::EmptyWindow { .. } | Error::NoRoute { .. }) if !is_alone => Ok(None),
            outcome => outcome.map(Some).map_err(|error| subject.failure(error, snapshot)),
        }
    }
}
