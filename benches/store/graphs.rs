//! A graph without a dense table: what pivot sums cost, and what a new vertex does.

use trajdb::{Graph, Store};

use crate::common::network::Network;
use crate::common::table::figure;
use crate::common::walks::{self, Walk, named};
use crate::common::{Result, clock};
use crate::{Setting, print_ratio};

/// The vertices along each side of the grid.
const SIDE: u32 = 200;

pub fn run(setting @ &Setting { folder, .. }: &Setting) -> Result<()> {
    let across = (0..SIDE * SIDE).filter(|vertex| vertex % SIDE > 0).map(|vertex| (vertex - 1, vertex));
    let edges = across.chain((SIDE..SIDE * SIDE).map(|vertex| (vertex - SIDE, vertex)));
    let network = Network::new(SIDE * SIDE, edges.map(|(u, v)| (u, v, f64::from(50 + u * 7919 % 100))));
    // At this scale, a search from a pivot reaches the whole graph.
    let create = |pivots: usize| {
        Store::builder()
            .scale(2000.0)
            .pivots(pivots)
            .threads(1)
            .merge_factor(None)
            .create(folder.join(pivots.to_string()), &network.to_graph()?)
            .map_err(Into::into)
    };
    let stores: [Result<Store>; 2] = [8, 0].map(create);
    let [with, without] = stores;
    let stores = [with?, without?];

    println!("\nA grid of {} vertices, with 8 pivots and with none, in turns\n", SIDE * SIDE);
    let mut walks = walks::random(&network, 100..=100, 0..100_000, 1).enumerate();
    for trips in [100, 1000, 10_000, 100_000].map(|usual| setting.sized(usual)) {
        let [mut commits, mut merges] = [[0.0; 2]; 2];
        for round in 0..4 {
            let batch: Vec<(usize, Walk)> = walks.by_ref().take(trips).collect();
            for (side, store) in stores.iter().enumerate().cycle().skip(round % 2).take(2) {
                let (outcome, took) = clock::cpu(|| {
                    let mut tx = store.begin_write()?;
                    batch
                        .iter()
                        .try_for_each(|(number, walk)| tx.append(&number.to_string(), named(&network, walk)))?;
                    tx.commit()
                });
                commits[side] += outcome.map(|()| took)?;
                let (outcome, took) = clock::cpu(|| store.compact());
                merges[side] += outcome.map(|()| took)?;
            }
        }
        for (name, [with, without]) in [("commit", commits), ("merge", merges)] {
            print_ratio(
                &format!("the sums' share of a {name}, at {} visits a commit", 100 * trips),
                1.0 - without / with,
                0.2,
            );
        }
    }

    let (mut annex, segments) = (Graph::new(), || stores[0].snapshot()?.info().map(|info| info.segment_bytes));
    annex.add_edge("0", "annex", 1.0)?;
    let mut tx = stores[0].begin_write()?;
    tx.grow(&annex)?;
    let (outcome, took) = clock::wall(|| tx.commit());
    outcome?;
    println!("a new vertex and edge, beside {} MB of segments: {} s", figure(segments()? as f64 / 1e6), figure(took));
    Ok(())
}
