//! `trajdb search`: the most similar trajectories.

use std::time::{Duration, Instant};

use crate::{Hit, Hits, Method, Snapshot};

use crate::command::batch::{self, Answers, Batch, Found, NO_ROUTES};
use crate::command::failure::{Result, tell};
use crate::command::flags::{ByRoute, Subject};
use crate::command::output::Cell;

const NO_RESULTS: &str = "\
note: no results; trajectories are similar only while they are near at the same time
  hint: try another window or a larger --scale; --route finds the same way at any time";

/// So many queries without results are looked into, to tell why.
const LOOKED_INTO: usize = 16;

const EXAMPLES: &str = "\
Examples:
  trajdb search demo.trajdb --id bus-7 -k 5
  trajdb search demo.trajdb --id bus-7 --from 2024-05-01T08:00 --only 'taxi-*'
  trajdb search demo.trajdb --id bus-7 --route
  trajdb search demo.trajdb --all -k 3 --format csv -o neighbours.csv
  trajdb search demo.trajdb --id bus-7 --method pivot --radius 0.05 --ssr";

/// Find the trajectories most similar to a given one
///
/// Similarity is the mean, over a window of time, of exp(-distance / scale), where the distance is that
/// of the two at each moment, along the graph or straight. It is 1 for two that are always together, and 0 while
/// either is absent. Results come best first, and by id where equal.
///
/// With --route it compares the ways that they took, whenever and at whatever pace: 1 is the same route, and
/// about 0.5 is half of it. The query then needs no times, and --from and --to say in which period to look.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb search <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>|--via <PLACE>...> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    batch: batch::Args,
    #[command(flatten)]
    route: ByRoute,
    /// Also search exactly, and tell the similarity score ratio: the sum of the similarities found over
    /// that of the exact answer
    #[arg(long, help_heading = "Method")]
    ssr: bool,
}

pub fn run(args: &Args) -> Result {
    let (began, snapshot) = (Instant::now(), &args.batch.store.snapshot()?);
    let route = args.route.applies(&args.batch.route_query);
    let batch = &Batch::new(&args.batch, snapshot, route, began)?;
    let exact = batch.queries().map(|query| query.method(Method::Auto));
    let exact = args.ssr.then(|| Box::new(snapshot.search_batch(exact)) as _);
    let mut similar = Similar { snapshot, batch, route, exact, empty: 0, alone: None };
    batch.write(&mut similar, snapshot.search_batch(batch.queries()))?;
    if let Some(id) = similar.alone.filter(|_| !args.batch.stats) {
        tell(format_args!("note: no results for {id:?}, which overlaps no other trajectory in time"));
        tell("  hint: --route finds those that took the same way, whenever that was");
    }
    Ok(())
}

struct Similar<'a> {
    snapshot: &'a Snapshot,
    batch: &'a Batch<'a>,
    route: bool,
    exact: Option<Box<dyn Iterator<Item = crate::Result<Hits>> + 'a>>,
    /// The number of queries without results, and the first of them that overlaps nobody in time.
    empty: usize,
    alone: Option<String>,
}

impl Similar<'_> {
    fn overlaps_nobody(&self, query: &Subject) -> Result<bool> {
        let snapshot = &self.snapshot.clone();
        let visits = query.visits_during(self.batch.window, snapshot)?;
        let Some(((_, first), (_, last))) = visits.first().zip(visits.last()) else { return Ok(false) };
        let is_own = |id: &&str| matches!(query, Subject::Stored(own) if own == id);
        Ok(snapshot.ids_during(first.start..last.end)?.iter().all(is_own))
    }
}

impl Answers<4> for Similar<'_> {
    type Result = Hit;

    const COLUMNS: [&'static str; 4] = ["query", "rank", "trajectory", "similarity"];

    fn row<'a>(&self, query: &'a str, rank: u64, hit: &'a Hit) -> Found<'a, 4> {
        let row = [Cell::Text(query), Cell::Count(rank), Cell::Text(hit.id()), Cell::Share(hit.similarity())];
        (hit.id(), i64::MIN..i64::MAX, row)
    }

    fn inspect(&mut self, query: &Subject, hits: Option<&Hits>) -> Result<Option<(f64, Duration)>> {
        let (exact, Some(hits)) = (self.exact.as_mut().and_then(Iterator::next), hits) else { return Ok(None) };
        if hits.is_empty() && !self.route && self.alone.is_none() && self.empty < LOOKED_INTO {
            self.empty += 1;
            self.alone = self.overlaps_nobody(query)?.then(|| query.id().to_owned());
        }
        Ok(exact.transpose()?.map(|exact| (hits.ssr(&exact), exact.stats().elapsed)))
    }

    fn if_empty(&self) -> Option<&str> {
        self.alone.is_none().then_some(if self.route { NO_ROUTES } else { NO_RESULTS })
    }
}
