//! The `trajdb` command, run as a user runs it.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod demo;
mod encounters;
mod export;
mod failures;
mod maintenance;
mod open_space;
mod pictures;
mod released;
mod roads;
mod routes;
mod search;
mod shell;
mod trips;
