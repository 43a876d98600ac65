//! Paths along roads in a store that lives on: feeds, late fixes, queries and long tracks.

use trajdb::import::{Align, Import, Options, Split};
use trajdb::{Query, Store};

use crate::desk::{Desk, assert_mentions, skipped, table};
use crate::town::{At, EPOCH, Fix, Town, chain, degrees, drive, log, node_id, noisy, path, rows, turns};

/// A walk through the grid that never turns back, by its corners.
fn wander(corners: usize, random: &mut fastrand::Rng) -> Vec<At> {
    let mut route = vec![(500, 500)];
    for corner in 0..corners {
        let (x, y) = route[corner];
        let far_from = |line: i32| (1..10).map(|line| 100 * line).filter(move |other| (other - line).abs() >= 300);
        let to = random.choice(far_from(if corner % 2 == 0 { x } else { y }).collect::<Vec<_>>()).unwrap();
        route.push(if corner % 2 == 0 { (to, y) } else { (x, to) });
    }
    route
}

fn fed(fixes: &[Fix], piece: usize, options: impl Fn(Options) -> Options) -> Desk {
    let desk = Desk::new();
    desk.import(log("car", &fixes[..1]), options(Town::grid().options(&desk))).unwrap();
    let store = Store::open(desk.store()).unwrap();
    // Half of the pieces continue what is not committed.
    for pieces in fixes[1..].chunks(2 * piece) {
        let mut transaction = store.begin_write().unwrap();
        for piece in pieces.chunks(piece) {
            Import::files([desk.file("piece.csv", log("car", piece))]).into_transaction(&mut transaction).unwrap();
        }
        transaction.commit().unwrap();
    }
    desk
}

#[test]
fn a_feed_in_pieces_continues_its_path_without_a_jump() {
    let mut random = fastrand::Rng::with_seed(1);
    for (step, piece) in [(1, 7), (5, 1), (10, 1), (10, 4), (5, 30)] {
        let route = wander(9, &mut random);
        let fixes = noisy(&drive(&route, step), 6.0, random.u64(..));
        assert_eq!(turns(&fed(&fixes, piece, |options| options), "car"), [route], "step {step} in pieces of {piece}");
    }
}

#[test]
fn the_next_piece_mends_a_wrong_end_and_a_path_that_left_the_map_resumes() {
    // The first piece ends nearer to the slip road.
    let town =
        Town::default().street(&[(0, 0), (200, 0), (400, 0), (600, 0)]).street(&[(200, 0), (350, 20), (450, 150)]);
    let (desk, _) = town.import(&[(0, [0.0, 0.0]), (15, [150.0, 0.0]), (33, [330.0, 14.0])]);
    assert_eq!(turns(&desk, "car"), [[(0, 0), (200, 0), (350, 20)]]);
    desk.import(log("car", &[(45, [450.0, 0.0]), (60, [600.0, 0.0])]), Options::new()).unwrap();
    assert_eq!(turns(&desk, "car"), [[(0, 0), (600, 0)]]);

    let fixes = drive(&[(500, 200), (1500, 200), (1500, 800), (500, 800)], 10);
    assert_eq!(
        turns(&fed(&fixes, 1, |options| options), "car"),
        [[(500, 200), (1000, 200)], [(1000, 800), (500, 800)]]
    );
}

#[test]
fn trips_are_cut_at_gaps_and_midnights_but_not_at_breaks_also_in_a_feed() {
    let outside = drive(&[(500, 200), (1500, 200), (1500, 800), (500, 800)], 10);
    // The second drive is across midnight.
    let fixes = chain(&[outside, drive(&[(100, 100), (100, 900)], 10)], 86_400 - EPOCH % 86_400 - 300);
    for (split, align) in [(Split::Gap, Align::None), (Split::Gap, Align::Start), (Split::Day, Align::Day)] {
        let whole = Desk::new();
        whole.import(log("car", &fixes), Town::grid().options(&whole).split(split).align(align)).unwrap();
        let parts: Vec<_> = whole.ids().iter().map(|id| path(&whole, id)).collect();
        assert_eq!(parts.iter().map(Vec::len).collect::<Vec<_>>(), if split == Split::Gap { [2, 1] } else { [3, 1] });
        for piece in [1, 5] {
            let desk = fed(&fixes, piece, |options| options.split(split).align(align));
            assert_eq!(desk.ids(), whole.ids());
            assert_eq!(
                desk.ids().iter().map(|id| path(&desk, id)).collect::<Vec<_>>(),
                parts,
                "{split} {align} {piece}"
            );
        }
    }
}

