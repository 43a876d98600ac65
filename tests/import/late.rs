//! Rows that arrive late, and times that are astray.

use trajdb::import::{Align, Import, Options, Split, TimeUnit};
use trajdb::{Distances, Store};

use crate::desk::{assert_mentions, imported, skipped, table};
use crate::feeds::three_places;

/// Rows that repeat their places and times, overlap, and leave gaps of all lengths.
fn untidy(header: &str, random: &mut fastrand::Rng) -> Vec<String> {
    let mut time = 1_600_000_000_000_u64;
    let mut place = 0;
    let row = |_| {
        time += [0, 300, 1000, 600_000, 3_600_000, 30_000_000][random.usize(..6)];
        place = if random.bool() { place } else { random.u8(..3) };
        let id = u8::from(random.u8(..4) == 0);
        match header {
            "id,time,place" => format!("{id},{time},{place}"),
            "id,time,lon,lat" => format!("{id},{time},7.0{place}0{},50", random.u8(..2)),
            _ => format!("{id},{time},{},{place}", time + [0, 300, 1000, 600_000, 40_000_000][random.usize(..5)]),
        }
    };
    (0..50).map(row).collect()
}

#[test]
fn rows_in_any_order_and_any_number_of_imports_give_the_visits_of_one() {
    let kinds = [
        ("id,time,place", Options::new().graph_in_memory(three_places())),
        ("id,time,place", Options::new().grow(true)),
        ("id,start,end,place", Options::new().grow(true)),
        ("id,start,end,place", Options::new().graph_in_memory(three_places()).distances(Distances::Straight)),
        ("id,time,lon,lat", Options::new().graph_in_memory(three_places())),
        ("id,time,lon,lat", Options::new()),
        ("id,time,lon,lat", Options::new().resolution(50.0)),
    ];
    for seed in 0..126 {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let (header, options) = kinds[seed % 7].clone();
        let options = options
            .time_unit(TimeUnit::Milliseconds)
            .max_gap("2h")
            .split([Split::None, Split::Day, Split::Gap][seed / 7 % 3])
            .align([Align::None, Align::Start, Align::Day][seed / 21 % 3])
            .timezone("+05:30");
        let mut rows = untidy(header, &mut random);
        let whole = imported(table(header, &rows), options.clone()).0.visits();

        // Either in no order, or mostly in order as a feed is.
        if seed < 63 {
            random.shuffle(&mut rows);
        } else {
            (0..6).for_each(|_| rows.swap(random.usize(..50), random.usize(..50)));
        }
        let (desk, _) = imported(table(header, &rows[..2]), options.clone());
        let store = Store::builder().log_size(4096).open(desk.store()).unwrap();
        for pieces in rows[2..].chunks(8) {
            let mut transaction = store.begin_write().unwrap();
            for piece in pieces.chunks(random.usize(1..8)) {
                let import = Import::files([desk.file("piece.csv", table(header, piece))]);
                import.options(options.clone().merge(true)).into_transaction(&mut transaction).unwrap();
            }
            transaction.commit().unwrap();
        }
        assert_eq!(desk.visits(), whole, "seed {seed}");
        store.verify().unwrap();
        assert_eq!(desk.import(table(header, &rows), options.merge(true)).unwrap().trajectories(), 0, "seed {seed}");
    }
}

#[test]
fn a_late_row_is_refused_with_advice_that_loses_nothing() {
    let (desk, _) = imported("id,time,place\na,0,p\na,10,p\na,20,p\na,30,q\n", Options::new());
    let late = "id,time,place\na,5,q\n";
    assert_mentions(&desk.import(late, Options::new()).unwrap_err(), &["--merge"]);
    let summary = desk.import(late, Options::new().merge(true)).unwrap();
    assert_eq!(desk.visits(), ["a p 0 5", "a q 5 10", "a p 10 30", "a q 30 31"]);
    assert_eq!((summary.rows_kept(), summary.visits(), summary.removed_visits()), (1, 2, 0));

    let again = desk.import(late, Options::new().merge(true)).unwrap();
    assert_eq!(skipped(&again), [("same id and time as another row", 1)]);
    assert_mentions(&desk.import(late, Options::new().merge(true).strict(true)).unwrap_err(), &["overlap at 5"]);
    let replaced = desk.import(late, Options::new().replace(true)).unwrap();
    assert_eq!(replaced.removed_visits(), 4);
    assert_mentions(&replaced, &["removed  4 stored visits"]);
}

#[test]
fn a_long_visit_whose_rows_are_unknown_goes_on_after_a_late_one() {
    let (desk, _) = imported("id,time,place\nb,0,p\nb,1,q\n", Options::new());
    let mut transaction = Store::open(desk.store()).unwrap().begin_write().unwrap();
    transaction.append("a", [("p", 0..1000), ("q", 2000..3000)]).unwrap();
    transaction.commit().unwrap();
    desk.import("id,time,place\na,400,q\na,1500,p\n", Options::new().merge(true)).unwrap();
    assert_eq!(desk.visits()[..5], ["a p 0 400", "a q 400 401", "a p 401 1000", "a p 1500 1501", "a q 2000 3000"]);

    // The store's rows are events, so the last dwell of a visit before a gap is taken for one.
    desk.import("id,time,place\na,2500,q\na,3005,p\n", Options::new().merge(true)).unwrap();
    assert_eq!(desk.visits()[4..6], ["a q 2000 3005", "a p 3005 3006"]);
}

#[test]
fn a_stray_time_is_kept_and_named() {
    let rows =
        |times: &[&str]| table("id,time,place", &times.iter().map(|time| format!("a,{time},p")).collect::<Vec<_>>());
    let stray = |times: &[&str]| imported(rows(times), Options::new()).1.stray_time();
    let (morning, later, evening) = ("2024-05-01T08:00Z", "2024-05-01T08:10Z", "2024-05-01T20:00Z");
    for astray in ["1970-01-01T00:00:00Z", "2004-09-15T08:00:00Z", "2038-01-19T03:14:07Z"] {
        for times in [&[astray, morning, later][..], &[astray, morning, later, evening]] {
            assert_mentions(&stray(times).unwrap(), &["\"a\"", astray]);
        }
    }
    assert_mentions(&stray(&["1970-01-01", morning]).unwrap(), &["1970"]);
    assert_mentions(&stray(&["0", "500000", "500010", "500020"]).unwrap(), &[": 0."]);
    assert_eq!(stray(&[morning, later, evening, "2024-05-04"]), None);
    assert_eq!(stray(&[morning, "2024-09-01", "2025-01-01", "2026-03-01"]), None);

    let lone = imported(rows(&[morning, later]) + "b,1970-01-01,p\n", Options::new()).1;
    assert_mentions(&lone.stray_time().unwrap(), &["\"b\"", "1970"]);

    let (desk, _) = imported(rows(&[morning, later, evening]), Options::new());
    for astray in ["1970-01-01", "2099-01-01"] {
        assert_mentions(
            &desk.import(rows(&[astray]), Options::new().merge(true)).unwrap(),
            &["far from all the others", astray],
        );
    }
}
