//! Stores without a graph.

use std::collections::BTreeSet;
use std::ops::Range;

use tempfile::TempDir;
use trajdb::{Coordinates, Distances, Error, Graph, Method, Position, Query, Store};

use crate::model::span;
use crate::world::{World, straight};

fn at(x: f64, y: f64, ticks: Range<i64>) -> (Position, Range<i64>) {
    (Position::new(x, y), ticks)
}

/// On a plane: `a` goes from 0,0 to 3,4, where `b` waits.
fn yard() -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().scale(5.0).create_in_open_space(folder.path(), Coordinates::Planar).unwrap();
    let mut tx = store.begin_write().unwrap();
    tx.append("a", [at(0.0, 0.0, 0..10), at(3.0, 4.0, 10..20)]).unwrap();
    tx.append("b", [at(3.0, 4.0, 0..20)]).unwrap();
    tx.commit().unwrap();
    (folder, store)
}

fn segments(store: &Store) -> BTreeSet<std::path::PathBuf> {
    let files = std::fs::read_dir(store.path()).unwrap().map(|file| file.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|kind| kind == "segment")).collect()
}

#[test]
fn the_graph_is_what_trajectories_trace() {
    let (_folder, store) = yard();
    let snapshot = store.snapshot().unwrap();
    let graph = snapshot.graph();
    assert_eq!((graph.distances(), graph.coordinates()), (Distances::Straight, Some(Coordinates::Planar)));
    assert_eq!((graph.vertex_count(), graph.named_vertex_count(), graph.edge_count()), (2, 0, 1));
    let vertices: Vec<_> = graph.vertices().map(Result::unwrap).map(|vertex| (vertex.name, vertex.position)).collect();
    assert_eq!(vertices, [("0.0/0.0", Some((0.0, 0.0))), ("3.0/4.0", Some((3.0, 4.0)))]);
    let edges: Vec<_> = graph.edges().map(Result::unwrap).map(|edge| (edge.source, edge.target, edge.weight)).collect();
    assert_eq!(edges, [("0.0/0.0", "3.0/4.0", 5.0)]);
    assert_eq!(graph.distance("3.0/4.0", "9.0/12.0").unwrap(), 10.0);
    let positions: Vec<_> = snapshot.get("a").unwrap().unwrap().positions().unwrap().collect();
    assert_eq!(positions, [((0.0, 0.0), 0..10), ((3.0, 4.0), 10..20)]);
}

#[test]
fn a_resolution_moves_what_is_written_and_not_what_is_asked() {
    let (_folder, store) = yard();
    let mut tx = store.begin_write().unwrap();
    tx.set_resolution(0.75).unwrap();
    tx.commit().unwrap();
    let mut tx = store.begin_write().unwrap();
    tx.append("c", [at(7.2, 0.1, 0..5), at(6.9, -0.3, 5..10)]).unwrap();
    tx.commit().unwrap();

    let snapshot = store.snapshot().unwrap();
    assert_eq!(snapshot.resolution(), Some(0.75));
    let explained = snapshot.explain(Query::visits([at(7.25, 0.0, 0..10)]), "c").unwrap();
    let rows: Vec<_> =
        explained.iter().map(|row| (row.start..row.end, row.query_vertex, row.vertex, row.distance)).collect();
    assert_eq!(rows, [(0..10, "7.25/0.0", "7.0/0.0", 0.25)]);
}

#[test]
fn new_vertices_rewrite_nothing_and_a_moved_one_is_found_where_it_is() {
    let (_folder, store) = yard();
    store.compact().unwrap();
    let before = segments(&store);
    for (x, rewrites) in [(1e6, false), (-50.0, true)] {
        let mut gate = Graph::new();
        gate.set_coordinates(Coordinates::Planar);
        gate.set_position("gate", x, 0.0).unwrap();
        let mut tx = store.begin_write().unwrap();
        tx.grow(&gate).unwrap();
        tx.append(&format!("{x}"), [("gate", 0..5), ("-8000.5/1.0", 5..9)]).unwrap();
        tx.commit().unwrap();
        assert_eq!(before.is_subset(&segments(&store)), !rewrites);
        store.verify().unwrap();
    }
    assert_eq!(store.snapshot().unwrap().contacts(Query::at("-50.0/1.0"), 1.0, 0).unwrap().len(), 2);
}

