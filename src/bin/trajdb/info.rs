//! `trajdb info`: what a store holds.

use std::io::Write;

use indicatif::{DecimalBytes, HumanCount};
use trajdb::{Coordinates, Distances, TimeKind};

use crate::failure::{Result, SALVAGE, tell};
use crate::flags::Reading;
use crate::output::{self, Cell, write_object};

const EXAMPLES: &str = "\
Examples:
  trajdb info demo.trajdb
  trajdb info demo.trajdb --format json";

/// Show what a store holds
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    /// The form of the facts
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

pub fn run(args: &Args) -> Result {
    let snapshot = args.store.snapshot()?;
    let (info, graph, kind) = (snapshot.info()?, snapshot.graph(), snapshot.time_kind());
    let coordinates = graph.coordinates().map(|of| if of == Coordinates::Geographic { "geographic" } else { "planar" });
    // Open space stores no edge, and to count the moves would only take time.
    let edges = if graph.distances() == Distances::Straight { 0 } else { graph.edge_count() };
    let distances = graph.distances().to_string();
    let facts = [
        ("trajectories", Cell::Count(info.trajectories)),
        ("visits", Cell::Count(info.visits)),
        ("time_kind", Cell::Text(if kind == TimeKind::Ticks { "ticks" } else { "timestamps" })),
        ("start", info.span.as_ref().map_or(Cell::Missing, |span| Cell::Time(span.start, kind))),
        ("end", info.span.as_ref().map_or(Cell::Missing, |span| Cell::Time(span.end, kind))),
        ("vertices", graph.quick_vertex_count().map_or(Cell::Missing, |count| Cell::Count(count as u64))),
        ("edges", Cell::Count(edges as u64)),
        ("coordinates", coordinates.map_or(Cell::Missing, Cell::Text)),
        ("scale", Cell::Number(snapshot.scale())),
        ("pivots", Cell::Count(info.pivots as u64)),
        ("distance_table", Cell::Text(info.distance_table)),
        ("segments", Cell::Count(info.segments as u64)),
        ("segment_bytes", Cell::Count(info.segment_bytes)),
        ("graph_bytes", Cell::Count(info.graph_bytes)),
        ("distances", Cell::Text(&distances)),
        ("resolution", snapshot.resolution().map_or(Cell::Missing, Cell::Number)),
        ("damaged", Cell::Count(info.damaged.len() as u64)),
    ];
    let mut out = output::stdout();
    match args.format {
        Format::Json => write_object(&mut out, facts).and_then(|()| writeln!(out))?,
        Format::Table => facts.into_iter().try_for_each(|(key, cell)| {
            let value = match cell {
                Cell::Count(bytes) if key.ends_with("_bytes") => DecimalBytes(bytes).to_string(),
                Cell::Count(count) => HumanCount(count).to_string(),
                _ => cell.shown(),
            };
            writeln!(out, "{:<15} {value}", key.replace("_bytes", " size").replace('_', " "))
        })?,
    }
    out.flush()?;
    for file in &info.damaged {
        tell(format_args!("warning: {} is damaged, and merges leave it alone\n  hint: {SALVAGE}", file.display()));
    }
    Ok(())
}
