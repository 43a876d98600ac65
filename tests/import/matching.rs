//! What map matching makes of the tracks that trouble matchers.

use trajdb::import::Options;

use crate::desk::{Desk, assert_mentions, skipped};
use crate::town::{At, EPOCH, Fix, Town, chain, degrees, drive, log, noisy, path, turns};

/// Asserts that a drive through these points is matched to them, whatever its step and its noise.
#[track_caller]
fn assert_kept(town: &Town, route: &[At], steps: &[i64], expected: &[At]) {
    for (&step, seed) in steps.iter().flat_map(|step| (0..4).map(move |seed| (step, seed))) {
        assert_eq!(town.turns(&noisy(&drive(route, step), 4.0, seed)), [expected], "step {step}, seed {seed}");
    }
}

#[test]
fn a_visit_lasts_from_halfway_there_to_halfway_on() {
    let (desk, summary) = Town::grid().import(&drive(&[(0, 200), (300, 200)], 30));
    let snapshot = desk.snapshot();
    let seconds = |time: i64| (time as f64 / 1e6 - EPOCH as f64).round();
    let times: Vec<_> = snapshot
        .get("car")
        .unwrap()
        .unwrap()
        .visits()
        .map(|visit| (seconds(visit.start), seconds(visit.end)))
        .collect();
    assert_eq!(path(&desk, "car"), [[(0, 200), (100, 200), (200, 200), (300, 200)]]);
    assert_eq!(times, [(0.0, 5.0), (5.0, 15.0), (15.0, 25.0), (25.0, 31.0)]);
    assert_eq!((summary.visits(), summary.rows_kept()), (4, 2));
}

#[test]
fn the_path_breaks_where_the_track_leaves_the_map_and_resumes() {
    let route = [(500, 200), (1500, 200), (1500, 800), (500, 800)];
    for step in [1, 5, 10] {
        let fixes = noisy(&drive(&route, step), 4.0, 1);
        let (desk, summary) = Town::grid().import(&fixes);
        assert_eq!(turns(&desk, "car"), [[(500, 200), (1000, 200)], [(1000, 800), (500, 800)]], "step {step}");
        let outside = fixes.iter().filter(|(_, [x, _])| *x > 1000.0).count() as u64;
        let [("off the roads", off)] = skipped(&summary)[..] else { panic!("{summary}") };
        assert!(off.abs_diff(outside) <= 12 / step as u64 + 1, "{off} of {outside}");
        let matching = summary.matching().unwrap();
        assert_eq!((matching.breaks(), matching.worst().collect::<Vec<_>>()), (1, vec!["car"]));
        assert!((matching.share() - summary.rows_kept() as f64 / fixes.len() as f64).abs() < 1e-9);
    }
}

#[test]
fn the_path_breaks_where_the_map_lacks_a_road() {
    // The only mapped way between the two banks is 3 km round.
    let town = Town::default().street(&[
        (0, 100),
        (200, 100),
        (400, 100),
        (400, 1500),
        (600, 1500),
        (600, 100),
        (800, 100),
        (1000, 100),
    ]);
    for step in [1, 5, 10] {
        let parts = town.turns(&noisy(&drive(&[(0, 100), (1000, 100)], step), 4.0, 2));
        assert_eq!(parts, [[(0, 100), (400, 100)], [(600, 100), (1000, 100)]], "step {step}");
    }
}

#[test]
fn a_way_round_that_there_was_no_time_for_is_a_break() {
    let town =
        Town::default().street(&[(0, 0), (300, 0), (450, 0), (450, 200), (600, 200), (600, 0), (750, 0), (1050, 0)]);
    let fixes = drive(&[(0, 0), (1050, 0)], 15);
    assert_eq!(town.turns(&fixes), [[(0, 0), (450, 0)], [(600, 0), (1050, 0)]]);
    let slowly: Vec<Fix> = fixes.iter().map(|&(second, at)| (4 * second, at)).collect();
    assert_eq!(town.turns(&slowly), [[(0, 0), (450, 0), (450, 200), (600, 200), (600, 0), (1050, 0)]]);
}

#[test]
fn the_path_breaks_where_the_track_leaves_the_box_also_in_a_feed() {
    let fixes = drive(&[(300, 0), (300, 900), (700, 900), (700, 0)], 5);
    let [east, north] = degrees([1010.0, 410.0]);
    for piece in [fixes.len(), 12] {
        let desk = Desk::new();
        let options = Town::grid().options(&desk).bbox([6.9, 49.9, east, north]);
        let summaries: Vec<_> =
            fixes.chunks(piece).map(|piece| desk.import(log("car", piece), options.clone()).unwrap()).collect();
        assert_eq!(turns(&desk, "car"), [[(300, 0), (300, 400)], [(700, 400), (700, 0)]]);
        let outside =
            summaries.iter().flat_map(skipped).inspect(|(reason, _)| assert_eq!(*reason, "outside the bounding box"));
        assert_eq!(outside.map(|(_, count)| count).sum::<u64>(), 27);
    }
}

