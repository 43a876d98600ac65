//! `trajdb delete`: trajectories, or the past.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::import::format_time;

use crate::command::failure::{Result, tell};
use crate::command::flags::{IdList, Writing, find, time};
use crate::command::output::text::{contents, counted};
use crate::command::progress::spin;

const EXAMPLES: &str = "\
Examples:
  trajdb delete demo.trajdb taxi-1 taxi-2
  trajdb delete demo.trajdb --before 2024-05-01T07:30 --wait";

/// Delete trajectories, or everything before a time
///
/// This is one transaction: if an id is not stored, nothing is deleted. Segments that --before leaves empty
/// go at once, even on a full disk. Other bytes leave the disk when their segments are next merged, which
/// `trajdb compact` does now.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "trajdb delete <STORE> <ID...|--ids <FILE>|--before <T>> [OPTIONS]")]
#[command(group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub struct Args {
    #[command(flatten)]
    store: Writing,
    /// The trajectories to delete
    #[arg(group = "what", allow_negative_numbers = true)]
    id: Vec<String>,
    /// A file of more, one id a line; - is standard input
    #[arg(long, value_name = "FILE", group = "what")]
    ids: Option<PathBuf>,
    /// Drop all that is before this time, and cut the visits across it
    #[arg(long, value_name = "T", group = "what", allow_negative_numbers = true)]
    before: Option<String>,
}

pub fn run(args: &Args) -> Result {
    let store = args.store.open()?;
    // Read before the lock is taken: standard input may be slow to end.
    let listed = args.ids.as_deref().map(IdList::read).transpose()?;
    let mut transaction = spin("waiting for the lock", || store.begin_write())?;
    let snapshot = store.snapshot()?;
    let before = time("--before", args.before.as_deref(), &snapshot)?;
    let mut ids: BTreeSet<String> = args.id.iter().cloned().collect();
    ids.iter().try_for_each(|id| find(&snapshot, id).map(drop))?;
    ids.extend(listed.map_or(Ok(Vec::new()), |list| list.stored(&snapshot))?);

    ids.iter().try_for_each(|id| transaction.delete(id))?;
    if let Some(time) = before {
        transaction.drop_before(time);
    }
    spin("deleting", || transaction.commit())?;

    let trajectories = counted(ids.len() as u64, "trajectory", "trajectories");
    let deleted = match before.map(|time| format_time(time, snapshot.time_kind())) {
        None => trajectories,
        Some(time) if ids.is_empty() => format!("everything before {time}"),
        Some(time) => format!("{trajectories} and everything before {time}"),
    };
    // It keeps the files that the commit has freed on the disk.
    drop(snapshot);
    let merged = spin("merging", || store.finish_merges());
    tell(format_args!("deleted {deleted}; the store now holds {}", contents(&store.snapshot()?.info()?)));
    if let Err(failure) = merged {
        tell(format_args!("note: {failure}"));
    }
    Ok(())
}
