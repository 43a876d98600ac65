//! Whatever is damaged, a salvage copies the rest, and what it does not copy it lists.

use std::fs;
use std::path::Path;

use trajdb::{Coordinates, Error, Loss, Store, TimeKind};

use crate::damage::{log_commit, overwrite};
use crate::fixture::{Fixture, builder, contents, files, quick_folder};
use crate::model::{Change, Model, SCALE};

/// The new store, which verifies, and the losses.
fn salvaged(folder: &Path) -> (Store, Vec<Loss>, tempfile::TempDir) {
    let (target, before) = (quick_folder(), files(folder));
    let losses = Store::salvage(folder, target.path()).unwrap();
    assert_eq!(files(folder), before);
    let store = Store::open(target.path()).unwrap();
    store.verify().unwrap();
    (store, losses, target)
}

/// Checks that each tick of each visit is there, or is within a loss.
fn assert_accounted_for(model: &Model, store: &Store, losses: &[Loss]) {
    let snapshot = store.snapshot().unwrap();
    for (id, (vertex, time)) in
        model.trajectories.iter().flat_map(|(id, visits)| visits.iter().map(move |visit| (id, visit)))
    {
        let is_listed = |tick| {
            losses.iter().any(|loss| {
                loss.id.as_ref().is_none_or(|lost| lost == id || lost.starts_with("lost+found/"))
                    && loss.period.as_ref().is_none_or(|period| period.contains(&tick))
            })
        };
        let is_there =
            |tick| snapshot.visit_at(id, tick).ok().flatten().is_some_and(|visit| visit.vertex == vertex.to_string());
        assert!(time.clone().all(|tick| is_there(tick) || is_listed(tick)), "{id} during {time:?}: {losses:?}");
    }
}

fn segment_of(fixture: &Fixture, number: usize) -> std::path::PathBuf {
    fixture
        .store
        .path()
        .join(files(fixture.store.path()).into_keys().filter(|name| name.contains("segment")).nth(number).unwrap())
}

#[test]
fn a_sound_store_is_copied_whole() {
    let (mut fixture, mut dice) =
        (Fixture::new(&builder().time_kind(TimeKind::Timestamps)), fastrand::Rng::with_seed(0));
    for _ in 0..20 {
        (0..20).for_each(|_| fixture.commit(&fixture.model.some_change(&mut dice)));
        let (store, losses, _folder) = salvaged(fixture.store.path());
        assert_eq!((contents(&store), losses), (fixture.model.clone(), Vec::new()));
        let snapshot = store.snapshot().unwrap();
        assert_eq!((snapshot.scale(), snapshot.time_kind()), (SCALE, TimeKind::Timestamps));
        fixture.model.trajectories.keys().for_each(|id| fixture.model.assert_answers(&snapshot, id).unwrap());
    }
}

#[test]
fn no_flipped_bit_loses_anything_silently() {
    let mut fixture = Fixture::used();
    fixture.commit(&Change::SetProperty("offset", "7".into()));
    let (folder, mut harmless, mut all) = (fixture.store.path(), 0, 0);
    for (name, bytes) in files(folder) {
        for (at, &byte) in bytes.iter().enumerate().step_by(5).filter(|(_, byte)| **byte != 0) {
            overwrite(&folder.join(&name), at, &[byte ^ 4]);
            let (store, losses, _folder) = salvaged(folder);
            assert_accounted_for(&fixture.model, &store, &losses);
            if losses.is_empty() {
                assert_eq!(contents(&store), fixture.model, "byte {at} of {name}");
            }
            (harmless, all) = (harmless + usize::from(losses.is_empty()), all + 1);
            overwrite(&folder.join(&name), at, &[byte]);
        }
    }
    assert!(3 * harmless > all && harmless < all, "{harmless} of {all}");
}

#[test]
fn a_damaged_block_loses_only_its_own_period() {
    let mut fixture = Fixture::new(&builder());
    for id in ["a", "b"] {
        fixture.commit(&Change::Append(id.into(), (0..40_960).map(|at| (at as u32 % 3, at..at + 1)).collect()));
    }
    fixture.store.compact().unwrap();
    // The third block of "a". Its headers take 15,360 bytes, and then each step takes nine bits.
    overwrite(&segment_of(&fixture, 0), 64 + 2 * 16_384, &[0xff]);
    let (store, losses, _folder) = salvaged(fixture.store.path());
    let [Loss { id: Some(id), period: Some(period), .. }] = &losses[..] else { panic!("{losses:?}") };
    let [first, end] = [2, 3].map(|block| (block * 16_384 - 15_360) * 8 / 9);
    assert!(
        id == "a" && (0..128).contains(&(first - period.start)) && (0..128).contains(&(period.end - end)),
        "{losses:?}"
    );
    fixture.model.trajectories.get_mut("a").unwrap().drain(period.start as usize..period.end as usize);
    assert_eq!(contents(&store), fixture.model);
}

