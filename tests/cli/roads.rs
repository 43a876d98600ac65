//! From OpenStreetMap and a GPS log to answers.

use serde_json::json;

use crate::shell::Shell;

const STREETS: &str = r#"<osm version="0.6">
  <node id="1" lon="7.0" lat="50.0"/><node id="2" lon="7.001" lat="50.0"/><node id="3" lon="7.002" lat="50.0005"/>
  <node id="4" lon="7.003" lat="50.0"/><node id="5" lon="7.001" lat="49.999"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><tag k="highway" v="residential"/></way>
  <way id="2"><nd ref="2"/><nd ref="5"/><tag k="highway" v="residential"/></way>
</osm>"#;

const LOG: &str = "id,time,lon,lat
a,1700000000,7.0,50.0
a,1700000030,7.003,50.0
b,1700000002,7.0001,50.0
b,1700000031,7.0029,50.00005
c,1700000000,7.001,49.999
c,1700000020,7.0,50.0
c,1700000030,7.1,50.0
";

fn imported(flags: &str) -> (Shell, String) {
    let shell = Shell::new();
    shell.write("streets.osm", STREETS);
    shell.write("log.csv", LOG);
    let outcome = shell.run(&format!("import s log.csv --graph streets.osm {flags}"));
    assert_eq!(outcome.code, Some(0), "{}", outcome.err);
    (shell, outcome.err)
}

#[test]
fn one_command_gives_paths_on_which_every_question_is_answered() {
    let (shell, summary) = imported("--profile bike --gps-error 5");
    for line in ["skipped  1 off the roads", "matched  85.7% of the fixes", "worst    \"c\": 2 of 3", "gps error 5 m"] {
        assert!(summary.contains(line), "{summary}");
    }
    assert_eq!(shell.column("export s --id a", "vertex"), ["1", "2", "4"]);
    for question in [
        "search s --id a -k 1",
        "search s --id a -k 1 --route",
        "passes s --id a -k 1",
        "contacts s --id a --min-duration 12",
    ] {
        assert_eq!(shell.column(question, "trajectory"), ["b"], "{question}");
    }
    let groups = shell.column("groups s", "group");
    assert!(groups[0] == groups[1] && groups[1] != groups[2], "{groups:?}");
    shell.write("way.csv", "lon,lat\n7.001,49.999\n7.0,50.0\n");
    assert_eq!(shell.column("search s --route --query way.csv -k 1", "similarity"), [1.0]);

    assert_eq!(imported("--no-match").0.column("export s --id a", "vertex"), ["1", "4"]);
    shell.fails("import s log.csv --gps-error 0", 2, &["gps error"]);
}

#[test]
fn maps_follow_the_shapes_of_the_roads() {
    let (shell, _) = imported("");
    let track = shell.json("export s --id a --format geojson");
    let line = json!([[7.0, 50.0], [7.001, 50.0], [7.002, 50.0005], [7.003, 50.0]]);
    assert_eq!(track["features"][0]["geometry"]["coordinates"], line);
    assert!(shell.ok("export s --graph --format geojson").contains("[7.002,50.0005]"));
    shell.ok("view s --id a -o page.html");
    assert!(std::fs::read_to_string(shell.path("page.html")).unwrap().contains(r#""bends":{"1 2":["#));
}
