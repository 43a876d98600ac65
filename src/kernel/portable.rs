//! The kernel in plain Rust, for every processor.

use super::{CELL, FARTHEST, MAX_PROBES, Pass, Tallies, UNIT_BITS, lesser, weight};

pub(super) fn accumulate(pass: &Pass, tallies: &mut Tallies) {
    let mut weights = [[0.0; CELL]; MAX_PROBES];
    for &list in pass.lists {
        for (weight_in_ticks, distance) in weights.as_flattened_mut().iter_mut().zip(pass.distances(list).flatten()) {
            *weight_in_ticks = weight(lesser(distance * pass.inverse_scale, FARTHEST).into()) as f32 * pass.unit;
        }
        let (visits, members, len) = pass.blocks(list);
        for (&visit, &member) in visits.as_flattened().iter().zip(members.as_flattened()).take(len as usize) {
            let start = ((visit >> 3) % (1 << UNIT_BITS)) as f32;
            let end = (visit >> (3 + UNIT_BITS)) as f32;
            let clamp = |time: f32| lesser(if time > start { time } else { start }, end);
            let first = clamp(pass.bounds[0]);
            let (mut sum, mut last) = (pass.rounding[0], first);
            for (&bound, weights) in pass.bounds[1..].iter().zip(&weights) {
                sum += (clamp(bound) - last) * weights[visit as usize % CELL];
                last = clamp(bound);
            }
            let slot = usize::from(member);
            tallies[slot][0] += sum;
            tallies[slot][1] += ((last - first) * pass.cover - pass.rounding[1]).max(0.0);
        }
    }
}
