//! Grouped rows to trajectories: which vertex, for how long, and in which trip.

mod hold;
mod moves;
mod plan;
mod sequel;
mod snap;
mod survey;
mod tracer;
mod trips;

pub(super) use moves::learn_edges;
pub(super) use plan::Plan;
pub(super) use sequel::splice;
pub(super) use tracer::Tracer;
pub(super) use trips::Trip;