#[test]
fn a_missing_segment_is_listed_with_its_period() {
    let mut fixture = Fixture::new(&builder().log_size(1024).merge_factor(None));
    for start in [0, 200, 400] {
        fixture
            .commit(&Change::Append("a".into(), (start..start + 200).map(|at| (at as u32 % 3, at..at + 1)).collect()));
    }
    fs::remove_file(segment_of(&fixture, 1)).unwrap();
    let (store, losses, _folder) = salvaged(fixture.store.path());
    assert!(
        matches!(&losses[..], [Loss { id: None, period: Some(period), .. }] if *period == (200..400)),
        "{losses:?}"
    );
    fixture.model.trajectories.get_mut("a").unwrap().drain(200..400);
    assert_eq!(contents(&store), fixture.model);
}

#[test]
fn commits_after_a_lost_one_are_kept_and_a_lost_end_of_the_log_is_told() {
    let mut fixture = Fixture::new(&builder().log_size(1 << 16));
    let records =
        ["a", "b", "c", "d", "e"].map(|id| log_commit(&mut fixture, &Change::Append(id.into(), vec![(0, 0..1)])));
    for lost in [&records[1], &records[3], &records[4]] {
        overwrite(&fixture.store.path().join("log"), lost.start, &vec![0; lost.len()]);
    }
    let (store, losses, _folder) = salvaged(fixture.store.path());
    assert!(contents(&store).trajectories.keys().eq(["a", "c"]));
    assert_eq!(losses.len(), 2, "{losses:?}");
}

#[test]
fn a_store_that_has_lost_its_log_or_its_graph_keeps_its_visits() {
    let fixture = Fixture::used();
    fixture.store.compact().unwrap();
    fs::remove_file(fixture.store.path().join("log")).unwrap();
    let (store, losses, _folder) = salvaged(fixture.store.path());
    assert_eq!((contents(&store), store.snapshot().unwrap().scale(), losses.len()), (fixture.model.clone(), SCALE, 2));

    for coordinates in [Coordinates::Geographic, Coordinates::Planar] {
        let folder = quick_folder();
        builder()
            .create_in_open_space(folder.path(), coordinates)
            .and_then(|store| {
                let mut tx = store.begin_write()?;
                tx.append("a", [(trajdb::Position::new(7.1, 50.7), 0..9)])?;
                tx.commit()
            })
            .unwrap();
        fs::remove_file(folder.path().join("00000001.graph")).unwrap();
        let (store, _, _folder) = salvaged(folder.path());
        let snapshot = store.snapshot().unwrap();
        assert_eq!(
            (snapshot.graph().coordinates(), snapshot.last_visit("a").unwrap().vertex),
            (Some(coordinates), "7.1/50.7")
        );
    }
}

#[test]
fn it_needs_a_store_and_a_place_outside_it() {
    let (fixture, empty) = (Fixture::used(), quick_folder());
    assert!(matches!(Store::salvage(empty.path(), quick_folder().path()), Err(Error::NotAStore { .. })));
    assert!(matches!(
        Store::salvage(fixture.store.path(), fixture.store.path().join("new")),
        Err(Error::InvalidArgument { .. })
    ));
}

#[test]
fn a_deletion_that_has_lost_its_id_is_told() {
    let mut fixture = Fixture::new(&builder().log_size(1024).merge_factor(None));
    fixture.commit(&Change::Append("secret".into(), (0..200).map(|at| (at as u32 % 3, at..at + 1)).collect()));
    fixture.commit(&Change::Delete("secret".into()));
    for id in ["b", "c"] {
        fixture.commit(&Change::Append(id.into(), vec![(0, 0..1)]));
    }
    let file = segment_of(&fixture, 1);
    let at = fs::read(&file).unwrap().windows(6).position(|bytes| bytes == b"secret").unwrap();
    overwrite(&file, at, b"x");
    let (_, losses, _folder) = salvaged(fixture.store.path());
    assert!(losses.iter().any(|loss| loss.cause.contains("what it deleted is back")), "{losses:?}");
}
