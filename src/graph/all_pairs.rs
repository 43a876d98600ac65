//! The distances between all pairs of vertices, from many sources at a time.

use std::ops::Range;

use super::adjacency::Adjacency;
use crate::error::Result;
use crate::kernel::{CELL, lesser, vectorized};
use crate::workers::Workers;

/// How many sources are solved together: one in each lane of a few vectors; or, where all edges
/// weigh the same, one in each bit of a word.
const LANES: usize = 16;
const BITS: usize = u64::BITS as usize;

/// Hands over the rows of the table in order, each padded with infinity to whole cells.
pub(super) fn each_row(
    graph: Adjacency,
    workers: &Workers,
    mut take: impl FnMut(u32, &[f32]) -> Result<()>,
) -> Result<()> {
    let vertices = graph.vertex_count();
    let width = vertices.next_multiple_of(CELL);
    let common_weight = graph.common_weight();
    let group = if common_weight.is_some() { BITS } else { LANES };
    let mut rows = vec![0.0; vertices.min(2 * BITS * workers.count().min(8)) * width];
    for first in (0..vertices).step_by(rows.len().checked_div(width).unwrap_or(1)) {
        workers.cancel.check()?;
        let len = rows.len().min((vertices - first) * width);
        workers.map((first..).step_by(group).zip(rows[..len].chunks_mut(group * width)), |(first, rows)| {
            rows.fill(f32::INFINITY);
            let sources = first..first + rows.len() / width;
            let set = |source: usize, vertex: usize, distance: f64| rows[source * width + vertex] = distance as f32;
            match common_weight {
                Some(weight) => by_levels(graph, sources, weight, set),
                None => by_lanes(graph, sources, set),
            }
        });
        (first as u32..).zip(rows[..len].chunks(width)).try_for_each(|(vertex, row)| take(vertex, row))?;
    }
    Ok(())
}

/// Breadth-first search from all sources at once. A vertex's bits say which of them have reached it.
fn by_levels(graph: Adjacency, sources: Range<usize>, weight: f64, mut set: impl FnMut(usize, usize, f64)) {
    let (mut reached, mut arriving) = (vec![0_u64; graph.vertex_count()], vec![0_u64; graph.vertex_count()]);
    let mut frontier: Vec<(usize, u64)> = sources.enumerate().map(|(bit, source)| (source, 1 << bit)).collect();
    let mut distance = 0.0;
    while !frontier.is_empty() {
        // The numbers that the next frontier lies between. Near vertices have near numbers.
        let (mut first, mut end) = (usize::MAX, 0);
        for &(vertex, mut new) in &frontier {
            reached[vertex] |= new;
            let neighbours = graph.row(vertex as u32).0;
            for &next in neighbours {
                arriving[next as usize] |= new;
            }
            if let (Some(&low), Some(&high)) = (neighbours.first(), neighbours.last()) {
                (first, end) = (first.min(low as usize), end.max(high as usize + 1));
            }
            while new != 0 {
                set(new.trailing_zeros() as usize, vertex, distance);
                new &= new - 1;
            }
        }
        frontier.clear();
        frontier.extend(
            (first..end).map(|vertex| (vertex, arriving[vertex] & !reached[vertex])).filter(|&(_, new)| new != 0),
        );
        distance += weight;
    }
}

/// Too large for an edge to add to it, and infinite as an `f32`. Unlike infinity it can be subtracted.
const UNREACHED: f64 = 1e300;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

impl Lanes {
    /// For ordering: the mean distance from a few sources, or the least while some have not arrived.
    fn mean(&self) -> f32 {
        let some = [0, 5, 10, 15].map(|lane| self.0[lane]);
        let mean = some.iter().sum::<f64>() / 4.0;
        (if mean < UNREACHED / 8.0 { mean } else { self.0.iter().copied().fold(UNREACHED, lesser) }) as f32
    }
}

/// Follows the edges of the nearest vertices that have changed, until none has.
///
/// Sources with close numbers are near each other, so their shortest paths run much alike, and most
/// vertices are right in all lanes by the first time that they are taken.
fn by_lanes(graph: Adjacency, sources: Range<usize>, mut set: impl FnMut(usize, usize, f64)) {
    let mut distances = vec![Lanes([UNREACHED; LANES]); graph.vertex_count()];
    let mut changed = vec![false; graph.vertex_count().next_multiple_of(16)];
    for (lane, source) in sources.clone().enumerate() {
        distances[source].0[lane] = 0.0;
        changed[source] = true;
    }
    let mut waiting = Vec::new();
    for round in 1_usize.. {
        waiting.clear();
        for (first, flags) in (0..).step_by(16).zip(changed.as_chunks::<16>().0) {
            let mut flags = u128::from_le_bytes(flags.map(u8::from));
            while flags != 0 {
                let vertex = first + flags.trailing_zeros() as usize / 8;
                waiting.push(u64::from(distances[vertex].mean().to_bits()) << 32 | vertex as u64);
                flags &= flags - 1;
            }
        }
        if waiting.is_empty() {
            break;
        }
        // Now and then all are taken, which bounds the rounds as in Bellman and Ford's method.
        let count =
            if round % 256 == 0 { waiting.len() } else { waiting.len().div_ceil(6).max(LANES / 2).min(waiting.len()) };
        waiting.select_nth_unstable(count - 1);
        waiting[..count].sort_unstable();
        relax(graph, waiting[..count].iter().map(|&key| key as u32 as usize), &mut distances, &mut changed);
    }
    for (vertex, lanes) in distances.iter().enumerate() {
        for (lane, &distance) in lanes.0[..sources.len()].iter().enumerate() {
            set(lane, vertex, distance);
        }
    }
}

fn relax(graph: Adjacency, vertices: impl Iterator<Item = usize>, distances: &mut [Lanes], changed: &mut [bool]) {
    vectorized(
        #[inline(always)]
        || {
            for vertex in vertices {
                changed[vertex] = false;
                let here = distances[vertex].0;
                for (next, weight) in graph.neighbours(vertex as u32) {
                    let there = &mut distances[next as usize].0;
                    // A difference has its sign bit set exactly where the new way is shorter.
                    let signs = (0..LANES).fold(0, |all, lane| all | (here[lane] + weight - there[lane]).to_bits());
                    *there = std::array::from_fn(|lane| lesser(here[lane] + weight, there[lane]));
                    changed[next as usize] |= signs >> 63 == 1;
                }
            }
        },
    );
}
