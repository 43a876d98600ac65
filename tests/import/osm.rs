//! OpenStreetMap files as graphs.

use trajdb::import::{Import, Options, Profile, read_graph};
use trajdb::{Result, Store};

use crate::desk::{Desk, assert_mentions, gzipped};
use crate::town::{At, Town, degrees, document, drive, log, node_id, turns};

/// A store of nothing but the map in this file.
fn stored(file: impl AsRef<[u8]>, options: Options) -> Result<Desk> {
    let desk = Desk::new();
    Import::files(Vec::<String>::new()).options(options.graph(desk.file("map", file))).into_store(desk.store())?;
    Ok(desk)
}

fn edges(file: impl AsRef<[u8]>, options: Options) -> Vec<String> {
    stored(file, options).unwrap().edges()
}

fn edge(from: At, to: At, metres: u32) -> String {
    format!("{} {} {metres}", node_id(from.min(to)), node_id(from.max(to)))
}

fn varint(mut number: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    [bytes, vec![number as u8]].concat()
}

fn field(number: u64, bytes: &[u8]) -> Vec<u8> {
    [&varint(number << 3 | 2), &varint(bytes.len() as u64), bytes].concat()
}

fn deltas(numbers: impl Iterator<Item = i64>) -> Vec<u8> {
    let differences = numbers.scan(0, |last, number| Some(number - std::mem::replace(last, number)));
    differences.flat_map(|delta| varint(((delta << 1) ^ (delta >> 63)) as u64)).collect()
}

fn blob(kind: &str, block: &[u8]) -> Vec<u8> {
    let blob = field(1, block);
    let header = [field(1, kind.as_bytes()), vec![3 << 3], varint(blob.len() as u64)].concat();
    [&(header.len() as u32).to_be_bytes()[..], &header, &blob].concat()
}

/// The header, the nodes, and then each way, in a blob of its own.
fn pbf(town: &Town, feature: &str) -> Vec<Vec<u8>> {
    let nodes = town.nodes();
    let axis = |axis: usize| deltas(nodes.iter().map(|(_, at)| (at[axis] * 1e7).round() as i64));
    let dense = [field(1, &deltas(nodes.iter().map(|&(id, _)| id))), field(8, &axis(1)), field(9, &axis(0))].concat();
    let block = |strings: &[&str], group: Vec<u8>| {
        let strings: Vec<u8> = strings.iter().flat_map(|text| field(1, text.as_bytes())).collect();
        blob("OSMData", &[field(1, &strings), field(2, &group)].concat())
    };
    let ways = town.ways.iter().map(|(tags, nodes)| {
        let strings: Vec<&str> = std::iter::once("").chain(tags.split([' ', '='])).collect();
        let every_other = |first: u8| (first..strings.len() as u8).step_by(2).collect::<Vec<_>>();
        let nodes = deltas(nodes.iter().map(|&at| node_id(at)));
        block(
            &strings,
            field(
                3,
                &[vec![1 << 3, 1], field(2, &every_other(1)), field(3, &every_other(2)), field(8, &nodes)].concat(),
            ),
        )
    });
    [blob("OSMHeader", &field(4, feature.as_bytes())), block(&[""], field(2, &dense))].into_iter().chain(ways).collect()
}

#[test]
fn vertices_are_junctions_and_ends_and_roads_keep_their_shapes_in_either_format() {
    let town = Town::default()
        .street(&[(0, 0), (30, 40), (60, 0), (100, 0)])
        .street(&[(100, 0), (150, 0)])
        .way("highway=service", &[(60, 0), (60, -70)])
        .way("building=yes", &[(30, 40), (30, 90)]);
    let expected = [edge((0, 0), (60, 0), 100), edge((60, -70), (60, 0), 70), edge((60, 0), (150, 0), 90)];
    for file in [town.xml().into_bytes(), gzipped(town.xml()), pbf(&town, "DenseNodes").concat()] {
        let desk = stored(file, Options::new()).unwrap();
        assert_eq!(desk.edges(), expected);
        let store = Store::open(desk.store()).unwrap();
        store.verify().unwrap();
        let shape = |from, to| {
            store.snapshot().unwrap().graph().shape(&node_id(from).to_string(), &node_id(to).to_string()).unwrap()
        };
        let ([lon, lat], [bend]) = (degrees([30.0, 40.0]), &shape((60, 0), (0, 0))[..]) else { panic!("one bend") };
        assert!((bend.0 - lon).abs() < 1e-7 && (bend.1 - lat).abs() < 1e-7);
        assert_eq!((shape((60, 0), (60, -70)), shape((0, 0), (150, 0))), (vec![], vec![]));
    }
}

