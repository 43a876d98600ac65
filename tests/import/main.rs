//! The importer, through its public API and its command.

#![cfg(feature = "import")]
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[cfg(feature = "cli")]
mod command;
mod desk;
mod feeds;
mod formats;
mod gps;
mod graphs;
mod late;
mod library;
mod limits;
mod open_space;
mod released;
mod rows;
mod spellings;
mod times;
