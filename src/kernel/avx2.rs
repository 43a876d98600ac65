//! The kernel for x86-64 processors with AVX2 and FMA: eight visits to an instruction.

#[allow(clippy::wildcard_imports, reason = "intrinsics")]
use std::arch::x86_64::*;
use std::f32::consts::LOG2_E;

use bytemuck::cast;

use super::{CELL, FARTHEST, List, MAX_PROBES, Pass, Tallies, Tally, UNIT_BITS};

/// How many blocks ahead memory is asked for.
const LOOKAHEAD: usize = 32;

/// Proof that this processor has the instructions.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }

    #[inline]
    #[allow(clippy::unused_self, reason = "it is the proof")]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn widened<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where the processor has both features.
        unsafe { widened(work) }
    }

    #[allow(clippy::unused_self, reason = "it is the proof")]
    pub fn accumulate(self, pass: &Pass, plan: &mut Plan, tallies: &mut Tallies) {
        // Unrolled for the usual numbers of query visits; the first takes any number.
        let sweeps = [sweep::<0>, sweep::<1>, sweep::<2>, sweep::<3>, sweep::<4>, sweep::<5>, sweep::<6>];
        let sweep = sweeps.get(pass.rows.len()).unwrap_or(&sweeps[0]);
        // A few lists at a time, so that their weights stay in the nearest cache.
        for lists in pass.lists.chunks(256 / pass.rows.len()) {
            // SAFETY: `self` exists only where the processor has both features.
            unsafe {
                plan.lay_out(pass, lists);
                sweep(pass, plan, tallies);
            }
        }
    }
}

/// Up to eight visits of one list.
#[derive(Clone, Copy)]
struct Block {
    first: u32,
    len: u16,
    /// Where the list's weights are in the plan.
    weights: u16,
}

/// Lists as one flat sequence of blocks. The loop over it can look ahead, and has no list ends to guess.
#[derive(Default)]
pub(super) struct Plan {
    blocks: Vec<Block>,
    /// For each list and query visit, what a unit of time at each of the cell's vertices adds.
    weights: Vec<__m256>,
}

impl Plan {
    #[target_feature(enable = "avx2,fma")]
    fn lay_out(&mut self, pass: &Pass, lists: &[List]) {
        self.blocks.clear();
        for (index, &list) in lists.iter().enumerate() {
            let (range, weights) = (pass.range(list), (index * pass.rows.len()) as u16);
            let count = range.len().div_ceil(CELL) as u32;
            self.blocks.extend((0..count).map(|number| Block {
                first: list.from + number * CELL as u32,
                len: CELL as u16,
                weights,
            }));
            if let Some(last) = self.blocks.last_mut().filter(|_| count > 0) {
                last.len = (range.end - last.first as usize) as u16;
            }
        }
        for &block in self.blocks.iter().take(LOOKAHEAD) {
            prefetch_block(pass, block);
        }
        // The distances are fetched in a loop of their own, so that many cache misses overlap.
        self.weights.resize(lists.len() * pass.rows.len(), _mm256_setzero_ps());
        for (weights, &list) in self.weights.chunks_exact_mut(pass.rows.len()).zip(lists) {
            for (weight, distances) in weights.iter_mut().zip(pass.distances(list)) {
                *weight = cast(distances);
            }
        }
        for weight in &mut self.weights {
            *weight = _mm256_mul_ps(decay(*weight, pass.inverse_scale), _mm256_set1_ps(pass.unit));
        }
    }
}

