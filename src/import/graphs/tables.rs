//! A graph from tables in memory, whose columns are found as those of files are.

use super::builder::{GraphBuilder, position};
use super::{edge_list, places};
use crate::error::Result;
use crate::import::columns::{Axes, Header};
use crate::import::options::Options;
use crate::import::read::text::{Decimal, Dialect, is_missing, number};
use crate::import::read::{Cell, Table};
use crate::import::report::Problem;
use crate::{Coordinates, Graph};

/// Makes a graph from a table of edges, such as `source,target,weight`, and perhaps one of places,
/// such as `vertex,lon,lat`, under the rules of [`read_graph`](crate::import::read_graph). For
/// [matching](Options::matching), a column `geometry` gives the edges their shapes, as WKT.
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) with the row and the cause, and the tables' own errors.
pub fn graph_from_tables(edges: &mut dyn Table, places: Option<&mut dyn Table>, options: &Options) -> Result<Graph> {
    let mut builder = GraphBuilder::new(options);
    read_edges(&as_text(edges)?, options, &mut builder).map_err(|problem| problem.about("the edges"))?;
    if let Some(places) = places {
        read_places(&as_text(places)?, options, &mut builder).map_err(|problem| problem.about("the places"))?;
    }
    Ok(builder.finish().map_err(|problem| problem.about("the graph"))?)
}

/// The table as a file would be seen whose sample is all of it.
fn as_text(table: &mut dyn Table) -> Result<Dialect> {
    let (names, mut rows) = (table.columns(), Vec::new());
    table.for_each_row(&mut |cells| {
        let field = |column| cells.get(column).map_or_else(String::new, |cell: &Cell| cell.to_text().into());
        rows.push((0..names.len()).map(field).collect());
        Ok(())
    })?;
    Ok(Dialect { separator: 0, width: names.len(), header: Some(names), sample: rows, body: 0, body_line: 1 })
}

fn for_each_row(table: &Dialect, mut each: impl FnMut(u64, &[String]) -> Result<(), Problem>) -> Result<(), Problem> {
    (0..).zip(&table.sample).try_for_each(|(index, row)| each(index, row).map_err(|problem| problem.line(index + 1)))
}

fn read_edges(table: &Dialect, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    let names = table.names();
    let ([source, target], weights) = edge_list::columns(table, &Header::new(&names), options)?;
    let column = if let edge_list::Weights::Column(column) = weights { Some(column) } else { None };
    let geometry = names.iter().position(|name| name == "geometry").filter(|_| options.matching == Some(true));
    for_each_row(table, |_, row| {
        let ends = row.get(source).zip(row.get(target));
        let (source, target) = ends.ok_or_else(|| Problem::new("an edge needs two vertices"))?;
        let text = column.map(|column| &row[column]).filter(|text| !text.is_empty());
        builder.edge(source, target, text.map(|text| number(text, Decimal::Point)).transpose()?)?;
        builder.shape_last_edge(geometry.map(|column| row[column].as_str()));
        Ok(())
    })
}

fn read_places(table: &Dialect, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    let names = table.names();
    let (id, Axes { columns: [x, y], are_degrees }) = places::columns(table, &Header::new(&names), options)?;
    builder.coordinates =
        if options.planar { Some(Coordinates::Planar) } else { are_degrees.then_some(Coordinates::Geographic) };
    for_each_row(table, |index, row| {
        let name = id.map_or_else(|| index.to_string(), |column| row[column].clone());
        if is_missing(&row[x]) && is_missing(&row[y]) {
            return builder.vertex(&name).map(drop);
        }
        builder.place(&name, position(&row[x], &row[y])?)
    })
}
