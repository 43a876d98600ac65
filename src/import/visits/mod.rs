//! Vertices to visits: for how long each row holds, in which trip, and after what is stored already.

mod builder;
mod continuation;
mod hold;
mod make;
mod moves;
mod paths;
mod plan;
mod recent;
mod stray;
mod trips;
mod untimed;
mod waiting;
mod write;

pub(super) use builder::VisitBuilder;
pub(super) use moves::learn_edges;
pub(super) use plan::Plan;
pub(super) use trips::Trip;
pub(super) use untimed::untimed_trips;
pub(super) use write::{Trips, set_properties};
