//! What becomes of unsorted, repeated, conflicting and faulty rows.

use trajdb::Error;
use trajdb::import::Options;

use crate::desk::{Desk, assert_mentions, assert_refused, imported, skipped, table};

#[test]
fn the_order_of_rows_and_their_repeats_change_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    for header in ["id,time,lon,lat", "id,time,place,note", "id,start,place,end"] {
        let row = |_| {
            let (id, time, place) = (random.u8(..6), random.u32(..300), random.u8(..30));
            match header {
                "id,time,lon,lat" => format!("{id},{time},7.{place:03},50.{:03}", random.u8(..30)),
                _ => format!("{id},{time},{place},{}", time + random.u32(..20)),
            }
        };
        let mut rows: Vec<String> = (0..600).map(row).collect();
        rows.sort();
        let (sorted, summary) = imported(table(header, &rows), Options::new());
        rows.extend_from_within(..200);
        random.shuffle(&mut rows);
        let (shuffled, again) = imported(table(header, &rows), Options::new());
        assert_eq!(shuffled.everything(), sorted.everything());
        assert_eq!((again.rows_read(), again.rows_kept()), (800, summary.rows_kept()));
    }
}

#[test]
fn interleaved_ids_newest_first_get_no_edge_between_their_places() {
    let (desk, _) = imported("id,place,time\nb,y,13\na,q,12\nb,x,11\na,p,10\n", Options::new());
    assert_eq!(desk.visits(), ["a p 10 12", "a q 12 13", "b x 11 13", "b y 13 14"]);
    assert_eq!(desk.edges(), ["p q 1", "x y 1"]);
}

#[test]
fn a_repeated_row_counts_once() {
    let (desk, summary) = imported("id,place,time\na,p,1\na,q,2\na,p,1\n", Options::new());
    assert_eq!(desk.visits(), ["a p 1 2", "a q 2 3"]);
    assert_eq!((summary.rows_kept(), skipped(&summary)), (2, vec![("repeated", 1)]));
}

#[test]
fn of_two_places_at_one_time_the_first_by_name_is_kept() {
    for rows in ["a,q,1\na,p,1\n", "a,p,1\na,q,1\n"] {
        let (desk, summary) = imported(format!("id,place,time\n{rows}"), Options::new());
        assert_eq!(desk.visits(), ["a p 1 2"]);
        assert_eq!(skipped(&summary), [("same id and time as another row", 1)]);
    }
}

#[test]
fn a_later_visit_cuts_the_earlier_short_and_of_equal_starts_the_longest_is_kept() {
    let rows = "id,place,start,end\na,q,5,20\na,p,0,10\na,q,8,9\nb,p,0,3\nb,q,0,7\nc,p,4,4\nc,q,9,9\n";
    let (desk, summary) = imported(rows, Options::new());
    assert_eq!(desk.visits(), ["a p 0 5", "a q 5 20", "b q 0 7", "c p 4 5", "c q 9 10"]);
    assert_eq!((summary.overlapping(), summary.visits()), (3, 5));
    assert_mentions(&summary, &["3 overlapping", "2 of zero length"]);
}

#[test]
fn unusable_fixes_are_skipped_and_counted_by_reason() {
    let rows = "id,time,lon,lat,visible\na,1,7.1,50.1,true\na,2,,,true\na,3,0,0,true\na,4,181,91,true\n\
                a,5,-74.1,91,true\na,6,7.2,50.2,FALSE\na,,7.2,50.2,true\n,8,7.2,50.2,true\na,9,NaN,NaN,true\n";
    let (desk, summary) = imported(rows, Options::new());
    assert_eq!(desk.visits(), ["a 7.1/50.1 1 2"]);
    let reasons = [
        ("marked as not visible", 1),
        ("no id", 1),
        ("no time", 1),
        ("no coordinates", 2),
        ("at 0,0", 1),
        ("impossible coordinates", 2),
    ];
    assert_eq!(skipped(&summary), reasons);
}

#[test]
fn swapped_coordinates_are_refused_until_the_columns_are_named() {
    let rows = "id,time,lat,lon\na,1,116.3,39.9\na,2,116.4,39.9\n";
    assert_refused(rows, Options::new(), &["swapped", "--lon", "--lat"]);
    assert_eq!(imported(rows, Options::new().lon("lat").lat("lon")).0.positions(), [(116.3, 39.9), (116.4, 39.9)]);
}

const WITH_BAD_ROWS: &str =
    "id,time,lon,lat\n\"two\nlines\",1,7.1,50.1\n\na,2,7.2,north\na,soon,7.3,50.3\na,4\na,5,7,5,50,5\n";

#[test]
fn a_bad_row_is_an_error_with_its_file_line_and_column() {
    let desk = Desk::new();
    let error = desk.import(WITH_BAD_ROWS, Options::new()).unwrap_err();
    assert_mentions(&error, &["rows.csv, line 5, column \"lat\": \"north\" is not a number", "--skip-bad-rows"]);
    assert!(matches!(error, Error::Input { line: Some(5), .. }));
    assert!(!desk.store().exists());
}

