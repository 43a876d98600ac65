//! A store as the importer of format 1 left it. Every later release must go on with its feed.

use std::fs;
use std::path::{Path, PathBuf};

use trajdb::Query;
use trajdb::import::{Align, Options};

use crate::desk::Desk;

const FIRST: &str = "\
    wagon,seen,lat,lon
    7,13.05.2024 08:00,50.7320,7.0968
    7,13.05.2024 08:05,50.7374,7.0982
    9,14.05.2024 18:00,50.7320,7.0968
    9,14.05.2024 18:10,50.7374,7.0982";

/// This needs the stored columns, order of dates, zone, box, longest gap, and start of 7.
const SECOND: &str = "\
    wagon,seen,lat,lon
    7,2024-05-13 08:20,50.7320,7.0968
    7,2024-05-13 08:21,51.5000,7.0968
    7,2024-05-13 09:00,50.7374,7.0982
    8,01.02.2024 12:00,50.7320,7.0968";

fn path() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1/imported")
}

#[test]
fn a_feed_of_format_1_goes_on_with_its_settings() {
    let desk = Desk::new();
    for file in fs::read_dir(path()).unwrap().map(Result::unwrap) {
        desk.file(&format!("store.trajdb/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    assert_eq!(desk.positions(), [(7.0968, 50.732), (7.0982, 50.7374)]);
    let hits = desk.snapshot().search(Query::like("7").window(..300_000_000)).unwrap();
    assert_eq!((hits[0].id(), hits[0].similarity()), ("9", 1.0));

    desk.import(SECOND, Options::new()).unwrap();
    let visits: Vec<_> = desk.visits().iter().map(|visit| visit.replace("1970-01-01T", "")).collect();
    let expected = [
        "7 0 00:00:00Z 00:05:00Z",
        "7 1 00:05:00Z 00:20:00Z",
        "7 0 00:20:00Z 00:20:02Z",
        "7 1 01:00:00Z 01:00:02Z",
        "8 0 00:00:00Z 00:00:02Z",
        "9 0 00:00:00Z 00:10:00Z",
        "9 1 00:10:00Z 00:10:02Z",
    ];
    assert_eq!(visits, expected);
}

#[test]
#[ignore = "it made the store, and refuses to make it again"]
fn write_the_store() {
    let desk = Desk::new();
    let options = Options::new().id("wagon").time("seen").timezone("+02:00").bbox([7.0, 50.0, 8.0, 51.0]);
    desk.import(FIRST, options.max_gap("30m").dwell("2s").align(Align::Start)).unwrap();
    // A backup has the handle's size of log, and the default one is large for a repository.
    let small = trajdb::Store::builder().log_size(1024).open(desk.store()).unwrap();
    small.snapshot().unwrap().backup(path()).unwrap();
    fs::remove_file(path().join("lock")).unwrap();
}
