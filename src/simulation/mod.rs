//! The store on a simulated disk, whose power can be cut and whose operations can fail.

mod disk;
mod faults;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../../tests/durability/model.rs"]
mod model;
mod power_loss;
mod quirks;
mod run;
mod volume;

/// Whether the store has kept its promises, and if not, how.
type Verdict<T = ()> = Result<T, Box<dyn std::error::Error>>;
