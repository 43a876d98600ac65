//! Finding columns by what an option says, or by their names.

use super::vocabulary::{LAT, LON, Words, X, Y};
use crate::import::read::text::plain_name;
use crate::import::report::{Problem, quoted};

pub(in crate::import) struct Header<'a> {
    pub names: &'a [String],
    pub plain: Vec<String>,
}

/// The two columns of a position.
#[derive(Clone, Copy)]
pub(in crate::import) struct Axes {
    pub columns: [usize; 2],
    /// Whether their names say that they hold degrees.
    pub are_degrees: bool,
}

impl<'a> Header<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self { names, plain: names.iter().map(|name| plain_name(name)).collect() }
    }

    /// The column that `option` names or numbers.
    pub fn chosen(&self, option: &str, name: &str) -> Result<usize, Problem> {
        let plain = plain_name(name);
        let by_name = self.names.iter().position(|known| known == name);
        let by_plain_name = || self.plain.iter().position(|known| !plain.is_empty() && *known == plain);
        let by_number =
            || name.trim().parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.names.len());
        let missing = || Problem::new(format!("{option} names the column {}, but {}", quoted(name), self.listing()));
        by_name.or_else(by_plain_name).or_else(by_number).ok_or_else(missing)
    }

    /// The columns that `option` lists with commas between.
    pub fn chosen_list(&self, option: &str, names: &str) -> Result<Vec<usize>, Problem> {
        match self.names.iter().position(|known| known == names) {
            Some(column) => Ok(vec![column]),
            None => names.split(',').map(|name| self.chosen(option, name)).collect(),
        }
    }

    /// The column that `option` chose, or else the best of `words`.
    pub fn find(&self, option: &str, choice: Option<&str>, words: Words) -> Result<Option<usize>, Problem> {
        Ok(choice.map(|name| self.chosen(option, name)).transpose()?.or_else(|| words.column(&self.plain)))
    }

    /// The one column whose name passes `test`, if there is exactly one.
    pub fn only(&self, test: impl Fn(&str) -> bool) -> Option<usize> {
        let mut columns = (0..self.plain.len()).filter(|&column| test(&self.plain[column]));
        columns.next().filter(|_| columns.next().is_none())
    }

    pub fn axes(&self, lon: Option<&str>, lat: Option<&str>) -> Result<Option<Axes>, Problem> {
        let like =
            |parts: &[&str]| self.only(|name| parts.iter().any(|part| name.starts_with(part) || name.ends_with(part)));
        let x = self.find("--lon", lon, LON)?.or_else(|| like(&["longitude", "lon", "lng"]));
        let y = self.find("--lat", lat, LAT)?.or_else(|| like(&["latitude", "lat"]));
        let are_xy = |x: usize, y: usize| X.contains(&self.plain[x]) && Y.contains(&self.plain[y]);
        Ok(x.zip(y)
            .or_else(|| X.column(&self.plain).zip(Y.column(&self.plain)))
            .map(|(x, y)| Axes { columns: [x, y], are_degrees: !are_xy(x, y) }))
    }

    /// The problem that no column holds `what`.
    pub fn lacks(&self, what: &str, hint: &str) -> Problem {
        Problem::new(format!("no column is known to hold {what}; {}", self.listing())).hint(hint)
    }

    pub fn list(&self, columns: impl IntoIterator<Item = usize>, between: &str) -> String {
        columns
            .into_iter()
            .map(|column| self.names[column].escape_debug().to_string())
            .collect::<Vec<_>>()
            .join(between)
    }

    fn listing(&self) -> String {
        if self.names.iter().zip(1_usize..).all(|(name, number)| *name == number.to_string()) {
            return format!("there is no header, and the columns are numbered from 1 to {}", self.names.len());
        }
        let shown: Vec<_> = self.names.iter().take(30).map(|name| quoted(name)).collect();
        format!("the columns are {}{}", shown.join(", "), if self.names.len() > shown.len() { " and more" } else { "" })
    }
}
