//! A store, and one with ten times the data: the time to open each, and the heap to maintain it.

use std::path::Path;

use peak_alloc::PeakAlloc;
use trajdb::Store;

use crate::common::table::{Table, count, figure};
use crate::common::walks::{self, named};
use crate::common::{Result, clock};
use crate::{Setting, print_ratio, quantile};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

pub fn run(setting @ &Setting { folder, network, .. }: &Setting) -> Result<()> {
    let sizes = [setting.sized(10_000), setting.sized(100_000)];
    let paths = sizes.map(|size| folder.join(size.to_string()));
    for (path, size) in paths.iter().zip(sizes) {
        let mut walks = walks::random(network, 100..=100, 0..100_000, 3).take(size).enumerate();
        Store::builder().create_with(path, &network.to_graph()?, |tx| {
            walks.try_for_each(|(number, walk)| tx.append(&number.to_string(), named(network, &walk)))
        })?;
    }
    let mut seconds = [const { Vec::new() }; 2];
    for _ in 0..500 {
        for (path, seconds) in paths.iter().zip(&mut seconds) {
            let (snapshot, took) = clock::wall(|| Store::open(path)?.snapshot());
            seconds.push(snapshot.map(|_| took)?);
        }
    }

    let medians = seconds.map(|seconds| quantile(&seconds, 0.5));
    let mut table = Table::new(["visits", "median, ms"]);
    for (size, median) in sizes.into_iter().zip(medians) {
        table.row([count(100.0 * size as f64), figure(1e3 * median)]);
    }
    println!("\nOpening a store and taking a snapshot, with its files in the system's cache\n\n{table}");
    print_ratio("ten times the data", medians[1] / medians[0], 2.0);

    let mut table = Table::new(["visits", "verify, MB", "backup, MB", "compact, MB"]);
    for (size, path) in sizes.into_iter().zip(&paths) {
        table.row([count(100.0 * size as f64)].into_iter().chain(heap_peaks(path)?.map(figure)));
    }
    println!("\nThe most heap in use\n\n{table}");
    Ok(())
}

fn heap_peaks(path: &Path) -> Result<[f64; 3]> {
    let store = Store::open(path)?;
    // Without a change there would be nothing to compact.
    let mut tx = store.begin_write()?;
    tx.delete("0")?;
    tx.commit()?;
    let peak = |work: &dyn Fn() -> trajdb::Result<()>| {
        HEAP.reset_peak_usage();
        work().map(|()| HEAP.peak_usage() as f64 / 1e6)
    };
    let backup = || store.snapshot()?.backup(path.with_extension("backup"));
    Ok([peak(&|| store.verify())?, peak(&backup)?, peak(&|| store.compact())?])
}
