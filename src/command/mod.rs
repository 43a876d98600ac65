//! The `trajdb` command. Each subcommand has a file: arguments in, a library call, text out.

mod backup;
mod compact;
mod completions;
mod contacts;
mod delete;
mod demo;
mod explain;
mod export;
mod groups;
mod import;
mod info;
mod passes;
mod salvage;
mod search;
mod verify;
mod view;

// What they share. Each uses only those declared after it.
mod batch;

mod flags;

mod output;

mod failure;
mod progress;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use self::failure::Result;
pub use self::flags::{Patterns, default_distance};
pub use self::info::facts;
pub use self::output::Cell;
pub use self::output::path::Path;

const FIRST_STEPS: &str = "\
First steps:
  trajdb demo                            make a small city to try things on
  trajdb import trips.trajdb trips.csv   store your own GPS log
  trajdb search trips.trajdb --id 7      find the trajectories most like 7

`trajdb COMMAND --help` has each command's options and examples.";

#[derive(Parser)]
#[command(name = "trajdb", version, about, after_help = FIRST_STEPS, max_term_width = 110)]
#[allow(clippy::large_enum_variant, reason = "there is one to a process")]
enum Command {
    Demo(demo::Args),
    Import(import::Args),
    Search(search::Args),
    Passes(passes::Args),
    Groups(groups::Args),
    View(view::Args),
    Explain(explain::Args),
    Contacts(contacts::Args),
    Export(export::Args),
    Info(info::Args),
    Delete(delete::Args),
    Compact(compact::Args),
    Verify(verify::Args),
    Backup(backup::Args),
    Salvage(salvage::Args),
    Completions(completions::Args),
}

fn dispatch(command: Command, program: &str) -> Result {
    match command {
        Command::Demo(args) => demo::run(&args, program),
        Command::Import(args) => import::run(args),
        Command::Search(args) => search::run(&args),
        Command::Passes(args) => passes::run(&args),
        Command::Groups(args) => groups::run(&args),
        Command::View(args) => view::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Contacts(args) => contacts::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Delete(args) => delete::run(&args),
        Command::Compact(args) => compact::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Backup(args) => backup::run(&args),
        Command::Salvage(args) => salvage::run(&args),
        Command::Completions(args) => completions::run(&args, Command::command()),
    }
}

/// Runs the command with these words, of which the first is its own name, and returns its exit code.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    // glibc keeps freed memory up to twice the largest block that it has seen freed. This block, never
    // touched, spares each search of a batch from faulting its working memory in again.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
    let words: Vec<OsString> = words.into_iter().collect();
    let program = words.first().map_or("trajdb".into(), |name| name.to_string_lossy());
    match Command::try_parse_from(&words) {
        Ok(command) => dispatch(command, &program).map_or_else(|failure| failure.report(), |()| 0),
        Err(help_or_error) => {
            let _ = help_or_error.print();
            help_or_error.exit_code() as u8
        }
    }
}
