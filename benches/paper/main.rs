//! The experiments Q1 to Q5 of Oettershagen, Driemel and Mutzel. `docs/paper.md` explains them.

#[path = "../common/mod.rs"]
mod common;

mod baselines;
mod experiments;
mod plots;
mod published;
mod report;
mod sets;
mod stores;
mod sweeps;
mod trial;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use common::Result;
use common::table::{Table, splice};
use experiments::Findings;

/// Reproduces the paper's experiments on one thread, and prints the tables of docs/paper.md
#[derive(Parser)]
struct Args {
    /// The SNAP file of the Facebook graph. Without it, a generated graph takes its place
    #[arg(long, value_name = "FILE")]
    facebook: Option<PathBuf>,
    /// The folder of T-Drive's taxi logs. Without it, T-Drive is left out
    #[arg(long, value_name = "FOLDER")]
    tdrive: Option<PathBuf>,
    /// Tiny data sets and few queries, as under `cargo test`: a check that everything runs
    #[arg(long)]
    quick: bool,
    /// Works on all data sets at once. It ends sooner, but they disturb each other's times
    #[arg(long)]
    parallel: bool,
    /// Also rewrites the tables in paper.md in this folder, and the plots beside it
    #[arg(long, value_name = "FOLDER")]
    write: Option<PathBuf>,
    /// `cargo bench` passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<()> {
    // A wrong path should not come to light after minutes of work.
    let page = args.write.as_ref().map(|folder| folder.join("paper.md"));
    for path in [&args.facebook, &args.tdrive, &page].into_iter().flatten() {
        fs::metadata(path).map_err(|error| format!("{}: {error}", path.display()))?;
    }

    let sources = sets::Sources {
        facebook: args.facebook.as_deref(),
        tdrive: args.tdrive.as_deref(),
        quick: args.quick || !args.bench,
        parallel: args.parallel,
    };
    let all = sources.map(&|set| {
        let (findings, seconds) = common::clock::thread_cpu(|| experiments::run(set));
        eprintln!("{}: {seconds:.1} s", set.name);
        findings
    })?;

    let tables = report::tables(&all);
    for (name, table) in &tables {
        println!("{name}\n\n{table}");
    }
    args.write.as_deref().map_or(Ok(()), |folder| write(folder, &tables, &all))
}

fn write(folder: &Path, tables: &[(&str, Table)], all: &[Findings]) -> Result<()> {
    let mut page = fs::read_to_string(folder.join("paper.md"))?;
    tables.iter().try_for_each(|(name, table)| splice(&mut page, name, table))?;
    fs::write(folder.join("paper.md"), page)?;
    fs::write(folder.join("paper-times.svg"), plots::query_times(all))?;
    Ok(fs::write(folder.join("paper-radius.svg"), plots::radii(all))?)
}
