//! The approximate methods against the paper's definitions, and through every kind of change.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Mutex;

use trajdb::{Method, Query, Snapshot, Store};

use crate::model::{Model, Visits, name, named, span};
use crate::world::{World, clipped};

const RADII: [f64; 5] = [0.0, 0.003, 0.03, 0.1, 0.3];
/// The most trajectories in a leaf.
const LEAF: usize = 64;
/// Rounding may let in a trajectory that is this far beyond the radius.
const ROUNDING: f64 = 2e-7;

type Group<'a> = Vec<(&'a String, &'a Visits)>;

/// The ids that a search considers.
fn candidates(snapshot: &Snapshot, query: Query) -> BTreeSet<String> {
    let seen = Mutex::new(BTreeSet::new());
    let note = |id: &str| seen.lock().unwrap().insert(id.to_owned());
    let counted = snapshot.search(query.include_self(true).filter(note)).unwrap().stats().candidates;
    let seen = seen.into_inner().unwrap();
    assert_eq!(counted, seen.len() as u64, "a candidate came twice");
    seen
}

fn overlap(a: &Range<i64>, b: &Range<i64>) -> bool {
    a.start < b.end && b.start < a.end
}

fn span_of(group: &Group) -> Range<i64> {
    group.iter().map(|(_, visits)| span(visits)).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap()
}

/// The vertex of each visit as it is stored, with touching visits to one vertex joined.
fn visited(visits: &Visits) -> impl Iterator<Item = usize> {
    visits.chunk_by(|a, b| a.0 == b.0 && a.1.end == b.1.start).map(|run| run[0].0)
}

/// The `count` most visited vertices. The paper leaves ties open, so they follow the store's order.
fn most_visited(snapshot: &Snapshot, group: &Group, count: usize) -> Vec<usize> {
    let mut vertices: Vec<usize> =
        snapshot.graph().vertices().map(|vertex| vertex.unwrap().name[1..].parse().unwrap()).collect();
    let all: Vec<usize> = group.iter().flat_map(|(_, visits)| visited(visits)).collect();
    vertices.sort_by_cached_key(|vertex| Reverse(all.iter().filter(|&other| other == vertex).count()));
    vertices.truncate(count);
    vertices
}

/// The sets of trajectories at the nodes of the paper's interval tree.
fn nodes(group: Group) -> Vec<Group> {
    if group.len() <= LEAF {
        return Vec::from_iter(Some(group).filter(|group| !group.is_empty()));
    }
    let mut points: Vec<i64> = group.iter().flat_map(|(_, visits)| [span(visits).start, span(visits).end]).collect();
    points.sort_unstable();
    let median = points[group.len() - 1];
    let (before, rest): (Group, Group) = group.into_iter().partition(|(_, visits)| span(visits).end <= median);
    let (after, here): (Group, Group) = rest.into_iter().partition(|(_, visits)| span(visits).start > median);
    [nodes(before), nodes(after), vec![here]].concat().into_iter().filter(|node| !node.is_empty()).collect()
}

/// For each of `group`, the largest |Dist(Q, P, t) − Dist(T, P, t)| over pivots that stand still during `t`.
fn differences(world: &World, group: &Group, pivots: &[usize], t: &Range<i64>, query: &Visits) -> Vec<(String, f64)> {
    let dist = |visits, pivot| 1.0 - world.model.similarity(visits, &vec![(pivot, t.clone())], t, world.scale);
    let ours: Vec<f64> = pivots.iter().map(|&pivot| dist(query, pivot)).collect();
    let largest =
        |visits| pivots.iter().zip(&ours).map(|(&pivot, ours)| (ours - dist(visits, pivot)).abs()).fold(0.0, f64::max);
    group.iter().map(|&(id, visits)| (id.clone(), largest(visits))).collect()
}

