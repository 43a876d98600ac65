//! Rows from a [`Table`] in memory.

use std::sync::Arc;

use super::SAMPLE;
use super::table::{AsCell, Cell, Table};
use crate::error::Result;
use crate::import::columns::{Context, Layout, Origin, Parsed, RowParser};
use crate::import::report::{Reporter, Stage, Tally};

const REPORT_EVERY: u64 = 1 << 16;

/// A cell that outlives its row.
enum Kept {
    Text(String),
    Bytes(Vec<u8>),
    Other(Cell<'static>),
}

impl Kept {
    fn new(cell: Cell) -> Self {
        match cell {
            Cell::Text(text) => Self::Text(text.to_owned()),
            Cell::Bytes(bytes) => Self::Bytes(bytes.into()),
            Cell::Null => Self::Other(Cell::Null),
            Cell::Integer(value) => Self::Other(Cell::Integer(value)),
            Cell::Float(value) => Self::Other(Cell::Float(value)),
            Cell::Timestamp(time) => Self::Other(Cell::Timestamp(time)),
            Cell::LocalTimestamp(time) => Self::Other(Cell::LocalTimestamp(time)),
        }
    }
}

impl AsCell for Kept {
    fn as_cell(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(text),
            Self::Bytes(bytes) => Cell::Bytes(bytes),
            Self::Other(cell) => *cell,
        }
    }
}

pub(in crate::import) fn read_table(
    table: &mut dyn Table,
    context: &Context,
    tally: &mut Tally,
    reporter: &mut Reporter,
) -> Result<Parsed> {
    let (origin, names) = (Origin { path: None, id: "table".to_owned() }, table.columns());
    let mut parser = RowParser::new(context, context.options.row_budget());
    let (mut first_rows, mut layout, mut line) = (Vec::new(), None, 0);
    table.for_each_row(&mut |cells| {
        if line % REPORT_EVERY == 0 {
            reporter.report(Stage::Reading, line, None)?;
        }
        line += 1;
        if let Some(layout) = &layout {
            return parser.row(layout, line, cells).map_err(|problem| parser.error(&origin, problem));
        }
        first_rows.push(cells.iter().copied().map(Kept::new).collect());
        if first_rows.len() == SAMPLE {
            layout = Some(start(&origin, &names, &first_rows, &mut parser)?);
        }
        Ok(())
    })?;
    if layout.is_none() && line > 0 {
        start(&origin, &names, &first_rows, &mut parser)?;
    }
    context.gather(vec![parser], tally)
}

/// Finds the layout from the first rows, and takes them.
fn start(origin: &Origin, names: &[String], rows: &[Vec<Kept>], parser: &mut RowParser) -> Result<Arc<Layout>> {
    let sample: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| cell.as_cell().to_text().into_owned()).collect()).collect();
    let layout = parser.layout(origin, names, &sample)?;

    for (line, row) in (1..).zip(rows) {
        parser.row(&layout, line, row).map_err(|problem| parser.error(origin, problem))?;
    }
    Ok(layout)
}
