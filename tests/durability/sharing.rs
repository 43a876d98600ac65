//! Handles and snapshots side by side, and folders that are not the store's alone.

use std::fs;
use std::time::Duration;

use trajdb::{CancelToken, Error, Query, Store};

use crate::fixture::{Fixture, builder, contents, files, quick_folder};
use crate::forge::names;
use crate::model::{Change, Model};

#[test]
fn a_second_writer_is_refused_and_readers_are_not() {
    let fixture = Fixture::used();
    let hasty = builder().lock_timeout(Duration::from_millis(5)).open(fixture.store.path()).unwrap();
    let mut tx = fixture.store.begin_write().unwrap();
    tx.drop_before(i64::MAX);
    for store in [&fixture.store, &hasty] {
        assert!(matches!(store.begin_write(), Err(Error::Locked { .. })));
        assert!(matches!(store.compact(), Err(Error::Locked { .. })));
        assert_eq!(contents(store), fixture.model);
    }
    drop(tx);
    hasty.compact().unwrap();
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_writer_that_panics_frees_the_lock_and_stores_nothing() {
    let mut fixture = Fixture::used();
    let store = fixture.store.clone();
    let writer = std::thread::spawn(move || {
        let mut tx = store.begin_write().unwrap();
        tx.drop_before(i64::MAX);
        panic!("on purpose");
    });
    assert!(writer.join().is_err());
    fixture.append(1);
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_snapshot_outlives_merges_deletes_and_its_store() {
    let mut fixture = Fixture::used();
    let (snapshot, model) = (fixture.store.snapshot().unwrap(), fixture.model.clone());
    fixture.append(30);
    fixture.commit(&Change::DropBefore(i64::MAX));
    fixture.store.compact().unwrap();
    assert_eq!(fixture.segments(), 0);
    drop(fixture);
    assert_eq!(Model::of(&snapshot).unwrap(), model);
    model.trajectories.keys().for_each(|id| model.assert_answers(&snapshot, id).unwrap());
}

#[test]
fn a_read_only_handle_touches_nothing() {
    let fixture = Fixture::used();
    let folder = fixture.store.path();
    for lock in ["lock", "lock.queue"] {
        fs::remove_file(folder.join(lock)).unwrap();
    }
    for leftover in ["log.new", "00000099.segment"] {
        fs::write(folder.join(leftover), "unfinished").unwrap();
    }
    let modified = || [folder, &folder.join("log")].map(|path| path.metadata().unwrap().modified().unwrap());
    let before = (files(folder), modified());
    let store = Store::open_read_only(folder).unwrap();
    assert_eq!(contents(&store), fixture.model);
    store.verify().unwrap();
    store.snapshot().unwrap().backup(quick_folder().path()).unwrap();
    assert!(matches!(store.begin_write(), Err(Error::ReadOnly { .. })));
    assert!(matches!(store.compact(), Err(Error::ReadOnly { .. })));
    assert_eq!((files(folder), modified()), before);
}

#[test]
fn the_source_of_an_error_is_that_of_the_system() {
    let folder = quick_folder();
    let error = Store::create(folder.path().join("absent/store"), &Model::empty().graph()).unwrap_err();
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<std::io::Error>());
    assert_eq!(source.unwrap().kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn a_cancelled_token_stops_all_long_work_and_no_commit() {
    let (mut fixture, token, target) = (Fixture::used(), CancelToken::new(), quick_folder());
    let store = fixture.store.with_cancel(&token);
    let (snapshot, id) = (store.snapshot().unwrap(), fixture.model.trajectories.keys().next().unwrap().clone());
    // The token is thrown while the search is under way.
    let search = snapshot.search(Query::like(&id).filter(|_| {
        token.cancel();
        true
    }));
    let outcomes = [
        search.map(drop),
        snapshot.contacts(Query::like(&id), 9.0, 0).map(drop),
        snapshot.backup(target.path()),
        store.compact(),
        store.verify(),
    ];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Cancelled))), "{outcomes:?}");
    let held = fixture.store.begin_write().unwrap();
    let patient = builder().lock_timeout(Duration::MAX).open(store.path()).unwrap().with_cancel(&token);
    assert!(matches!(patient.begin_write(), Err(Error::Cancelled)));
    drop(held);

    fixture.store = store;
    fixture.append(30);
    assert_eq!(contents(&Store::open(fixture.store.path()).unwrap()), fixture.model);
}

#[test]
fn a_writer_sweeps_unfinished_files_and_no_others() {
    let mut fixture = Fixture::used();
    let folder = fixture.store.path().to_owned();
    let foreign = [".DS_Store", "notes.txt", "99.segment", "00000099.segment.bak", "+0000099.graph", "log.old"];
    let unfinished = ["log.new", "00000099.segment", "00000098.graph", "merge.0.new"];
    for name in foreign.iter().chain(&unfinished) {
        fs::write(folder.join(name), name).unwrap();
    }
    drop(builder().open(&folder).unwrap().begin_write().unwrap());
    assert!(unfinished.iter().all(|name| !folder.join(name).exists()));
    fixture.append(30);
    fixture.store.compact().unwrap();
    assert!(foreign.iter().all(|name| fs::read(folder.join(name)).unwrap() == name.as_bytes()));
    assert_eq!(names(&folder).len(), foreign.len() + 3);
}

#[test]
fn a_file_that_cannot_be_removed_fails_no_commit() {
    let mut fixture = Fixture::used();
    fs::create_dir(fixture.store.path().join("00000000.segment")).unwrap();
    fixture.append(30);
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_creation_leaves_an_occupied_folder_as_it_is_and_clears_up_after_itself() {
    let (folder, graph) = (quick_folder(), Model::empty().graph());
    fs::write(folder.path().join("thesis.tex"), "mine").unwrap();
    assert!(matches!(Store::create(folder.path(), &graph), Err(Error::AlreadyExists { .. })));
    let path = folder.path().join("new");
    let given_up = builder().create_with(&path, &graph, |_| {
        assert!(matches!(Store::create(&path, &graph), Err(Error::Locked { .. })));
        assert!(matches!(Store::open(&path), Err(Error::NotAStore { .. })));
        Err(Error::Cancelled)
    });
    assert!(matches!(given_up, Err(Error::Cancelled)));
    assert_eq!(names(folder.path()), ["thesis.tex"]);
}

#[test]
#[cfg(unix)]
fn a_handle_follows_when_another_store_takes_the_path() {
    let mut fixture = Fixture::used();
    contents(&fixture.store);
    fs::remove_dir_all(fixture.store.path()).unwrap();
    fixture.model = Model { vertices: 8, ..Model::empty() };
    builder().create(fixture.store.path(), &fixture.model.graph()).unwrap();
    fixture.append(2);
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_writer_that_is_suspended_while_it_waits_loses_its_turn() {
    let mut fixture = Fixture::used();
    let queue = fs::File::open(fixture.store.path().join("lock.queue")).unwrap();
    queue.lock().unwrap();
    fixture.append(1);
    assert_eq!(contents(&fixture.store), fixture.model);
}
