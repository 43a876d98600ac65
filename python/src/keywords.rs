//! Keyword arguments that the package passes on as a dictionary.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::error::exception;

/// Gives `take` each keyword that is not `None`; it says whether it knows the name. Errors name the keyword.
pub fn for_each_keyword(
    keywords: &Bound<PyDict>,
    mut take: impl FnMut(&str, &Bound<PyAny>) -> PyResult<bool>,
) -> PyResult<()> {
    let py = keywords.py();
    keywords.iter().filter(|(_, value)| !value.is_none()).try_for_each(|(name, value)| {
        match take(name.extract()?, &value) {
            Ok(true) => Ok(()),
            Ok(false) => Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'"))),
            Err(error) if error.is_instance_of::<PyTypeError>(py) => {
                Err(PyTypeError::new_err(format!("argument '{name}': {}", error.value(py))))
            }
            Err(error) if error.is_instance_of::<PyOverflowError>(py) => {
                Err(exception(py, "InputError", &format!("{name} is {value}, which is out of range")))
            }
            Err(error) => Err(error),
        }
    })
}
