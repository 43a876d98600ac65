//! Running sums and minima of 16 numbers, in steps that double. Each half is done first by itself, as vector
//! instructions move numbers fastest within a half.

#![allow(clippy::inline_always, reason = "callers vectorise these")]

use std::array::from_fn;

const HALF: usize = 8;

type Numbers = [i16; 2 * HALF];

#[inline(always)]
pub(crate) fn running_sums(numbers: Numbers) -> Numbers {
    running(numbers, 0, i16::wrapping_add)
}

/// The least so far, or perhaps 0 if that is less.
#[inline(always)]
pub(crate) fn running_least(numbers: Numbers) -> Numbers {
    running(numbers, 0, i16::min)
}

#[inline(always)]
fn running(mut numbers: Numbers, none: i16, join: impl Fn(i16, i16) -> i16) -> Numbers {
    for step in [1, 2, 4] {
        numbers = from_fn(|at| join(numbers[at], if at % HALF >= step { numbers[at - step] } else { none }));
    }
    from_fn(|at| join(numbers[at], if at >= HALF { numbers[HALF - 1] } else { none }))
}
