//! Fixes to their nearest vertices.

use super::nearest::Sites;
use super::space::{Point, Space};
use crate::import::group::Row;

/// Beyond this, squares of distances would overflow; no row lies so far out.
const FARTHEST: f64 = 1e100;

pub(super) struct Snapper {
    pub space: Space,
    pub positions: Vec<[f64; 2]>,
    sites: Sites,
    /// The square of the farthest straight distance over which a fix snaps.
    reach: f64,
}

impl Snapper {
    /// Vertices are numbered as their `positions` are. Fixes snap over any distance at first.
    pub fn new(space: Space, positions: Vec<[f64; 2]>) -> Self {
        let points = positions.iter().map(|&position| point(space, position));
        Self { space, sites: Sites::new(points.collect()), positions, reach: f64::INFINITY }
    }

    pub fn limit(&mut self, max_snap: f64) {
        self.reach = self.space.straight(max_snap).powi(2);
    }

    /// The nearest vertex, unless it is too far. `hint` carries over from one fix to the next.
    #[inline]
    pub fn snap(&self, row: Row, hint: &mut Option<u32>) -> Option<u32> {
        let (vertex, squared_distance) = self.sites.nearest(self.space.point(row.position()), *hint)?;
        *hint = Some(vertex);
        (squared_distance <= self.reach).then_some(vertex)
    }

    /// The distance from a point to the nearest vertex.
    pub fn distance(&self, point: Point) -> f64 {
        self.sites.nearest(point, None).map_or(0.0, |(_, squared)| self.space.along_surface(squared.sqrt()))
    }

    /// The distance from each vertex to the nearest other; of a large graph, from a sample.
    pub fn spacings(&self) -> Vec<f64> {
        let sample = self.positions.iter().step_by(self.positions.len().div_ceil(100_000).max(1));
        let straight = sample.filter_map(|&position| self.sites.distance_to_others(point(self.space, position), 0));
        straight.map(|straight| self.space.along_surface(straight)).collect()
    }
}

fn point(space: Space, position: [f64; 2]) -> Point {
    space.point(position.map(|value| value.clamp(-FARTHEST, FARTHEST)))
}
