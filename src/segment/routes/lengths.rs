//! How long a chunk is at least, in two bytes.

use super::CHUNK;
use crate::graph::GraphFile;
use crate::segment::Segment;

/// The least that the moves between these vertices, of one of a segment's chunks, add up to.
pub(super) fn least_length(graph: &GraphFile, segment: &Segment, vertices: &[u64]) -> u16 {
    let mut moves = [0.0; CHUNK as usize];
    let moves = &mut moves[..vertices.len().saturating_sub(1)];
    if graph.least_moves(vertices, segment.summary().visits, moves).is_err() {
        // Damage to the graph must not stop a merge, and no chunk is shorter than this.
        return 0;
    }
    let length: f32 = moves.iter().filter(|distance| distance.is_finite()).sum();
    // A little less, for the rounding of that sum; then the top bits, which round down.
    ((length * (1.0 - 1e-5)).to_bits() >> 15) as u16
}

#[inline]
pub(super) fn unpack(length: u16) -> f32 {
    f32::from_bits(u32::from(length) << 15)
}
