//! The kernel in plain Rust, for every processor.

use super::{CELL, FARTHEST, MAX_PROBES, Pass, Tally, UNIT_BITS, lesser, weight};

pub(super) fn accumulate(pass: &Pass, tallies: &mut [Tally]) {
    let probes = pass.bounds.len() - 1;
    let mut weights = [[0.0; CELL]; MAX_PROBES];
    for (&[from, to], distances) in pass.lists.iter().zip(pass.distances.chunks_exact(probes)) {
        for (weight_in_ticks, distance) in weights.as_flattened_mut().iter_mut().zip(distances.as_flattened()) {
            *weight_in_ticks = weight(lesser(distance * pass.inverse_scale, FARTHEST).into()) as f32 * pass.unit;
        }
        let list = from as usize..to as usize;
        for (&visit, &member) in pass.visits[list.clone()].iter().zip(&pass.members[list]) {
            let start = ((visit >> 3) % (1 << UNIT_BITS)) as f32;
            let end = (visit >> (3 + UNIT_BITS)) as f32;
            let clamp = |time: f32| lesser(if time > start { time } else { start }, end);
            let first = clamp(pass.bounds[0]);
            let (mut sum, mut last) = (pass.rounding[0], first);
            for (&bound, weights) in pass.bounds[1..].iter().zip(&weights) {
                sum += (clamp(bound) - last) * weights[visit as usize % CELL];
                last = clamp(bound);
            }
            let slot = (usize::from(member).wrapping_sub(pass.first_member.into())).min(tallies.len() - 1);
            tallies[slot][0] += sum;
            tallies[slot][1] += ((last - first) * pass.unit - pass.rounding[1]).max(0.0);
        }
    }
}
