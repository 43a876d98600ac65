//! Open space: positions as vertices, and the straight distances between them.
//!
//! A position needs no table. Its vertex number holds its coordinates, and its name spells them. So a
//! new one changes nothing that is stored, and takes no room once its visits are gone.

mod area;
mod distance;
mod names;
mod number;

pub use names::Position;

pub(crate) use area::{Area, Areas, Disc};
pub(crate) use distance::{EARTH_RADIUS, Point, Points, Positions};
pub(crate) use names::{NameCache, parse_name, write_name};
pub(crate) use number::{Grid, axis_bits, is_position};

/// What the positions of a graph's vertices mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// `x` is longitude and `y` is latitude, in degrees.
    #[default]
    Geographic,
    /// Points on a plane, in any unit.
    Planar,
}
