//! Files whose checksums hold: from a later release, or with broken invariants.

use std::path::Path;

use fastrand::Rng;
use trajdb::{Coordinates, Error, Result, Store};

use crate::fixture::{Fixture, builder, files, quick_folder};
use crate::forge::{Container, Image, Section};
use crate::hostile::{self, Victim};
use crate::model::Model;

fn specimen(dense: bool, crowded: bool) -> Image {
    let folder = quick_folder();
    hostile::specimen(folder.path(), dense, crowded).unwrap();
    Image::read(folder.path())
}

fn fed_specimen() -> Image {
    let folder = quick_folder();
    hostile::fed_specimen(folder.path()).unwrap();
    Image::read(folder.path())
}

fn road_specimen() -> Image {
    let folder = quick_folder();
    hostile::road_specimen(folder.path()).unwrap();
    Image::read(folder.path())
}

fn long_specimen() -> Image {
    let folder = quick_folder();
    hostile::long_specimen(folder.path()).unwrap();
    Image::read(folder.path())
}

fn open_specimen(coordinates: Coordinates) -> Image {
    let folder = quick_folder();
    hostile::open_specimen(folder.path(), coordinates).unwrap();
    Image::read(folder.path())
}

/// The graph, the oldest segment, the manifest and the first commit, each with its file's name.
fn containers(image: &mut Image) -> Vec<(String, &mut Container)> {
    let files = image.files.iter_mut().take(2).map(|(name, container)| (name.clone(), container));
    files.chain(image.log.records.iter_mut().take(2).map(|record| ("log".to_owned(), record))).collect()
}

fn verified(image: &Image) -> Result<Model> {
    let folder = quick_folder();
    image.write(folder.path());
    let store = Store::open(folder.path())?;
    store.verify()?;
    Model::of(&store.snapshot()?)
}

fn data<'a>(container: &'a mut Container, name: &str) -> &'a mut Vec<u8> {
    &mut container.sections.iter_mut().find(|section| section.name == name).unwrap().data
}

#[track_caller]
fn assert_names(image: &Image, file: &str, name: &str) {
    match verified(image) {
        Err(Error::Corrupt { path, section, .. }) if path.ends_with(Path::new(file)) && section == name => {}
        other => panic!("{name} of {file} is unsound, but: {:?}", other.map(drop)),
    }
}

#[test]
fn the_documented_layout_gives_the_same_bytes() {
    let (fixture, copy) = (Fixture::used(), quick_folder());
    Image::read(fixture.store.path()).write(copy.path());
    drop(builder().open(copy.path()).unwrap().begin_write().unwrap());
    assert_eq!(files(copy.path()), files(fixture.store.path()));
}

#[test]
fn an_unknown_section_is_skipped_unless_it_is_required() {
    let sound = specimen(true, false);
    for (which, required) in (0..4).flat_map(|which| [(which, false), (which, true)]) {
        let mut image = sound.clone();
        let (file, container) = containers(&mut image).swap_remove(which);
        container.sections.insert(1, Section { name: "novelty".into(), required, data: vec![7; 99] });
        match verified(&image) {
            Ok(model) if !required => assert_eq!(model, verified(&sound).unwrap()),
            Err(Error::NewerFormat { path, feature, .. }) if required => {
                assert!(path.ends_with(file) && feature.contains("novelty"));
            }
            other => panic!("{file}: {other:?}"),
        }
    }
}

#[test]
fn a_later_version_is_refused_as_such() {
    let sound = specimen(true, false);
    for which in 0..4 {
        let mut image = sound.clone();
        containers(&mut image)[which].1.header[8] += 1;
        assert!(matches!(verified(&image), Err(Error::NewerFormat { .. })));
    }
}

#[test]
fn a_store_answers_alike_without_its_optional_sections() {
    let (mut image, folders) = (specimen(true, true), [quick_folder(), quick_folder()]);
    image.write(folders[0].path());
    for (_, container) in &mut image.files {
        container.sections.retain(|section| section.required);
    }
    image.write(folders[1].path());
    let [with, without] = folders.each_ref().map(|folder| {
        let hits = Store::open(folder.path()).unwrap().snapshot().unwrap().search(trajdb::Query::like("t1")).unwrap();
        hits.iter().map(|hit| (hit.id().to_owned(), hit.similarity() as f32)).collect::<Vec<_>>()
    });
    assert!(!with.is_empty() && with == without);
}

