//! Fixes without a graph.

use trajdb::import::{Import, Options, parse_place};
use trajdb::{Distances, Position, Query};

use crate::desk::{Desk, assert_mentions, assert_refused, imported, recipe, skipped, table};
use crate::feeds::three_places;
use crate::gps::{city, fixes};

/// The farthest that a fix of `a` is from the vertex that is stored for its time, which is its index.
fn worst_error(desk: &Desk, positions: &[(f64, f64)]) -> f64 {
    let snapshot = desk.snapshot();
    let (mut worst, mut covered) = (0.0_f64, 0);
    for visit in snapshot.get("a").unwrap().unwrap().visits() {
        for &(x, y) in &positions[visit.start as usize..visit.end as usize] {
            worst = worst.max(snapshot.graph().distance(visit.vertex, Position::new(x, y).as_ref()).unwrap());
            covered += 1;
        }
    }
    assert_eq!(covered, positions.len());
    worst
}

#[test]
fn tracks_side_by_side_are_as_near_as_their_fixes() {
    let row = |step: u8| format!("{},{},7.{},50.000{}", step % 2, 600 * u32::from(step / 2), step / 2, 2 * (step % 2));
    let (desk, summary) = imported(table("id,time,lon,lat", &(0..8).map(row).collect::<Vec<_>>()), Options::new());
    let snapshot = desk.snapshot();
    assert_eq!((snapshot.graph().distances(), summary.resolution()), (Distances::Straight, Some(0.0)));
    let similarity = snapshot.similarity(Query::like("0").scale(5000.0), "1").unwrap();
    assert!((similarity - (-22.239_f64 / 5000.0).exp()).abs() < 1e-6, "{similarity}");
    assert_eq!([20.0, 100.0].map(|distance| snapshot.contacts(Query::like("0"), distance, 0).unwrap().len()), [0, 1]);
}

#[test]
fn no_fix_is_dropped_for_being_far_from_the_others_now_or_later() {
    let mut positions = city(500, &mut fastrand::Rng::with_seed(1));
    positions.extend([(-9.14, 38.72), (179.99, -89.0)]);
    for (options, most) in [(Options::new(), 0.02), (Options::new().vertices(20), 9000.0)] {
        let (desk, summary) = imported(fixes(positions.clone()), options);
        assert_eq!(skipped(&summary), []);
        assert_eq!(desk.import("id,time,lon,lat\na,502,10.75,59.91\n", Options::new()).unwrap().rows_kept(), 1);
        assert!(worst_error(&desk, &[&positions[..], &[(10.75, 59.91)]].concat()) < most);
        assert_eq!(desk.snapshot().graph().named_vertex_count(), if most < 1.0 { 0 } else { 20 });
    }
}

#[test]
fn a_resolution_bounds_the_error_and_is_kept_until_given_anew() {
    let walk: Vec<_> = (0..2000).map(f64::from).map(|step| (7.0 + step * 3e-5, 50.0 + step * 1e-5)).collect();
    let (desk, summary) = imported(fixes(walk.clone()), Options::new().resolution(25.0));
    assert_mentions(&summary, &["resolution 25 m"]);
    assert!((10.0..=25.0).contains(&worst_error(&desk, &walk)) && summary.visits() < 300);
    let later = desk.import(fixes(walk.clone()), Options::new().replace(true)).unwrap();
    assert_eq!((later.visits(), desk.snapshot().resolution()), (summary.visits(), Some(25.0)));

    let (queries, _) =
        Import::files([desk.file("query.csv", fixes(walk.clone()))]).into_queries(&desk.snapshot()).unwrap();
    assert_eq!(queries[0].visits().nth(1), Some(("7.00003/50.00001", 1..2)));
    desk.import(fixes(walk.clone()), Options::new().replace(true).resolution(1.0)).unwrap();
    assert!(worst_error(&desk, &walk) <= 1.0);
}

#[test]
fn the_scale_follows_the_movement_and_not_the_resolution() {
    let line = |hop: f64, count: u16| fixes((1..=count).map(|step| (7.0, 50.0 + f64::from(step) * hop / 111_195.0)));
    let scale = |rows: &str, options| imported(rows, options).0.snapshot().scale();
    // Sparse fixes give their hop, and dense ones a quarter of the journey's radius.
    for (rows, expected) in [(line(800.0, 10), 800.0), (line(2.0, 8000), 1000.0), (line(0.01, 50), 100.0)] {
        assert_eq!(
            [Options::new(), Options::new().resolution(25.0)].map(|options| scale(&rows, options).to_bits()),
            [f64::to_bits(expected); 2]
        );
    }
}

#[test]
fn named_places_can_have_straight_distances() {
    let desk = Desk::new();
    let places = desk.file("places.csv", "place,x,y\np,0,0\nq,300,400\nr,300,0\n");
    let straight = Options::new().distances(Distances::Straight);
    desk.import("id,time,place\na,0,p\nb,0,q\n", straight.clone().places(places)).unwrap();
    assert_eq!(desk.snapshot().graph().distance("p", "q").unwrap().to_bits(), 500_f64.to_bits());
    assert_mentions(
        &desk.import("id,time,place\nc,0,s\n", Options::new()).unwrap_err(),
        &["\"s\" is not in the graph"],
    );
    assert_refused("id,time,place\na,0,p\n", straight.clone(), &["--places"]);
    assert_refused(
        "id,time,place\na,0,p\n",
        straight.graph(desk.file("roads.txt", "p q\n")),
        &["without a position", "--places"],
    );
}

