//! A flipped bit or a cut, anywhere in any file, gives an error or the right answer.

use std::fs::{self, OpenOptions};
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use trajdb::{Error, Result};

use crate::fixture::{Fixture, builder, contents, files};
use crate::model::{Change, Model};

/// Where the log notes how far it is synced.
const NOTES: Range<usize> = 40..72;

/// Opens, reads, searches and verifies. All that succeeds must be right, and each error must name
/// the file. Returns whether the damage was noticed.
fn is_noticed(folder: &Path, name: &str, model: &Model) -> bool {
    let failed = |outcome: Result<()>| match outcome {
        Ok(()) => false,
        Err(Error::Corrupt { path, section, .. }) if path == folder.join(name) && !section.is_empty() => true,
        Err(error) => panic!("damage to {name} was reported as: {error}"),
    };
    let store = match builder().open(folder) {
        Ok(store) => store,
        Err(error) => return failed(Err(error)),
    };
    let snapshot = store.snapshot().unwrap();
    let unreadable = failed(Model::of(&snapshot).map(|found| assert_eq!(&found, model)));
    let unsearchable = failed(model.assert_answers(&snapshot, model.trajectories.keys().next().unwrap()));
    let unsound = failed(store.verify());
    assert!(unsound || !(unreadable || unsearchable), "verify misses damage to {name}");
    unsound
}

pub fn overwrite(path: &Path, at: usize, bytes: &[u8]) {
    let mut file = OpenOptions::new().write(true).open(path).unwrap();
    file.seek(SeekFrom::Start(at as u64)).unwrap();
    file.write_all(bytes).unwrap();
}

/// Makes a commit, and returns where its record is in the log.
pub fn log_commit(fixture: &mut Fixture, change: &Change) -> Range<usize> {
    let log = fixture.store.path().join("log");
    let before = fs::read(&log).unwrap();
    fixture.commit(change);
    let start = fs::read(&log)
        .unwrap()
        .iter()
        .zip(before)
        .enumerate()
        .skip(NOTES.end)
        .find(|(_, (new, old))| *new != old)
        .unwrap()
        .0
        / 8
        * 8;
    start..start + 16 + crate::forge::number(&fs::read(&log).unwrap(), start, 8) as usize
}

#[test]
fn a_flipped_bit_gives_an_error_or_the_right_answer() {
    let mut fixture = Fixture::used();
    fixture.commit(&Change::DropBefore(5));
    let before_last = fixture.model.clone();
    let last_record = log_commit(&mut fixture, &Change::Append("last".into(), vec![(0, 0..1)]));
    assert_ne!(before_last, fixture.model);
    let folder = fixture.store.path();
    for (name, bytes) in files(folder) {
        for (at, byte) in bytes.iter().enumerate() {
            overwrite(&folder.join(&name), at, &[byte ^ 1 << ((at + at / 8) % 8)]);
            if name == "log" && last_record.contains(&at) {
                // The one exception: this cannot be told from a commit that a power cut tore.
                assert!(!is_noticed(folder, &name, &before_last));
            } else if name == "log" && NOTES.contains(&at) {
                // A power cut may tear a note, so a broken one is passed over.
                assert!(!is_noticed(folder, &name, &fixture.model));
            } else {
                // Only padding has no checksum, and padding is zero.
                assert!(is_noticed(folder, &name, &fixture.model) || *byte == 0, "byte {at} of {name}");
            }
            overwrite(&folder.join(&name), at, &[*byte]);
        }
    }
}

#[test]
fn a_file_of_any_other_length_is_an_error() {
    let (fixture, copy) = (Fixture::used(), crate::fixture::quick_folder());
    let files = files(fixture.store.path());
    for (name, bytes) in &files {
        fs::write(copy.path().join(name), bytes).unwrap();
    }
    for (name, bytes) in &files {
        let file = OpenOptions::new().write(true).open(copy.path().join(name)).unwrap();
        for len in (0..bytes.len() + 9).rev().filter(|&len| len != bytes.len()) {
            file.set_len(len as u64).unwrap();
            assert!(is_noticed(copy.path(), name, &fixture.model), "{name} with {len} bytes");
        }
        fs::write(copy.path().join(name), bytes).unwrap();
    }
}

