//! The shapes that a long-running store takes: wide feeds, ids that return, and a few ids among many.

use std::ops::Range;

use fastrand::Rng;
use trajdb::{IdSet, Method, Query, Snapshot, Store};

use crate::model::Model;
use crate::world::World;

fn path(vertices: usize) -> Model {
    Model::new(vertices, &(1..vertices).map(|vertex| (vertex - 1, vertex, 1.0)).collect::<Vec<_>>())
}

/// Returns how many the default search has scored.
fn assert_equals_scan(snapshot: &Snapshot, query: &Query) -> u64 {
    let hits = snapshot.search(query.clone()).unwrap();
    assert_eq!(*hits, *snapshot.search(query.clone().method(Method::Scan)).unwrap(), "{query:?}");
    hits.stats().candidates
}

/// Commits a visit for most vehicles in each of five rounds, and deletes or replaces a few.
fn feed(store: &Store, name: impl Fn(usize) -> String, rng: &mut Rng) {
    let mut places: Vec<usize> = (0..8000).map(|_| rng.usize(..2000)).collect();
    for round in 0..5 {
        let mut tx = store.begin_write().unwrap();
        for (number, place) in places.iter_mut().enumerate() {
            *place = (*place + rng.usize(..5)).saturating_sub(2).min(1999);
            let (id, visit) = (number.to_string(), [(name(*place), 60 * round + rng.i64(0..2)..60 * round + 60)]);
            match rng.u8(..50) {
                0 if number >= 20 => tx.replace(&id, visit),
                1 if number >= 20 && tx.end_of(&id).unwrap().is_some() => tx.delete(&id),
                2 if number >= 20 => Ok(()),
                _ => tx.append(&id, visit),
            }
            .unwrap();
        }
        tx.commit().unwrap();
    }
}

#[test]
fn the_last_minutes_of_a_wide_feed_are_searched_exactly() {
    let (model, mut rng) = (path(2000), Rng::with_seed(0));
    for kind in ["dense", "labels", "straight"] {
        let folder = tempfile::tempdir().unwrap();
        let builder =
            Store::builder().merge_factor(None).log_size(1024).dense_limit(if kind == "dense" { 2000 } else { 0 });
        let store = if kind == "straight" {
            builder.create_in_open_space(folder.path(), trajdb::Coordinates::Planar)
        } else {
            builder.create(folder.path(), &model.graph)
        }
        .unwrap();
        feed(
            &store,
            |place| if kind == "straight" { format!("{place}.0/0.0") } else { model.names[place].clone() },
            &mut rng,
        );
        let snapshot = store.snapshot().unwrap();
        for (id, scale) in (0..20).zip([0.3, 2.0, 10.0, 500.0].into_iter().cycle()) {
            let query =
                Query::like(id.to_string()).window(rng.i64(0..150)..).scale(scale).top([1, 10, 200][id % 3]).ties(true);
            assert_equals_scan(&snapshot, &query);
            assert_equals_scan(&snapshot, &query.filter(|id| id.ends_with('7')));
        }
    }
}

#[test]
fn ids_that_come_back_much_later_are_found_and_slow_nobody_down() {
    let (mut world, trip) = (World::new(0, 1), |start: i64| -> Range<i64> { start..start + 20 });
    world.model = path(50);
    for number in 0..20_000 {
        let mut visits = vec![(world.rng.usize(..50), trip(number))];
        if number % 500 == 0 && number < 9000 {
            visits.extend([(7, trip(number + 5000)), (8, trip(19_990))]);
        }
        world.model.trajectories.insert(number.to_string(), visits);
    }
    let (_whole_folder, whole) = world.whole(&world.builder().scale(9.0));
    let (_folder, store) = world.in_pieces(world.builder().scale(9.0));
    store.verify().unwrap();
    for snapshot in [&whole, &store.snapshot().unwrap()] {
        for id in ["0", "500", "5003", "12345", "19995"] {
            assert_equals_scan(snapshot, &Query::like(id).top(30));
        }
    }
    // Those who are away meanwhile are not even candidates.
    assert_eq!(assert_equals_scan(&whole, &Query::like("12345").top(1000)), 38);
}

#[test]
fn a_search_among_some_ids_scores_no_other() {
    for seed in 0..12 {
        let mut world = World::new(seed, 400);
        let (_folder, store) = world.in_pieces(world.builder());
        let (snapshot, count) = (store.snapshot().unwrap(), [3, 40, 300][seed as usize % 3]);
        let ids: IdSet = (0..count).map(|_| world.pick().0).chain(["absent".to_owned()]).collect();
        let query = Query::like(world.pick().0).radius(1.0);
        let filtered = || query.clone().filter(|id| ids.contains(id));
        for method in [Method::Auto, Method::Scan, Method::Pivot, Method::Tree] {
            let hits = snapshot.search(query.clone().only_ids(&ids).method(method)).unwrap();
            assert_eq!(*hits, *snapshot.search(filtered()).unwrap());
            assert!(hits.stats().candidates <= count || ![Method::Auto, Method::Scan].contains(&method));
        }
        assert_eq!(
            snapshot.contacts(query.clone().only_ids(&ids), 2.0, 0).unwrap(),
            snapshot.contacts(filtered(), 2.0, 0).unwrap()
        );
    }
}
