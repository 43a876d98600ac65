//! The settings of a query. Each group of flags sets its part of a [`Query`].

use std::ops::Bound;

use crate::import::parse_time;
use crate::{Method, Query, Snapshot};

use crate::command::failure::{Failure, Result};

pub type Bounds = (Bound<i64>, Bound<i64>);

/// The value of a flag that takes a time.
pub fn time(flag: &str, text: Option<&str>, snapshot: &Snapshot) -> Result<Option<i64>> {
    text.map(|text| parse_time(text, snapshot)).transpose().map_err(|error| Failure::usage(error).at(flag))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Comparing")]
pub struct Window {
    /// Compare from this time on: a tick, or a date such as 2024-05-01T08:00 [default: the query's start;
    /// for routes, all time]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// Compare up to this time, without it [default: the query's end; for routes, all time]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
    /// Both of those, under their name in Rust and Python
    #[arg(long = "window", num_args = 2, value_names = ["FROM", "TO"], allow_negative_numbers = true, action = clap::ArgAction::Set)]
    #[arg(conflicts_with_all = ["from", "to"], hide_short_help = true)]
    both: Vec<String>,
}

impl Window {
    pub fn bounds(&self, snapshot: &Snapshot) -> Result<Bounds> {
        bounds([("--from", &self.from), ("--to", &self.to)], &self.both, snapshot)
    }
}

/// The time between the values of two flags, or between those of the one that gives `both`.
pub(super) fn bounds(
    [(first, from), (last, to)]: [(&str, &Option<String>); 2],
    both: &[String],
    snapshot: &Snapshot,
) -> Result<Bounds> {
    let [from, to] = [from.as_ref().or(both.first()), to.as_ref().or(both.last())].map(|side| side.map(String::as_str));
    let (start, end) = (time(first, from, snapshot)?, time(last, to, snapshot)?);
    if start.zip(end).is_some_and(|(start, end)| end <= start) {
        let (from, to) = (from.unwrap_or_default(), to.unwrap_or_default());
        return Err(Failure::usage(format_args!("the window from {from} to {to} is empty"))
            .hint(format!("{last} must be later than {first}; a date alone means the midnight that starts it")));
    }
    Ok((start.map_or(Bound::Unbounded, Bound::Included), end.map_or(Bound::Unbounded, Bound::Excluded)))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Comparing")]
pub struct Scale {
    /// The distance at which closeness falls to 1/e [default: the store's; for routes, at least the usual move]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub(super) scale: Option<f64>,
}

impl Scale {
    pub fn apply<'q>(&self, query: Query<'q>) -> Query<'q> {
        self.scale.into_iter().fold(query, Query::scale)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    /// Exact, and the fastest
    Auto,
    /// Exact: scores every trajectory
    Scan,
    /// Approximate: scores those that are about as far from each pivot as the query
    Pivot,
    /// Approximate: as pivot, at each node of the interval tree
    Tree,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub struct Ranking {
    /// How many results to keep for each query
    #[arg(short, long = "top", value_name = "N", default_value_t = 10)]
    pub k: usize,
    /// Also keep every result that ties with the last
    #[arg(long)]
    ties: bool,
    /// Leave out results that are less similar than this, from 0 to 1
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub min_similarity: Option<f64>,
    /// How to choose the trajectories to score; pivot and tree are approximate, and may miss the best
    #[arg(long, value_enum, default_value = "auto", help_heading = "Method")]
    method: MethodName,
    /// For pivot and tree: how far a pivot distance may be from the query's, from 0 to 1 [default: 0.1]
    #[arg(long, value_name = "R", allow_negative_numbers = true, help_heading = "Method")]
    radius: Option<f64>,
    /// Score every candidate to the end, which changes no answer
    #[arg(long, help_heading = "Method")]
    no_upper_bounding: bool,
}

impl Ranking {
    pub fn apply<'q>(&self, query: Query<'q>) -> Query<'q> {
        let method = match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Scan => Method::Scan,
            MethodName::Pivot => Method::Pivot,
            MethodName::Tree => Method::Tree,
        };
        let query = query.top(self.k).ties(self.ties).method(method).upper_bounding(!self.no_upper_bounding);
        let query = self.min_similarity.into_iter().fold(query, Query::min_similarity);
        self.radius.into_iter().fold(query, Query::radius)
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.method, MethodName::Auto | MethodName::Scan)
    }

    pub fn method_name(&self) -> String {
        clap::ValueEnum::to_possible_value(&self.method).map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}
