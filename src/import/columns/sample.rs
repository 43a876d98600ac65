//! A table's names and first rows, by which its columns are told.

use std::collections::HashMap;
use std::ops::Deref;

use super::header::Header;
use crate::import::read::text::is_missing;

pub(super) struct Sample<'a> {
    pub header: Header<'a>,
    pub rows: &'a [Vec<String>],
}

impl<'a> Deref for Sample<'a> {
    type Target = Header<'a>;

    fn deref(&self) -> &Header<'a> {
        &self.header
    }
}

impl<'a> Sample<'a> {
    /// A column's values, without those that are missing.
    pub fn values(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.rows
            .iter()
            .filter_map(move |row| row.get(column))
            .map(|value| value.trim())
            .filter(|value| !is_missing(value))
    }

    /// Whether a column has values, and all pass `test`.
    pub fn all(&self, column: usize, test: impl FnMut(&'a str) -> bool) -> bool {
        self.values(column).next().is_some() && self.values(column).all(test)
    }

    /// Whether most of a column's values pass `test`. So one bad row misleads nobody.
    pub fn most(&self, column: usize, test: impl Fn(&'a str) -> bool) -> bool {
        2 * self.values(column).filter(|value| test(value)).count() > self.values(column).count()
    }

    /// The rows in groups that agree in these columns.
    pub fn grouped_by(&self, columns: &[usize]) -> Vec<Vec<&'a Vec<String>>> {
        let mut groups = HashMap::<_, Vec<_>>::new();
        for row in self.rows {
            groups.entry(cells(row, columns)).or_default().push(row);
        }
        groups.into_values().collect()
    }

    /// The number of rows that agree with another in the columns `key`, and differ from it in the `others`.
    pub fn conflicts(&self, key: &[usize], others: &[usize]) -> usize {
        let differ = |rows: &&Vec<&Vec<String>>| rows.iter().any(|row| cells(row, others) != cells(rows[0], others));
        self.grouped_by(key).iter().filter(differ).map(Vec::len).sum()
    }
}

fn cells<'r>(row: &'r [String], columns: &[usize]) -> Vec<Option<&'r String>> {
    columns.iter().map(|&column| row.get(column)).collect()
}
