//! The coordinates of named places: a table with a header, `id x y`, or `x y` for vertices from 0 up.

use super::builder::{GraphBuilder, position};
use super::dimacs;
use crate::Coordinates;
use crate::import::columns::{Axes, Header, LAT, LON, PLACE, PLACE_ID, X, Y, is_known};
use crate::import::options::Options;
use crate::import::read::text::{Delimited, Dialect, Text, is_missing};
use crate::import::report::Problem;

pub(super) fn read(mut text: Text, options: &Options, builder: &mut GraphBuilder) -> Result<(), Problem> {
    if dimacs::starts(text.head()?) {
        return dimacs::read(text, builder);
    }
    let knows = |name: &str| is_known(name, &[PLACE, PLACE_ID, LON, LAT, X, Y], &options.place);
    let (table, dialect) = Delimited::open(text, |head, is_all| Dialect::sniff(head, is_all, knows))?;
    let names = dialect.names();
    let (id, Axes { columns: [x, y], are_degrees }) = columns(&dialect, &Header::new(&names), options)?;
    builder.coordinates =
        if options.planar { Some(Coordinates::Planar) } else { are_degrees.then_some(Coordinates::Geographic) };
    let mut count = 0_u64;
    table.for_each(|record| {
        if record.is_comment(names.len()) {
            return Ok(());
        }
        let field = |column: usize| {
            record
                .fields
                .get(column)
                .ok_or_else(|| Problem::new("the line ends before this column").column(&names[column]))
        };
        let name = id.map_or_else(|| Ok(count.to_string().into()), |column| field(column).cloned())?;
        count += 1;
        match (field(x)?, field(y)?) {
            (x, y) if is_missing(x) && is_missing(y) => builder.vertex(&name).map(drop),
            (x, y) => builder.place(&name, position(x, y)?),
        }
    })
}

pub(super) fn columns(dialect: &Dialect, header: &Header, options: &Options) -> Result<(Option<usize>, Axes), Problem> {
    let unnamed = |columns| Axes { columns, are_degrees: false };
    let lack = || {
        header.lacks("a place and its coordinates", "head the columns with place, lon and lat, or with place, x and y")
    };
    match (&dialect.header, dialect.width) {
        (None, 2) => Ok((None, unnamed([0, 1]))),
        (None, 3) => Ok((Some(0), unnamed([1, 2]))),
        _ => {
            let axes = header.axes([None; 2], options.planar)?.ok_or_else(lack)?;
            // `--place` names a column of the rows, which this file may or may not share.
            let chosen = options
                .place
                .as_deref()
                .filter(|name| name.parse::<usize>().is_err())
                .and_then(|name| header.chosen("--place", name).ok());
            let first_other = || (0..header.names.len()).find(|column| !axes.columns.contains(column));
            let id = chosen
                .or_else(|| PLACE.column(&header.plain))
                .or_else(|| PLACE_ID.column(&header.plain))
                .or_else(first_other);
            Ok((id, axes))
        }
    }
}
