//! From GPS logs, event logs and graph files to a store.
//!
//! An [`Import`] takes files or a [`Table`], finds the columns, makes a graph if it is given none,
//! and stores all in one transaction. [`Options`] settle whatever the input leaves open. The rules
//! are in `docs/importing.md`.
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

// Each module uses only those declared after it.
mod job;

mod query;
mod summary;
mod write;

mod read;
mod tracks;

mod rows;

mod network;
mod settings;

mod groups;
mod header;
mod lookalikes;
mod options;
mod tally;
mod time;

mod vocabulary;

mod text;

mod choices;
mod geo;
mod names;
mod problem;
mod progress;
mod table;

pub use choices::{Align, AmbiguousTime, DateOrder, DecimalMark, Split, TimeUnit};
pub use job::Import;
pub use network::{graph_from_tables, read_graph};
pub use options::Options;
pub use progress::{Progress, Stage};
pub use query::{QueryTrajectory, parse_time};
pub use summary::Summary;
pub use table::{Cell, Table};
pub use time::{format_time, parse_duration};
