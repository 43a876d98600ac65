//! `trajdb demo`: a store to try things on.

mod city;
mod traffic;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Hits, Query, Store, TimeKind};

use self::city::City;
use crate::command::failure::{Failure, Result};
use crate::command::flags::find;
use crate::command::output::text::contents;
use crate::command::output::{self, Cell, Format, Rows};

/// Marks a store as the demo's, in the commit that makes it.
const MARK: &str = "trajdb.demo";
const QUERY: &str = "bus-7";
const ROUTE_QUERY: &str = "rider-7";
/// Metres; about two blocks.
const SCALE: f64 = 400.0;

/// Make a small city with a morning's traffic, and search it
///
/// The city is made up, and always the same. If the demo is already there it is used as it is. Nothing
/// else in that place is ever touched.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  trajdb demo")]
pub struct Args {
    /// The store's folder
    #[arg(default_value = "demo.trajdb")]
    store: PathBuf,
}

/// `program` is the name that this process was started by, which works again also if it is not on the path.
pub fn run(args: &Args, program: &str) -> Result {
    let is_new = match Store::open_read_only(&args.store) {
        Err(Error::NotAStore { .. }) => create(&args.store).map(|()| true)?,
        opened => opened.map(|_| false)?,
    };
    let (snapshot, path) = (Store::open_read_only(&args.store)?.snapshot()?, args.store.display());
    let elsewhere = "name another folder, as in `trajdb demo city.trajdb`";
    if snapshot.property(MARK).is_none() {
        return Err(Failure::new(format_args!("{path} is a store of other data, and is left as it is")).hint(elsewhere));
    }
    find(&snapshot, QUERY).map_err(|failure| failure.at(&path).hint(format!("for a fresh demo, {elsewhere}")))?;
    let hits = snapshot.search(Query::like(QUERY).top(5))?;

    let (verb, corners) = (if is_new { "Made" } else { "Found" }, snapshot.graph().vertex_count());
    writeln!(io::stdout(), "{verb} {path}: a city of {corners} street corners, and {}.", contents(&snapshot.info()?))?;
    writeln!(io::stdout(), "These kept closest to {QUERY} on the morning of 2024-05-01 (1 is always together):\n")?;
    rank(&hits)?;
    if snapshot.get(ROUTE_QUERY)?.is_some() {
        writeln!(
            io::stdout(),
            "\nThese took the route of {ROUTE_QUERY}, whenever that was (1 is the very same way):\n"
        )?;
        rank(&snapshot.search(Query::like(ROUTE_QUERY).route(true).top(3))?)?;
    }
    next_steps(&quoted(program), &args.store, hits.first().map_or(QUERY, |best| best.id()))
}

fn rank(hits: &Hits) -> Result {
    let mut rows = Rows::new(&output::Destination::default(), Format::Table, ["rank", "trajectory", "similarity"]);
    for (hit, rank) in hits.iter().zip(1..) {
        rows.push([Cell::Count(rank), Cell::Text(hit.id()), Cell::Share(hit.similarity())])?;
    }
    Ok(rows.finish("note: nothing else is left in the store")?)
}

fn create(path: &Path) -> Result {
    let mut random = fastrand::Rng::with_seed(7);
    let city = City::new(&mut random);
    let builder = Store::builder().scale(SCALE).time_kind(TimeKind::Timestamps);
    builder.create_with(path, &city.graph()?, |transaction| {
        transaction.set_property(MARK, "1");
        traffic::morning(&city, &mut random).into_iter().try_for_each(|(id, stops)| {
            let micros = |seconds: i64| seconds * 1_000_000;
            transaction
                .append(&id, stops.iter().map(|stop| (city.name(stop.corner), micros(stop.start)..micros(stop.end))))
        })
    })?;
    Ok(())
}

fn next_steps(program: &str, store: &Path, best: &str) -> Result {
    let store = store.to_string_lossy();
    let store = quoted(&if store.starts_with('-') { format!("./{store}") } else { store.into_owned() });
    let steps = [
        ("See them on a map; then open demo.html in a browser", "view", format!("--id {QUERY} -o demo.html")),
        (
            "The most similar taxis during half an hour",
            "search",
            format!("--id {QUERY} --from 2024-05-01T08:00 --to 2024-05-01T08:30 --only {}", quoted("taxi-*")),
        ),
        ("Who shared the bus for ten minutes or more", "contacts", format!("--id {QUERY} --min-duration 10m")),
        (
            "When anyone went along ten minutes of its line",
            "passes",
            format!("--id {QUERY} --query-from 2024-05-01T08:00 --query-to 2024-05-01T08:10"),
        ),
        ("How near the best match was, step by step", "explain", format!("--id {QUERY} --with {}", quoted(best))),
    ];
    let mut out = output::stdout();
    for (purpose, command, flags) in steps {
        writeln!(out, "\n{purpose}:\n  {program} {command} {store} {flags}")?;
    }
    writeln!(out, "\nHow to store your own data:\n  {program} import --help")?;
    Ok(out.flush()?)
}

/// A word as the system's shell must be given it.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:".contains(c) || (cfg!(windows) && c == '\\');
    if word.chars().all(is_plain) {
        word.to_owned()
    } else if cfg!(windows) {
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
