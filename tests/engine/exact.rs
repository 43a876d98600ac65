//! The exact methods against the formula, and against each other.

use trajdb::{Hit, Method, Query, Snapshot};

use crate::model::{Model, name, named, span};
use crate::world::{World, clipped};

/// Holds random queries to the formula on the first snapshot, and to the very same bits on all.
/// Returns for how many the index spared some scoring.
fn check_queries(world: &mut World, snapshots: &[Snapshot], count: usize) -> usize {
    let mut spared = 0;
    for _ in 0..count {
        let (id, visits) = world.pick();
        let (window, k) = (world.window(&visits), [1, 1, 3, 10, 1000][world.rng.usize(..5)]);
        let (by_id, odd_only) = (world.rng.bool(), world.rng.u8(..4) == 0);
        let scale = if world.rng.bool() { world.scale } else { world.scale * 2.5 };
        let keep = |other: &str| !odd_only || other.ends_with(['1', '3']);
        let query = if by_id { Query::like(&id) } else { Query::visits(world.model.named(&visits)) };
        let query = query.window(window.clone()).top(k).scale(scale).filter(keep);

        let hits = snapshots[0].search(query.clone()).unwrap();
        world.model.assert_exact(&hits, &visits, &window, scale, k, |other| keep(other) && !(by_id && other == id));
        let stats = hits.stats();
        spared += usize::from(stats.index_entries > 0 && stats.candidates < world.model.trajectories.len() as u64 / 4);
        for snapshot in snapshots {
            for variant in [
                query.clone(),
                query.clone().method(Method::Scan),
                query.clone().method(Method::Scan).upper_bounding(false),
            ] {
                assert_eq!(*snapshot.search(variant).unwrap(), *hits, "{query:?}");
            }
            for hit in hits.iter().take(2) {
                assert_eq!(snapshot.similarity(query.clone(), hit.id()).unwrap(), hit.similarity());
            }
        }
    }
    spared
}

fn check_world(seed: u64, size: usize, dense_limit: usize) -> usize {
    println!("seed {seed}");
    check_stores(World::new(seed, size), dense_limit)
}

fn check_stores(mut world: World, dense_limit: usize) -> usize {
    let builder = world.builder().dense_limit(dense_limit);
    let (_whole_folder, whole) = world.whole(&builder.clone().threads(1));
    let (_folder, store) = world.in_pieces(builder.threads(3));
    store.verify().unwrap();
    check_queries(&mut world, &[whole, store.snapshot().unwrap()], 8)
}

#[test]
fn small_stores_follow_the_formula_however_they_are_cut() {
    for seed in 0..150 {
        check_world(seed, 12, 8192);
    }
}

#[test]
fn the_index_rules_out_most_and_loses_none() {
    let spared: usize = (0..40).map(|seed| check_world(seed, 400, 8192)).sum();
    assert!(spared > 100, "the index did its work in only {spared} of 320 queries");
}

#[test]
fn open_space_follows_the_formula_and_its_index_loses_none() {
    let check = |seed, size| {
        println!("seed {seed}");
        check_stores(World::in_open_space(seed, size), 0)
    };
    let spared: usize = (0..90).map(|seed| check(seed, if seed % 3 == 0 { 400 } else { 12 })).sum();
    assert!(spared > 60, "the index did its work in only {spared} of 720 queries");
}

#[test]
fn the_answers_are_the_same_without_a_dense_table() {
    let spared: usize = (0..25).map(|seed| check_world(seed, 100, 0)).sum();
    assert!(spared > 40, "the index did its work in only {spared} of 200 queries");
}

#[test]
fn dropping_the_past_is_clipping_every_trajectory() {
    for seed in 0..30 {
        let mut world = World::new(seed, 150);
        let (_folder, store) = world.in_pieces(world.builder());
        let uncut = [(); 12].map(|()| world.pick().1);
        let (_, survivor) = world.pick();
        let time = world.rng.i64(span(&survivor));
        let mut tx = store.begin_write().unwrap();
        tx.drop_before(time);
        tx.commit().unwrap();
        world.model.trajectories.retain(|_, visits| {
            *visits = clipped(visits, &(time..i64::MAX));
            !visits.is_empty()
        });
        let before = store.snapshot().unwrap();
        store.compact().unwrap();
        let after = store.snapshot().unwrap();
        // The index still lists the dropped time, and a query may reach into it.
        for visits in &uncut {
            let hits = before.search(Query::visits(named(visits)).top(2)).unwrap();
            world.model.assert_exact(&hits, visits, &span(visits), world.scale, 2, |_| true);
        }
        let counts =
            |snapshot: &Snapshot| snapshot.info().map(|info| (info.trajectories, info.visits, info.span)).unwrap();
        assert_eq!(counts(&before), counts(&after));
        check_queries(&mut world, &[before, after], 5);
    }
}

