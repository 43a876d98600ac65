//! The graph as matching needs it: with directions, headings and shapes.

use std::ops::Range;

use super::grid::Grid;
use super::model;
use super::plane::{Plane, Point, Projected};
use crate::graph::{Rank, Road};
use crate::import::locate::starts;

/// About as wide as the circle in which most samples find their candidates.
const CELL: f64 = 4.0;

/// An edge in one of its directions. Against a one-way street there is an arc too, which costs more.
#[derive(Clone, Copy, Default)]
pub(super) struct Arc {
    /// Where it ends.
    pub end: Point,
    pub length: f32,
    pub toll: f32,
    pub is_wrong_way: bool,
    /// Its directions at its start and at its end.
    pub headings: [[f32; 2]; 2],
    /// The arcs that start where this one ends.
    pub next: [u32; 2],
    /// The vertex at its end.
    pub head: u32,
    /// The other direction.
    pub twin: u32,
}

impl Arc {
    /// What it costs to go on from `before` along this arc, but for the turn itself.
    #[inline]
    pub fn entry_cost(&self, before: &Self) -> f32 {
        if self.is_wrong_way && !before.is_wrong_way { model::WRONG_TURN } else { 0.0 }
    }
}

/// A point of an edge's shape, and the start of a straight line unless it is the last.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub point: Point,
    /// The arc that meets the corners in their order, and how far along it this one is.
    pub arc: u32,
    pub offset: f32,
}

/// A point of an arc.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Spot {
    pub arc: u32,
    pub offset: f32,
}

pub(super) struct Network {
    pub plane: Plane,
    /// Those from one vertex stand together.
    pub arcs: Vec<Arc>,
    pub corners: Vec<Corner>,
    /// For each arc, its edge's corners.
    shapes: Vec<Range<u32>>,
    /// Numbers a line by its first corner.
    pub grid: Grid,
}

impl Network {
    /// `roads` has each edge once.
    pub fn new(plane: Plane, positions: &[[f64; 2]], roads: &[Road]) -> Self {
        let vertices: Vec<Projected> = positions.iter().map(|&position| plane.project(position)).collect();
        let bounds = starts(roads.iter().flat_map(|road| road.ends));
        let (mut arcs, mut shapes) = (vec![Arc::default(); 2 * roads.len()], vec![0..0; 2 * roads.len()]);
        let (mut free, mut corners) = (bounds.clone(), Vec::new());
        for road in roads {
            let numbers = road.ends.map(|end| {
                free[end as usize] += 1;
                free[end as usize] - 1
            });
            let [from, to] = road.ends.map(|end| vertices[end as usize]);
            let first = corners.len();
            trace(from, road.shape.iter().map(|&bend| plane.project(bend)).chain([to]), numbers[0], &mut corners);
            let shape = &corners[first..];
            let headings = [heading(shape.iter()), heading(shape.iter().rev())];
            for (side, other) in [(0, 1), (1, 0)] {
                let head = road.ends[other];
                shapes[numbers[side] as usize] = first as u32..corners.len() as u32;
                arcs[numbers[side] as usize] = Arc {
                    end: vertices[head as usize].point,
                    length: shape[shape.len() - 1].offset,
                    toll: model::toll(road.ranks[side]),
                    is_wrong_way: road.ranks[side] == Rank::WrongWay,
                    headings: [headings[side], headings[other].map(|axis| -axis)],
                    next: [bounds[head as usize], bounds[head as usize + 1]],
                    head,
                    twin: numbers[other],
                };
            }
        }
        let lines = (0..).zip(corners.array_windows()).filter(|(_, [from, to])| from.arc == to.arc);
        let unit = vertices.first().map_or(1.0, |vertex| vertex.unit);
        let grid = Grid::new(lines.map(|(number, line)| (number, line.map(|end| end.point))), CELL / unit);
        Self { plane, arcs, corners, shapes, grid }
    }

    #[inline]
    pub fn arc(&self, arc: u32) -> &Arc {
        &self.arcs[arc as usize]
    }

    /// The same point, facing the other way.
    #[inline]
    pub fn turned(&self, spot: Spot) -> Spot {
        let arc = self.arc(spot.arc);
        Spot { arc: arc.twin, offset: arc.length - spot.offset }
    }

    /// The vertex that is nearer along the edge.
    pub fn vertex_at(&self, spot: Spot) -> u32 {
        let arc = self.arc(spot.arc);
        if 2.0 * spot.offset < arc.length { self.arc(arc.twin).head } else { arc.head }
    }

    /// Calls `each` with the straight lines of an arc, in its direction, and their offsets.
    pub fn for_each_line(&self, arc: u32, mut each: impl FnMut([Point; 2], [f32; 2])) {
        let Range { start, end } = self.shapes[arc as usize];
        let (corners, length) = (&self.corners[start as usize..end as usize], self.arc(arc).length);
        for &[from, to] in corners.array_windows() {
            if from.arc == arc {
                each([from.point, to.point], [from.offset, to.offset]);
            } else {
                each([to.point, from.point], [length - to.offset, length - from.offset]);
            }
        }
    }
}

fn trace(mut last: Projected, rest: impl Iterator<Item = Projected>, arc: u32, corners: &mut Vec<Corner>) {
    let mut offset = 0.0;
    corners.push(Corner { point: last.point, arc, offset });
    for next in rest {
        offset += last.distance(next.point).midpoint(next.distance(last.point));
        corners.push(Corner { point: next.point, arc, offset });
        last = next;
    }
}

/// The direction in which a shape sets out. A kink in its first metres does not count.
fn heading<'a>(mut corners: impl Iterator<Item = &'a Corner>) -> [f32; 2] {
    let Some(first) = corners.next() else { return [0.0; 2] };
    let mut ahead = first;
    for corner in corners {
        ahead = corner;
        if (corner.offset - first.offset).abs() >= 1.0 {
            break;
        }
    }
    first.point.heading(ahead.point)
}
