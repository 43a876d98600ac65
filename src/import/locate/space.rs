//! The globe and the plane, both as points in three dimensions.
//!
//! There the antimeridian and the poles are places like any other, and the nearer of two points by
//! a straight line is also the nearer along the surface.

use crate::Coordinates;
use crate::space::EARTH_RADIUS as RADIUS;

pub(in crate::import) type Point = [f64; 3];

#[inline]
pub(super) fn squared_distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)
}

#[derive(Clone, Copy)]
pub(in crate::import) struct Space(pub Coordinates);

impl Space {
    #[inline]
    pub fn point(self, [x, y]: [f64; 2]) -> Point {
        if self.0 == Coordinates::Planar {
            return [x, y, 0.0];
        }
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
        [RADIUS * cos_lat * cos_lon, RADIUS * cos_lat * sin_lon, RADIUS * sin_lat]
    }

    /// The position on the surface above or below a point.
    pub fn position(self, [x, y, z]: Point) -> [f64; 2] {
        if self.0 == Coordinates::Planar { [x, y] } else { [y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()] }
    }

    /// The distance along the surface: in metres on the globe.
    pub fn distance(self, a: [f64; 2], b: [f64; 2]) -> f64 {
        self.between(self.point(a), self.point(b))
    }

    /// The [`distance`](Self::distance) of two points.
    pub fn between(self, a: Point, b: Point) -> f64 {
        self.along_surface(squared_distance(a, b).sqrt())
    }

    pub fn along_surface(self, straight: f64) -> f64 {
        if self.0 == Coordinates::Planar {
            straight
        } else {
            2.0 * RADIUS * (straight / (2.0 * RADIUS)).min(1.0).asin()
        }
    }

    /// The inverse of [`along_surface`](Self::along_surface); infinite from the antipode on.
    pub fn straight(self, along: f64) -> f64 {
        match self.0 {
            Coordinates::Planar => along,
            Coordinates::Geographic if along >= std::f64::consts::PI * RADIUS => f64::INFINITY,
            Coordinates::Geographic => 2.0 * RADIUS * (along / (2.0 * RADIUS)).sin(),
        }
    }

    /// The space of positions that are only called `x` and `y`: the globe if most could be degrees,
    /// unless all are whole numbers, as on a grid.
    pub fn guess(positions: &[[f64; 2]]) -> Self {
        let in_range = positions.iter().filter(|[x, y]| x.abs() <= 180.0 && y.abs() <= 180.0).count();
        let is_grid = !positions.is_empty() && positions.as_flattened().iter().all(|value| value.fract() == 0.0);
        Self(if is_grid || 2 * in_range < positions.len() { Coordinates::Planar } else { Coordinates::Geographic })
    }
}

/// The box around some positions.
#[derive(Clone, Copy, Debug)]
pub(in crate::import) struct Bounds {
    /// Of `x`, of `y`, and of `x` counted from 0 to 360.
    least: [f64; 3],
    most: [f64; 3],
}

impl Default for Bounds {
    fn default() -> Self {
        Self { least: [f64::INFINITY; 3], most: [f64::NEG_INFINITY; 3] }
    }
}

impl Bounds {
    #[inline]
    pub fn add(&mut self, [x, y]: [f64; 2]) {
        let values = [x, y, if x < 0.0 { x + 360.0 } else { x }];
        self.merge(Self { least: values, most: values });
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        for axis in 0..3 {
            self.least[axis] = self.least[axis].min(other.least[axis]);
            self.most[axis] = self.most[axis].max(other.most[axis]);
        }
    }

    /// West, south, east and north. West is greater than east if the box spans the antimeridian.
    pub fn edges(self, space: Space) -> Option<[f64; 4]> {
        let Self { least, most } = self;
        let wraps = space.0 == Coordinates::Geographic && most[2] - least[2] < most[0] - least[0] - 1e-6;
        let (west, east) = if wraps { (least[2], most[2] - 360.0) } else { (least[0], most[0]) };
        least[0].is_finite().then_some([west, least[1], east, most[1]])
    }
}

/// The box is west, south, east and north, and spans the antimeridian if west is the greater.
#[inline]
pub(in crate::import) fn is_in_box([x, y]: [f64; 2], [west, south, east, north]: [f64; 4]) -> bool {
    let is_between = if west <= east { west <= x && x <= east } else { west <= x || x <= east };
    is_between && south <= y && y <= north
}

/// A box as `--bbox` takes it.
pub(in crate::import) fn box_text(edges: [f64; 4]) -> String {
    edges.map(|edge| format!("{edge:.5}")).join(",")
}
