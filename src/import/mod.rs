//! From GPS logs, event logs and graph files to a store.
//!
//! An [`Import`] takes files or a [`Table`], finds the columns, gives each row a vertex,
//! and stores all in one transaction. [`Options`] settle whatever the input leaves open. The rules
//! are in `docs/importing.md` and `docs/input.md`.
//!
//! ```
//! use trajdb::import::{Import, Options};
//! use trajdb::{Query, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (log, path) = (folder.path().join("buses.csv"), folder.path().join("buses.trajdb"));
//! std::fs::write(&log, "\
//!     bus,time,lat,lon
//!     7,2024-05-01 08:00,50.7320,7.0968
//!     7,2024-05-01 08:05,50.7374,7.0982
//!     9,2024-05-01 08:01,50.7320,7.0968
//!     9,2024-05-01 08:06,50.7374,7.0982")?;
//!
//! let summary = Import::files([log]).options(Options::new().timezone("+02:00")).into_store(&path)?;
//! assert_eq!((summary.rows_kept(), summary.trajectories()), (4, 2));
//!
//! let hits = Store::open(&path)?.snapshot()?.search(Query::like("7"))?;
//! assert_eq!(hits[0].id(), "9");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The whole of an import, and of reading a query.
mod job;
mod query;

// A row passes through these once, in this order. It enters them as `Cell`s, a `Row`, a `Group` and a
// `RawVisit`, and leaves as part of a `Trip`.
mod read;

mod columns;

mod group;

mod locate;

mod visits;

// What the stages share.
mod graphs;
mod options;
mod report;

pub use columns::time::{format_time, parse_duration};
pub use graphs::{graph_from_tables, read_graph};
pub use job::Import;
pub use options::{Align, AmbiguousTime, DateOrder, DecimalMark, Options, Profile, Split, TimeUnit, settings};
pub use query::{QueryTrajectory, parse_place, parse_time};
pub use read::{Cell, Table};
pub use report::{Matching, Progress, Stage, Summary};
