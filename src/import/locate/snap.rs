//! Fixes to their nearest vertices.

use super::nearest::Sites;
use super::quantile::{median, quantile, round_to_digits};
use super::space::{Point, Space};
use crate::Coordinates;
use crate::import::group::Row;

/// Beyond this, squares of distances would overflow; no row lies so far out.
const FARTHEST: f64 = 1e100;

pub(super) struct Snapper {
    pub space: Space,
    pub positions: Vec<[f64; 2]>,
    sites: Sites,
}

impl Snapper {
    /// Vertices are numbered as their `positions` are.
    pub fn new(space: Space, positions: Vec<[f64; 2]>) -> Self {
        let points = positions.iter().map(|&position| point(space, position));
        Self { space, sites: Sites::new(points.collect()), positions }
    }

    /// The nearest vertex, and the square of the straight distance to it. `hint` carries over from one fix to the next.
    #[inline]
    pub fn nearest(&self, row: Row, hint: &mut Option<u32>) -> Option<(u32, f64)> {
        self.sites.nearest(self.space.point(row.position()), *hint).inspect(|&(vertex, _)| *hint = Some(vertex))
    }

    /// A distance along the surface, as [`nearest`](Self::nearest) would give it.
    pub fn squared(&self, distance: f64) -> f64 {
        self.space.straight(distance).powi(2)
    }

    /// How far from every vertex a fix may lie by default; `None` if nothing tells.
    pub fn usual_reach(&self) -> Option<f64> {
        // A fix may lie halfway along a long road, where the vertices are sparsest.
        let least = if self.space.0 == Coordinates::Geographic { 1000.0 } else { 0.0 };
        let mut spacings = self.spacings();
        let by_spacing = [(10.0, 0.5), (2.0, 0.99)]
            .into_iter()
            .filter_map(|(times, share)| Some(times * quantile(&mut spacings, share)?));
        Some(round_to_digits(by_spacing.fold(least, f64::max), 2))
            .filter(|&distance| distance > 0.0 && !self.positions.is_empty())
    }

    /// The median distance from a vertex to the nearest other.
    pub fn spacing(&self) -> Option<f64> {
        median(&mut self.spacings()).map(|spacing| round_to_digits(spacing, 9))
    }

    /// The distance from a point to the nearest vertex.
    pub fn distance(&self, point: Point) -> f64 {
        self.sites.nearest(point, None).map_or(0.0, |(_, squared)| self.space.along_surface(squared.sqrt()))
    }

    /// The distance from each vertex to the nearest other; of a large graph, from a sample.
    fn spacings(&self) -> Vec<f64> {
        let sample = self.positions.iter().step_by(self.positions.len().div_ceil(100_000).max(1));
        let straight = sample.filter_map(|&position| self.sites.distance_to_others(point(self.space, position), 0));
        straight.map(|straight| self.space.along_surface(straight)).collect()
    }
}

fn point(space: Space, position: [f64; 2]) -> Point {
    space.point(position.map(|value| value.clamp(-FARTHEST, FARTHEST)))
}
