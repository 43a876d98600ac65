//! Route search and passes: the index gives what a scan does, to the last bit, and that gives what the definition does.

use std::ops::Range;

use fastrand::Rng;
use trajdb::{Coordinates, Error, Graph, Method, Position, Query, Snapshot, Store};

use crate::large_graphs::of_each_kind;
use crate::model::{Model, Visits, span};
use crate::route_model::Stop;
use crate::world::{World, clipped};

const TOLERANCE: f64 = 1e-6;
const ALWAYS: Range<i64> = i64::MIN..i64::MAX;

type Row = (String, f64, Range<i64>);

fn whole(snapshot: &Snapshot, query: &Query) -> Vec<Row> {
    let hits = snapshot.search(query.clone().route(true)).unwrap();
    hits.iter().map(|hit| (hit.id().to_owned(), hit.similarity(), ALWAYS)).collect()
}

fn passes(snapshot: &Snapshot, query: &Query) -> Vec<Row> {
    let passes = snapshot.passes(query.clone()).unwrap();
    passes.iter().map(|pass| (pass.id().to_owned(), pass.similarity(), pass.start()..pass.end())).collect()
}

/// Both kinds of answer, which are the same by the index and by a scan.
fn answers(snapshot: &Snapshot, query: &Query) -> [Vec<Row>; 2] {
    [whole, passes].map(|ask| {
        let rows = ask(snapshot, query);
        assert_eq!(rows, ask(snapshot, &query.clone().method(Method::Scan)), "{query:?}");
        rows
    })
}

/// A query that moves, with all its settings drawn.
struct Question {
    route: Vec<Stop>,
    query: Query<'static>,
    window: Range<i64>,
    k: usize,
    least: f64,
}

fn question(world: &mut World) -> Option<Question> {
    let (id, visits) = world.pick();
    let period = world.window(&visits);
    let (route, other) = (world.model.route(&clipped(&visits, &period)), world.pick().1);
    let window = if world.rng.u8(..3) == 0 { world.window(&other) } else { ALWAYS };
    let (k, least) = ([1, 3, 10, 1000][world.rng.usize(..4)], [0.0, 0.0, 0.1, 0.6][world.rng.usize(..4)]);
    let query = Query::like(id).query_window(period).include_self(true).window(window.clone()).scale(world.scale);
    let query = query.top(k).min_similarity(least).ties(world.rng.bool());
    route.iter().any(|stop| stop.length > 1e-6 * world.scale).then_some(Question { route, query, window, k, least })
}

/// Each row has the definition's score, as the best of what the rows before it leave; and nothing better is left.
fn check(model: &Model, scale: f64, question: &Question, rows: &[Row], is_whole: bool) {
    let last = if rows.len() >= question.k { rows[rows.len() - 1].1 } else { question.least };
    assert!(rows.is_sorted_by(|a, b| a.1 > b.1 || a.1 == b.1 && (&a.0, a.2.start) < (&b.0, b.2.start)));
    assert!(rows.iter().all(|row| model.trajectories.contains_key(&row.0) && row.1 >= question.least));
    for (id, visits) in &model.trajectories {
        let route = model.route(&clipped(visits, &question.window));
        let best = |stops: &Range<usize>, is_whole| {
            model.route_similarity(&question.route, &route[stops.clone()], scale, is_whole)
        };
        let mut free: Vec<_> = std::iter::once(0..route.len()).collect();
        for (_, similarity, time) in rows.iter().filter(|row| row.0 == *id) {
            let stops = route.partition_point(|stop| stop.time.start < time.start)
                ..route.partition_point(|stop| stop.time.end <= time.end);
            assert!(is_whole || *time == (route[stops.start].time.start..route[stops.end - 1].time.end));
            let around = free
                .swap_remove(free.iter().position(|free| free.start <= stops.start && stops.end <= free.end).unwrap());
            for expected in [best(&stops, true), best(&around, is_whole)] {
                assert!((similarity - expected).abs() < TOLERANCE, "{id}: {similarity} for {expected}");
            }
            free.extend([around.start..stops.start, stops.end..around.end]);
        }
        assert!(free.iter().all(|stops| best(stops, is_whole) < last + TOLERANCE), "{id} is left out");
    }
}

