//! Route search among a million generated trips, against a compiled scan with dynamic time warping (DTW).
//!
//! `cargo bench --bench routes [-- TRIPS]`

mod common;

use std::time::Instant;

use fastrand::Rng;
use trajdb::{Coordinates, Graph, Grouping, Position, Query, Snapshot, Store};

use common::Result;
use common::clock::mean;
use common::table::{Table, figure};

/// The city is a grid of so many corners each way, so many metres apart.
const CORNERS: i32 = 120;
const BLOCK: f64 = 200.0;
/// Each so many streets, one is a main road.
const MAIN_ROADS: i32 = 5;
/// Where trips cluster.
const CENTRES: usize = 40;
const SCALE: f64 = 300.0;
const QUERIES: usize = 100;
const MOST_GROUPED: usize = 20_000;
const SCANNED_QUERIES: usize = 3;

type Corner = [i32; 2];

/// How trips choose their way.
#[derive(Clone, Copy, PartialEq)]
enum Habit {
    /// To a main road, along main roads, and off again, as traffic does. Many take each route.
    MainRoads,
    /// Turning at random, so that hardly two take one route.
    Wandering,
}

/// From near one centre to near another.
fn trip(centres: &[Corner], habit: Habit, rng: &mut Rng) -> Vec<Corner> {
    let near = |rng: &mut Rng| {
        let centre = centres[rng.usize(..centres.len())];
        centre.map(|axis| (axis + rng.i32(-8..=8) + rng.i32(-8..=8)).clamp(0, CORNERS - 1))
    };
    let is_usual = |[from, to]: &[Corner; 2]| (10..=80).contains(&((from[0] - to[0]).abs() + (from[1] - to[1]).abs()));
    let [mut at, to] = std::iter::repeat_with(|| [near(rng), near(rng)]).find(is_usual).unwrap_or_default();
    let (mut corners, mut axis) = (vec![at], rng.usize(..2));
    let next_main = |from: i32, to: i32| {
        let mut between = (0..=(to - from).abs()).map(|step| from + step * (to - from).signum());
        between.find(|street| street % MAIN_ROADS == 0).unwrap_or(from)
    };
    let on_main = [[at, to], [to, at]].map(|[from, to]| [0, 1].map(|axis| next_main(from[axis], to[axis])));
    for to in on_main.into_iter().filter(|_| habit == Habit::MainRoads).chain([to]) {
        while at != to {
            let turns = habit == Habit::Wandering && at[1 - axis] != to[1 - axis] && rng.u8(..8) == 0;
            axis = if turns || at[axis] == to[axis] { 1 - axis } else { axis };
            at[axis] += (to[axis] - at[axis]).signum();
            corners.push(at);
        }
    }
    corners
}

/// What a user runs today: every trip, on its coordinates, with two rows of memory.
fn dtw_scan(query: &[[f32; 2]], trips: &[Vec<[f32; 2]>]) -> Vec<(f32, usize)> {
    let (mut above, mut row) = (Vec::new(), Vec::new());
    let mut distance = |trip: &[[f32; 2]]| {
        above.clear();
        above.extend(std::iter::once(0.0).chain(trip.iter().map(|_| f32::INFINITY)));
        row.resize(above.len(), 0.0);
        for [x, y] in query {
            let mut left = f32::INFINITY;
            row[0] = left;
            for ((cell, [diagonal, up]), [other_x, other_y]) in row[1..].iter_mut().zip(above.array_windows()).zip(trip)
            {
                let lesser = |a: f32, b: f32| if a < b { a } else { b };
                left = ((x - other_x).powi(2) + (y - other_y).powi(2)).sqrt() + lesser(lesser(*diagonal, *up), left);
                *cell = left;
            }
            std::mem::swap(&mut above, &mut row);
        }
        above[trip.len()]
    };
    let mut all: Vec<_> = trips.iter().map(|trip| distance(trip)).zip(0..).collect();
    all.select_nth_unstable_by(10.min(trips.len() - 1), |a, b| a.0.total_cmp(&b.0));
    all.truncate(10);
    all
}

fn streets() -> Result<Graph> {
    let mut graph = Graph::new();
    for (along, across) in (1..CORNERS).flat_map(|along| (0..CORNERS).map(move |across| (along, across))) {
        graph.add_edge(&name([along - 1, across]), &name([along, across]), BLOCK)?;
        graph.add_edge(&name([across, along - 1]), &name([across, along]), BLOCK)?;
    }
    Ok(graph)
}

