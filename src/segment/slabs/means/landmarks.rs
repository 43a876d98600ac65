//! Coordinates for the vertices of a graph: their distances to a few landmarks.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::Mean;
use crate::error::Result;
use crate::graph::Dense;
use crate::kernel::{greater, lesser};

pub(crate) const AXES: usize = 4;

/// The bits of a coordinate, and the largest.
pub(super) const BITS: u32 = 12;
const TOP: f32 = ((1 << BITS) - 1) as f32;

/// The steps across nearly all visits. The others are for those that lie far out.
pub(crate) const BULK: f32 = 512.0;

/// How many vertices are tried as landmarks.
const TRIED: usize = 256;

/// Landmarks are of use if coordinates differ by this share of the distance on average, as they do on a map.
const FAITHFUL: f32 = 0.85;

/// This part of the visits lies beyond either end of the bulk.
const OUTLYING: usize = 40;

/// A coordinate is the distance to a landmark less its `least`, in steps, and kept from 0 to 4095.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Landmarks {
    vertices: [u32; AXES],
    least: [f32; AXES],
    pub step: f32,
}

impl Landmarks {
    /// The landmarks that best tell apart some visited vertices, if they do so well.
    pub(in crate::segment) fn choose(table: &Dense, vertex_count: u32, sample: &[u32]) -> Result<Option<Self>> {
        let pairs = || (0..sample.len() / 2).map(|at| [at, at + sample.len() / 2]);
        let distances = |vertex: u32| {
            let row = table.row(vertex)?;
            Ok((vertex, sample.iter().map(|&to| row[to as usize]).collect::<Vec<f32>>()))
        };
        let tried = (0..vertex_count).step_by((vertex_count as usize).div_ceil(TRIED)).map(distances);
        let tried = tried.collect::<Result<Vec<_>>>()?;
        let finite = |distance: f32| if distance.is_finite() { distance } else { 0.0 };
        let mut shown = vec![0.0; sample.len() / 2];
        let chosen: [_; AXES] = from_fn(|_| {
            let with = |row: &[f32]| -> Vec<f32> {
                pairs().zip(&shown).map(|([a, b], &shown)| greater(finite((row[a] - row[b]).abs()), shown)).collect()
            };
            let gains = tried.iter().map(|landmark| (with(&landmark.1).iter().sum::<f32>(), landmark));
            let best = gains.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(&tried[0], |(_, best)| best);
            shown = with(&best.1);
            best
        });

        let ranges = chosen.map(|(_, row)| {
            let mut sorted: Vec<f32> = row.iter().copied().map(finite).collect();
            sorted.sort_unstable_by(f32::total_cmp);
            [sorted[sorted.len() / OUTLYING], sorted[sorted.len() - 1 - sorted.len() / OUTLYING]]
        });
        let step = ranges.iter().map(|[low, high]| high - low).fold(0.0, greater) / BULK;
        let least = ranges.map(|[low, high]| greater(low.midpoint(high) - step * TOP / 2.0, 0.0));
        let landmarks = Self { vertices: chosen.map(|&(vertex, _)| vertex), least, step };
        let whole = pairs()
            .try_fold(0.0, |sum, [a, b]| table.row(sample[a]).map(|row| sum + finite(row[sample[b] as usize])))?;
        Ok(Some(landmarks).filter(|landmarks| landmarks.is_sound() && shown.iter().sum::<f32>() > FAITHFUL * whole))
    }

    /// Whether the rounding of the distances moves a coordinate by less than a hundredth.
    pub fn is_sound(&self) -> bool {
        self.step.is_normal() && self.least.iter().all(|least| (0.0..8.0 * TOP).contains(&(least / self.step)))
    }

    /// Gives the coordinates of any vertex.
    pub fn coordinates<'a>(&self, table: &'a Dense) -> Result<impl Fn(u64) -> [f32; AXES] + use<'a>> {
        let (Self { vertices, least, step }, mut rows) = (*self, [&[][..]; AXES]);
        for (row, vertex) in rows.iter_mut().zip(vertices) {
            *row = table.row(vertex)?;
        }
        let distance = move |axis: usize, vertex: u64| rows[axis].get(vertex as usize).copied().unwrap_or_default();
        Ok(move |vertex| from_fn(|axis| greater(lesser((distance(axis, vertex) - least[axis]) / step, TOP), 0.0)))
    }
}

/// Sums over some ticks of the coordinates, and of their squares.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub ticks: u64,
    sums: [f64; AXES],
    squares: [f64; AXES],
}

impl Moments {
    #[inline]
    pub fn add(&mut self, coordinates: [f32; AXES], ticks: u64) {
        self.ticks = self.ticks.wrapping_add(ticks);
        for (axis, coordinate) in coordinates.into_iter().map(f64::from).enumerate() {
            self.sums[axis] += coordinate * ticks as f64;
            self.squares[axis] += coordinate * ticks as f64 * coordinate;
        }
    }

    /// Within a period of so many ticks. There is at least one.
    #[inline]
    pub fn mean(&self, period: u64) -> Mean {
        let share = (self.ticks as f64).recip();
        let means = self.sums.map(|sum| sum * share);
        let variance = (0..AXES).map(|axis| self.squares[axis] * share - means[axis] * means[axis]).fold(0.0, greater);
        Mean {
            coordinates: means.map(|mean| mean as f32),
            // The 1 makes up for all rounding.
            spread: (variance as f32 + 1.0).sqrt(),
            presence: self.ticks as f32 / period as f32,
            is_throughout: self.ticks == period,
        }
    }
}
