//! Large stores: how import, merge, verify, export, opening and a query grow with the data.
//!
//! `cargo bench --bench scale -- [MILLIONS_OF_VISITS]...`
//!
//! A city has 50,000 trips of an hour a day, so a larger store holds more days. The command does the
//! work, in a process of its own. Heap and cold-cache figures need Linux.

mod common;

use std::fmt::Write as _;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};
use std::time::Instant;

use common::Result;
use common::clock::wall;
use common::network::Network;
use common::process::{counter, peak_heap};
use common::table::{Table, figure};
use fastrand::Rng;
use trajdb::{Query, Store};

const VISITS: u64 = 200;
const TRIPS_A_DAY: u64 = 50_000;
const QUERIES: u64 = 200;

fn main() -> Result<()> {
    let mut sizes: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    if sizes.is_empty() {
        sizes = vec![10, 100];
    }
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let city = Network::city(3000, 6, 1);
    let edges = city.edges().fold(String::from("source,target,weight\n"), |mut text, (u, v, weight)| {
        let _ = writeln!(text, "{u},{v},{weight:.0}");
        text
    });
    fs::write(folder.path().join("edges.csv"), edges)?;

    let mut work = Table::new(["million visits", "bytes a visit", "import", "verify", "export", "compact"]);
    let mut stores = Vec::new();
    for &millions in &sizes {
        let (name, trips) = (format!("{millions}.trajdb"), millions * 1_000_000 / VISITS);
        let run = |arguments: &[&str]| command(folder.path(), arguments, |_| Ok(()));
        let arguments = ["import", &name, "-", "--graph", "edges.csv", "--scale", "500"];
        let import = command(folder.path(), &arguments, |input| write_trips(&city, trips, input))?;
        let (verify, export) = (run(&["verify", &name])?, run(&["export", &name])?);
        run(&["delete", &name, "0"])?;
        let compact = run(&["compact", &name])?;
        let info = Store::open(folder.path().join(&name))?.snapshot()?.info()?;
        let size = figure(info.segment_bytes as f64 / info.visits as f64);
        work.row([millions.to_string(), size, import, verify, export, compact]);
        stores.push((millions, folder.path().join(name), trips));
    }
    println!("{work}");

    let mut reads = Table::new(["million visits", "open, µs", "query, ms", "cold query, ms", "read, MB"]);
    for (millions, path, trips) in stores {
        let ids: Vec<String> = (0..QUERIES).map(|number| (1 + number * (trips - 1) / QUERIES).to_string()).collect();
        let (open, query) = warm(&path, &ids)?;
        let cold = cold(&path, &ids).map_or_else(|_| ["n/a"; 2].map(String::from), |figures| figures.map(figure));
        reads.row([millions.to_string(), figure(open * 1e6), figure(query * 1e3)].into_iter().chain(cold));
    }
    println!("{reads}");
    Ok(())
}

/// Writes trips as a log would have them: those that are under way together are interleaved.
fn write_trips(city: &Network, trips: u64, input: ChildStdin) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, input);
    let mut rng = Rng::with_seed(1);
    writeln!(out, "trajectory,vertex,start,end")?;
    for first in (0..trips).step_by(2000) {
        let start = |trip: u64| (trip, rng.u32(..city.vertex_count()), trip * 86_400 / TRIPS_A_DAY);
        let mut under_way: Vec<(u64, u32, u64)> = (first..trips.min(first + 2000)).map(start).collect();
        for _ in 0..VISITS {
            for (trip, vertex, time) in &mut under_way {
                let end = *time + rng.u64(1..36);
                writeln!(out, "{trip},{vertex},{time},{end}")?;
                (*vertex, *time) = (rng.choice(&city.neighbours[*vertex as usize]).map_or(0, |edge| edge.0), end);
            }
        }
    }
    out.flush()
}

/// Runs the command, and gives its time and its peak heap: resident memory that no file backs.
fn command(
    folder: &Path,
    arguments: &[&str],
    feed: impl FnOnce(ChildStdin) -> io::Result<()> + Send,
) -> Result<String> {
    let began = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_trajdb"));
    let mut child = command.current_dir(folder).args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    let input = child.stdin.take().ok_or("the command has no input")?;
    std::thread::scope(|scope| {
        scope.spawn(|| feed(input));
        let heap = peak_heap(&mut child)?;
        Ok(format!("{} s, {heap} MB", figure(began.elapsed().as_secs_f64())))
    })
}

/// The median seconds to open a store and take a snapshot, and the mean for a query on one thread.
fn warm(path: &Path, ids: &[String]) -> Result<(f64, f64)> {
    let open = || Store::builder().threads(1).open(path)?.snapshot();
    let mut opens: Vec<f64> = (0..101).map(|_| wall(open).1).collect();
    opens.sort_by(f64::total_cmp);
    let snapshot = open()?;
    let mut best = f64::INFINITY;
    for _ in 0..5 {
        let (found, seconds) = wall(|| ids.iter().try_for_each(|id| snapshot.search(Query::like(id)).map(drop)));
        found?;
        best = best.min(seconds / ids.len() as f64);
    }
    Ok((opens[opens.len() / 2], best))
}

/// The mean milliseconds and megabytes read, to open a store that is not cached and answer one query.
fn cold(path: &Path, ids: &[String]) -> Result<[f64; 2]> {
    let read = || counter("/proc/self/io", "read_bytes:").ok_or("reads are not counted");
    let (ids, before, mut seconds) = (ids.iter().step_by(10), read()?, 0.0);
    for id in ids.clone() {
        for file in fs::read_dir(path)? {
            let evict = [&format!("if={}", file?.path().display()), "iflag=nocache", "count=0", "status=none"];
            Command::new("dd").args(evict).status()?;
        }
        let (hits, taken) = wall(|| Store::builder().threads(1).open(path)?.snapshot()?.search(Query::like(id)));
        hits?;
        seconds += taken;
    }
    Ok([seconds * 1e3, (read()? - before) as f64 / 1e6].map(|total| total / ids.len() as f64))
}
