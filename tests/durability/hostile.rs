//! Stores whose checksums hold and whose contents are arbitrary. The fuzz targets run this too.

use std::path::Path;

use fastrand::Rng;
use trajdb::import::{Import, Options, read_graph};
use trajdb::{Coordinates, Distances, Graph, Method, Position, Query, Result, Snapshot, Store, StoreBuilder};

use super::forge::{Container, Image, number};
use super::model::{Change, Dice, Model, SCALE};

/// The kind of file that is tampered with.
#[derive(Clone, Copy, Debug)]
pub enum Victim {
    Log,
    Segment,
    Graph,
}

fn builder() -> StoreBuilder {
    Store::builder().scale(SCALE).threads(1).pivots(2).log_size(6144).merge_factor(None)
}

/// A store with something of everything: two segments, tombstones, floors, properties, positions and
/// commits in the log. It is `crowded` enough for searches to use the indices, or tiny.
pub fn specimen(folder: &Path, dense: bool, crowded: bool) -> Result<()> {
    let (mut model, mut dice) = (Model { vertices: 12, ..Model::empty() }, Rng::with_seed(1));
    let mut graph = model.graph();
    graph.set_position("0", 11.5, 48.1)?;
    let store = builder().dense_limit(if dense { 100 } else { 0 }).create_with(folder, &graph, |tx| {
        for number in 0..if crowded { 70 } else { 2 } {
            let Change::Append(_, visits) = Model::empty().some_append(&mut dice, 24) else { unreachable!() };
            model.apply_with(&Change::Append(format!("t{number}"), visits), tx)?;
        }
        tx.append("wide", [("1", -1 << 40..3), ("2", 3..1 << 40)])
    })?;
    for round in 0..6 {
        let mut tx = store.begin_write()?;
        model.apply_with(&model.some_append(&mut dice, 4), &mut tx)?;
        model.apply_with(&Change::Append("t1".into(), vec![(3, 200 + round..201 + round)]), &mut tx)?;
        match round {
            0 => tx.delete("t0")?,
            1 | 4 => tx.drop_before(round - 8),
            _ => tx.set_property("offset", &round.to_string()),
        }
        tx.commit()?;
        model = Model::of(&store.snapshot()?)?;
    }
    Ok(())
}

/// A store in open space, with visits to named vertices and to positions, in a segment and in the log.
pub fn open_specimen(folder: &Path, coordinates: Coordinates) -> Result<()> {
    let (mut graph, mut dice) = (Graph::new(), Rng::with_seed(2));
    graph.set_coordinates(coordinates);
    graph.set_distances(Distances::Straight);
    let step = if coordinates == Coordinates::Planar { 0.5 } else { 5e-6 };
    (0..12_u8).try_for_each(|vertex| graph.set_position(&vertex.to_string(), f64::from(vertex) * step, 0.0))?;
    let mut visits = |ticks: std::ops::Range<i64>| -> Vec<_> {
        let mut place = || match dice.u8(..36) {
            vertex @ ..12 => vertex.to_string(),
            other => Position::new(f64::from(other % 12) * step, step).to_string(),
        };
        ticks.map(|tick| (place(), 4 * tick..4 * tick + 4)).collect()
    };
    let ids = || (0..40).map(|number| format!("t{number}")).chain(["wide".to_owned()]);
    let store = builder().create_with(folder, &graph, |tx| ids().try_for_each(|id| tx.append(&id, visits(0..12))))?;
    let mut tx = store.begin_write()?;
    tx.append("t1", visits(12..15))?;
    tx.commit()
}

/// A store of many short pieces, which are packed, continue each other, come back after long, and have partly expired.
pub fn fed_specimen(folder: &Path) -> Result<()> {
    let store = builder().create(folder, &Model { vertices: 12, ..Model::empty() }.graph())?;
    for round in 0..3 {
        let mut tx = store.begin_write()?;
        for number in (0..300).filter(|number| number % 3 <= round) {
            let (vertex, start) = ((number + round) % 12, 400 * round + number - 400);
            tx.append(&format!("t{number}"), [(vertex.to_string(), start..start + 9)])?;
        }
        tx.replace("wide", [("1", 400 * round - 400..400 * round - 399), ("2", 400 * round - 20..400 * round - 9)])?;
        tx.commit()?;
    }
    let mut tx = store.begin_write()?;
    tx.drop_before(2);
    tx.commit()
}

