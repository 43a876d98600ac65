//! Which straight stretches of road lie near a point.
//!
//! Every import builds this anew, so it is a grid, which one counting sort fills.

use super::plane::Point;
use crate::import::locate::starts;

/// Square cells, folded onto a table as onto a torus. Cells that are far apart thus share a list, which costs only time.
pub(super) struct Grid {
    cells_per_unit: f64,
    /// The table has 2 to this power of rows, and of columns.
    bits: u32,
    /// Zero, and then where each list ends.
    bounds: Vec<u32>,
    lists: Vec<u32>,
}

impl Grid {
    /// `lines` are numbered. Cells are at least `least_size` wide.
    pub fn new(lines: impl Iterator<Item = (u32, [Point; 2])> + Clone, least_size: f64) -> Self {
        let (count, length) =
            lines.clone().fold((0_u64, 0.0), |(count, sum), (_, [from, to])| (count + 1, sum + from.distance(to)));
        // With cells as wide as the mean line is long, all lines together cross few, however long some are.
        let size = least_size.max(length / count.max(1) as f64);
        let mut grid = Self {
            cells_per_unit: size.recip(),
            bits: count.max(1).ilog2() / 2 + 1,
            bounds: Vec::new(),
            lists: Vec::new(),
        };
        let mut entries = Vec::with_capacity(2 * count as usize);
        for (number, [from, to]) in lines {
            let (first, parts) = (entries.len(), (from.distance(to) / size).ceil().max(1.0));
            for part in 0..parts as u32 {
                let [from, to] = [part, part + 1].map(|end| from.towards(to, f64::from(end) / parts));
                grid.for_each_list(
                    [from.x.min(to.x), from.y.min(to.y)],
                    [from.x.max(to.x), from.y.max(to.y)],
                    |list| {
                        if !entries[first..].iter().rev().take(4).any(|&(other, _)| other == list) {
                            entries.push((list, number));
                        }
                    },
                );
            }
        }
        grid.fill(&entries);
        grid
    }

    fn fill(&mut self, entries: &[(u32, u32)]) {
        let mut next = starts(entries.iter().map(|&(list, _)| list));
        self.bounds.clone_from(&next);
        self.bounds.resize((1 << (2 * self.bits)) + 1, entries.len() as u32);
        self.lists = vec![0; entries.len()];
        for &(list, number) in entries {
            self.lists[next[list as usize] as usize] = number;
            next[list as usize] += 1;
        }
    }

    /// Calls `each` with every line within `radius` of a point, perhaps more than once, and with some others.
    #[inline]
    pub fn for_each_near(&self, Point { x, y }: Point, radius: f64, mut each: impl FnMut(u32)) {
        self.for_each_list([x - radius, y - radius], [x + radius, y + radius], |list| {
            for &line in &self.lists[self.bounds[list as usize] as usize..self.bounds[list as usize + 1] as usize] {
                each(line);
            }
        });
    }

    #[inline]
    fn for_each_list(&self, least: [f64; 2], most: [f64; 2], mut each: impl FnMut(u32)) {
        let mask = (1 << self.bits) - 1;
        let cells = |axis: usize| {
            let [first, last] = [least, most].map(|corner| (corner[axis] * self.cells_per_unit) as i64);
            first..last.min(first.saturating_add(mask)).saturating_add(1)
        };
        for row in cells(1) {
            for column in cells(0) {
                each(((row & mask) << self.bits | column & mask) as u32);
            }
        }
    }
}