#[test]
fn long_roads_loops_and_roads_with_the_same_ends_are_split() {
    let long: Vec<At> = (0..=10).map(|node| (49 * node, 0)).collect();
    let edges_of = |town: Town| edges(town.xml(), Options::new());
    assert_eq!(
        edges_of(Town::default().street(&long)),
        [edge((0, 0), (147, 0), 147), edge((147, 0), (343, 0), 196), edge((343, 0), (490, 0), 147)]
    );
    let straight = edges_of(Town::default().street(&[(0, 0), (0, 900)]));
    assert!(straight.len() == 5 && straight.iter().all(|edge| edge.ends_with(" 180")), "{straight:?}");
    assert_mentions(&straight[0], &[&format!("{}-{}-1", node_id((0, 0)), node_id((0, 900)))]);

    let ring = edges_of(Town::default().street(&[(0, 0), (30, 0), (30, 30), (0, 30), (0, 0)]));
    let crescent =
        edges_of(Town::default().street(&[(-9, 0), (0, 0), (60, 0), (69, 0)]).street(&[(0, 0), (30, 40), (60, 0)]));
    let metres = |edges: &[String]| {
        edges.iter().map(|edge| edge.rsplit(' ').next().unwrap().parse::<u32>().unwrap()).sum::<u32>()
    };
    assert_eq!([(ring.len(), metres(&ring)), (crescent.len(), metres(&crescent))], [(3, 120), (5, 178)]);
}

#[test]
fn the_profile_chooses_the_ways_and_is_kept() {
    let town = Town::default()
        .way("highway=motorway", &[(0, 0), (100, 0)])
        .way("highway=cycleway", &[(0, 100), (100, 100)])
        .way("highway=steps", &[(0, 200), (100, 200)])
        .way("highway=service access=private", &[(0, 300), (100, 300)]);
    for (profile, y) in [(Profile::Car, 0), (Profile::Bike, 100), (Profile::Foot, 200)] {
        let desk = stored(town.xml(), Options::new().profile(profile)).unwrap();
        assert_eq!(desk.edges(), [edge((0, y), (100, y), 100)]);
        desk.import(log("car", &drive(&[(0, y), (100, y)], 10)), town.options(&desk)).unwrap();
        assert_eq!(turns(&desk, "car"), [[(0, y), (100, y)]]);
    }
}

#[test]
fn a_way_is_cut_where_its_nodes_are_missing_or_outside_the_box_in_any_order_of_the_file() {
    let town =
        Town::default().street(&(0..=6).map(|node| (40 * node, 0)).collect::<Vec<_>>()).street(&[(0, 900), (50, 900)]);
    let [mut nodes, ways] = town.elements();
    let [east, north] = degrees([130.0, 10.0]);
    let bbox = Options::new().bbox([6.9, 49.9, east, north]);
    let mut blobs = pbf(&town, "OsmSchema-V0.6");
    assert_eq!(edges(blobs.concat(), bbox.clone()), [edge((0, 0), (120, 0), 120)]);
    blobs.swap(1, 3);
    assert_eq!(edges(blobs.concat(), bbox.clone()), [edge((0, 0), (120, 0), 120)]);
    assert_eq!(edges(document(&[&ways[..], &nodes].concat()), bbox), [edge((0, 0), (120, 0), 120)]);

    nodes.retain(|node| {
        !node.contains(&node_id((120, 0)).to_string()) && !node.contains(&node_id((50, 900)).to_string())
    });
    assert_eq!(
        edges(document(&[nodes, ways].concat()), Options::new()),
        [edge((0, 0), (80, 0), 80), edge((160, 0), (240, 0), 80)]
    );
}

