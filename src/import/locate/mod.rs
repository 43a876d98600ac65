//! Rows to vertices: by name, by position, by the nearest that is known, by clusters of the fixes, or along roads.

mod clusters;
mod counting;
mod kmeans;
mod known;
mod locator;
mod matching;
mod movement;
mod nearest;
mod outliers;
mod quantile;
mod random;
mod roads;
mod snap;
mod space;
mod survey;

pub(super) use counting::starts;
pub(super) use known::KnownVertices;
pub(super) use locator::{Locator, Purpose};
pub(super) use matching::{Clock, Fate};
pub(super) use roads::Roads;
pub(super) use space::{Bounds, Space, box_text, is_in_box};
pub(super) use survey::{Survey, max_gap};
