use fastrand::Rng;

use super::*;

#[test]
fn the_weight_is_the_exponential() {
    for step in 0..60_000 {
        let x = f64::from(step) / 997.0;
        assert!((weight(x) / (-x).exp() - 1.0).abs() < 1e-12, "at {x}");
    }
    assert_eq!([0.0, 37.0, f64::INFINITY].map(fixed_weight), [ONE, 0, 0]);
}

#[test]
fn vector_width_does_not_change_a_weight() {
    let inputs: Vec<f64> = (0..10_000).map(|step| f64::from(step) / 251.0).collect();
    let narrow: Vec<u64> = inputs.iter().map(|&x| fixed_weight(std::hint::black_box(x))).collect();
    let mut wide = vec![0; inputs.len()];
    vectorized(
        #[inline(always)]
        || {
            for (weight, &x) in wide.iter_mut().zip(&inputs) {
                *weight = fixed_weight(x);
            }
        },
    );
    assert_eq!(narrow, wide);
}

/// The tallies that a pass leaves on each kind of lanes that this processor has.
fn on_all_lanes(pass: &Pass) -> Vec<Vec<Tally>> {
    fn on(lanes: impl lanes::Lanes, pass: &Pass) -> Vec<Tally> {
        let mut tallies = vec![Tally::default(); 1 << 16];
        accumulate_on(lanes, pass, tallies.first_chunk_mut().unwrap());
        tallies
    }
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut))]
    let mut all = vec![on(lanes::Scalar, pass)];
    #[cfg(target_arch = "x86_64")]
    all.extend(
        [Avx2::detect().map(|lanes| on(lanes, pass)), lanes::Avx512::detect().map(|lanes| on(lanes, pass))]
            .into_iter()
            .flatten(),
    );
    all
}

/// So that a count is a tick.
const COUNTS: Counts = Counts { sum: 1.0, cover: 1.0 };

#[test]
fn every_kind_of_lanes_adds_each_listed_visit_and_no_other() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (count, grain) = (rng.u32(1..900), [Grain::Fine, Grain::Coarse][seed as usize % 2]);
        let visit = |_| {
            let start = rng.u32(0..grain.units());
            (rng.u32(..8), [start, rng.u32(start + 1..=grain.units())], rng.u16(0..300))
        };
        let listed: Vec<(u32, [u32; 2], u16)> = (0..count + 15).map(visit).collect();
        let fine: Vec<u32> = listed.iter().map(|&(place, times, _)| grain.pack(place, times)).collect();
        let coarse: Vec<u16> = fine.iter().map(|&visit| visit as u16).collect();
        let mut cuts: Vec<u32> = (0..2 * rng.usize(0..20)).map(|_| rng.u32(0..=count)).collect();
        cuts.sort_unstable();
        let mut bounds: Vec<f32> = (0..=rng.usize(1..=MAX_PROBES)).map(|_| rng.u32(..=grain.units()) as f32).collect();
        bounds.sort_by(f32::total_cmp);
        let mut distance = |_| if rng.u8(..10) == 0 { f32::INFINITY } else { rng.f32().powi(2) * 30.0 };
        let rows: Vec<[[f32; CELL]; 20]> =
            (1..bounds.len()).map(|_| [(); 20].map(|()| std::array::from_fn(&mut distance))).collect();
        let lists: Vec<List> =
            cuts.as_chunks().0.iter().map(|&[from, to]| List { from, to, cell: rng.u32(..20) }).collect();
        let pass = Pass {
            visits: if grain == Grain::Fine { Visits::Fine(&fine) } else { Visits::Coarse(&coarse) },
            members: &listed.iter().map(|visit| visit.2).collect::<Vec<_>>(),
            lists: &lists,
            weights: Weights::Rows { rows: &rows.iter().map(|row| &row[..]).collect::<Vec<_>>(), inverse_scale: 0.5 },
            bounds: &bounds,
            weight: 50_000.0,
            cover: 3.0,
            hidden: 0.0,
            excess: 0.0,
            inverse_unread: 0.0,
        };
        let mut expected = [[0.0; 3]; 300];
        for (list, at) in lists.iter().flat_map(|list| (list.from..list.to).map(move |at| (list, at))) {
            let (place, [start, end], member) = listed[at as usize];
            let [sum, cover, visits] = &mut expected[usize::from(member)];
            for (row, &[from, to]) in rows.iter().zip(bounds.array_windows()) {
                let overlap = f64::from((to.min(end as f32) - from.max(start as f32)).max(0.0));
                *sum += 50_000.0 * overlap * (-0.5 * f64::from(row[list.cell as usize][place as usize])).exp();
                *cover += 3.0 * overlap;
            }
            *visits += 1.0;
        }
        for tallies in on_all_lanes(&pass) {
            for (&tally, [sum, cover, visits]) in tallies.iter().zip(expected) {
                let [seen, covered] = COUNTS.ticks(tally).map(f64::from);
                assert!(sum <= seen && seen <= (sum + visits) * 1.000_3, "seed {seed}: {seen} for {sum}");
                assert!(cover * 0.999_99 <= covered && covered <= cover, "seed {seed}: {covered} for {cover}");
            }
        }
    }
}

#[test]
fn every_kind_of_lanes_bounds_the_weights_of_spots_closely() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (count, probes) = (rng.u16(1..100), rng.u16(1..=16));
        let spots: Vec<u16> = (0..count + 15).map(|_| rng.u16(..)).collect();
        let mut frame = |_| Frame { origin: [0.0; 2].map(|_| -9.0 * rng.f32()), step: [0.03, 0.01], slack: rng.f32() };
        let frames: Vec<Frame> = (0..probes).map(&mut frame).collect();
        let pass = Pass {
            visits: Visits::Coarse(&vec![Grain::Coarse.pack(0, [0, probes.into()]) as u16; spots.len()]),
            members: &(0..count + 15).collect::<Vec<_>>(),
            lists: &[List { from: 0, to: count.into(), cell: 0 }],
            weights: Weights::Spots { spots: &spots, frames: &frames },
            bounds: &(0..=probes).map(f32::from).collect::<Vec<_>>(),
            weight: 1e7,
            cover: 1.0,
            hidden: 0.0,
            excess: 0.0,
            inverse_unread: 0.0,
        };
        for tallies in on_all_lanes(&pass) {
            for (spot, &tally) in spots.iter().zip(&tallies[..count.into()]) {
                let ([x, y], [sum, covered]) = (spot.to_le_bytes().map(f32::from), COUNTS.ticks(tally));
                let length =
                    |Frame { origin, step, .. }: &Frame| (x * step[0] + origin[0]).hypot(y * step[1] + origin[1]);
                let expected: f32 =
                    frames.iter().map(|frame| 1e7 * (frame.slack - length(frame)).min(0.0).exp2()).sum();
                assert!(expected <= sum && sum <= 1.09 * expected, "seed {seed}: {sum} for {expected}");
                assert_eq!(covered.round() as u16, probes);
            }
            assert!(tallies[count.into()..][..15].iter().all(|tally| tally.is_empty()));
        }
    }
}

#[test]
fn fields_are_the_words_at_their_bits() {
    let bytes: Vec<u8> = (0..600_u32).map(|at| (at * at % 251) as u8).collect();
    for (bits, len) in (0..=57).flat_map(|bits| [(bits, 600), (bits, 8 * bits + 8)]) {
        let mut found = [0; 64];
        fields(&bytes[..len], bits, &mut found);
        for (at, word) in found.into_iter().enumerate() {
            assert_eq!(word << 7, word_at(&bytes, at * bits) << 7, "field {at} of {bits} bits");
        }
    }
}
