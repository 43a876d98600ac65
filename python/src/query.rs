//! Keyword arguments as queries.

use std::ops::{Bound, Range};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use trajdb::command::Patterns;
use trajdb::{Grouping, IdSet, Method, Position, Query};

use crate::error::exception;
use crate::keywords::for_each_keyword;

/// Each is a vertex, a start and an end.
pub type Visits = Vec<(String, i64, i64)>;

/// A query's name in the results, and its trajectory.
pub type Subject = (String, Given);

#[derive(FromPyObject, IntoPyObject)]
pub enum Given {
    Stored(String),
    Visits(Visits),
    /// One who stays at a vertex.
    Place((String,)),
}

pub type Window = (Option<i64>, Option<i64>);

pub fn bounds((start, end): Window) -> (Bound<i64>, Bound<i64>) {
    (start.map_or(Bound::Unbounded, Bound::Included), end.map_or(Bound::Unbounded, Bound::Excluded))
}

/// Visits as the crate takes them.
pub fn ranges(visits: &Visits) -> impl Iterator<Item = (&str, Range<i64>)> {
    visits.iter().map(|(vertex, start, end)| (vertex.as_str(), *start..*end))
}

/// The name that stands for a position in open space.
#[pyfunction]
pub fn position_name(x: f64, y: f64) -> String {
    Position::new(x, y).to_string()
}

/// What the caller has set. The rest keeps the crate's defaults.
#[derive(Default)]
pub struct Settings {
    pub k: Option<usize>,
    window: Window,
    query_window: Window,
    pub route: bool,
    scale: Option<f64>,
    ties: Option<bool>,
    min_similarity: Option<f64>,
    include_self: Option<bool>,
    method: Option<Method>,
    radius: Option<f64>,
    upper_bounding: Option<bool>,
    only_ids: Option<IdSet>,
    patterns: Option<Patterns>,
}

impl Settings {
    pub fn new(keywords: &pyo3::Bound<PyDict>) -> PyResult<Self> {
        let (mut settings, mut only, mut exclude) = (Self::default(), Vec::new(), Vec::new());
        for_each_keyword(keywords, |name, value| {
            match name {
                "k" => settings.k = value.extract()?,
                "window" => settings.window = value.extract()?,
                "query_window" => settings.query_window = value.extract()?,
                "route" => settings.route = value.extract()?,
                "scale" => settings.scale = value.extract()?,
                "ties" => settings.ties = value.extract()?,
                "min_similarity" => settings.min_similarity = value.extract()?,
                "include_self" => settings.include_self = value.extract()?,
                "method" => settings.method = Some(method(value.py(), value.extract()?)?),
                "radius" => settings.radius = value.extract()?,
                "only_ids" => settings.only_ids = Some(value.extract::<Vec<String>>()?.into()),
                "only" => only = value.extract()?,
                "exclude" => exclude = value.extract()?,
                "upper_bounding" => settings.upper_bounding = value.extract()?,
                _ => return Ok(false),
            }
            Ok(true)
        })?;
        settings.patterns = (only.len() + exclude.len() > 0).then(|| Patterns::new(&only, &exclude));
        Ok(settings)
    }

    pub fn query(&self, (_, given): &Subject) -> Query<'_> {
        let query = match given {
            Given::Stored(id) => Query::like(id),
            Given::Visits(visits) => Query::visits(ranges(visits)),
            Given::Place((vertex,)) => Query::at(vertex),
        };
        let query = query.window(bounds(self.window)).query_window(bounds(self.query_window)).route(self.route);
        let query = self.k.into_iter().fold(query, Query::top);
        let query = self.scale.into_iter().fold(query, Query::scale);
        let query = self.ties.into_iter().fold(query, Query::ties);
        let query = self.min_similarity.into_iter().fold(query, Query::min_similarity);
        let query = self.include_self.into_iter().fold(query, Query::include_self);
        let query = self.method.into_iter().fold(query, Query::method);
        let query = self.radius.into_iter().fold(query, Query::radius);
        let query = self.upper_bounding.into_iter().fold(query, Query::upper_bounding);
        let query = self.patterns.iter().fold(query, |query, patterns| query.filter(|id| patterns.keeps(id)));
        self.only_ids.iter().fold(query, Query::only_ids)
    }

    pub fn grouping(&self) -> Grouping<'_> {
        let grouping = self.scale.into_iter().fold(Grouping::new().window(bounds(self.window)), Grouping::scale);
        let grouping = self.min_similarity.into_iter().fold(grouping, Grouping::min_similarity);
        let grouping = self.patterns.iter().fold(grouping, |all, patterns| all.filter(|id| patterns.keeps(id)));
        self.only_ids.iter().fold(self.method.into_iter().fold(grouping, Grouping::method), Grouping::only_ids)
    }

    /// The answer about one of `count` queries. As in the command, one of several is passed over if it lies
    /// wholly outside a window whose open side would be its own, or has no route.
    pub fn answer<T>(&self, count: usize, outcome: trajdb::Result<T>) -> trajdb::Result<Option<T>> {
        let is_open = self.window.0.is_none() || self.window.1.is_none();
        match outcome {
            Err(trajdb::Error::EmptyWindow { .. }) if count > 1 && is_open && !self.route => Ok(None),
            Err(trajdb::Error::NoRoute { .. }) if count > 1 => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

fn method(py: Python, word: &str) -> PyResult<Method> {
    match word {
        "auto" => Ok(Method::Auto),
        "scan" => Ok(Method::Scan),
        "pivot" => Ok(Method::Pivot),
        "tree" => Ok(Method::Tree),
        _ => Err(exception(py, "InputError", &format!("method is {word:?}, but must be auto, scan, pivot or tree"))),
    }
}
