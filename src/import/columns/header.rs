//! Finding columns by what an option says, or by their names.

use super::vocabulary::{LAT, LON, Words, X, Y};
use crate::import::read::text::plain_name;
use crate::import::report::{Problem, quoted};

pub(in crate::import) struct Header<'a> {
    pub names: &'a [String],
    pub plain: Vec<String>,
}

/// What the names of coordinates begin or end with.
pub(super) const LON_PARTS: [&str; 4] = ["longitude", "lon", "lng", "long"];
const LAT_PARTS: [&str; 2] = ["latitude", "lat"];

pub(super) fn is_like(name: &str, parts: &[&str]) -> bool {
    parts.iter().any(|part| name.starts_with(part) || name.ends_with(part))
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

    /// The first column that has one of these plain names.
    pub fn named(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.plain.iter().position(|plain| plain == name))
    }

    /// The columns of a position. On a plane, `x` and `y` go before a longitude and a latitude.
    pub fn axes(&self, [lon, lat]: [Option<&str>; 2], is_planar: bool) -> Result<Option<Axes>, Problem> {
        let like = |words: Words, parts| words.column(&self.plain).or_else(|| self.only(|name| is_like(name, parts)));
        let (degrees, plane) = ([like(LON, &LON_PARTS[..]), like(LAT, &LAT_PARTS[..])], self.plane());
        let order = if is_planar { [plane, degrees] } else { [degrees, plane] };
        let chosen = |option, name: Option<&str>| name.map(|name| self.chosen(option, name)).transpose();
        let (lon, lat) = (chosen("--lon", lon)?, chosen("--lat", lat)?);
        let columns = order
            .into_iter()
            .find_map(|[x, y]| lon.or(x).zip(lat.or(y)).filter(|(x, y)| x != y || lon == lat && lon.is_some()));
        Ok(columns
            .map(|(x, y)| Axes { columns: [x, y], are_degrees: !(self.is_axis(x, X, 'x') && self.is_axis(y, Y, 'y')) }))
    }

    /// `x` and `y`, or the one pair such as `pos_x` and `pos_y`.
    fn plane(&self) -> [Option<usize>; 2] {
        let only = |words, letter| {
            let mut columns = (0..self.names.len()).filter(|&column| self.is_axis(column, words, letter));
            columns.next().filter(|_| columns.next().is_none())
        };
        let plain = [X.column(&self.plain), Y.column(&self.plain)];
        if plain.contains(&None) { [only(X, 'x'), only(Y, 'y')] } else { plain }
    }

    fn is_axis(&self, column: usize, words: Words, letter: char) -> bool {
        let mut parts = self.names[column].split(|character: char| !character.is_alphanumeric());
        words.contains(&self.plain[column])
            || parts.any(|part| part.eq_ignore_ascii_case(&letter.to_string()))
            || ["pos", "position", "coord"]
                .iter()
                .any(|stem| [format!("{stem}{letter}"), format!("{letter}{stem}")].contains(&self.plain[column]))
    }

    /// The problem that no column holds `what`.
    pub fn lacks(&self, what: &str, hint: &str) -> Problem {
        Problem::new(format!("no column is known to hold {what}; {}", self.listing())).hint(hint).not_data()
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
        let shown: Vec<_> =
            self.names.iter().filter(|name| !name.is_empty()).take(30).map(|name| quoted(name)).collect();
        format!("the columns are {}{}", shown.join(", "), if self.names.len() > shown.len() { " and more" } else { "" })
    }
}
