//! Rows in delimited text: tables with a header, T-Drive's logs and `GeoLife`'s `.plt` files.

use std::sync::Arc;

use super::gtfs;
use super::text::{Chunk, Delimited, Dialect, Record, Text, is_missing, is_number};
use crate::import::columns::{Layout, Origin, RowParser};
use crate::import::report::Problem;

const T_DRIVE: [&str; 4] = ["taxi", "time", "longitude", "latitude"];
const GEOLIFE: [&str; 7] = ["latitude", "longitude", "fix", "altitude", "days", "date", "time"];
const GEOLIFE_FIRST_ROW: u64 = 7;

pub(super) enum Opened {
    Empty,
    Rows(Delimited, Arc<Layout>),
    StopTimes(Delimited, [usize; 5]),
}

pub(super) fn open(mut text: Text, origin: &Origin, parser: &mut RowParser) -> Result<Opened, Problem> {
    let is_geolife = text.head()?.get(..18).is_some_and(|title| title.eq_ignore_ascii_case(b"Geolife trajectory"));
    let (table, dialect) = Delimited::open(text, |head, is_all| {
        if is_geolife {
            Ok(Dialect::fixed(head, b',', GEOLIFE_FIRST_ROW))
        } else if parser.takes_routes() && lists_vertices(head, parser) {
            // A name may have spaces and commas.
            Ok(Dialect::fixed(head, b'\t', 1))
        } else {
            Dialect::sniff(head, is_all, |name| parser.knows_column(name)).map_err(Problem::not_data)
        }
    })?;
    if dialect.sample.is_empty() && table.is_all_read() {
        return Ok(Opened::Empty);
    }
    if let Some(columns) = gtfs::columns(&dialect).filter(|_| !parser.is_told_columns(&dialect.names())) {
        return Ok(Opened::StopTimes(table, columns));
    }

    let layout = if is_geolife {
        parser.fixed_layout(origin, &GEOLIFE, "GeoLife's, with the file's name as the id", true)?
    } else if dialect.header.is_none() && !parser.is_told_columns(&dialect.names()) && is_t_drive(&dialect.sample) {
        parser.tally.has_columns |= parser.options().id.as_deref() == Some("1");
        parser.fixed_layout(origin, &T_DRIVE, "no header; taken as id = 1, time = 2, lon = 3, lat = 4", false)?
    } else if parser.takes_routes() && dialect.header.is_none() && dialect.sample.iter().all(|row| row.len() == 1) {
        parser.fixed_layout(origin, &["vertex"], "a vertex on each line", false)?
    } else {
        parser.layout(origin, &dialect.names(), &dialect.sample)?
    };
    Ok(Opened::Rows(table, layout))
}

/// Whether each of the first lines is the name of a vertex.
fn lists_vertices(head: &str, parser: &RowParser) -> bool {
    let mut lines = head.lines().filter(|line| !line.is_empty()).take(3).peekable();
    lines.peek().is_some() && lines.all(|line| parser.has_vertex(line))
}

fn is_t_drive(sample: &[Vec<String>]) -> bool {
    let fits = |row: &&Vec<String>| match &row[..] {
        [_, time, x, y, rest @ ..] => {
            !is_number(time) && is_number(x) && is_number(y) && rest.iter().all(String::is_empty)
        }
        _ => false,
    };
    let has_decimals = sample.iter().any(|row| row.get(2).is_some_and(|x| x.contains(['.', ',']) || x == "0"));
    has_decimals && 2 * sample.iter().filter(fits).count() >= sample.len()
}

pub(super) fn read_chunk(chunk: &Chunk, layout: &Arc<Layout>, parser: &mut RowParser) -> Result<(), Problem> {
    let width = layout.names.len();
    chunk.for_each(|record| {
        if record.is_comment(width) {
            return Ok(());
        }
        let outcome = if record.fields.len() > width && record.width() > width {
            let problem =
                Problem::new(format!("the row has {} fields, but the table has {width} columns", record.width()));
            Err(problem.hint("put quotes around a value that holds the separator, or give --skip-bad-rows"))
        } else {
            parser.try_row(layout, record.line, &record.fields)
        };
        match outcome {
            Err(problem) if problem.is_beyond_row() || !is_furniture(record, layout) => {
                parser.bad_row(&layout.origin, record.line, problem)
            }
            _ => Ok(()),
        }
    })
}

/// Whether a line that is no row was not meant as one: a comment, the header again as in joined
/// files, or the units below the header.
fn is_furniture(record: &Record, layout: &Layout) -> bool {
    let is_header = record.fields.len() == layout.names.len()
        && record.fields.iter().zip(&layout.names).all(|(field, name)| field.trim_start_matches('\u{FEFF}') == name);
    let is_units = record.line == 2
        && !record.raw.contains(|character: char| character.is_ascii_digit())
        && record.fields.iter().any(|field| is_missing(field));
    record.has_comment_mark() || is_header || is_units || record.raw == "\u{1A}"
}
