use serde_json::{Value, json};

use crate::shell::{Shell, assert_near, chain};

/// The chain, laid across the antimeridian.
fn pacific() -> Shell {
    let (shell, mut graph) = (Shell::new(), chain());
    for (name, lon, lat) in [("a", 178.0, 0.0), ("b", 179.0, 10.0), ("c", -177.0, 14.0), ("d", 184.0, 15.0)] {
        graph.set_position(name, lon, lat).unwrap();
    }
    shell.store(
        &graph,
        &[
            ("crosses", &[("a", 0..1), ("b", 1..2), ("c", 2..3), ("d", 3..4)]),
            ("lost", &[("z", 0..4)]),
            ("pauses", &[("a", 0..1), ("b", 1..2), ("a", 3..4)]),
            ("stays", &[("b", 0..4)]),
        ],
    );
    shell
}

fn of_features(collection: &Value, pointer: &str) -> Vec<Value> {
    collection["features"].as_array().unwrap().iter().map(|feature| feature.pointer(pointer).unwrap().clone()).collect()
}

/// The data in a page.
pub fn scene(page: &str) -> Value {
    let (_, rest) = page.split_once("id=\"scene\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// How far apart the page draws two places, in the scene's unit.
fn drawn_distance(scene: &Value, names: [&str; 2]) -> f64 {
    let [from, to] = names.map(|name| {
        let place = scene["names"].as_array().unwrap().iter().position(|known| known == name).unwrap();
        [0, 1]
            .map(|axis| (0..=place).map(|step| scene["map"]["places"][2 * step + axis].as_f64().unwrap()).sum::<f64>())
    });
    (from[0] - to[0]).hypot(from[1] - to[1]) * scene["map"]["unit"].as_f64().unwrap()
}

#[test]
fn lines_break_at_the_antimeridian_and_at_gaps() {
    let west = json!([[178.0, 0.0], [179.0, 10.0], [180.0, 11.0]]);
    let east = json!([[-180.0, 11.0], [-177.0, 14.0], [-176.0, 15.0]]);
    let pauses = json!([[[178.0, 0.0], [179.0, 10.0]], [[178.0, 0.0], [178.0, 0.0]]]);
    assert_eq!(
        of_features(&pacific().json("export s --format geojson"), "/geometry"),
        [
            json!({ "type": "MultiLineString", "coordinates": [west, east] }),
            json!(null),
            json!({ "type": "MultiLineString", "coordinates": pauses }),
            json!({ "type": "Point", "coordinates": [179.0, 10.0] }),
        ]
    );
}

#[test]
fn a_map_of_a_search_has_the_query_at_rank_0() {
    let map = pacific().json("search s --id stays --format geojson");
    assert_eq!(of_features(&map, "/properties/trajectory"), ["stays", "crosses", "pauses"]);
    assert_eq!(of_features(&map, "/properties/rank"), [0, 1, 2]);
}

#[test]
fn the_graph_is_a_map_too() {
    let mut kinds = of_features(&pacific().json("export s --graph --format geojson"), "/geometry");
    kinds.retain(|geometry| geometry["type"] == "MultiLineString");
    assert_eq!(kinds.len(), 1);
    Shell::with_chain().fails("export s --format geojson", 1, &["coordinates", "hint:"]);
}

#[test]
fn the_page_keeps_neighbours_together_across_the_antimeridian() {
    let scene = scene(&pacific().ok("view s --id crosses"));
    let metres = drawn_distance(&scene, ["b", "c"]);
    assert!((metres - 622_000.0).abs() < 3000.0, "{metres}");
}

#[test]
fn without_coordinates_places_are_laid_out_by_distance() {
    let scene = scene(&Shell::with_chain().ok("view s --id q"));
    let ratio = drawn_distance(&scene, ["b", "d"]) / drawn_distance(&scene, ["a", "b"]);
    assert!((ratio - 2.0).abs() < 0.1, "{ratio}");
}

#[test]
fn the_page_has_the_matches_within_the_window() {
    let scene = scene(&Shell::with_chain().ok("view s --id q --from -5 -k 1"));
    assert_eq!((&scene["origin"], &scene["length"]), (&json!("-5"), &json!(15)));
    // Each row is a gap, a length, and the step to its place or a distance.
    assert_eq!(scene["query"]["visits"], json!([0, 5, 0, 0, 10, 1]));
    assert_eq!(scene["matches"][0]["encounters"], json!([0, 5, 1.0, 0, 10, 0.0]));
    assert_near(&scene["matches"][0]["similarity"], (5.0 * (-1.0_f64).exp() + 10.0) / 15.0);
}

#[test]
fn no_id_ends_the_script_and_the_page_loads_nothing() {
    let (shell, id) = (Shell::new(), "</script><!--<script>");
    shell.store(&chain(), &[("q", &[("a", 0..1)]), (id, &[("a", 0..1)])]);
    let page = shell.ok("view s --id q");
    assert_eq!(scene(&page)["matches"][0]["id"], id);
    assert!(!page.contains("<!--") && !page.contains("://") && !page.contains("innerHTML"));
}

#[test]
fn the_page_of_contacts_has_those_that_were_near_for_longest() {
    let shell = Shell::with_chain();
    let page = scene(&shell.ok("view s --id q --contacts --from -5 -k 1"));
    assert_eq!((&page["trajectories"], &page["matches"][0]["id"]), (&json!(2), &json!("twin-2")));
    assert_eq!((page["matches"].as_array().unwrap().len(), &page["matches"][0]["contacts"]), (1, &json!([5, 10, 0.0])));
    let page = scene(&shell.ok("view s --at d --distance 2 --only twin-*"));
    assert_eq!((&page["mode"], &page["matches"][0]["contacts"]), (&json!("contacts"), &json!([0, 20, 2.0])));
    shell.fails("view s --id q --route --distance 2", 2, &["cannot be used with"]);
    shell.fails("view s --id q --contacts --min-similarity 0.5", 2, &["cannot be used with"]);
    shell.fails("view s --at a --at b", 2, &["--at once"]);
}

#[test]
fn a_basemap_is_credited_and_is_all_that_the_page_may_load() {
    let shell = pacific();
    assert!(!shell.ok("view s --id crosses").contains("img-src"));
    let page = shell.ok("view s --id crosses --basemap");
    assert!(page.contains("img-src https://tile.openstreetmap.org\""));
    assert_eq!(scene(&page)["map"]["tiles"]["credit"], "© OpenStreetMap contributors");
    // Four degrees east and north, on a map that stretches the latitudes there by a 45th.
    assert!((drawn_distance(&scene(&page), ["b", "c"]) - 636_200.0).abs() < 500.0);

    for address in ["tiles/{z}/{x}/{y}", "http://localhost/tile.png", "http://a\";b/{z}/{x}/{y}", "file:///{z}/{x}/{y}"]
    {
        shell.fails(&format!("view s --id crosses --basemap {address}"), 2, &["basemap", "{z}/{x}/{y}"]);
    }
    Shell::with_chain().fails("view s --id q --basemap", 2, &["no longitudes"]);
}
