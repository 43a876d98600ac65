//! The store's folder: its commit log, what follows from it, and how a writer changes it.
//!
//! `docs/durability.md` gives the argument for each sync.

mod checkpoint;
mod commit;
mod create;
mod files;
mod lock;
mod log;
mod manifest;
mod merging;
mod remains;
mod state;
mod writer;

pub use manifest::TimeKind;

pub(crate) use commit::Commit;
pub(crate) use create::NewStore;
pub(crate) use lock::lock;
pub(crate) use manifest::{RESOLUTION, Settings, resolution};
pub(crate) use merging::{Merged, Merger};
pub(crate) use remains::{Hole, Remains};
pub(crate) use state::{Contents, State};
pub(crate) use writer::{TrajectoryEnd, Tuning, Writer};
