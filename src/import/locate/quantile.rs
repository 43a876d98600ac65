//! Typical values: medians and other quantiles, and round numbers.

/// The least value that `share` of the values do not exceed. Reorders them.
pub(super) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (values.len().checked_sub(1)? as f64 * share).ceil() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The middle value, or the mean of the two. Reorders them.
pub(super) fn median(values: &mut [f64]) -> Option<f64> {
    let upper = quantile(values, 0.5)?;
    Some(upper.midpoint(*values.select_nth_unstable_by((values.len() - 1) / 2, f64::total_cmp).1))
}

pub(super) fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
