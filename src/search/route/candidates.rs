//! Bounds on whole routes. A walk follows no more of a leg than the nearest touched chunk allows, and in the chunks
//! that are not touched it strays.

use std::ops::Range;

use super::RouteQuery;
use super::bands::{self, Band, PieceAt, Reader, Touched};
use super::legs::{LEGS, Legs, Near, bound, budget, nearer, strayed};
use super::surroundings::Surroundings;
use super::waiting::Waiting;
use crate::error::Result;
use crate::kernel::{Portable, Vectors, on_vectors};
use crate::trajectory_buf::intersection;

/// A trajectory with touched chunks. They are ordered by their bounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate {
    /// The bits of an `f32`.
    bound: u32,
    /// Any one of its pieces.
    pub piece: PieceAt,
}

impl Candidate {
    /// Its similarity is no greater.
    pub fn bound(self) -> f64 {
        f32::from_bits(self.bound).into()
    }
}

pub(super) struct Candidates {
    pub all: Vec<Candidate>,
    /// The entries that were read.
    pub entries: u64,
}

impl Candidates {
    /// Those that visit the surroundings, and may reach `least`.
    pub fn read(query: &RouteQuery, legs: &Legs, surroundings: &Surroundings, least: f64) -> Result<Self> {
        let (levels, strays) = (surroundings.levels, strayed(surroundings.levels.into_iter().fold(0, u8::max)));
        let mut tallies = Tallies {
            bounds: Bounds { legs, levels, strays, least, all: Vec::new() },
            window: &query.window,
            waiting: Waiting::new(query.source.layers),
            pieces: Vec::new(),
            touched: Touched::new(),
        };
        let entries = bands::read(query, legs, surroundings, &mut tallies)?;
        tallies.waiting.drain().for_each(|tally| tallies.bounds.settle(Portable, &tally));
        Ok(Self { all: tallies.bounds.all, entries })
    }
}

/// What is known of a trajectory so far.
#[derive(Clone, Copy)]
struct Tally {
    near: Near,
    /// The length of the chunks that are not touched, as a share of the query's.
    far: f32,
    piece: PieceAt,
}

impl Tally {
    #[inline]
    fn with(self, newer: Option<Self>) -> Self {
        newer.map_or(self, |newer| Self { near: nearer(self.near, newer.near), far: self.far + newer.far, ..newer })
    }
}

struct Bounds<'a> {
    legs: &'a Legs<'a>,
    levels: Near,
    /// The share of its length that a chunk strays if it is not touched.
    strays: f32,
    least: f64,
    all: Vec<Candidate>,
}

impl Bounds<'_> {
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn settle(&mut self, vectors: impl Vectors, &Tally { near, far, piece }: &Tally) {
        let missed = self.legs.missed(vectors, vectors.greater(near, self.levels));
        let bound = bound(missed) as f32 / (1.0 + far * self.strays);
        if f64::from(bound) >= self.least {
            self.all.push(Candidate { bound: bound.to_bits(), piece });
        }
    }
}

struct Tallies<'a> {
    bounds: Bounds<'a>,
    window: &'a Range<i64>,
    waiting: Waiting<'a, Tally>,
    /// How near each piece of the band at hand comes.
    pieces: Vec<Near>,
    touched: Touched,
}

impl Tallies<'_> {
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn read(&mut self, vectors: impl Vectors, band: &Band) -> Result<()> {
        let Self { bounds, window, waiting, pieces, touched } = self;
        // What the window cuts off does not stray.
        let is_whole = intersection(&band.layer.span(), window) == band.layer.segment.summary().span();
        let (unit, chunks) = (if is_whole { band.unit } else { 0.0 }, band.chunks);
        pieces.resize(pieces.len().max((chunks.piece_count() + 1).next_power_of_two()), [0; LEGS]);
        band.touch(vectors, touched, pieces, |chunk| chunks.rank(chunk.into()));
        let budget = budget(bounds.least);
        for (rank, near) in pieces[..=chunks.piece_count()].iter_mut().enumerate() {
            let (near, piece, has_older) = (std::mem::take(near), chunks.piece(rank), band.has_older(rank));
            let may_reach = bounds.legs.missed(vectors, vectors.greater(near, bounds.levels)) <= budget;
            if (may_reach || has_older || waiting.may_await(piece)) && near != [0; LEGS] {
                let untouched = chunks.piece_at(chunks.first_chunk(rank)).chunks.filter(|&chunk| !touched.has(chunk));
                let far = untouched.map(|chunk| u32::from(chunks.lengths[chunk])).sum::<u32>() as f32 * unit;
                let tally = Tally { near, far, piece: (band.depth, piece) }.with(waiting.take(band, piece)?);
                if has_older {
                    waiting.add((band.depth, piece), tally)?;
                } else {
                    bounds.settle(vectors, &tally);
                }
            }
        }
        touched.clear(chunks.len());
        Ok(())
    }
}

impl Reader for Tallies<'_> {
    fn band(&mut self, band: &Band) -> Result<bool> {
        self.waiting.enter(band)?;
        on_vectors!(|vectors| self.read(vectors, band)).map(|()| true)
    }

    fn unindexed(&mut self, piece: PieceAt, key: u64) -> Result<()> {
        let tally = Tally { near: [u8::MAX; LEGS], far: 0.0, piece }.with(self.waiting.take_key(key));
        self.waiting.add(piece, tally)
    }
}
