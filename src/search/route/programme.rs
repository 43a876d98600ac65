//! The dynamic programme: the best walk to each pair of a row and a column, one strip of rows at a time.
//!
//! It keeps only the walks to the last row done. A cost never falls, so what is over the budget is left alone.

use std::ops::Range;

use super::closeness::{Closeness, LANES, Lanes, by_strip, pad, window};
use super::walks::{Pairs, Walk};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::kernel::{Floats, Vectors, on_vectors};

/// What a walk pays for straying, and what it may cost.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub price: f64,
    pub budget: f64,
}

pub(super) struct Programme<W: Walk> {
    /// For each strip: its rows' lengths, and their sums from the first row on.
    rows: Vec<Lanes<W::Number>>,
    reached: Vec<Lanes<W::Number>>,
    columns: Vec<W::Number>,
    /// The walks to the last row done. Column `j` is at `j + LANES`.
    edge: Vec<W>,
    /// The part of that which has been written since the start.
    written: Range<usize>,
    /// No walk outside these places in it is within the budget.
    live: Range<usize>,
}

impl<W: Walk> Programme<W> {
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
        self.reset(columns.start + LANES - 1..columns.end + LANES - 1, columns.map(W::starting_in));
    }

    /// Lets one walk go on from a column of the row above the next strip.
    pub fn resume_in(&mut self, column: usize, walk: W) {
        self.reset(column + LANES..column + LANES + 1, std::iter::once(walk));
    }

    /// The sum of the lengths of the rows above a strip.
    pub fn length_above(&self, strip: usize) -> W::Number {
        strip.checked_sub(1).map_or(W::number(0.0), |above| self.reached[above][0])
    }

    /// Some columns of the last row done, with their walks. They include all that are within the budget.
    pub fn walks(&mut self) -> impl DoubleEndedIterator<Item = (usize, &mut W)> {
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
        for strip in strips {
            if !self.live.is_empty() {
                cancel.check()?;
                on_vectors!(|vectors| self.run_strip(vectors, closeness, strip, end, terms))?;
            }
        }
        Ok(())
    }

    fn reset(&mut self, places: Range<usize>, walks: impl Iterator<Item = W>) {
        self.edge[self.written.clone()].fill(W::NONE);
        self.edge[places.clone()].iter_mut().zip(walks).for_each(|(place, walk)| *place = walk);
        (self.written, self.live) = (places.clone(), places);
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn run_strip<V: Vectors>(
        &mut self,
        vectors: V,
        closeness: &mut Closeness,
        strip: usize,
        end: usize,
        terms: Terms,
    ) -> Result<()> {
        let (before, after) = (self.length_above(strip), self.reached[strip][0]);
        let (rows, reached) = (W::numbers(vectors, self.rows[strip]), W::numbers(vectors, self.reached[strip]));
        let (price, budget) = (W::number(terms.price), W::number(terms.budget));
        let (prices, budgets) = (W::numbers(vectors, [price; LANES]), W::numbers(vectors, [budget; LANES]));
        let barrier = W::numbers(vectors, [W::number(0.0); LANES]).shifted(W::number(if strip == 0 {
            f64::INFINITY
        } else {
            0.0
        }));
        let is_live = |walk: &W, reached| walk.cost(reached, price) <= budget;

        // Step `s` reads the edge at `s + LANES`, and writes it at `s + 1`.
        let first = self.live.start.saturating_sub(LANES);
        let (mut left, mut diagonal) =
            (W::none(vectors), self.edge[first + LANES - 1].shifted_into::<V>(W::none(vectors)));
        let (mut step, mut is_under_way) = (first, true);
        while step < end + LANES - 1 && (is_under_way || step + 1 < self.live.end) {
            let edge: &mut [W; 2 * LANES] = self.edge[step..].first_chunk_mut().expect("it is padded");
            if is_under_way || edge[LANES..].iter().fold(false, |any, walk| any | is_live(walk, before)) {
                let block = closeness.block(vectors, strip, step)?;
                let lengths = window(&self.columns, step);
                for (at, &closeness) in block.iter().enumerate() {
                    let columns = W::numbers(vectors, *lengths[at..].first_chunk().expect("it is in the window"));
                    let above = edge[at + LANES].shifted_into::<V>(left);
                    let pairs = Pairs { closeness, rows, columns, barrier, price: prices };
                    (left, diagonal) = (W::advanced(vectors, [left, above, diagonal], pairs), above);
                    edge[at + 1] = W::first_lane::<V>(left);
                }
                let costs = W::costs::<V>(diagonal, reached.shifted(before), prices);
                is_under_way = costs.lesser(W::costs::<V>(left, reached, prices)).any_at_most(budgets);
            } else {
                edge[1..=LANES].fill(W::NONE);
                (left, diagonal) = (W::none(vectors), W::none(vectors));
            }
            step += LANES;
        }

        self.written = self.written.start.min(first + 1)..self.written.end.max(step + 1);
        let done = (first + 1).max(LANES)..(step + 1).min(end + LANES);
        let mut live = done.filter(|&at| is_live(&self.edge[at], after));
        self.live = live.next().map_or(0..0, |start| start..live.next_back().unwrap_or(start) + 1);
        Ok(())
    }
}
