//! Eight lanes with AVX2, and sixteen with AVX-512.

#![allow(unused_unsafe, reason = "some operations need no instruction")]

#[allow(clippy::wildcard_imports, reason = "intrinsics")]
use std::arch::x86_64::*;
use std::sync::LazyLock;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::{Lanes, MAX_LANES};
use crate::kernel::{Avx2, CELL, Tally};

/// Proof that this processor has the instructions.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Avx512(());

impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        // The first processors with AVX-512 slow down to run it, and those lack VBMI.
        static HAS_ALL: LazyLock<bool> = LazyLock::new(|| {
            Avx2::detect().is_some() && is_x86_feature_detected!("avx512dq") && is_x86_feature_detected!("avx512vbmi")
        });
        HAS_ALL.then_some(Self(()))
    }

    /// See [`fields`](crate::kernel::fields). Eight fields take `bits` bytes, so each eight lie alike.
    pub fn fields(self, bytes: &[u8], bits: usize, out: &mut [u64; 64]) {
        let firsts: [u64; 8] = std::array::from_fn(|lane| (lane * bits) as u64);
        let places = firsts.map(|bit| bit / 8 * 0x0101_0101_0101_0101 + 0x0706_0504_0302_0100);
        self.run(
            #[inline(always)]
            || {
                for (group, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                    let bytes = pod_read_unaligned(&bytes[group * bits..][..64]);
                    // SAFETY: `self` exists only where the processor has the instructions, and they take no pointer.
                    *out = cast(unsafe {
                        _mm512_srlv_epi64(_mm512_permutexvar_epi8(cast(places), bytes), cast(firsts.map(|bit| bit % 8)))
                    });
                }
            },
        );
    }
}

/// Methods of one expression each, which uses the instructions that `self` is proof of.
macro_rules! instructions {
    ($($name:ident($($argument:ident: $kind:ty),+) -> $result:ty = $body:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $kind),+) -> $result {
            // SAFETY: `self` exists only where the processor has the instructions, and none of them takes a pointer.
            unsafe { $body }
        }
    )+};
}

impl Lanes for Avx2 {
    const LEN: usize = 8;
    type Floats = __m256;
    type Words = __m256i;

    #[inline]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        Self::run(self, work)
    }

    instructions! {
        load(values: &[u32]) -> __m256i = pod_read_unaligned(cast_slice(&values[..8]));
        widen(values: &[u16]) -> __m256i = _mm256_cvtepu16_epi32(pod_read_unaligned(cast_slice(&values[..8])));
        word(value: u32) -> __m256i = _mm256_set1_epi32(value.cast_signed());
        float(value: f32) -> __m256 = _mm256_set1_ps(value);
        and(a: __m256i, b: __m256i) -> __m256i = _mm256_and_si256(a, b);
        plus(a: __m256i, b: __m256i) -> __m256i = _mm256_add_epi32(a, b);
        least(a: __m256i, b: __m256i) -> __m256i = _mm256_min_epu32(a, b);
        most(a: __m256i, b: __m256i) -> __m256i = _mm256_max_epu32(a, b);
        left(words: __m256i, bits: __m256i) -> __m256i = _mm256_sllv_epi32(words, bits);
        right(words: __m256i, bits: __m256i) -> __m256i = _mm256_srlv_epi32(words, bits);
        sub(a: __m256, b: __m256) -> __m256 = _mm256_sub_ps(a, b);
        mul(a: __m256, b: __m256) -> __m256 = _mm256_mul_ps(a, b);
        min(a: __m256, b: __m256) -> __m256 = _mm256_min_ps(a, b);
        max(a: __m256, b: __m256) -> __m256 = _mm256_max_ps(a, b);
        mul_add(a: __m256, b: __m256, c: __m256) -> __m256 = _mm256_fmadd_ps(a, b, c);
        inverse_root(floats: __m256) -> __m256 = _mm256_rsqrt_ps(floats);
        to_floats(words: __m256i) -> __m256 = _mm256_cvtepi32_ps(words);
        truncate(floats: __m256) -> __m256i = _mm256_cvttps_epi32(floats);
        bits(floats: __m256) -> __m256i = _mm256_castps_si256(floats);
        with_bits(words: __m256i) -> __m256 = _mm256_castsi256_ps(words);
        pick(cell: &[f32; CELL], places: __m256i) -> __m256 = _mm256_permutevar8x32_ps(cast(*cell), places);
        join(halves: [__m256i; 2], count: usize, out: &mut [Tally; MAX_LANES]) -> () = {
            let count = _mm256_set1_epi32((count as u32).cast_signed());
            let inside = _mm256_cmpgt_epi32(count, cast([0, 1, 2, 3, 4, 5, 6, 7]));
            let (low, high) = (_mm256_and_si256(halves[0], inside), _mm256_and_si256(halves[1], inside));
            out[..8].copy_from_slice(cast_slice(&[_mm256_unpacklo_epi32(low, high), _mm256_unpackhi_epi32(low, high)]));
        };
    }
}

