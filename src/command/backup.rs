//! `trajdb backup`: a consistent copy.

use std::path::PathBuf;

use crate::command::failure::{Result, tell};
use crate::command::flags::Reading;
use crate::command::output::text::contents;
use crate::command::progress::spin;

/// Copy a store as it is now, while writers go on
///
/// The copy is an ordinary store. It is checked as it is made, and opens only once it is whole.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  trajdb backup demo.trajdb monday.trajdb")]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    /// The copy's folder, which must be new or empty
    target: PathBuf,
}

pub fn run(args: &Args) -> Result {
    let snapshot = args.store.snapshot()?;
    spin("copying", || snapshot.backup(&args.target))?;
    tell(format_args!("copied {} to {}", contents(&snapshot.info()?), args.target.display()));
    Ok(())
}
