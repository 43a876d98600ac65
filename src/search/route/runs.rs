//! Bounds on passes. A *run* is touched chunks of one trajectory between gaps so long that no pass can cross one, nor
//! meet another in it. The runs in which a pass can lie are kept.

#![allow(clippy::inline_always, reason = "the callers vectorise all of this")]

use std::ops::Range;

use super::bands::{Band, PieceAt, Touched};
use super::legs::{FULL, LEGS, Legs, Near, bound};
use super::stretches::{CUT, Costs, Touch};
use super::waiting::Waiting;
use crate::error::Result;
use crate::kernel::{Shorts, Vectors, on_vectors};
use crate::layers::Layer;

/// The lengths of so many chunks seldom add up to more than two bytes hold.
const SHORT_GAP: usize = 24;

/// Runs are walked once they have so many touches, which still fit the cache.
const BATCH: usize = 4096;

pub(super) struct Run {
    /// No pass there is more similar.
    pub bound: f64,
    pub touches: Range<usize>,
}

pub(super) struct Runs<'a> {
    /// They say how similar a pass must be able to be. That may rise while the index is read.
    pub costs: Costs<'a>,
    pub all: Vec<Run>,
    pub touches: Vec<Touch>,
    /// Those that are yet to be walked.
    fresh: Vec<Touch>,
    /// The runs that may begin in a band to come.
    waiting: Waiting<'a, Vec<Touch>>,
    /// How near each chunk of the band at hand comes.
    chunks: Vec<Near>,
    touched: Touched,
    /// The length of each, and the sum of those before it, which wraps: a difference is then only less.
    lengths: Vec<[u16; LEGS]>,
    sums: Vec<[u16; LEGS]>,
}

impl<'a> Runs<'a> {
    pub fn new(layers: &'a [Layer], legs: &'a Legs<'a>, level: u8, least: f64) -> Self {
        Self {
            costs: Costs::new(legs, level, least),
            all: Vec::new(),
            touches: Vec::new(),
            fresh: Vec::new(),
            waiting: Waiting::new(layers),
            chunks: Vec::new(),
            touched: Touched::new(),
            lengths: Vec::new(),
            sums: Vec::new(),
        }
    }

    pub fn band(&mut self, band: &Band) -> Result<()> {
        if self.chunks.len() < band.chunks.len() {
            self.chunks = bytemuck::zeroed_vec(band.chunks.len().next_power_of_two());
        }
        self.waiting.enter(band)?;
        on_vectors!(|vectors| {
            self.measure(vectors, band);
            self.read(vectors, band)
        })?;
        keep(&self.costs, &mut self.fresh, &mut self.all, &mut self.touches);
        Ok(())
    }

    #[inline(always)]
    fn measure(&mut self, vectors: impl Vectors, band: &Band) {
        let ((whole, rest), mut last) = (band.chunks.lengths.as_chunks::<LEGS>(), [0; LEGS]);
        last[..rest.len()].copy_from_slice(rest);
        self.lengths.resize(whole.len() + 1, [0; LEGS]);
        self.sums.resize(whole.len() + 1, [0; LEGS]);
        let (unit, mut sum) = (vectors.shorts([(band.unit * f32::from(FULL) * 254.9) as u16; LEGS]), 0_u16);
        for (at, (lengths, sums)) in self.lengths.iter_mut().zip(&mut self.sums).enumerate() {
            let own = vectors.shorts([u16::MAX; LEGS]) - vectors.complements(*whole.get(at).unwrap_or(&last));
            let (own, before) = (own.scaled(unit), vectors.shorts([sum; LEGS]));
            (*lengths, *sums) = (own.lanes(), (own.running_sums() - own + before).lanes());
            sum = sum.wrapping_add(own.running_sums().lanes()[LEGS - 1]);
        }
    }

