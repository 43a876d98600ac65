//! What the paper compares with: plain code on one thread, with everything in memory.
//!
//! [`Plain::exact`] is the fixed baseline for the ratios in the manual, so none of this is tuned.

mod exact;
mod gbase;
mod intervals;
mod shrunk;

pub use exact::{Answer, Distances, Plain};
pub use gbase::Gbase;
pub use shrunk::Shrunk;
