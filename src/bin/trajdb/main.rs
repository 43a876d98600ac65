//! The `trajdb` command.

mod import;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(version, about)]
enum Command {
    Import(import::Args),
}

fn main() -> ExitCode {
    let Command::Import(args) = Command::parse();
    if let Err(error) = import::run(args) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
