//! Markdown tables, and their place in a page of the manual.

use std::fmt;

use super::Result;

pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// The first column is for names, and the others are aligned as numbers.
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { header: strings(header), rows: Vec::new() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        let cells = strings(cells);
        assert_eq!(cells.len(), self.header.len(), "{cells:?} does not fit {:?}", self.header);
        self.rows.push(cells);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} |", self.header.join(" | "))?;
        writeln!(f, "|---|{}", "--:|".repeat(self.header.len() - 1))?;
        self.rows.iter().try_for_each(|row| writeln!(f, "| {} |", row.join(" | ")))
    }
}

fn strings(cells: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    cells.into_iter().map(|cell| cell.to_string()).collect()
}

/// A measurement to three digits, or from 100 on as a [`count`].
pub fn figure(value: f64) -> String {
    match value.abs() {
        99.95.. => count(value),
        9.995.. => format!("{value:.1}"),
        0.9995.. => format!("{value:.2}"),
        _ => format!("{value:.3}"),
    }
}

/// A whole number, with commas between the thousands.
pub fn count(value: f64) -> String {
    let mut text = format!("{value:.0}");
    for at in (usize::from(value < 0.0) + 1..=text.len().saturating_sub(3)).rev().step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// Replaces what `page` has between the lines `<!-- NAME -->` and `<!-- /NAME -->`.
pub fn splice(page: &mut String, name: &str, content: impl fmt::Display) -> Result<()> {
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let start = page.find(&open).ok_or_else(|| format!("the page has no line {open}"))? + open.len();
    let length = page[start..].find(&close).ok_or_else(|| format!("the page has no line {close}"))?;
    page.replace_range(start..start + length, &format!("\n\n{content}\n"));
    Ok(())
}
