//! The kernel for x86-64 processors with AVX2 and FMA: eight visits to an instruction.

#[allow(clippy::wildcard_imports, reason = "intrinsics")]
use std::arch::x86_64::*;
use std::f32::consts::LOG2_E;
use std::sync::LazyLock;

use bytemuck::cast;

use super::visits::{COARSE_BITS, FINE_BITS, Packed};
use super::{CELL, FARTHEST, Frame, Grain, List, MAX_PROBES, Pass, Spots, Tallies, Tally, Visits};

/// How far ahead memory is asked for: in lists, and within a list.
const LISTS_AHEAD: usize = 6;
const VISITS_AHEAD: usize = 128;

/// The visits at the head of a list: a cache line of members.
const HEAD: usize = 32;

/// Calls a sweep that is compiled for the grain of a pass, and unrolled for its number of query visits if that is small.
macro_rules! specialized {
    ($sweep:ident, $pass:ident, $($rest:ident),+) => {
        match $pass.visits {
            Visits::Fine(visits) => $sweep::<_, 0>($pass, visits, $($rest),+),
            Visits::Coarse(visits) => match $pass.bounds.len() - 1 {
                1 => $sweep::<_, 1>($pass, visits, $($rest),+),
                2 => $sweep::<_, 2>($pass, visits, $($rest),+),
                3 => $sweep::<_, 3>($pass, visits, $($rest),+),
                4 => $sweep::<_, 4>($pass, visits, $($rest),+),
                5 => $sweep::<_, 5>($pass, visits, $($rest),+),
                6 => $sweep::<_, 6>($pass, visits, $($rest),+),
                _ => $sweep::<_, 0>($pass, visits, $($rest),+),
            },
        }
    };
}

/// Proof that this processor has the instructions.
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    #[inline]
    pub fn detect() -> Option<Self> {
        static HAS_ALL: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("fma")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        HAS_ALL.then_some(Self(()))
    }

    #[inline]
    #[allow(clippy::unused_self, reason = "it is the proof")]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn widened<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` exists only where the processor has these features.
        unsafe { widened(work) }
    }

    #[allow(clippy::unused_self, reason = "it is the proof")]
    pub(super) fn accumulate(self, pass: &Pass, tallies: &mut Tallies) {
        // SAFETY: `self` exists only where the processor has these features.
        unsafe { specialized!(sweep, pass, tallies) }
    }

    #[allow(clippy::unused_self, reason = "it is the proof")]
    pub(super) fn accumulate_spots(self, pass: &Pass, spots: &Spots, tallies: &mut Tallies) {
        // SAFETY: `self` exists only where the processor has these features.
        unsafe { specialized!(sweep_spots, pass, spots, tallies) }
    }
}

/// What a unit of time adds at each vertex of a cell, for each query visit; and what is [doubtful](Pass::doubtful).
type CellWeights = ([__m256; MAX_PROBES], __m256);

/// Goes through the lists in blocks of eight visits. Weights are worked out a list early, and values are
/// added to the tallies a block late, so vector and scalar work overlap and neither waits.
#[target_feature(enable = "avx2,fma,bmi2")]
fn sweep<'a, V: Packed, const PROBES: usize>(pass: &Pass<'a>, all: &'a [V], tallies: &mut Tallies) {
    // Copied, so that the compiler need not fear that writing a tally changes them.
    let pass = &Pass { rows: if PROBES == 0 { pass.rows } else { &pass.rows[..PROBES] }, ..*pass };
    let (probes, Some(last)) = (pass.rows.len(), pass.lists.len().checked_sub(1)) else { return };
    let list = |index: usize| pass.lists[index.min(last)];
    let bounds = broadcast_bounds(pass);

    (0..LISTS_AHEAD).for_each(|index| fetch_head(pass, all, list(index)));
    let mut weights: [CellWeights; 2] = [([_mm256_setzero_ps(); MAX_PROBES], _mm256_setzero_ps()); 2];
    weigh(pass, list(0), &mut weights[0]);
    let mut waiting = (&[0; CELL], [[0.0; 2]; CELL]);
    for index in 0..=last {
        fetch_head(pass, all, list(index + LISTS_AHEAD));
        weigh(pass, list(index + 1), &mut weights[(index + 1) % 2]);
        let (visits, members, len) = pass.blocks(all, list(index));
        let (weights, doubtful) = &weights[index % 2];
        let mut left = lanes_left(len);
        let mut later = list(index + 2).from as usize + HEAD;
        for (visits, members) in visits.iter().zip(members) {
            // A later list is fetched in step with this one. That covers a list as long, and a
            // longer one fetches its own rest.
            super::prefetch(all, later);
            super::prefetch(pass.members, later);
            super::prefetch(visits, VISITS_AHEAD);
            super::prefetch(members, VISITS_AHEAD);
            let (places, times) = unpack(visits);
            let of_vertex = |&cell: &__m256| _mm256_permutevar8x32_ps(cell, places);
            let [sum, covered] = overlaps(pass, times, &bounds[..=probes], weights[..probes].iter().map(of_vertex));
            add(waiting.0, &waiting.1, tallies);
            waiting = (members, paired(pass, [sum, covered], of_vertex(doubtful), left));
            (left, later) = (_mm256_sub_epi32(left, _mm256_set1_epi32(8)), later + CELL);
        }
    }
    add(waiting.0, &waiting.1, tallies);
}

