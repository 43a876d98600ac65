//! The further ways to give a route as the query.

use std::ops::Bound;

use crate::Snapshot;

use super::query::bounds;
use super::{Bounds, Many, One, Subject, Subjects};
use crate::command::failure::{Failure, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Query (give one)")]
pub struct RouteQuery {
    /// A route through places, each LON,LAT, or X,Y, or a vertex's name; repeat it for each in turn
    #[arg(long, value_name = "PLACE", group = "subject", conflicts_with = "id", allow_hyphen_values = true)]
    via: Vec<String>,
    /// Take the query's own trajectory only from this time on
    #[arg(long, value_name = "T", allow_negative_numbers = true, help_heading = "Comparing")]
    query_from: Option<String>,
    /// Take the query's own trajectory only up to this time
    #[arg(long, value_name = "T", allow_negative_numbers = true, help_heading = "Comparing")]
    query_to: Option<String>,
    /// Both of those, under their name in Rust and Python
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], allow_negative_numbers = true, action = clap::ArgAction::Set)]
    #[arg(conflicts_with_all = ["query_from", "query_to"], hide_short_help = true, help_heading = "Comparing")]
    query_window: Vec<String>,
}

#[derive(clap::Args)]
pub struct ByRoute {
    /// Compare routes, whenever and at whatever pace they were taken
    #[arg(long, help_heading = "Comparing")]
    route: bool,
}

impl ByRoute {
    /// Whether that is asked for, or the query can only be a route.
    pub fn applies(&self, query: &RouteQuery) -> bool {
        self.route || query.is_via()
    }
}

impl RouteQuery {
    fn is_via(&self) -> bool {
        !self.via.is_empty()
    }

    /// The period to take of the queries.
    pub fn window(&self, subjects: &[Subject], snapshot: &Snapshot) -> Result<Bounds> {
        let window =
            bounds([("--query-from", &self.query_from), ("--query-to", &self.query_to)], &self.query_window, snapshot)?;
        match subjects.iter().find(|subject| !subject.is_timed()) {
            Some(subject) if window != (Bound::Unbounded, Bound::Unbounded) => {
                Err(Failure::usage(format_args!("the query {:?} has no times to take a period of", subject.id()))
                    .hint("--from and --to say in which period to look"))
            }
            _ => Ok(window),
        }
    }

    pub fn one(&self, others: &One, snapshot: &Snapshot, route: bool) -> Result<Subject> {
        self.via(snapshot)?.map_or_else(|| others.read(snapshot, route), Ok)
    }

    pub fn many(&self, others: &Many, snapshot: &Snapshot, route: bool) -> Result<Subjects> {
        self.via(snapshot)?.map_or_else(|| others.read(snapshot, route), |via| Ok(Subjects::Listed(vec![via])))
    }

    fn via(&self, snapshot: &Snapshot) -> Result<Option<Subject>> {
        let vertices =
            self.via.iter().map(|text| Subject::vertex_at("--via", text, snapshot)).collect::<Result<_>>()?;
        Ok(self.is_via().then_some(Subject::Via(vertices)))
    }
}
