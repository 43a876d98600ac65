//! The three kinds of distance table, held to Floyd and Warshall's method and to each other.

use fastrand::Rng;
use tempfile::TempDir;
use trajdb::{Graph, Method, Query, Snapshot, Store, StoreBuilder};

use crate::model::{Model, Visits, name, span};
use crate::world::World;

type Edges = Vec<(usize, usize, f64)>;

/// Adds a component in which all vertices are neighbours, and so makes the store give up on labels.
fn add_crowd(graph: &mut Graph) {
    for (u, v) in (0..60).flat_map(|u| (0..u).map(move |v| (u, v))) {
        graph.add_edge(&format!("crowd{u}"), &format!("crowd{v}"), 1.0).unwrap();
    }
}

/// The world's trajectories with a dense table, with labels, and with no table.
pub fn of_each_kind(world: &mut World) -> [(TempDir, Snapshot); 3] {
    ["dense", "labels", "none"].map(|kind| {
        let plain = world.model.graph.clone();
        if kind == "none" {
            add_crowd(&mut world.model.graph);
        }
        let builder = world.builder().dense_limit(if kind == "dense" { 8192 } else { 0 });
        let (folder, store) = world.in_pieces(builder.threads(2));
        world.model.graph = plain;
        store.verify().unwrap();
        let snapshot = store.snapshot().unwrap();
        assert_eq!(snapshot.info().unwrap().distance_table, kind);
        (folder, snapshot)
    })
}

/// A grid with holes, a grid of long roads, a tree, or edges at random; with weights that are all
/// equal, small and whole, decimal, arbitrary, or of wildly different sizes.
fn edges(seed: u64, vertices: usize) -> Edges {
    let mut rng = Rng::with_seed(seed);
    let width = vertices.isqrt();
    let mut edges = Edges::new();
    for vertex in 1..vertices {
        let (left, up) = (vertex - 1, vertex.saturating_sub(width));
        let others = match seed % 4 {
            0 => [(left, rng.u8(..10) > 0 && vertex % width > 0), (up, rng.u8(..10) > 0)],
            1 => [(left, rng.u8(..30) > 0), (up, rng.u8(..4) == 0)],
            2 => [(rng.usize(..vertex), true), (0, false)],
            _ => [(rng.usize(..vertex), rng.u8(..8) > 0), (rng.usize(..vertices), rng.u8(..4) > 0)],
        };
        for (other, _) in others.into_iter().filter(|&(_, present)| present) {
            let weight = match seed % 5 {
                0 => 1.0,
                1 => f64::from(rng.u8(..3)),
                2 => f64::from(rng.u8(1..4)) / 10.0,
                3 => rng.f64() * 3.0,
                _ => rng.f64() * 10_f64.powi(rng.i32(-20..20)),
            };
            edges.push((vertex, other, weight));
        }
    }
    edges
}

/// Walks along the edges, which now and then jump or pause.
fn walkers(seed: u64, vertices: usize, count: usize) -> World {
    let (mut rng, edges) = (Rng::with_seed(seed), edges(seed, vertices));
    let mut model = Model::new(vertices, &edges);
    let mut neighbours: Vec<Vec<usize>> = (0..vertices).map(|vertex| vec![vertex]).collect();
    for &(u, v, _) in &edges {
        neighbours[u].push(v);
        neighbours[v].push(u);
    }
    for number in 0..count {
        let (mut vertex, mut time) = (rng.usize(..vertices), rng.i64(0..40));
        let mut visit = |_| {
            let start = time + i64::from(rng.u8(..20) == 0);
            time = start + rng.i64(1..4);
            vertex = if rng.u8(..40) == 0 { rng.usize(..vertices) } else { *rng.choice(&neighbours[vertex]).unwrap() };
            (vertex, start..time)
        };
        model.trajectories.insert(format!("t{number}"), (0..60).map(&mut visit).collect::<Visits>());
    }
    World { rng, model, scale: [0.3, 1.0, 4.0][seed as usize % 3] }
}

#[test]
fn every_kind_of_table_gives_the_shortest_paths_to_the_last_bit() {
    for seed in 0..20 {
        let mut world = walkers(seed, 150, 0);
        for (_folder, snapshot) in of_each_kind(&mut world) {
            for (u, row) in world.model.distances.iter().enumerate().step_by(4) {
                for (v, &expected) in row.iter().enumerate() {
                    let found = snapshot.graph().distance(&name(u), &name(v)).unwrap();
                    assert_eq!(found, f64::from(expected as f32), "seed {seed}, from {u} to {v}");
                }
            }
        }
    }
}

