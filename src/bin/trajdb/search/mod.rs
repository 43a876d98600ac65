//! `trajdb search`: the most similar trajectories.

mod totals;

use std::time::Instant;

use trajdb::{Hits, Method, Snapshot};

use self::totals::Totals;
use crate::failure::{Result, tell};
use crate::flags::{Among, Many, Ranking, Reading, Scale, Subject, Window};
use crate::output::geojson::Features;
use crate::output::{Cell, Destination, FormatOrMap, Rows};
use crate::progress::Steps;

const COLUMNS: [&str; 4] = ["query", "rank", "trajectory", "similarity"];

const NO_RESULTS: &str = "\
note: no results; trajectories are similar only while they are near at the same time
  hint: try another window or a larger --scale, or import with --align to compare different days";

const EXAMPLES: &str = "\
Examples:
  trajdb search demo.trajdb --id bus-7 -k 5
  trajdb search demo.trajdb --id bus-7 --from 2024-05-01T08:00 --only 'taxi-*'
  trajdb search demo.trajdb --all -k 3 --format csv -o neighbours.csv
  trajdb search demo.trajdb --id bus-7 --method pivot --radius 0.05 --ssr";

/// Find the trajectories most similar to a given one
///
/// Similarity is the mean, over a window of time, of exp(-distance / scale), where the distance is that
/// of the two at each moment, along the graph or straight. It is 1 for two that are always together, and 0 while
/// either is absent. Results come best first, and by id where equal.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb search <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subjects: Many,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    #[command(flatten)]
    ranking: Ranking,
    #[command(flatten)]
    among: Among,
    /// Also search exactly, and tell the similarity score ratio: the sum of the similarities found over
    /// that of the exact answer
    #[arg(long, help_heading = "Method")]
    ssr: bool,
    /// Write one line of JSON about the work done to standard error
    #[arg(long, help_heading = "Method")]
    stats: bool,
    /// The form of the results
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: FormatOrMap,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let (began, snapshot) = (Instant::now(), &args.store.snapshot()?);
    let (window, subjects) = (args.window.bounds(snapshot)?, args.subjects.read(snapshot)?);
    let among = args.among.read()?;
    let refine = |query| args.ranking.apply(args.scale.apply(among.apply(query))).window(window);
    let mut exact = args.ssr.then(|| subjects.search(snapshot, move |query| refine(query).method(Method::Auto)));

    let mut results = Results::new(args, snapshot)?;
    let mut steps = Steps::new("searching", subjects.count(snapshot)?, args.destination.is_screen());
    let mut totals = Totals::default();
    for (subject, hits) in subjects.iter(snapshot).zip(subjects.search(snapshot, refine)) {
        let (subject, exact) = (subject?, exact.as_mut().and_then(Iterator::next));
        steps.advance();
        if let Some(hits) = subjects.answer(&subject, hits, snapshot)? {
            results.push(&subject, &hits, &snapshot.clone())?;
            totals.add(&hits, exact.transpose()?.as_ref());
        }
    }
    drop(steps);
    results.finish((!args.stats).then_some(NO_RESULTS))?;
    if args.stats {
        tell(totals.json(&args.ranking, began.elapsed()));
    } else if let Some(note) = totals.note(&args.ranking) {
        tell(format_args!("note: {note}"));
    }
    Ok(())
}

enum Results<'a> {
    Rows(Rows<4>),
    Map(Features<'a>),
}

impl<'a> Results<'a> {
    fn new(args: &Args, snapshot: &'a Snapshot) -> Result<Self> {
        Ok(match args.format {
            FormatOrMap::Rows(format) => Self::Rows(Rows::new(&args.destination, format, COLUMNS)),
            FormatOrMap::Geojson => Self::Map(Features::new(&args.destination, snapshot)?),
        })
    }

    fn push(&mut self, query: &Subject, hits: &Hits, snapshot: &Snapshot) -> Result {
        let row = |rank, id, similarity| [Cell::Text(query.id()), Cell::Count(rank), Cell::Text(id), similarity];
        let mut ranked =
            hits.iter().zip(1..).map(|(hit, rank)| (hit.id(), row(rank, hit.id(), Cell::Share(hit.similarity()))));
        match self {
            Self::Rows(rows) => ranked.try_for_each(|(_, row)| rows.push(row))?,
            Self::Map(features) => {
                let mut draw = |subject: &Subject, row: [Cell; 4]| {
                    features.push_track(subject.visits(snapshot)?, COLUMNS.into_iter().zip(row))
                };
                draw(query, row(0, query.id(), Cell::Missing))?;
                ranked.try_for_each(|(id, row)| draw(&Subject::Stored(id.to_owned()), row))?;
            }
        }
        Ok(())
    }

    fn finish(self, if_empty: Option<&str>) -> Result {
        match self {
            Self::Rows(rows) => Ok(rows.finish(if_empty)?),
            Self::Map(features) => features.finish(),
        }
    }
}
