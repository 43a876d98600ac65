//! `trajdb completions`: a script for the shell.

use std::io::{self, Write};

use clap_complete::Shell;

use crate::command::failure::Result;

const EXAMPLES: &str = "\
Examples:
  source <(trajdb completions bash)
  trajdb completions fish > ~/.config/fish/completions/trajdb.fish";

/// Print a script that lets a shell complete commands and flags
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command) -> Result {
    // The generator panics if it cannot write, so it is kept away from pipes.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "trajdb", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
