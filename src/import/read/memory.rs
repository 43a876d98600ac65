//! Rows from a [`Table`] in memory.

use std::sync::Arc;

use super::SAMPLE;
use crate::error::Result;
use crate::import::progress::{Reporter, Stage};
use crate::import::rows::{Collected, Collector, Context, Layout, Origin};
use crate::import::table::{AsCell, Cell, Table};
use crate::import::tally::Tally;

const REPORT_EVERY: u64 = 1 << 16;

/// A cell that outlives its row.
enum Kept {
    Text(String),
    Other(Cell<'static>),
}

impl Kept {
    fn new(cell: Cell) -> Self {
        match cell {
            Cell::Text(text) => Self::Text(text.to_owned()),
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
            Self::Other(cell) => *cell,
        }
    }
}

pub(in crate::import) fn read_table(
    table: &mut dyn Table,
    context: &Context,
    tally: &mut Tally,
    reporter: &mut Reporter,
) -> Result<Collected> {
    let (origin, names) = (Origin { path: None, id: "table".to_owned() }, table.columns());
    let mut collector = Collector::new(context, context.options.row_budget());
    let (mut first_rows, mut layout, mut line) = (Vec::new(), None, 0);
    table.for_each_row(&mut |cells| {
        if line % REPORT_EVERY == 0 {
            reporter.report(Stage::Reading, line, None)?;
        }
        line += 1;
        if let Some(layout) = &layout {
            return collector.row(layout, line, cells).map_err(|problem| collector.error(&origin, problem));
        }
        first_rows.push(cells.iter().copied().map(Kept::new).collect());
        if first_rows.len() == SAMPLE {
            layout = Some(start(&origin, &names, &first_rows, &mut collector)?);
        }
        Ok(())
    })?;
    if layout.is_none() && line > 0 {
        start(&origin, &names, &first_rows, &mut collector)?;
    }
    context.gather(vec![collector], tally)
}

/// Finds the layout from the first rows, and takes them.
fn start(origin: &Origin, names: &[String], rows: &[Vec<Kept>], collector: &mut Collector) -> Result<Arc<Layout>> {
    let sample: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| cell.as_cell().to_text().into_owned()).collect()).collect();
    let layout = collector.context.layout(origin, names.to_vec(), &sample)?;
    let layout = collector.adopt(layout);
    for (line, row) in (1..).zip(rows) {
        collector.row(&layout, line, row).map_err(|problem| collector.error(origin, problem))?;
    }
    Ok(layout)
}
