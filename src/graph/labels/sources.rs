//! The distances from a few vertices to many, with one pass over each of those labels.

use std::array::from_fn;

use super::Labels;
use super::label::{Entry, GATE, split_row};
use crate::error::Result;
use crate::kernel::{greater, lesser, vectorized};
use crate::number_map::NumberMap;

/// The most gates that are remembered.
const REMEMBERED: usize = 448;

/// For each hub of some vertices, their distances to it.
pub(crate) struct Sources<const N: usize> {
    /// A sparse hash table of hubs and their rows. An empty slot has row 0, which is infinite, so that a look-up need not
    /// branch on what it finds.
    slots: Vec<(u32, u32)>,
    rows: Vec<[f64; N]>,
    /// The distances to some gates, through their hubs. Neighbouring vertices share their gates.
    gates: NumberMap<[f64; N]>,
    limit: f64,
}

impl Labels {
    /// A distance over `limit` may be given as any larger one.
    pub fn sources<const N: usize>(&self, vertices: [u32; N], limit: f64) -> Result<Sources<N>> {
        let mut hubs = NumberMap::<[f64; N]>::default();
        for (lane, vertex) in vertices.into_iter().enumerate() {
            self.label(vertex)?.each_hub(limit, |hub, distance| {
                let known = &mut hubs.entry(hub.into()).or_insert([f64::INFINITY; N])[lane];
                *known = lesser(distance, *known);
            });
        }
        let (slots, rows) = (vec![(0, 0); (8 * hubs.len()).next_power_of_two()], vec![[f64::INFINITY; N]]);
        let mut sources = Sources { slots, rows, gates: NumberMap::default(), limit };
        for (hub, row) in hubs {
            let slot = sources.slot(hub as u32);
            sources.slots[slot] = (hub as u32, sources.rows.len() as u32);
            sources.rows.push(row);
        }
        Ok(sources)
    }

    pub fn distances_from<const N: usize>(&self, sources: &mut Sources<N>, to: u64) -> Result<[f32; N]> {
        if to >= self.vertex_count() as u64 {
            return Ok([f32::INFINITY; N]);
        }
        let ((gates, hubs), mut shortest) = (split_row(self.row(to as u32)?), [f64::INFINITY; N]);
        for &Entry { vertex, distance } in gates {
            let to_gate = if let Some(&known) = sources.gates.get(&vertex.into()) {
                known
            } else {
                if sources.gates.len() == REMEMBERED {
                    sources.gates.clear();
                }
                let found = sources.through(self.row(vertex & !GATE)?, [f64::INFINITY; N]);
                *sources.gates.entry(vertex.into()).or_insert(found)
            };
            shortest = from_fn(|lane| lesser(to_gate[lane] + distance, shortest[lane]));
        }
        Ok(sources.through(hubs, shortest).map(|distance| distance.max(0.0) as f32))
    }
}

impl<const N: usize> Sources<N> {
    /// Lowers `shortest` by the paths through these hubs, which are in ascending order of distance.
    fn through(&self, hubs: &[Entry], mut shortest: [f64; N]) -> [f64; N] {
        let limit = lesser(shortest.into_iter().fold(0.0, greater), self.limit);
        vectorized(
            #[inline(always)]
            move || {
                for &Entry { vertex, distance } in hubs {
                    if distance > limit {
                        break;
                    }
                    let to_hub = &self.rows[self.slots[self.slot(vertex)].1 as usize];
                    for (shortest, to_hub) in shortest.iter_mut().zip(to_hub) {
                        *shortest = lesser(to_hub + distance, *shortest);
                    }
                }
                shortest
            },
        )
    }

    /// The slot of a hub, or the empty one that would be.
    #[inline]
    fn slot(&self, hub: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = (u64::from(hub).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & mask;
        // It is 0 unless the slot is another hub's.
        while (self.slots[at].0 ^ hub).min(self.slots[at].1) != 0 {
            at = (at + 1) & mask;
        }
        at
    }
}
