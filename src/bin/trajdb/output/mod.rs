//! Results on their way out: where they go, and in which form.

mod cell;
pub mod geojson;
mod rows;
mod table;
pub mod text;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

pub use cell::{Cell, write_object};
pub use rows::Rows;

use crate::failure::{Failure, Result};

pub type Out = BufWriter<Box<dyn Write>>;

/// A form for rows.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned columns, to be read
    Table,
    /// CSV with ids exactly as they are stored
    Csv,
    /// A JSON array, with an object for each row
    Json,
    /// CSV in which an id such as =1+1 or 007 gets a leading ' and so stays text
    Spreadsheet,
}

/// A form for rows, or a map in their place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FormatOrMap {
    Rows(Format),
    Geojson,
}

impl clap::ValueEnum for FormatOrMap {
    fn value_variants<'a>() -> &'a [Self] {
        use Format::{Csv, Json, Spreadsheet, Table};
        &[Self::Rows(Table), Self::Rows(Csv), Self::Rows(Json), Self::Rows(Spreadsheet), Self::Geojson]
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        match self {
            Self::Rows(format) => format.to_possible_value(),
            Self::Geojson => Some(clap::builder::PossibleValue::new("geojson").help("A map, for QGIS or kepler.gl")),
        }
    }
}

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
}

impl Destination {
    pub fn open(&self) -> Result<Out> {
        let Some(path) = &self.output else { return Ok(stdout()) };
        let refused = |error| Failure::new(format_args!("cannot create {}: {error}", path.display()));
        Ok(buffered(File::create(path).map_err(refused)?))
    }

    pub fn is_screen(&self) -> bool {
        self.output.is_none() && io::stdout().is_terminal()
    }
}

pub fn stdout() -> Out {
    buffered(io::stdout().lock())
}

fn buffered(out: impl Write + 'static) -> Out {
    BufWriter::with_capacity(64 << 10, Box::new(out))
}
