//! Working out the rows, from the top of the hierarchy down.
//!
//! A vertex's hubs are itself and the hubs of those that its upward links lead to.

use std::convert::Infallible;

use super::LONGEST_ROW;
use super::expander::is_expander;
use super::hierarchy::Hierarchy;
use super::label::{Entry, GATE, GATES, Label};
use super::shortcuts::Link;
use crate::graph::adjacency::Adjacency;
use crate::graph::paths::Distances;
use crate::graph::pool::Pool;
use crate::workers::Workers;

/// The entries that the rows may have in all: so many, and so many more for each vertex.
const ROOM: [usize; 2] = [1 << 25, 64];

/// Rows up to this long are copied into those below. A longer one has no gates, and is itself one.
const SHORT_ROW: usize = 16;

pub(super) type Rows = Vec<Box<[Entry]>>;

/// Each vertex's row; `None` if they would take too long or too much room.
pub(super) fn rows(graph: Adjacency, workers: &Workers) -> Option<Rows> {
    if is_expander(graph) {
        return None;
    }
    let Hierarchy { rounds, upward } = Hierarchy::new(graph, workers)?;
    let mut rows = vec![Box::default(); upward.len()];
    let mut room = ROOM[0] + ROOM[1] * rows.len();
    let pool = Pool::default();
    // In waves, so that the room is never overdrawn by much.
    for wave in rounds.iter().rev().flat_map(|round| round.chunks(1 << 14)) {
        let made = pool.map(wave, workers, |hubs, vertex| {
            let links = &upward[vertex as usize];
            let mut row = short_row(&rows, vertex, links).unwrap_or_else(|| full_row(&rows, vertex, links, hubs));
            row.sort_unstable_by_key(|entry| (!entry.is_gate(), entry.distance.to_bits(), entry.vertex));
            Box::<[Entry]>::from(&row[..])
        });
        for (&vertex, row) in wave.iter().zip(made) {
            room =
                room.checked_sub(row.len()).filter(|_| row.len() <= LONGEST_ROW && !workers.cancel.is_cancelled())?;
            rows[vertex as usize] = row;
        }
    }
    Some(rows)
}

/// A row that leaves most hubs to its gates, if few enough will do.
fn short_row(rows: &Rows, vertex: u32, links: &[Link]) -> Option<Vec<Entry>> {
    let mut row = vec![Entry { vertex, distance: 0.0 }];
    for link in links {
        let above = &rows[link.to as usize];
        if above.len() > SHORT_ROW {
            row.push(Entry { vertex: link.to | GATE, distance: link.weight });
        } else {
            row.extend(above.iter().map(|&entry| Entry { distance: entry.distance + link.weight, ..entry }));
        }
    }
    row.sort_unstable_by_key(|entry| (entry.vertex, entry.distance.to_bits()));
    row.dedup_by_key(|entry| entry.vertex);
    (row.len() <= SHORT_ROW && row.iter().filter(|entry| entry.is_gate()).count() <= GATES).then_some(row)
}

/// A row of all hubs, but for those to which a path as short leads through a higher one: wherever
/// such a hub would serve, the higher one does.
fn full_row(rows: &Rows, vertex: u32, links: &[Link], hubs: &mut Distances) -> Vec<Entry> {
    let label = |vertex| {
        let Ok(label) = Label::of(vertex, |vertex| Ok::<_, Infallible>(&*rows[vertex as usize]));
        label
    };
    hubs.clear(rows.len());
    for link in links {
        label(link.to).spread(link.weight, f64::INFINITY, hubs);
    }
    let needed = hubs.iter().filter(|&(hub, distance)| !label(hub).meets_within(hubs, distance, hub));
    needed.chain([(vertex, 0.0)]).map(|(vertex, distance)| Entry { vertex, distance }).collect()
}
