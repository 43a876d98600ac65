//! A feed of many vehicles with one visit each in every commit: what it writes, and searches of its last minutes.

use fastrand::Rng;
use trajdb::{Query, Snapshot, Store};

use crate::common::table::figure;
use crate::common::{Result, clock, process};
use crate::{Setting, compacted, in_turns, print_ratio, quantile};

const ROUNDS: i64 = 100;
const MINUTE: i64 = 60;

pub fn run(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    let (vehicles, mut rng) = (setting.sized(100_000), Rng::with_seed(0));
    let ids: Vec<String> = (0..vehicles).map(|number| format!("car-{number}")).collect();
    let mut places: Vec<u32> = ids.iter().map(|_| rng.u32(..network.vertex_count())).collect();
    let store = Store::create(folder.join("fed"), &network.to_graph()?)?;
    let written = || process::counter("/proc/self/io", "wchar:");
    let (before, mut seconds) = (written(), Vec::new());
    println!("\n{ROUNDS} commits, each of a minute's visit for each of {vehicles} vehicles\n");
    for round in 0..ROUNDS {
        let (outcome, took) = clock::wall(|| {
            let mut tx = store.begin_write()?;
            for (id, place) in ids.iter().zip(&mut places) {
                *place = rng.choice(&network.neighbours[*place as usize]).map_or(*place, |edge| edge.0);
                tx.append(id, [(&network.names[*place as usize], MINUTE * round..MINUTE * (round + 1))])?;
            }
            tx.commit()
        });
        seconds.push(outcome.map(|()| took)?);
    }
    store.finish_merges()?;
    println!(
        "a commit: {} ms, and the slowest {}",
        figure(1e3 * quantile(&seconds, 0.5)),
        figure(1e3 * quantile(&seconds, 1.0))
    );
    if let Some((before, after)) = before.zip(written()) {
        println!(
            "bytes written for a visit, with merges: {} (target 150)",
            figure((after - before) as f64 / vehicles as f64 / ROUNDS as f64)
        );
    }

    let fed = Store::builder().threads(1).open(store.path())?.snapshot()?;
    let compacted = compacted(&fed, &folder.join("compacted"))?;
    for minutes in [2, 5, 15, 60] {
        let search = |snapshot: &Snapshot, id: &String| {
            snapshot.search(Query::like(id).window(MINUTE * (ROUNDS - minutes)..)).map(drop)
        };
        let [slow, fast] = in_turns([&fed, &compacted], &ids[..100], search)?;
        print_ratio(
            &format!(
                "search of the last {minutes} minutes in {} segments, against {} ms compacted",
                fed.info()?.segments,
                figure(1e3 * fast)
            ),
            slow / fast,
            2.0,
        );
    }
    Ok(())
}
