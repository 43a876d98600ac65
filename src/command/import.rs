//! `trajdb import`: files into a store.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use crate::Distances;
use crate::import::{Align, DecimalMark, Import, Options, Profile, Progress, Split};
use indicatif::{ProgressBar, ProgressStyle};

use crate::command::failure;
use crate::command::flags::{Columns, Wait, given};

const EXAMPLES: &str = "\
Examples:
  trajdb import rides.trajdb rides.csv
  trajdb import trips.trajdb logs/ --split gap
  trajdb import city.trajdb rides.csv --graph city.osm.pbf";

/// Import GPS logs, events or visits, and make the store if there is none
///
/// Columns, separators, encodings and dates are recognised; options settle what is ambiguous. Without
/// a graph, fixes keep their positions, and named places are joined by the moves between them.
/// An import is one transaction. Options marked (kept), the columns and the time zone stay with
/// the store, and hold for later imports and query files; `trajdb info` shows them.
#[derive(clap::Args)]
#[command(after_help = format!("{EXAMPLES}\n\nThese are the usual options. `trajdb import --help` shows all."), after_long_help = EXAMPLES)]
#[allow(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Args {
    /// The store's folder
    store: PathBuf,
    /// CSV, Parquet, JSON, GPX, FIT, TCX, KML or GTFS; folders or zip archives of them; gzip, xz or zstd; or - for standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["graph", "distances"])]
    files: Vec<PathBuf>,
    #[arg(
        long,
        value_name = "FILE",
        help = "An OpenStreetMap extract, an edge list, or a SNAP, DIMACS or GraphML file"
    )]
    graph: Option<PathBuf>,
    /// Cut tracks into trips at each midnight, or at each gap (kept)
    #[arg(long, value_name = "day|gap|none")]
    split: Option<Split>,
    /// Put late rows among the stored rows of their trajectories
    #[arg(long, conflicts_with = "replace")]
    merge: bool,
    /// Print the summary, and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Replace stored trajectories that have the same ids, in place of extending them
    #[arg(long, hide_short_help = true)]
    replace: bool,
    /// Make a new store in the place of the one that is there, once the new one is whole
    #[arg(long, hide_short_help = true)]
    overwrite: bool,
    /// Do nothing if an import with this key is stored already
    #[arg(long, value_name = "KEY", hide_short_help = true)]
    once: Option<String>,
    /// Memory for rows before they go to disk, such as 64M or 2G [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size, hide_short_help = true)]
    memory: Option<usize>,
    #[command(flatten)]
    wait: Wait,
    /// The id's column, by name or number from 1; several as A,B; or `file` for each file's name
    #[arg(long, value_name = "COLUMN", help_heading = "Reading a file")]
    id: Option<String>,
    #[command(flatten)]
    columns: Columns,
    /// Make every repair an error
    #[arg(long, conflicts_with = "skip_bad_rows", hide_short_help = true, help_heading = "Reading a file")]
    strict: bool,
    #[command(flatten)]
    fixes: FixArgs,
    #[command(flatten)]
    vertices: GraphArgs,
    #[command(flatten)]
    roads: RoadArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Fixes")]
