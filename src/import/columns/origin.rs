//! Where rows come from.

use std::path::PathBuf;

use crate::error::Error;
use crate::import::report::Problem;

#[derive(Clone)]
pub(in crate::import) struct Origin {
    /// `None` for a table in memory, whose rows are numbered as lines.
    pub path: Option<PathBuf>,
    /// The id of rows that have none.
    pub id: String,
}

impl Origin {
    pub fn error(&self, problem: Problem) -> Error {
        match &self.path {
            Some(path) => problem.in_file(path),
            None => problem.into(),
        }
    }

    /// The id of a file's track, counted from 1: the file's own for the first.
    pub fn numbered_id(&self, number: u64) -> String {
        if number == 1 { self.id.clone() } else { format!("{}#{number}", self.id) }
    }

    pub fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| self.id.clone(), |path| path.display().to_string())
    }
}
