//! Raw GPS fixes with no options: this build in turns with another, such as the last release.
//!
//! `cargo bench --bench fixes -- OTHER_TRAJDB FILE_OR_FOLDER [IMPORT_FLAG]...`
//!
//! Both import the fixes, and search for 200 of the ids at a scale of 1 km on one thread. The flags go to
//! this build alone. Each figure is a median of five turns, and each ratio the median of the turns' ratios.

mod common;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use common::Result;
use common::clock::{median, wall};
use common::process::peak_heap;
use common::table::{Table, figure};
use trajdb::Store;

const TURNS: usize = 5;
const QUERIES: usize = 200;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let [other, input, flags @ ..] = &arguments[..] else {
        eprintln!("give another build of trajdb, and a file or a folder of fixes");
        return Ok(());
    };
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let builds = [(other.as_str(), "other", &[][..]), (env!("CARGO_BIN_EXE_trajdb"), "this", flags)]
        .map(|(program, name, flags)| (program, folder.path().join(name), flags));

    let mut table = Table::new(["", "other", "this", "ratio"]);
    let mut row = |name: &str, turns: &[[f64; 2]]| {
        let [other, this] = [0, 1].map(|build| median(turns.iter().map(|turn| turn[build])));
        let ratio = median(turns.iter().map(|[other, this]| this / other));
        table.row([name.to_owned(), figure(other), figure(this), figure(ratio)]);
    };
    let (mut seconds, mut heap) = ([[0.0; 2]; TURNS], [[0.0; 2]; TURNS]);
    for turn in 0..TURNS {
        for (build, (program, store, flags)) in builds.iter().enumerate() {
            let _ = fs::remove_dir_all(store);
            let mut command = Command::new(program);
            command.arg("import").arg(store).arg(input).args(*flags).stderr(Stdio::null());
            let (megabytes, taken) = wall(|| peak_heap(&mut command.spawn()?));
            (seconds[turn][build], heap[turn][build]) = (taken, megabytes? as f64);
        }
    }
    row("import, s", &seconds);
    row("its heap, MB", &heap);

    let [other, this] = builds.each_ref().map(|(_, store, _)| Store::open(store)?.snapshot());
    let (other, this) = (other?, this?);
    let infos = [other.info()?, this.info()?];
    row("million visits", &[infos.each_ref().map(|info| info.visits as f64 / 1e6)]);
    row("bytes a visit", &[infos.each_ref().map(|info| info.segment_bytes as f64 / info.visits as f64)]);

    let (ids, list) = (other.ids().collect::<trajdb::Result<Vec<_>>>()?, folder.path().join("ids"));
    fs::write(&list, ids.iter().step_by(ids.len().div_ceil(QUERIES)).copied().collect::<Vec<_>>().join("\n"))?;
    for k in [1, 10, 64] {
        let mut turns = [[0.0; 2]; TURNS];
        for (milliseconds, (program, store, _)) in turns.as_flattened_mut().iter_mut().zip(builds.iter().cycle()) {
            *milliseconds = search(program, store, &list, k)?;
        }
        row(&format!("a search for k = {k}, ms"), &turns);
    }
    println!("{table}");
    Ok(())
}

/// The mean milliseconds for a query, as the command tells them.
fn search(program: &str, store: &Path, ids: &Path, k: usize) -> Result<f64> {
    let flags = format!("--scale 1000 --threads 1 --stats -k {k}");
    let output =
        Command::new(program).arg("search").arg(store).arg("--ids").arg(ids).args(flags.split(' ')).output()?;
    let stats: serde_json::Value = serde_json::from_slice(&output.stderr)?;
    Ok(stats["query_ms"].as_f64().ok_or("the command told no time")?)
}
