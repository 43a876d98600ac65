//! From a store's coordinates to the plane of the page.

use std::f64::consts::{PI, TAU};

use crate::space::EARTH_RADIUS;

pub type Point = [f64; 2];

/// The length of the equator, and so the width of Mercator's world.
pub const WORLD: f64 = TAU * EARTH_RADIUS;

/// Those of the globe face a centre, in radians, and give metres there; Mercator's, metres at the equator.
#[derive(Clone, Copy, Default)]
pub enum Projection {
    #[default]
    Plane,
    /// It has no trouble with the antimeridian or the poles.
    AzimuthalEquidistant { lon: f64, lat: f64 },
    /// That of map tiles. It goes on beyond the antimeridian, so that the centre's surroundings stay together.
    Mercator { lon: f64 },
}

impl Projection {
    pub fn facing(positions: impl Iterator<Item = Point>, has_tiles: bool) -> Self {
        let [x, y, z] = positions.fold([0.0; 3], |[x, y, z], position| {
            let [lon, lat] = position.map(f64::to_radians);
            [x + lat.cos() * lon.cos(), y + lat.cos() * lon.sin(), z + lat.sin()]
        });
        let (lon, lat) = (y.atan2(x), z.atan2(x.hypot(y)));
        if has_tiles { Self::Mercator { lon } } else { Self::AzimuthalEquidistant { lon, lat } }
    }

    pub fn project(self, position: impl Into<Point>) -> Point {
        let position = position.into();
        let [x, y] = position.map(f64::to_radians);
        match self {
            Self::Plane => position,
            Self::AzimuthalEquidistant { lon, lat } => {
                let east = y.cos() * (x - lon).sin();
                let north = lat.cos() * y.sin() - lat.sin() * y.cos() * (x - lon).cos();
                let up = lat.sin() * y.sin() + lat.cos() * y.cos() * (x - lon).cos();
                let (metres, bearing) = (EARTH_RADIUS * east.hypot(north).atan2(up), north.atan2(east));
                [metres * bearing.cos(), metres * bearing.sin()]
            }
            Self::Mercator { lon } => {
                let east = lon + (x - lon + PI).rem_euclid(TAU) - PI;
                [east, y.tan().asinh().clamp(-PI, PI)].map(|radians| EARTH_RADIUS * radians)
            }
        }
    }
}
