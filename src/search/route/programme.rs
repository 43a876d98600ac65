//! The dynamic programme: the best walk to each pair of a row and a column, one strip of rows at a time.
//!
//! It keeps only the walks to the last row done. A cost never falls, so what is over the budget is left alone.

use std::ops::Range;

use super::closeness::{Closeness, LANES, Lanes, by_strip, pad, window};
use super::walks::{Pairs, Walks, shifted};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::kernel::vectorized;

/// What a walk pays for straying, and what it may cost.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub price: f64,
    pub budget: f64,
}

pub(super) struct Programme<W: Walks> {
    /// For each strip: its rows' lengths, and their sums from the first row on.
    rows: Vec<Lanes<W::Number>>,
    reached: Vec<Lanes<W::Number>>,
    columns: Vec<W::Number>,
    /// The walks to the last row done. Column `j` is at `j + LANES`.
    edge: Vec<W::Walk>,
    /// The part of that which has been written since the start.
    written: Range<usize>,
    /// No walk outside these places in it is within the budget.
    live: Range<usize>,
}

impl<W: Walks> Programme<W> {
    pub fn new(rows: &[f64]) -> Self {
        let sums: Vec<f64> = rows.iter().scan(0.0, |sum, row| Some(*sum + row).inspect(|&next| *sum = next)).collect();
        Self {
            rows: by_strip(rows.len(), |row| W::number(rows.get(row).copied().unwrap_or(0.0))),
            reached: by_strip(rows.len(), |row| W::number(sums[row.min(rows.len() - 1)])),
            columns: Vec::new(),
            edge: Vec::new(),
            written: 0..0,
            live: 0..0,
        }
    }

    pub fn strips(&self) -> Range<usize> {
        0..self.rows.len()
    }

    #[inline]
    pub fn set_columns(&mut self, lengths: impl Iterator<Item = f64>) {
        pad(&mut self.columns, W::number(0.0), lengths.map(W::number));
        self.edge.resize(self.edge.len().max(self.columns.len() + LANES), W::NONE);
    }

    /// Lets walks start in these columns of the first row. They come in diagonally, from the column before.
    pub fn start_in(&mut self, columns: Range<usize>) {
        self.reset(columns.start + LANES - 1..columns.end + LANES - 1, columns.map(W::starting_at));
    }

    /// Lets one walk go on from a column of the row above the next strip.
    pub fn resume_in(&mut self, column: usize, walk: W::Walk) {
        self.reset(column + LANES..column + LANES + 1, std::iter::once(walk));
    }

    /// The sum of the lengths of the rows above a strip.
    pub fn length_above(&self, strip: usize) -> W::Number {
        strip.checked_sub(1).map_or(W::number(0.0), |above| self.reached[above][0])
    }

    /// Some columns of the last row done, with their walks. They include all that are within the budget.
    pub fn walks(&mut self) -> impl DoubleEndedIterator<Item = (usize, &mut W::Walk)> {
        self.live.clone().map(|at| at - LANES).zip(&mut self.edge[self.live.clone()])
    }

    /// Takes the walks through some strips, in the columns before `end`.
    pub fn run(
        &mut self,
        closeness: &mut Closeness,
        (strips, end): (Range<usize>, usize),
        terms: Terms,
        cancel: &CancelToken,
    ) -> Result<()> {
        vectorized(
            #[inline(always)]
            || {
                for strip in strips {
                    if self.live.is_empty() {
                        break;
                    }
                    cancel.check()?;
                    self.run_strip(closeness, strip, end, terms)?;
                }
                Ok(())
            },
        )
    }

    fn reset(&mut self, places: Range<usize>, walks: impl Iterator<Item = W::Walk>) {
        self.edge[self.written.clone()].fill(W::NONE);
        self.edge[places.clone()].iter_mut().zip(walks).for_each(|(place, walk)| *place = walk);
        (self.written, self.live) = (places.clone(), places);
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn run_strip(&mut self, closeness: &mut Closeness, strip: usize, end: usize, terms: Terms) -> Result<()> {
        let (rows, reached) = (self.rows[strip], self.reached[strip]);
        let before = self.length_above(strip);
        let (price, budget, mut barrier) = (W::number(terms.price), W::number(terms.budget), [W::number(0.0); LANES]);
        barrier[LANES - 1] = W::number(if strip == 0 { f64::INFINITY } else { 0.0 });
        let is_live = |walk, reached| W::cost(walk, reached, price) <= budget;
        let any_above = |walks: &[W::Walk]| walks.iter().fold(false, |any, &walk| any | is_live(walk, before));
        let any_lane = |walks: &W, reached: Lanes<_>| {
            (0..LANES).fold(false, |any, lane| any | is_live(walks.lane(lane), reached[lane]))
        };

        // Step `s` reads the edge at `s + LANES`, and writes it at `s + 1`.
        let first = self.live.start.saturating_sub(LANES);
        let (mut left, mut diagonal) = (W::none(), W::none().shifted(self.edge[first + LANES - 1]));
        let (mut step, mut block, mut is_under_way) = (first, [[0.0; LANES]; LANES], true);
        while step < end + LANES - 1 && (is_under_way || step + 1 < self.live.end) {
            let edge: &mut [W::Walk; 2 * LANES] = self.edge[step..].first_chunk_mut().expect("it is padded");
            if is_under_way || any_above(&edge[LANES..]) {
                closeness.block(strip, step, &mut block)?;
                let lengths = window(&self.columns, step);
                for (at, closeness) in block.iter().enumerate() {
                    let columns = lengths[at..].first_chunk().expect("it is in the window");
                    let above = left.shifted(edge[at + LANES]);
                    let pairs = Pairs { closeness, rows: &rows, columns, barrier: &barrier, price };
                    (left, diagonal) = (W::advanced(&left, &above, &diagonal, &pairs), above);
                    edge[at + 1] = left.lane(0);
                }
                is_under_way = any_lane(&left, reached) | any_lane(&diagonal, shifted(reached, before));
            } else {
                edge[1..=LANES].fill(W::NONE);
                (left, diagonal) = (W::none(), W::none());
            }
            step += LANES;
        }

        self.written = self.written.start.min(first + 1)..self.written.end.max(step + 1);
        let done = (first + 1).max(LANES)..(step + 1).min(end + LANES);
        let mut live = done.filter(|&at| is_live(self.edge[at], reached[0]));
        self.live = live.next().map_or(0..0, |start| start..live.next_back().unwrap_or(start) + 1);
        Ok(())
    }
}
