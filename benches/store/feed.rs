//! A feed that extends every trajectory in every round, and queries on what it leaves.

use trajdb::{Query, Snapshot, Store};

use crate::common::table::{Table, figure};
use crate::common::walks::{self, Walk, named, span};
use crate::common::{Result, clock};
use crate::{Setting, compacted, print_ratio, quantile};

const LIVE: usize = 1000;

/// The rounds are reported in this many stretches.
const STRETCHES: usize = 5;

pub fn run(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    let rounds = setting.sized(1000);
    let walks: Vec<Walk> = walks::random(network, rounds..=rounds, 0..100, 2).take(LIVE).collect();
    let ids: Vec<String> = (0..LIVE).map(|number| format!("car-{number}")).collect();
    let store = Store::create(folder.join("fed"), &network.to_graph()?)?;
    let mut seconds = Vec::new();
    for round in 0..rounds {
        let (outcome, took) = clock::wall(|| {
            let mut tx = store.begin_write()?;
            ids.iter().zip(&walks).try_for_each(|(id, walk)| tx.append(id, named(network, &walk[round..=round])))?;
            tx.commit()?;
            store.snapshot()
        });
        seconds.push(outcome.map(|_| took)?);
    }
    println!("\n{rounds} rounds, each a commit of one visit for each of {LIVE} trajectories, and a new snapshot\n");
    report_rounds(&seconds);

    store.finish_merges()?;
    let fed = Store::builder().threads(1).open(store.path())?.snapshot()?;
    let compacted = compacted(&fed, &folder.join("compacted"))?;
    println!("\nTop 10 on one thread, on {} segments and the log\n", fed.info()?.segments);
    report_queries(&[fed, compacted], &ids, &walks)
}

fn report_rounds(seconds: &[f64]) {
    let len = seconds.len() / STRETCHES;
    let mut table = Table::new(["rounds", "median, ms", "mean, ms", "slowest, ms"]);
    let mut costs = Vec::new();
    for (number, stretch) in seconds.chunks(len).enumerate() {
        let cost = [quantile(stretch, 0.5), clock::mean(stretch.iter().copied()), quantile(stretch, 1.0)];
        let [median, mean, slowest] = cost.map(|seconds| figure(1e3 * seconds));
        table.row([format!("{} to {}", number * len + 1, (number + 1) * len), median, mean, slowest]);
        costs.push(cost);
    }
    println!("{table}");
    print_ratio("median of the last rounds against the first", costs[STRETCHES - 1][0] / costs[0][0], 2.0);
    print_ratio("mean, with merges, of the last rounds against the first", costs[STRETCHES - 1][1] / costs[0][1], 2.0);
}

fn report_queries(snapshots: &[Snapshot; 2], ids: &[String], walks: &[Walk]) -> Result<()> {
    let mut table = Table::new(["window", "as fed, ms", "compacted, ms"]);
    let mut ratios = Vec::new();
    for (name, share) in [("whole trajectory", 1), ("last tenth", 10)] {
        let mut seconds = [const { Vec::new() }; 2];
        for (id, walk) in ids.iter().zip(walks).step_by(5) {
            let window = span(&walk[walk.len() - walk.len() / share..]);
            for (snapshot, seconds) in snapshots.iter().zip(&mut seconds) {
                let (hits, took) = clock::cpu(|| snapshot.search(Query::like(id).window(window.clone()).top(10)));
                seconds.push(hits.map(|_| took)?);
            }
        }
        let [fed, compacted] = seconds.map(clock::mean);
        table.row([name.to_owned(), figure(1e3 * fed), figure(1e3 * compacted)]);
        ratios.push((name, fed / compacted));
    }
    println!("{table}");
    for (name, ratio) in ratios {
        print_ratio(&format!("queries as fed against compacted, {name}"), ratio, 2.0);
    }
    Ok(())
}
