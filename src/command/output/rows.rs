//! Rows, written as they come in any [`Format`].

use std::io::{self, Write};

use crate::Coordinates;

use super::parquet::Parquet;
use super::table::Table;
use super::text::{inert, write_csv};
use super::{Cell, Destination, Format, Out, write_object};
use crate::command::failure::tell;

/// Rows of `N` columns. Nothing is written before the first, so an early error leaves no header.
pub struct Rows<const N: usize> {
    out: Out,
    format: Format,
    columns: [&'static str; N],
    table: Table<N>,
    parquet: Box<Parquet>,
    is_screen: bool,
    is_empty: bool,
}

impl<const N: usize> Rows<N> {
    pub fn new(to: &Destination, format: Format, columns: [&'static str; N]) -> Self {
        let (table, parquet) = (Table::new(columns), Box::new(Parquet::new(&columns)));
        Self { out: to.open(), format, columns, table, parquet, is_screen: to.is_screen(), is_empty: true }
    }

    /// Gives each row a position, if there are `coordinates` and the format has a place for them.
    pub fn with_geometry(mut self, coordinates: Option<Coordinates>) -> Self {
        coordinates.filter(|_| self.format == Format::Parquet).into_iter().for_each(|of| self.parquet.add_geometry(of));
        self
    }

    pub fn has_geometry(&self) -> bool {
        self.parquet.has_geometry()
    }

    pub fn push(&mut self, row: [Cell; N]) -> io::Result<()> {
        self.push_at(row, None)
    }

    pub fn push_at(&mut self, row: [Cell; N], position: Option<(f64, f64)>) -> io::Result<()> {
        let is_first = std::mem::take(&mut self.is_empty);
        if is_first {
            self.begin()?;
        }
        match self.format {
            Format::Table => self.table.push(&mut self.out, row),
            Format::Json => {
                self.out.write_all(if is_first { b"\n" } else { b",\n" })?;
                write_object(&mut self.out, self.columns.into_iter().zip(row))
            }
            Format::Csv | Format::Spreadsheet => self.push_csv(row),
            Format::Parquet => self.parquet.push(&mut self.out, &row, position),
        }
    }

    /// Ends the output. A table without rows has no header either, so `if_empty` is told instead.
    pub fn finish<'a>(mut self, if_empty: impl Into<Option<&'a str>>) -> io::Result<()> {
        if self.is_empty {
            self.begin()?;
        }
        match self.format {
            Format::Table if self.is_empty => if_empty.into().into_iter().for_each(tell),
            Format::Table => self.table.flush(&mut self.out)?,
            Format::Json => self.out.write_all(b"\n]\n")?,
            Format::Parquet => self.parquet.finish(&mut self.out)?,
            Format::Csv | Format::Spreadsheet => {}
        }
        self.out.flush()
    }

    fn begin(&mut self) -> io::Result<()> {
        match self.format {
            Format::Parquet if self.is_screen => Err(io::Error::other("Parquet is not for the screen; give -o FILE")),
            Format::Table | Format::Parquet => Ok(()),
            Format::Json => self.out.write_all(b"["),
            Format::Csv => writeln!(self.out, "{}", self.columns.join(",")),
            // Without a byte-order mark, Excel does not read UTF-8.
            Format::Spreadsheet => writeln!(self.out, "\u{feff}{}", self.columns.join(",")),
        }
    }

    fn push_csv(&mut self, row: [Cell; N]) -> io::Result<()> {
        for (index, cell) in row.into_iter().enumerate() {
            match cell {
                Cell::Text(text) if self.format == Format::Spreadsheet => write_csv(&mut self.out, &inert(text))?,
                _ => cell.write_csv(&mut self.out)?,
            }
            self.out.write_all(if index + 1 < N { b"," } else { b"\n" })?;
        }
        Ok(())
    }
}
