//! `trajdb._native`: the crate's calls with plain arguments. The package around it adapts users' objects
//! to them, and holds the documentation.

// Each module uses only those declared after it.
mod store;

mod snapshot;

mod import;
mod query;

mod shapes;

mod input;
mod keywords;
mod output;

mod runner;

mod progress;

mod error;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::import::{Graph, import_into};
    #[pymodule_export]
    use crate::query::position_name;
    #[pymodule_export]
    use crate::snapshot::Snapshot;
    #[pymodule_export]
    use crate::store::{Store, Transaction, salvage};

    /// Runs the command `trajdb` with these words, and returns its exit code.
    #[pyo3::pyfunction]
    fn run_command(py: pyo3::Python, words: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| trajdb::command::run(words))
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
