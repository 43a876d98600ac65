//! The default search beside the scan, from tiny stores to large ones, and what memory can deliver.
//!
//! `cargo bench --bench search`

mod common;

use std::hint::black_box;

use common::Result;
use common::clock::wall;
use common::network::Network;
use common::table::{Table, figure};
use common::walks::{self, Walk, named};
use trajdb::{Method, Query, Snapshot, Store};

fn main() -> Result<()> {
    let (social, city) = (Network::social(2000, 10, 1), Network::city(2000, 30, 1));
    let mut table = Table::new(["data", "trajectories", "k", "default, µs", "scan, µs", "scan / default"]);
    for count in [3, 10, 30, 100, 1000, 10_000] {
        let sets: [(&str, &Network, f64, Vec<Walk>); 4] = [
            ("short walks", &social, 1.0, walks::random(&social, 2..=10, 0..100, 1).take(count).collect()),
            ("long walks", &social, 1.0, walks::random(&social, 200..=400, 0..2000, 1).take(count).collect()),
            ("cars, 1 km", &city, 1e3, walks::cars(&city, 150.0, 1).take(count).collect()),
            ("cars, 100 km", &city, 1e5, walks::cars(&city, 150.0, 1).take(count).collect()),
        ];
        for (name, network, scale, walks) in sets {
            let folder = tempfile::tempdir()?;
            let store =
                Store::builder().scale(scale).threads(1).create_with(folder.path(), &network.to_graph()?, |tx| {
                    walks.iter().enumerate().try_for_each(|(id, walk)| tx.append(&id.to_string(), named(network, walk)))
                })?;
            for k in [1, 16] {
                let [auto, scan] = race(&store.snapshot()?, count, k)?;
                let figures = [auto * 1e6, scan * 1e6, scan / auto].map(figure);
                table.row([name.to_owned(), count.to_string(), k.to_string()].into_iter().chain(figures));
            }
        }
    }
    println!("{table}\nOne thread streams {} GB/s from memory.", figure(bandwidth() / 1e9));
    Ok(())
}

/// The mean seconds of a query by the default method and by the scan. They take turns, and each
/// query's best time counts.
fn race(snapshot: &Snapshot, count: usize, k: usize) -> Result<[f64; 2]> {
    let queries = count.min(20);
    let mut means = [0.0; 2];
    for id in 0..queries {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..(5000 / count).clamp(2, 50) {
            let search = |method| wall(|| snapshot.search(Query::like(id.to_string()).top(k).method(method)));
            let [(auto, auto_time), (scan, scan_time)] = [Method::Auto, Method::Scan].map(search);
            assert_eq!(*auto?, *scan?);
            best = [best[0].min(auto_time), best[1].min(scan_time)];
        }
        means = [0, 1].map(|method| means[method] + best[method] / queries as f64);
    }
    Ok(means)
}

/// The bytes a second at which a buffer far larger than the caches can be added up.
fn bandwidth() -> f64 {
    let words: Vec<u64> = (0..64 << 20).collect();
    let pass = |_| wall(|| black_box(black_box(&words).iter().fold(0_u64, |sum, &word| sum.wrapping_add(word)))).1;
    size_of_val(&words[..]) as f64 / (0..5).map(pass).fold(f64::INFINITY, f64::min)
}