fn check_world(mut world: World, dense_limit: usize) -> usize {
    let builder = world.builder().dense_limit(dense_limit);
    let ((_one, in_one), (_many, in_pieces)) = (world.whole(&builder), world.in_pieces(builder));
    in_pieces.verify().unwrap();
    let (in_pieces, mut results) = (in_pieces.snapshot().unwrap(), 0);
    for _ in 0..4 {
        let Some(question) = question(&mut world) else { continue };
        let found = answers(&in_pieces, &question.query);
        assert_eq!(found, answers(&in_one, &question.query));
        check(&world.model, world.scale, &question, &found[0], true);
        check(&world.model, world.scale, &question, &found[1], false);
        results += found[1].len();
    }
    results
}

#[test]
fn on_graphs_routes_and_passes_are_those_of_the_definition() {
    let results = (0..90)
        .map(|seed| check_world(World::new(seed, [6, 40, 150][seed as usize % 3]), [8192, 0][seed as usize % 2]));
    assert!(results.sum::<usize>() > 5000);
}

#[test]
fn in_open_space_routes_and_passes_are_those_of_the_definition() {
    let results = (0..60).map(|seed| check_world(World::in_open_space(seed, [6, 40, 150][seed as usize % 3]), 8192));
    assert!(results.sum::<usize>() > 3000);
}

#[test]
fn every_kind_of_table_gives_the_same_routes() {
    for seed in 0..12 {
        let mut world = World::new(seed, 60);
        let stores = of_each_kind(&mut world);
        let Some(question) = question(&mut world) else { continue };
        let [dense, labels, none] = stores.each_ref().map(|(_, snapshot)| answers(snapshot, &question.query));
        assert!(dense == labels && dense == none, "seed {seed}");
    }
}

/// Walks on a grid that mostly go straight on, and often repeat a part of an earlier one.
fn walks(rng: &mut Rng, side: i32, lengths: impl Iterator<Item = usize>) -> Vec<Vec<[i32; 2]>> {
    let mut walks: Vec<Vec<[i32; 2]>> = Vec::new();
    for length in lengths {
        let (mut walk, mut heading) = (vec![[rng.i32(0..side), rng.i32(0..side)]], [1, 0]);
        while walk.len() < length {
            if let Some(earlier) = rng.choice(&walks).filter(|_| rng.u8(..60) == 0) {
                walk.extend(earlier.iter().skip(rng.usize(..earlier.len())).take(rng.usize(5..40)));
            }
            heading = if rng.u8(..4) == 0 { [[1, 0], [0, 1], [-1, 0], [0, -1]][rng.usize(..4)] } else { heading };
            walk.push([0, 1].map(|axis| (walk[walk.len() - 1][axis] + heading[axis]).clamp(0, side - 1)));
        }
        walks.push(walk);
    }
    walks
}

fn positions(walk: &[[i32; 2]]) -> impl Iterator<Item = Position> {
    walk.iter().map(|&[x, y]| Position::new(x.into(), y.into()))
}

fn store_of(walks: &[Vec<[i32; 2]>], commits: usize) -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().merge_factor(None).create_in_open_space(folder.path(), Coordinates::Planar).unwrap();
    for commit in 0..commits {
        let mut tx = store.begin_write().unwrap();
        for (id, walk) in walks.iter().enumerate().filter(|(id, _)| commit == 0 || id % 50 == 0) {
            let parts = if id % 50 == 0 { commits } else { 1 };
            let visits = positions(walk).zip((0..).map(|tick| tick..tick + 1));
            let (start, end) = (commit * walk.len() / parts, (commit + 1) * walk.len() / parts);
            let (id, visits) = (id.to_string(), visits.take(end).skip(start));
            if commit == 0 { tx.append(&id, visits) } else { tx.extend(&id, visits) }.unwrap();
        }
        tx.commit().unwrap();
    }
    (folder, store)
}

