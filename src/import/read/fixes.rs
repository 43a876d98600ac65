//! What the formats with fixed fields share: each hands on an id, a time and a position.

use std::sync::Arc;

use super::table::Cell;
use crate::import::columns::{Layout, Origin, RowParser};
use crate::import::report::Problem;

pub(super) struct Fixes {
    /// For the summary.
    description: &'static str,
    /// Whether the format defines a time that names no zone as UTC.
    is_utc: bool,
    /// Made for the first fix, so that a file without any has no say in what the import holds.
    layout: Option<Arc<Layout>>,
}

impl Fixes {
    pub fn new(description: &'static str, is_utc: bool) -> Self {
        Self { description, is_utc, layout: None }
    }

    /// Takes an id, a time, a longitude and a latitude.
    pub fn push(
        &mut self,
        parser: &mut RowParser,
        origin: &Origin,
        line: u64,
        cells: [Cell; 4],
    ) -> Result<(), Problem> {
        let layout = match &mut self.layout {
            Some(layout) => layout,
            none => none.insert(parser.fixed_layout(
                origin,
                &["id", "time", "lon", "lat"],
                self.description,
                self.is_utc,
            )?),
        };
        parser.row(layout, line, &cells)
    }

    pub fn has_any(&self) -> bool {
        self.layout.is_some()
    }
}
