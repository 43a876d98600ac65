//! What a file says of itself is obeyed: its coordinate system, its time, and its graph's attributes.

use trajdb::import::{Import, Options, Split};

use crate::desk::{Desk, assert_mentions, imported, starts, suggested};
use crate::samples::{self, WALK};

fn point_in(system: &str, (x, y): (f64, f64)) -> [String; 3] {
    let crs = format!(r#""crs": {{"type": "name", "properties": {{"name": "urn:ogc:def:crs:EPSG::{system}"}}}}"#);
    let point = format!(
        r#"{{"properties": {{"id": "a", "t": 1}}, "geometry": {{"type": "Point", "coordinates": [{x}, {y}]}}}}"#
    );
    [
        format!("id,t,geom\na,1,SRID={system};POINT({x} {y})\n"),
        format!("id,t,x,y,epsg\na,1,{x},{y},{system}\n"),
        format!(r#"{{"type": "FeatureCollection", "features": [{point}], {crs}}}"#),
    ]
}

#[test]
fn web_mercator_and_utm_become_degrees() {
    // As PROJ converts them.
    for (system, point, expected) in [
        ("4326", (7.0, 50.0), "a 7.0/50.0 1"),
        ("3857", (790_368.385, 6_463_612.124), "a 7.1/50.1 1"),
        ("32632", (613_307.828, 7_712_802.660), "a 11.9/69.5 1"),
        ("32719", (345_713.154, 6_297_592.028), "a -70.66/-33.45 1"),
        ("25832", (295_215.954, 5_620_476.614), "a 6.1/50.7 1"),
    ] {
        for rows in point_in(system, point) {
            assert_eq!(starts(&rows, Options::new()), [expected], "{rows}");
        }
    }
}

#[test]
fn a_declared_geometry_goes_before_x_and_y() {
    let rows = "id,t,x,y,geometry,crs\na,1,3.5,4.5,POINT(500000 0),EPSG:32632\n";
    assert_eq!(starts(rows, Options::new()), ["a 9.0/0.0 1"]);
}

#[test]
fn another_system_is_named_and_its_plane_can_be_kept() {
    for rows in point_in("27700", (530_000.5, 180_000.0)) {
        let error = Desk::new().import(&rows, Options::new().skip_bad_rows(true)).unwrap_err();
        assert_mentions(&error, &["27700", "ogr2ogr"]);
        assert_eq!(starts(&rows, suggested(&error).remove(0)), ["a 530000.5/180000.0 1"]);
    }
}

#[test]
fn a_time_zone_shifts_no_time_that_is_defined_as_utc() {
    let geolife = "Geolife trajectory\nWGS 84\nfeet\nReserved 3\n0,2\n0\n50,7,0,1,45413,2024-05-01,18:00:00\n";
    for rows in [
        "individual-local-identifier,timestamp,location-long,location-lat\nrows,2024-05-01 18:00:00.000,7,50\n",
        "MMSI,BaseDateTime,LON,LAT\nrows,2024-05-01T18:00:00,7,50\n",
        "id,time_utc,lon,lat\nrows,2024-05-01 18:00,7,50\n",
        r#"<gpx><trk><trkseg><trkpt lon="7" lat="50"><time>2024-05-01T18:00:00</time></trkpt></trkseg></trk></gpx>"#,
        geolife,
    ] {
        let options = Options::new().timezone("Asia/Shanghai").split(Split::Day);
        assert_eq!(starts(rows, options), ["rows/2024-05-02 7.0/50.0 2024-05-01T18:00:00Z"], "{rows}");
    }
}

#[test]
fn a_declared_unit_goes_before_the_size_of_the_numbers() {
    let moving = r#"{"id": "a", "temporalGeometry": {"type": "MovingPoint", "datetimes": [1000000000], "coordinates": [[7.5, 50]]}}"#;
    for rows in [moving, "id,time_ms,lon,lat\na,1000000000,7.5,50\n"] {
        assert_eq!(starts(rows, Options::new()), ["a 7.5/50.0 1970-01-12T13:46:40Z"]);
    }
}

#[test]
fn json_keeps_long_ids_and_rows_that_hold_lists() {
    let row = |id: u8, events| {
        format!(r#"{{"device": 8901410321111851072{id}, "t": 1, "lon": 7.5, "lat": 50, "events": {events}}}"#)
    };
    let (desk, summary) = imported([row(0, "[]"), row(1, r#"[{"kind": "brake"}]"#)].join("\n"), Options::new());
    assert_eq!(
        (summary.rows_read(), desk.ids()),
        (2, vec!["89014103211118510720".into(), "89014103211118510721".into()])
    );
}

fn graph_of(name: &str, content: &str, options: Options) -> trajdb::Result<Desk> {
    let desk = Desk::new();
    Import::files::<&str>([]).options(options.graph(desk.file(name, content))).into_store(desk.store())?;
    Ok(desk)
}

#[test]
fn a_graphs_weights_come_from_its_edges_own_attributes() {
    let graphml = r#"<graphml>
        <key id="w" for="node" attr.name="weight"><default>1</default></key>
        <key id="n" for="node" attr.name="name"/><key id="l" for="edge" attr.name="length"/>
        <graph><node id="n0"><data key="n">mill</data></node><node id="n1"><data key="n">pier</data></node>
        <edge source="n0" target="n1"><data key="l">400</data></edge></graph></graphml>"#;
    for (name, content) in [
        ("g.graphml", graphml),
        ("g.edgelist", "mill pier {'length': 400.0, 'name': 'High Street'}\n"),
        ("g.edgelist", "mill pier {'weight': np.float64(400.0)}\n"),
    ] {
        assert_eq!(graph_of(name, content, Options::new()).unwrap().edges(), ["mill pier 400"], "{content}");
        assert_mentions(&graph_of(name, content, Options::new().weight("lenght")).err().unwrap(), &["lenght"]);
    }
}

#[test]
fn a_projected_graph_takes_fixes_in_degrees() {
    let graphml = r#"<graphml><key id="c" for="graph" attr.name="crs"/>
        <key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
        <graph><data key="c">EPSG:32632</data>
        <node id="near"><data key="x">393600</data><data key="y">5595300</data></node>
        <node id="far"><data key="x">393600</data><data key="y">5606400</data></node>
        <edge source="near" target="far"/></graph></graphml>"#;
    let desk = graph_of("g.graphml", graphml, Options::new()).unwrap();
    desk.import(samples::csv(&WALK), Options::new()).unwrap();
    assert_eq!(desk.starts(), ["rows near 2024-05-01T06:00:00Z", "rows far 2024-05-01T06:10:00Z"]);
}
