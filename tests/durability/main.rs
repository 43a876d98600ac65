//! The store on a real file system: processes, damage, and its upkeep. Power cuts and failing
//! operations need a simulated disk, and are in `src/simulation`.

#![cfg(feature = "import")]
#![allow(clippy::unwrap_used, clippy::float_cmp)]

mod damage;
mod fixture;
mod forge;
mod forged;
mod hostile;
mod model;
mod processes;
mod released;
mod salvage;
mod script;
mod sharing;
mod specimens;
mod upkeep;

#[test]
fn random_operations_agree_with_the_model() {
    for seed in 0..40 {
        println!("seed {seed}");
        script::run(fixture::quick_folder().path(), &mut fastrand::Rng::with_seed(seed), 100).unwrap();
    }
}
