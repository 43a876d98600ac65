//! The weight of a distance, to the same bits on every machine.
//!
//! The system's `exp` differs between platforms, and does not vectorise.

use std::f64::consts::{LN_2, LOG2_E};

use super::lesser;

/// The weight 1 in fixed point.
pub(crate) const ONE: u64 = 1 << 52;

/// `exp(-scaled)` for `scaled >= 0`, to a relative error under 1e-12; beyond 700 it stays the same.
#[inline(always)]
#[allow(clippy::inline_always, reason = "callers vectorise it")]
pub(crate) fn weight(scaled: f64) -> f64 {
    /// Adding this leaves a number's nearest integer in the low bits.
    const ROUNDER: f64 = 1.5 * ONE as f64;
    let x = -lesser(scaled, 700.0);
    let rounded = x * LOG2_E + ROUNDER;
    let r = x - (rounded - ROUNDER) * LN_2;
    // The Taylor series, grouped so that its terms do not wait for each other.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40_320.0 + r * (1.0 / 362_880.0)) + r2 * (1.0 / 3_628_800.0);
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    (low + r4 * (middle + r4 * high)) * power
}

/// [`weight`] as a multiple of 1/[`ONE`]. Sums of these are exact, so their order cannot matter.
#[inline(always)]
#[allow(clippy::inline_always, reason = "callers vectorise it")]
pub(crate) fn fixed_weight(scaled: f64) -> u64 {
    (lesser(weight(scaled), 1.0) + 1.0).to_bits().wrapping_sub(1.0_f64.to_bits())
}

/// `2^-halvings` for `halvings >= 0`, to a relative error under 3e-7; beyond 100, and for NaN, it stays the same.
#[inline(always)]
#[allow(clippy::inline_always, reason = "callers vectorise it")]
pub(crate) fn half_power(halvings: f32) -> f32 {
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let x = lesser(halvings, 100.0);
    let rounded = ROUNDER - x;
    let r = ((ROUNDER - rounded) - x) * LN_2 as f32;
    let r2 = r * r;
    let high = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0);
    let series = 1.0 + (r + r2 * ((1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * high));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}
