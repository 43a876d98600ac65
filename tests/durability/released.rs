//! Stores as each format wrote them, which every later release must open. Their bytes never change.
//!
//! A graph has one kind of table and of coordinates, so it takes several stores to have every section. Those here are
//! checked against a model, those of `specimens.rs` against their recorded answers, and `imported` by the importer's tests.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use trajdb::{Coordinates, Graph, Hit, Method, Pass, Query, Store, TimeKind};

use crate::fixture::{contents, files, quick_folder};
use crate::forge::{Container, Log, number};
use crate::model::{Change, Model, SCALE, Visits};

const STORES: [&str; 4] = ["format-1/dense", "format-1/labels", "format-2/dense", "format-2/labels"];
const WHEEL: u32 = 24;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

pub fn copy_of(name: &str) -> TempDir {
    let copy = quick_folder();
    for (file, bytes) in files(&path(name)) {
        fs::write(copy.path().join(file), bytes).unwrap();
    }
    copy
}

/// Visits of a few ticks each, with a gap after every fifth.
fn walk(seed: u32, start: i64, count: u32) -> Visits {
    let visit = |step: u32| {
        let time = start + 3 * i64::from(step);
        ((seed + step * (1 + seed % 3)) % 20, time..time + if step % 5 == 4 { 2 } else { 3 })
    };
    (0..count).map(visit).collect()
}

/// The stores' commits. The first became segments, and the last are in the log.
fn history() -> Vec<Vec<Change>> {
    use Change::{AddVertex, Append, Delete, DropBefore, Replace, SetProperty};
    let id = |number: u32| format!("t{number}");
    let many = |numbers: std::ops::Range<u32>| {
        numbers.map(move |number| Append(id(number), walk(number, i64::from(number) * 2 - 40, 4 + number % 9)))
    };
    // Ends that need eight bytes, and ends that count strides.
    let extreme = [
        Append("wide".into(), vec![(0, 10..11), (1, 11..1 << 40)]),
        Append("strides".into(), vec![(2, 0..1000), (3, 1000..3000)]),
    ];
    let changes = [Append(id(70), walk(3, 200, 6)), Delete(id(71)), Replace(id(72), walk(5, 90, 7)), DropBefore(-30)];
    vec![
        (6..20)
            .map(AddVertex)
            .chain(many(0..100))
            .chain(extreme)
            .chain([SetProperty("source", "gone".into())])
            .collect(),
        many(100..170).chain(changes).collect(),
        vec![Append(id(70), walk(4, 218, 5)), Append("Zoë, \"new\"".into(), walk(7, 50, 30))],
        vec![Delete(id(60)), Replace(id(110), walk(8, 0, 9))],
        vec![DropBefore(-20)],
        vec![SetProperty("offset", "42".into()), SetProperty("source", String::new())],
    ]
}

/// A part of the graph that nobody visits: a clique with a tail at each vertex, whose labels have gates.
fn wheel() -> Graph {
    let mut graph = Graph::new();
    for u in 0..WHEEL {
        graph.add_edge(&format!("hub {u}"), &format!("tail {u}"), f64::from(u)).unwrap();
        (0..u).try_for_each(|v| graph.add_edge(&format!("hub {u}"), &format!("hub {v}"), 0.5)).unwrap();
    }
    graph
}

fn expected() -> Model {
    let mut model = Model::empty();
    assert!(history().iter().flatten().all(|change| model.apply(change)));
    model
}

fn assert_holds(store: &Store, model: &Model) {
    store.verify().unwrap();
    assert_eq!(Model { vertices: model.vertices, ..contents(store) }, *model);
    let snapshot = store.snapshot().unwrap();
    for id in model.trajectories.keys() {
        model.assert_answers(&snapshot, id).unwrap();
        let hits = |method| snapshot.search(Query::like(id).method(method).radius(1.0)).unwrap().to_vec();
        assert_eq!([hits(Method::Pivot), hits(Method::Tree)], [hits(Method::Auto), hits(Method::Auto)]);
    }
    let exists = |visits: &Visits| visits[0].1.start < 110 && 100 < visits[visits.len() - 1].1.end;
    let during: Vec<_> = model.trajectories.iter().filter(|(_, visits)| exists(visits)).map(|(id, _)| id).collect();
    assert_eq!(snapshot.ids_during(100..110).unwrap(), during);
    assert_eq!((snapshot.scale(), snapshot.time_kind()), (SCALE, TimeKind::Ticks));
    for (u, v) in (0..WHEEL).flat_map(|u| (0..u).map(move |v| (u, v))) {
        let distance = snapshot.graph().distance(&format!("tail {u}"), &format!("tail {v}")).unwrap();
        assert_eq!(distance, f64::from(u + v) + 0.5);
    }
}

type Routes = (Vec<Hit>, Vec<Pass>);

/// The results for some routes, which are those of a scan; and how much of a route index they read.
fn routes_of(store: &Store) -> (Vec<Routes>, u64) {
    let (snapshot, mut entries) = (store.snapshot().unwrap(), 0);
    let results = ["t70", "t110", "t33"].map(|id| {
        let [indexed, scanned] = [Method::Auto, Method::Scan].map(|method| {
            let query = Query::like(id).route(true).method(method);
            let hits = snapshot.search(query.clone()).unwrap();
            entries += hits.stats().index_entries;
            (hits.to_vec(), snapshot.passes(query).unwrap().to_vec())
        });
        assert!(indexed == scanned && indexed.1.len() == 10);
        indexed
    });
    (results.into(), entries)
}