/// As [`sweep`], but each visit's weights are worked out from its spot.
#[target_feature(enable = "avx2,fma,bmi2")]
fn sweep_spots<'a, V: Packed, const PROBES: usize>(
    pass: &Pass<'a>,
    all: &'a [V],
    &Spots { spots, frames }: &Spots,
    tallies: &mut Tallies,
) {
    let pass = &Pass { rows: &[], ..*pass };
    let probes = if PROBES == 0 { pass.bounds.len() - 1 } else { PROBES };
    let (bounds, unit) = (broadcast_bounds(pass), _mm256_set1_ps(pass.unit));
    let fetch = |at: usize| {
        super::prefetch(all, at);
        super::prefetch(pass.members, at);
        super::prefetch(spots, at);
    };
    let from = |index: usize| pass.lists.get(index).map_or(0, |list| list.from as usize);
    let fetch_head = |index: usize| [0, HEAD / 2].map(|offset| fetch(from(index) + offset));
    (0..LISTS_AHEAD).for_each(|index| _ = fetch_head(index));
    let mut waiting = (&[0; CELL], [[0.0; 2]; CELL]);

    for (index, (&list, frames)) in pass.lists.iter().zip(frames.chunks_exact(probes)).enumerate() {
        fetch_head(index + LISTS_AHEAD);
        let (visits, members, len) = pass.blocks(all, list);
        let own_spots = spots.get(list.from as usize..).unwrap_or_default().as_chunks::<CELL>().0;
        let (mut left, mut later) = (lanes_left(len), from(index + 2) + HEAD);
        for ((visits, members), own_spots) in visits.iter().zip(members).zip(own_spots) {
            fetch(later);
            let both = _mm256_cvtepu16_epi32(cast(*own_spots));
            let x = _mm256_cvtepi32_ps(_mm256_and_si256(both, _mm256_set1_epi32(255)));
            let y = _mm256_cvtepi32_ps(_mm256_srli_epi32::<8>(both));
            let mut lightest = unit;
            let weights = frames.iter().map(|frame| _mm256_mul_ps(spot_weights([x, y], frame), unit));
            let weights = weights.inspect(|&weights| lightest = _mm256_min_ps(weights, lightest));
            let values = overlaps(pass, unpack(visits).1, &bounds[..=probes], weights);
            add(waiting.0, &waiting.1, tallies);
            waiting = (members, paired(pass, values, doubtful(pass, lightest), left));
            (left, later) = (_mm256_sub_epi32(left, _mm256_set1_epi32(8)), later + CELL);
        }
    }
    add(waiting.0, &waiting.1, tallies);
}

/// No less than the weights of eight spots.
///
/// From 512 to 1024, a float's low 23 bits are a number with 14 binary places. Shifted, its whole part becomes
/// the exponent and its fraction the fraction, which is a straight line above the powers of 2.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn spot_weights([x, y]: [__m256; 2], frame: &Frame) -> __m256 {
    /// The exponent of a weight of 1, and 512 more.
    const ONE: f32 = 512.0 + 127.0;
    /// Makes up for the error of the quick square root.
    const SHORTER: f32 = 1.0 - 4e-4;
    let x = _mm256_fmadd_ps(x, _mm256_set1_ps(frame.step[0]), _mm256_set1_ps(frame.origin[0]));
    let y = _mm256_fmadd_ps(y, _mm256_set1_ps(frame.step[1]), _mm256_set1_ps(frame.origin[1]));
    let square = _mm256_fmadd_ps(x, x, _mm256_fmadd_ps(y, y, _mm256_set1_ps(1e-20)));
    let length = _mm256_mul_ps(square, _mm256_rsqrt_ps(square));
    let power = _mm256_fnmadd_ps(length, _mm256_set1_ps(SHORTER), _mm256_set1_ps(frame.slack + (ONE + 2e-4)));
    let power = _mm256_max_ps(_mm256_min_ps(power, _mm256_set1_ps(ONE)), _mm256_set1_ps(ONE - FARTHEST));
    _mm256_castsi256_ps(_mm256_slli_epi32::<9>(_mm256_castps_si256(power)))
}

#[inline]
#[target_feature(enable = "avx2,fma")]
fn broadcast_bounds(pass: &Pass) -> [__m256i; MAX_PROBES + 1] {
    let mut bounds = [_mm256_setzero_si256(); MAX_PROBES + 1];
    for (bound, &time) in bounds.iter_mut().zip(pass.bounds) {
        *bound = _mm256_castps_si256(_mm256_set1_ps(time));
    }
    bounds
}