#[test]
fn a_standstill_with_jitter_makes_no_u_turn_and_no_loop() {
    // At a junction, halfway between two, and where a small block invites a loop.
    let town = Town::grid().street(&[(600, 500), (600, 470), (630, 470), (630, 500), (600, 500)]);
    for (stop, step, deviation) in [400, 450, 600].into_iter().flat_map(|stop| {
        [(1, 4.0), (1, 15.0), (5, 10.0), (15, 8.0), (60, 8.0)].map(|(step, deviation)| (stop, step, deviation))
    }) {
        let waiting: Vec<Fix> = (0..150).map(|count| (count * step, [stop.into(), 500.0])).collect();
        for seed in 0..10 {
            let parts = [
                drive(&[(100, 500), (stop, 500)], step),
                noisy(&waiting, deviation, seed),
                drive(&[(stop, 500), (900, 500)], step),
            ];
            assert_eq!(
                town.turns(&chain(&parts, step)),
                [[(100, 500), (900, 500)]],
                "at {stop}, step {step}, {deviation} m, seed {seed}"
            );
        }
    }
}

#[test]
fn one_wild_fix_makes_no_detour_and_is_counted() {
    for (step, off) in [(1, 100.0), (5, 100.0), (5, 300.0), (15, 200.0), (15, 400.0), (15, 50_000.0)] {
        let mut fixes = noisy(&drive(&[(0, 300), (1000, 300)], step), 3.0, 4);
        let middle = fixes.len() / 2;
        fixes[middle].1[1] += off;
        let (desk, summary) = Town::grid().import(&fixes);
        assert_eq!(turns(&desk, "car"), [[(0, 300), (1000, 300)]], "step {step}, {off} m");
        assert_eq!(skipped(&summary), [("wild: far from the path before and after", 1)]);
    }
}

#[test]
fn a_receiver_that_repeats_a_far_position_does_not_break_the_path() {
    let mut fixes = drive(&[(0, 300), (1000, 300)], 10);
    fixes[5..7].iter_mut().for_each(|(_, at)| *at = [5000.0, 5000.0]);
    assert_eq!(Town::grid().street(&[(4900, 5000), (5100, 5000)]).turns(&fixes), [[(0, 300), (1000, 300)]]);
}

#[test]
fn a_wild_first_or_last_fix_makes_no_detour() {
    for (step, is_last) in [1, 5, 10].into_iter().flat_map(|step| [(step, false), (step, true)]) {
        let mut fixes = drive(&[(0, 300), (1000, 300)], step);
        let end = if is_last { fixes.len() - 1 } else { 0 };
        fixes[end].1[1] += 300.0;
        let (desk, summary) = Town::grid().import(&fixes);
        assert!(path(&desk, "car").concat().iter().all(|&(_, y)| y == 300), "step {step}");
        assert_eq!(skipped(&summary), [("wild: far from the path before and after", 1)]);
    }
}

#[test]
fn a_real_u_turn_a_loop_driven_twice_and_a_dead_end_are_kept() {
    let u_turn = [(100, 500), (700, 500), (100, 500)];
    assert_kept(&Town::grid(), &u_turn, &[1, 5, 15], &u_turn);
    let round = [(500, 200), (500, 500), (200, 500), (200, 200)];
    let twice = [&[(0, 200)], &round[..], &round, &[(900, 200)]].concat();
    assert_kept(&Town::grid(), &twice, &[1, 5, 15], &twice);
    let town =
        Town::default().street(&[(0, 0), (200, 0), (450, 0), (700, 0), (900, 0)]).street(&[(450, 0), (450, 150)]);
    let dead_end = [(0, 0), (450, 0), (450, 150), (450, 0), (900, 0)];
    assert_kept(&town, &dead_end, &[1, 5, 15], &dead_end);
}

