//! The files and tables that hold graphs and places.

mod builder;
mod dimacs;
mod edge_list;
mod graphml;
mod open;
mod osm;
mod places;
mod roads;
mod tables;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use tables::graph_from_tables;

pub(super) use self::builder::Declared;

use self::builder::GraphBuilder;
use self::open::{Opened, open};
use super::options::Options;
use super::read::text::Text;
use super::read::{InputFile, Unpacked};
use super::report::{Problem, Reporter};
use crate::Graph;
use crate::error::Result;

/// The extension of a graph's file, and that of the file beside it that has its coordinates.
const COMPANIONS: [(&str, &str); 3] = [("arcs", "nodes"), ("cedge", "cnode"), ("gr", "co")];

/// Reads a graph from OpenStreetMap's PBF or XML, an edge list, a SNAP, DIMACS or `GraphML` file, perhaps
/// packed with gzip, xz or zstd.
///
/// Coordinates come from [`Options::places`], or else from `NAME.nodes` beside `NAME.arcs`,
/// `NAME.cnode` beside `NAME.cedge`, or `NAME.co` beside `NAME.gr`. An edge without a weight weighs
/// the distance between its ends, or 1 if there are no coordinates. Of the other options, `weight`,
/// `directed`, `planar`, `decimal` and `encoding` apply; and to OpenStreetMap, `profile` and `bbox`.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) with the file, the line and the cause.
pub fn read_graph(file: impl AsRef<Path>, options: &Options) -> Result<Graph> {
    read_declared_graph(file.as_ref(), options, &mut Reporter::default()).map(|(graph, _)| graph)
}

pub(super) fn read_declared_graph(
    file: &Path,
    options: &Options,
    reporter: &mut Reporter,
) -> Result<(Graph, Declared)> {
    let (mut builder, meter) = (GraphBuilder::new(options), Arc::default());
    match open(file, options, &meter)? {
        Opened::Osm(source) => return Ok((osm::read((source, &meter), file, options, reporter)?, Declared::default())),
        Opened::Xml(xml, root) => graphml::read((xml, &root), options, &mut builder),
        Opened::Text(text) => read_lines(text, options, &mut builder),
    }
    .map_err(|problem| problem.in_file(file))?;
    if let Some(places) = options.places.clone().or_else(|| companion(file)) {
        read(&places, options, |text| places::read(text, options, &mut builder))?;
    }
    let declared = std::mem::take(&mut builder.declared);
    Ok((builder.finish().map_err(|problem| problem.in_file(file))?, declared))
}

fn read_lines(mut text: Text, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    match dimacs::starts(text.head()?) {
        true if options.weight.is_some() => {
            Err(Problem::new("--weight names a column, but a DIMACS file has none").hint("leave out --weight"))
        }
        true => dimacs::read(text, builder),
        false => edge_list::read(text, options, builder),
    }
}

/// A graph without edges, from the stops of a GTFS feed.
pub(super) fn read_stops(file: &InputFile, options: &Options) -> Result<Graph> {
    let (mut builder, encoding, meter) = (GraphBuilder::default(), options.named_encoding()?, Arc::default());
    let read = || {
        places::read(
            Text::new(Unpacked::new(file.open()?, &meter)?, &file.path, encoding, &meter)?,
            &Options::new().place("stop_id"),
            &mut builder,
        )?;
        builder.finish()
    };
    read().map_err(|problem| problem.in_file(&file.path))
}

/// A graph without edges, from a file of places.
pub(super) fn read_places(file: &Path, options: &Options) -> Result<Graph> {
    let mut builder = GraphBuilder::default();
    read(file, options, |text| places::read(text, options, &mut builder))?;
    builder.finish().map_err(|problem| problem.in_file(file))
}

fn read(file: &Path, options: &Options, reader: impl FnOnce(Text) -> Result<(), Problem>) -> Result<()> {
    Text::open(file, options.named_encoding()?, &Arc::default())
        .and_then(reader)
        .map_err(|problem| problem.in_file(file))
}

fn companion(file: &Path) -> Option<PathBuf> {
    let name = file.file_name()?.to_str()?;
    let endings = COMPANIONS.iter().flat_map(|pair| ["", ".gz", ".xz"].map(|packed| (pair, packed)));
    let mut names = endings.filter_map(|((own, other), packed)| {
        Some(format!("{}.{other}{packed}", name.strip_suffix(&format!(".{own}{packed}"))?))
    });
    names.next().map(|name| file.with_file_name(name)).filter(|path| path.is_file())
}
