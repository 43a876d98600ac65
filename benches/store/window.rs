//! A rolling window: how much of the disk it takes beside its live data.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use fastrand::Rng;
use trajdb::Store;

use crate::common::Result;
use crate::common::table::figure;
use crate::{Setting, compacted, print_ratio};

/// The rounds that are kept, and the ticks of each.
const WINDOW: i64 = 200;
const ROUND: i64 = 1000;

pub fn run(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    println!(
        "\nFour windows of {WINDOW} commits, each of which drops the oldest. The disk is sampled every millisecond.\n"
    );
    for (shape, ids, visits, are_new) in
        [("long tracks", 200, 100, false), ("short trips", 1000, 20, true), ("a wide feed", 20_000, 1, false)]
    {
        let (folder, mut rng) = (tempfile::tempdir_in(folder)?, Rng::with_seed(0));
        let store = Store::create(folder.path().join("store"), &network.to_graph()?)?;
        let mut feed = || -> trajdb::Result<()> {
            for round in 0..4 * WINDOW {
                let mut tx = store.begin_write()?;
                for id in 0..setting.sized(ids) {
                    let times = (0..visits).map(|visit| ROUND * round + visit * ROUND / visits);
                    let walk = times
                        .map(|start| (&network.names[rng.usize(..network.names.len())], start..start + ROUND / visits));
                    tx.append(&format!("{}-{id}", if are_new { round } else { 0 }), walk)?;
                }
                tx.drop_before(ROUND * (round + 1 - WINDOW));
                tx.commit()?;
            }
            Ok(())
        };
        let most = most_bytes(store.path(), &mut feed)?;
        let live = compacted(&store.snapshot()?, &folder.path().join("compacted"))?.info()?.segment_bytes as f64;
        print_ratio(
            &format!("{shape}, the most on the disk against {} MB compacted", figure(live / 1e6)),
            most / live,
            1.5,
        );
    }
    Ok(())
}

/// The most bytes in segments, unfinished merges and the log while `work` runs.
fn most_bytes(folder: &Path, work: impl FnOnce() -> trajdb::Result<()>) -> Result<f64> {
    let is_done = AtomicBool::new(false);
    let sample = || {
        let mut most = 0;
        while !is_done.load(Relaxed) {
            let files = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let files = files.filter(|file| file.path().extension().is_none_or(|kind| kind != "graph"));
            most = most.max(files.flat_map(|file| file.metadata()).map(|file| file.len()).sum());
            std::thread::sleep(Duration::from_millis(1));
        }
        most as f64
    };
    std::thread::scope(|scope| {
        let sampler = scope.spawn(sample);
        let outcome = work();
        is_done.store(true, Relaxed);
        outcome?;
        sampler.join().map_err(|_| "the sampler failed".into())
    })
}
