//! Graphs from fixes, and fixes onto graphs.

use trajdb::Coordinates;
use trajdb::import::{Import, Options};

use crate::desk::{Desk, assert_mentions, assert_refused, imported, recipe, skipped, table};

pub fn fixes(positions: impl IntoIterator<Item = (f64, f64)>) -> String {
    let rows = positions.into_iter().enumerate().map(|(time, (lon, lat))| format!("a,{time},{lon},{lat}"));
    table("id,time,lon,lat", &rows.collect::<Vec<_>>())
}

pub fn city(count: usize, random: &mut fastrand::Rng) -> Vec<(f64, f64)> {
    (0..count).map(|_| (116.3 + random.f64() / 5.0, 39.8 + random.f64() / 5.0)).collect()
}

#[test]
fn clusters_are_means_joined_in_metres_and_their_spacing_is_the_scale() {
    let rows = fixes([0.9999, 1.0001, 1.0099, 1.0101, 1.0399, 1.0401].map(|lon| (lon, 0.0)));
    let (desk, summary) = imported(rows, recipe().vertices(3));
    assert_eq!(desk.positions(), [(1.0, 0.0), (1.01, 0.0), (1.04, 0.0)]);
    assert_eq!(desk.visits(), ["a 0 0 2", "a 1 2 4", "a 2 4 6"]);
    assert_eq!(desk.edges(), ["0 1 1112", "1 2 3336"]);
    assert!((desk.snapshot().scale() - 1111.95).abs() < 0.01 && (summary.scale() - 1111.95).abs() < 0.01);
}

#[test]
fn the_antimeridian_and_the_poles_are_places_like_any_other() {
    let rows = fixes([(179.9999, 0.0), (-179.9999, 0.0), (180.01, 0.0)]);
    let (desk, summary) = imported(rows, recipe().vertices(2));
    assert_eq!(desk.edges(), ["0 1 1112"]);
    assert!(desk.positions().iter().all(|(lon, _)| lon.abs() > 179.98));
    assert_mentions(&summary, &["179.99990,0.00000,-179.99000,0.00000"]);

    let around_pole = [0.5, 90.5, -179.5, -89.5].map(|lon| (lon, 89.9999));
    let (desk, _) = imported(fixes(around_pole.into_iter().chain([(10.0, 89.99)])), recipe().vertices(2));
    assert_eq!(desk.edges(), ["0 1 1112"]);
}

#[test]
fn far_outliers_take_no_centre_and_are_reported() {
    let mut random = fastrand::Rng::with_seed(3);
    for (count, outliers) in [(3000, 40), (1000, 60), (20, 1)] {
        let mut positions = city(count, &mut random);
        positions.extend((0..outliers).map(|_| (random.f64() * 200.0 - 150.0, random.f64() * 140.0 - 70.0)));
        let (desk, summary) = imported(fixes(positions), recipe().vertices(15));
        assert_eq!(desk.positions().iter().filter(|(lon, _)| (116.3..116.5).contains(lon)).count(), 15);
        assert_eq!(skipped(&summary), [("too far from any vertex", outliers)]);
    }
}

#[test]
fn a_second_city_and_a_few_distant_fixes_are_no_outliers() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut positions = city(950, &mut random);
    positions.extend(city(50, &mut random).into_iter().map(|(lon, lat)| (lon - 190.0, lat)));
    assert_eq!(imported(fixes(positions), recipe()).1.rows_kept(), 1000);
    assert_eq!(imported(fixes([(7.1, 50.7), (7.1001, 50.7), (-74.0, 40.7)]), recipe()).1.rows_kept(), 3);
}

#[test]
fn a_box_keeps_all_inside_and_nothing_outside() {
    let mut positions = city(500, &mut fastrand::Rng::with_seed(5));
    positions.extend([(-170.0, 10.0), (0.0, 40.0)]);
    let (desk, summary) = imported(fixes(positions), recipe().bbox([100.0, 0.0, -160.0, 50.0]));
    assert_eq!(skipped(&summary), [("outside the bounding box", 1)]);
    assert_eq!(desk.positions()[0], (-170.0, 10.0));
}

#[test]
fn one_fix_is_kept_and_so_are_thousands_at_one_spot() {
    assert_eq!(imported(fixes([(7.1, 50.7)]), recipe()).0.visits(), ["a 0 0 1"]);
    assert_eq!(imported(fixes(vec![(7.1, 50.7); 5000]), recipe().vertices(100)).0.visits(), ["a 0 0 5000"]);
}

#[test]
fn fixes_snap_to_a_graph_with_coordinates() {
    let desk = Desk::new();
    let roads = Options::new().graph(desk.file("roads.txt", "west east\n"));
    let rows = fixes([(7.001, 50.0), (7.0051, 50.001), (9.0, 50.0), (7.0049, 50.0)]);
    assert_mentions(&desk.import(&rows, roads.clone()).unwrap_err(), &["--places"]);
    let places = desk.file("places.csv", "name,lat,lon\nwest,50,7\neast,50,7.01\n");
    let summary = desk.import(&rows, roads.places(places)).unwrap();
    assert_eq!(desk.visits(), ["a west 0 1", "a east 1 3", "a west 3 4"]);
    assert_eq!(
        (desk.edges(), skipped(&summary)),
        (vec!["east west 715".to_owned()], vec![("too far from any vertex", 1)])
    );
    assert_eq!(desk.import(rows, Options::new().replace(true).max_snap(100.0)).unwrap().rows_kept(), 1);
}

#[test]
fn a_query_file_gives_the_visits_that_an_import_stores() {
    let rows = fixes(city(400, &mut fastrand::Rng::with_seed(6)));
    let (desk, _) = imported(&rows, recipe().dwell("9"));
    let (snapshot, stored) = (desk.snapshot(), desk.visits());
    let (queries, summary) = Import::files([desk.file("query.csv", &rows)]).into_queries(&snapshot).unwrap();
    let visits = queries[0]
        .visits()
        .map(|(vertex, ticks)| format!("{} {vertex} {} {}", queries[0].id(), ticks.start, ticks.end));
    assert_eq!((visits.collect::<Vec<_>>(), summary.is_stored()), (stored.clone(), false));
    assert!(snapshot.search(queries[0].query()).unwrap()[0].similarity() > 0.999_999);
    desk.import(&rows, Options::new().replace(true)).unwrap();
    assert_eq!(desk.visits(), stored);
}

#[test]
fn x_and_y_are_degrees_only_if_they_can_be() {
    let kind = |rows: &str, options| imported(format!("id,t,x,y\n{rows}"), options).0.snapshot().graph().coordinates();
    assert_eq!(kind("a,0,7.1,50.7\n", Options::new()), Some(Coordinates::Geographic));
    assert_eq!(kind("a,0,7.1,50.7\n", Options::new().planar(true)), Some(Coordinates::Planar));
    assert_eq!(kind("a,0,485464.8,4286604.5\n", Options::new()), Some(Coordinates::Planar));
    assert_eq!(imported("id,t,x,y\na,0,0,0\na,1,30,40\n", recipe()).0.edges(), ["0 1 50"]);
    assert_refused(fixes([(7.1, 50.7)]), Options::new().vertices(0), &["vertices"]);
}
