//! Bad input gets an error that names its cause, and loses nothing.

#![allow(clippy::reversed_empty_ranges)]

use std::fs;

use tempfile::TempDir;
use trajdb::{Error, Graph, Query, Store};

fn graph() -> Graph {
    let mut graph = Graph::new();
    graph.add_edge("a", "b", 2.0).unwrap();
    graph
}

fn store() -> (TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().create_with(folder.path(), &graph(), |tx| tx.append("007", [("a", 0..10)])).unwrap();
    (folder, store)
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_refused_call_names_the_id_and_changes_nothing() {
    let (_folder, store) = store();
    let mut tx = store.begin_write().unwrap();
    assert_says(tx.append("x", [("a", 0..1), ("c", 1..2)]), r#"trajectory "x": vertex "c" is not in the graph"#);
    assert_says(tx.append("x", [("a", 5..4)]), "5..4 does not end after it starts");
    assert_says(tx.append("x", [("a", 0..5), ("b", 4..9)]), "starts at 4, before the last one ends at 5");
    assert_says(tx.append("007", [("b", 9..12)]), "starts at 9, before the last one ends at 10");
    assert_says(tx.replace("007", Vec::<(&str, _)>::new()), "has no visits");
    assert_says(tx.extend("7", [("a", 20..21)]), r#"no trajectory has the id "7""#);
    assert_says(tx.delete("7"), r#"no trajectory has the id "7""#);
    tx.commit().unwrap();
    let info = store.snapshot().unwrap().info().unwrap();
    assert_eq!((info.trajectories, info.span), (1, Some(0..10)));
}

#[test]
fn a_dropped_transaction_stores_nothing() {
    let (_folder, store) = store();
    store.begin_write().unwrap().append("x", [("a", 0..1)]).unwrap();
    store.begin_write().unwrap().delete("007").unwrap();
    assert!(store.snapshot().unwrap().ids().map(Result::unwrap).eq(["007"]));
}

#[test]
fn a_bad_query_is_refused() {
    let (_folder, store) = store();
    let snapshot = store.snapshot().unwrap();
    let like = || Query::like("007");
    assert!(matches!(snapshot.search(Query::like("7")), Err(Error::UnknownId { id, .. }) if id == "7"));
    assert_says(snapshot.search(like().window(5..5)), "from 5 to 5 is empty");
    assert_says(snapshot.search(like().window(50..)), "from 50 to 10 is empty");
    assert_says(snapshot.search(like().top(0)), "k is 0");
    assert_says(snapshot.search(like().min_similarity(f64::NAN)), "is NaN");
    assert_says(snapshot.search(like().radius(-1.0)), "radius is -1.0");
    assert_says(snapshot.search(Query::visits([("c", 0..1)])), r#"vertex "c""#);
    assert_says(snapshot.contacts(like(), f64::NAN, 0), "distance is NaN");
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_says(snapshot.search(like().scale(scale)), "scale is");
    }
    assert!(snapshot.search(like().window(50..60).include_self(true)).unwrap().is_empty());
}

#[test]
fn a_bad_weight_names_its_edge() {
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        assert_says(Graph::new().add_edge("a", "b", weight), r#"from "a" to "b""#);
    }
}

#[test]
fn the_default_scale_is_the_median_weight_and_never_zero() {
    for (weights, expected) in
        [(&[9.0, 1.0, 2.0][..], 2.0), (&[1.0, 2.0], 1.5), (&[0.0, 0.0, 7.0], 7.0), (&[0.0], 1.0), (&[], 1.0)]
    {
        let mut graph = Graph::new();
        for (number, &weight) in weights.iter().enumerate() {
            graph.add_edge("hub", &number.to_string(), weight).unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(Store::create(folder.path(), &graph).unwrap().snapshot().unwrap().scale(), expected);
    }
}

#[test]
fn a_failed_creation_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    assert_says(Store::builder().scale(0.0).create(&path, &graph()), "scale is 0.0");
    assert_says(Store::builder().create_with(&path, &graph(), |tx| tx.append("x", [("c", 0..1)])), r#"vertex "c""#);
    assert!(!path.exists());
}

#[test]
fn what_is_not_a_store_is_neither_opened_nor_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("log");
    assert_says(Store::open(&file), "there is no such folder");
    assert_says(Store::open(folder.path()), "the folder has no commit log");
    fs::write(&file, "Dear diary").unwrap();
    assert_says(Store::open(folder.path()), "is not a commit log");
    assert_says(Store::open(&file), "it is not a folder");
    for path in [folder.path(), &file] {
        assert!(matches!(Store::create(path, &graph()), Err(Error::AlreadyExists { .. })));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_store_that_has_lost_its_log_is_not_overwritten() {
    let (folder, _) = store();
    fs::remove_file(folder.path().join("log")).unwrap();
    assert!(matches!(Store::create(folder.path(), &graph()), Err(Error::AlreadyExists { .. })));
}

#[test]
fn a_newer_format_is_told_from_damage() {
    let (folder, _) = store();
    let path = folder.path().join("log");
    let mut log = fs::read(&path).unwrap();
    log[8] = 3;
    fs::write(&path, &log).unwrap();
    assert!(matches!(Store::open(folder.path()), Err(Error::Corrupt { .. })));
    let checksum = crc32fast::hash(&log[..12]);
    log[12..16].copy_from_slice(&checksum.to_le_bytes());
    fs::write(&path, &log).unwrap();
    assert_says(Store::open(folder.path()), "needs a newer trajdb: it has format 3");
}
