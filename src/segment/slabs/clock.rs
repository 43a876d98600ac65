//! How a slab counts its time.

use std::ops::Range;

use crate::kernel::Grain;
use crate::trajectory_buf::ticks;

/// Times are counted from the slab's start, in units of some ticks.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub grain: Grain,
    pub start: i64,
    pub unit: u64,
}

impl Clock {
    pub(super) fn new(span: &Range<i64>, grain: Grain) -> Self {
        let least = ticks(span).div_ceil(grain.units().into()).max(1);
        Self { grain, start: span.start, unit: if grain == Grain::Fine { least.next_power_of_two() } else { least } }
    }

    /// A visit within the slab as it is listed, with its times rounded outwards.
    #[inline]
    pub(super) fn pack(self, vertex: u64, start: i64, end: i64) -> u32 {
        let units = |time: i64| (time.abs_diff(self.start) / self.unit) as u32;
        self.grain.pack(vertex as u32, [units(start), units(end - 1).wrapping_add(1)])
    }
}