#[test]
fn what_editors_delete_is_left_out_and_overpass_may_put_coordinates_in_the_ways() {
    let way = |attributes: &str, lat: u8| {
        let node = |id: u8, lon: &str| format!(r#"<nd ref="-{lat}{id}" lat="{lat}" lon="{lon}"/>"#);
        format!(r#"<way id="-1" {attributes}>{}{}<tag k="highway" v="primary"/></way>"#, node(1, "7"), node(2, "7.001"))
    };
    let file = document(&[way(r#"action="delete""#, 50), way(r#"visible="false""#, 51), way(r#"action="modify""#, 60)]);
    assert_eq!(edges(file, Options::new()), ["-601 -602 56"]);
}

#[test]
fn a_map_that_is_of_no_use_is_refused_with_the_reason() {
    let town = Town::default().way("highway=footway", &[(0, 0), (100, 0)]);
    let refused = |file: Vec<u8>, options: Options, words: &[&str]| {
        assert_mentions(&stored(file, options).map(drop).unwrap_err(), words);
    };
    let (foot, whole) = (Options::new().profile(Profile::Foot), pbf(&town, "DenseNodes").concat());
    refused(whole.clone(), Options::new(), &["no road for --profile car"]);
    refused(
        whole.clone(),
        foot.clone().bbox([50.0, 7.0, 51.0, 8.0]),
        &["in the box 50.0", "covers 7.00000,50.00000,7.00140"],
    );
    refused(whole.clone(), foot.clone().weight("length"), &["leave out --weight"]);
    refused(whole[..whole.len() - 9].to_vec(), foot.clone(), &["PBF", "cut off"]);
    refused(pbf(&town, "HistoricalInformation").concat(), foot.clone(), &["HistoricalInformation", "time-filter"]);
    refused(document(&town.elements()[1]).into(), foot.clone(), &["no nodes", "Overpass"]);
    refused(town.xml().replace("lat=\"50", "lat=\"north").into(), foot.clone(), &["line 3", "north"]);

    refused(b"BZh61AY&SY".to_vec(), foot.clone(), &["bzip2", "bunzip2"]);
    for map in [whole.clone(), town.xml().into()] {
        assert_mentions(&Desk::new().import(map, Options::new()).unwrap_err(), &["OpenStreetMap", "--graph"]);
    }

    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(1));
    let outcomes = (0..300).map(|_| {
        let mut damaged = whole.clone();
        damaged[random.usize(..whole.len())] ^= 1 << random.u8(..8);
        read_graph(desk.file("map", damaged), &foot).is_ok()
    });
    assert!((1..300).contains(&outcomes.filter(|&is_read| is_read).count()));
}

#[test]
fn a_map_grows_and_is_copied_with_its_directions_and_shapes() {
    let half = |y: i32| [(0, y), (150, y + 1), (300, y)];
    let avenue =
        Town::default().way("highway=primary oneway=yes", &half(0)).way("highway=primary oneway=-1", &half(14));
    let desk = stored(avenue.xml(), Options::new()).unwrap();
    let more = Town::default().street(&[(300, 0), (300, -100)]);
    assert_mentions(&desk.import(log("a", &drive(&half(9), 5)), more.options(&desk)).unwrap_err(), &["--grow"]);
    desk.import(log("a", &drive(&[(0, 9), (300, 9), (300, -100)], 5)), more.options(&desk).grow(true)).unwrap();
    assert_eq!(turns(&desk, "a"), [[(0, 0), (150, 1), (300, 0), (300, -100)]]);

    let copy = Desk::new();
    let graph = desk.snapshot().graph().to_graph().unwrap();
    copy.import(log("a", &drive(&[(300, 5), (0, 5)], 5)), Options::new().graph_in_memory(graph).matching(true))
        .unwrap();
    assert_eq!(turns(&copy, "a"), [[(300, 14), (150, 15), (0, 14)]]);
}

#[test]
fn a_salvage_keeps_the_roads_and_the_fixes() {
    let town = Town::default().street(&[(0, 0), (30, 40), (60, 0)]).street(&[(60, 0), (150, 0), (250, 0), (350, 0)]);
    let fixes = drive(&[(0, 0), (30, 40), (60, 0), (350, 0)], 4);
    let ((desk, _), saved) = (town.import(&fixes[3..]), Desk::new());
    Store::salvage(desk.store(), saved.store()).unwrap();
    saved.import(log("car", &fixes[..3]), Options::new().merge(true)).unwrap();
    assert_eq!(saved.visits(), town.import(&fixes).0.visits());
}
