//! `trajdb contacts`: who was near, where and when.

use trajdb::import::parse_duration;

use crate::failure::{Failure, Result};
use crate::flags::{Among, Many, Reading, Window};
use crate::output::{Cell, Destination, Format, Rows};
use crate::progress::Steps;

const COLUMNS: [&str; 7] = ["query", "trajectory", "start", "end", "query_vertex", "vertex", "distance"];

const EXAMPLES: &str = "\
Examples:
  trajdb contacts demo.trajdb --id bus-7 --min-duration 10m
  trajdb contacts demo.trajdb --id bus-7 --distance 300 --only 'taxi-*'";

/// List who was near a trajectory, where and when
///
/// There is a row for each unbroken time that another trajectory stayed within the distance. Its last
/// three columns tell where the two first came closest. Rows are ordered by start, then by id.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb contacts <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subjects: Many,
    /// How near, along the graph and in the unit of its weights; 0 is the same place
    #[arg(long, value_name = "D", default_value_t = 0.0, allow_negative_numbers = true, help_heading = "Comparing")]
    distance: f64,
    /// For at least how long: ticks, or on a store of timestamps a length such as 90s or 15m
    #[arg(long, value_name = "LENGTH", default_value = "0", help_heading = "Comparing")]
    min_duration: String,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    among: Among,
    /// The form of the rows
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: Format,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let snapshot = &args.store.snapshot()?;
    let kind = snapshot.time_kind();
    let least = parse_duration(&args.min_duration, kind).map_err(|error| Failure::usage(error).at("--min-duration"))?;
    let (window, subjects, among) = (args.window.bounds(snapshot)?, args.subjects.read(snapshot)?, args.among.read()?);

    let mut steps = Steps::new("tracing contacts", subjects.count(snapshot)?, args.destination.is_screen());
    let mut rows = Rows::new(args.destination.open(), args.format, COLUMNS);
    for subject in subjects.iter(snapshot) {
        let subject = subject?;
        let contacts = snapshot.contacts(among.apply(subject.query()).window(window), args.distance, least as u64);
        steps.advance();
        for contact in subjects.answer(&subject, contacts, snapshot)?.unwrap_or_default() {
            let closest = contact.closest();
            rows.push([
                Cell::Text(subject.id()),
                Cell::Text(contact.id()),
                Cell::Time(contact.start(), kind),
                Cell::Time(contact.end(), kind),
                Cell::Text(closest.query_vertex),
                Cell::Text(closest.vertex),
                Cell::Distance(closest.distance),
            ])?;
        }
    }
    drop(steps);
    Ok(rows.finish("note: there are no contacts; try a larger --distance or a shorter --min-duration")?)
}
