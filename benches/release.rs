//! This build in turns with another, such as the last release: importing, size, and the default search.
//!
//! ```text
//! cargo bench --bench release -- OTHER_TRAJDB FILE_OR_FOLDER [--graph FILE] [--scales 1000,100000] [-k 1,16,64]
//! ```
//!
//! Each figure is a median of the turns, and each ratio the median of the turns' ratios.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Parser;
use common::Result;
use common::clock::{median, wall};
use common::process::peak_heap;
use common::table::{Table, figure};
use trajdb::{Query, Snapshot, Store};

#[derive(Parser)]
struct Arguments {
    other: PathBuf,
    input: PathBuf,
    /// With a graph, both builds must give the same answers.
    #[arg(long)]
    graph: Option<PathBuf>,
    #[arg(long, value_delimiter = ',', default_value = "1000")]
    scales: Vec<f64>,
    #[arg(short, value_delimiter = ',', default_value = "1,16,64")]
    k: Vec<usize>,
    /// So many of the ids are searched for, evenly spread.
    #[arg(long, default_value_t = 60)]
    queries: usize,
    /// How often each is, in one process. Only the first time checks checksums.
    #[arg(long, default_value_t = 4)]
    repeats: usize,
    #[arg(long, default_value_t = 5)]
    turns: usize,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// A program, and its store.
struct Build<'a>(&'a Path, PathBuf);

fn main() -> Result<()> {
    let (arguments, folder) = (Arguments::parse(), tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?);
    let this = Path::new(env!("CARGO_BIN_EXE_trajdb"));
    let builds = [Build(&arguments.other, folder.path().join("other")), Build(this, folder.path().join("this"))];
    let mut table = Table::new(["", "other", "this", "other over this"]);

    let imports = in_turns(arguments.turns, |build| builds[build].import(&arguments))?;
    add_row(&mut table, "import, s", imports.iter().map(|turn| turn.map(|[seconds, _]| seconds)));
    add_row(&mut table, "its heap, MB", imports.iter().map(|turn| turn.map(|[_, heap]| heap)));
    let [other, this] = builds.each_ref().map(|build| Store::open(&build.1)?.snapshot());
    let (other, this) = (other?, this?);
    let infos = [other.info()?, this.info()?];
    add_row(&mut table, "million visits", [infos.each_ref().map(|info| info.visits as f64 / 1e6)]);
    add_row(&mut table, "bytes a visit", [infos.each_ref().map(|info| info.segment_bytes as f64 / info.visits as f64)]);

    let (ids, list) = (other.ids().collect::<trajdb::Result<Vec<_>>>()?, folder.path().join("ids"));
    let ids: Vec<&str> = ids.iter().copied().step_by(ids.len().div_ceil(arguments.queries)).collect();
    fs::write(&list, ids.repeat(arguments.repeats).join("\n"))?;
    for (&scale, &k) in arguments.scales.iter().flat_map(|scale| arguments.k.iter().map(move |k| (scale, k))) {
        let turns = in_turns(arguments.turns, |build| builds[build].search(&list, scale, k))?;
        if arguments.graph.is_some() && turns.iter().any(|[other, this]| other.1 != this.1) {
            return Err(format!("the answers differ at scale {scale} and k = {k}").into());
        }
        let name = format!("a search at scale {scale} and k = {k}, ms");
        add_row(&mut table, &name, turns.iter().map(|[other, this]| [other.0, this.0]));
    }
    println!("{table}\n{}", threads(&arguments, &builds[1].1, &ids)?);
    Ok(())
}

/// This build on one thread and on two, for the last k.
fn threads(arguments: &Arguments, store: &Path, ids: &[&str]) -> Result<Table> {
    let open = |threads| Store::builder().threads(threads).open(store)?.snapshot();
    let (snapshots, k) = ([open(1)?, open(2)?], arguments.k[arguments.k.len() - 1]);
    let mut table = Table::new(["", "one thread", "two", "one over two"]);
    for &scale in &arguments.scales {
        let queries = || ids.iter().map(|&id| Query::like(id).scale(scale).top(k));
        let batch = |snapshot: &Snapshot| snapshot.search_batch(queries()).try_for_each(|hits| hits.map(drop));
        let each = |snapshot: &Snapshot| queries().try_for_each(|query| snapshot.search(query).map(drop));
        snapshots.iter().try_for_each(batch)?;
        for (name, ask) in [("in a batch", &batch as &dyn Fn(&Snapshot) -> _), ("alone", &each)] {
            let turns = in_turns(3 * arguments.turns, |threads| {
                let (outcome, seconds) = wall(|| ask(&snapshots[threads]));
                Ok(outcome.map(|()| seconds * 1e3 / ids.len() as f64)?)
            })?;
            add_row(&mut table, &format!("a search {name} at scale {scale}, ms"), turns);
        }
    }
    Ok(table)
}

impl Build<'_> {
    /// The seconds that it takes, and its megabytes of heap.
    fn import(&self, arguments: &Arguments) -> Result<[f64; 2]> {
        let _ = fs::remove_dir_all(&self.1);
        let mut command = Command::new(self.0);
        command.arg("import").arg(&self.1).arg(&arguments.input).stderr(Stdio::null());
        if let Some(graph) = &arguments.graph {
            command.arg("--graph").arg(graph);
        }
        let (megabytes, seconds) = wall(|| peak_heap(&mut command.spawn()?));
        Ok([seconds, megabytes? as f64])
    }

    /// The mean milliseconds for a query on one thread, as the command tells them; and the answers.
    fn search(&self, ids: &Path, scale: f64, k: usize) -> Result<(f64, Vec<u8>)> {
        let flags = format!("--scale {scale} --threads 1 --format csv --stats -k {k}");
        let output =
            Command::new(self.0).arg("search").arg(&self.1).arg("--ids").arg(ids).args(flags.split(' ')).output()?;
        let stats: serde_json::Value = serde_json::from_slice(&output.stderr)?;
        Ok((stats["query_ms"].as_f64().ok_or("the command told no time")?, output.stdout))
    }
}

/// Runs `work` for 0 and for 1, so many times.
fn in_turns<T>(turns: usize, work: impl Fn(usize) -> Result<T>) -> Result<Vec<[T; 2]>> {
    (0..turns).map(|_| Ok([work(0)?, work(1)?])).collect()
}

fn add_row(table: &mut Table, name: &str, turns: impl IntoIterator<Item = [f64; 2]>) {
    let turns: Vec<[f64; 2]> = turns.into_iter().collect();
    let [first, second] = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side])));
    let ratio = median(turns.iter().map(|[first, second]| first / second));
    table.row([name.to_owned(), figure(first), figure(second), figure(ratio)]);
}
