//! The arguments that several subcommands take.

mod among;
mod ids;
mod query;
mod route;
mod store;
mod subjects;

pub use among::{Among, Filter, IdFilters};
pub use ids::{IdList, find};
pub use query::{Bounds, Ranking, Scale, Window, time};
pub use route::RouteQuery;
pub use store::{Reading, Wait, Writing};
pub use subjects::{Many, One, Subject, Subjects};