    #[inline(always)]
    fn read(&mut self, vectors: impl Vectors, band: &Band) -> Result<()> {
        let Self { costs, all, touches, fresh, waiting, chunks, touched, lengths, sums } = self;
        band.touch(vectors, touched, chunks, usize::from);
        let mut touched = touched.take(vectors, band.chunks.len());
        let (level, longest) = ([costs.level; LEGS], costs.longest_gap);
        let (lengths, sums, chunks) = (lengths.as_flattened(), sums.as_flattened(), &mut chunks[..]);
        let cut = |gap: u16| if gap > longest { CUT } else { gap.min(CUT - 1) };
        let gap = |chunks: Range<usize>| match chunks.end - chunks.start {
            ..=SHORT_GAP => sums[chunks.end].wrapping_sub(sums[chunks.start]),
            _ => long_gap(sums, chunks),
        };
        while let Some((piece, numbers)) = band.next_piece(&mut touched) {
            let (newer, has_older) =
                (waiting.take(band, piece.piece)?, band.has_older(band.chunks.rank(piece.chunks.start)));
            let mut nearest = level;
            for &chunk in numbers {
                nearest = vectors.greater(nearest, chunks[usize::from(chunk)]);
            }
            if newer.is_none() && !has_older && costs.legs.missed(vectors, nearest) > costs.budget {
                for &chunk in numbers {
                    chunks[usize::from(chunk)] = [0; LEGS];
                }
                continue;
            }
            let (start, mut since) = (fresh.len(), piece.chunks.start);
            let (first, blank) = (piece.earlier.wrapping_sub(since as u32), anywhere((band.depth, piece.piece), 0));
            for &chunk in numbers {
                let at = usize::from(chunk);
                fresh.push(Touch {
                    near: vectors.greater(std::mem::take(&mut chunks[at]), level),
                    length: lengths[at],
                    gap: cut(gap(std::mem::replace(&mut since, at + 1)..at)),
                    chunk: first.wrapping_add(chunk.into()),
                    ..blank
                });
            }
            if let Some(mut newer) = newer {
                newer[0].gap = cut(newer[0].gap.saturating_add(gap(since..piece.chunks.end)));
                fresh.append(&mut newer);
            }
            if has_older && fresh[start].gap != CUT {
                let open = fresh[start..].iter().take_while(|touch| touch.gap != CUT).count();
                waiting.add(blank.piece(), fresh.drain(start..start + open).collect())?;
            }
            fresh.get_mut(start).into_iter().for_each(|first| first.gap = CUT);
            if fresh.len() >= BATCH {
                keep(costs, fresh, all, touches);
            }
        }
        Ok(())
    }

    pub fn unindexed(&mut self, piece: PieceAt, key: u64) -> Result<()> {
        // Any part of it may be anywhere, so it stands as its first chunk and its last.
        let ends = [anywhere(piece, 0), anywhere(piece, u32::MAX)].into_iter();
        let run = ends.chain(self.waiting.take_key(key).into_iter().flatten()).collect();
        self.waiting.add(piece, run)
    }

    /// Takes the runs that waited in vain.
    pub fn finish(&mut self) {
        for mut run in self.waiting.drain() {
            run[0].gap = CUT;
            self.fresh.append(&mut run);
        }
        keep(&self.costs, &mut self.fresh, &mut self.all, &mut self.touches);
    }
}

#[inline(always)]
fn anywhere((depth, piece): PieceAt, chunk: u32) -> Touch {
    Touch { near: [u8::MAX; LEGS], length: 0, gap: 0, ended: u16::MAX, depth, piece, chunk }
}

#[inline(never)]
fn long_gap(sums: &[u16], chunks: Range<usize>) -> u16 {
    let (mut gap, mut at) = (0_u16, chunks.start);
    while at < chunks.end && gap < u16::MAX {
        let next = (at + SHORT_GAP).min(chunks.end);
        (gap, at) = (gap.saturating_add(sums[next].wrapping_sub(sums[at])), next);
    }
    gap
}

/// Takes the fresh runs, and keeps those in which a pass can end, up to their last such touch.
#[inline(never)]
fn keep(costs: &Costs, fresh: &mut Vec<Touch>, runs: &mut Vec<Run>, touches: &mut Vec<Touch>) {
    on_vectors!(|vectors| costs.walk_forwards(vectors, fresh));
    while let Some(last) = fresh.iter().rposition(|touch| touch.ended <= costs.budget) {
        let first = fresh[..=last].iter().rposition(|touch| touch.gap == CUT).unwrap_or(0);
        let run = &fresh[first..=last];
        let cost = run.iter().fold(u16::MAX, |least, touch| least.min(touch.ended));
        runs.push(Run { bound: bound(cost), touches: touches.len()..touches.len() + run.len() });
        touches.extend_from_slice(run);
        fresh.truncate(first);
    }
    fresh.clear();
}
