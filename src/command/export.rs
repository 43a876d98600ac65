//! `trajdb export`: a store's contents, as files that `import` and other programs read.

use std::collections::HashSet;
use std::path::PathBuf;

use crate::{Coordinates, Snapshot, Trajectory};

use crate::command::failure::Result;
use crate::command::flags::{IdList, Reading, find};
use crate::command::output::geojson::Features;
use crate::command::output::{Cell, Destination, Format, FormatOrMap, Rows};
use crate::command::progress::Steps;

const EXAMPLES: &str = "\
Examples:
  trajdb export demo.trajdb --id bus-7 --format table
  trajdb export demo.trajdb --format geojson -o tracks.geojson
  trajdb export demo.trajdb --format parquet -o visits.parquet

These four commands make a copy that gives the same answers. In open space, add --distances straight,
and on a plane --planar too:
  trajdb export demo.trajdb -o v.csv
  trajdb export demo.trajdb --graph -o g.csv
  trajdb export demo.trajdb --vertices -o p.csv
  trajdb import copy v.csv --graph g.csv --places p.csv --scale 400";

const NO_TRAJECTORIES: &str = "note: there are no trajectories";

/// Write out the visits, the ids or the graph
///
/// Without options this writes every visit as trajectory,vertex,start,end, ordered by id and time.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    store: Reading,
    /// Only this trajectory; repeat it for several
    #[arg(long, allow_negative_numbers = true, conflicts_with_all = ["ids", "graph", "vertices"])]
    id: Vec<String>,
    /// Only these trajectories, one id a line; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["graph", "vertices"])]
    ids: Option<PathBuf>,
    /// One row for each trajectory: trajectory,visits,start,end
    #[arg(long, group = "part")]
    list: bool,
    /// The edges: source,target,weight. In open space, the moves. A vertex without any is written as a loop
    #[arg(long, group = "part")]
    graph: bool,
    /// The vertices and their positions: vertex,lon,lat or vertex,x,y
    #[arg(long, group = "part")]
    vertices: bool,
    /// The form of the rows
    #[arg(long, value_enum, default_value = "csv", help_heading = "Output")]
    format: FormatOrMap,
    #[command(flatten)]
    destination: Destination,
}

pub fn run(args: &Args) -> Result {
    let (snapshot, to) = (&args.store.snapshot()?, &args.destination);
    if args.graph {
        return edges(Shapes::new(args, snapshot, ["source", "target", "weight"])?, snapshot);
    }
    if args.vertices {
        let in_degrees = snapshot.graph().coordinates() == Some(Coordinates::Geographic);
        let columns = if in_degrees { ["vertex", "lon", "lat"] } else { ["vertex", "x", "y"] };
        return vertices(Shapes::new(args, snapshot, columns)?, snapshot);
    }
    let chosen = Chosen::new(args, snapshot)?;
    match args.format {
        FormatOrMap::Geojson => tracks(chosen, Features::new(to, snapshot)?),
        FormatOrMap::Rows(format) if args.list => list(chosen, to, format),
        FormatOrMap::Rows(format) => visits(chosen, to, format),
    }
}

/// The trajectories to write.
struct Chosen<'a> {
    snapshot: &'a Snapshot,
    /// All, if there is no list.
    ids: Option<Vec<String>>,
    steps: Steps,
}

impl<'a> Chosen<'a> {
    fn new(args: &Args, snapshot: &'a Snapshot) -> Result<Self> {
        args.id.iter().try_for_each(|id| find(snapshot, id).map(drop))?;
        let mut ids = match &args.ids {
            Some(file) => Some(IdList::read(file)?.stored(snapshot)?),
            None => Some(args.id.clone()).filter(|ids| !ids.is_empty()),
        };
        let count = match &mut ids {
            Some(ids) => {
                ids.sort_unstable();
                ids.dedup();
                ids.len() as u64
            }
            None => snapshot.info()?.trajectories,
        };
        Ok(Self { snapshot, ids, steps: Steps::new("exporting", count, args.destination.is_screen()) })
    }