#[test]
fn late_fixes_in_any_order_give_the_visits_of_one_import() {
    let mut random = fastrand::Rng::with_seed(2);
    for split in [Split::None, Split::Gap] {
        let drives = [(); 2].map(|()| noisy(&drive(&wander(5, &mut random), 5), 5.0, 3));
        let mut fixes = chain(&drives, 7200);
        let whole = Desk::new();
        whole.import(log("car", &fixes), Town::grid().options(&whole).split(split)).unwrap();

        random.shuffle(&mut fixes);
        let desk = Desk::new();
        desk.import(log("car", &fixes[..30]), Town::grid().options(&desk).split(split).max_gap("1h")).unwrap();
        assert_mentions(&desk.import(log("car", &fixes[30..]), Options::new()).unwrap_err(), &["--merge"]);
        for piece in fixes[20..].chunks(25) {
            desk.import(log("car", piece), Options::new().merge(true)).unwrap();
            Store::open(desk.store()).unwrap().compact().unwrap();
        }
        assert_eq!(desk.visits(), whole.visits());
    }
}

#[test]
fn visits_that_a_program_wrote_are_continued_and_outlast_a_merge() {
    let (desk, _) = Town::grid().import(&drive(&[(0, 300), (300, 300)], 10));
    let second = |second: i64| (EPOCH + second) * 1_000_000;
    let mut transaction = Store::open(desk.store()).unwrap().begin_write().unwrap();
    transaction.append("car", [(node_id((700, 700)).to_string(), second(5000)..second(5100))]).unwrap();
    transaction.commit().unwrap();
    desk.import(log("car", &[(5120, [700.0, 500.0]), (5140, [700.0, 300.0])]), Options::new()).unwrap();
    assert_eq!(turns(&desk, "car"), [[(0, 300), (300, 300)], [(700, 700), (700, 300)]]);
    desk.import(log("car", &[(40, [400.0, 300.0])]), Options::new().merge(true)).unwrap();
    assert_eq!(turns(&desk, "car"), [[(0, 300), (400, 300)], [(700, 700), (700, 300)]]);
}

#[test]
fn queries_are_matched_as_the_store_was_with_times_and_without() {
    let (desk, town) = (Desk::new(), Town::grid());
    let route = [(100, 200), (700, 200), (700, 800)];
    let logs = [
        rows("along", &noisy(&drive(&route, 1), 5.0, 4)),
        rows("beside", &drive(&[(100, 400), (500, 400), (500, 800)], 5)),
    ];
    desk.import(table("id,time,lon,lat", &logs.concat()), town.options(&desk).gps_error(8.0)).unwrap();
    let snapshot = desk.snapshot();

    let file = desk.file("query.csv", log("query", &drive(&route, 30)));
    let (queries, summary) = Import::files([file]).into_queries(&snapshot).unwrap();
    assert_mentions(&summary, &["gps error 8 m"]);
    let hits = snapshot.search(queries[0].query()).unwrap();
    assert!(hits[0].id() == "along" && hits[0].similarity() > 0.95 && hits[1].similarity() < 0.1, "{hits:?}");

    let points = route.map(|(x, y)| degrees([x.into(), y.into()])).map(|[lon, lat]| format!("{lon},{lat}"));
    let (routes, _) =
        Import::files([desk.file("route.csv", table("lon,lat", &points))]).into_routes(&snapshot).unwrap();
    assert_eq!(routes[0].visits().count(), 13);
    assert!(snapshot.search(routes[0].query()).unwrap()[0].similarity() > 0.999);
    assert_eq!(snapshot.search(Query::like("along").route(true)).unwrap()[0].id(), "beside");
}

#[test]
fn a_long_track_is_matched_in_parts_and_the_same_on_any_number_of_threads() {
    let route = wander(700, &mut fastrand::Rng::with_seed(5));
    let fixes = noisy(&drive(&route, 3), 4.0, 5);
    assert!(fixes.len() > 10_000);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Town::grid().import(&fixes))
    });
    assert_eq!((turns(&one.0, "car"), skipped(&one.1)), (vec![route], vec![]));
    assert_eq!((one.0.visits(), one.1.to_string()), (three.0.visits(), three.1.to_string()));
}
