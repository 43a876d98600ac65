//! Stores of format 2 in open space, on roads, of short pieces and of long ones, beside the answers that they gave
//! when they were written. Neither ever changes.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use trajdb::{Coordinates, Grouping, Method, Query, Result, Snapshot, Store};

use crate::hostile::{fed_specimen, long_specimen, open_specimen, road_specimen};
use crate::released::{copy_of, path, remove_locks};

type Make = fn(&Path) -> Result<()>;

const STORES: [(&str, Make); 5] = [
    ("format-2/globe", |folder| open_specimen(folder, Coordinates::Geographic)),
    ("format-2/plane", |folder| open_specimen(folder, Coordinates::Planar)),
    ("format-2/roads", road_specimen),
    ("format-2/feed", fed_specimen),
    ("format-2/long", long_specimen),
];

/// A checksum of all but the trajectory `copy`, and the answers about one.
fn answers(snapshot: &Snapshot, method: Method) -> String {
    let (mut contents, mut text, is_old) = (String::new(), String::new(), |id: &str| id != "copy");
    for trajectory in snapshot.trajectories().map(Result::unwrap).filter(|trajectory| is_old(trajectory.id())) {
        for visit in trajectory.visits() {
            writeln!(contents, "{} {} {} {}", trajectory.id(), visit.vertex, visit.start, visit.end).unwrap();
        }
    }
    let mut line = |words: std::fmt::Arguments| writeln!(text, "{words}").unwrap();
    line(format_args!("visits {} {:08x}", contents.lines().count(), crc32fast::hash(contents.as_bytes())));
    line(format_args!("shape {:?}", snapshot.graph().shape("0", "5").unwrap()));
    let query = || Query::like("wide").top(3).method(method).filter(is_old);
    for (name, query) in [("search", query()), ("wide", query().scale(1e3)), ("route", query().route(true))] {
        for hit in snapshot.search(query).unwrap() {
            line(format_args!("{name} {} {:.5}", hit.id(), hit.similarity()));
        }
    }
    for pass in snapshot.passes(query()).unwrap() {
        line(format_args!("pass {} {:.5} {}..{}", pass.id(), pass.similarity(), pass.start(), pass.end()));
    }
    line(format_args!("contacts {}", snapshot.contacts(query(), 0.0, 0).unwrap().len()));
    line(format_args!(
        "grouped {}",
        snapshot
            .groups(Grouping::new().filter(is_old))
            .unwrap()
            .iter()
            .map(|group| group.members().len())
            .sum::<usize>()
    ));
    text
}

fn assert_answers(store: &Store, name: &str) {
    store.verify().unwrap();
    let recorded = fs::read_to_string(path(name).with_extension("txt")).unwrap();
    for method in [Method::Auto, Method::Scan] {
        assert_eq!(answers(&store.snapshot().unwrap(), method), recorded, "{name}");
    }
}

#[test]
fn they_answer_as_they_did_also_after_a_commit_and_a_merge() {
    for (name, _) in STORES {
        assert_answers(&Store::open_read_only(path(name)).unwrap(), name);
        let copy = copy_of(name);
        let store = Store::open(copy.path()).unwrap();
        let (before, mut tx) = (store.snapshot().unwrap(), store.begin_write().unwrap());
        tx.append("copy", before.trajectory("t1").unwrap().visits().map(|at| (at.vertex, at.start..at.end))).unwrap();
        tx.commit().unwrap();
        assert_answers(&store, name);
        store.compact().unwrap();
        assert_answers(&store, name);
        let similarity = |id| store.snapshot().unwrap().similarity(Query::like("t1"), id).unwrap();
        assert!(similarity("copy") == similarity("t1") && similarity("copy") > 0.0, "{name}");
    }
}

#[test]
fn the_stored_fixes_of_a_matched_path_are_matched_again_with_a_late_one() {
    let copy = copy_of("format-2/roads");
    let store = Store::open(copy.path()).unwrap();
    let vertices = || {
        store.snapshot().unwrap().trajectory("t1").unwrap().visits().map(|at| at.vertex.to_owned()).collect::<Vec<_>>()
    };
    let before = vertices();
    crate::hostile::import_fixes(&store, "t1,10,7.001,50.0", trajdb::import::Options::new().merge(true)).unwrap();
    assert!(vertices() == before && before.len() > 2, "{before:?}");
}

#[test]
#[ignore = "it made the stores, and refuses to make them again"]
fn write_the_stores() {
    for (name, make) in STORES {
        make(&path(name)).unwrap();
        remove_locks(&path(name));
        let snapshot = Store::open_read_only(path(name)).unwrap().snapshot().unwrap();
        fs::write(path(name).with_extension("txt"), answers(&snapshot, Method::Scan)).unwrap();
    }
}