#[test]
fn released_stores_open_whole_and_answer() {
    for name in STORES {
        assert_holds(&Store::open_read_only(path(name)).unwrap(), &expected());
    }
    let snapshot = Store::open_read_only(path("format-1/dense")).unwrap().snapshot().unwrap();
    assert_eq!(snapshot.graph().coordinates(), Some(Coordinates::Planar));
    assert_eq!(snapshot.graph().vertex("3").unwrap().unwrap().position, Some((3.5, -1.0)));
}

#[test]
fn released_stores_take_commits_and_merge() {
    for name in STORES {
        let (copy, mut model) = (copy_of(name), expected());
        let store = Store::open(copy.path()).unwrap();
        let mut tx = store.begin_write().unwrap();
        for change in [Change::Append("t70".into(), walk(9, 240, 4)), Change::Delete("t50".into())] {
            model.apply_with(&change, &mut tx).unwrap();
        }
        tx.commit().unwrap();
        assert_holds(&store, &model);
        let (routes, entries_before) = routes_of(&store);
        store.compact().unwrap();
        assert_holds(&store, &model);
        let (indexed, entries) = routes_of(&store);
        assert!(indexed == routes);
        // Format 1 has no route index until it is merged.
        assert!(entries > 2 * entries_before || name.starts_with("format-2"), "{entries} after {entries_before}");
    }
}

#[test]
fn the_stores_of_format_2_have_every_section_that_the_manual_names() {
    let mut sections = Vec::new();
    let stores =
        fs::read_dir(path("format-2")).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    for (file, bytes) in stores.flat_map(|store| files(&store)) {
        let containers = if file == "log" { Log::parse(&bytes).records } else { vec![Container::parse(&bytes)] };
        sections.extend(containers.into_iter().flat_map(|container| container.sections));
    }
    let stored: BTreeSet<_> =
        sections.iter().filter(|section| !section.data.is_empty()).map(|section| section.name.clone()).collect();

    // Each table of sections has their names in its first column.
    let manual = include_str!("../../docs/format.md").replace('\r', "");
    let rows = manual
        .split("| section | contents |\n")
        .skip(1)
        .flat_map(|rest| rest.lines().take_while(|line| !line.is_empty()));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    let named: BTreeSet<_> = names.flat_map(|name| ["bounds", "text"].map(|part| name.replace('*', part))).collect();
    assert_eq!(stored, named);

    let entries = &sections.iter().find(|section| section.name == "hub.entries").unwrap().data;
    assert!(entries.chunks(12).any(|entry| number(entry, 0, 4) >> 31 == 1), "no label has a gate");
    assert!(sections.iter().any(|section| section.name == "tree.nodes" && section.data.len() > 48), "no tree branches");
}

pub fn remove_locks(folder: &Path) {
    files(folder)
        .keys()
        .filter(|file| file.starts_with("lock"))
        .for_each(|file| fs::remove_file(folder.join(file)).unwrap());
}

#[test]
#[ignore = "it made the newest stores, and refuses to make them again"]
fn write_the_stores() {
    for (name, dense_limit) in STORES[2..].iter().zip([100, 0]) {
        let (mut model, mut additions) = (Model::empty(), wheel());
        if dense_limit > 0 {
            additions.set_coordinates(Coordinates::Planar);
            additions.set_position("3", 3.5, -1.0).unwrap();
        }
        let builder =
            Store::builder().scale(SCALE).pivots(2).dense_limit(dense_limit).log_size(8192).merge_factor(None);
        let store = builder.create(path(name), &model.graph()).unwrap();
        for changes in history() {
            let mut tx = store.begin_write().unwrap();
            tx.grow(&additions).unwrap();
            changes.iter().try_for_each(|change| model.apply_with(change, &mut tx)).unwrap();
            tx.commit().unwrap();
        }
        assert!(
            store.snapshot().unwrap().info().unwrap().segments >= 2
                && Log::parse(&files(&path(name))["log"]).records.len() > 1
        );
        remove_locks(&path(name));
    }
}

#[test]
fn a_store_of_format_1_is_upgraded_by_its_first_commit_and_not_by_reading() {
    let copy = copy_of("format-1/dense");
    let store = Store::open(copy.path()).unwrap();
    assert_holds(&store, &expected());
    assert!(files(copy.path()) == files(&path("format-1/dense")));
    let version = || number(&files(copy.path())["log"], 8, 4);
    drop(store.begin_write().unwrap());
    assert_eq!(version(), 1);
    let mut tx = store.begin_write().unwrap();
    tx.set_property("offset", "43");
    tx.commit().unwrap();
    assert_eq!(version(), 2);
}

#[test]
fn compacting_writes_a_lone_segment_of_format_1_again_but_only_once() {
    let copy = copy_of("format-1/imported");
    let store = Store::open(copy.path()).unwrap();
    let segments = || files(copy.path()).into_iter().filter(|(name, _)| name.contains("segment")).collect::<Vec<_>>();
    store.compact().unwrap();
    let compacted = segments();
    assert_eq!((compacted.len(), number(&compacted[0].1, 8, 4)), (1, 2));
    store.compact().unwrap();
    assert!(segments() == compacted);
}
