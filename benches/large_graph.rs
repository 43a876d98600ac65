//! Graphs past the dense limit: what the distance table costs, and the default search against the
//! paper's way without a table, which is a full Dijkstra search for each query vertex and then a scan.
//!
//! ```text
//! cargo bench --bench large_graph -- [FILE | roads | social] [--scale S] [--trips N] [--threads N]
//! ```

mod common;

use std::collections::HashMap;
use std::path::Path;

use clap::Parser;
use fastrand::Rng;
use peak_alloc::PeakAlloc;
use trajdb::import::{Options, read_graph};
use trajdb::{Graph, Hits, Method, Query, Snapshot, Store};

use common::Result;
use common::clock::{cpu, mean, wall};
use common::network::Network;
use common::table::{Table, count, figure};
use common::walks::{Visit, Walk, named, span};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const DAY: i64 = 24 * 3600;

#[derive(Parser)]
struct Arguments {
    /// A graph file, or `roads` or `social` for a generated graph.
    #[arg(default_value = "roads")]
    graph: String,
    /// The default is 200 for `roads`, and else the median weight.
    #[arg(long)]
    scale: Option<f64>,
    /// Trips of about 200 visits, all in one day.
    #[arg(long, default_value_t = 100_000)]
    trips: usize,
    #[arg(short, default_value_t = 10)]
    k: usize,
    #[arg(long, default_value_t = 100)]
    queries: usize,
    /// How many of the queries the baseline answers too.
    #[arg(long, default_value_t = 3)]
    baselines: usize,
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// Keeps the store here, and uses it again if it is there.
    #[arg(long)]
    store: Option<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let folder = tempfile::tempdir()?;
    let path = arguments.store.as_ref().map_or(folder.path(), Path::new);
    let mut table = Table::new([&arguments.graph, ""]);
    if arguments.store.is_none() || !path.exists() {
        build(&arguments, path, &mut table)?;
    }
    let snapshot = Store::builder().threads(arguments.threads).open(path)?.snapshot()?;
    let (answers, seconds) = search(&arguments, &snapshot, &mut table)?;
    compare(&arguments, &snapshot, &answers, seconds, &mut table)?;
    println!("{table}");
    Ok(())
}

fn build(arguments: &Arguments, path: &Path, table: &mut Table) -> Result<()> {
    let graph = match &*arguments.graph {
        "roads" => roads()?,
        "social" => Network::social(100_000, 10, 1).to_graph()?,
        file => read_graph(file, &Options::new())?,
    };
    let mut builder = Store::builder().threads(arguments.threads);
    if let Some(scale) = arguments.scale.or((arguments.graph == "roads").then_some(200.0)) {
        builder = builder.scale(scale);
    }
    let store = stage("storing the graph", table, || Ok(builder.create(path, &graph)?))?;
    drop(graph);
    let snapshot = store.snapshot()?;
    let (info, network) = (snapshot.info()?, Network::of(snapshot.graph())?);
    table.row(["vertices", &count(snapshot.graph().vertex_count() as f64)]);
    table.row(["edges", &count(snapshot.graph().edge_count() as f64)]);
    table.row(["distance table", info.distance_table]);
    table.row(["graph file with the table, MB", &figure(info.graph_bytes as f64 / 1e6)]);
    stage("generating and storing the trips", table, || {
        let mut tx = store.begin_write()?;
        for (number, trip) in trips(&network).take(arguments.trips).enumerate() {
            tx.append(&number.to_string(), named(&network, &trip))?;
        }
        Ok(tx.commit()?)
    })?;
    table.row(["visits", &count(store.snapshot()?.info()?.visits as f64)]);
    Ok(())
}

/// Runs `work`, and notes its time and the most heap that the process held meanwhile.
fn stage<T>(name: &str, table: &mut Table, work: impl FnOnce() -> Result<T>) -> Result<T> {
    HEAP.reset_peak_usage();
    let ((result, busy), waited) = wall(|| cpu(work));
    let heap = figure(HEAP.peak_usage() as f64 / 1e6);
    table.row([name, &format!("{} s, {} s of CPU, {heap} MB of heap", figure(waited), figure(busy))]);
    result
}

/// The default search's answers, and the seconds of CPU that one takes.
fn search(arguments: &Arguments, snapshot: &Snapshot, table: &mut Table) -> Result<(Vec<Hits>, f64)> {
    let ask = |number: usize, method| {
        let query = Query::like(number.to_string()).top(arguments.k).method(method);
        let (hits, seconds) = cpu(|| snapshot.search(query));
        Ok((hits?, seconds))
    };
    let all = || (0..arguments.queries).map(|number| ask(number, Method::Auto)).collect::<Result<(Vec<_>, Vec<_>)>>();
    // The first pass also maps the pages that it reads, and checks their checksums.
    stage(&format!("{} searches just after opening", arguments.queries), table, all)?;
    let (answers, seconds) = all()?;
    let of_answers = |value: fn(&Hits) -> f64| figure(mean(answers.iter().map(value)));
    table.row(["search, ms", &of_answers(|hits| hits.stats().elapsed.as_secs_f64() * 1e3)]);
    table.row(["search, ms of CPU", &figure(mean(seconds.iter().copied()) * 1e3)]);
    table.row(["slowest search, ms of CPU", &figure(seconds.iter().copied().fold(0.0, f64::max) * 1e3)]);
    table.row(["trajectories scored", &of_answers(|hits| hits.stats().candidates as f64)]);
    table.row(["similarity of the last result", &of_answers(|hits| hits.last().map_or(0.0, trajdb::Hit::similarity))]);
    for method in [Method::Scan, Method::Pivot, Method::Tree].into_iter().filter(|_| arguments.baselines > 0) {
        let seconds = (0..arguments.baselines).map(|number| Ok(ask(number, method)?.1)).collect::<Result<Vec<_>>>()?;
        table.row([format!("{method:?}, ms of CPU"), figure(mean(seconds) * 1e3)]);
    }
    Ok((answers, mean(seconds)))
}