#[test]
fn a_zeroed_record_before_the_last_is_an_error_and_no_rollback() {
    let mut fixture = Fixture::new(&builder());
    let record = log_commit(&mut fixture, &Change::DropBefore(0));
    fixture.append(1);
    overwrite(&fixture.store.path().join("log"), record.start, &vec![0; record.len()]);
    let error = builder().open(fixture.store.path()).unwrap_err();
    assert!(matches!(&error, Error::Corrupt { section, .. } if section == "commits"), "{error}");
}

#[test]
fn a_log_that_has_lost_more_than_its_last_record_is_an_error() {
    let mut fixture = Fixture::new(&builder().log_size(1 << 20));
    let records: Vec<_> = (0..50).map(|time| log_commit(&mut fixture, &Change::DropBefore(time))).collect();
    let (log, end) = (fixture.store.path().join("log"), records[49].end);
    let sound = fs::read(&log).unwrap();
    for (first, filler) in (records[0].start..records[48].end).step_by(97).zip([0, 0xff, 0x5a].into_iter().cycle()) {
        overwrite(&log, first, &vec![filler; end - first]);
        assert!(
            matches!(builder().open(fixture.store.path()), Err(Error::Corrupt { section, .. }) if section == "commits"),
            "from byte {first}"
        );
        assert!(fixture.store.verify().is_err());
        overwrite(&log, 0, &sound[..end]);
    }
}

#[test]
fn merges_work_around_a_damaged_segment_and_report_it_once() {
    let mut fixture = Fixture::new(&builder().log_size(1 << 14).merge_factor(None));
    fixture.append(10);
    fixture.store.compact().unwrap();
    let segment = fixture
        .store
        .path()
        .join(files(fixture.store.path()).into_keys().find(|name| name.contains("segment")).unwrap());
    overwrite(&segment, 64, &[!fs::read(&segment).unwrap()[64]]);

    let (mut reports, open) = (Vec::new(), || builder().log_size(1 << 14).open(fixture.store.path()).unwrap());
    let mut store = open();
    for number in 0..1500 {
        // What one handle has found, the next knows.
        store = if number == 1000 { open() } else { store };
        let mut tx =
            store.begin_write().map_err(|error| reports.push(error)).or_else(|()| store.begin_write()).unwrap();
        tx.append(&format!("new-{number}"), [("0", number..number + 1)]).unwrap();
        tx.commit().unwrap();
    }
    assert!(
        matches!(&reports[..], [Error::Maintenance { cause, .. }] if matches!(&**cause, Error::Corrupt { path, .. } if *path == segment)),
        "{reports:?}"
    );
    let info = store.snapshot().unwrap().info().unwrap();
    assert_eq!((info.damaged, info.trajectories), (vec![segment], 1500 + fixture.model.trajectories.len() as u64));
    assert!(info.segments < 20, "{} segments", info.segments);
}

#[test]
fn a_missing_file_is_named_and_nothing_is_cleared_away() {
    for victim in 0..3 {
        let fixture = Fixture::used();
        let folder = fixture.store.path();
        let name = files(folder).into_keys().nth(victim).unwrap();
        fs::remove_file(folder.join(&name)).unwrap();
        let left = files(folder);
        assert!(builder().open(folder).unwrap_err().to_string().contains(&name));
        assert!(matches!(builder().create(folder, &fixture.model.graph()), Err(Error::AlreadyExists { .. })));
        assert_eq!(files(folder), left);
    }
}

#[test]
fn neither_a_merge_nor_a_backup_passes_damage_on() {
    let (fixture, target) = (Fixture::used(), crate::fixture::quick_folder());
    let folder = fixture.store.path();
    let (name, bytes) = files(folder).into_iter().find(|(name, _)| name.contains("segment")).unwrap();
    overwrite(&folder.join(&name), 64, &[!bytes[64]]);
    let (store, damaged) = (builder().open(folder).unwrap(), files(folder));
    assert!(matches!(store.compact(), Err(Error::Corrupt { .. })));
    assert!(matches!(store.snapshot().unwrap().backup(target.path()), Err(Error::Corrupt { .. })));
    assert_eq!((files(folder), files(target.path()).len()), (damaged, 0));

    overwrite(&folder.join(&name), 64, &[bytes[64]]);
    store.compact().unwrap();
    assert_eq!(contents(&store), fixture.model);
}
