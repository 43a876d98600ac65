//! An embedded, persistent database for trajectories on graphs and in open space. It finds, exactly,
//! [who travelled together](Snapshot::search), [who met](Snapshot::contacts), [who took a route](Snapshot::passes),
//! and [which routes there are](Snapshot::groups).
//!
//! A *trajectory* is an id and a list of *visits*: a vertex, and the ticks spent there. The
//! *similarity* of two, over a window of time, is the mean of `exp(-distance / scale)`, where the
//! distance is the shortest path between their vertices at each tick. It is 1 for two that are
//! always together, and 0 while either is absent.
//!
//! ```
//! use trajdb::{Graph, Query, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("city.trajdb");
//! let mut graph = Graph::new();
//! graph.add_edge("depot", "market", 400.0)?;
//! graph.add_edge("market", "harbour", 900.0)?;
//! let store = Store::builder().scale(500.0).create(path, &graph)?;
//!
//! let mut tx = store.begin_write()?;
//! tx.append("bus-7", [("depot", 0..60), ("market", 60..200)])?;
//! tx.append("bus-9", [("depot", 0..90), ("market", 90..200)])?;
//! tx.append("ferry", [("harbour", 0..200)])?;
//! tx.commit()?;
//!
//! let hits = store.snapshot()?.search(Query::like("bus-7").top(1))?;
//! assert_eq!(hits[0].id(), "bus-9");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! GPS fixes need no graph: see [`Position`].
//!
//! Start at [`Store`]. Write through a [`Transaction`], and read through a [`Snapshot`].
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `import` | the module `import`: GPS logs, event logs and graph files |
//! | `cli` (default) | the `trajdb` command, and `import` |

// Each module uses only those declared after it. The two hidden ones serve the binary and the Python package, and are
// no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
#[allow(missing_docs, clippy::missing_errors_doc, clippy::must_use_candidate, reason = "it is hidden")]
pub mod command;
#[cfg(feature = "cli")]
#[doc(hidden)]
#[allow(missing_docs, clippy::missing_errors_doc, reason = "it is hidden")]
pub mod page;

#[cfg(feature = "import")]
pub mod import;

mod salvage;

mod store;

mod snapshot;

mod graph_view;
mod trajectory;
mod visited;

mod persistence;
mod search;

mod layers;

mod segment;

mod graph;

mod format;

mod disk;
mod space;

mod kernel;
mod number_map;
#[cfg(feature = "cli")]
mod text;
mod trajectory_buf;
mod workers;

mod cancel;

mod error;

#[cfg(test)]
mod simulation;
// The simulation shares its model with tests that know the crate by name.
#[cfg(test)]
extern crate self as trajdb;

pub use cancel::CancelToken;
pub use error::{Error, Result};
pub use graph::{Distances, Graph};
pub use graph_view::{Edge, GraphView, Vertex};
pub use persistence::TimeKind;
pub use salvage::Loss;
pub use search::{Contact, Encounter, Group, Grouping, Hit, Hits, IdSet, Method, Pass, Query, RouteStep, Stats};
pub use snapshot::{Info, Snapshot};
pub use space::{Coordinates, Position};
pub use store::{Store, StoreBuilder, Transaction};
pub use trajectory::{Trajectory, Visit};

/// Runs the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
