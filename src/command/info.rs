//! `trajdb info`: what a store holds.

use std::io::Write;

use crate::{Coordinates, Distances, Info, Snapshot, TimeKind};
use indicatif::{DecimalBytes, HumanCount};

use crate::command::failure::{Result, SALVAGE, tell};
use crate::command::flags::Reading;
use crate::command::output::{self, Cell, write_object};
use crate::import::settings;
use crate::text::printable;

const EXAMPLES: &str = "\
Examples:
  trajdb info demo.trajdb
  trajdb info demo.trajdb --format json";

/// Show what a store holds, and the settings that it keeps for later imports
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

/// The most visits in open space whose vertices are counted, as that reads them all.
const COUNTED_VISITS: u64 = 1_000_000;

/// What a store holds, by the keys of the JSON.
pub fn facts(snapshot: &Snapshot, info: &Info) -> [(&'static str, Cell<'static>); 17] {
    let (graph, kind) = (snapshot.graph(), snapshot.time_kind());
    let is_open_space = graph.distances() == Distances::Straight;
    let coordinates = graph.coordinates().map(|of| if of == Coordinates::Geographic { "geographic" } else { "planar" });
    // Open space stores no edge, and to count the moves would only take time.
    let edges = if is_open_space { 0 } else { graph.edge_count() };
    let vertices = (!is_open_space || info.visits <= COUNTED_VISITS).then(|| graph.vertex_count());
    [
        ("trajectories", Cell::Count(info.trajectories)),
        ("visits", Cell::Count(info.visits)),
        ("time_kind", Cell::Text(if kind == TimeKind::Ticks { "ticks" } else { "timestamps" })),
        ("start", info.span.as_ref().map_or(Cell::Missing, |span| Cell::Time(span.start, kind))),
        ("end", info.span.as_ref().map_or(Cell::Missing, |span| Cell::Time(span.end, kind))),
        ("vertices", vertices.map_or(Cell::Missing, |count| Cell::Count(count as u64))),
        ("edges", Cell::Count(edges as u64)),
        ("coordinates", coordinates.map_or(Cell::Missing, Cell::Text)),
        ("scale", Cell::Number(snapshot.scale())),
        ("pivots", Cell::Count(info.pivots as u64)),
        ("distance_table", Cell::Text(info.distance_table)),
        ("segments", Cell::Count(info.segments as u64)),
        ("segment_bytes", Cell::Count(info.segment_bytes)),
        ("graph_bytes", Cell::Count(info.graph_bytes)),
        ("distances", Cell::Text(if is_open_space { "straight" } else { "graph" })),
        ("resolution", snapshot.resolution().map_or(Cell::Missing, Cell::Number)),
        ("damaged", Cell::Count(info.damaged.len() as u64)),
    ]
}

pub fn run(args: &Args) -> Result {
    let snapshot = args.store.snapshot()?;
    let (info, settings, mut out) = (snapshot.info()?, settings(&snapshot), output::stdout());
    let facts = facts(&snapshot, &info);
    match args.format {
        Format::Json => {
            let mut object = Vec::new();
            write_object(&mut object, facts)?;
            // The settings are an object within that one.
            object.pop();
            out.write_all(&object)?;
            writeln!(out, ",\"settings\":{}}}", settings.into_iter().collect::<serde_json::Value>())?;
        }
        Format::Table => {
            for (key, cell) in facts {
                let value = match cell {
                    Cell::Count(bytes) if key.ends_with("_bytes") => DecimalBytes(bytes).to_string(),
                    Cell::Count(count) => HumanCount(count).to_string(),
                    _ => cell.shown(),
                };
                writeln!(out, "{:<15} {value}", key.replace("_bytes", " size").replace('_', " "))?;
            }
            let labels = std::iter::once("settings").chain(std::iter::repeat(""));
            for (label, (option, value)) in labels.zip(&settings) {
                let value = if *option == "match" { String::new() } else { format!(" {}", printable(value)) };
                writeln!(out, "{label:<15} --{}{value}", option.replace('_', "-"))?;
            }
        }
    }
    out.flush()?;
    for file in &info.damaged {
        tell(format_args!("warning: {} is damaged, and merges leave it alone\n  hint: {SALVAGE}", file.display()));
    }
    Ok(())
}
