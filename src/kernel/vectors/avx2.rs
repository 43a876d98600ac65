//! Vectors in the registers of AVX2.

use std::arch::asm;
#[allow(clippy::wildcard_imports, reason = "intrinsics")]
use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

use bytemuck::cast;

use super::{Choice, Floats, Shorts, Vectors};
use crate::kernel::Avx2;

/// Runs instructions that touch no memory.
macro_rules! avx2 {
    ($instructions:expr) => {
        // SAFETY: an `Avx2` exists only where the processor has them, and only that makes the types of this module.
        unsafe { $instructions }
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Singles(__m256);

#[derive(Clone, Copy)]
pub(crate) struct Doubles(__m256d, __m256d);

#[derive(Clone, Copy)]
pub(crate) struct Words(__m256i);

impl Vectors for Avx2 {
    type Singles = Singles;
    type Doubles = Doubles;
    type Shorts = Words;

    #[inline(always)]
    fn enabled<R>(self, work: impl FnOnce() -> R) -> R {
        self.run(work)
    }

    #[inline(always)]
    fn singles(self, lanes: [f32; 8]) -> Singles {
        Singles(cast(lanes))
    }

    #[inline(always)]
    fn doubles(self, lanes: [f64; 8]) -> Doubles {
        let [low, high] = cast(lanes);
        Doubles(low, high)
    }

    #[inline(always)]
    fn widened(self, lanes: [f32; 8]) -> Doubles {
        let [low, high] = cast(lanes);
        avx2!(Doubles(_mm256_cvtps_pd(low), _mm256_cvtps_pd(high)))
    }

    #[inline(always)]
    fn shorts(self, lanes: [u16; 16]) -> Words {
        Words(cast(lanes))
    }

    #[inline(always)]
    fn complements(self, lanes: [u8; 16]) -> Words {
        let twice = cast(const { doubled_places() });
        Words(avx2!(_mm256_xor_si256(
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(lanes)), twice),
            cast([u8::MAX; 32])
        )))
    }

    #[inline(always)]
    fn complements_by_column(self, rows: [&[u8; 16]; 16]) -> [Words; 16] {
        /// Interleaves each two neighbours. The lower halves come first.
        macro_rules! interleaved {
            ($all:ident, $low:ident, $high:ident, $($at:literal),+) => {
                avx2!([$($low($all[$at], $all[$at + 1]),)+ $($high($all[$at], $all[$at + 1])),+])
            };
        }
        let mut all = [cast([0_u8; 32]); 8];
        for (at, both) in all.iter_mut().enumerate() {
            *both =
                avx2!(_mm256_xor_si256(_mm256_set_m128i(cast(*rows[at + 8]), cast(*rows[at])), cast([u8::MAX; 32])));
        }
        let all = interleaved!(all, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8, 0, 2, 4, 6);
        let all = interleaved!(all, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16, 0, 2, 4, 6);
        let all = interleaved!(all, _mm256_unpacklo_epi32, _mm256_unpackhi_epi32, 0, 2, 4, 6);
        // Each now holds two columns. The three steps have reversed the bits of its number.
        let mut columns = [Words(all[0]); 16];
        for (two, at) in columns.as_chunks_mut::<2>().0.iter_mut().zip([0, 4, 2, 6, 1, 5, 3, 7]) {
            *two =
                avx2!([Words(_mm256_unpacklo_epi8(all[at], all[at])), Words(_mm256_unpackhi_epi8(all[at], all[at]))]);
        }
        columns
    }

    #[inline(always)]
    fn greater(self, one: [u8; 16], other: [u8; 16]) -> [u8; 16] {
        cast(avx2!(_mm_max_epu8(cast(one), cast(other))))
    }

    #[inline(always)]
    fn diagonals(self, vectors: [&[f32; 8]; 15]) -> [[f32; 8]; 8] {
        // A lane comes from 1, 2 and 4 vectors later, by the bits of its number.
        let (mut later, mut diagonals) = ([cast([0_f32; 8]); 14], [[0.0; 8]; 8]);
        for at in 0..14 {
            later[at] = avx2!(_mm256_blend_ps::<0b1010_1010>(cast(*vectors[at]), cast(*vectors[at + 1])));
        }
        for at in 0..12 {
            later[at] = avx2!(_mm256_blend_ps::<0b1100_1100>(later[at], later[at + 2]));
        }
        for at in 0..8 {
            diagonals[at] = cast(avx2!(_mm256_blend_ps::<0b1111_0000>(later[at], later[at + 4])));
        }
        diagonals
    }

    #[inline(always)]
    fn top_bits(self, bytes: [u8; 32]) -> u32 {
        avx2!(_mm256_movemask_epi8(cast(bytes))).cast_unsigned()
    }
}

/// 0, 0, 1, 1, and so on.
const fn doubled_places() -> [u16; 16] {
    let (mut places, mut at) = ([0; 16], 0);
    while at < 16 {
        (places[at], at) = (at as u16 * 257, at + 1);
    }
    places
}

macro_rules! operator {
    ($name:ident, $method:ident, $($vector:ident($($half:tt),+): $instruction:ident),+) => {$(
        impl $name for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                avx2!(Self($($instruction(self.$half, other.$half)),+))
            }
        }
    )+};
}

