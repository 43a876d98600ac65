//! Opening and searching leave the data where it is: in the mapped files.
//!
//! The allocator counts for the whole process, so this is the only test in it.

#![allow(clippy::unwrap_used)]

use std::path::Path;

use peak_alloc::PeakAlloc;
use trajdb::{Graph, Method, Query, Store};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const TRAJECTORIES: i64 = 200;

/// The most that the heap grows by during `work`.
fn peak(work: impl FnOnce()) -> usize {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    work();
    HEAP.peak_usage() - before
}

/// Walks around a ring, all during the same time, with this many visits each; and a query of few.
fn make(path: &Path, vertices: usize, visits: i64) {
    let names: Vec<String> = (0..vertices).map(|vertex| vertex.to_string()).collect();
    let mut graph = Graph::new();
    for (vertex, name) in names.iter().enumerate() {
        graph.add_edge(name, &names[(vertex + 1) % vertices], 1.0).unwrap();
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut walk = |visits: i64| {
        let (mut vertex, stay) = (rng.usize(..vertices), 100_000 / visits);
        let step = |step: i64| {
            vertex = (vertex + if rng.bool() { 1 } else { vertices - 1 }) % vertices;
            (&names[vertex], step * stay..(step + 1) * stay)
        };
        (0..visits).map(step).collect::<Vec<_>>()
    };
    let fill = |tx: &mut trajdb::Transaction| {
        tx.append("query", walk(50))?;
        (0..TRAJECTORIES).try_for_each(|id| tx.append(&id.to_string(), walk(visits)))
    };
    Store::builder().scale(20.0).threads(1).create_with(path, &graph, fill).unwrap();
}

/// The heap for opening; for reading every visit; and for a search by each method.
fn heap_use(vertices: usize, visits: i64) -> (usize, usize, [usize; 4], usize) {
    let folder = tempfile::tempdir().unwrap();
    make(folder.path(), vertices, visits);
    let open = || Store::builder().threads(1).open(folder.path()).unwrap().snapshot().unwrap();
    let opening = peak(|| drop(open()));

    let snapshot = open();
    let reading = peak(|| {
        let counts = snapshot.trajectories().map(|trajectory| trajectory.unwrap().visits().count());
        assert_eq!(counts.sum::<usize>(), (50 + TRAJECTORIES * visits) as usize);
    });
    let searching = [Method::Auto, Method::Scan, Method::Pivot, Method::Tree].map(|method| {
        peak(|| {
            let hits = snapshot.search(Query::like("query").top(3).method(method).radius(1.0)).unwrap();
            assert_eq!((hits.len(), hits.stats().index_entries > 0), (3, method == Method::Auto));
        })
    });
    let info = snapshot.info().unwrap();
    (opening, reading, searching, (info.segment_bytes + info.graph_bytes) as usize)
}

#[test]
fn the_heap_holds_no_copy_of_the_data() {
    let (small_opening, ..) = heap_use(100, 1000);
    let (opening, reading, [auto, others @ ..], on_disk) = heap_use(1000, 10_000);
    assert!(on_disk > 20 << 20);

    assert!(opening <= small_opening + 64 && opening < 48 << 10, "opening takes {opening}, not {small_opening}");
    // One trajectory alone has 80,000 bytes.
    assert!(reading < 4 << 10, "reading takes {reading}");
    assert!(others.iter().all(|&bytes| bytes < 12 << 10), "the other methods take {others:?}");
    // A band's tallies, half a megabyte; and a distance for each list, but nothing for its entries.
    assert!(auto < on_disk / 12, "the default search takes {auto}");
}
