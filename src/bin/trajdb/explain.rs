//! `trajdb explain`: where a similarity comes from.

use crate::failure::{Result, tell};
use crate::flags::{One, Reading, Scale, Window, find};
use crate::output::{Cell, Destination, Format, Rows};

const COLUMNS: [&str; 6] = ["start", "end", "query_vertex", "vertex", "distance", "share"];

const EXAMPLES: &str = "\
Examples:
  trajdb explain demo.trajdb --id bus-7 --with bus-8
  trajdb explain demo.trajdb --id bus-7 --with bus-8 --scale 1000 --format csv";

/// Show how near two trajectories were over time
///
/// There is a row for each stretch of time in which both stay put, with their distance and what it adds
/// to their similarity. The shares add up to the similarity.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb explain <STORE> <--id <ID>|--query <FILE>> --with <ID> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    /// The stored trajectory to compare the query with
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    with: String,
    #[command(flatten)]
    subject: One,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    /// The form of the rows
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: Format,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let snapshot = &args.store.snapshot()?;
    let (window, subject) = (args.window.bounds(snapshot)?, args.subject.read(snapshot)?);
    let (query, other) = (args.scale.apply(subject.query()).window(window), find(snapshot, &args.with)?.id());
    let encounters = snapshot.explain(query.clone(), other).map_err(|error| subject.failure(error, snapshot))?;

    let mut rows = Rows::new(&args.destination, args.format, COLUMNS);
    for encounter in &encounters {
        rows.push([
            Cell::Time(encounter.start, snapshot.time_kind()),
            Cell::Time(encounter.end, snapshot.time_kind()),
            Cell::Text(encounter.query_vertex),
            Cell::Text(encounter.vertex),
            Cell::Distance(encounter.distance),
            Cell::Share(encounter.share),
        ])?;
    }
    rows.finish("note: the two are never present at the same time in this window")?;
    if args.format == Format::Table {
        tell(format_args!("similarity {}", Cell::Share(snapshot.similarity(query, other)?).shown()));
    }
    Ok(())
}
