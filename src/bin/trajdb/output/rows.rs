//! Rows, written as they come in any [`Format`].

use std::io::{self, Write};

use super::table::Table;
use super::text::{inert, write_csv};
use super::{Cell, Format, Out, write_object};
use crate::failure::tell;

/// Rows of `N` columns. Nothing is written before the first, so an early error leaves no header.
pub struct Rows<const N: usize> {
    out: Out,
    format: Format,
    columns: [&'static str; N],
    table: Table<N>,
    is_empty: bool,
}

impl<const N: usize> Rows<N> {
    pub fn new(out: Out, format: Format, columns: [&'static str; N]) -> Self {
        Self { out, format, columns, table: Table::new(columns), is_empty: true }
    }

    pub fn push(&mut self, row: [Cell; N]) -> io::Result<()> {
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
            Format::Csv | Format::Spreadsheet => {}
        }
        self.out.flush()
    }

    fn begin(&mut self) -> io::Result<()> {
        match self.format {
            Format::Table => Ok(()),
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
