//! `trajdb explain`: where a similarity comes from.

use crate::import::format_time;
use crate::{RouteStep, TimeKind};

use crate::command::failure::{Result, tell};
use crate::command::flags::{ByRoute, One, Reading, RouteQuery, Scale, Window, find};
use crate::command::output::{Cell, Destination, Format, Rows};

const COLUMNS: [&str; 6] = ["start", "end", "query_vertex", "vertex", "distance", "share"];
const ROUTE_COLUMNS: [&str; 8] =
    ["start", "end", "query_vertex", "vertex", "distance", "followed", "missed", "strayed"];

/// The most places that are told of where two routes part.
const PARTINGS: usize = 5;

const EXAMPLES: &str = "\
Examples:
  trajdb explain demo.trajdb --id bus-7 --with bus-8
  trajdb explain demo.trajdb --id bus-7 --with bus-8 --scale 1000 --format csv
  trajdb explain demo.trajdb --id bus-7 --with rider-7 --route";

/// Show how near two trajectories were over time, or where their routes agree
///
/// There is a row for each stretch of time in which both stay put, with their distance and what it adds
/// to their similarity. The shares add up to the similarity.
///
/// With --route there is a row for each step along both routes: the length of the query that it followed and
/// missed, and the length by which the other strayed. The similarity is all that was followed, over the sum of the three.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb explain <STORE> <--id <ID>|--query <FILE>|--via <PLACE>...> --with <ID> [OPTIONS]")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    /// The stored trajectory to compare the query with
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    with: String,
    #[command(flatten)]
    subject: One,
    #[command(flatten)]
    route_query: RouteQuery,
    #[command(flatten)]
    route: ByRoute,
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
    let route = args.route.applies(&args.route_query);
    let (window, subject) = (args.window.bounds(snapshot)?, args.route_query.one(&args.subject, snapshot, route)?);
    let (query, other) = (args.scale.apply(subject.query()).window(window), find(snapshot, &args.with)?.id());
    let query = query.query_window(args.route_query.window(std::slice::from_ref(&subject), snapshot)?);
    if route {
        let steps = snapshot.explain_route(query, other).map_err(|error| subject.failure(error, snapshot))?;
        return write_route(args, &steps, snapshot.time_kind());
    }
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

fn write_route(args: &Args, steps: &[RouteStep], kind: TimeKind) -> Result {
    let mut rows = Rows::new(&args.destination, args.format, ROUTE_COLUMNS);
    for step in steps {
        let [start, end] = [step.start, step.end].map(|time| Cell::Time(time, kind));
        let [distance, followed, missed, strayed] =
            [step.distance, step.followed, step.missed, step.strayed].map(Cell::Distance);
        rows.push([
            start,
            end,
            Cell::Text(step.query_vertex),
            Cell::Text(step.vertex),
            distance,
            followed,
            missed,
            strayed,
        ])?;
    }
    rows.finish("note: the other trajectory has no visit in this window")?;
    if args.format == Format::Table && !steps.is_empty() {
        let sum = |part: fn(&RouteStep) -> f64| steps.iter().map(part).sum::<f64>();
        let [followed, missed, strayed] =
            [sum(|step| step.followed), sum(|step| step.missed), sum(|step| step.strayed)];
        let similarity = Cell::Share(followed / (followed + missed + strayed)).shown();
        let [followed, missed, strayed] = [followed, missed, strayed].map(|length| Cell::Distance(length).shown());
        tell(format_args!("similarity {similarity}: followed {followed}, missed {missed}, strayed {strayed}"));
        tell_partings(steps, kind);
    }
    Ok(())
}

/// Tells of the costliest runs of steps in which the two are more than a scale apart.
fn tell_partings(steps: &[RouteStep], kind: TimeKind) {
    let is_apart = |step: &RouteStep| step.closeness < (-1.0_f64).exp();
    let cost = |run: &[RouteStep]| run.iter().map(|step| step.missed + step.strayed).sum::<f64>();
    let runs = steps.chunk_by(|step, next| is_apart(step) == is_apart(next)).filter(|run| is_apart(&run[0]));
    let mut runs: Vec<_> = runs.map(|run| (cost(run), run)).enumerate().collect();
    runs.sort_by(|(_, a), (_, b)| b.0.total_cmp(&a.0));
    let more = runs.split_off(PARTINGS.min(runs.len())).len();
    runs.sort_by_key(|&(order, _)| order);
    for (_, (_, run)) in &runs {
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let [from, to] = [first.query_vertex, last.query_vertex].map(|name| Cell::Text(name).shown());
        let [start, end] = [first.start, last.end].map(|time| format_time(time, kind));
        let farthest = Cell::Distance(run.iter().map(|step| step.distance).fold(0.0, f64::max)).shown();
        tell(format_args!("apart from {from} to {to} ({start} to {end}); farthest: {farthest}"));
    }
    match (runs.len(), more) {
        (0, _) => tell("they are never more than a scale apart"),
        (_, 0) => {}
        _ => tell(format_args!("and in {more} more places")),
    }
}
