//! Numbering vertices so that those in a cell are near each other, and near cells are neighbours.
//!
//! Each vertex becomes a point: its distances to a few landmarks. The points are halved again and
//! again across their widest direction. This needs no coordinates, and only speed depends on it.

use super::Searcher;
use super::adjacency::Adjacency;
use crate::kernel::CELL;
use crate::workers::Workers;

/// A graph with at most so many edges for each vertex is about as flat as a road map, and needs fewer landmarks.
const SPARSE: usize = 2;

type Point<const LANDMARKS: usize> = [f32; LANDMARKS];

/// The vertices in the order in which to number them.
pub(super) fn by_locality(graph: Adjacency, workers: &Workers) -> Vec<u32> {
    let is_sparse = graph.targets.len() / 2 <= SPARSE * graph.vertex_count();
    if is_sparse { by_landmarks::<8>(graph, workers) } else { by_landmarks::<32>(graph, workers) }
}

fn by_landmarks<const LANDMARKS: usize>(graph: Adjacency, workers: &Workers) -> Vec<u32> {
    let (mut order, components) = by_component(graph);
    let mut points = vec![[0.0; LANDMARKS]; order.len()];
    let mut searchers: Vec<Searcher> = (0..workers.count().min(8)).map(|_| Searcher::default()).collect();
    for component in components.into_iter().filter(|component| component.len() > CELL) {
        let vertices = &mut order[component.clone()];
        embed(graph, vertices, &mut points, &mut searchers, workers);
        halve(vertices, component.start, &points);
    }
    order
}

/// The vertices breadth first, and where each connected component lies among them.
fn by_component(graph: Adjacency) -> (Vec<u32>, Vec<std::ops::Range<usize>>) {
    let mut seen = vec![false; graph.vertex_count()];
    let (mut order, mut components) = (Vec::with_capacity(seen.len()), Vec::new());
    for root in 0..seen.len() {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let start = order.len();
        order.push(root as u32);
        let mut next = start;
        while let Some(&vertex) = order.get(next) {
            order.extend(
                graph.row(vertex).0.iter().filter(|&&other| !std::mem::replace(&mut seen[other as usize], true)),
            );
            next += 1;
        }
        components.push(start..order.len());
    }
    (order, components)
}

fn embed<const LANDMARKS: usize>(
    graph: Adjacency,
    component: &[u32],
    points: &mut [Point<LANDMARKS>],
    searchers: &mut [Searcher],
    workers: &Workers,
) {
    for first in (0..LANDMARKS).step_by(searchers.len()) {
        let found = workers.map((first..LANDMARKS).zip(&mut *searchers), |(axis, searcher)| {
            let landmark = component[(2 * axis + 1) * component.len() / (2 * LANDMARKS)];
            searcher.nearest(graph, landmark).map(|(vertex, distance)| (vertex, distance as f32)).collect::<Vec<_>>()
        });
        for (axis, distances) in (first..).zip(found) {
            for (vertex, distance) in distances {
                points[vertex as usize][axis] = distance;
            }
        }
    }
}

/// Orders `vertices`, the first of which will get the number `first`.
fn halve<const LANDMARKS: usize>(vertices: &mut [u32], first: usize, points: &[Point<LANDMARKS>]) {
    let middle = (first + vertices.len() / 2 + CELL / 2) / CELL * CELL;
    if vertices.len() <= CELL || middle <= first || middle >= first + vertices.len() {
        return;
    }
    let direction = widest_direction(vertices, points);
    let mut keyed: Vec<(f32, u32)> =
        vertices.iter().map(|&vertex| (dot(&points[vertex as usize], &direction), vertex)).collect();
    keyed.select_nth_unstable_by(middle - first, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    for (vertex, (_, chosen)) in vertices.iter_mut().zip(keyed) {
        *vertex = chosen;
    }
    let (low, high) = vertices.split_at_mut(middle - first);
    halve(low, first, points);
    halve(high, middle, points);
}

/// The first principal axis of a sample of the points, by a few rounds of power iteration.
fn widest_direction<const LANDMARKS: usize>(vertices: &[u32], points: &[Point<LANDMARKS>]) -> Point<LANDMARKS> {
    let mut sample: Vec<Point<LANDMARKS>> =
        vertices.iter().step_by(vertices.len().div_ceil(256)).map(|&vertex| points[vertex as usize]).collect();
    let mean: Point<LANDMARKS> =
        std::array::from_fn(|axis| sample.iter().map(|point| point[axis] / sample.len() as f32).sum());
    for point in &mut sample {
        *point = std::array::from_fn(|axis| point[axis] - mean[axis]);
    }
    shrink(sample.as_flattened_mut());
    let mut direction = sample.iter().copied().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).unwrap_or(mean);
    for _ in 0..4 {
        direction = sample.iter().fold([0.0; LANDMARKS], |sum, point| {
            let along = dot(point, &direction);
            std::array::from_fn(|axis| sum[axis] + along * point[axis])
        });
        shrink(&mut direction);
    }
    direction
}

/// Scales values to at most 1, so that their products neither overflow nor vanish.
fn shrink(values: &mut [f32]) {
    let largest = values.iter().fold(f32::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    for value in values {
        *value /= largest;
    }
}

fn dot<const LANDMARKS: usize>(a: &Point<LANDMARKS>, b: &Point<LANDMARKS>) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
