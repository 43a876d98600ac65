//! What the benchmarks share: seeded graphs and trajectories, clocks, and Markdown tables.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod clock;
pub mod network;
pub mod process;
pub mod table;
pub mod walks;

/// A benchmark only prints its errors.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
