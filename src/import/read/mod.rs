//! Files and tables to cells: a file for each format, and the threads that read them.
//!
//! A reader hands each row's cells to a [`RowParser`](super::columns::RowParser), and knows no more of what follows.

// From paths to open files.
mod archive;
mod files;
mod foreign;
mod format;
mod packed;
mod threads;

// The formats.
mod fit;
mod geojson;
mod google;
mod gpx;
mod gtfs;
mod json;
mod kml;
mod memory;
mod objects;
mod parquet;
mod tcx;
mod text_table;

// What they share.
mod fixes;
mod table;
pub(super) mod text;

pub use table::{Cell, Table};

pub(super) use files::{InputFile, list};
pub(super) use foreign::is_osm_pbf;
pub(super) use gtfs::take_stops;
pub(super) use memory::read_table;
pub(super) use packed::{Stream, Unpacked, open_path};
pub(super) use table::AsCell;
pub(super) use threads::read_files;

/// How many first rows of a stream are held back to tell its columns by.
const SAMPLE: usize = 64;