#[test]
fn what_is_no_position_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().create_in_open_space(folder.path(), Coordinates::Geographic).unwrap();
    let mut tx = store.begin_write().unwrap();
    for (x, y) in [(40.7, -174.0), (f64::NAN, 1.0), (1.0, f64::INFINITY)] {
        assert!(tx.append("a", [at(x, y, 0..1)]).unwrap_err().to_string().contains("a longitude, and then a latitude"));
    }
    assert!(matches!(tx.append("a", [("12/5", 0..1)]), Err(Error::UnknownVertex { .. })));
    let mut unplaced = Graph::new();
    unplaced.add_vertex("depot");
    assert!(tx.grow(&unplaced).unwrap_err().to_string().contains("without a position"));

    let other = tempfile::tempdir().unwrap();
    let mut tx = Store::create(other.path(), &unplaced).unwrap().begin_write().unwrap();
    assert!(matches!(tx.append("a", [at(1.0, 2.0, 0..1)]), Err(Error::UnknownVertex { .. })));
    assert!(matches!(tx.set_resolution(1.0), Err(Error::InvalidArgument { .. })));
}

#[test]
fn contacts_with_a_trajectory_or_a_place_take_all_the_time_within_the_distance() {
    let mut contacts = 0;
    for seed in 0..40 {
        let mut world = World::in_open_space(seed, if seed % 5 == 0 { 300 } else { 20 });
        let (_folder, store) = world.in_pieces(world.builder());
        let (snapshot, (_, visits)) = (store.snapshot().unwrap(), world.pick());
        let (model, place) = (&world.model, visits[0].0);
        let distance = world.scale * [1e-9, 0.37, 2.3][seed as usize % 3] + 1e-7;
        let standing = vec![(place, i64::MIN..i64::MAX)];
        for (query, ours) in
            [(Query::visits(model.named(&visits)), &visits), (Query::at(&model.names[place]), &standing)]
        {
            let found = snapshot.contacts(query, distance, 0).unwrap();
            contacts += found.len();
            for (id, theirs) in &model.trajectories {
                let pairs = ours.iter().flat_map(|one| theirs.iter().map(move |other| (one, other)));
                let near = pairs.filter(|(one, other)| model.distances[one.0][other.0] <= distance);
                let shared = near.map(|(one, other)| (one.1.start.max(other.1.start), one.1.end.min(other.1.end)));
                let expected: u64 =
                    shared.filter(|(start, end)| start < end).map(|(start, end)| end.abs_diff(start)).sum();
                let own = found.iter().filter(|contact| contact.id() == id);
                assert_eq!(
                    own.map(|contact| contact.end().abs_diff(contact.start())).sum::<u64>(),
                    expected,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(contacts > 2000, "{contacts}");
}

#[test]
fn the_filters_pass_all_at_the_widest_radius_and_a_twin_at_the_narrowest() {
    let mut rejected = 0;
    for seed in 0..30 {
        let mut world = World::in_open_space(seed, 100);
        let (_whole_folder, whole) = world.whole(&world.builder());
        let (_folder, store) = world.in_pieces(world.builder());
        let (id, visits) = world.pick();
        let query = Query::like(&id).include_self(true).window(span(&visits)).top(1000);
        for snapshot in [whole, store.snapshot().unwrap()] {
            let exact = snapshot.search(query.clone()).unwrap();
            for method in [Method::Pivot, Method::Tree] {
                let [wide, narrow] =
                    [1.0, 0.0].map(|radius| snapshot.search(query.clone().method(method).radius(radius)).unwrap());
                assert_eq!(*wide, *exact, "seed {seed}");
                assert!(narrow.iter().any(|hit| hit.id() == id), "seed {seed}");
                rejected += exact.len() - narrow.len();
            }
        }
    }
    assert!(rejected > 2000, "{rejected}");
}

#[test]
fn lisbon_and_oslo_are_as_far_apart_as_on_the_globe() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().create_in_open_space(folder.path(), Coordinates::Geographic).unwrap();
    let distance = store.snapshot().unwrap().graph().distance("-9.14/38.72", "10.75/59.91").unwrap();
    assert!((distance / straight(Coordinates::Geographic, [-9.14, 38.72], [10.75, 59.91]) - 1.0).abs() < 1e-7);
    assert_eq!((distance / 1e4).round(), 274.0);
}