/// Works out each block's values, and adds them to the tallies a few blocks later. By then they are
/// ready, so vector and scalar work overlap and neither waits.
#[target_feature(enable = "avx2,fma")]
fn sweep<const PROBES: usize>(pass: &Pass, plan: &Plan, tallies: &mut Tallies) {
    const DELAY: usize = 4;
    // Copied, so that the compiler need not fear that writing a tally changes them.
    let pass = &Pass { ..*pass };
    let probes = if PROBES == 0 { pass.rows.len() } else { PROBES };
    let mut bounds = [_mm256_setzero_si256(); MAX_PROBES + 1];
    for (bound, &time) in bounds.iter_mut().zip(pass.bounds) {
        *bound = _mm256_castps_si256(_mm256_set1_ps(time));
    }
    let mut waiting = [[[0.0; 2]; CELL]; DELAY];
    let blocks = &plan.blocks[..];
    for (index, block) in blocks.iter().enumerate() {
        if let Some(&ahead) = blocks.get(index + LOOKAHEAD) {
            prefetch_block(pass, ahead);
        }
        let visits = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&pass.visits[block.first as usize..][..CELL]));
        let [sum, covered] =
            overlaps(pass, visits, &bounds[..=probes], &plan.weights[block.weights.into()..][..probes]);
        // Lanes past the end of the list add zero.
        let inside = _mm256_cmpgt_epi32(_mm256_set1_epi32(block.len.into()), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let [sum, covered] = [sum, covered].map(|values| _mm256_and_ps(values, _mm256_castsi256_ps(inside)));
        if let Some(earlier) = blocks.get(index.wrapping_sub(DELAY)) {
            add(pass, *earlier, &waiting[index % DELAY], tallies);
        }
        waiting[index % DELAY] = cast([_mm256_unpacklo_ps(sum, covered), _mm256_unpackhi_ps(sum, covered)]);
    }
    for index in blocks.len().saturating_sub(DELAY)..blocks.len() {
        add(pass, blocks[index], &waiting[index % DELAY], tallies);
    }
}

#[inline(always)]
#[allow(clippy::inline_always, reason = "a call would spill every vector register")]
fn add(pass: &Pass, block: Block, values: &[Tally; CELL], tallies: &mut Tallies) {
    let members = &pass.members[block.first as usize..][..CELL];
    // The order in which the unpacking instructions leave the lanes.
    for (lane, value) in [0, 1, 4, 5, 2, 3, 6, 7].into_iter().zip(values) {
        let tally = &mut tallies[usize::from(members[lane])];
        *tally = [tally[0] + value[0], tally[1] + value[1]];
    }
}

/// For eight packed visits: their weighted overlap with the query, and the time that they cover.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn overlaps(pass: &Pass, visits: __m256i, bounds: &[__m256i], weights: &[__m256]) -> [__m256; 2] {
    let start = _mm256_and_si256(_mm256_srli_epi32::<3>(visits), _mm256_set1_epi32((1 << UNIT_BITS) - 1));
    let end = _mm256_srli_epi32::<{ 3 + UNIT_BITS.cast_signed() }>(visits);
    // Floats that are not negative compare as integers do, and more of the processor can do that.
    let [start, end] = [start, end].map(|time| _mm256_castps_si256(_mm256_cvtepi32_ps(time)));
    let clamp = |time| _mm256_castsi256_ps(_mm256_min_epi32(_mm256_max_epi32(time, start), end));
    let first = clamp(bounds[0]);
    let (mut sum, mut last) = (_mm256_set1_ps(pass.rounding[0]), first);
    for (&bound, &weights) in bounds[1..].iter().zip(weights) {
        let next = clamp(bound);
        sum = _mm256_fmadd_ps(_mm256_sub_ps(next, last), _mm256_permutevar8x32_ps(weights, visits), sum);
        last = next;
    }
    let covered =
        _mm256_fmsub_ps(_mm256_sub_ps(last, first), _mm256_set1_ps(pass.cover), _mm256_set1_ps(pass.rounding[1]));
    [sum, _mm256_max_ps(covered, _mm256_setzero_ps())]
}

#[inline]
fn prefetch_block(pass: &Pass, block: Block) {
    super::prefetch(pass.visits, block.first as usize + CELL - 1);
    super::prefetch(pass.members, block.first as usize + CELL - 1);
}

#[inline]
pub(super) fn prefetch<T>(address: *const T) {
    // SAFETY: every x86-64 processor has the instruction, and it never faults, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

/// `exp(-distance / scale)`, to within half of `RELATIVE_ERROR`.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn decay(distance: __m256, inverse_scale: f32) -> __m256 {
    let x = _mm256_max_ps(
        _mm256_mul_ps(distance, _mm256_set1_ps(-inverse_scale * LOG2_E)),
        _mm256_set1_ps(-FARTHEST * LOG2_E),
    );
    let whole = _mm256_cvtps_epi32(x);
    let fraction = _mm256_sub_ps(x, _mm256_cvtepi32_ps(whole));
    // The Taylor series of 2^fraction, whose n-th coefficient is ln(2)^n / n!.
    let mut power = _mm256_set1_ps(0.001_333_355_8);
    for coefficient in [0.009_618_129, 0.055_504_11, 0.240_226_5, std::f32::consts::LN_2, 1.0] {
        power = _mm256_fmadd_ps(power, fraction, _mm256_set1_ps(coefficient));
    }
    _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(power), _mm256_slli_epi32::<23>(whole)))
}