/// Returns for how many queries the index spared most scoring, with labels and with no table.
fn check_answers(world: &mut World) -> [usize; 2] {
    let [(_folder, dense), others @ ..] = of_each_kind(world);
    let mut spared = [0; 2];
    for method in [Method::Scan, Method::Pivot, Method::Tree] {
        let (id, visits) = world.pick();
        let (k, reach) = (world.rng.usize(1..6), f64::from(world.rng.u8(..4)));
        let query = Query::like(&id).top(k);
        let hits = dense.search(query.clone()).unwrap();
        world.model.assert_exact(&hits, &visits, &span(&visits), world.scale, k, |other| other != id);
        for ((_, snapshot), spared) in others.iter().zip(&mut spared) {
            let found = snapshot.search(query.clone()).unwrap();
            assert_eq!(*found, *hits, "{query:?}");
            *spared += usize::from(found.stats().candidates < world.model.trajectories.len() as u64 / 4);
            // At a radius of 1 the approximate methods leave nobody out.
            assert_eq!(*snapshot.search(query.clone().method(method).radius(1.0)).unwrap(), *hits, "{method:?}");
            assert_eq!(
                snapshot.contacts(query.clone(), reach, 2).unwrap(),
                dense.contacts(query.clone(), reach, 2).unwrap()
            );
            for hit in hits.iter().take(1) {
                assert_eq!(
                    snapshot.explain(query.clone(), hit.id()).unwrap(),
                    dense.explain(query.clone(), hit.id()).unwrap()
                );
            }
        }
    }
    spared
}

#[test]
fn every_kind_of_table_gives_the_same_answers() {
    let mut spared = [0; 2];
    for seed in 0..20 {
        println!("seed {seed}");
        for mut world in [walkers(seed, 200, 60), World::new(seed, 60)] {
            let [labels, none] = check_answers(&mut world);
            spared = [spared[0] + labels, spared[1] + none];
        }
    }
    assert!(spared.iter().all(|&spared| spared > 45), "the index did its work in only {spared:?} of 120 queries");
}

#[test]
fn the_filters_pass_a_twin_at_radius_zero_with_every_kind_of_table() {
    let mut strict = 0;
    for seed in 0..6 {
        let mut world = walkers(seed, 200, 30);
        let (id, visits) = world.pick();
        world.model.trajectories.insert("twin".to_owned(), visits);
        for (_folder, snapshot) in of_each_kind(&mut world) {
            for method in [Method::Pivot, Method::Tree] {
                let hits = snapshot.search(Query::like(&id).method(method).radius(1e-6)).unwrap();
                assert_eq!(hits[0].id(), "twin");
                strict += usize::from(hits.stats().candidates < 15);
            }
        }
    }
    assert!(strict > 18, "the filters ruled out most in only {strict} of 36 queries");
}

fn stored(edges: &Edges, builder: &StoreBuilder) -> (TempDir, Snapshot) {
    let (folder, mut graph) = (tempfile::tempdir().unwrap(), Graph::new());
    for &(u, v, weight) in edges {
        graph.add_edge(&name(u), &name(v), weight).unwrap();
    }
    let snapshot = builder.create(folder.path(), &graph).unwrap().snapshot().unwrap();
    (folder, snapshot)
}

#[test]
fn roads_and_stars_get_small_labels_and_social_graphs_none() {
    let mut rng = Rng::with_seed(1);
    let road: Edges = (1..20_000).map(|vertex| (vertex - 1, vertex, 1.0)).collect();
    let star: Edges = (1..20_000).map(|vertex| (0, vertex, 1.0)).collect();
    for edges in [road, star] {
        let info = stored(&edges, &Store::builder()).1.info().unwrap();
        assert!(info.distance_table == "labels" && info.graph_bytes < 20_000 * 250, "{info:?}");
    }
    let social: Edges = (3..30_000).map(|edge| (edge / 3, rng.usize(..edge / 3), 1.0)).collect();
    assert_eq!(stored(&social, &Store::builder()).1.info().unwrap().distance_table, "none");
}

#[test]
fn labels_with_many_gates_equal_the_dense_table_whatever_the_threads() {
    for seed in [0, 1, 5, 8, 9, 13, 17] {
        let (mut rng, edges) = (Rng::with_seed(seed), edges(seed, 1200));
        let [dense, one, three] = [(8192, 1), (0, 1), (0, 3)]
            .map(|(limit, threads)| stored(&edges, &Store::builder().dense_limit(limit).threads(threads)));
        assert_eq!(one.1.info().unwrap().distance_table, "labels");
        assert_eq!(one.1.info().unwrap().graph_bytes, three.1.info().unwrap().graph_bytes);
        for _ in 0..5000 {
            let [u, v] = [(); 2].map(|()| name(rng.choice(&edges).unwrap().0));
            let [dense, one, three] =
                [&dense, &one, &three].map(|(_, snapshot)| snapshot.graph().distance(&u, &v).unwrap());
            assert_eq!([one, three], [dense; 2], "seed {seed}, from {u} to {v}");
        }
    }
}

#[test]
fn a_growing_graph_moves_from_one_kind_of_table_to_the_next() {
    let world = walkers(3, 100, 20);
    let folder = tempfile::tempdir().unwrap();
    let store = world.builder().dense_limit(100).create(folder.path(), &world.model.graph).unwrap();
    let mut additions = Graph::new();
    additions.add_edge(&name(0), "new", 2.0).unwrap();
    for kind in ["labels", "none"] {
        let mut tx = store.begin_write().unwrap();
        tx.grow(&additions).unwrap();
        tx.commit().unwrap();
        let snapshot = store.snapshot().unwrap();
        assert_eq!(snapshot.info().unwrap().distance_table, kind);
        for (vertex, distance) in world.model.distances[0].iter().enumerate() {
            assert_eq!(snapshot.graph().distance("new", &name(vertex)).unwrap(), f64::from((distance + 2.0) as f32));
        }
        add_crowd(&mut additions);
    }
}
