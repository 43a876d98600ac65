//! The arguments that several subcommands take.

mod among;
mod ids;
mod query;
mod store;
mod subjects;

pub use among::Among;
pub use ids::{IdList, find};
pub use query::{Ranking, Scale, Window, time};
pub use store::{Reading, Wait, Writing};
pub use subjects::{Many, One, Subject, Subjects};
