//! Merging, freeing the disk, and growing the graph.

use trajdb::{Method, Query, Store};

use crate::fixture::{Fixture, builder, contents, files};
use crate::forge::names;
use crate::model::Change;

/// Commits one new trajectory that is too large for the log, and so becomes a segment.
fn add_segment(fixture: &mut Fixture, number: usize) {
    fixture.commit(&Change::Append(number.to_string(), (0..130).map(|at| (at as u32 % 3, at..at + 1)).collect()));
}

#[test]
fn segments_stay_few_and_none_grows_to_the_whole_store() {
    for factor in [2, 4] {
        let mut fixture = Fixture::new(&builder().log_size(1024).merge_factor(factor));
        for number in 1..=256 {
            add_segment(&mut fixture, number);
            assert!(fixture.segments() <= 24, "{} segments after {number}", fixture.segments());
        }
        let sizes: Vec<usize> = files(fixture.store.path()).values().map(Vec::len).collect();
        assert!(3 * sizes.iter().max().unwrap() < sizes.iter().sum(), "{sizes:?}");
        assert_eq!(contents(&fixture.store), fixture.model);
    }
}

#[test]
fn a_thread_merges_by_itself_and_leaves_nothing_when_its_handle_goes() {
    let mut fixture = Fixture::new(&builder().log_size(1024).threads(0));
    for number in 1..=100 {
        add_segment(&mut fixture, number);
    }
    // The test hangs if nothing merges.
    while fixture.segments() > 24 {
        std::thread::yield_now();
    }
    for number in 101..=200 {
        add_segment(&mut fixture, number);
        fixture.store = builder().log_size(1024).threads(0).open(fixture.store.path()).unwrap();
        assert_eq!(names(fixture.store.path()).len(), fixture.segments() + 2);
        assert!(fixture.segments() <= 40, "short-lived handles neglect the store");
    }
    fixture.store.verify().unwrap();
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_rolling_window_keeps_the_disk_near_the_live_data() {
    const WINDOW: i64 = 60;
    let fixture = Fixture::new(&builder().log_size(1 << 14));
    let (store, copy) = (&fixture.store, crate::fixture::quick_folder());
    let bytes = |store: &Store| store.snapshot().unwrap().info().unwrap().segment_bytes;
    let mut most = 0;
    for round in 0..4 * WINDOW {
        let mut tx = store.begin_write().unwrap();
        for id in 0..10 {
            tx.append(
                &id.to_string(),
                (200 * round..200 * (round + 1)).map(|at| (((at + id) % 5).to_string(), at..at + 1)),
            )
            .unwrap();
        }
        tx.drop_before(200 * (round + 1 - WINDOW));
        tx.commit().unwrap();
        most = most.max(bytes(store));
    }
    store.snapshot().unwrap().backup(copy.path()).unwrap();
    let compacted = Store::open(copy.path()).unwrap();
    compacted.compact().unwrap();
    assert!(2 * most <= 3 * bytes(&compacted), "{most} bytes for {}", bytes(&compacted));

    let mut tx = store.begin_write().unwrap();
    tx.drop_before(i64::MAX);
    tx.commit().unwrap();
    assert_eq!(names(store.path()).len(), 2);
}

#[test]
fn with_merging_off_no_segment_is_rewritten_until_compact() {
    let mut fixture = Fixture::new(&builder().log_size(1024).merge_factor(None));
    for number in 1..=20 {
        let mut before = files(fixture.store.path());
        before.remove("log");
        add_segment(&mut fixture, number);
        let after = files(fixture.store.path());
        assert!(before.iter().all(|(name, bytes)| after[name] == *bytes));
        assert_eq!(fixture.segments(), number);
    }
    fixture.store.compact().unwrap();
    assert_eq!((fixture.segments(), &contents(&fixture.store)), (1, &fixture.model));

    let compacted = files(fixture.store.path());
    fixture.store.compact().unwrap();
    assert_eq!(files(fixture.store.path()), compacted);
}

#[test]
fn what_is_deleted_replaced_or_dropped_leaves_the_disk() {
    const SECRET: i64 = -0x0123_4567_89ab_cdef;
    let id = || "confidential".to_owned();
    let cases = [
        (Change::Delete(id()), id().into_bytes()),
        (Change::Replace(id(), vec![(0, 0..1)]), SECRET.to_le_bytes().to_vec()),
        (Change::DropBefore(0), SECRET.to_le_bytes().to_vec()),
    ];
    for ((change, secret), by_compact) in cases.iter().flat_map(|case| [(case, true), (case, false)]) {
        let mut fixture = Fixture::used();
        let on_disk = |fixture: &Fixture| {
            files(fixture.store.path()).values().any(|bytes| bytes.windows(secret.len()).any(|part| part == secret))
        };
        fixture.commit(&Change::Append(id(), vec![(1, SECRET..9)]));
        fixture.store.compact().unwrap();
        assert!(on_disk(&fixture));
        fixture.commit(change);
        if by_compact {
            fixture.store.compact().unwrap();
        } else {
            fixture.append(150);
        }
        assert!(!on_disk(&fixture), "{change:?}");
        assert_eq!(contents(&fixture.store), fixture.model);
    }
}

#[test]
fn a_transaction_far_beyond_its_budget_is_stored_whole() {
    let mut fixture = Fixture::new(&builder().memory_budget(0));
    let (mut tx, mut dice) = (fixture.store.begin_write().unwrap(), fastrand::Rng::with_seed(0));
    for _ in 0..1000 {
        let change = fixture.model.some_change(&mut dice);
        fixture.model.apply_with(&change, &mut tx).unwrap();
    }
    tx.commit().unwrap();
    fixture.store.verify().unwrap();
    assert_eq!(contents(&fixture.store), fixture.model);
}

#[test]
fn a_grown_graph_changes_new_answers_and_not_those_of_old_snapshots() {
    for (pivots, dense_limit) in [(0, 100), (3, 100), (3, 6), (3, 0)] {
        let mut fixture = Fixture::new(&builder().pivots(pivots).dense_limit(dense_limit).merge_factor(None));
        fixture.append(40);
        let (old_snapshot, old_model) = (fixture.store.snapshot().unwrap(), fixture.model.clone());
        let mut segments = files(fixture.store.path());
        segments.retain(|name, _| name.contains("segment"));
        fixture.commit(&Change::AddVertex(6));
        let after = files(fixture.store.path());
        assert!(!segments.is_empty() && segments.iter().all(|(name, bytes)| after[name] == *bytes));
        fixture.append(10);

        fixture.store.verify().unwrap();
        assert_eq!(files(fixture.store.path()).keys().filter(|name| name.contains("graph")).count(), 1);

        let snapshot = fixture.store.snapshot().unwrap();
        assert_eq!([&old_snapshot, &snapshot].map(|snapshot| snapshot.graph().distance("0", "5").unwrap()), [5.0, 2.0]);
        for id in old_model.trajectories.keys() {
            old_model.assert_answers(&old_snapshot, id).unwrap();
            fixture.model.assert_answers(&snapshot, id).unwrap();
            let own = Query::like(id).method(Method::Pivot).radius(0.0).include_self(true);
            assert!(snapshot.search(own).unwrap().iter().any(|hit| hit.id() == id), "{id} fails its own filter");
        }
    }
}

#[test]
fn a_few_deletions_of_much_data_free_the_disk_at_once() {
    let mut fixture = Fixture::new(&builder());
    for number in 0..20 {
        fixture.commit(&Change::Append(number.to_string(), (0..400).map(|at| (at as u32 % 3, at..at + 1)).collect()));
    }
    fixture.store.compact().unwrap();
    let bytes = |fixture: &Fixture| fixture.store.snapshot().unwrap().info().unwrap().segment_bytes;
    let before = bytes(&fixture);
    (0..15).for_each(|number| fixture.commit(&Change::Delete(number.to_string())));
    assert!(2 * bytes(&fixture) < before, "{} of {before}", bytes(&fixture));
    assert_eq!(contents(&fixture.store), fixture.model);
}
