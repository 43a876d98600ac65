//! The engine, held to a model that follows the definitions tick by tick.

#![allow(clippy::unwrap_used, clippy::float_cmp)]

mod bad_input;
mod bounds;
mod encounters;
mod exact;
mod feeds;
mod filters;
mod insert;
mod large_graphs;
mod lemmas;
mod model;
mod open_space;
mod route_groups;
mod route_model;
mod routes;
mod world;
