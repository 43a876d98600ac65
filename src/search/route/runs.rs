//! Bounds on passes. A *run* is touched chunks of one trajectory between gaps so long that no pass can cross one, nor
//! meet another in it. The runs in which a pass can lie are kept.

use std::ops::Range;

use super::bands::{Band, PieceAt, Touched, Waiting};
use super::legs::{LEGS, Legs, Near, nearer};
use super::stretches::{Costs, Touch};
use crate::error::Result;
use crate::kernel::vectorized;
use crate::segment::BAND_CHUNKS;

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
    /// The runs that may begin in a band to come.
    waiting: Waiting<Vec<Touch>>,
    /// How near each chunk of the band at hand comes.
    chunks: Vec<Near>,
    touched: Touched,
}

impl<'a> Runs<'a> {
    pub fn new(legs: &'a Legs<'a>, level: u8, least: f64) -> Self {
        Self {
            costs: Costs::new(legs, level, least),
            all: Vec::new(),
            touches: Vec::new(),
            waiting: Waiting::default(),
            chunks: Vec::new(),
            touched: Touched::new(),
        }
    }

    pub fn band(&mut self, band: &Band) -> Result<()> {
        let Self { costs, all, touches, waiting, chunks, touched } = self;
        let (lengths, level, mut own) = (band.chunks.lengths, [costs.level; LEGS], Vec::new());
        chunks.resize(chunks.len().max(lengths.len()), level);
        // The length of the chunks before each.
        let mut sums = Vec::with_capacity(lengths.len() + 1);
        sums.push(0_u32);
        let mut sum = 0;
        sums.extend(lengths.iter().map(|&length| {
            sum += u32::from(length);
            sum
        }));
        let length = |chunks: Range<usize>| (sums[chunks.end] - sums[chunks.start]).cast_signed() as f32 * band.unit;
        vectorized(
            #[inline(always)]
            || {
                let chunks = &mut chunks[..lengths.len().min(BAND_CHUNKS)];
                let mut touched = band.touch(touched, |chunk, near| chunks[chunk] = nearer(chunks[chunk], near));
                while let Some((piece, numbers)) = band.next_piece(&mut touched) {
                    let (mut since, first) =
                        (piece.chunks.start, piece.earlier.wrapping_sub(piece.chunks.start as u32));
                    own.clear();
                    own.extend(numbers.iter().map(|&chunk| usize::from(chunk)).map(|chunk| Touch {
                        near: std::mem::replace(&mut chunks[chunk], level),
                        piece: (band.depth, piece.piece),
                        chunk: first.wrapping_add(chunk as u32),
                        length: length(chunk..chunk + 1),
                        gap: length(std::mem::replace(&mut since, chunk + 1)..chunk),
                    }));
                    if let Some(mut newer) = band.newer(&piece, waiting)? {
                        newer[0].gap += length(since..piece.chunks.end);
                        own.append(&mut newer);
                    }
                    let open = if band.has_older(&piece)? { costs.open_end(&own) } else { 0 };
                    if open > 0 {
                        waiting.insert(band.key(&piece)?, own[..open].to_vec());
                    }
                    keep(costs, &own[open..], all, touches);
                }
                Ok(())
            },
        )
    }

    pub fn unindexed(&mut self, piece: PieceAt, key: u64) {
        // Any part of it may be anywhere, so it is its first chunk and its last.
        let ends = [0, u32::MAX].map(|chunk| Touch { near: [u8::MAX; LEGS], piece, chunk, length: 0.0, gap: 0.0 });
        self.waiting.entry(key).or_default().splice(0..0, ends);
    }

    /// Takes the runs that waited in vain.
    pub fn finish(&mut self) {
        vectorized(
            #[inline(always)]
            || {
                for (_, own) in self.waiting.drain() {
                    keep(&self.costs, &own, &mut self.all, &mut self.touches);
                }
            },
        );
    }
}

#[inline(always)]
#[allow(clippy::inline_always, reason = "the caller vectorises it")]
fn keep(costs: &Costs, mut own: &[Touch], runs: &mut Vec<Run>, touches: &mut Vec<Touch>) {
    while !own.is_empty() {
        let (len, bound) = costs.first_run(own);
        let run;
        (run, own) = own.split_at(len);
        if bound >= costs.least {
            runs.push(Run { bound, touches: touches.len()..touches.len() + len });
            touches.extend_from_slice(run);
        }
    }
}