#[test]
fn verify_names_the_file_and_section_of_a_broken_invariant() {
    let sound = specimen(true, true);
    // Which container, which section, and the byte that is changed.
    let cases = [
        (0, "edge.targets", 3),
        (0, "dense.pairs", 6),
        (0, "dense.cells", 6),
        (1, "visits", 3),
        (1, "pieces", 44),
        (1, "id.text", 0),
        (1, "summary", 8),
        (1, "slab.lists", 0),
        (1, "slab.members", 16),
        (1, "pivot.sums", 7),
        (1, "tree.sums", 7),
        (2, "store", 48),
        (2, "segments", 0),
        (3, "commit", 7),
    ];
    for (which, section, at) in cases {
        let mut image = sound.clone();
        let (file, container) = containers(&mut image).swap_remove(which);
        data(container, section)[at] ^= 0xc0;
        assert_names(&image, &file, section);
    }
}

#[test]
fn verify_finds_a_mean_that_has_moved() {
    let mut image = long_specimen();
    let (file, segment) = containers(&mut image).swap_remove(1);
    data(segment, "mean.columns")[0] ^= 1;
    assert_names(&image, &file, "mean.columns");
}

#[test]
fn verify_finds_a_pivot_that_is_no_vertex_also_without_sums() {
    let mut image = specimen(true, true);
    let (file, segment) = containers(&mut image).swap_remove(1);
    data(segment, "pivot.sums").clear();
    data(segment, "pivot.at")[0] ^= 0xc0;
    assert_names(&image, &file, "pivot.at");
}

#[test]
fn verify_finds_a_key_that_is_shared_or_was_never_given_out() {
    // A search joins pieces by their keys, so with a shared one it would miss a trajectory.
    for (keys, next_key) in [([5, 5], 100), ([1 << 40, 1 << 40], 1 << 41), ([100, 80], 100)] {
        let mut image = specimen(true, true);
        let last_commit = image.log.records.last_mut().unwrap();
        data(last_commit, "commit")[..8].copy_from_slice(&u64::to_le_bytes(next_key));
        let (file, segment) = &mut image.files[1];
        for (piece, key) in data(segment, "pieces").chunks_mut(48).skip(20).zip(keys) {
            piece[..8].copy_from_slice(&u64::to_le_bytes(key));
        }
        let file = file.clone();
        assert_names(&image, &file, "pieces");
    }
}

#[test]
fn verify_finds_a_stray_entry_in_the_table_of_names() {
    let mut image = specimen(true, false);
    let slots = data(&mut image.files[0].1, "name.slots");
    slots.chunks_mut(4).find(|slot| **slot == [0xff; 4]).unwrap()[0] = 0;
    assert_names(&image, "00000001.graph", "name.slots");
}

#[test]
fn arbitrary_contents_under_valid_checksums_cause_no_panic() {
    let specimens = [
        specimen(true, true),
        specimen(false, true),
        specimen(true, false),
        specimen(false, false),
        open_specimen(Coordinates::Geographic),
        open_specimen(Coordinates::Planar),
        fed_specimen(),
        road_specimen(),
        long_specimen(),
    ];
    for seed in 0..1350 {
        println!("seed {seed}");
        let (mut image, mut dice) = (specimens[seed / 3 % specimens.len()].clone(), Rng::with_seed(seed as u64));
        for _ in 0..dice.u8(1..4) {
            hostile::tamper(&mut image, [Victim::Log, Victim::Segment, Victim::Graph][seed % 3], &mut dice);
        }
        let folder = quick_folder();
        image.write(folder.path());
        hostile::exercise(folder.path());
    }
}

#[test]
fn a_store_that_has_used_up_its_keys_or_file_numbers_refuses_to_go_past_them() {
    const LAST: [u8; 8] = (1_u64 << 62).to_le_bytes();
    for is_key in [true, false] {
        let (mut image, folder) = (specimen(true, false), quick_folder());
        if is_key {
            data(image.log.records.last_mut().unwrap(), "commit")[..8].copy_from_slice(&LAST);
        } else {
            data(&mut image.log.records[0], "store")[8..16].copy_from_slice(&LAST);
        }
        image.write(folder.path());
        let store = Store::open(folder.path()).unwrap();
        let delete = || {
            let mut tx = store.begin_write()?;
            tx.delete("t1")?;
            tx.commit()
        };
        let outcome = if is_key { delete() } else { store.compact() };
        assert!(matches!(outcome, Err(Error::InvalidArgument { .. })), "{outcome:?}");
        assert_eq!(verified(&Image::read(folder.path())).unwrap(), verified(&image).unwrap());
    }
}