#[test]
fn what_cannot_be_as_asked_gets_a_note() {
    let note = |rows: &str, options, words: &str| imported(rows, options).1.to_string().contains(words);
    assert!(note("id,t,x,y\na,0,500000.12,5500000.34\n", Options::new(), "moved by 4.5e-2"));
    assert!(!note("id,t,x,y\na,0,500000.12,4500000.34\n", Options::new(), "note"));
    assert!(note("id,t,lon,lat\na,0,7,50\n", Options::new().max_snap(9.0), "--max-snap has no effect"));
    assert!(note("id,t,vertex\na,0,7.0/50.5\n", Options::new(), "give --distances straight"));
}

#[test]
fn a_store_keeps_its_kind() {
    let rows = fixes([(7.1, 50.7), (7.2, 50.7)]);
    let (desk, _) = imported(&rows, recipe());
    desk.import(&rows, Options::new().replace(true)).unwrap();
    assert_eq!((desk.snapshot().graph().distances(), desk.snapshot().resolution()), (Distances::Graph, None));
    assert_mentions(&desk.import(&rows, Options::new().distances(Distances::Straight)).unwrap_err(), &["new store"]);
    assert_mentions(&desk.import(&rows, Options::new().resolution(5.0)).unwrap_err(), &["--distances straight"]);
}

#[test]
fn a_place_is_a_name_or_a_position() {
    let rows = fixes([(7.0, 50.0)]);
    let on_graph = imported(&rows, Options::new().graph_in_memory(three_places())).0;
    assert_eq!(
        ["2", "7.011, 50.001"]
            .map(|text| parse_place(text, &on_graph.snapshot()).unwrap())
            .map(|(name, moved)| format!("{name} {moved:.0}")),
        ["2 0", "1 132"]
    );
    assert_mentions(&parse_place("50,7", &on_graph.snapshot()).unwrap_err(), &["no vertex is near", "longitude"]);
    let open = imported(&rows, Options::new().resolution(1000.0)).0;
    assert_eq!(parse_place("-74.00001,40", &open.snapshot()).unwrap().0, "-74.00001/40.0");
    for (text, cause) in [("depot", "no vertex"), ("40,-174", "latitude"), ("nan,1", "latitude")] {
        assert_mentions(&parse_place(text, &open.snapshot()).unwrap_err(), &[cause]);
    }
}

#[test]
fn repeated_collinear_and_coincident_points_take_any_number_of_vertices() {
    for seed in 0..240 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (distinct, step) =
            (random.u16(1..=[2, 9, 300][seed as usize % 3]), [1e-7, 1e-5, 0.01, 0.25][random.usize(..4)]);
        let direction = [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (-1.0, 0.3)][random.usize(..4)];
        let (origin, side) = ([(116.4, 1.0), (179.999_999_7, -1.0), (1.0, 0.0)][random.usize(..3)], random.u16(1..=3));
        let point = |_| {
            let (along, across) = (f64::from(random.u16(..distinct)) * step, f64::from(random.u16(..side)) * step);
            (origin.0 + along * direction.0, origin.1 + along * direction.1 + across)
        };
        let positions: Vec<_> = (0..400).map(point).collect();
        let options = if seed % 2 == 0 { recipe() } else { Options::new() };
        let count = [1, 2, 50, 1500][random.usize(..4)];
        let (desk, summary) = imported(fixes(positions), options.vertices(count).planar(seed % 5 == 0));
        assert!(desk.snapshot().graph().named_vertex_count() <= count.min(usize::from(distinct * side)), "seed {seed}");
        assert!(summary.rows_kept() > 380, "seed {seed}: {summary}");
    }
}

#[test]
fn a_cluster_may_lose_all_its_fixes_on_the_way() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let clumps = city(12, &mut random);
        let near = |(x, y): (f64, f64)| (x + random.f64().powi(9) / 20.0, y + random.f64().powi(9) / 20.0);
        let positions: Vec<_> = clumps.iter().copied().cycle().take(600).map(near).collect();
        assert_eq!(imported(fixes(positions), recipe().vertices(70)).1.rows_kept(), 600);
    }
}

#[test]
fn a_large_import_takes_its_defaults_from_the_ids_with_the_least_hashes() {
    use trajdb::import::{Cell, Import, Table};

    /// 1,100 fixes of each id. Those whose hashes come first move a kilometre in 10 minutes, and the others ten in 20.
    struct Fleet(Vec<(String, bool)>);
    impl Table for Fleet {
        fn columns(&self) -> Vec<String> {
            ["id", "time", "x", "y"].map(String::from).into()
        }

        fn for_each_row(&mut self, each: &mut dyn FnMut(&[Cell<'_>]) -> trajdb::Result<()>) -> trajdb::Result<()> {
            self.0.iter().try_for_each(|(id, is_first)| {
                let (hop, step) = if *is_first { (1000, 600) } else { (10_000, 1200) };
                (0..1100).try_for_each(|at| {
                    each(&[Cell::Text(id), Cell::Integer(at * step), Cell::Integer(at % 2 * hop), Cell::Integer(1)])
                })
            })
        }
    }
    let mut ids: Vec<String> = (0..2100).map(|id| id.to_string()).collect();
    ids.sort_by_key(|id| crc32fast::hash(id.as_bytes()));
    let fleet = Fleet(ids.into_iter().zip((0..).map(|rank| rank < 1000)).collect());
    let summary = Import::table(fleet).options(Options::new().dry_run(true)).into_store(Desk::new().store()).unwrap();
    assert_eq!((summary.scale(), summary.max_gap()), (1000.0, Some(6000)));
    assert_eq!(summary.settings(), [("id", "id".to_owned()), ("max_gap", "6000".to_owned())]);
}
