//! Routes, passes and groups.

use serde_json::json;

use crate::pictures::scene;
use crate::shell::{Shell, assert_near, chain};

/// On the chain a-b-c-d: one there, one there much later, one there and back twice, and one that stays.
fn drivers() -> Shell {
    let shell = Shell::new();
    let laps: Vec<_> =
        "abcdcbabcdcba".split("").filter(|name| !name.is_empty()).zip((100..).map(|at| at..at + 1)).collect();
    shell.store(
        &chain(),
        &[
            ("early", &[("a", 0..1), ("b", 1..2), ("c", 2..3), ("d", 3..4)]),
            ("late", &[("a", 500..510), ("b", 510..590), ("c", 600..601), ("d", 601..700)]),
            ("shuttle", &laps),
            ("parked", &[("b", 50..60)]),
        ],
    );
    shell
}

/// Three fixes eastwards in each of two hours.
fn rides() -> Shell {
    let shell = Shell::new();
    let rows = [("east", 8, [7.1, 7.11, 7.12]), ("west", 9, [7.12, 7.11, 7.1])].map(|(id, hour, lons)| {
        (0..)
            .zip(lons)
            .map(|(minute, lon)| format!("{id},2024-05-01T0{hour}:0{minute}Z,{lon},50.7\n"))
            .collect::<Vec<_>>()
            .concat()
    });
    shell.write("rides.csv", format!("id,time,lon,lat\n{}", rows.concat()));
    shell.ok("import s rides.csv");
    shell
}

#[test]
fn a_search_that_overlaps_nobody_suggests_routes_and_those_find_the_later_trip() {
    let shell = drivers();
    for format in ["table", "csv"] {
        let told = shell.run(&format!("search s --id early --format {format}")).err;
        assert!(told.contains("overlaps no other trajectory in time") && told.contains("--route"), "{told}");
    }
    assert_eq!(
        shell.ok("search s --id early --route -k 1 --format csv"),
        "query,rank,trajectory,similarity\nearly,1,late,1.000000000000\n"
    );
    assert_eq!(shell.column("search s --id early --route --to 400 --exclude p* -k 1", "trajectory"), ["shuttle"]);
}

#[test]
fn passes_are_rows_with_their_times() {
    let shell = drivers();
    let expected = "query,rank,trajectory,similarity,start,end\n\
                    via,1,shuttle,1.000000000000,103,106\n\
                    via,2,shuttle,1.000000000000,109,112\n";
    assert_eq!(shell.ok("passes s --via d --via c --via b -k 1 --ties --format csv"), expected);
    let own = "passes s --id shuttle --query-from 100 --query-to 104 --min-similarity 0.99";
    assert_eq!(shell.column(own, "start"), [0, 500, 106]);
    assert_eq!(shell.column(&format!("{own} --from 100 --method scan"), "start"), [500, 106]);
}

#[test]
fn one_who_does_not_move_is_an_error_alone_and_a_note_among_many() {
    let shell = drivers();
    shell.fails("passes s --id parked", 1, &["\"parked\" does not move"]);
    shell.fails("search s --via a --via z", 1, &["does not move"]);
    shell.fails("search s --id early --route --method pivot", 2, &["auto or scan"]);
    shell.fails("passes s --via a --via b --query-from 3", 2, &["no times"]);
    let all = shell.run("search s --all --route -k 1 --format csv");
    assert!(all.out.lines().count() == 4 && all.err.contains("1 of 4 queries"), "{all:?}");
}

#[test]
fn groups_are_numbered_by_size_and_have_a_row_for_everyone() {
    let shell = drivers();
    let command = "groups s --min-similarity 0.9";
    assert_eq!(shell.column(command, "group"), [1, 1, 2, 3]);
    assert_eq!(shell.column(command, "trajectory")[2..], ["parked", "shuttle"]);
    assert_eq!(shell.column(&format!("{command} --only *t* --from 100"), "group"), [1, 2]);
    shell.fails("groups s --min-similarity 0", 2, &["over 0"]);
}

