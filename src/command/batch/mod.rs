//! What `search` and `passes` share: many queries in, and ranked results out.

mod totals;

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::{Hits, Query, Snapshot};

use self::totals::Totals;
use crate::command::failure::{Result, tell};
use crate::command::flags::{
    Among, Bounds, Filter, Many, Ranking, Reading, RouteQuery, Scale, Subject, Subjects, Window,
};
use crate::command::output::geojson::Features;
use crate::command::output::{Cell, Destination, FormatOrMap, Rows};
use crate::command::progress::Steps;

pub const NO_ROUTES: &str = "\
note: no results; nothing comes near the query's route
  hint: try a larger --scale, a wider window, or a lower --min-similarity";

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    pub store: Reading,
    #[command(flatten)]
    subjects: Many,
    #[command(flatten)]
    pub route_query: RouteQuery,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    among: Among,
    /// Write one line of JSON about the work done to standard error
    #[arg(long, help_heading = "Method")]
    pub stats: bool,
    /// The form of the results
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: FormatOrMap,
    #[command(flatten)]
    destination: Destination,
}

/// Those flags, read against a store.
pub struct Batch<'a> {
    args: &'a Args,
    snapshot: &'a Snapshot,
    subjects: Subjects,
    among: Filter,
    pub window: Bounds,
    query_window: Bounds,
    route: bool,
    began: Instant,
}

/// A result's id, the time of it that is meant, and its row.
pub type Found<'a, const N: usize> = (&'a str, Range<i64>, [Cell<'a>; N]);

/// One kind of result.
pub trait Answers<const N: usize> {
    type Result;

    /// The first four are `query`, `rank`, `trajectory` and `similarity`.
    const COLUMNS: [&str; N];

    fn row<'a>(&self, query: &'a str, rank: u64, result: &'a Self::Result) -> Found<'a, N>;

    /// Sees each answer once. If it compares that with the exact one, it returns the score ratio and the time taken.
    fn inspect(&mut self, _: &Subject, _: Option<&Hits<Self::Result>>) -> Result<Option<(f64, Duration)>> {
        Ok(None)
    }

    /// What to say if there are no results at all.
    fn if_empty(&self) -> Option<&str>;
}

impl<'a> Batch<'a> {
    pub fn new(args: &'a Args, snapshot: &'a Snapshot, route: bool, began: Instant) -> Result<Self> {
        let (window, subjects) =
            (args.window.bounds(snapshot)?, args.route_query.many(&args.subjects, snapshot, route)?);
        let listed = if let Subjects::Listed(list) = &subjects { &list[..] } else { &[] };
        let query_window = args.route_query.window(listed, snapshot)?;
        Ok(Self { args, snapshot, subjects, among: args.among.read()?, window, query_window, route, began })
    }

    pub fn queries(&self) -> impl Iterator<Item = Query<'_>> {
        let Args { ranking, scale, .. } = self.args;
        let refined =
            self.subjects.queries(self.snapshot).map(|query| ranking.apply(scale.apply(self.among.apply(query))));
        refined.map(|query| query.window(self.window).query_window(self.query_window).route(self.route))
    }

    /// Writes the outcomes of the [`queries`](Self::queries).
    pub fn write<const N: usize, A: Answers<N>>(
        &self,
        answers: &mut A,
        outcomes: impl Iterator<Item = crate::Result<Hits<A::Result>>>,
    ) -> Result {
        let Self { args, snapshot, subjects, .. } = self;
        let mut out = match args.format {
            FormatOrMap::Rows(format) => Out::Rows(Rows::new(&args.destination, format, A::COLUMNS)),
            FormatOrMap::Geojson => Out::Map(Features::new(&args.destination, snapshot)?),
        };
        let mut steps = Steps::new("searching", subjects.count(snapshot)?, args.destination.is_screen());
        let (mut totals, mut motionless) = (Totals::default(), 0);
        for (subject, outcome) in subjects.iter(snapshot).zip(outcomes) {
            steps.advance();
            motionless += u64::from(matches!(outcome, Err(crate::Error::NoRoute { .. })));
            let subject = subject?;
            let hits = subjects.answer(&subject, outcome, snapshot)?;
            let exact = answers.inspect(&subject, hits.as_ref())?;
            if let Some(hits) = hits {
                let found = (1..).zip(&hits).map(|(rank, result)| answers.row(subject.id(), rank, result));
                self.push(&mut out, A::COLUMNS, &subject, found)?;
                totals.add(&hits, exact);
            }
        }
        drop(steps);
        match out {
            Out::Rows(rows) => rows.finish(answers.if_empty().filter(|_| !args.stats))?,
            Out::Map(features) => features.finish()?,
        }
        if args.stats {
            tell(totals.json(&args.ranking, self.route.then_some(motionless), self.began.elapsed()));
        } else {
            totals.notes(&args.ranking, motionless).for_each(|note| tell(format_args!("note: {note}")));
        }
        Ok(())
    }

    fn push<'r, const N: usize>(
        &self,
        out: &mut Out<N>,
        columns: [&'static str; N],
        query: &Subject,
        mut found: impl Iterator<Item = Found<'r, N>>,
    ) -> Result {
        let features = match out {
            Out::Rows(rows) => return Ok(found.try_for_each(|(.., row)| rows.push(row))?),
            Out::Map(features) => features,
        };
        // A clone lets go of the names of these positions.
        let (snapshot, id) = (&self.snapshot.clone(), Cell::Text(query.id()));
        // A track brings its own start and end.
        let (columns, row) = (columns.into_iter().take(4), [id, Cell::Count(0), id, Cell::Missing]);
        let visits = query.visits_during(self.query_window, snapshot)?.into_iter();
        features.push_track(visits, query.is_timed(), columns.clone().zip(row))?;
        found.try_for_each(|(id, time, row)| {
            let visits = snapshot.get_during(id, time)?.into_iter().flat_map(|trajectory| trajectory.visits());
            features.push_track(visits.map(|at| (at.vertex, at.start..at.end)), true, columns.clone().zip(row))
        })
    }
}

enum Out<'a, const N: usize> {
    Rows(Rows<N>),
    Map(Features<'a>),
}