#[test]
fn ties_and_a_least_similarity_cut_the_full_ranking() {
    let mut ties_seen = 0;
    for seed in 0..40 {
        let mut world = World::new(seed, 200);
        let (_folder, snapshot) = world.whole(&world.builder());
        let query = Query::like(world.pick().0).include_self(true);
        let all = snapshot.search(query.clone().top(usize::MAX)).unwrap();
        let down_to =
            |least: f64| all.iter().take_while(|hit| hit.similarity() >= least).cloned().collect::<Vec<Hit>>();
        for (k, method) in (1..=all.len().min(8)).zip([Method::Auto, Method::Scan].into_iter().cycle()) {
            let (query, last) = (query.clone().method(method), all[k - 1].similarity());
            assert_eq!(*snapshot.search(query.clone().top(k)).unwrap(), all[..k]);
            assert_eq!(*snapshot.search(query.clone().top(k).ties(true)).unwrap(), down_to(last));
            assert_eq!(*snapshot.search(query.top(50).ties(true).min_similarity(last)).unwrap(), down_to(last));
            ties_seen += usize::from(down_to(last).len() > k);
        }
    }
    assert!(ties_seen > 10);
}

#[test]
fn batches_answer_as_single_searches_do_and_in_order() {
    let mut world = World::new(7, 700);
    let (_folder, snapshot) = world.whole(&world.builder().threads(2));
    let ids: Vec<&String> = world.model.trajectories.keys().collect();
    let all: Vec<_> = snapshot.search_all(|query| query.top(2)).map(Result::unwrap).collect();
    assert!(all.iter().map(|hits| hits.query().unwrap()).eq(ids));
    for hits in all.iter().step_by(20) {
        assert_eq!(**hits, *snapshot.search(Query::like(hits.query().unwrap()).top(2)).unwrap());
    }
    let mixed = snapshot.search_batch([Query::like("nobody"), Query::like(world.pick().0)]);
    assert!(mixed.map(|answer| answer.is_ok()).eq([false, true]));
}

#[test]
fn threads_within_one_long_query_change_nothing() {
    let mut world = World::new(0, 1);
    world.model = Model::new(200, &(1..200).map(|vertex| (vertex - 1, vertex, 1.0)).collect::<Vec<_>>());
    for number in 0..300 {
        let mut vertex = world.rng.usize(..200);
        let mut step = |time: i64| {
            vertex = (vertex + world.rng.usize(1..4) * 2).saturating_sub(4).min(199);
            (vertex, time * 10 + number % 10..time * 10 + number % 10 + 10)
        };
        world.model.trajectories.insert(number.to_string(), (0..6000).map(&mut step).collect());
    }
    let [(_one_folder, one), (_folder, four)] =
        [1, 4].map(|threads| world.whole(&world.builder().scale(5.0).threads(threads)));
    for id in ["0", "77"] {
        let hits = four.search(Query::like(id)).unwrap();
        assert_eq!(*hits, *one.search(Query::like(id)).unwrap());
        assert_eq!(*hits, *one.search(Query::like(id).method(Method::Scan)).unwrap());
    }
}

#[test]
fn more_trajectories_than_a_band_holds_are_all_found() {
    let mut world = World::new(0, 1);
    world.model = Model::new(50, &(1..50).map(|vertex| (vertex - 1, vertex, 1.0)).collect::<Vec<_>>());
    for number in 0..70_000 {
        let start = number / 100;
        let visits = vec![(world.rng.usize(..50), start..start + 40), (world.rng.usize(..50), start + 40..start + 90)];
        world.model.trajectories.insert(number.to_string(), visits);
    }
    let (_folder, snapshot) = world.whole(&world.builder().scale(1.0));
    let visits = vec![(7, 640..700), (30, 700..720)];
    let hits = snapshot.search(Query::visits(named(&visits)).top(40)).unwrap();
    world.model.assert_exact(&hits, &visits, &span(&visits), 1.0, 40, |_| true);
    assert!(hits.stats().index_entries > 0);
}

#[test]
fn stored_trajectories_read_back_with_touching_visits_joined() {
    for seed in 0..40 {
        let mut world = World::new(seed, 30);
        let (_folder, store) = world.in_pieces(world.builder());
        let snapshot = store.snapshot().unwrap();
        let mut total = 0;
        assert!(snapshot.ids().map(Result::unwrap).eq(world.model.trajectories.keys()));
        for (trajectory, visits) in snapshot.trajectories().map(Result::unwrap).zip(world.model.trajectories.values()) {
            let runs = visits.chunk_by(|a, b| a.0 == b.0 && a.1.end == b.1.start);
            let joined: Vec<_> = runs.map(|run| (name(run[0].0), run[0].1.start, run[run.len() - 1].1.end)).collect();
            assert_eq!(
                trajectory.visits().map(|visit| (visit.vertex.to_owned(), visit.start, visit.end)).collect::<Vec<_>>(),
                joined
            );
            assert_eq!(trajectory.span(), span(visits));
            total += joined.len() as u64;
        }
        assert_eq!(snapshot.info().unwrap().visits, total);
    }
}

#[test]
fn the_interval_tree_finds_who_exists_during_a_window() {
    for seed in 0..20 {
        let mut world = World::new(seed, 400);
        let (_whole_folder, whole) = world.whole(&world.builder());
        let (_folder, store) = world.in_pieces(world.builder());
        for _ in 0..10 {
            let (_, visits) = world.pick();
            let window = world.window(&visits);
            let all = world.model.trajectories.iter();
            let expected: Vec<&String> = all
                .filter(|(_, visits)| span(visits).start < window.end && window.start < span(visits).end)
                .map(|(id, _)| id)
                .collect();
            assert_eq!(whole.ids_during(window.clone()).unwrap(), expected);
            assert_eq!(store.snapshot().unwrap().ids_during(window).unwrap(), expected);
        }
    }
}
