//! Bounds on whole routes. A walk follows no more of a leg than the nearest touched chunk allows, and in the chunks
//! that are not touched it strays.

use std::ops::Range;

use super::RouteQuery;
use super::bands::{self, Band, PieceAt, Reader, Touched, Waiting};
use super::legs::{LEGS, Legs, Near, bound, nearer, strayed};
use super::surroundings::Surroundings;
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
    /// No other trajectory reaches both this and the least that was asked for.
    pub unseen: f64,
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
            waiting: Waiting::default(),
            pieces: Vec::new(),
            touched: Touched::new(),
        };
        let entries = bands::read(query, legs, surroundings, &mut tallies)?;
        tallies.waiting.values().for_each(|tally| tallies.bounds.settle(Portable, tally));
        Ok(Self { all: tallies.bounds.all, unseen: bound(legs.missed(Portable, levels)), entries })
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
    waiting: Waiting<Tally>,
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
        let mut touched = band.touch(vectors, touched, pieces, |chunk| chunks.rank(chunk.into()));
        while let Some((piece, own)) = band.next_piece(&mut touched) {
            let near = std::mem::take(&mut pieces[chunks.rank(own[0].into())]);
            let all: u32 = chunks.lengths[piece.chunks.clone()].iter().copied().map(u32::from).sum();
            let far = own.iter().fold(all, |far, &chunk| far - u32::from(chunks.lengths[usize::from(chunk)]));
            let tally = Tally { near, far: far as f32 * unit, piece: (band.depth, piece.piece) };
            let tally = tally.with(band.newer(&piece, waiting)?);
            if band.has_older(&piece)? {
                waiting.insert(band.key(&piece)?, tally);
            } else {
                bounds.settle(vectors, &tally);
            }
        }
        Ok(())
    }
}

impl Reader for Tallies<'_> {
    fn band(&mut self, band: &Band) -> Result<bool> {
        on_vectors!(|vectors| self.read(vectors, band)).map(|()| true)
    }

    fn unindexed(&mut self, piece: PieceAt, key: u64) {
        let tally = Tally { near: [u8::MAX; LEGS], far: 0.0, piece }.with(self.waiting.remove(&key));
        self.waiting.insert(key, tally);
    }
}