/// Times the baseline, and fails unless it agrees with the answers.
fn compare(arguments: &Arguments, snapshot: &Snapshot, answers: &[Hits], ours: f64, table: &mut Table) -> Result<()> {
    if arguments.baselines == 0 {
        return Ok(());
    }
    let network = Network::of(snapshot.graph())?;
    let trips: Vec<Walk> = trips(&network).take(arguments.trips).collect();
    let (mut times, mut worst) = (Vec::new(), 0.0_f64);
    for (number, hits) in answers.iter().enumerate().take(arguments.baselines) {
        let (mut expected, seconds) = cpu(|| baseline(&network, &trips, &trips[number], snapshot.scale()));
        times.push(seconds);
        expected[number] = 0.0;
        for hit in hits {
            worst = worst.max((hit.similarity() - expected[hit.id().parse::<usize>()?]).abs());
        }
        expected.sort_unstable_by(|a, b| b.total_cmp(a));
        for (rank, best) in expected.iter().enumerate().take(arguments.k) {
            worst = worst.max((hits.get(rank).map_or(0.0, trajdb::Hit::similarity) - best).abs());
        }
    }
    table.row(["baseline, ms of CPU", &figure(mean(times.iter().copied()) * 1e3)]);
    table.row(["baseline over search", &figure(mean(times) / ours)]);
    table.row(["largest difference in a similarity", &format!("{worst:.1e}")]);
    if worst <= 1e-6 { Ok(()) } else { Err(format!("the answers differ from the baseline's by {worst}").into()) }
}

/// The similarity of every trip to the query.
fn baseline(network: &Network, trips: &[Walk], query: &Walk, scale: f64) -> Vec<f64> {
    let mut rows = HashMap::new();
    for visit in query {
        rows.entry(visit.vertex).or_insert_with(|| network.distances_from(visit.vertex));
    }
    let rows: Vec<&Vec<f64>> = query.iter().map(|visit| &rows[&visit.vertex]).collect();
    let window = span(query);
    let similarity = |trip: &Walk| {
        if span(trip).end <= window.start || window.end <= span(trip).start {
            return 0.0;
        }
        let (mut i, mut j, mut sum) = (0, 0, 0.0);
        while let (Some(ours), Some(theirs)) = (query.get(i), trip.get(j)) {
            let overlap = ours.end.min(theirs.end) - ours.start.max(theirs.start);
            if overlap > 0 {
                sum += overlap as f64 * (-rows[i][theirs.vertex as usize] / scale).exp();
            }
            *(if ours.end <= theirs.end { &mut i } else { &mut j }) += 1;
        }
        sum / (window.end - window.start) as f64
    };
    trips.iter().map(similarity).collect()
}

/// Walks that turn back only at dead ends. An edge of the median weight takes about four seconds.
fn trips(network: &Network) -> impl Iterator<Item = Walk> {
    let mut weights: Vec<f64> = network.edges().map(|edge| edge.2).filter(|&weight| weight > 0.0).collect();
    weights.sort_unstable_by(f64::total_cmp);
    let median = weights.get(weights.len() / 2).copied().unwrap_or(1.0);
    let mut rng = Rng::with_seed(2);
    std::iter::repeat_with(move || {
        let (mut vertex, mut start, length) =
            (rng.u32(..network.vertex_count()), rng.i64(0..DAY), rng.usize(150..=250));
        let mut last = vertex;
        let step = |_| {
            let row = &network.neighbours[vertex as usize];
            let onward: Vec<_> = row.iter().filter(|edge| edge.0 != last).collect();
            let (next, weight) = rng.choice(onward).or(row.first()).copied().unwrap_or((vertex, median));
            let visit = Visit { vertex, start, end: start + 1 + (weight / median * (2.0 + 3.0 * rng.f64())) as i64 };
            (last, vertex, start) = (vertex, next, visit.end);
            visit
        };
        (0..length).map(step).collect()
    })
}

/// Some 150,000 vertices: a grid of blocks of about 150 m that lacks a third of its streets, with a
/// few bends in each of the others.
fn roads() -> Result<Graph> {
    const SIDE: u32 = 175;
    let mut rng = Rng::with_seed(1);
    let (mut vertices, mut edges) = (SIDE * SIDE, Vec::new());
    for crossing in 0..SIDE * SIDE {
        let ends = [(crossing % SIDE > 0).then(|| crossing - 1), crossing.checked_sub(SIDE)];
        for end in ends.into_iter().flatten() {
            if rng.u8(..3) == 0 {
                continue;
            }
            let (bends, mut from) = (rng.u32(0..=6), crossing);
            for to in (vertices..vertices + bends).chain([end]) {
                edges.push((from, to, (100.0 + 100.0 * rng.f64()) / f64::from(bends + 1)));
                from = to;
            }
            vertices += bends;
        }
    }
    Network::new(vertices, edges).to_graph()
}
