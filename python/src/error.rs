//! The crate's errors as the package's exceptions.

use pyo3::prelude::*;
use trajdb::Error;

/// An exception of the class `name` in `trajdb._errors`.
pub fn exception(py: Python, name: &str, message: &str) -> PyErr {
    raise(py, name, message, None, None)
}

pub fn convert(py: Python, error: &Error) -> PyErr {
    let (row, column) = match error {
        Error::Input { line, column, .. } => (*line, column.as_deref()),
        _ => (None, None),
    };
    raise(py, class(error), &error.to_string(), row, column)
}

fn raise(py: Python, name: &str, message: &str, row: Option<u64>, column: Option<&str>) -> PyErr {
    let made = py.import("trajdb._errors").and_then(|errors| errors.call_method1("make", (name, message, row, column)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

fn class(error: &Error) -> &'static str {
    match error {
        Error::Io { .. } | Error::Poisoned { .. } | Error::Maintenance { .. } => "DiskError",
        Error::CommitUnknown { .. } => "CommitUnknownError",
        Error::NotAStore { .. } => "NotAStoreError",
        Error::AlreadyExists { .. } => "AlreadyExistsError",
        Error::Corrupt { .. } => "CorruptError",
        Error::Locked { .. } => "LockedError",
        Error::UnknownId { .. } => "UnknownIdError",
        Error::UnknownVertex { .. }
        | Error::EmptyVisit { .. }
        | Error::Overlap { .. }
        | Error::NoVisits { .. }
        | Error::InvalidWeight { .. }
        | Error::EmptyWindow { .. }
        | Error::NoRoute { .. }
        | Error::InvalidArgument { .. }
        | Error::Input { .. } => "InputError",
        _ => "Error",
    }
}
