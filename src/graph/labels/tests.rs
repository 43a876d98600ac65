use fastrand::Rng;

use super::hierarchy::Hierarchy;
use super::*;
use crate::disk::Scratch;
use crate::graph::adjacency::AdjacencyBuf;

const WIDTH: u32 = 36;
const COUNT: u32 = 14 * WIDTH;

/// A grid with two bends in each street along a row, so that rows of both kinds occur.
fn town() -> AdjacencyBuf {
    let mut rng = Rng::with_seed(1);
    let along = (1..COUNT).filter(|vertex| vertex % WIDTH > 0).map(|vertex| (vertex - 1, vertex));
    let across = (WIDTH..COUNT).step_by(3).map(|vertex| (vertex - WIDTH, vertex));
    AdjacencyBuf::new(COUNT as usize, along.chain(across).map(|(u, v)| (u, v, 1.0 + rng.f64())))
}

fn stored(rows: build::Rows) -> Labels {
    let mut out = ContainerWriter::new(Scratch::Memory.spool(), *b"labels..").unwrap();
    Labels::write_rows(&mut out, rows).unwrap();
    Labels::open(&out.preview().unwrap(), COUNT.into()).unwrap().unwrap()
}

fn all_pairs(labels: &Labels) -> Result<Vec<f32>> {
    let mut found = vec![0.0; (COUNT * COUNT) as usize];
    labels.distances((0..).map(|pair| [pair / COUNT, pair % COUNT]).zip(&mut found), f64::INFINITY).map(|()| found)
}

#[test]
fn wrong_rows_cause_no_panic_and_verify_finds_those_that_change_a_distance() {
    let town = town();
    let rows = build::rows(town.view(), &Workers::default().alone()).unwrap();
    let gated = rows.iter().filter(|row| row[0].is_gate()).count();
    assert!((100..400).contains(&gated), "{gated} rows have gates");
    let right = all_pairs(&stored(rows.clone())).unwrap();
    let mut noticed = 0;
    for seed in 0..40 {
        let (mut rng, mut rows) = (Rng::with_seed(seed), rows.clone());
        let vertex = rng.u32(..COUNT);
        let row = &mut rows[vertex as usize];
        let at = rng.usize(..row.len().min(6));
        match seed % 8 {
            0 => row[at].vertex = rng.u32(..),
            1 => row[at].vertex = rng.u32(..COUNT),
            2 => row[0].vertex = vertex | GATE,
            3 => row[at].distance = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0][rng.usize(..4)],
            4 => row[at].distance *= 1.001,
            5 => row[at].distance *= 0.999,
            6 => *row = row[..at].into(),
            _ => *row = vec![row[at]; LONGEST_ROW + 1].into(),
        }
        let labels = stored(rows);
        if all_pairs(&labels).ok().as_ref() != Some(&right) {
            assert!(labels.verify(town.view(), &Workers::default().alone()).is_err(), "seed {seed}");
            noticed += 1;
        }
    }
    assert!(noticed > 20, "{noticed}");
}

#[test]
fn verify_accepts_other_rows_that_give_the_right_distances() {
    let (town, mut searcher) = (town(), Searcher::default());
    let row = |from| searcher.nearest(town.view(), from).map(|(vertex, distance)| Entry { vertex, distance }).collect();
    stored((0..COUNT).map(row).collect()).verify(town.view(), &Workers::default().alone()).unwrap();
}

#[test]
fn the_budget_runs_out_at_the_same_point_whatever_the_threads() {
    let town = town();
    let within = |budget, workers: &Workers| Hierarchy::within(budget, town.view(), workers).map(|found| found.rounds);
    let least =
        crate::format::partition_point(0, 1 << 22, |budget| Ok(within(budget, &Workers::default().alone()).is_none()))
            .unwrap();
    assert!((10_000..1 << 22).contains(&least));
    let threads = Workers::new(3).unwrap();
    assert_eq!(within(least, &threads), within(least, &Workers::default().alone()));
    assert_eq!(within(least - 1, &threads), None);
}