fn name([x, y]: Corner) -> String {
    format!("{x}-{y}")
}

/// Trips start ten seconds apart, and take half a minute for each block.
fn fill<V: AsRef<str>>(store: &Store, trips: impl Iterator<Item = Vec<V>>) -> Result<Snapshot> {
    let mut transaction = store.begin_write()?;
    for (trip, number) in trips.zip(0_i64..) {
        let times = (10 * number..).step_by(30).map(|time| time..time + 30);
        transaction.append(&format!("{number:07}"), trip.into_iter().zip(times))?;
    }
    transaction.commit()?;
    store.finish_merges()?;
    Ok(store.snapshot()?)
}

/// The mean milliseconds that `work` takes for each of so many queries, which are spread over the trips.
fn mean_ms(queries: usize, trips: usize, mut work: impl FnMut(usize) -> Result<usize>) -> Result<f64> {
    let began = Instant::now();
    (0..queries).try_for_each(|query| work(query * trips / queries).map(|found| _ = std::hint::black_box(found)))?;
    Ok(began.elapsed().as_secs_f64() * 1e3 / queries as f64)
}

/// Adds a row for each kind of store.
fn measure(count: usize, habit: Habit, table: &mut Table) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let centres: Vec<Corner> = (0..CENTRES).map(|_| [(); 2].map(|()| rng.i32(10..CORNERS - 10))).collect();
    let trips: Vec<Vec<Corner>> = (0..count).map(|_| trip(&centres, habit, &mut rng)).collect();
    let mut fix = |corner: &Corner| corner.map(|axis| (f64::from(axis) * BLOCK + 30.0 * (rng.f64() - 0.5)) as f32);
    let fixes: Vec<Vec<[f32; 2]>> = trips.iter().map(|trip| trip.iter().map(&mut fix).collect()).collect();

    let (folder, builder) = (tempfile::tempdir()?, Store::builder().scale(SCALE).threads(1));
    let open_space = builder.create_in_open_space(folder.path().join("open"), Coordinates::Planar)?;
    let positions = |trip: &Vec<[f32; 2]>| trip.iter().map(|&[x, y]| Position::new(x.into(), y.into())).collect();
    let roads = builder.create(folder.path().join("roads"), &streets()?)?;
    let stores = [
        ("as fixes", fill(&open_space, fixes.iter().map(positions))?),
        ("on the graph", fill(&roads, trips.iter().map(|trip| trip.iter().copied().map(name).collect()))?),
    ];

    let mean_length = |queries: usize| mean((0..queries).map(|query| fixes[query * count / queries].len() as f64));
    for (kind, snapshot) in &stores {
        let query = |at: usize| Query::like(format!("{at:07}"));
        let search = || mean_ms(QUERIES, count, |at| Ok(snapshot.search(query(at).route(true))?.len()));
        // The first round checks the checksums.
        search()?;
        // A scan takes time in proportion to the query's length, so a few stand for all.
        let scan = mean_ms(SCANNED_QUERIES, count, |at| Ok(dtw_scan(&fixes[at], &fixes).len()))?;
        let (scan, search) = (scan * mean_length(QUERIES) / mean_length(SCANNED_QUERIES), search()?);
        let passes = mean_ms(QUERIES, count, |at| Ok(snapshot.passes(query(at))?.len()))?;
        let groups = (count <= MOST_GROUPED).then(|| mean_ms(1, 1, |_| Ok(snapshot.groups(Grouping::new())?.len())));
        let groups = groups.transpose()?.map_or("-".to_owned(), |ms| figure(ms / 1e3));
        let habit = if habit == Habit::MainRoads { "on main roads" } else { "wandering" };
        table.row([
            format!("{habit}, {kind}"),
            figure(search),
            figure(scan),
            figure(scan / search),
            figure(passes),
            groups,
        ]);
    }
    Ok(())
}

fn main() -> Result<()> {
    let count: usize = std::env::args().skip(1).find_map(|word| word.parse().ok()).unwrap_or(1_000_000);
    let trips = format!("{count} trips");
    let mut table = Table::new([&trips, "route search, ms", "DTW scan, ms", "times faster", "passes, ms", "groups, s"]);
    for habit in [Habit::MainRoads, Habit::Wandering] {
        measure(count, habit, &mut table)?;
    }
    print!("{table}");
    Ok(())
}
