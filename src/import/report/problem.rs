//! What is wrong with an input, gathering its place on the way up to the caller.

use std::io;
use std::path::Path;

use crate::error::Error;

/// An [`Error::Input`] in the making. Boxed, because the readers return one from every cell.
#[derive(Debug)]
pub(in crate::import) struct Problem(Box<Facts>);

#[derive(Debug, Default)]
struct Facts {
    cause: String,
    hint: Option<String>,
    column: Option<String>,
    line: Option<u64>,
    beyond_row: bool,
    not_data: bool,
}

impl Problem {
    #[cold]
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Facts { cause: cause.into(), ..Facts::default() }))
    }

    /// Adds the cure, unless one is known already.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint.get_or_insert_with(|| hint.into());
        self
    }

    /// Puts what the problem is about before its cause.
    pub fn about(mut self, subject: &str) -> Self {
        self.0.cause = format!("{subject}: {}", self.0.cause);
        self
    }

    pub fn without_hint(mut self) -> Self {
        self.0.hint = None;
        self
    }

    pub fn column(mut self, name: &str) -> Self {
        self.0.column = Some(name.to_owned());
        self
    }

    pub fn line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Marks a problem that skipping the row would only hide, such as an ambiguous date.
    pub fn beyond_row(mut self) -> Self {
        self.0.beyond_row = true;
        self
    }

    pub fn is_beyond_row(&self) -> bool {
        self.0.beyond_row
    }

    /// Marks a problem that shows a file to hold no rows at all, so that a folder's import can pass over it.
    pub fn not_data(mut self) -> Self {
        self.0.not_data = true;
        self.beyond_row()
    }

    pub fn is_not_data(&self) -> bool {
        self.0.not_data
    }

    pub fn in_file(self, file: &Path) -> Error {
        self.into_error(Some(file))
    }

    fn into_error(self, file: Option<&Path>) -> Error {
        let Facts { cause, hint, column, line, .. } = *self.0;
        Error::Input {
            file: file.map(Into::into),
            line,
            column: column.map(Into::into),
            cause: cause.into(),
            hint: hint.map(Into::into),
        }
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        problem.into_error(None)
    }
}

impl From<io::Error> for Problem {
    fn from(cause: io::Error) -> Self {
        Self::new(format!("cannot read on: {cause}"))
    }
}

/// A value in quotes, short enough for a message.
pub(in crate::import) fn quoted(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &value[..cut]),
        None => format!("{value:?}"),
    }
}
