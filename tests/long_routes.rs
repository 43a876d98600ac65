//! Long routes take memory by their lengths, and not by the product of those.
//!
//! The allocator counts for the whole process, so this is the only test in it.

#![allow(clippy::unwrap_used)]

use peak_alloc::PeakAlloc;
use trajdb::{Coordinates, Position, Query, Store};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const FIXES: i32 = 100_000;

#[test]
fn a_day_at_one_fix_a_second_is_searched_and_explained_in_little_memory() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().scale(100.0).create_in_open_space(folder.path(), Coordinates::Planar).unwrap();
    let mut tx = store.begin_write().unwrap();
    for (id, north) in [("monday", 0.0), ("tuesday", 0.1)] {
        let ride = (0..FIXES).map(|second| Position::new(5.0 * f64::from(second), north));
        tx.append(id, ride.zip((0..).map(|second| second..second + 1))).unwrap();
    }
    tx.commit().unwrap();
    let (snapshot, query) = (store.snapshot().unwrap(), Query::like("monday").route(true).min_similarity(0.995));

    HEAP.reset_peak_usage();
    let near = (-0.001_f64).exp();
    assert!((snapshot.search(query.clone()).unwrap()[0].similarity() - near / (2.0 - near)).abs() < 1e-6);
    assert_eq!(snapshot.explain_route(query, "tuesday").unwrap().len(), FIXES as usize);
    assert!(HEAP.peak_usage() < 1000 * FIXES as usize, "it takes {}", HEAP.peak_usage());
}
