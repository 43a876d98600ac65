//! The cost of durable commits, of a long feed, and of opening.
//!
//! ```text
//! cargo bench --bench store -- [--quick] [commits] [feed] [open]
//! ```
//!
//! The stores are made under `target/tmp`, so that they are on a real disk.

mod commits;
#[path = "../common/mod.rs"]
mod common;
mod feed;
mod open;

use std::path::Path;

use common::Result;
use common::network::Network;

/// What each part of the benchmark is given.
struct Setting<'a> {
    /// An empty folder.
    folder: &'a Path,
    network: &'a Network,
    /// By how much to divide the work.
    divisor: usize,
}

type Part = fn(&Setting) -> Result<()>;

fn main() -> Result<()> {
    let parts: [(&str, Part); 3] = [("commits", commits::run), ("feed", feed::run), ("open", open::run)];
    let mut arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let quick = arguments.extract_if(.., |argument| argument == "--quick").count() > 0;
    if let Some(unknown) = arguments.iter().find(|argument| parts.iter().all(|(name, _)| name != argument)) {
        return Err(format!("{unknown} is none of --quick, commits, feed and open").into());
    }
    let network = Network::city(1000, 4, 1);
    for (name, run) in parts {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
            run(&Setting { folder: folder.path(), network: &network, divisor: if quick { 5 } else { 1 } })?;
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