#[test]
fn a_planned_route_needs_no_times() {
    let shell = rides();
    let line = r#"{"type":"LineString","coordinates":[[7.12,50.7],[7.11,50.7],[7.1,50.7]]}"#;
    let points = |tag: &str| [7.12, 7.11, 7.1].map(|lon| format!(r#"<{tag} lat="50.7" lon="{lon}"/>"#)).concat();
    let files = [
        ("route.gpx", format!("<gpx><rte>{}</rte></gpx>", points("rtept"))),
        ("track.gpx", format!("<gpx><trk><trkseg>{}</trkseg></trk></gpx>", points("trkpt"))),
        ("bare.geojson", line.to_owned()),
        ("feature.geojson", format!(r#"{{"type":"Feature","properties":{{}},"geometry":{line}}}"#)),
        ("drawn.kml", "<kml><Placemark><LineString><coordinates>7.12,50.7 7.11,50.7 7.1,50.7</coordinates></LineString></Placemark></kml>".to_owned()),
        ("points.csv", "lon,lat\n7.12,50.7\n7.11,50.7\n7.1,50.7\n".to_owned()),
        ("stops.csv", "name,lon,lat\nmill,7.12,50.7\nbridge,7.11,50.7\nchurch,7.1,50.7\n".to_owned()),
        ("wkt.csv", "id,geometry\nplan,\"LINESTRING(7.12 50.7,7.11 50.7,7.1 50.7)\"\n".to_owned()),
    ];
    for (name, text) in files {
        shell.write(name, text);
        let rows = shell.json(&format!("search s --route --query {name} -k 1 --format json"));
        assert_eq!((rows.as_array().unwrap().len(), &rows[0]["trajectory"]), (1, &json!("west")), "{name}");
        assert_near(&rows[0]["similarity"], 1.0);
        shell.fails(&format!("search s --query {name}"), 1, &["has no times", "--route"]);
    }
}

#[test]
fn a_list_of_vertices_is_a_route() {
    let shell = drivers();
    for text in ["vertex\nd\nc\nb\n", "d\nc\nb\n", "d\r\nc\r\nb", "id,place\nx,d\nx,c\nx,b\n"] {
        shell.write("way.txt", text);
        assert_eq!(shell.column("passes s --query way.txt --min-similarity 0.99", "start"), [103, 109], "{text}");
    }
}

#[test]
fn the_names_in_a_list_of_vertices_may_have_spaces() {
    let shell = Shell::with_demo();
    shell.write("way.txt", "Elder & 14\nElder & 13\nElder & 12\n");
    assert_near(&shell.column("passes demo.trajdb --query way.txt -k 1", "similarity")[0], 1.0);
}

#[test]
fn explain_tells_where_two_routes_part() {
    let shell = drivers();
    let command = "explain s --id early --with shuttle --route --scale 0.1 --to 106";
    assert_eq!(shell.column(command, "vertex"), ["a", "b", "c", "d", "c", "b"]);
    assert_near(&shell.column(command, "strayed")[5], 0.5);
    let told = shell.run(command).err;
    assert!(
        told.contains("similarity 0.66667") && told.contains("apart from d to d (104 to 106); farthest: 2"),
        "{told}"
    );
}

#[test]
fn maps_and_pages_show_routes_passes_and_groups() {
    let (shell, rides) = (drivers(), rides());
    let page = scene(&shell.ok("view s --id early --passes -k 2 --only shuttle"));
    assert_eq!(
        (&page["mode"], &page["distance"], &page["matches"][1]["when"]),
        (&json!("passes"), &json!(3.0), &json!(["106", "110"]))
    );
    assert_eq!(scene(&shell.ok("view s --id early --route"))["matches"][0]["id"], "late");
    let page = scene(&shell.ok("view s --groups --min-similarity 0.9 -k 2"));
    assert_eq!(
        (&page["groups"], &page["matches"][0]["size"], page["matches"].as_array().unwrap().len()),
        (&json!(3), &json!(2), 2)
    );

    let map = rides.json("passes s --via 7.11,50.7 --via 7.12,50.7 -k 1 --scale 10 --format geojson");
    assert_eq!(map["features"][0]["properties"]["start"], json!(null));
    assert_eq!(map["features"][1]["geometry"]["coordinates"], json!([[7.11, 50.7], [7.12, 50.7]]));
    assert_eq!(rides.json("groups s --format geojson")["features"].as_array().unwrap().len(), 2);
}