operator!(Add, add, Singles(0): _mm256_add_ps, Doubles(0, 1): _mm256_add_pd, Words(0): _mm256_add_epi16);
operator!(Sub, sub, Singles(0): _mm256_sub_ps, Doubles(0, 1): _mm256_sub_pd, Words(0): _mm256_sub_epi16);
operator!(Mul, mul, Singles(0): _mm256_mul_ps, Doubles(0, 1): _mm256_mul_pd);

/// The upper half of `lanes`, and then the lower half of `next`, moved down by so many bytes.
#[inline(always)]
fn shifted<const BYTES: i32>(lanes: __m256i, next: __m256i) -> __m256i {
    avx2!(_mm256_alignr_epi8::<BYTES>(_mm256_permute2x128_si256::<0x21>(lanes, next), lanes))
}

impl Floats<f32> for Singles {
    #[inline(always)]
    fn lanes(self) -> [f32; 8] {
        cast(self.0)
    }

    #[inline(always)]
    fn shifted(self, last: f32) -> Self {
        Self(cast(shifted::<4>(cast(self.0), cast([last; 8]))))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self(avx2!(_mm256_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn any_at_most(self, limit: Self) -> bool {
        avx2!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, limit.0))) != 0
    }
}

impl Floats<f64> for Doubles {
    #[inline(always)]
    fn lanes(self) -> [f64; 8] {
        cast([self.0, self.1])
    }

    #[inline(always)]
    fn shifted(self, last: f64) -> Self {
        Self(cast(shifted::<8>(cast(self.0), cast(self.1))), cast(shifted::<8>(cast(self.1), cast([last; 4]))))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        avx2!(Self(_mm256_min_pd(self.0, other.0), _mm256_min_pd(self.1, other.1)))
    }

    #[inline(always)]
    fn any_at_most(self, limit: Self) -> bool {
        let (low, high) =
            avx2!((_mm256_cmp_pd::<_CMP_LE_OQ>(self.0, limit.0), _mm256_cmp_pd::<_CMP_LE_OQ>(self.1, limit.1)));
        avx2!(_mm256_movemask_pd(_mm256_or_pd(low, high))) != 0
    }
}

#[inline(always)]
fn is_greater([first, second]: [__m256d; 2], than: [__m256d; 2]) -> __m256d {
    let ties =
        avx2!(_mm256_and_pd(_mm256_cmp_pd::<_CMP_EQ_OQ>(first, than[0]), _mm256_cmp_pd::<_CMP_GT_OQ>(second, than[1])));
    avx2!(_mm256_or_pd(_mm256_cmp_pd::<_CMP_GT_OQ>(first, than[0]), ties))
}

#[inline(always)]
fn blended(own: Doubles, other: Doubles, takes: Doubles) -> Doubles {
    avx2!(Doubles(_mm256_blendv_pd(own.0, other.0, takes.0), _mm256_blendv_pd(own.1, other.1, takes.1)))
}

impl Choice for Doubles {
    #[inline(always)]
    fn chosen(own: [Self; 3], others: [Self; 3], [a, b]: [Self; 2], [c, d]: [Self; 2]) -> [Self; 3] {
        let takes = Self(is_greater([c.0, d.0], [a.0, b.0]), is_greater([c.1, d.1], [a.1, b.1]));
        [blended(own[0], others[0], takes), blended(own[1], others[1], takes), blended(own[2], others[2], takes)]
    }
}

/// Joins each lane with all before it, in steps that double: within each half first, as that is faster.
macro_rules! running {
    ($lanes:expr, $join:ident) => {
        Words(avx2!({
            let lanes = $join($lanes, _mm256_slli_si256::<2>($lanes));
            let lanes = $join(lanes, _mm256_slli_si256::<4>(lanes));
            let lanes = $join(lanes, _mm256_slli_si256::<8>(lanes));
            let lasts = _mm256_shuffle_epi8(lanes, cast([0x0f0e_u16; 16]));
            $join(lanes, _mm256_permute2x128_si256::<0x08>(lasts, lasts))
        }))
    };
}

/// The intrinsic for this widens its operands. In a loop the compiler then fails to narrow them again, and it takes
/// seven instructions.
#[inline]
#[target_feature(enable = "avx2")]
fn high_halves(one: __m256i, other: __m256i) -> __m256i {
    let products;
    avx2!(
        asm!("vpmulhuw {}, {}, {}", lateout(ymm_reg) products, in(ymm_reg) one, in(ymm_reg) other, options(pure, nomem, nostack, preserves_flags))
    );
    products
}

impl Shorts for Words {
    #[inline(always)]
    fn lanes(self) -> [u16; 16] {
        cast(self.0)
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self(avx2!(_mm256_min_epu16(self.0, other.0)))
    }

    #[inline(always)]
    fn scaled(self, other: Self) -> Self {
        Self(avx2!(high_halves(self.0, other.0)))
    }

    #[inline(always)]
    fn excess(self, other: Self) -> Self {
        Self(avx2!(_mm256_subs_epu16(self.0, other.0)))
    }

    #[inline(always)]
    fn least(self) -> Self {
        let [low, high] = cast(self.0);
        Self(avx2!(_mm256_broadcastw_epi16(_mm_minpos_epu16(_mm_min_epu16(low, high)))))
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        running!(self.0, _mm256_add_epi16)
    }

    #[inline(always)]
    fn running_greatest(self) -> Self {
        running!(self.0, _mm256_max_epu16)
    }
}
