//! The kernel in plain Rust, for every processor.

use super::visits::Packed;
use super::{CELL, FARTHEST, Frame, List, MAX_PROBES, Pass, Spots, Tallies, Visits, greater, lesser, weight};

pub(super) fn accumulate(pass: &Pass, tallies: &mut Tallies) {
    let mut weights = [[0.0; CELL]; MAX_PROBES];
    for &list in pass.lists {
        for (weight_in_ticks, distance) in weights.as_flattened_mut().iter_mut().zip(pass.distances(list).flatten()) {
            *weight_in_ticks = weight(lesser(distance * pass.inverse_scale, FARTHEST).into()) as f32 * pass.unit;
        }
        add_list(pass, list, tallies, |probe, _, visit| weights[probe][visit as usize % CELL]);
    }
}

pub(super) fn accumulate_spots(pass: &Pass, spots: &Spots, tallies: &mut Tallies) {
    for (&list, frames) in pass.lists.iter().zip(spots.frames.chunks(pass.bounds.len() - 1)) {
        add_list(pass, list, tallies, |probe, index, _| {
            let Frame { origin, step, slack } = frames[probe];
            let spot = spots.spots.get(list.from as usize + index).map_or([0; 2], |spot| spot.to_le_bytes());
            let [x, y] = [0, 1].map(|axis| f32::from(spot[axis]) * step[axis] + origin[axis]);
            let exponent = greater(lesser(slack - (x * x + y * y).sqrt(), 0.0), -FARTHEST);
            // Between whole powers of 2, a straight line lies above the curve.
            f32::from_bits(((exponent + 127.0001) * (1 << 23) as f32) as u32) * pass.unit
        });
    }
}

/// `weight` is what a unit of time adds, given the query's visit, and the list's by its index and as it is packed.
#[inline]
fn add_list(pass: &Pass, list: List, tallies: &mut Tallies, weight: impl Fn(usize, usize, u32) -> f32) {
    match pass.visits {
        Visits::Fine(visits) => add_visits(pass, visits, list, tallies, weight),
        Visits::Coarse(visits) => add_visits(pass, visits, list, tallies, weight),
    }
}

#[inline]
fn add_visits<'a, V: Packed>(
    pass: &Pass<'a>,
    visits: &'a [V],
    list: List,
    tallies: &mut Tallies,
    weight: impl Fn(usize, usize, u32) -> f32,
) {
    let (visits, members, len) = pass.blocks(visits, list);
    for (index, (&visit, &member)) in
        visits.as_flattened().iter().zip(members.as_flattened()).take(len as usize).enumerate()
    {
        let [start, end] = V::GRAIN.times(visit.into()).map(|time| time as f32);
        let clamp = |time: f32| lesser(greater(time, start), end);
        let first = clamp(pass.bounds[0]);
        let (mut sum, mut last, mut lightest) = (pass.hidden, first, f32::MAX);
        for (probe, &bound) in pass.bounds[1..].iter().enumerate() {
            let weight = weight(probe, index, visit.into());
            sum += (clamp(bound) - last) * weight;
            (last, lightest) = (clamp(bound), lesser(weight, lightest));
        }
        let slot = usize::from(member);
        tallies[slot][0] += sum;
        tallies[slot][1] += greater((last - first) * pass.cover - pass.doubtful(lightest), 0.0);
    }
}
