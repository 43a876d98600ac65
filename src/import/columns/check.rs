//! Holding a guessed id and time against the first rows: nobody is in two places at once.

use super::ids::{self, Id};
use super::sample::Sample;
use super::time::Form;
use super::times::{Finder, TimeColumns};
use super::vocabulary::ID;
use crate::import::report::Problem;

/// Fewer rows than this that clash are taken for faults of their own.
const FEW: usize = 3;

pub(super) struct Guess {
    pub id: Id,
    pub start: TimeColumns,
    /// The other columns that may hold the time.
    pub other_times: Vec<usize>,
    pub location: Vec<usize>,
}

impl Guess {
    /// Takes a better time or id if the rows contradict these and one is plainly right.
    pub fn check(&mut self, finder: &Finder, taken: &[usize]) -> Result<(), Problem> {
        let (sample, id) = (finder.sample, self.id.columns());
        let is_constant = |time: &[usize]| sample.conflicts(&id, time) == 0;
        let is_doubtful = self.clashes(sample, &id, &self.start)
            || is_constant(&self.start.columns()) && sample.grouped_by(&id).len() < sample.rows.len();
        if !is_doubtful {
            return Ok(());
        }
        let others = self.other_times.iter().filter_map(|&column| finder.completed(column, false).ok());
        let is_better = |time: &TimeColumns| !self.clashes(sample, &id, time) && !is_constant(&time.columns());
        // Where the time does vary, another may be that of a server, which no two rows share.
        let better: Vec<TimeColumns> = others.filter(is_better).collect();
        if let Some(time) =
            better.first().filter(|_| is_constant(&self.start.columns()) && sample.conflicts(&id, &self.location) > 0)
        {
            self.start = time.clone();
            return Ok(());
        }
        if !self.clashes(sample, &id, &self.start) {
            return Ok(());
        }

        let ids = if finder.options.id.is_some() { Vec::new() } else { self.better_ids(sample, taken) };
        let is_known = |columns: &&Vec<usize>| columns.iter().all(|&column| ID.contains(&sample.plain[column]));
        let mut hints = ids
            .iter()
            .map(|columns| ("--id", columns.clone()))
            .chain(better.iter().map(|time| ("--time", vec![time.time])));
        match (ids.iter().find(is_known), hints.next()) {
            (Some(columns), _) => self.id = Id::Columns(columns.clone()),
            (None, Some(first)) if sample.rows.len() >= FEW => {
                let hints: Vec<String> = [first]
                    .into_iter()
                    .chain(hints)
                    .take(5)
                    .map(|(option, columns)| format!("{option} {:?}", sample.list(columns, ",")))
                    .collect();
                let cause =
                    format!("with {}, most rows put one trajectory in two places at once", self.describe(sample));
                return Err(Problem::new(cause).hint(format!("give {}", hints.join(" or "))));
            }
            _ => {}
        }
        Ok(())
    }

    /// The guess and its rivals, for the error if all the rows contradict it.
    pub fn doubt(&self, sample: &Sample, taken: &[usize]) -> String {
        let is_rival = |column: &usize| !self.id.columns().contains(column) && sample.values(*column).next().is_some();
        let rivals =
            self.other_times.iter().copied().chain(ids::free(sample, taken).into_iter().filter(is_rival)).take(12);
        let rivals = sample.list(rivals, ", ");
        format!(
            "{}{}{rivals}",
            self.describe(sample),
            if rivals.is_empty() { "" } else { "; there are also the columns " }
        )
    }

    fn describe(&self, sample: &Sample) -> String {
        format!("id = {} and time = {}", self.id.describe(sample), sample.list(self.start.columns(), " + "))
    }

    fn clashes(&self, sample: &Sample, id: &[usize], time: &TimeColumns) -> bool {
        2 * sample.conflicts(&[id, &time.columns()].concat(), &self.location) > sample.rows.len()
    }

    /// The columns that end the clashes, alone or before the id. Those of measurements would, and are no ids.
    fn better_ids(&self, sample: &Sample, taken: &[usize]) -> Vec<Vec<usize>> {
        let id = self.id.columns();
        let is_name = |&column: &usize| {
            !id.contains(&column)
                && sample.all(column, |value| Form::of(value) == Form::Other || !value.contains(['.', ':']))
        };
        let with_id = |column: usize| {
            if sample.conflicts(&[column], &id) == 0 { vec![column] } else { [&[column], &id[..]].concat() }
        };
        let mut candidates: Vec<Vec<usize>> =
            ids::free(sample, taken).into_iter().filter(is_name).take(64).map(with_id).collect();
        let repeats = |columns: &[usize]| {
            2 * sample.grouped_by(columns).len() <= sample.rows.len()
                || ID.contains(&sample.plain[columns[0]]) && sample.plain[columns[0]] != "id"
        };
        candidates.retain(|columns| {
            sample.conflicts(&[&columns[..], &self.start.columns()].concat(), &self.location) == 0 && repeats(columns)
        });
        candidates
    }
}
