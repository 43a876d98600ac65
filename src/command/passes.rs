//! `trajdb passes`: when anyone went along a stretch.

use std::time::Instant;

use crate::{Pass, TimeKind};

use crate::command::batch::{self, Answers, Batch, Found, NO_ROUTES};
use crate::command::failure::Result;
use crate::command::output::Cell;

const EXAMPLES: &str = "\
Examples:
  trajdb passes demo.trajdb --id rider-7 --min-similarity 0.6 -k 1000
  trajdb passes demo.trajdb --id bus-7 --query-from 2024-05-01T08:50
  trajdb passes demo.trajdb --via 7.1,50.73 --via 7.1,50.735";

/// List when anyone went along a stretch
///
/// It compares the query's route with any stretch of any trajectory, whenever and at whatever pace that was
/// taken: 1 is the same way, and about 0.5 is half of it. Several passes of one long track are several rows, which
/// never overlap. The query needs no times; --from and --to say in which period to look.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb passes <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>|--via <PLACE>...> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    batch: batch::Args,
}

pub fn run(args: &Args) -> Result {
    let (began, snapshot) = (Instant::now(), &args.batch.store.snapshot()?);
    let batch = Batch::new(&args.batch, snapshot, true, began)?;
    batch.write(&mut Passes(snapshot.time_kind()), snapshot.passes_batch(batch.queries()))
}

struct Passes(TimeKind);

impl Answers<6> for Passes {
    type Result = Pass;

    const COLUMNS: [&'static str; 6] = ["query", "rank", "trajectory", "similarity", "start", "end"];

    fn row<'a>(&self, query: &'a str, rank: u64, pass: &'a Pass) -> Found<'a, 6> {
        let [start, end] = [pass.start(), pass.end()].map(|time| Cell::Time(time, self.0));
        let row =
            [Cell::Text(query), Cell::Count(rank), Cell::Text(pass.id()), Cell::Share(pass.similarity()), start, end];
        (pass.id(), pass.start()..pass.end(), row)
    }

    fn if_empty(&self) -> Option<&str> {
        Some(NO_ROUTES)
    }
}
