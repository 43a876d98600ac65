//! Results on their way out: where they go, and in which form.

mod cell;
pub mod geojson;
mod parquet;
pub mod path;
mod rows;
mod table;
pub mod text;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

pub use cell::{Cell, write_object};
pub use rows::Rows;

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
    /// Parquet with typed columns, for DuckDB, pandas or Spark
    Parquet,
}

/// A form for rows, or a map in their place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FormatOrMap {
    Rows(Format),
    Geojson,
}

impl clap::ValueEnum for FormatOrMap {
    fn value_variants<'a>() -> &'a [Self] {
        use Format::{Csv, Json, Parquet, Spreadsheet, Table};
        &[
            Self::Rows(Table),
            Self::Rows(Csv),
            Self::Rows(Json),
            Self::Rows(Spreadsheet),
            Self::Rows(Parquet),
            Self::Geojson,
        ]
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        match self {
            Self::Rows(format) => format.to_possible_value(),
            Self::Geojson => Some(clap::builder::PossibleValue::new("geojson").help("A map, for QGIS or kepler.gl")),
        }
    }
}

#[derive(clap::Args, Default)]
pub struct Destination {
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn open(&self) -> Out {
        self.file().map_or_else(stdout, |path| buffered(LateFile { path: path.into(), file: None }))
    }

    pub fn is_screen(&self) -> bool {
        self.file().is_none() && io::stdout().is_terminal()
    }

    /// `-` stands for standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }
}

/// A file that is made by the first write, so that a command that fails early overwrites nothing.
struct LateFile {
    path: PathBuf,
    file: Option<File>,
}

impl Write for LateFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", self.path.display()));
        let file = self.file.take().map_or_else(|| create(&self.path), Ok).map_err(named)?;
        self.file.insert(file).write(bytes).map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        // A table without rows must still replace what was there.
        self.write(&[]).map(drop)
    }
}

fn create(path: &Path) -> io::Result<File> {
    let mut start = [0; 12];
    let is_read = path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    // A store's file starts with its kind and a small version number, which no text does.
    if is_read && start.starts_with(b"trajdb.") && start[11] == 0 {
        return Err(io::Error::other("it is one of a store's own files"));
    }
    File::create(path)
}

pub fn stdout() -> Out {
    buffered(io::stdout().lock())
}

fn buffered(out: impl Write + 'static) -> Out {
    BufWriter::with_capacity(64 << 10, Box::new(out))
}
