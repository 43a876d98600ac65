//! What the paper proves of its similarity.

use trajdb::{Method, Query};

use crate::model::{Model, named, span, vertex_at};
use crate::world::World;

#[test]
fn similarity_is_symmetric() {
    for seed in 0..40 {
        let mut world = World::new(seed, 12);
        let (_folder, snapshot) = world.whole(&world.builder());
        for _ in 0..20 {
            let ((q, visits), (t, _)) = (world.pick(), world.pick());
            let window = world.window(&visits);
            let between = |a: &str, b: &str| snapshot.similarity(Query::like(a).window(window.clone()), b).unwrap();
            assert!((between(&q, &t) - between(&t, &q)).abs() < 1e-7);
        }
    }
}

#[test]
fn similarity_is_one_exactly_where_two_are_the_same() {
    let mut world = World::new(1, 1);
    world.model = Model::new(2, &[(0, 1, 1.0)]);
    for number in 0..32 {
        let visits = (0..5).map(|tick: i64| ((number >> tick) & 1, tick..tick + 1)).collect();
        world.model.trajectories.insert(number.to_string(), visits);
    }
    let (_folder, snapshot) = world.whole(&world.builder());
    for (q, ours) in &world.model.trajectories {
        for (t, theirs) in &world.model.trajectories {
            let same = (1..4).all(|tick| vertex_at(ours, tick) == vertex_at(theirs, tick));
            assert_eq!(snapshot.similarity(Query::like(q).window(1..4), t).unwrap() == 1.0, same);
        }
    }
}

#[test]
fn distance_obeys_the_triangle_inequality() {
    for seed in 0..40 {
        let mut world = World::new(seed, 12);
        let (_folder, snapshot) = world.whole(&world.builder());
        for _ in 0..30 {
            let ((q, visits), (r, _), (t, _)) = (world.pick(), world.pick(), world.pick());
            let distance =
                |a: &str, b: &str| 1.0 - snapshot.similarity(Query::like(a).window(span(&visits)), b).unwrap();
            assert!(distance(&q, &t) <= distance(&q, &r) + distance(&r, &t) + 1e-7);
        }
    }
}

#[test]
fn a_longer_window_dilutes_the_distance_in_proportion() {
    for seed in 0..40 {
        let mut world = World::new(seed, 12);
        let (_folder, snapshot) = world.whole(&world.builder());
        let ((q, visits), (t, _)) = (world.pick(), world.pick());
        let own = span(&visits);
        let longer = own.start.saturating_sub(17)..own.end.saturating_add(30);
        let ratio = own.end.abs_diff(own.start) as f64 / longer.end.abs_diff(longer.start) as f64;
        let distance = |query: Query| 1.0 - snapshot.similarity(query, &t).unwrap();
        assert!(
            (distance(Query::like(&q).window(longer)) - (1.0 - ratio + ratio * distance(Query::like(&q)))).abs() < 1e-8
        );
    }
}

#[test]
fn the_far_end_of_a_four_vertex_chain_is_found() {
    let mut world = World::new(0, 1);
    world.model = Model::new(4, &[(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0)]);
    world.model.trajectories.insert("T".into(), vec![(0, 0..1)]);
    let (_folder, snapshot) = world.whole(&trajdb::Store::builder());
    for method in [Method::Auto, Method::Scan] {
        let hits = snapshot.search(Query::visits(named(&[(3, 0..1)])).method(method)).unwrap();
        assert_eq!(hits[0].id(), "T");
        assert!((hits[0].similarity() - (-3.0_f64).exp()).abs() < 1e-12);
    }
}

#[test]
fn visits_that_do_not_overlap_lose_no_later_overlap() {
    let mut world = World::new(0, 1);
    world.model = Model::new(2, &[]);
    world.model.trajectories.insert("T".into(), vec![(1, 0..2), (0, 2..10)]);
    let (_folder, snapshot) = world.whole(&world.builder());
    assert_eq!(snapshot.similarity(Query::visits(named(&[(0, 5..10)])), "T").unwrap(), 1.0);
}
