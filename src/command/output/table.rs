//! Aligned columns for any number of rows.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::Cell;

/// How many rows are measured before any is written. A later page may widen a column.
const PAGE: usize = 200;
/// A longer value sticks out, and does not widen its column.
const MAX_WIDTH: usize = 60;

pub struct Table<const N: usize> {
    page: Vec<[String; N]>,
    widths: [usize; N],
    is_text: [bool; N],
}

impl<const N: usize> Table<N> {
    pub fn new(columns: [&str; N]) -> Self {
        Self { page: vec![columns.map(str::to_owned)], widths: [0; N], is_text: [true; N] }
    }

    pub fn push(&mut self, out: &mut impl Write, row: [Cell; N]) -> io::Result<()> {
        self.is_text = row.map(|cell| matches!(cell, Cell::Text(_) | Cell::Time(_, crate::TimeKind::Timestamps)));
        self.page.push(row.map(Cell::shown));
        if self.page.len() < PAGE { Ok(()) } else { self.flush(out) }
    }

    pub fn flush(&mut self, out: &mut impl Write) -> io::Result<()> {
        for row in &self.page {
            for (width, text) in self.widths.iter_mut().zip(row) {
                *width = text.width().min(MAX_WIDTH).max(*width);
            }
        }
        for row in self.page.drain(..) {
            for (column, text) in row.iter().enumerate() {
                let (room, end) = (self.widths[column].saturating_sub(text.width()), column + 1 == N);
                match (self.is_text[column], end) {
                    (true, true) => write!(out, "{text}")?,
                    (true, false) => write!(out, "{text}{:room$}", "")?,
                    (false, _) => write!(out, "{:room$}{text}", "")?,
                }
                out.write_all(if end { b"\n" } else { b"  " })?;
            }
        }
        out.flush()
    }
}
