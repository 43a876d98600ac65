//! `trajdb groups`: which routes there are, and who took each.

use std::time::Instant;

use crate::Method;
use serde_json::json;

use crate::command::failure::{Result, tell};
use crate::command::flags::{IdFilters, Reading, Scale, Window};
use crate::command::output::geojson::Features;
use crate::command::output::{Cell, Destination, Format, FormatOrMap, Rows};
use crate::command::progress;

const COLUMNS: [&str; 3] = ["group", "trajectory", "similarity"];

const EXAMPLES: &str = "\
Examples:
  trajdb groups demo.trajdb
  trajdb groups demo.trajdb --only 'bus-*' --min-similarity 0.7";

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Through the route index
    Auto,
    /// The plain way, to check against
    Scan,
}

/// Sort the trajectories into groups that took one route
///
/// Every trajectory gets one row. Groups are numbered from 1 by size. Each begins with its representative, and the
/// similarity is that of the two routes, the lesser of both ways. To group the trips of long tracks, import those
/// with --split gap.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    #[command(flatten)]
    window: Window,
    #[command(flatten)]
    scale: Scale,
    /// How similar a trajectory must be to its representative; more gives more and tighter groups [default: 0.4]
    #[arg(long, value_name = "S", allow_negative_numbers = true, help_heading = "Comparing")]
    min_similarity: Option<f64>,
    #[command(flatten)]
    ids: IdFilters,
    /// How to find similar routes, which changes no answer
    #[arg(long, value_enum, default_value = "auto", help_heading = "Method")]
    method: MethodName,
    /// Write one line of JSON about the work done to standard error
    #[arg(long, help_heading = "Method")]
    stats: bool,
    /// The form of the results
    #[arg(long, value_enum, default_value = "table", help_heading = "Output")]
    format: FormatOrMap,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let (began, snapshot) = (Instant::now(), &args.store.snapshot()?);
    let (window, among) = (args.window.bounds(snapshot)?, args.ids.read()?);
    let method = if matches!(args.method, MethodName::Auto) { Method::Auto } else { Method::Scan };
    let grouping = among.grouping(window, &args.scale, args.min_similarity).method(method);
    let groups = progress::spin("grouping", || snapshot.groups(grouping))?;

    let members = (1..).zip(&groups).flat_map(|(number, group)| group.members().iter().map(move |hit| (number, hit)));
    let mut rows = members
        .map(|(number, hit)| (hit.id(), [Cell::Count(number), Cell::Text(hit.id()), Cell::Share(hit.similarity())]));
    match args.format {
        FormatOrMap::Rows(format) => {
            let mut out = Rows::new(&args.destination, format, COLUMNS);
            rows.try_for_each(|(_, row)| out.push(row))?;
            out.finish("note: there are no trajectories to group")?;
        }
        FormatOrMap::Geojson => {
            let mut out = Features::new(&args.destination, snapshot)?;
            for (id, row) in rows {
                let snapshot = snapshot.clone();
                let visits = snapshot.get_during(id, window)?.into_iter().flat_map(|trajectory| trajectory.visits());
                out.push_track(visits.map(|at| (at.vertex, at.start..at.end)), true, COLUMNS.into_iter().zip(row))?;
            }
            out.finish()?;
        }
    }
    let sizes = || groups.iter().map(|group| group.members().len());
    let (count, all, alone) = (groups.len(), sizes().sum::<usize>(), sizes().filter(|&size| size == 1).count());
    if args.stats {
        let total_ms = began.elapsed().as_micros() as f64 / 1e3;
        tell(json!({ "trajectories": all, "groups": count, "total_ms": total_ms }));
    } else if matches!(args.format, FormatOrMap::Rows(Format::Table)) && count > 0 {
        let largest = sizes().take(5).map(|size| size.to_string()).collect::<Vec<_>>().join(", ");
        tell(format_args!("trajectories: {all}; groups: {count}; with one member: {alone}; the largest: {largest}"));
    }
    Ok(())
}