struct FixArgs {
    /// Skip fixes outside this box, and trust all inside; of a map, read only the roads in it (kept)
    #[arg(long, value_name = "W,S,E,N", value_parser = bbox, allow_hyphen_values = true, hide_short_help = true)]
    bbox: Option<[f64; 4]>,
    /// Skip fixes farther than this from every vertex, or road (kept)
    #[arg(long, value_name = "METRES", hide_short_help = true)]
    max_snap: Option<f64>,
    /// The longest that a fix holds until the next, such as 30m (kept) [default: ten median steps; for dates, from 1h to a week]
    #[arg(long, value_name = "LENGTH", hide_short_help = true)]
    max_gap: Option<String>,
    /// How long a last fix or a visit of no length holds (kept) [default: 1s, or one tick]
    #[arg(long, value_name = "LENGTH", hide_short_help = true)]
    dwell: Option<String>,
    /// Shift each trajectory to start at 0, or to its time of day on 1970-01-01 (kept)
    #[arg(long, value_name = "start|day|none", hide_short_help = true)]
    align: Option<Align>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Graph")]
struct GraphArgs {
    /// Coordinates of named places, which weigh the edges that have no weight
    #[arg(long, value_name = "FILE", hide_short_help = true)]
    places: Option<PathBuf>,
    /// The graph's column or attribute of weights
    #[arg(long, value_name = "COLUMN", hide_short_help = true)]
    weight: Option<String>,
    /// The decimal mark of weights such as 1,234
    #[arg(long, value_name = "point|comma", hide_short_help = true)]
    decimal: Option<DecimalMark>,
    /// The distance at which closeness falls to 1/e [default: the median edge weight; for fixes, by how they move]
    #[arg(long, value_name = "S", allow_negative_numbers = true, hide_short_help = true)]
    scale: Option<f64>,
    /// How many pivots the approximate methods filter by [default: 8]
    #[arg(long, value_name = "H", hide_short_help = true)]
    pivots: Option<usize>,
    /// Measure along the edges, or as the crow flies [default: straight for fixes with no graph or places]
    #[arg(long, value_name = "graph|straight", hide_short_help = true)]
    distances: Option<Distances>,
    /// With straight distances: how far a fix may be moved to share a vertex with others (kept) [default: 0; 25 for over a million fixes]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, hide_short_help = true)]
    resolution: Option<f64>,
    /// How many vertices to cluster fixes into [default with --distances graph: twice the root of their number]
    #[arg(long, value_name = "N", hide_short_help = true)]
    vertices: Option<usize>,
    /// Add new vertices and edges to the stored graph
    #[arg(long, hide_short_help = true)]
    grow: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Roads")]
struct RoadArgs {
    #[arg(
        long,
        value_name = "car|bike|foot",
        help = "Whose ways to take from OpenStreetMap (kept) [default: car]",
        hide_short_help = true
    )]
    profile: Option<Profile>,
    #[arg(
        long = "match",
        help = "Match fixes to paths along the edges (kept) [default for OpenStreetMap]",
        hide_short_help = true
    )]
    matching: bool,
    /// Snap each fix to the nearest vertex (kept) [default for other graphs]
    #[arg(long, conflicts_with = "matching", hide_short_help = true)]
    no_match: bool,
    /// Read the graph's edges as one-way streets, for matching
    #[arg(long, hide_short_help = true)]
    directed: bool,
    /// How far fixes usually are from the truth (kept) [default: 10]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true, hide_short_help = true)]
    gps_error: Option<f64>,
}

impl RoadArgs {
    fn add_to(self, options: Options) -> Options {
        let options = if self.matching || self.no_match { options.matching(self.matching) } else { options };
        given!(options, self, profile, gps_error).directed(self.directed)
    }
}

pub fn run(args: Args) -> failure::Result {
    let options = args.columns.options(args.id).strict(args.strict).dry_run(args.dry_run);
    let options = options.overwrite(args.overwrite).replace(args.replace).merge(args.merge).grow(args.vertices.grow);
    let options = given!(options, args, graph, split, once, memory).lock_timeout(args.wait.timeout());
    let options = given!(args.roads.add_to(options), args.fixes, bbox, max_snap, max_gap, dwell, align);
    let options =
        given!(options, args.vertices, places, weight, decimal, scale, pivots, distances, resolution, vertices);
    let bar = ProgressBar::new_spinner();
    let mut stage = None;
    let show = |progress: Progress| {
        if stage.replace(progress.stage) != Some(progress.stage) {
            start_stage(&bar, progress);
        }
        bar.set_position(progress.done);
        ControlFlow::Continue(())
    };
    let outcome = Import::files(args.files).options(options).on_progress(show).into_store(args.store);
    bar.finish_and_clear();
    let summary = outcome?;
    // The work is done, so a closed pipe is no failure. Only a dry run has the summary for its result.
    let _ = if args.dry_run { writeln!(io::stdout(), "{summary}") } else { writeln!(io::stderr(), "{summary}") };
    Ok(())
}

fn start_stage(bar: &ProgressBar, progress: Progress) {
    let template = if progress.total.is_some() { "{msg:<15} {wide_bar} {percent:>3}%" } else { "{msg} {spinner}" };
    bar.set_style(ProgressStyle::with_template(template).expect("both templates are valid"));
    bar.set_message(progress.stage.to_string());
    bar.set_length(progress.total.unwrap_or(0));
    bar.enable_steady_tick(Duration::from_millis(100));
}

fn bbox(text: &str) -> Result<[f64; 4], &'static str> {
    let edges: Option<Vec<f64>> = text.split(',').map(|edge| edge.trim().parse().ok()).collect();
    edges
        .and_then(|edges| edges.try_into().ok())
        .ok_or("give west, south, east and north, such as 116.1,39.7,116.7,40.2")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let upper = text.to_ascii_uppercase();
    let number = upper.trim_end_matches(['I', 'B']);
    let units = [('K', 10), ('M', 20), ('G', 30)];
    let with_unit = units.into_iter().find_map(|(unit, shift)| Some((number.strip_suffix(unit)?, shift)));
    let (number, shift) = with_unit.unwrap_or((number, 0));
    let bytes = number.trim().parse().ok().map(|number: f64| number * f64::from(1 << shift));
    bytes
        .filter(|&bytes| bytes >= f64::from(1 << 16))
        .map(|bytes| bytes as usize)
        .ok_or("give a size from 64K up, such as 64M or 2G")
}
