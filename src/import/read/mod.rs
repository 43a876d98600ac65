//! The formats of rows, and the threads that read them.

mod feed;
mod files;
mod geojson;
mod gpx;
mod json;
mod memory;
mod text_table;

pub(super) use feed::read_files;
pub(super) use memory::read_table;

/// How many first rows of a stream are held back to tell its columns by.
const SAMPLE: usize = 64;
