//! `trajdb compact`: everything into one segment.

use indicatif::DecimalBytes;

use crate::command::failure::{Result, tell};
use crate::command::flags::Writing;
use crate::command::output::text::contents;
use crate::command::progress::spin;

/// Merge everything into one segment
///
/// This frees the disk of deleted data and makes searches fastest. No exact answer changes, and readers
/// go on meanwhile. It needs room for a second copy of the visits.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  trajdb compact demo.trajdb --wait=60")]
pub struct Args {
    #[command(flatten)]
    store: Writing,
}

pub fn run(args: &Args) -> Result {
    let store = args.store.open()?;
    spin("compacting", || store.compact())?;
    let info = store.snapshot()?.info()?;
    tell(format_args!("compacted {} into {}", contents(&info), DecimalBytes(info.segment_bytes)));
    Ok(())
}
