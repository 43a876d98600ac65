//! The default search's bounds, where they are closest: asked for exactly its own similarity, no trajectory is lost.

use fastrand::Rng;
use trajdb::{Graph, Method, Query, Snapshot};

use crate::model::{Model, Visits, name, span};
use crate::world::World;

/// Some 40,000 visits in a town of 12 by 12 crossings, with a long road out of it and an island. Most trajectories stay
/// near their home. Some stand for long, hurry, jump, pause, begin late or end early.
fn town(seed: u64) -> World {
    const SIDE: usize = 12;
    let (mut rng, count) = (Rng::with_seed(seed), SIDE * SIDE + 4);
    let mut edges = vec![(0, count - 4, 30.0), (count - 4, count - 3, 500.0), (count - 2, count - 1, 1.0)];
    for vertex in 1..SIDE * SIDE {
        let others = [(vertex % SIDE > 0).then(|| vertex - 1), vertex.checked_sub(SIDE)];
        edges.extend(others.into_iter().flatten().map(|other| (vertex, other, 1.0 + rng.f64() / 20.0)));
    }
    let (mut model, stretch) = (Model::new(count, &edges), [1, 3, 1_000_003][seed as usize % 3]);
    for number in 0..200 {
        let (home, reach) = ([rng.usize(..SIDE), rng.usize(..SIDE)], rng.usize(1..4));
        let (longest, odd) = ([3000, 200, 200, 200, 200, 200, 200, 30][rng.usize(..8)], rng.u8(..4) == 0);
        let (mut visits, mut start) = (Visits::new(), if odd { rng.i64(0..5000) } else { 0 });
        let last = if odd { rng.i64(6000..12_000) } else { 12_000 } * stretch;
        while start < last {
            let [x, y] = home.map(|home| (home + rng.usize(..=reach)).min(SIDE - 1));
            let vertex = if odd && rng.u8(..100) == 0 { count - rng.usize(1..=4) } else { y * SIDE + x };
            let end = start + rng.i64(1..longest * stretch);
            if visits.is_empty() || !odd || rng.u8(..20) > 0 {
                visits.push((vertex, start..end));
            }
            start = end;
        }
        model.trajectories.insert(format!("t{number}"), visits);
    }
    World { rng, model, scale: 1.0 }
}

/// Returns the entries that were read, and the trajectories that were scored, for each search for the best one.
fn check_bounds(world: &mut World, snapshot: &Snapshot, scale: f64) -> [u64; 2] {
    const QUERIES: u64 = 6;
    let mut work = [0; 2];
    for _ in 0..QUERIES {
        let (id, visits) = world.pick();
        let query = Query::visits(world.model.named(&visits)).window(world.window(&visits)).scale(scale);
        let all = snapshot.search(query.clone().top(usize::MAX).method(Method::Scan)).unwrap();
        for (rank, hit) in all.iter().enumerate().take(24) {
            let found = snapshot.search(query.clone().top(rank + 1).min_similarity(hit.similarity())).unwrap();
            assert_eq!(*found, all[..=rank], "{id} at scale {scale}");
        }
        let stats = snapshot.search(Query::like(id).scale(scale).top(1)).unwrap().stats();
        work = [work[0] + stats.index_entries, work[1] + stats.candidates];
    }
    work.map(|work| work / QUERIES)
}

#[test]
fn times_that_are_rounded_outwards_lose_nobody() {
    for seed in 0..6 {
        let mut world = town(seed);
        let (_folder, snapshot) = world.whole(&world.builder());
        for scale in [0.3, 2.0, 7.0] {
            let [entries, scored] = check_bounds(&mut world, &snapshot, scale);
            assert!(entries > 0 && scored < 100, "seed {seed}, scale {scale}: {scored} are scored");
        }
    }
}

#[test]
fn at_a_wide_scale_means_rule_out_most_and_lose_nobody() {
    for seed in 0..6 {
        let mut world = town(seed);
        let (_folder, snapshot) = world.whole(&world.builder());
        let visits = snapshot.info().unwrap().visits;
        for scale in [12.0, 1e6] {
            check_bounds(&mut world, &snapshot, scale);
        }
        for scale in [60.0, 200.0] {
            let [entries, scored] = check_bounds(&mut world, &snapshot, scale);
            assert!(entries < visits / 6 && scored < 50, "seed {seed}, scale {scale}: {entries} read, {scored} scored");
        }
    }
}

#[test]
fn means_survive_appends_a_dropped_past_and_a_shortcut() {
    for seed in 0..3 {
        let mut world = town(seed);
        let (folder, _) = world.whole(&world.builder());
        let store = world.builder().open(folder.path()).unwrap();
        let end = world.model.trajectories.values().map(|visits| span(visits).end).max().unwrap();
        let mut shortcut = Graph::new();
        shortcut.add_edge(&name(1), &name(143), 0.0).unwrap();
        for change in 0..3 {
            let mut tx = store.begin_write().unwrap();
            match change {
                0 => tx.extend("t1", [(name(5), end..end + 50)]).unwrap(),
                1 => tx.drop_before(end / 20),
                _ => tx.grow(&shortcut).unwrap(),
            }
            tx.commit().unwrap();
            store.verify().unwrap();
            check_bounds(&mut world, &store.snapshot().unwrap(), 40.0);
        }
    }
}
