//! `trajdb verify`: every checksum and invariant.

use std::io::{self, Write};

use crate::command::failure::Result;
use crate::command::flags::Reading;
use crate::command::output::text::contents;
use crate::command::progress::spin;

/// Check every checksum and invariant
///
/// This reads the whole store and changes nothing. If anything is damaged, it names the file and the
/// section, and exits with 1.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  trajdb verify demo.trajdb")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
}

pub fn run(args: &Args) -> Result {
    let store = args.store.open()?;
    spin("verifying", || store.verify())?;
    Ok(writeln!(io::stdout(), "ok: {}", contents(&store.snapshot()?.info()?))?)
}
