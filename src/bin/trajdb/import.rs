//! `trajdb import`: files into a store.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use trajdb::Distances;
use trajdb::import::{
    Align, AmbiguousTime, DateOrder, DecimalMark, Import, Options, Profile, Progress, Split, TimeUnit,
};

use crate::failure;
use crate::flags::Wait;

/// Import GPS logs, events or visits, and make the store if there is none
///
/// Columns, separators, encodings and dates are recognised; options settle what is ambiguous. Without
/// a graph, fixes keep their positions, and named places are joined by the moves between them.
/// An import is one transaction. Options marked (kept) stay with
/// the store, and hold for later imports and query files.
#[derive(clap::Args)]
pub struct Args {
    /// The store's folder
    store: PathBuf,
    /// CSV, Parquet, JSON, GPX, FIT, TCX, KML or GTFS; folders or zip archives of them; gzip, xz or zstd; or - for standard input
    #[arg(value_name = "FILE", required_unless_present_any = ["graph", "distances"])]
    files: Vec<PathBuf>,
    /// Put late rows among the stored rows of their trajectories
    #[arg(long, conflicts_with = "replace")]
    merge: bool,
    /// Replace stored trajectories that have the same ids, in place of extending them
    #[arg(long)]
    replace: bool,
    /// Print the summary, and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Memory for rows before they go to disk, such as 64M or 2G [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<usize>,
    #[command(flatten)]
    wait: Wait,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    roads: RoadArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Graph")]
struct GraphArgs {
    #[arg(
        long,
        value_name = "FILE",
        help = "An OpenStreetMap extract, an edge list, or a SNAP, DIMACS or GraphML file"
    )]
    graph: Option<PathBuf>,
    /// Coordinates of named places, which weigh the edges that have no weight
    #[arg(long, value_name = "FILE")]
    places: Option<PathBuf>,
    /// The graph's column or attribute of weights
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// The decimal mark of weights such as 1,234
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// The distance at which closeness falls to 1/e [default: the median edge weight; for fixes, by how they move]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    scale: Option<f64>,
    /// How many pivots the approximate methods filter by [default: 8]
    #[arg(long, value_name = "H")]
    pivots: Option<usize>,
    /// Measure along the edges, or as the crow flies [default: straight for fixes with no graph or places]
    #[arg(long, value_name = "graph|straight")]
    distances: Option<Distances>,
    /// With straight distances: how far a fix may be moved to share a vertex with others (kept) [default: 0; 25 for over a million fixes]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    resolution: Option<f64>,
    /// How many vertices to cluster fixes into [default with --distances graph: twice the root of their number]
    #[arg(long, value_name = "N")]
    vertices: Option<usize>,
    /// Add new vertices and edges to the stored graph
    #[arg(long)]
    grow: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Roads")]
struct RoadArgs {
    #[arg(long, value_name = "car|bike|foot", help = "Whose ways to take from OpenStreetMap (kept) [default: car]")]
    profile: Option<Profile>,
    #[arg(long = "match", help = "Match fixes to paths along the edges (kept) [default for OpenStreetMap]")]
    matching: bool,
    /// Snap each fix to the nearest vertex (kept) [default for other graphs]
    #[arg(long, conflicts_with = "matching")]
    no_match: bool,
    /// Read the graph's edges as one-way streets, for matching
    #[arg(long)]
    directed: bool,
    /// How far fixes usually are from the truth (kept) [default: 10]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    gps_error: Option<f64>,
}

#[derive(clap::Args)]
struct ReadingArgs {
    /// The id's column, by name or number from 1; several as A,B; or `file` for each file's name
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    id: Option<String>,
    /// The column of the time or of a visit's start; or DATE,TIME; or YEAR,MONTH,DAY,HOUR,...
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    time: Option<String>,
    /// The column of a visit's end; or DATE,TIME
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    end: Option<String>,
    /// The column of the vertex's name
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    place: Option<String>,
    /// The column of the longitude, or x
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    lon: Option<String>,
    /// The column of the latitude, or y
    #[arg(long, value_name = "COLUMN", help_heading = "Columns")]
    lat: Option<String>,

