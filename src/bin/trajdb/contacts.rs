//! `trajdb contacts`: who was near, where and when.

use trajdb::Snapshot;
use trajdb::import::parse_duration;

use crate::failure::{Failure, Result, tell};
use crate::flags::{Among, Many, Reading, Subject, Subjects, Window};
use crate::output::{Cell, Destination, Format, Rows};
use crate::progress::Steps;

const COLUMNS: [&str; 7] = ["query", "trajectory", "start", "end", "query_vertex", "vertex", "distance"];

const EXAMPLES: &str = "\
Examples:
  trajdb contacts demo.trajdb --id bus-7 --min-duration 10m
  trajdb contacts demo.trajdb --id bus-7 --distance 300 --only 'taxi-*'
  trajdb contacts demo.trajdb --at 7.1,50.73 --distance 200";

/// List who was near a trajectory or a place, where and when
///
/// There is a row for each unbroken time that another trajectory stayed within the distance. Its last
/// three columns tell where the two first came closest. Rows are ordered by start, then by id.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb contacts <STORE> <--id <ID>|--ids <FILE>|--all|--query <FILE>|--at <PLACE>> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    subjects: Many,
    /// A place: LON,LAT, or X,Y, or a vertex's name; repeat it for several
    #[arg(
        long,
        value_name = "PLACE",
        group = "subject",
        allow_hyphen_values = true,
        help_heading = "Query (give one)"
    )]
    at: Vec<String>,
    /// How near, in metres or the unit of the weights [default: 0, the same vertex; in open space, the store's scale]
    #[arg(long, value_name = "D", allow_negative_numbers = true, help_heading = "Comparing")]
    distance: Option<f64>,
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

impl Args {
    fn subjects(&self, snapshot: &Snapshot) -> Result<Subjects> {
        let place = |text: &String| Ok(Subject::Place(text.clone(), Subject::vertex_at("--at", text, snapshot)?));
        if self.at.is_empty() {
            self.subjects.read(snapshot, false)
        } else {
            self.at.iter().map(place).collect::<Result<_>>().map(Subjects::Listed)
        }
    }
}

pub fn run(args: &Args) -> Result {
    let snapshot = &args.store.snapshot()?;
    let kind = snapshot.time_kind();
    let least = parse_duration(&args.min_duration, kind).map_err(|error| Failure::usage(error).at("--min-duration"))?;
    let (window, subjects, among) = (args.window.bounds(snapshot)?, args.subjects(snapshot)?, args.among.read()?);

    // In open space two are hardly ever at the very same vertex.
    let distance =
        args.distance.unwrap_or_else(|| if snapshot.graph().named_count() == 0 { snapshot.scale() } else { 0.0 });
    if args.distance.is_none() && distance > 0.0 {
        tell(format_args!(
            "note: these are the contacts within {distance}, the store's scale; --distance sets another"
        ));
    }
    let mut steps = Steps::new("tracing contacts", subjects.count(snapshot)?, args.destination.is_screen());
    let mut rows = Rows::new(&args.destination, args.format, COLUMNS);
    for subject in subjects.iter(snapshot) {
        // A clone lets go of the names of this subject's positions.
        let (subject, snapshot) = (subject?, &snapshot.clone());
        let contacts = snapshot.contacts(among.apply(subject.query()).window(window), distance, least as u64);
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
