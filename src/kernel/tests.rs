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

#[test]
fn the_vector_kernel_agrees_with_the_portable_one() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (count, units) = (rng.u32(1..900), 1 << UNIT_BITS);
        let visit = |rng: &mut Rng| {
            let start = rng.u32(0..units);
            pack(rng.u32(..), start, rng.u32(start + 1..=units))
        };
        let visits: Vec<u32> = (0..count + 7).map(|_| visit(&mut rng)).collect();
        let members: Vec<u16> = (0..count + 7).map(|_| rng.u16(0..300)).collect();
        let mut cuts: Vec<u32> = (0..2 * rng.usize(0..20)).map(|_| rng.u32(0..count + 20)).collect();
        cuts.sort_unstable();
        let mut bounds: Vec<f32> = (0..=rng.usize(1..=MAX_PROBES)).map(|_| rng.f32() * units as f32).collect();
        bounds.sort_by(f32::total_cmp);
        let mut distance = |_| if rng.u8(..10) == 0 { f32::INFINITY } else { rng.f32().powi(2) * 100.0 };
        let rows: Vec<[[f32; CELL]; 20]> =
            (1..bounds.len()).map(|_| [(); 20].map(|()| std::array::from_fn(&mut distance))).collect();
        let lists: Vec<List> =
            cuts.as_chunks().0.iter().map(|&[from, to]| List { from, to, cell: rng.u32(..=20) }).collect();
        let pass = Pass {
            visits: &visits,
            members: &members,
            lists: &lists,
            rows: &rows.iter().map(|row| &row[..]).collect::<Vec<_>>(),
            bounds: &bounds,
            inverse_scale: 0.5,
            unit: 4.0,
            cover: 3.0,
            rounding: if seed % 2 == 0 { [0.0; 2] } else { [0.1, 8.0] },
        };
        let (mut chosen, mut plain) = (vec![[0.0; 2]; 1 << 16], vec![[0.0; 2]; 1 << 16]);
        accumulate(&pass, chosen.first_chunk_mut().unwrap());
        portable::accumulate(&pass, plain.first_chunk_mut().unwrap());
        for (a, b) in chosen[..300].as_flattened().iter().zip(plain.as_flattened()) {
            assert!((a - b).abs() <= b * RELATIVE_ERROR / 2.0, "seed {seed}: {a} and {b}");
        }
    }
}

#[test]
fn both_kernels_bound_the_weights_of_spots_closely() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (count, probes) = (rng.u16(1..100), rng.u16(1..=16));
        let spots: Vec<u16> = (0..count + 7).map(|_| rng.u16(..)).collect();
        let mut frame = |_| Frame { origin: [0.0; 2].map(|_| -9.0 * rng.f32()), step: [0.03, 0.01], slack: rng.f32() };
        let frames: Vec<Frame> = (0..probes).map(&mut frame).collect();
        let pass = Pass {
            visits: &vec![pack(0, 0, probes.into()); spots.len()],
            members: &(0..count + 7).collect::<Vec<_>>(),
            lists: &[List { from: 0, to: count.into(), cell: 0 }],
            rows: &[],
            bounds: &(0..=probes).map(f32::from).collect::<Vec<_>>(),
            inverse_scale: 0.0,
            unit: 2.0,
            cover: 1.0,
            rounding: [0.0; 2],
        };
        for kernel in [accumulate_spots, portable::accumulate_spots] {
            let mut tallies = vec![[0.0; 2]; 1 << 16];
            kernel(&pass, &Spots { spots: &spots, frames: &frames }, tallies.first_chunk_mut().unwrap());
            for (spot, &[sum, covered]) in spots.iter().zip(&tallies[..count.into()]) {
                let [x, y] = spot.to_le_bytes().map(f32::from);
                let length =
                    |Frame { origin, step, .. }: &Frame| (x * step[0] + origin[0]).hypot(y * step[1] + origin[1]);
                let expected: f32 =
                    frames.iter().map(|frame| 2.0 * (frame.slack - length(frame)).min(0.0).exp2()).sum();
                assert!(
                    expected <= sum * (1.0 + RELATIVE_ERROR) && sum <= 1.09 * expected,
                    "seed {seed}: {sum} for {expected}"
                );
                assert_eq!(covered.to_bits(), f32::from(probes).to_bits());
            }
            assert!(tallies[count.into()..][..7].as_flattened().iter().all(|&value| value == 0.0));
        }
    }
}
