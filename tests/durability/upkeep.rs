//! Merging, freeing the disk, and growing the graph.

use trajdb::{Method, Query};

use crate::fixture::{Fixture, builder, contents, files};
use crate::model::Change;

/// Commits one new trajectory that is too large for the log, and so becomes a segment.
fn add_segment(fixture: &mut Fixture, number: usize) {
    fixture.commit(&Change::Append(number.to_string(), (0..130).map(|at| (at as u32 % 3, at..at + 1)).collect()));
}

#[test]
fn segments_stay_logarithmic_in_number() {
    for factor in [2, 4] {
        let mut fixture = Fixture::new(&builder().log_size(1024).merge_factor(factor));
        let mut most = 0;
        for number in 1..=128 {
            add_segment(&mut fixture, number);
            most = most.max(fixture.segments() as u32);
            assert!(most <= (factor - 1) * (number.ilog(factor as usize) + 1), "{most} segments after {number}");
        }
        assert!(most > 4, "old segments are rewritten too often");
        assert_eq!(contents(&fixture.store), fixture.model);
    }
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
        fixture.commit(change);
        assert!(on_disk(&fixture));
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
        fixture.commit(&Change::AddVertex(6));
        fixture.append(10);
        // Among all else, this holds every pivot sum to the new distances.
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