/// Asserts that each radius keeps those within it and no other. Returns how many radii kept some but not all.
fn assert_filters(snapshot: &Snapshot, query: &Query, differences: &[(String, f64)]) -> usize {
    let within = |radius: f64| -> BTreeSet<String> {
        differences.iter().filter(|(_, difference)| *difference <= radius).map(|(id, _)| id.clone()).collect()
    };
    let tells_apart = |&radius: &f64| {
        let found = candidates(snapshot, query.clone().radius(radius));
        assert_eq!(within(radius).difference(&found).next(), None, "lost at radius {radius} by {query:?}");
        assert_eq!(found.difference(&within(radius + ROUNDING)).next(), None, "kept at radius {radius} by {query:?}");
        (2..differences.len()).contains(&found.len())
    };
    RADII.into_iter().filter(tells_apart).count()
}

/// A stored trajectory, or a part of it as a query of its own.
fn subject(world: &mut World) -> (Query<'static>, Visits) {
    let (id, visits) = world.pick();
    let part = clipped(&visits, &world.window(&visits));
    if part.is_empty() || world.rng.bool() { (Query::like(id), visits) } else { (Query::visits(named(&part)), part) }
}

#[test]
fn pivots_candidates_are_the_papers() {
    let mut telling = 0;
    for seed in 0..40 {
        let mut world = World::new(seed, 80);
        let count = [0, 1, 3, 8, 19][seed as usize % 5];
        let (_folder, snapshot) = world.whole(&world.builder().pivots(count).dense_limit(seed as usize % 2 * 8192));
        for _ in 0..3 {
            let (query, visits) = subject(&mut world);
            // Neither the window nor the query's scale has a say in the filter.
            let query = query.method(Method::Pivot).window(world.window(&visits)).scale(7.0);
            let all: Group = world.model.trajectories.iter().collect();
            let expected = differences(&world, &all, &most_visited(&snapshot, &all, count), &span_of(&all), &visits);
            telling += assert_filters(&snapshot, &query, &expected);
        }
    }
    assert!(telling > 150, "only {telling} filters told trajectories apart");
}

#[test]
fn trees_candidates_are_the_papers() {
    let (mut telling, mut most_nodes) = (0, 0);
    for seed in 0..16 {
        let mut world = World::new(seed, 400);
        // Short lives make a deep tree, with nodes that have too few visits for pivots of their own.
        for visits in world.model.trajectories.values_mut().filter(|_| seed % 2 == 0) {
            visits.truncate(3);
        }
        let (_folder, snapshot) = world.whole(&world.builder().pivots(3));
        for _ in 0..3 {
            let (query, visits) = subject(&mut world);
            let window = world.window(&visits);
            let all: Group = world.model.trajectories.iter().collect();
            let (mut expected, nodes) = (Vec::new(), nodes(all.clone()));
            most_nodes = most_nodes.max(nodes.len());
            for mut node in nodes {
                let gaps = |visits: &Visits| visits.array_windows().filter(|[a, b]| a.1.end < b.1.start).count();
                let steps: usize = node.iter().map(|(_, visits)| visited(visits).count() + gaps(visits)).sum();
                let pivots = most_visited(&snapshot, if steps < world.model.distances.len() { &all } else { &node }, 3);
                let t = span_of(&node);
                node.retain(|(_, visits)| overlap(&span(visits), &window));
                expected.extend(differences(&world, &node, &pivots, &t, &visits));
            }
            telling += assert_filters(&snapshot, &query.method(Method::Tree).window(window), &expected);
        }
    }
    assert!(telling > 60 && most_nodes > 6, "{telling} filters told trajectories apart, in {most_nodes} nodes");
}

