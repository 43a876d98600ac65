//! `trajdb contacts`: who was near, where and when.

use crate::command::failure::Result;
use crate::command::flags::{Among, ContactFlags, Many, Reading, Subjects, Window};
use crate::command::output::{Cell, Destination, Format, Rows};
use crate::command::progress::Steps;

const COLUMNS: [&str; 7] = ["query", "trajectory", "start", "end", "query_vertex", "vertex", "distance"];

const EXAMPLES: &str = "\
Examples:
  trajdb contacts demo.trajdb --id bus-7 --min-duration 10m
  trajdb contacts demo.trajdb --id bus-7 --distance 300 --only 'taxi-*'
  trajdb contacts demo.trajdb --at 7.1,50.73 --distance 200";

/// List who was near a trajectory or a place, where and when
///
/// There is a row for each unbroken time that another trajectory stayed within the distance. Its last
/// three columns tell where the two first came closest. Rows are ordered by start, then by id. --at may be repeated.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb contacts <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>|--at <PLACE>> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subjects: Many,
    #[command(flatten)]
    contact: ContactFlags,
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
    let (kind, window, places) = (snapshot.time_kind(), args.window.bounds(snapshot)?, args.contact.places(snapshot)?);
    let subjects = if places.is_empty() { args.subjects.read(snapshot, false)? } else { Subjects::Listed(places) };
    let (among, (distance, least)) = (args.among.read()?, args.contact.limits(snapshot)?);
    let mut steps = Steps::new("tracing contacts", subjects.count(snapshot)?, args.destination.is_screen());
    let mut rows = Rows::new(&args.destination, args.format, COLUMNS);
    for subject in subjects.iter(snapshot) {
        // A clone lets go of the names of this subject's positions.
        let (subject, snapshot) = (subject?, &snapshot.clone());
        let contacts = snapshot.contacts(among.apply(subject.query()).window(window), distance, least);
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
