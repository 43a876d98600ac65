//! A slab's lists on a graph: one for each cell that has visits.

use super::{Cell, Lists, Slab, spread};
use crate::kernel::CELL;

/// Gives the cells between these empty lists, if they are few. A search then needs no cell's number.
pub(super) fn fill_in(cells: &mut Vec<Cell>) {
    if cells.last().is_none_or(|last| last.number as usize >= cells.len() * 3 / 2) {
        return;
    }
    let mut end = 0;
    for cell in std::mem::take(cells) {
        cells.extend((cells.len() as u32..cell.number).map(|number| Cell { number, end }));
        cells.push(cell);
        end = cell.end;
    }
}

/// A visit on its way into a slab.
#[derive(Clone, Copy, Default)]
struct Listed {
    cell: u32,
    visit: u32,
    member: u16,
}

#[derive(Default)]
pub(super) struct ByCell {
    listed: Vec<Listed>,
    spare: Vec<Listed>,
}

impl ByCell {
    #[inline]
    pub fn push(&mut self, vertex: u64, visit: u32, member: u16) {
        self.listed.push(Listed { cell: vertex as u32 / CELL as u32, visit, member });
    }

    /// Moves the visits that were pushed into `lists`, which are empty.
    pub fn drain_into(&mut self, lists: &mut Lists) {
        spread(&mut self.listed, &mut self.spare);
        self.sort_by_cell();
        let mut end = 0;
        for list in self.listed.chunk_by(|a, b| a.cell == b.cell) {
            end += list.len() as u32;
            lists.cells.push(Cell { number: list[0].cell, end });
        }
        lists.members.extend(self.listed.iter().map(|listed| listed.member));
        lists.visits.extend(self.listed.drain(..).map(|listed| listed.visit));
    }

    /// Whether a slab's lists are those of the visits that were pushed.
    pub fn drain_and_match(&mut self, slab: &Slab) -> bool {
        let mut lists = Lists::default();
        self.drain_into(&mut lists);
        if slab.has_every_cell() {
            fill_in(&mut lists.cells);
        }
        slab.cells == lists.cells
            && slab.members.starts_with(&lists.members)
            && lists.visits.iter().enumerate().all(|(at, &visit)| slab.visits.get(at) == visit)
    }

    /// A stable radix sort. One pass does for every graph with a dense table.
    fn sort_by_cell(&mut self) {
        const BITS: u32 = 10;
        let used = u32::BITS - self.listed.iter().fold(0, |all, listed| all | listed.cell).leading_zeros();
        self.spare.resize(self.listed.len(), Listed::default());
        for low in (0..used).step_by(BITS as usize) {
            let digit = |listed: &Listed| (listed.cell >> low) as usize % (1 << BITS);
            let mut next = [0_u32; 1 << BITS];
            self.listed.iter().for_each(|listed| next[digit(listed)] += 1);
            next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for listed in &self.listed {
                self.spare[next[digit(listed)] as usize] = *listed;
                next[digit(listed)] += 1;
            }
            std::mem::swap(&mut self.listed, &mut self.spare);
        }
    }
}