#[test]
fn a_large_index_rules_most_out_and_loses_nothing() {
    let mut rng = Rng::with_seed(5);
    let lengths = (0..16_000).map(|id| if id % 4000 == 0 { 150_000 } else { 10 + id % 60 });
    let walks = walks(&mut rng, 300, lengths);
    let (_folder, store) = store_of(&walks, 3);
    let snapshot = store.snapshot().unwrap();
    assert!(snapshot.info().unwrap().visits > 1 << 20);
    for (walk, k) in [(4000, 1), (8000, 20), (50, 1), (159, 10), (7777, 3)] {
        let query = Query::via(positions(&walks[walk][walks[walk].len() / 3..]).take(24)).top(k);
        assert_eq!(answers(&snapshot, &query)[1][0].1, 1.0);
        let stats = [snapshot.search(query.clone()).unwrap().stats(), snapshot.passes(query).unwrap().stats()];
        assert!(stats.iter().all(|stats| stats.candidates < 4000), "{stats:?}");
    }
    answers(&snapshot, &Query::like("51").include_self(true).top(1));
}

#[test]
fn the_steps_of_an_explanation_walk_both_routes_and_give_the_similarity() {
    let mut explained = 0;
    for seed in 0..80 {
        let mut world = if seed % 2 == 0 { World::new(seed, 150) } else { World::in_open_space(seed, 150) };
        let (_folder, snapshot) = world.whole(&world.builder());
        let (Some(Question { route, query, window, .. }), (id, visits)) = (question(&mut world), world.pick()) else {
            continue;
        };
        let (steps, theirs) =
            (snapshot.explain_route(query.clone(), &id).unwrap(), world.model.route(&clipped(&visits, &window)));
        let (mut ours, mut starts): (Vec<_>, Vec<_>) = steps.iter().map(|step| (step.query_vertex, step.start)).unzip();
        ours.dedup();
        starts.dedup();
        assert!(starts.into_iter().eq(theirs.iter().map(|stop| stop.time.start)));
        if !theirs.is_empty() {
            assert_eq!(ours.len(), route.len());
            let all: f64 = steps.iter().map(|step| step.followed + step.missed + step.strayed).sum();
            let similarity = steps.iter().map(|step| step.followed).sum::<f64>() / all;
            assert!(
                (similarity - snapshot.similarity(query.route(true), &id).unwrap()).abs() < TOLERANCE,
                "seed {seed}"
            );
            explained += usize::from(route.len() > 16);
        }
    }
    assert!(explained > 10);
}

fn street(store: impl FnOnce(&mut trajdb::Transaction) -> trajdb::Result<()>) -> (tempfile::TempDir, Store) {
    let (folder, mut graph) = (tempfile::tempdir().unwrap(), Graph::new());
    (1..40).for_each(|corner| graph.add_edge(&(corner - 1).to_string(), &corner.to_string(), 100.0).unwrap());
    graph.add_vertex("island");
    let store = Store::builder().scale(10.0).create_with(folder.path(), &graph, store).unwrap();
    (folder, store)
}

fn drive(corners: impl IntoIterator<Item = i64>, start: i64, pace: i64) -> Vec<(String, Range<i64>)> {
    corners
        .into_iter()
        .zip(0..)
        .map(|(corner, at)| (corner.to_string(), start + at * pace..start + (at + 1) * pace))
        .collect()
}