#[test]
fn a_parallel_road_a_bridge_and_a_roundabout_give_the_road_that_was_driven() {
    let line = |y: i32| (1..10).map(|x| (100 * x, y)).collect::<Vec<_>>();
    let beside = [&[(100, 0)], &line(20)[1..8], &[(900, 0)]].concat();
    let town = Town::default().street(&[&[(0, 0)], &line(0)[..], &[(1000, 0)]].concat()).street(&beside);
    assert_kept(&town, &[(0, 0), (1000, 0)], &[1, 5, 15], &[(0, 0), (1000, 0)]);
    let (desk, _) = town.import(&noisy(&drive(&[&[(0, 0)], &beside[..], &[(1000, 0)]].concat(), 5), 6.0, 5));
    assert!(path(&desk, "car")[0].iter().all(|&(x, y)| y == 20 || !(200..=800).contains(&x)));

    // The bridge crosses the grid, and meets it nowhere.
    let town = Town::grid().way("highway=primary bridge=yes", &[(-150, -140), (450, 460), (550, 560), (1150, 1160)]);
    assert_kept(&town, &[(-150, -140), (1150, 1160)], &[1, 15], &[(-150, -140), (1150, 1160)]);
    assert_kept(&town, &[(0, 500), (1000, 500)], &[1, 15], &[(0, 500), (1000, 500)]);

    let ring = [(0, -20), (14, -14), (20, 0), (14, 14), (0, 20), (-14, 14), (-20, 0), (-14, -14), (0, -20)];
    let arms = [(0, -1), (1, 0), (0, 1), (-1, 0)].map(|(x, y)| [(20 * x, 20 * y), (300 * x, 300 * y)]);
    let town = arms
        .iter()
        .fold(Town::default().way("highway=tertiary junction=roundabout", &ring), |town, arm| town.street(arm));
    let third_exit = [&[(0, -300)], &ring[..7], &[(-300, 0)]].concat();
    assert_kept(&town, &third_exit, &[1, 5, 15], &[(0, -300), (0, -20), (20, 0), (0, 20), (-20, 0), (-300, 0)]);
}

#[test]
fn a_one_way_street_is_kept_to_where_the_fixes_allow_and_else_driven_the_wrong_way() {
    let mut town = Town::grid();
    town.ways
        .iter_mut()
        .filter(|(_, nodes)| nodes.iter().all(|at| at.1 == 500))
        .for_each(|(tags, _)| *tags += " oneway=-1");
    assert_kept(&town, &[(0, 500), (1000, 500)], &[1, 5, 15], &[(0, 500), (1000, 500)]);

    let lone = Town::default().way("highway=primary oneway=-1", &(0..=60).map(|x| (150 * x, 0)).collect::<Vec<_>>());
    let fast: Vec<Fix> = (0..=10).map(|hop| (30 * i64::from(hop), [900.0 * f64::from(hop), 3.0])).collect();
    assert_eq!(lone.turns(&fast), [[(0, 0), (9000, 0)]]);

    // The fixes lie between the two halves of an avenue, and nearer to the wrong one.
    let half = |y: i32| (0..=5).map(|x| (200 * x, y)).collect::<Vec<_>>();
    let avenue =
        Town::default().way("highway=primary oneway=yes", &half(0)).way("highway=primary oneway=-1", &half(14));
    assert_kept(&avenue, &[(0, 9), (1000, 9)], &[1, 15], &[(0, 0), (1000, 0)]);
    assert_kept(&avenue, &[(1000, 5), (0, 5)], &[1, 15], &[(1000, 14), (0, 14)]);
}

#[test]
fn no_drive_is_invented_for_a_gap_of_hours_or_a_track_of_one_or_two_fixes() {
    let (town, parts) = (Town::grid(), [[(100, 100), (400, 100)], [(900, 900), (900, 600)]]);
    let fixes = chain(&parts.map(|part| drive(&part, 10)), 3 * 3600);
    assert_eq!(town.turns(&fixes), parts);
    // Nor if fixes may hold for that long.
    let desk = Desk::new();
    let summary = desk.import(log("car", &fixes), town.options(&desk).max_gap("1d")).unwrap();
    assert_eq!((turns(&desk, "car"), summary.matching().unwrap().breaks()), (parts.map(Vec::from).to_vec(), 0));

    assert_eq!(town.turns(&[(0, [210.0, 305.0])]), [[(200, 300)]]);
    assert_eq!(town.turns(&[(0, [210.0, 305.0]), (15, [205.0, 298.0])]), [[(200, 300)]]);
    assert_eq!(town.turns(&[(0, [210.0, 305.0]), (20, [395.0, 298.0])]), [[(200, 300), (400, 300)]]);
    assert_eq!(town.turns(&[(0, [210.0, 305.0]), (20_000, [795.0, 898.0])]), [[(200, 300)], [(800, 900)]]);
}