    /// Skip fixes outside this box, and trust all inside; of a map, read only the roads in it (kept)
    #[arg(long, value_name = "W,S,E,N", value_parser = bbox, allow_hyphen_values = true, help_heading = "Fixes")]
    bbox: Option<[f64; 4]>,
    /// Skip fixes farther than this from every vertex, or road (kept)
    #[arg(long, value_name = "METRES", help_heading = "Fixes")]
    max_snap: Option<f64>,
    /// Coordinates are points on a plane, not degrees
    #[arg(long, help_heading = "Fixes")]
    planar: bool,

    /// The longest that a fix holds until the next, such as 30m (kept) [default: ten median steps]
    #[arg(long, value_name = "LENGTH", help_heading = "Time")]
    max_gap: Option<String>,
    /// How long a last fix or a visit of no length holds (kept) [default: 1s, or one tick]
    #[arg(long, value_name = "LENGTH", help_heading = "Time")]
    dwell: Option<String>,
    /// The time between the points of a polyline [default: 15s]
    #[arg(long, value_name = "LENGTH", help_heading = "Time")]
    step: Option<String>,
    /// Cut tracks into trips at each midnight, or at each gap (kept)
    #[arg(long, value_name = "day|gap|none", help_heading = "Time")]
    split: Option<Split>,
    /// Shift each trajectory to start at 0, or to its time of day on 1970-01-01 (kept)
    #[arg(long, value_name = "start|day|none", help_heading = "Time")]
    align: Option<Align>,
    /// The zone of times that name none, such as Asia/Shanghai or +08:00 (kept) [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = "Time")]
    timezone: Option<String>,
    /// How to read 03/04/2021 [default: as the other dates show]
    #[arg(long, value_name = "dmy|mdy", help_heading = "Time")]
    date_order: Option<DateOrder>,
    /// How to read a local time that occurs twice, or never
    #[arg(long, value_name = "earlier|later", help_heading = "Time")]
    ambiguous_time: Option<AmbiguousTime>,
    /// What numeric times count: ticks, s, ms, us, ns, excel, or calendar for 2024050106 [default: by their size]
    #[arg(long, value_name = "UNIT", help_heading = "Time")]
    time_unit: Option<TimeUnit>,

    /// The encoding of files without a byte-order mark, such as windows-1251
    #[arg(long, value_name = "LABEL", help_heading = "Untidy files")]
    encoding: Option<String>,
    /// Skip and count rows that cannot be parsed
    #[arg(long, help_heading = "Untidy files")]
    skip_bad_rows: bool,
    /// Make every repair an error
    #[arg(long, conflicts_with = "skip_bad_rows", help_heading = "Untidy files")]
    strict: bool,
}

/// Sets each option that was given, through the method of the same name.
macro_rules! given {
    ($options:expr, $args:expr, $($name:ident),*) => {{
        let options = $options;
        $(let options = $args.$name.into_iter().fold(options, Options::$name);)*
        options
    }};
}

impl ReadingArgs {
    fn options(self) -> Options {
        let options = Options::new().planar(self.planar).skip_bad_rows(self.skip_bad_rows).strict(self.strict);
        let options = given!(options, self, id, time, end, place, lon, lat, bbox, max_snap, encoding);
        given!(options, self, max_gap, dwell, step, split, align, timezone, date_order, ambiguous_time, time_unit)
    }
}

impl RoadArgs {
    fn add_to(self, options: Options) -> Options {
        let options = if self.matching || self.no_match { options.matching(self.matching) } else { options };
        given!(options, self, profile, gps_error).directed(self.directed)
    }
}

pub fn run(args: Args) -> failure::Result {
    let options =
        args.reading.options().replace(args.replace).merge(args.merge).dry_run(args.dry_run).grow(args.graph.grow);
    let options =
        given!(options, args.graph, graph, places, weight, decimal, scale, pivots, distances, resolution, vertices);
    let options = given!(args.roads.add_to(options), args, memory).lock_timeout(args.wait.timeout());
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
