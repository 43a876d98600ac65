//! The baselines of the benchmark `paper` do what the paper says of them.

#![allow(clippy::unwrap_used)]

#[path = "../benches/paper/baselines/mod.rs"]
mod baselines;
#[path = "../benches/common/mod.rs"]
mod common;

use baselines::{Answer, Distances, Gbase, Plain, Shrunk};
use common::network::Network;
use common::table::{count, figure, splice};
use common::walks::{self, Visit, Walk, named};
use trajdb::{Hits, Query, Store};

fn chain(vertices: u32) -> Network {
    Network::new(vertices, (1..vertices).map(|vertex| (vertex - 1, vertex, 1.0)))
}

/// A walk that spends one tick at each of these vertices.
fn walk(vertices: &[u32]) -> Walk {
    (0..).zip(vertices).map(|(start, &vertex)| Visit { vertex, start, end: start + 1 }).collect()
}

/// What a store of `plain`'s walks finds for the first of them.
fn stores_answer(network: &Network, plain: Plain, k: usize) -> Hits {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::builder().scale(plain.scale).create_with(folder.path(), &network.to_graph().unwrap(), |tx| {
        (0..).zip(plain.walks).try_for_each(|(id, walk)| tx.append(&id.to_string(), named(network, walk)))
    });
    store.unwrap().snapshot().unwrap().search(Query::like("0").top(k)).unwrap()
}

fn assert_hits(answer: &Answer, expected: impl IntoIterator<Item = (usize, f64), IntoIter: ExactSizeIterator>) {
    let expected = expected.into_iter();
    assert_eq!(answer.hits.len(), expected.len());
    for (hit, expected) in answer.hits.iter().zip(expected) {
        assert!(hit.0 == expected.0 && (hit.1 - expected.1).abs() < 1e-6, "{hit:?} should be {expected:?}");
    }
}

#[test]
fn gbase_misses_the_answer_on_a_chain_of_four() {
    let (network, walks) = (chain(4), [walk(&[3]), walk(&[0])]);
    let plain = Plain { walks: &walks, distances: &Distances::new(&network), scale: 1.0 };
    let gbase = Gbase::new(plain, &network);
    assert_hits(&gbase.search(&walks[0], 0, 1), []);

    assert_hits(&plain.exact(&walks[0], 0, 1, true), [(1, (-3.0_f64).exp())]);
    assert_eq!(stores_answer(&network, plain, 1)[0].id(), "1");
    // From next door it does find it.
    assert_hits(&gbase.search(&walk(&[1]), 0, 1), [(1, (-1.0_f64).exp())]);
}

#[test]
fn gbase_considers_those_that_come_within_one_edge() {
    let network = Network::social(900, 2, 1);
    let walks: Vec<Walk> = walks::random(&network, 1..=30, -500..500, 1).take(300).collect();
    let plain = Plain { walks: &walks, distances: &Distances::new(&network), scale: 1.0 };
    let gbase = Gbase::new(plain, &network);
    let meet =
        |a: &Visit, b: &Visit| a.start < b.end && b.start < a.end && plain.distances.between(a.vertex, b.vertex) <= 1.0;
    for query in &walks[..40] {
        let near = walks.iter().filter(|walk| walk.iter().any(|a| query.iter().any(|b| meet(a, b))));
        assert_eq!(gbase.search(query, 0, 5).candidates, near.count());
    }
    assert_eq!(Gbase::bytes(&walk(&[0, 1]), &chain(4)), 16 * (2 + 3));
}

#[test]
fn exact_agrees_with_the_store() {
    let network = Network::city(150, 8, 1);
    let distances = Distances::new(&network);
    for seed in 0..4 {
        let walks: Vec<Walk> = walks::cars(&network, 60.0, seed).take(300).collect();
        let plain = Plain { walks: &walks, distances: &distances, scale: 20_000.0 };
        let hits = stores_answer(&network, plain, 5);
        assert_eq!(hits.len(), 5);
        for upper_bounding in [false, true] {
            let expected = hits.iter().map(|hit| (hit.id().parse().unwrap(), hit.similarity()));
            assert_hits(&plain.exact(&walks[0], 0, 5, upper_bounding), expected);
        }
    }
}

#[test]
fn gshq_shrinks_the_query_and_gshqt_the_others_too() {
    // The centres are 0 and 4, so 1 goes to 0 and 3 to 4.
    let (network, walks) = (chain(5), [walk(&[1, 3]), walk(&[0, 3]), walk(&[4, 0, 4, 0, 4, 0, 4])]);
    let plain = Plain { walks: &walks, distances: &Distances::new(&network), scale: 1.0 };
    let one_tick_apart = f64::midpoint(1.0, (-1.0_f64).exp());
    assert!((plain.similarity(&walks[0], 1) - one_tick_apart).abs() < 1e-12);
    assert_hits(&Shrunk::gshq(plain, &network).search(&walk(&[1, 4]), 0, 2), [(1, one_tick_apart)]);
    assert_hits(&Shrunk::gshqt(plain, &network).search(&walk(&[1, 4]), 0, 2), [(1, 1.0)]);
}

#[test]
fn figures_are_rounded_and_put_between_their_markers() {
    assert_eq!([0.0123, 9.996, 99.96, 1234.5678].map(figure), ["0.012", "10.0", "100", "1,235"]);
    assert_eq!([7.0, -123.0, 123_456.0, 1_234_567.0].map(count), ["7", "-123", "123,456", "1,234,567"]);
    let mut page = "a\n<!-- t -->\nold\n<!-- /t -->\nb".to_owned();
    splice(&mut page, "t", "new\n").unwrap();
    assert_eq!(page, "a\n<!-- t -->\n\nnew\n\n<!-- /t -->\nb");
    assert!(splice(&mut page, "other", "").is_err());
}