#[test]
fn fixes_in_another_city_are_an_error_with_both_boxes() {
    let desk = Desk::new();
    let rows = "id,time,lon,lat\na,1700000000,13.4,52.5\na,1700000010,13.401,52.502\n";
    let error = desk.import(rows, Town::grid().options(&desk)).unwrap_err();
    assert_mentions(
        &error,
        &["off the roads: 2", "13.40000,52.50000,13.40100,52.50200", "7.00000,50.00000,7.01399,50.00899"],
    );
    let error = desk.import(rows, Town::grid().options(&desk).bbox([7.0, 50.0, 7.01, 50.01])).unwrap_err();
    assert_mentions(&error, &["13.40000,52.50000,13.40100,52.50200", "7.00000,50.00000,7.01000,50.01000"]);
    let error = desk.import("id,time,lon,lat\na,1700000000,50.004,7.005\n", Town::grid().options(&desk)).unwrap_err();
    assert_mentions(&error, &["swapped"]);
    assert!(!desk.store().exists());
}

#[test]
fn the_default_error_serves_good_and_poor_receivers_and_the_summary_tells_them_apart() {
    let route = [(0, 100), (800, 100), (800, 500), (200, 500), (200, 900), (1000, 900)];
    for (deviation, step) in [(2.0, 1), (2.0, 10), (10.0, 1), (10.0, 10), (20.0, 1)] {
        let (desk, summary) = Town::grid().import(&noisy(&drive(&route, step), deviation, 6));
        assert_eq!(turns(&desk, "car"), [route], "{deviation} m, step {step}");
        // Half of a normal distribution is within 0.67 deviations.
        assert!(summary.matching().unwrap().share() > 0.95);
        let median = summary.matching().unwrap().moved(0.5);
        assert!((0.4..1.0).contains(&(median / deviation)), "{median} m of {deviation}");
        assert_mentions(&summary, &["% of the fixes, half within", "match, gps error 10 m"]);
    }
}

#[test]
fn other_graphs_snap_unless_asked_and_have_directions_if_told() {
    let desk = Desk::new();
    let edges = desk.file("g.csv", "source,target\na,b\nb,c\nc,d\nd,a\nd,e\ne,d\n");
    let places = desk.file("p.csv", "place,x,y\na,0,0\nb,300,0\nc,300,320\nd,0,300\ne,-50,300\n");
    let path = |options: Options| {
        let desk = Desk::new();
        desk.import("id,time,x,y\nt,0,290,2\nt,1000,2,295\n", options.graph(&edges).places(&places).planar(true))
            .unwrap();
        desk.visits().iter().map(|visit| &visit[2..3]).collect::<String>()
    };
    assert_eq!(path(Options::new()), "bd");
    assert_eq!(path(Options::new().matching(true)), "bad");
    assert_eq!(path(Options::new().matching(true).directed(true)), "bcd");

    let fixes = log("car", &drive(&[(0, 200), (300, 200)], 30));
    assert_eq!(desk.import(&fixes, Town::grid().options(&desk).matching(false)).unwrap().visits(), 2);
    assert_mentions(
        &Desk::new().import(&fixes, Options::new().matching(true)).unwrap_err(),
        &["--match needs a graph"],
    );
    let straight = Town::grid().options(&desk).matching(true).distances(trajdb::Distances::Straight);
    assert_mentions(&Desk::new().import(&fixes, straight).unwrap_err(), &["leave out --distances straight"]);
    let unplaced = Desk::new().import("id,time,vertex\nt,1,a\n", Options::new().graph(edges).matching(true));
    assert_mentions(&unplaced.unwrap_err(), &["--match needs coordinates", "--places"]);
}

#[test]
fn a_graphml_edge_is_matched_along_its_geometry() {
    let desk = Desk::new();
    let node = |id, x, y| format!(r#"<node id="{id}"><data key="x">{x}</data><data key="y">{y}</data></node>"#);
    let graph = format!(
        r#"<graphml><key id="x" attr.name="x"/><key id="y" attr.name="y"/><key id="g" attr.name="geometry"/><graph>{}{}
        <edge source="b" target="a"><data key="g">LINESTRING (7.0 50.0, 7.005 50.005, 7.01 50.0)</data></edge></graph></graphml>"#,
        node("a", 7.0, 50.0),
        node("b", 7.01, 50.0)
    );
    let rows = "id,time,lon,lat\nt,1700000000,7.001,50.001\nt,1700000060,7.005,50.005\nt,1700000120,7.009,50.001\n";
    let summary = desk.import(rows, Options::new().graph(desk.file("g.graphml", graph)).matching(true)).unwrap();
    assert_eq!((summary.rows_kept(), summary.visits()), (3, 2));
    assert_eq!(desk.snapshot().graph().shape("a", "b").unwrap(), [(7.005, 50.005)]);
}
