//! The arguments that several subcommands take.

mod among;
mod columns;
mod contact;
mod ids;
mod query;
mod route;
mod store;
mod subjects;

pub use among::{Among, Filter, IdFilters, Patterns};
pub use columns::Columns;
pub(super) use columns::given;
pub use contact::{ContactFlags, default_distance};
pub use ids::{IdList, find};
pub use query::{Bounds, Ranking, Scale, Window, time};
pub use route::{ByRoute, RouteQuery};
pub use store::{Reading, Wait, Writing};
pub use subjects::{Many, One, Subject, Subjects};
