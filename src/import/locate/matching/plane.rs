//! The flat map on which roads and fixes are compared.

use crate::Coordinates;
use crate::space::EARTH_RADIUS;

/// Mercator's projection has no poles.
const MAX_LATITUDE: f64 = 89.9;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    #[inline]
    pub fn squared_distance(self, other: Self) -> f64 {
        (self.x - other.x).powi(2) + (self.y - other.y).powi(2)
    }

    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        self.squared_distance(other).sqrt()
    }

    /// The point that is this `share` of the way to `other`.
    #[inline]
    pub fn towards(self, other: Self, share: f64) -> Self {
        Self { x: self.x + share * (other.x - self.x), y: self.y + share * (other.y - self.y) }
    }

    /// The share of the way along a line at which that comes nearest to this point.
    #[inline]
    pub fn share_along(self, from: Self, to: Self) -> f64 {
        let along = (self.x - from.x) * (to.x - from.x) + (self.y - from.y) * (to.y - from.y);
        let squared = from.squared_distance(to);
        if along <= 0.0 {
            0.0
        } else if along < squared {
            along / squared
        } else {
            1.0
        }
    }

    /// The direction to `other`, as a vector of length 1; or 0, if they are the same.
    pub fn heading(self, other: Self) -> [f32; 2] {
        let length = self.distance(other).max(f64::MIN_POSITIVE);
        [((other.x - self.x) / length) as f32, ((other.y - self.y) / length) as f32]
    }
}

/// A position on the plane, and how long the plane's unit is there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Projected {
    pub point: Point,
    pub unit: f64,
}

impl Projected {
    /// The true distance to a point that is not far away.
    #[inline]
    pub fn distance(self, point: Point) -> f32 {
        (self.point.distance(point) * self.unit) as f32
    }
}

/// For degrees this is Mercator's projection, which keeps angles, and has one scale for all directions.
///
/// True distances count GPS errors, so that one model serves every size of error and every planar unit.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// The longitude in the middle, which puts the seam far from the roads. `None` for planar coordinates.
    meridian: Option<f64>,
    gps_error: f64,
}

impl Plane {
    pub fn new(coordinates: Coordinates, near: [f64; 2], gps_error: f64) -> Self {
        Self { meridian: (coordinates == Coordinates::Geographic).then_some(near[0].round()), gps_error }
    }

    #[inline]
    pub fn project(self, [x, y]: [f64; 2]) -> Projected {
        let Some(meridian) = self.meridian else {
            return Projected { point: Point { x: x / self.gps_error, y: y / self.gps_error }, unit: 1.0 };
        };
        let (east, radius) = (x - meridian, EARTH_RADIUS / self.gps_error);
        let east = if east.abs() > 180.0 { (east + 180.0).rem_euclid(360.0) - 180.0 } else { east };
        let (sin, cos) = y.clamp(-MAX_LATITUDE, MAX_LATITUDE).to_radians().sin_cos();
        Projected { point: Point { x: radius * east.to_radians(), y: radius * ((1.0 + sin) / cos).ln() }, unit: cos }
    }
}