/// Holds both methods to what must be true however the store is cut up.
fn check_any_store(world: &mut World, snapshot: &Snapshot) {
    for method in [Method::Pivot, Method::Tree] {
        let (id, visits) = world.pick();
        let (window, k) = (world.window(&visits), world.rng.usize(1..20));
        let query = Query::like(&id).window(window.clone()).top(k);
        let exact = snapshot.search(query.clone()).unwrap();
        let query = query.method(method);
        assert_eq!(*snapshot.search(query.clone().radius(1.0)).unwrap(), *exact, "{query:?}");

        // A wider radius loses none, and the query is as near to the pivots as it is itself.
        let mut kept = BTreeSet::from_iter(Some(id.clone()).filter(|_| !clipped(&visits, &window).is_empty()));
        for radius in RADII {
            let query = query.clone().radius(radius);
            let found = candidates(snapshot, query.clone());
            assert_eq!(kept.difference(&found).next(), None, "lost at radius {radius} by {query:?}");
            assert!(found.iter().all(|id| world.model.trajectories.contains_key(id)), "a deleted one is back");
            let hits = snapshot.search(query).unwrap();
            world
                .model
                .assert_exact(&hits, &visits, &window, world.scale, k, |other| other != id && found.contains(other));
            kept = found;
        }
    }
}

fn keep_only(model: &mut Model, time: &Range<i64>) {
    model.trajectories.values_mut().for_each(|visits| *visits = clipped(visits, time));
    model.trajectories.retain(|_, visits| !visits.is_empty());
}

/// Drops the time before some moment of a trajectory, from the store and from the model.
fn drop_some_past(world: &mut World, store: &Store) -> i64 {
    let (_, survivor) = world.pick();
    let time = world.rng.i64(span(&survivor));
    let mut tx = store.begin_write().unwrap();
    tx.drop_before(time);
    tx.commit().unwrap();
    keep_only(&mut world.model, &(time..i64::MAX));
    time
}

#[test]
fn both_work_in_pieces_and_a_merge_makes_them_as_new() {
    for seed in 0..24 {
        println!("seed {seed}");
        let mut world = World::new(seed, 200);
        let builder = world.builder().pivots(1 + seed as usize % 9).dense_limit(seed as usize % 3 * 8192);
        let (_folder, store) = world.in_pieces(builder.clone());
        check_any_store(&mut world, &store.snapshot().unwrap());
        drop_some_past(&mut world, &store);
        check_any_store(&mut world, &store.snapshot().unwrap());

        store.compact().unwrap();
        let (merged, (_new_folder, new)) = (store.snapshot().unwrap(), world.whole(&builder));
        for (method, radius) in [Method::Pivot, Method::Tree].into_iter().cycle().zip(RADII) {
            let query = subject(&mut world).0.method(method).radius(radius);
            assert_eq!(candidates(&merged, query.clone()), candidates(&new, query));
        }
    }
}

#[test]
fn pivot_sums_add_up_over_extensions_appends_and_deletes() {
    let mut telling = 0;
    for seed in 0..30 {
        println!("seed {seed}");
        let mut world = World::new(seed, 80);
        let full = world.model.trajectories.clone();
        let middle = span(&world.pick().1).end;
        keep_only(&mut world.model, &(i64::MIN..middle));
        // A small log sends the later commit to a segment of its own, and a large one keeps it.
        let builder = world.builder().pivots(4).merge_factor(None).log_size(1 << (10 + seed % 2 * 11));
        let (folder, first) = world.whole(&builder);
        let pivots = most_visited(&first, &world.model.trajectories.iter().collect(), 4);

        let store = builder.open(folder.path()).unwrap();
        let mut tx = store.begin_write().unwrap();
        for (id, rest) in full.iter().map(|(id, visits)| (id, clipped(visits, &(middle..i64::MAX)))) {
            if !rest.is_empty() {
                tx.append(id, named(&rest)).unwrap();
            }
        }
        tx.commit().unwrap();
        world.model.trajectories = full;
        // Until a merge, what is deleted still counts towards the time for which the pivots stand.
        let mut t = span_of(&world.model.trajectories.iter().collect());
        let (mut tx, (deleted, _)) = (store.begin_write().unwrap(), world.pick());
        tx.delete(&deleted).unwrap();
        tx.commit().unwrap();
        world.model.trajectories.remove(&deleted);

        for _ in 0..2 {
            let (query, visits) = subject(&mut world);
            let expected = differences(&world, &world.model.trajectories.iter().collect(), &pivots, &t, &visits);
            telling += assert_filters(&store.snapshot().unwrap(), &query.method(Method::Pivot), &expected);
            t.start = t.start.max(drop_some_past(&mut world, &store));
            // The pivots go with the last segment.
            if store.snapshot().unwrap().info().unwrap().segments == 0 {
                break;
            }
        }
    }
    assert!(telling > 100, "only {telling} filters told trajectories apart");
}