    fn for_each(mut self, mut write: impl FnMut(&Trajectory) -> Result) -> Result {
        // A snapshot keeps the names of the positions that it has lent, and a clone starts with none.
        let mut step = |id: &str| {
            self.steps.advance();
            write(&find(&self.snapshot.clone(), id)?)
        };
        match &self.ids {
            Some(ids) => ids.iter().try_for_each(|id| step(id)),
            None => self.snapshot.ids().try_for_each(|id| step(id?)),
        }
    }
}

fn visits(chosen: Chosen, to: &Destination, format: Format) -> Result {
    let kind = chosen.snapshot.time_kind();
    let graph = chosen.snapshot.graph();
    let mut rows = Rows::new(to, format, ["trajectory", "vertex", "start", "end"]).with_geometry(graph.coordinates());
    chosen.for_each(|trajectory| {
        for visit in trajectory.visits() {
            let position = rows.has_geometry().then(|| graph.position(visit.vertex)).transpose()?.flatten();
            let [start, end] = [visit.start, visit.end].map(|time| Cell::Time(time, kind));
            rows.push_at([Cell::Text(trajectory.id()), Cell::Text(visit.vertex), start, end], position)?;
        }
        Ok(())
    })?;
    Ok(rows.finish(NO_TRAJECTORIES)?)
}

fn list(chosen: Chosen, to: &Destination, format: Format) -> Result {
    let kind = chosen.snapshot.time_kind();
    let mut rows = Rows::new(to, format, ["trajectory", "visits", "start", "end"]);
    chosen.for_each(|trajectory| {
        let (visits, span) = (Cell::Count(trajectory.visits().count() as u64), trajectory.span());
        Ok(rows.push([
            Cell::Text(trajectory.id()),
            visits,
            Cell::Time(span.start, kind),
            Cell::Time(span.end, kind),
        ])?)
    })?;
    Ok(rows.finish(NO_TRAJECTORIES)?)
}

fn tracks(chosen: Chosen, mut features: Features) -> Result {
    chosen.for_each(|trajectory| {
        let visits = trajectory.visits().map(|visit| (visit.vertex, visit.start..visit.end));
        features.push_track(visits, true, [("trajectory", Cell::Text(trajectory.id()))])
    })?;
    features.finish()
}

fn edges(mut shapes: Shapes, snapshot: &Snapshot) -> Result {
    let mut joined = HashSet::new();
    let mut push =
        |ends: [&str; 2], weight| shapes.push(&ends, [Cell::Text(ends[0]), Cell::Text(ends[1]), Cell::Number(weight)]);
    for edge in snapshot.graph().edges() {
        let edge = edge?;
        joined.extend([edge.source, edge.target]);
        push([edge.source, edge.target], edge.weight)?;
    }
    // An import drops the loop and keeps its vertex.
    for vertex in snapshot.graph().vertices() {
        let name = vertex?.name;
        if !joined.contains(name) {
            push([name, name], 0.0)?;
        }
    }
    shapes.finish()
}

fn vertices(mut shapes: Shapes, snapshot: &Snapshot) -> Result {
    for vertex in snapshot.graph().vertices() {
        let vertex = vertex?;
        let [x, y] = vertex.position.map_or([Cell::Missing; 2], |(x, y)| [x, y].map(Cell::Number));
        shapes.push(&[vertex.name], [Cell::Text(vertex.name), x, y])?;
    }
    shapes.finish()
}

/// Parts of the graph, as rows, or on a map with the rows as their properties.
enum Shapes<'a> {
    Rows(Rows<3>),
    Map(Features<'a>, [&'static str; 3]),
}

impl<'a> Shapes<'a> {
    fn new(args: &Args, snapshot: &'a Snapshot, columns: [&'static str; 3]) -> Result<Self> {
        Ok(match args.format {
            FormatOrMap::Rows(format) => Self::Rows(Rows::new(&args.destination, format, columns)),
            FormatOrMap::Geojson => Self::Map(Features::new(&args.destination, snapshot)?, columns),
        })
    }

    fn push(&mut self, vertices: &[&str], row: [Cell; 3]) -> Result {
        match self {
            Self::Rows(rows) => Ok(rows.push(row)?),
            Self::Map(features, columns) => features.push_vertices(vertices, columns.iter().copied().zip(row)),
        }
    }

    fn finish(self) -> Result {
        match self {
            Self::Rows(rows) => Ok(rows.finish("note: the graph is empty")?),
            Self::Map(features, _) => features.finish(),
        }
    }
}