#[test]
fn bad_rows_can_be_skipped_and_counted() {
    let (desk, summary) = imported(WITH_BAD_ROWS, Options::new().skip_bad_rows(true));
    assert_eq!((desk.ids(), skipped(&summary)), (vec!["two\nlines".to_owned()], vec![("cannot be parsed", 4)]));
    assert_mentions(&summary, &["line 5"]);
}

#[test]
fn a_faulty_first_row_without_a_header_is_not_taken_for_a_title() {
    let rows = "1,2008-02-02 15:36:08\n1,2008-02-02 15:46:08,116.5,39.9\n1,2008-02-02 15:56:08,116.6,39.9\n";
    assert_refused(rows, Options::new(), &["line 1", "2 of 4 fields"]);
}

#[test]
fn a_failed_import_leaves_a_store_as_it_was() {
    let (desk, _) = imported("id,place,time\na,p,1\na,q,2\n", Options::new());
    let before = desk.everything();
    let error = desk.import("id,place,time\nb,p,1\nb,Q,2\n", Options::new()).unwrap_err();
    assert_mentions(&error, &["line 3", "vertex \"Q\" is not in the graph", "the graph has \"q\""]);
    assert_mentions(
        &desk.import("id,place,time\n0,p,1\na,p,0\n", Options::new()).unwrap_err(),
        &["\"a\"", "--replace"],
    );
    assert_eq!(desk.everything(), before);
}

#[test]
fn an_empty_file_among_others_is_noted_but_no_usable_row_is_an_error() {
    let desk = Desk::new();
    desk.file("logs/1.csv", "id,place,time\na,p,1\n");
    desk.file("logs/2.csv", "");
    desk.file("logs/3.csv", "id,place,time\n");
    assert_mentions(&desk.import_path(desk.path("logs"), Options::new()).unwrap(), &["2 files are empty", "2.csv"]);
    assert_refused("", Options::new(), &["no usable row"]);
    assert_refused("id,time,lon,lat\na,1,0,0\n", Options::new(), &["no usable row", "at 0,0"]);
}

#[test]
fn a_strict_import_refuses_every_repair() {
    let repairs: [&[u8]; 5] = [b"a,p,0,5", b"a,q,0,6", b"a,q,4,9", b"a,,7,9", b"Zo\xEB,p,0,5"];
    for repair in repairs {
        let rows = [b"id,place,start,end\na,p,0,5\n", repair].concat();
        assert_refused(&rows, Options::new().strict(true), &["--strict"]);
        imported(&rows, Options::new());
    }
    imported("id,place,start,end\na,q,5,9\na,p,0,5\n", Options::new().strict(true));
}

#[test]
fn a_dry_run_has_the_summary_of_the_import_and_stores_nothing() {
    let desk = Desk::new();
    for rows in ["id,time,lon,lat\na,1,7.1,50.1\na,2,7.2,50.2\n", "id,time,lon,lat\na,3,7.1,50.1\n"] {
        let before = desk.store().exists().then(|| desk.everything());
        let dry = desk.import(rows, Options::new().dry_run(true)).unwrap();
        assert_eq!(desk.store().exists().then(|| desk.everything()), before);
        let real = desk.import(rows, Options::new()).unwrap();
        assert!(real.is_stored() && !dry.is_stored());
        assert_eq!(dry.to_string().replace("dry run", "stored ").replace("; nothing is stored", ""), real.to_string());
        assert_mentions(
            &real,
            &["id = id, time = time, lon = lon, lat = lat", "kept", "bbox     7.10000,50.10000", "scale"],
        );
    }
}

#[test]
fn names_that_look_alike_stay_apart_and_are_noted() {
    let (desk, summary) = imported("id,place,time\n7,Caf\u{E9},1\n7.0,cafe\u{301},1\n007,bar,1\n", Options::new());
    assert_eq!(desk.ids(), ["007", "7", "7.0"]);
    assert_mentions(&summary, &["are two vertices", "\"7\" and \"7.0\" look alike"]);
}

#[test]
fn stop_is_an_end_beside_start_and_a_place_and_otherwise_a_place() {
    let visits = |text: &str| imported(text, Options::new()).0.visits();
    assert_eq!(visits("id,room,start,stop\na,x,0,10\na,y,10,20\n"), ["a x 0 10", "a y 10 20"]);
    assert_eq!(visits("id,start,stop\na,0,17\na,10,18\n"), ["a 17 0 10", "a 18 10 11"]);
    assert_eq!(visits("id,zone,start,stop\na,1,0,Depot\n"), ["a Depot 0 1"]);
}

#[test]
fn files_of_one_name_in_one_folder_have_that_name_as_their_id() {
    let desk = Desk::new();
    desk.file("logs/a.csv", "time,place\n0,x\n");
    desk.file("logs/a.txt", "time,place\n1,y\n");
    desk.import_path(desk.path("logs"), Options::new()).unwrap();
    assert_eq!(desk.ids(), ["a"]);
}