impl Lanes for Avx512 {
    const LEN: usize = 16;
    type Floats = __m512;
    type Words = __m512i;

    #[inline]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512dq,avx512vbmi,bmi2,fma")]
        fn widened<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where the processor has these features.
        unsafe { widened(work) }
    }

    instructions! {
        load(values: &[u32]) -> __m512i = pod_read_unaligned(cast_slice(&values[..16]));
        widen(values: &[u16]) -> __m512i = _mm512_cvtepu16_epi32(pod_read_unaligned(cast_slice(&values[..16])));
        word(value: u32) -> __m512i = _mm512_set1_epi32(value.cast_signed());
        float(value: f32) -> __m512 = _mm512_set1_ps(value);
        and(a: __m512i, b: __m512i) -> __m512i = _mm512_and_si512(a, b);
        plus(a: __m512i, b: __m512i) -> __m512i = _mm512_add_epi32(a, b);
        least(a: __m512i, b: __m512i) -> __m512i = _mm512_min_epu32(a, b);
        most(a: __m512i, b: __m512i) -> __m512i = _mm512_max_epu32(a, b);
        left(words: __m512i, bits: __m512i) -> __m512i = _mm512_sllv_epi32(words, bits);
        right(words: __m512i, bits: __m512i) -> __m512i = _mm512_srlv_epi32(words, bits);
        sub(a: __m512, b: __m512) -> __m512 = _mm512_sub_ps(a, b);
        mul(a: __m512, b: __m512) -> __m512 = _mm512_mul_ps(a, b);
        min(a: __m512, b: __m512) -> __m512 = _mm512_min_ps(a, b);
        max(a: __m512, b: __m512) -> __m512 = _mm512_max_ps(a, b);
        mul_add(a: __m512, b: __m512, c: __m512) -> __m512 = _mm512_fmadd_ps(a, b, c);
        inverse_root(floats: __m512) -> __m512 = _mm512_rsqrt14_ps(floats);
        to_floats(words: __m512i) -> __m512 = _mm512_cvtepi32_ps(words);
        truncate(floats: __m512) -> __m512i = _mm512_cvttps_epi32(floats);
        bits(floats: __m512) -> __m512i = _mm512_castps_si512(floats);
        with_bits(words: __m512i) -> __m512 = _mm512_castsi512_ps(words);
        pick(cell: &[f32; CELL], places: __m512i) -> __m512 =
            _mm512_permutexvar_ps(places, _mm512_broadcast_f32x8(cast(*cell)));
        join(halves: [__m512i; 2], count: usize, out: &mut [Tally; MAX_LANES]) -> () = {
            let inside = _bzhi_u32(u32::MAX, count.min(16) as u32) as u16;
            let (low, high) = (_mm512_maskz_mov_epi32(inside, halves[0]), _mm512_maskz_mov_epi32(inside, halves[1]));
            *out = cast([_mm512_unpacklo_epi32(low, high), _mm512_unpackhi_epi32(low, high)]);
        };
    }
}
