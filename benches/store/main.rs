//! The cost of commits, of feeds, of upkeep and of opening, on the shapes that a long-running store takes.
//!
//! ```text
//! cargo bench --bench store -- [--quick | --large] [PART...]
//! ```
//!
//! The stores are made under `target/tmp`, so that they are on a real disk.

mod commits;
#[path = "../common/mod.rs"]
mod common;
mod feed;
mod graphs;
mod open;
mod trips;
mod wide;
mod window;
mod writers;

use std::path::Path;

use common::Result;
use common::network::Network;

/// What each part of the benchmark is given.
struct Setting<'a> {
    /// An empty folder.
    folder: &'a Path,
    network: &'a Network,
    /// The work, in fifths of the usual.
    fifths: usize,
}

impl Setting<'_> {
    fn sized(&self, usual: usize) -> usize {
        usual * self.fifths / 5
    }
}

type Part = fn(&Setting) -> Result<()>;

fn main() -> Result<()> {
    let parts: [(&str, Part); 9] = [
        ("commits", commits::run),
        ("steady", commits::run_steady),
        ("feed", feed::run),
        ("open", open::run),
        ("window", window::run),
        ("trips", trips::run),
        ("wide", wide::run),
        ("graphs", graphs::run),
        ("writers", writers::run),
    ];
    if let Some(store) = std::env::var_os(writers::CHILD) {
        return writers::write(Path::new(&store));
    }
    let mut arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let mut flag = |name| arguments.extract_if(.., |argument| argument == name).count() > 0;
    let fifths = if flag("--quick") {
        1
    } else if flag("--large") {
        50
    } else {
        5
    };
    if let Some(unknown) = arguments.iter().find(|argument| parts.iter().all(|(name, _)| name != argument)) {
        return Err(format!("{unknown} is none of --quick, --large, {}", parts.map(|(name, _)| name).join(", ")).into());
    }
    let network = Network::city(1000, 4, 1);
    for (name, run) in parts {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
            run(&Setting { folder: folder.path(), network: &network, fifths })?;
        }
    }
    Ok(())
}

/// The value that this share of the values does not exceed.
fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

fn print_ratio(what: &str, ratio: f64, target: f64) {
    println!("{what}: {ratio:.2}x (target {target}x, {})", if ratio <= target { "met" } else { "MISSED" });
}

/// The mean seconds of `work` on each of two things, which take turns.
fn in_turns<T, A: Copy>(
    things: [&T; 2],
    cases: impl IntoIterator<Item = A>,
    work: impl Fn(&T, A) -> trajdb::Result<()>,
) -> Result<[f64; 2]> {
    let mut seconds = [const { Vec::new() }; 2];
    for case in cases {
        for (thing, seconds) in things.iter().zip(&mut seconds) {
            let (outcome, took) = common::clock::thread_cpu(|| work(thing, case));
            seconds.push(outcome.map(|()| took)?);
        }
    }
    // The first turns check the blocks that they touch.
    Ok(seconds.map(|seconds| common::clock::mean(seconds[seconds.len() / 5..].iter().copied())))
}

/// A compacted copy, searched on one thread.
fn compacted(snapshot: &trajdb::Snapshot, folder: &Path) -> Result<trajdb::Snapshot> {
    snapshot.backup(folder)?;
    let store = trajdb::Store::builder().threads(1).open(folder)?;
    store.compact()?;
    Ok(store.snapshot()?)
}
