//! Imports into a store that is there already.

use trajdb::import::{Align, Import, Options, Split, TimeUnit};
use trajdb::{Graph, Store};

use crate::desk::{Desk, assert_mentions, imported, recipe, table};

pub fn three_places() -> Graph {
    let mut graph = Graph::new();
    for (name, x) in [("0", 7.0), ("1", 7.01), ("2", 7.02)] {
        graph.set_position(name, x, 50.0).unwrap();
    }
    graph
}

/// Rows in time order, some within a dwell of the last and some beyond the largest gap.
fn feed(header: &str, random: &mut fastrand::Rng) -> Vec<String> {
    let mut time = 1_600_000_000_000_u64;
    let row = |_| {
        time += [0, 300, 1000, 600_000, 3_600_000, 30_000_000][random.usize(usize::from(header.contains("end"))..6)];
        let (id, place) = (random.u8(..2), random.u8(..3));
        match header {
            "id,time,place" => format!("{id},{time},{place}"),
            "id,time,lon,lat" => format!("{id},{time},7.0{place}1,50"),
            _ => format!("{id},{time},{},{place}", time + [0, 200][random.usize(..2)]),
        }
    };
    (0..60).map(row).collect()
}

#[test]
fn a_feed_in_pieces_gives_the_visits_of_the_whole() {
    let mut random = fastrand::Rng::with_seed(7);
    for header in ["id,time,place", "id,time,lon,lat", "id,start,end,place"] {
        for (split, align) in [Split::None, Split::Day, Split::Gap]
            .into_iter()
            .flat_map(|split| [Align::None, Align::Start, Align::Day].map(|align| (split, align)))
        {
            let rows = feed(header, &mut random);
            let later = Options::new().time_unit(TimeUnit::Milliseconds);
            let first = later
                .clone()
                .graph_in_memory(three_places())
                .max_gap("10h")
                .split(split)
                .align(align)
                .timezone("+05:30");
            let whole = imported(table(header, &rows), first.clone()).0.visits();

            let (desk, _) = imported(table(header, &rows[..3]), first);
            let store = Store::open(desk.store()).unwrap();
            // Each transaction takes two pieces, so half of them continue what is not committed.
            for pieces in rows[3..].chunks(6) {
                let mut transaction = store.begin_write().unwrap();
                for piece in pieces.chunks(3) {
                    let import = Import::files([desk.file("piece.csv", table(header, piece))]).options(later.clone());
                    import.into_transaction(&mut transaction).unwrap();
                }
                transaction.commit().unwrap();
            }
            assert_eq!(desk.visits(), whole, "{header}, split {split}, align {align}");
        }
    }
}

#[test]
fn later_imports_follow_the_settings_of_the_first() {
    let (desk, _) = imported("id,place,time\na,p,0\na,q,2\n", Options::new().dwell("3"));
    desk.import("id,place,time\na,p,22\na,q,1000\na,p,2000\n", Options::new()).unwrap();
    assert_eq!(desk.visits(), ["a p 0 2", "a q 2 22", "a p 22 25", "a q 1000 1003", "a p 2000 2003"]);
}

#[test]
fn later_files_are_read_as_the_first_was_unless_they_show_otherwise() {
    let (desk, _) = imported("wer;wann;wo\na;31/03/2021;p\n", Options::new().id("wer").time("wann").place("wo"));
    assert_mentions(&desk.import("wo;wann;wer\np;01/04/2021;b\n", Options::new()).unwrap(), &["read as dmy"]);
    desk.import("id,time,place\nc,01/04/2021,p\nd,01/13/2021,p\n", Options::new()).unwrap();
    desk.import("id,time,place\ne,5,p\n", Options::new().time_unit(TimeUnit::Seconds)).unwrap();
    desk.import("id,time,place\nf,86400,p\ng,1600000000000,p\n", Options::new()).unwrap();
    let days: Vec<_> = desk.visits().iter().map(|visit| visit[4..14].to_owned()).collect();
    assert_eq!(
        days,
        ["2021-03-31", "2021-04-01", "2021-01-04", "2021-01-13", "1970-01-01", "1970-01-02", "2020-09-13"]
    );
}

#[test]
fn visits_extend_a_trajectory_at_its_end_or_replace_it() {
    let (desk, _) = imported("id,place,start,end\na,p,0,5\na,q,5,9\nb,p,0,1\n", Options::new());
    desk.import("id,place,start,end\na,q,9,12\nb,q,3,4\n", Options::new()).unwrap();
    assert_eq!(desk.visits(), ["a p 0 5", "a q 5 12", "b p 0 1", "b q 3 4"]);
    let early = "id,place,start,end\na,p,11,20\n";
    assert_mentions(&desk.import(early, Options::new()).unwrap_err(), &["stored up to 12", "start at 11", "--replace"]);
    desk.import(early, Options::new().replace(true)).unwrap();
    assert_eq!(desk.visits(), ["a p 11 20", "b p 0 1", "b q 3 4"]);
}

