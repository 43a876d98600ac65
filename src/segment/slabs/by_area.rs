//! A slab's lists in open space: the box around its visits is halved across its longer side until few are left.
//!
//! So lists are small in area where the slab is crowded, and stray fixes get lists of their own.

use super::{Cell, Lists, Slab, spread};
use crate::kernel::{greater, lesser};
use crate::space::{Area, Coordinates, Point, Positions};

/// The most visits in a list. Each list costs a search as much as some dozens of visits do.
const MAX_LIST: usize = 320;

/// A visit on its way into a slab.
#[derive(Clone, Copy)]
struct Placed {
    at: [f64; 2],
    visit: u32,
    member: u16,
}

pub(super) struct ByArea<'a> {
    positions: Positions<'a>,
    placed: Vec<Placed>,
    spare: Vec<Placed>,
}

impl<'a> ByArea<'a> {
    pub fn new(positions: Positions<'a>) -> Self {
        Self { positions, placed: Vec::new(), spare: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, vertex: u64, visit: u32, member: u16) {
        self.placed.push(Placed { at: self.positions.of(vertex), visit, member });
    }

    /// Moves the visits that were pushed into `lists`, which are empty.
    pub fn drain_into(&mut self, lists: &mut Lists) {
        spread(&mut self.placed, &mut self.spare);
        let mut areas = Vec::new();
        halve(&mut self.placed, self.positions.coordinates, &mut areas);
        for (number, (area, len)) in (0..).zip(areas.iter().copied()) {
            let list = &self.placed[lists.spots.len()..][..len];
            lists.spots.extend(list.iter().map(|placed| area.spot(placed.at)));
            lists.cells.push(Cell { number, end: lists.spots.len() as u32 });
        }
        lists.areas = Area::columns(areas.iter().map(|&(area, _)| area));
        lists.members.extend(self.placed.iter().map(|placed| placed.member));
        lists.visits.extend(self.placed.drain(..).map(|placed| placed.visit));
    }

    /// Whether a slab has the visits that were pushed, each in its spot. Any lists are right that do.
    pub fn drain_and_match(&mut self, slab: &Slab) -> bool {
        let mut listed = Vec::new();
        for index in 0..slab.cells.len() {
            let list = slab.list(index);
            if list.cell as usize != index
                || list.from > list.to
                || list.to as usize > self.placed.len().min(slab.spots.len())
            {
                return false;
            }
            let area = slab.areas.get(index);
            listed.extend(
                (list.from as usize..list.to as usize)
                    .map(|at| ((slab.members[at], slab.visits.get(at)), area, slab.spots[at])),
            );
        }
        listed.sort_unstable_by_key(|&(key, ..)| key);
        self.placed.sort_unstable_by_key(|placed| (placed.member, placed.visit));
        // Visits that are shorter than the slab's unit of time may look alike.
        let mut rest = &self.placed[..];
        let are_there = listed.chunk_by(|a, b| a.0 == b.0).all(|alike| {
            let is_listed = |&Placed { at, visit, member }: &Placed| {
                alike.iter().any(|&(key, area, spot)| key == (member, visit) && area.has(at) && area.spot(at) == spot)
            };
            rest.split_off(..alike.len()).is_some_and(|placed| placed.iter().all(is_listed))
        });
        let matches = are_there && rest.is_empty();
        self.placed.clear();
        matches
    }
}

/// Orders visits by their lists, and adds each list's area and length to `lists`.
fn halve(placed: &mut [Placed], coordinates: Coordinates, lists: &mut Vec<(Area, usize)>) {
    let (least, most) = corners(placed);
    let width = if coordinates == Coordinates::Geographic {
        Point::new(least).cosine.max(Point::new(most).cosine)
    } else {
        1.0
    };
    let axis = usize::from((most[0] - least[0]) * width <= most[1] - least[1]);
    let (middle, mut low) = (least[axis].midpoint(most[axis]), 0);
    for at in 0..if placed.len() > MAX_LIST { placed.len() } else { 0 } {
        // Swapping every time spares a branch that would be a coin toss.
        let is_low = placed[at].at[axis] < middle;
        placed.swap(at, low);
        low += usize::from(is_low);
    }
    if low == 0 || low == placed.len() {
        // They are few, or all at one point.
        lists.extend(placed.chunks(MAX_LIST).map(|list| (Area::around(least, most), list.len())));
    } else {
        let (low, high) = placed.split_at_mut(low);
        halve(low, coordinates, lists);
        halve(high, coordinates, lists);
    }
}

fn corners(placed: &[Placed]) -> ([f64; 2], [f64; 2]) {
    placed.iter().fold(([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]), |(least, most), Placed { at, .. }| {
        ([0, 1].map(|axis| lesser(at[axis], least[axis])), [0, 1].map(|axis| greater(at[axis], most[axis])))
    })
}
