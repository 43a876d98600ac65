//! The importer, through its public API and its command.

#![cfg(feature = "import")]
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[cfg(feature = "cli")]
mod command;
mod containers;
mod counts;
mod declared;
mod desk;
mod devices;
mod feeds;
mod formats;
mod gps;
mod graphs;
mod guesses;
mod late;
mod library;
mod limits;
mod matching;
mod open_space;
mod osm;
mod paths;
mod released;
mod rows;
mod samples;
mod spellings;
mod times;
mod town;