#[test]
fn rows_within_a_stored_trip_do_not_make_a_second_one() {
    let (desk, _) = imported("id,place,time\na,p,0\na,q,2\na,p,4\n", Options::new().split(Split::Gap));
    assert_mentions(&desk.import("id,place,time\na,q,2\n", Options::new()).unwrap_err(), &["a/0", "--replace"]);
}

#[test]
fn new_places_and_moves_join_the_graph_when_asked() {
    let (desk, _) = imported("id,place,time\na,p,0\na,q,1\nb,r,0\n", Options::new());
    let more = "id,place,time\na,r,2\na,s,3\n";
    assert_mentions(&desk.import(more, Options::new()).unwrap_err(), &["\"s\"", "--grow"]);
    assert_mentions(&desk.import(more, Options::new().grow(true)).unwrap(), &["1 new vertex"]);
    assert_eq!(desk.edges(), ["p q 1", "q r 1", "r s 1"]);
}

#[test]
fn a_given_graph_grows_by_a_file_and_gets_no_short_cuts_from_moves() {
    let desk = Desk::new();
    let roads = Options::new().graph(desk.file("roads.csv", "p,q,10\nq,r,10\n"));
    desk.import("id,place,time\na,p,0\n", roads.clone()).unwrap();
    desk.import("id,place,time\nb,p,0\n", roads).unwrap();
    let more = Options::new().graph(desk.file("more.csv", "r,s,7\n"));
    assert_mentions(&desk.import("id,place,time\nc,s,0\n", more.clone()).unwrap_err(), &["--grow"]);
    desk.import("id,place,time\nc,s,0\n", more.grow(true)).unwrap();
    desk.import("id,place,time\nd,p,0\nd,s,1\nd,t,2\n", Options::new().grow(true)).unwrap();
    assert_eq!(desk.edges(), ["p q 10", "q r 10", "r s 7", "s t 10"]);
}

#[test]
fn far_fixes_become_vertices_when_asked() {
    let (desk, _) = imported("id,time,lon,lat\na,0,7.001,50\na,1,7.002,50\n", recipe());
    let away = "id,time,lon,lat\nb,0,7.002,50\nb,1,8.002,50\n";
    assert_eq!(desk.import(away, Options::new().dry_run(true)).unwrap().rows_kept(), 1);
    desk.import(away, Options::new().grow(true)).unwrap();
    assert_eq!(desk.visits()[2..], ["b 1 0 1", "b 2 1 2"]);
    assert_eq!(desk.edges(), ["0 1 71", "1 2 71474"]);
}

#[test]
fn a_feed_goes_on_after_damaged_visits_and_says_so() {
    let rows: Vec<String> = (0..20_000).map(|time| format!("a,{time},{}", time % 2)).collect();
    let (desk, _) = imported(table("id,time,place", &rows), Options::new());
    let paths = std::fs::read_dir(desk.store()).unwrap().map(|entry| entry.unwrap().path());
    let segment = paths.into_iter().find(|path| path.extension().is_some_and(|end| end == "segment")).unwrap();
    let mut bytes = std::fs::read(&segment).unwrap();
    // Among the last visits, each 64 of which take a header of 24 bytes and nine words.
    bytes[64 + 20_000 / 64 * (24 + 9 * 8) - 100] ^= 1;
    std::fs::write(&segment, bytes).unwrap();
    assert_mentions(&desk.import("id,time,place\na,30000,1\n", Options::new()).unwrap(), &["salvage", "checksum"]);
    assert_eq!(desk.snapshot().last_visit("a").unwrap().start, 30_000);
}

#[test]
fn rows_continue_the_last_trip_of_their_own_id() {
    let options = || Options::new().split(Split::Gap).max_gap("5");
    let (desk, _) = imported("id,time,place\na,9,x\na,20,x\na,100,x\na/b,900,y\na0,901,y\n", options());
    desk.import("id,time,place\na,102,y\n", options()).unwrap();
    assert_eq!(desk.ids(), ["a/100", "a/20", "a/9", "a/b/900", "a0/901"]);
    assert_eq!(desk.visits()[..2], ["a/100 x 100 102", "a/100 y 102 103"]);
}