/// For each lane of a list's first block, how many visits there are from that lane on.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn lanes_left(len: u32) -> __m256i {
    _mm256_sub_epi32(_mm256_set1_epi32(len.cast_signed()), cast([0, 1, 2, 3, 4, 5, 6, 7]))
}

/// Sums and covers as tallies, for [`add`]. Lanes past the end of the list are zero.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn paired(pass: &Pass, [sum, units]: [__m256; 2], doubtful: __m256, left: __m256i) -> [Tally; CELL] {
    let covered = _mm256_max_ps(_mm256_fmsub_ps(units, _mm256_set1_ps(pass.cover), doubtful), _mm256_setzero_ps());
    let inside = _mm256_castsi256_ps(_mm256_cmpgt_epi32(left, _mm256_setzero_si256()));
    let [sum, covered] = [sum, covered].map(|values| _mm256_and_ps(values, inside));
    cast([_mm256_unpacklo_ps(sum, covered), _mm256_unpackhi_ps(sum, covered)])
}

/// Asks for a list's distances, and for its first visits.
#[inline]
fn fetch_head<V>(pass: &Pass, visits: &[V], list: List) {
    for row in pass.rows {
        super::prefetch(row, list.cell as usize);
    }
    super::prefetch(visits, list.from as usize);
    super::prefetch(visits, list.from as usize + HEAD / 2);
    super::prefetch(pass.members, list.from as usize);
}

#[inline]
#[target_feature(enable = "avx2,fma")]
fn weigh(pass: &Pass, list: List, out: &mut CellWeights) {
    let mut lightest = _mm256_set1_ps(pass.unit);
    for (weight, distances) in out.0.iter_mut().zip(pass.distances(list)) {
        *weight = _mm256_mul_ps(decay(cast(distances), pass.inverse_scale), _mm256_set1_ps(pass.unit));
        lightest = _mm256_min_ps(*weight, lightest);
    }
    out.1 = doubtful(pass, lightest);
}

/// See [`Pass::doubtful`].
#[inline]
#[target_feature(enable = "avx2,fma")]
fn doubtful(pass: &Pass, lightest: __m256) -> __m256 {
    let share = _mm256_fnmadd_ps(lightest, _mm256_set1_ps(pass.inverse_unread), _mm256_set1_ps(1.0));
    _mm256_mul_ps(_mm256_max_ps(share, _mm256_setzero_ps()), _mm256_set1_ps(pass.excess))
}

#[inline(always)]
#[allow(clippy::inline_always, reason = "a call would spill every vector register")]
fn add(members: &[u16; CELL], values: &[Tally; CELL], tallies: &mut Tallies) {
    // The order in which the unpacking instructions leave the lanes.
    for (lane, value) in [0, 1, 4, 5, 2, 3, 6, 7].into_iter().zip(values) {
        let tally = &mut tallies[usize::from(members[lane])];
        *tally = [tally[0] + value[0], tally[1] + value[1]];
    }
}

/// Eight packed visits with their places in the lowest bits; and their [times](Grain::times).
#[inline]
#[target_feature(enable = "avx2,fma")]
fn unpack<V: Packed>(visits: &[V; CELL]) -> (__m256i, [__m256i; 2]) {
    let low = |value, bits: u32| _mm256_and_si256(value, _mm256_set1_epi32((1 << bits) - 1));
    if V::GRAIN == Grain::Fine {
        let visits = cast(*visits);
        let end = _mm256_srli_epi32::<{ 3 + FINE_BITS.cast_signed() }>(visits);
        return (visits, [low(_mm256_srli_epi32::<3>(visits), FINE_BITS), end]);
    }
    let visits = _mm256_cvtepu16_epi32(cast(*visits));
    let one = low(_mm256_srli_epi32::<3>(visits), COARSE_BITS);
    let apart = _mm256_srli_epi32::<{ 3 + COARSE_BITS.cast_signed() }>(visits);
    let other = low(_mm256_add_epi32(_mm256_add_epi32(one, apart), _mm256_set1_epi32(1)), COARSE_BITS);
    (visits, [_mm256_min_epi32(one, other), _mm256_max_epi32(one, other)])
}

/// For eight visits: their weighted overlap with the query, and the units of that overlap.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn overlaps(
    pass: &Pass,
    times: [__m256i; 2],
    bounds: &[__m256i],
    weights: impl Iterator<Item = __m256>,
) -> [__m256; 2] {
    // Floats that are not negative compare as integers do, and more of the processor can do that.
    let [start, end] = times.map(|time| _mm256_castps_si256(_mm256_cvtepi32_ps(time)));
    let clamp = |time| _mm256_castsi256_ps(_mm256_min_epi32(_mm256_max_epi32(time, start), end));
    let first = clamp(bounds[0]);
    let (mut sum, mut last) = (_mm256_set1_ps(pass.hidden), first);
    for (&bound, weights) in bounds[1..].iter().zip(weights) {
        let next = clamp(bound);
        sum = _mm256_fmadd_ps(_mm256_sub_ps(next, last), weights, sum);
        last = next;
    }
    [sum, _mm256_sub_ps(last, first)]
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
