//! `trajdb salvage`: what is sound in a damaged store, into a new one.

use std::path::PathBuf;

use crate::Store;

use crate::command::failure::{Result, tell};
use crate::command::output::text::{contents, counted};
use crate::command::output::{Cell, Destination, Format, Rows};
use crate::command::progress::spin;

/// Copy all that is sound in a damaged store into a new one, and list what is lost
///
/// The damaged store is only read. Each row of the list gives a trajectory, the time for which its visits are
/// missing, and the cause. A cell is empty where the damage hides that too. Indices are built anew, so damage to
/// them loses nothing.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  trajdb salvage demo.trajdb rescued.trajdb --format csv -o lost.csv")]
pub struct Args {
    /// The damaged store's folder
    store: PathBuf,
    /// The new store's folder, which must be new or empty
    new: PathBuf,
    /// The form of the list
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: Format,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let losses = spin("salvaging", || Store::salvage(&args.store, &args.new))?;
    let snapshot = Store::open_read_only(&args.new)?.snapshot()?;
    let mut rows = Rows::new(&args.destination, args.format, ["trajectory", "start", "end", "cause"]);
    for loss in &losses {
        let times = loss.period.as_ref().map(|period| [period.start, period.end]);
        let [start, end] =
            times.map_or([Cell::Missing; 2], |times| times.map(|time| Cell::Time(time, snapshot.time_kind())));
        rows.push([loss.id.as_deref().map_or(Cell::Missing, Cell::Text), start, end, Cell::Text(&loss.cause)])?;
    }
    rows.finish(None)?;
    let lost = if losses.is_empty() {
        "nothing is lost".to_owned()
    } else {
        format!("the list has {}", counted(losses.len() as u64, "loss", "losses"))
    };
    tell(format_args!("salvaged {} into {}; {lost}", contents(&snapshot.info()?), args.new.display()));
    Ok(())
}
