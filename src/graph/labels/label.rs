//! A vertex's row, and the label that it stands for.

use bytemuck::{Pod, Zeroable};

use crate::graph::paths::Distances;
use crate::kernel::lesser;

/// The most gates in a row.
pub(super) const GATES: usize = 2;

/// Set in the number of a vertex that is a gate.
pub(super) const GATE: u32 = 1 << 31;

/// A hub or a gate, and the length of a path to it.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub vertex: u32,
    pub distance: f64,
}

impl Entry {
    pub fn is_gate(self) -> bool {
        self.vertex & GATE != 0
    }
}

/// A row's gates, and its hubs.
#[inline]
pub(super) fn split_row(row: &[Entry]) -> (&[Entry], &[Entry]) {
    row.split_at(row.iter().take(GATES).take_while(|entry| entry.is_gate()).count())
}

/// All the hubs of a vertex: lists in ascending order of distance, each with what to add to it.
#[derive(Clone, Copy)]
pub(super) struct Label<'a>([(f64, &'a [Entry]); GATES + 1]);

impl<'a> Label<'a> {
    #[inline]
    pub fn of<E>(vertex: u32, row: impl Fn(u32) -> Result<&'a [Entry], E>) -> Result<Self, E> {
        let mut parts = [(0.0, &[][..]); GATES + 1];
        let (gates, hubs) = split_row(row(vertex)?);
        for (part, gate) in parts[1..].iter_mut().zip(gates) {
            *part = (gate.distance, row(gate.vertex & !GATE)?);
        }
        parts[0].1 = hubs;
        Ok(Self(parts))
    }

    /// Notes the distance to each hub within `limit`, with `offset` added.
    #[inline]
    pub fn spread(&self, offset: f64, limit: f64, hubs: &mut Distances) {
        for &(to_gate, part) in &self.0 {
            let part = part.iter().map(|hub| (hub.vertex, offset + to_gate + hub.distance));
            part.take_while(|&(_, distance)| distance <= limit)
                .for_each(|(hub, distance)| _ = hubs.lower(hub, distance));
        }
    }

    /// Calls `each` with every hub within `limit`, and its distance.
    #[inline]
    pub fn each_hub(&self, limit: f64, mut each: impl FnMut(u32, f64)) {
        for &(to_gate, part) in &self.0 {
            let part = part.iter().map(|hub| (hub.vertex, to_gate + hub.distance));
            part.take_while(|&(_, distance)| distance <= limit).for_each(|(hub, distance)| each(hub, distance));
        }
    }

    /// The shortest path through one of `hubs`. One over `limit` may be missed.
    #[inline]
    pub fn meet(&self, hubs: &Distances, limit: f64) -> f64 {
        let mut shortest = f64::INFINITY;
        for &(to_gate, part) in &self.0 {
            for hub in part {
                let distance = to_gate + hub.distance;
                if distance > lesser(shortest, limit) {
                    break;
                }
                shortest = lesser(hubs.get(hub.vertex) + distance, shortest);
            }
        }
        shortest
    }

    /// Whether a path of at most `length` leads through one of `hubs` other than `except`.
    pub fn meets_within(&self, hubs: &Distances, length: f64, except: u32) -> bool {
        self.0.iter().any(|&(to_gate, part)| {
            let part = part.iter().map(|hub| (hub.vertex, to_gate + hub.distance));
            part.take_while(|&(_, distance)| distance <= length)
                .any(|(hub, distance)| hubs.get(hub) + distance <= length && hub != except)
        })
    }
}
