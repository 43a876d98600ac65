//! Which columns say whose a row is.

use std::collections::HashSet;

use super::sample::Sample;
use super::vocabulary::{ID, NOT_ID, PLACE, TIME, TRIP, USER, WKT, X, Y};
use crate::import::options::Options;
use crate::import::read::text::{integer, is_number};
use crate::import::report::Problem;

#[derive(Clone, PartialEq)]
pub(super) enum Id {
    /// Each file is a trajectory.
    File,
    /// Each row is.
    Line,
    Columns(Vec<usize>),
    /// The trip, if all the rows show that no two users share one; and otherwise both.
    Owned {
        trip: usize,
        user: usize,
    },
}

impl Id {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::File | Self::Line => Vec::new(),
            Self::Columns(columns) => columns.clone(),
            &Self::Owned { trip, user } => vec![user, trip],
        }
    }

    pub fn describe(&self, sample: &Sample) -> String {
        let (id, taken) = match self {
            Self::File => ("the file's name".to_owned(), Vec::new()),
            Self::Line => ("the file's name and the line".to_owned(), Vec::new()),
            Self::Columns(columns) => (sample.list(columns.iter().copied(), " + "), columns.clone()),
            &Self::Owned { trip, .. } => (sample.list([trip], ""), vec![trip]),
        };
        let others = sample.list(ID.columns(&sample.plain).filter(|column| !taken.contains(column)), ", ");
        if others.is_empty() { id } else { format!("{id} (not {others})") }
    }
}

/// The id that an option names, or that the columns' names show, leaving out those that are `taken`.
pub(super) fn named(sample: &Sample, taken: &[usize], options: &Options) -> Result<Option<Id>, Problem> {
    match options.id.as_deref() {
        Some("file") if sample.named(&["file"]).is_none() => return Ok(Some(Id::File)),
        Some(names) => return sample.chosen_list("--id", names).map(|columns| Some(Id::Columns(columns))),
        None => {}
    }
    let is_free = |column: &usize| !taken.contains(column);
    let Some(column) = ID.columns(&sample.plain).find(is_free) else { return Ok(None) };
    let column = owner_of_rows(sample, column).filter(is_free).unwrap_or(column);
    let is_full = |column| sample.values(column).count() == sample.rows.len();
    let user = USER.columns(&sample.plain).find(is_free).filter(|_| TRIP.contains(&sample.plain[column]));
    Ok(Some(match user {
        // scikit-mobility numbers the trajectories of each user anew.
        Some(user) if [&sample.plain[user], &sample.plain[column]] == ["uid", "tid"] => Id::Columns(vec![user, column]),
        // trackintel marks the rows that are part of a trip, and the others are the user's too.
        Some(user) if !is_full(column) && is_full(user) && sample.named(&["trackedat", "startedat"]).is_some() => {
            Id::Columns(vec![user])
        }
        Some(user) => Id::Owned { trip: column, user },
        None => Id::Columns(vec![column]),
    }))
}

/// Where a bare `id` only numbers the rows, the one column such as `extra_subject_id` whose values repeat.
fn owner_of_rows(sample: &Sample, id: usize) -> Option<usize> {
    let distinct = |column| sample.grouped_by(&[column]).len();
    let is_owner = |name: &str| USER.words().any(|word| word.len() > 4 && word.ends_with("id") && name.ends_with(word));
    let numbers_rows = sample.plain[id] == "id" && distinct(id) == sample.rows.len();
    sample.only(is_owner).filter(|&owner| numbers_rows && 8 * distinct(owner) <= sample.rows.len())
}

/// The columns that may hold an id, though no name says so.
pub(super) fn free(sample: &Sample, taken: &[usize]) -> Vec<usize> {
    let is_free = |&column: &usize| {
        let name = &sample.plain[column];
        !taken.contains(&column)
            && !name.is_empty()
            && ![NOT_ID, PLACE, TIME, WKT, X, Y].iter().any(|words| words.contains(name))
    };
    (0..sample.names.len()).filter(is_free).collect()
}

/// Taking many ids for one would join places that nothing moves between, so that is never a guess.
pub(super) fn guess(sample: &Sample, taken: &[usize]) -> Result<Id, Problem> {
    let free = free(sample, taken);
    let by_name: Vec<usize> = free.iter().copied().filter(|&column| sample.plain[column].ends_with("id")).collect();
    let by_values: Vec<usize> = free.into_iter().filter(|&column| could_hold_ids(column, sample)).collect();
    // Where another column divides the first one's groups, the first may be a mere kind, such as a channel.
    let divides = |&other: &usize| {
        sample.conflicts(&[other], &[0]) == 0
            && sample.conflicts(&[0], &[other]) > 0
            && sample.grouped_by(&[0]).len() > 1
    };
    match (&by_name[..], &by_values[..]) {
        (&[column], _) => Ok(Id::Columns(vec![column])),
        ([], [0, others @ ..]) if !others.iter().any(divides) => Ok(Id::Columns(vec![0])),
        ([], []) => Ok(Id::File),
        ([], candidates) | (candidates, _) => {
            let candidates = sample.list(candidates.iter().copied(), " or ");
            Err(Problem::new(format!("no column is known to hold the id, but {candidates} might"))
                .hint("name it with --id, or give --id file if each file is one trajectory"))
        }
    }
}

/// Whether a column's values repeat and are no measurements. Beyond the first column they must be
/// words, and more than one.
fn could_hold_ids(column: usize, sample: &Sample) -> bool {
    let (count, distinct) = (sample.values(column).count(), sample.values(column).collect::<HashSet<_>>().len());
    let are_words = sample.all(column, |value| !is_number(value));
    if column == 0 {
        are_words || distinct < count && sample.all(column, |value| integer(value).is_some())
    } else {
        are_words && (2..count).contains(&distinct)
    }
}