#[test]
fn pace_and_date_play_no_part_and_direction_does() {
    let (_folder, store) = street(|tx| {
        tx.append("slow", drive(0..=20, 9000, 50))?;
        tx.append("half", drive(0..=10, 0, 1))?;
        tx.append("back", drive((0..=20).rev(), 0, 1))
    });
    let hits = whole(&store.snapshot().unwrap(), &Query::visits(drive(0..=20, 0, 1)).scale(10.0));
    let rounded: Vec<_> = hits.iter().map(|(id, similarity, _)| (id.as_str(), (similarity * 40.0).round())).collect();
    assert_eq!(rounded, [("slow", 40.0), ("half", 21.0), ("back", 1.0)]);
}

#[test]
fn each_lap_of_a_track_is_a_pass_but_for_the_one_that_is_asked_about() {
    let (_folder, store) =
        street(|tx| tx.append("bus", drive((0..20).chain((1..=20).rev()).cycle().take(40 * 500), 0, 1)));
    let (snapshot, query) = (store.snapshot().unwrap(), Query::like("bus").query_window(45..55).top(1).ties(true));
    let laps = |query: &Query| answers(&snapshot, query)[1].iter().map(|(_, _, time)| time.clone()).collect::<Vec<_>>();
    let all = || (0..500).map(|lap| 40 * lap + 5..40 * lap + 15);
    assert!(laps(&query).into_iter().eq(all().filter(|lap| lap.start != 45)));
    assert!(laps(&query.clone().include_self(true)).into_iter().eq(all()));
    assert!(laps(&query.window(400..480)).into_iter().eq(all().skip(10).take(2)));
    assert_eq!(laps(&Query::like("bus").top(1)), []);
}

#[test]
fn a_query_that_does_not_move_is_refused() {
    let (_folder, store) = street(|tx| tx.append("parked", [("3", 0..5), ("3", 9..12)]));
    let snapshot = store.snapshot().unwrap();
    for query in [Query::like("parked"), Query::via(["1", "1"]), Query::via(["1", "island"]), Query::at("1")] {
        assert!(matches!(snapshot.passes(query.clone()), Err(Error::NoRoute { .. })));
        assert!(snapshot.search(query.route(true)).unwrap_err().to_string().contains("does not move"));
    }
    assert!(matches!(
        snapshot.search(Query::via(["1", "2"]).method(Method::Pivot)),
        Err(Error::InvalidArgument { .. })
    ));
}

#[test]
fn the_default_scale_is_at_least_the_usual_move_of_the_query() {
    let (_folder, store) = street(|tx| tx.append("bus", drive(0..9, 0, 1)));
    let scale = |corners: &[&str]| store.snapshot().unwrap().search(Query::via(corners)).unwrap().scale();
    assert_eq!([scale(&["0", "1", "2"]), scale(&["0", "1", "6", "11", "12"])], [100.0, 500.0]);
}

#[test]
fn dropping_the_past_and_a_new_short_cut_change_routes_at_once() {
    for seed in 0..30 {
        let mut world = World::new(seed, 150);
        let (_folder, store) = world.in_pieces(world.builder());
        let (mut tx, mut short_cuts, count) = (store.begin_write().unwrap(), Graph::new(), world.model.names.len());
        let floor = span(&world.pick().1).start;
        for _ in 0..count / 2 {
            short_cuts
                .add_edge(
                    &world.model.names[world.rng.usize(..count)],
                    &world.model.names[world.rng.usize(..count)],
                    0.1,
                )
                .unwrap();
        }
        if seed % 2 == 0 {
            tx.drop_before(floor);
        } else {
            tx.grow(&short_cuts).unwrap();
        }
        tx.commit().unwrap();
        let (snapshot, visits): (_, Visits) = (store.snapshot().unwrap(), world.pick().1);
        let query = Query::visits(world.model.named(&visits)).scale(world.scale);
        if snapshot.passes(query.clone()).is_ok() {
            let before = answers(&snapshot, &query);
            store.compact().unwrap();
            assert_eq!(before, answers(&store.snapshot().unwrap(), &query), "seed {seed}");
        }
    }
}
