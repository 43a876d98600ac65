//! Files and tables to cells: a file for each format, and the threads that read them.
//!
//! A reader hands each row's cells to a [`RowParser`](super::columns::RowParser), and knows no more of what follows.

mod files;
mod geojson;
mod gpx;
mod json;
mod memory;
mod table;
pub(super) mod text;
mod text_table;
mod threads;

pub use table::{Cell, Table};

pub(super) use memory::read_table;
pub(super) use table::AsCell;
pub(super) use threads::read_files;

/// How many first rows of a stream are held back to tell its columns by.
const SAMPLE: usize = 64;
