//! Graph files, and graphs from named places.

use trajdb::import::{DecimalMark, Import, Options};
use trajdb::{Coordinates, Result};

use crate::desk::{Desk, assert_mentions, gzipped};

/// A store of the graph in the first of these files.
fn loaded(files: &[(&str, &[u8])], options: Options) -> Result<Desk> {
    let desk = Desk::new();
    let paths: Vec<_> = files.iter().map(|(name, content)| desk.file(name, content)).collect();
    Import::files([""; 0]).options(options.graph(&paths[0])).into_store(desk.store())?;
    Ok(desk)
}

fn edges(text: &str) -> Vec<String> {
    loaded(&[("graph", text.as_bytes())], Options::new()).unwrap_or_else(|error| panic!("{error}")).edges()
}

#[test]
fn every_kind_of_weighted_list_gives_one_graph() {
    let lists = [
        "source,target,weight\n1,2,5\n2,3,1200.25\n",
        "Roads\n\nLength;To;From;Name\n5;2;1;High Street\n1.200,25;3;2;\n",
        "junction a,junction b,minutes\n1,2,5\n2,3,1200\n",
        "% weighted\n1 2\t5\n  2  3 1.2e3\n",
        "0 1 2 5\n1 2 3 1200\n",
        "1 2 {'weight': 5, 'name': 'x'}\n2 3 {'name': 'y', 'weight': 1200}\n",
        "c roads\np sp 3 4\na 1 2 9\na 2 1 5\na 2 3 1200\na 3 3 0\n",
        "a 1 2 5\na 2 3 1200\n",
    ];
    for list in lists {
        assert_eq!(edges(list), ["1 2 5", "2 3 1200"], "{list}");
    }
}

#[test]
fn edges_without_weights_weigh_one() {
    for list in
        ["# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", "p tw 3 2\n1 2\n2 3\n", "p edge 3 2\ne 1 2\ne 2 3\n"]
    {
        assert_eq!(edges(list), ["1 2 1", "2 3 1"], "{list}");
    }
    assert_eq!(edges("u v\nv w\n"), ["u v 1", "v w 1"]);
    assert_eq!(edges("p q 4\nc p 2\n"), ["c p 2", "p q 4"]);
    assert_eq!(edges("a b 4\nc a 2\n"), ["a b 4", "a c 2"]);
    assert_eq!(loaded(&[("graph.gz", &gzipped("1 2\n"))], Options::new()).unwrap().edges(), ["1 2 1"]);
}

#[test]
fn a_loop_keeps_its_vertex() {
    let desk = loaded(&[("graph", b"source,target,weight\na,b,0\nalone,alone,0\n")], Options::new()).unwrap();
    assert_eq!((desk.edges(), desk.snapshot().graph().vertex_count()), (vec!["a b 0".to_owned()], 3));
}

#[test]
fn coordinates_beside_a_graph_weigh_its_edges() {
    let desk = loaded(&[("city.arcs", b"0\t1\n1\t0\n"), ("city.nodes", b"1.5\t0\n1.51\t0\n")], Options::new()).unwrap();
    assert_eq!(desk.edges(), ["0 1 1112"]);
    let desk =
        loaded(&[("a.cedge", b"0 0 1 57.4\n"), ("a.cnode", b"0 769.9 2982.9\n1 863.2 3005.2\n")], Options::new())
            .unwrap();
    assert_eq!(
        (desk.edges(), desk.snapshot().graph().coordinates()),
        (vec!["0 1 57".to_owned()], Some(Coordinates::Planar))
    );
    let desk = loaded(
        &[("a.gr", b"a 1 2 9\n"), ("a.co", b"p aux sp co 2\nv 1 -73500000 41000000\nv 2 -73250000 41000000\n")],
        Options::new(),
    );
    assert_eq!(desk.unwrap().positions(), [(-73.5, 41.0), (-73.25, 41.0)]);
}

#[test]
fn graphml_gives_lengths_and_degrees() {
    let graphml = br#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="d0" for="node" attr.name="x"/><key id="d1" for="node" attr.name="y"/>
        <key id="d2" for="node" attr.name="lon"/><key id="d3" for="node" attr.name="lat"/>
        <key id="d4" for="edge" attr.name="length"/><key id="d5" for="edge" attr.name="travel_time"><default>3</default></key>
        <graph edgedefault="directed">
          <edge source="a&amp;b" target="2"><data key="d4">109.3</data></edge>
          <edge source="2" target="a&amp;b"><data key="d4">62.8</data><data key="d5">7</data></edge>
          <node id="a&amp;b"><data key="d0">485464.8</data><data key="d1">4286604.5</data><data key="d2">-9.25</data><data key="d3">38.5</data></node>
          <node id="2"><data key="d3">38.75</data><data key="d2">-9.5</data></node>
        </graph></graphml>"#;
    let desk = loaded(&[("city.graphml", graphml)], Options::new()).unwrap();
    assert_eq!((desk.edges(), desk.positions()), (vec!["2 a&b 63".to_owned()], vec![(-9.5, 38.75), (-9.25, 38.5)]));
    assert_eq!(
        loaded(&[("city.graphml", graphml)], Options::new().weight("travel_time")).unwrap().edges(),
        ["2 a&b 3"]
    );
}

#[test]
fn a_faulty_or_ambiguous_graph_is_refused_with_its_line() {
    let cases: [(&[u8], &[&str]); 6] = [
        (b"a,b,1\nb,c,-2\n", &["line 2", "negative"]),
        (b"source,target,weight\na,b,inf\n", &["line 2", "\"weight\""]),
        (b"a;b;1,234\n", &["--decimal"]),
        (b"1 2\n2 3 4\n3 4 5\n", &["from \"1\" to \"2\" has no weight"]),
        (b"1 2 1 99\n1 3 1 99\n", &["--weight"]),
        (b"", &["no vertices"]),
    ];
    for (graph, words) in cases {
        assert_mentions(&loaded(&[("graph", graph)], Options::new()).err().unwrap(), words);
    }
    assert_eq!(
        loaded(&[("graph", b"a;b;1,234\n")], Options::new().decimal(DecimalMark::Point)).unwrap().edges(),
        ["a b 1234"]
    );
}

#[test]
fn moves_between_places_weigh_their_distance() {
    let desk = Desk::new();
    let places = Options::new()
        .places(desk.file("poi.csv", "poiID,poiCat,poiLon,poiLat\n1,Park,1.5,0\n2,Museum,1.51,0\n3,Zoo,2,0\n"));
    assert_mentions(
        &desk.import("trajID,poiID,start,end\n1,4,0,5\n", places.clone()).unwrap_err(),
        &["\"4\"", "--places"],
    );
    desk.import("trajID,poiID,start,end\n1,2,0,5\n1,1,900,905\n", places).unwrap();
    assert_eq!((desk.edges(), desk.positions().len()), (vec!["1 2 1112".to_owned()], 3));
}