/// A store with enough visits for means, on a graph that is a line.
pub fn long_specimen(folder: &Path) -> Result<()> {
    let mut graph = trajdb::Graph::new();
    (1..12).try_for_each(|vertex| graph.add_edge(&(vertex - 1).to_string(), &vertex.to_string(), 0.01))?;
    let fill = |tx: &mut trajdb::Transaction| {
        (0..110).try_for_each(|number| {
            let id = if number == 0 { "wide".to_owned() } else { format!("t{number}") };
            tx.append(&id, (0..150).map(|step| ((number % 11 + step % 2).to_string(), 9 * step..9 * step + 9)))
        })
    };
    builder().create_with(folder, &graph, fill).map(drop)
}

/// A store of fixes that were matched to roads with directions and shapes.
pub fn road_specimen(folder: &Path) -> Result<()> {
    let nodes = (0..12).map(|id| format!(r#"<node id="{id}" lon="7.00{}" lat="50.00{}"/>"#, id % 4, id / 4));
    let way = |nodes: &[u8], oneway: &str| {
        let nodes = nodes.iter().map(|id| format!(r#"<nd ref="{id}"/>"#)).collect::<Vec<_>>().concat();
        format!(r#"<way>{nodes}<tag k="highway" v="residential"/><tag k="oneway" v="{oneway}"/></way>"#)
    };
    let ways = [way(&[0, 1, 2, 3, 7], "no"), way(&[1, 5, 9, 10], "yes"), way(&[0, 4, 5, 6, 2], "no")];
    let map = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&map, format!("<osm>{}</osm>", nodes.chain(ways).collect::<String>())).unwrap();
    let store = builder().create(folder, &read_graph(&map, &Options::new())?)?;
    for rows in ["t1,0,7.0,50.0\nt1,20,7.0021,50.0\nwide,0,7.001,50.0\nwide,40,7.001,50.002", "t1,30,7.003,50.0001"] {
        import_fixes(&store, rows, Options::new().matching(true))?;
        store.compact()?;
    }
    Ok(())
}

pub fn import_fixes(store: &Store, rows: &str, options: Options) -> Result<()> {
    let (file, mut tx) = (tempfile::NamedTempFile::new().unwrap(), store.begin_write()?);
    std::fs::write(&file, format!("id,time,lon,lat\n{rows}\n")).unwrap();
    Import::files([file.path()]).options(options).into_transaction(&mut tx)?;
    tx.commit()
}

/// Makes one change to one of the victim's containers.
pub fn tamper(image: &mut Image, victim: Victim, dice: &mut impl Dice) {
    let mut containers: Vec<&mut Container> = match victim {
        Victim::Log => image.log.records.iter_mut().collect(),
        Victim::Graph => image.files.iter_mut().take(1).map(|file| &mut file.1).collect(),
        Victim::Segment => image.files.iter_mut().skip(1).map(|file| &mut file.1).collect(),
    };
    let Container { sections, table_flips, .. } = containers.swap_remove(dice.below(containers.len() as u32) as usize);
    let section = dice.below(sections.len() as u32) as usize;
    let width = [8, 4, 2, 1][dice.below(4) as usize];
    let len = sections[section].data.len();
    let at = dice.below((len / width) as u32 + 1) as usize * width;
    match dice.below(16) {
        15 if sections.len() > 1 => _ = sections.remove(section),
        14 => table_flips.push((dice.below(1 << 16) as usize, dice.below(256) as u8)),
        13 => sections[section].data.truncate(at),
        12 => sections[section].data.extend_from_within(at..),
        _ if at + width > len => {}
        _ => {
            let data = &mut sections[section].data;
            let value = some_value(data, at, width, dice);
            data[at..at + width].copy_from_slice(&value.to_le_bytes()[..width]);
        }
    }
}

/// A value that is likely to matter in place of the `width` bytes at `at`.
fn some_value(data: &[u8], at: usize, width: usize, dice: &mut impl Dice) -> u64 {
    let (old, near) = (number(data, at, width), |dice: &mut dyn Dice| u64::from(dice.below(17)).wrapping_sub(8));
    match dice.below(7) {
        0 => old.wrapping_add(near(dice)),
        1 => old ^ 1 << dice.below(8 * width as u32),
        2 => near(dice),
        3 => near(dice).wrapping_add(1 << (8 * width - 1)),
        4 => number(data, dice.below((data.len() / width) as u32) as usize * width, width),
        5 => dice.below(256).into(),
        _ => (0..width).fold(0, |value, _| value << 8 | u64::from(dice.below(256))),
    }
}

/// Does everything to a store that may be unsound. Errors are fine, but if it verifies there must
/// be none, and the methods must agree.
pub fn exercise(folder: &Path) {
    let target = folder.with_extension("salvaged");
    if Store::salvage(folder, &target).is_ok() {
        Store::open(&target).unwrap().verify().unwrap();
        std::fs::remove_dir_all(target).unwrap();
    }
    let Ok(store) = builder().open(folder) else { return };
    let sound = store.verify().is_ok();
    let judge = |outcome: Result<()>| match outcome {
        Err(error @ (trajdb::Error::Corrupt { .. } | trajdb::Error::Maintenance { .. }))
            if sound && error.to_string().contains("is damaged") =>
        {
            panic!("it verifies, but {error}")
        }
        _ => {}
    };
    judge(store.snapshot().map(|snapshot| read(&snapshot, sound, judge)));
    if store.snapshot().is_ok_and(|snapshot| snapshot.property("trajdb.import").is_some()) {
        judge(import_fixes(&store, "t1,40,7.003,50.001\nwide,20,7.001,50.001", Options::new().merge(true)));
    }
    judge(write(&store));
    judge(builder().merge_factor(2).log_size(1 << 20).open(folder).and_then(|store| store.finish_merges()));
    judge(store.compact());
    judge(store.verify());
    judge(grow(&store));
}

fn read(snapshot: &Snapshot, sound: bool, judge: impl Fn(Result<()>)) {
    judge(snapshot.info().map(drop));
    judge(snapshot.ids_during(5..30).map(drop));
    judge(snapshot.visit_at("t1", 20).and(snapshot.last_visit("wide")).map(drop));
    judge(snapshot.get_during("t1", 5..30).map(drop));
    judge(snapshot.trajectories().try_for_each(|found| found.map(|found| _ = (found.span(), found.visits().count()))));
    judge(snapshot.graph().vertices().try_for_each(|vertex| vertex.map(drop)));
    judge(snapshot.graph().edges().try_for_each(|edge| edge.map(drop)));
    judge(snapshot.graph().shape("0", "5").map(drop));
    judge(snapshot.graph().distance("1", "9").map(drop));
    let queries: [fn() -> Query<'static>; 3] = [
        || Query::like("t1").top(1),
        || Query::like("wide").window(-3..90).scale(0.3).top(2),
        || Query::visits([("4", i64::MIN..20), ("0", 25..i64::MAX)]).top(1),
    ];
    for query in queries {
        let answers = [Method::Auto, Method::Scan, Method::Pivot, Method::Tree].map(|method| {
            let hits = snapshot.search(query().method(method));
            hits.map(|hits| hits.iter().map(trajdb::Hit::similarity).collect::<Vec<_>>())
        });
        if let (true, [Ok(auto), Ok(scan), ..]) = (sound, &answers) {
            assert_eq!(auto, scan, "it verifies, but the methods differ");
        }
        let routes = [Method::Auto, Method::Scan].map(|method| {
            let hits = snapshot.search(query().route(true).method(method))?;
            Ok((hits.to_vec(), snapshot.passes(query().method(method))?.to_vec()))
        });
        if let (true, [Ok(auto), Ok(scan)]) = (sound, &routes) {
            assert_eq!(auto, scan, "it verifies, but the methods differ on routes");
        }
        for answer in routes {
            judge(answer.map(drop));
        }
        for answer in answers {
            judge(answer.map(drop));
        }
        judge(snapshot.contacts(query(), 1.0, 2).map(drop));
        judge(snapshot.explain(query(), "t1").map(drop));
    }
}

fn write(store: &Store) -> Result<()> {
    let mut tx = store.begin_write()?;
    tx.append("new", [("2", 0..9)])?;
    tx.append("t1", [("2", 900..901)])?;
    tx.delete("wide")?;
    tx.commit()
}

fn grow(store: &Store) -> Result<()> {
    let (mut tx, mut more) = (store.begin_write()?, Graph::new());
    more.add_edge("3", "annex", 0.5)?;
    tx.grow(&more)?;
    tx.commit()
}
