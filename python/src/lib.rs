//! `trajdb._native`: the crate's calls with plain arguments. The package around it adapts users' objects
//! to them, and holds the documentation.

// Each module uses only those declared after it.
mod store;

mod snapshot;

mod import;
mod query;

mod input;
mod keywords;
mod output;

mod runner;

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

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
