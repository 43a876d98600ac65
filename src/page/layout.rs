//! Positions for places that have none: springs between pairs, each as long as the pair's shortest
//! path, are relaxed one at a time by ever smaller steps.

use crate::{GraphView, Result};
use fastrand::Rng;

use super::projection::Point;

/// The most springs of each kind: between places that follow each other, and between any two.
const SPRINGS: usize = 50_000;
const ROUNDS: i32 = 40;

struct Spring {
    ends: (usize, usize),
    length: f64,
}

/// A position for each of `names`. The `moves` are pairs of them that will be joined by a line.
pub fn arrange(graph: GraphView, names: &[&str], moves: &[(usize, usize)]) -> Result<Vec<Point>> {
    let mut random = Rng::with_seed(1);
    let spring = |ends: (usize, usize)| Ok(Spring { ends, length: graph.distance(names[ends.0], names[ends.1])? });
    let mut springs = pairs(names.len(), moves, &mut random).into_iter().map(spring).collect::<Result<Vec<_>>>()?;
    normalise(&mut springs);

    let mut points: Vec<Point> = names.iter().map(|_| [random.f64(), random.f64()]).collect();
    let shortest = springs.iter().map(|spring| spring.length).fold(1.0, f64::min);
    for round in 0..ROUNDS {
        // At first every spring is relaxed fully, and at last even the shortest by a tenth.
        let step = (0.1 * shortest * shortest).powf(f64::from(round) / f64::from(ROUNDS - 1));
        random.shuffle(&mut springs);
        for &Spring { ends: (from, to), length } in &springs {
            let apart = [0, 1].map(|axis| points[to][axis] - points[from][axis]);
            let now = apart[0].hypot(apart[1]).max(1e-9);
            let pull = (step / (length * length)).min(1.0) * (now - length) / (2.0 * now);
            for axis in 0..2 {
                points[from][axis] += pull * apart[axis];
                points[to][axis] -= pull * apart[axis];
            }
        }
    }
    Ok(points)
}

/// All pairs if there are few. Otherwise the moves, and some partners for each place.
fn pairs(places: usize, moves: &[(usize, usize)], random: &mut Rng) -> Vec<(usize, usize)> {
    if places * places <= 2 * SPRINGS {
        return (0..places).flat_map(|from| (0..from).map(move |to| (from, to))).collect();
    }
    let partners = (0..places).cycle().take(SPRINGS.max(2 * places)).map(|from| (from, random.usize(..places)));
    let moves = moves.iter().copied().step_by(1 + moves.len() / SPRINGS);
    moves.chain(partners).filter(|(from, to)| from != to).collect()
}

/// Makes the lengths at most 1. Places without a path between them get that, and none gets so
/// little that two places hide each other.
fn normalise(springs: &mut [Spring]) {
    let lengths = springs.iter().map(|spring| spring.length).filter(|length| length.is_finite());
    let longest = lengths.fold(f64::MIN_POSITIVE, f64::max);
    for spring in springs {
        spring.length = (0.8 * spring.length / longest).clamp(0.01, 1.0);
    }
}