/// A chain whose one pivot is the vertex 0, with trajectories that each halt twice, for five ticks.
fn halting_at(halts: &[(&str, [usize; 2])]) -> (tempfile::TempDir, Snapshot) {
    let mut world = World::new(0, 1);
    world.model = Model::new(30, &(1..30).map(|vertex| (vertex - 1, vertex, 1.0)).collect::<Vec<_>>());
    world.model.trajectories.insert("pivot".into(), (0..5).map(|turn| (0, 2 * turn + 1..2 * turn + 2)).collect());
    for &(id, [first, second]) in halts {
        world.model.trajectories.insert(id.into(), vec![(first, 0..5), (second, 5..10)]);
    }
    world.whole(&Store::builder().pivots(1))
}

#[test]
fn a_short_window_can_lose_the_best_and_the_ssr_shows_it() {
    let (_folder, snapshot) = halting_at(&[("query", [9, 9]), ("leaves", [9, 0]), ("beside", [8, 8])]);
    let query = Query::like("query").window(0..5).top(1);
    let exact = snapshot.search(query.clone()).unwrap();
    assert_eq!((exact[0].id(), exact.ssr(&exact)), ("leaves", 1.0));
    for method in [Method::Pivot, Method::Tree] {
        let hits = snapshot.search(query.clone().method(method)).unwrap();
        assert_eq!((hits[0].id(), hits.stats().candidates, hits.stats().scored), ("beside", 2, 1));
        assert!((hits.ssr(&exact) - (-1.0_f64).exp()).abs() < 1e-9);
    }
    let nothing = snapshot.search(Query::visits([(name(9), 50..60)])).unwrap();
    assert_eq!((nothing.ssr(&exact), nothing.ssr(&nothing)), (0.0, 1.0));
}

#[test]
fn twins_far_from_every_pivot_pass_at_radius_zero() {
    let (_folder, snapshot) = halting_at(&[("query", [25, 26]), ("twin", [25, 26])]);
    for method in [Method::Pivot, Method::Tree] {
        assert_eq!(snapshot.search(Query::like("query").method(method).radius(0.0)).unwrap().len(), 1);
    }
}

#[test]
fn upper_bounding_spares_candidates_and_changes_no_answer() {
    let mut world = World::new(0, 1);
    world.model = Model::new(9, &(1..9).map(|vertex| (vertex - 1, vertex, 1.0)).collect::<Vec<_>>());
    for home in 0..8 {
        let visits = (0..1000).map(|tick| (home + tick as usize % 2, tick..tick + 1));
        world.model.trajectories.insert(home.to_string(), visits.collect());
    }
    let (_folder, snapshot) = world.whole(&Store::builder());
    for method in [Method::Scan, Method::Pivot, Method::Tree] {
        let query = Query::like("0").top(1).method(method).radius(1.0);
        let [plain, bounded] = [false, true].map(|on| snapshot.search(query.clone().upper_bounding(on)).unwrap());
        assert_eq!(*plain, *bounded);
        assert_eq!((plain.stats().candidates, plain.stats().scored), (8, 7));
        assert_eq!((bounded.stats().candidates, bounded.stats().scored), (8, 1));
    }
}
