//! Folders and archives, with what they hold beside the data.

use trajdb::import::{Options, Summary};

use crate::desk::{Desk, assert_mentions, assert_refused, gzipped, imported};
use crate::samples::{WALK, csv, fit, gpx, parquet, tcx, zipped};

/// Imports these files as a folder and as an archive, which must give the same.
fn both_ways(files: &[(&str, &[u8])]) -> (Desk, Summary) {
    let desk = Desk::new();
    for (name, content) in files {
        desk.file(&format!("folder/{name}"), content);
    }
    let summary = desk.import_path(desk.path("folder"), Options::new()).unwrap();
    assert_eq!(imported(zipped(files), Options::new()).0.everything(), desk.everything());
    (desk, summary)
}

#[test]
fn what_is_no_data_is_passed_over_with_a_note() {
    let (desk, summary) = both_ways(&[
        ("ann/ride.csv", &csv(&WALK)),
        ("more.zip", &zipped(&[("run.gpx", &gpx(&WALK))])),
        ("misnamed.zip", &csv(&WALK)),
        ("about.txt", b"These rides were recorded in May.\nAsk before you pass them on.\n"),
        ("bikes.csv", b"bike,colour\n7,red\n"),
        ("__MACOSX/ann/._ride.csv", b"\0\x05\x16\x07"),
    ]);
    assert_eq!(desk.ids(), ["ann/ride", "misnamed", "more/run"]);
    assert_mentions(&summary, &["about.txt"]);

    // A file with the columns of data is data, and its faults count.
    let broken = zipped(&[("a.csv", &csv(&WALK)), ("b.csv", b"time,lon,lat\nnever,7.5,50\n")]);
    assert_refused(broken, Options::new(), &["b.csv", "never"]);
}

#[test]
fn a_sports_sites_export_gives_its_activities() {
    let (desk, _) = both_ways(&[
        ("activities.csv", b"Activity ID,Activity Date,Filename\n1,2024-05-01 06:00,activities/1.fit.gz\n"),
        ("activities/1.fit.gz", &gzipped(fit(&WALK))),
        ("activities/2.tcx.gz", &gzipped([b"          <?xml version=\"1.0\"?>", &tcx(&WALK)[..]].concat())),
        ("activities/3.gpx", &gpx(&WALK)),
        ("activities/indoors.fit", &fit(&[(WALK[0].0, None)])),
        ("routes/plan.gpx", &gpx(&WALK)),
    ]);
    assert_eq!(desk.ids(), ["activities/1", "activities/2", "activities/3"]);
}

#[test]
fn a_timetable_gives_each_trip_at_its_stops() {
    let times = b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n\
        night,24:04:00,24:04:00,C,30\nnight,23:58:00,23:59:00,A,4\nnight,,,B,12\n";
    let (desk, summary) = both_ways(&[
        ("stop_times.txt", times),
        ("stops.txt", b"stop_id,stop_name,stop_lat,stop_lon\nA,Mill,50,7\nB,Pier,50.01,7\nC,Zoo,50.03,7\n"),
        ("shapes.txt", b"shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,50,7,1\n"),
    ]);
    let expected = ["night A 1970-01-01T23:58:00Z", "night B 1970-01-02T00:01:00Z", "night C 1970-01-02T00:04:00Z"];
    assert_eq!((desk.starts(), summary.rows_read()), (expected.map(String::from).into(), 3));
    assert_eq!(desk.edges(), ["A B 1112", "B C 2224"]);
}

#[test]
fn partitions_of_parquet_have_their_folders_as_columns() {
    let rows = parquet(&WALK);
    let (desk, _) = both_ways(&[("user=a%20b/0.parquet", &rows), ("user=c/0.parquet", &rows), ("_SUCCESS", b"")]);
    assert_eq!(desk.ids(), ["a b", "c"]);
}

#[test]
fn an_archive_past_a_limit_or_unlike_its_index_is_refused() {
    let nested = (0..3).fold(zipped(&[("a.csv", &csv(&WALK))]), |inner, _| zipped(&[("in.zip", &inner)]));
    assert_refused(nested, Options::new(), &["nested deeper than the limit of 3"]);

    let claiming = |size: u32| {
        let mut archive = zipped(&[("a.csv", &csv(&WALK))]);
        let entry = archive.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap();
        archive[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        archive
    };
    assert_refused(claiming(1 << 31), Options::new(), &["limit of 200 times"]);
    assert_refused(claiming(20), Options::new().skip_bad_rows(true), &["not what the archive says"]);

    let crowded =
        [&b"PK\x03\x04PK\x06\x06"[..], &44_u64.to_le_bytes(), &[0; 20], &9_000_000_u64.to_le_bytes()].concat();
    assert_refused(crowded, Options::new(), &["limit of 500,000 files"]);

    let endless = zstd::encode_all(&vec![b'a'; 1 << 20][..], 1).unwrap().repeat(5000);
    assert_refused(endless, Options::new(), &["line is longer than the limit"]);
}

#[test]
fn formats_that_are_not_read_are_named_with_a_converter() {
    let geopackage = [&b"SQLite format 3\0"[..], &[0; 52], b"GPKG"].concat();
    let workbook = zipped(&[("[Content_Types].xml", b"<Types/>"), ("xl/workbook.xml", b"<workbook/>")]);
    for (content, words) in [
        (&b"$GPRMC,080000,A,5000.0,N,00700.0,E,0,0,010524,,*00\n"[..], ["NMEA", "gpsbabel -i nmea"]),
        (b"AXXX001\nHFDTE010524\nB0800005000000N00700000EA0010000100\n", ["IGC", "gpsbabel -i igc"]),
        (&geopackage, ["GeoPackage", "ogr2ogr"]),
        (b"\0\0\x27\x0a\0\0\0\0", ["Shapefile", "ogr2ogr"]),
        (&workbook, ["Excel", "CSV"]),
    ] {
        assert_refused(content, Options::new(), &words);
    }
}
