//! The kernel for x86-64 processors with AVX2 and FMA: eight visits to an instruction.

#[allow(clippy::wildcard_imports, reason = "intrinsics")]
use std::arch::x86_64::*;
use std::f32::consts::LOG2_E;

use bytemuck::cast;

use super::{CELL, FARTHEST, Pass, Tally, UNIT_BITS};

/// How many visits are worked out before they are added to their tallies. Adding in one long loop
/// hides the ragged ends of the lists.
const STAGE: usize = 256;

/// How many lists ahead memory is asked for.
const LOOKAHEAD: usize = 6;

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
    pub fn accumulate(self, pass: &Pass, tallies: &mut [Tally]) {
        let kernels = [sweep::<1>, sweep::<2>, sweep::<3>, sweep::<4>, sweep::<5>, sweep::<6>, sweep::<7>, sweep::<8>];
        // SAFETY: `self` exists only where the processor has both features.
        unsafe { kernels[pass.bounds.len() - 2](pass, tallies) }
    }
}

/// Results that wait to be added.
struct Stage {
    slots: [u32; STAGE + CELL],
    values: [Tally; STAGE + CELL],
}

#[target_feature(enable = "avx2,fma")]
fn sweep<const PROBES: usize>(pass: &Pass, tallies: &mut [Tally]) {
    let first_bound = _mm256_set1_ps(pass.bounds[0]);
    let mut bounds = [first_bound; PROBES];
    for (bound, &time) in bounds.iter_mut().zip(&pass.bounds[1..]) {
        *bound = _mm256_set1_ps(time);
    }
    let unit = _mm256_set1_ps(pass.unit);
    let first_member = _mm256_set1_epi32(pass.first_member.into());
    let last_slot = _mm256_set1_epi32(i32::try_from(tallies.len()).expect("a band has few members") - 1);
    assert!(!tallies.is_empty());

    let mut stage = Stage { slots: [0; STAGE + CELL], values: [[0.0; 2]; STAGE + CELL] };
    let mut staged = 0;
    pass.lists.iter().take(LOOKAHEAD).for_each(|&list| prefetch(pass, list));
    for (index, (&[from, to], distances)) in pass.lists.iter().zip(pass.distances.as_chunks::<PROBES>().0).enumerate() {
        if let Some(&list) = pass.lists.get(index + LOOKAHEAD) {
            prefetch(pass, list);
        }
        let mut weights = [unit; PROBES];
        for (weight, &distances) in weights.iter_mut().zip(distances) {
            *weight = _mm256_mul_ps(decay(cast(distances), pass.inverse_scale), unit);
        }
        let mut left = (to - from) as usize;
        let padded = from as usize..from as usize + left.next_multiple_of(CELL);
        let visits = pass.visits[padded.clone()].as_chunks::<CELL>().0;
        for (&visits, &members) in visits.iter().zip(pass.members[padded].as_chunks::<CELL>().0) {
            let visits: __m256i = cast(visits);
            let start = _mm256_and_si256(_mm256_srli_epi32::<3>(visits), _mm256_set1_epi32((1 << UNIT_BITS) - 1));
            let start = _mm256_cvtepi32_ps(start);
            let end = _mm256_cvtepi32_ps(_mm256_srli_epi32::<{ 3 + UNIT_BITS.cast_signed() }>(visits));
            let first = _mm256_min_ps(_mm256_max_ps(first_bound, start), end);
            let (mut sum, mut last) = (_mm256_set1_ps(pass.rounding[0]), first);
            for (&bound, &weights) in bounds.iter().zip(&weights) {
                let next = _mm256_min_ps(_mm256_max_ps(bound, start), end);
                sum = _mm256_fmadd_ps(_mm256_sub_ps(next, last), _mm256_permutevar8x32_ps(weights, visits), sum);
                last = next;
            }
            let covered = _mm256_fmsub_ps(_mm256_sub_ps(last, first), unit, _mm256_set1_ps(pass.rounding[1]));
            let covered = _mm256_max_ps(covered, _mm256_setzero_ps());
            let slots =
                _mm256_min_epu32(_mm256_sub_epi32(_mm256_cvtepu16_epi32(cast(members)), first_member), last_slot);

            if staged >= STAGE {
                // SAFETY: every slot is 0 or was capped at `last_slot`, and `tallies` is not empty.
                unsafe { stage.add_to(tallies, staged) };
                staged = 0;
            }
            // Lanes past the end of the list are staged too, and overwritten by the next list.
            let (low, high) = (_mm256_unpacklo_ps(sum, covered), _mm256_unpackhi_ps(sum, covered));
            let pairs = [
                _mm256_castps256_ps128(low),
                _mm256_castps256_ps128(high),
                _mm256_extractf128_ps::<1>(low),
                _mm256_extractf128_ps::<1>(high),
            ];
            stage.values[staged..staged + CELL].copy_from_slice(&cast::<_, [Tally; CELL]>(pairs));
            stage.slots[staged..staged + CELL].copy_from_slice(&cast::<_, [u32; CELL]>(slots));
            staged += left.min(CELL);
            left = left.wrapping_sub(CELL);
        }
    }
    // SAFETY: as above.
    unsafe { stage.add_to(tallies, staged) };
}

impl Stage {
    /// Adds the first `count` results.
    ///
    /// # Safety
    /// Every slot must be an index into `tallies`.
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn add_to(&self, tallies: &mut [Tally], count: usize) {
        for (&slot, value) in self.slots[..count].iter().zip(&self.values) {
            // SAFETY: the caller's promise. A bounds check here would be paid for every visit.
            let tally = unsafe { tallies.get_unchecked_mut(slot as usize) };
            *tally = [tally[0] + value[0], tally[1] + value[1]];
        }
    }
}

#[inline]
#[target_feature(enable = "avx2,fma")]
fn prefetch(pass: &Pass, [from, _]: [u32; 2]) {
    let visits = pass.visits.as_ptr().wrapping_add(from as usize);
    let members = pass.members.as_ptr().wrapping_add(from as usize);
    for line in 0..4 {
        _mm_prefetch::<_MM_HINT_T0>(visits.wrapping_add(16 * line).cast());
    }
    for line in 0..2 {
        _mm_prefetch::<_MM_HINT_T0>(members.wrapping_add(32 * line).cast());
    }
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
