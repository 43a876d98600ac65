//! A piece's steps in *blocks* of 64, each packed into as few bits as its own steps need.
//!
//! A step is three numbers: the strides from its block's start to its end, and how far its vertex is from the block's
//! least along two axes. On a graph the second axis takes no bits. Any step can be read in place, without the others.

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::format::Column;
use crate::kernel::{fields, prefetch, prefetch_all, word_at};
use crate::space::axis_bits;
use crate::trajectory_buf::GAP;

/// The steps in a block, but for the last. So a block takes as many words as one of its steps takes bits.
pub(crate) const BLOCK: usize = 64;

/// The most bits of a number that one load of eight bytes is sure to hold.
const MAX_WIDTH: u8 = 57;

/// How many bytes ahead memory is asked for.
const AHEAD: usize = 512;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// When the first step starts, in strides.
    pub start: u64,
    /// What the vertices are counted from.
    vertex: u64,
    /// The words that the blocks before this one take.
    first_word: u32,
    /// The bits of an end, and of each axis. A gap has all bits of the first axis set.
    widths: [u8; 3],
    /// Where the second axis begins in a vertex's number.
    shift: u8,
}

impl Header {
    /// For steps that begin at `start`.
    fn new(start: u64, ends: &[u64], vertices: &[u64], first_word: u32) -> Self {
        let visited = || vertices.iter().copied().filter(|&vertex| vertex != GAP);
        let first = visited().next().unwrap_or(0);
        let (shift, mut least, mut most) = (axis_bits(first), [0; 2], [0; 2]);
        for vertex in visited() {
            // With signs, so that a track may cross an axis.
            let apart = vertex.wrapping_sub(first).cast_signed();
            let along = apart << (64 - shift) >> (64 - shift);
            let across = apart.wrapping_sub(along) >> shift;
            (least, most) = ([least[0].min(along), least[1].min(across)], [most[0].max(along), most[1].max(across)]);
        }
        let ranges = [ends[ends.len() - 1] - start, most[0].abs_diff(least[0]) + 1, most[1].abs_diff(least[1])];
        Self {
            start,
            vertex: first.wrapping_add_signed(least[0]).wrapping_add_signed(least[1] << shift),
            first_word,
            widths: ranges.map(|range| (u64::BITS - range.leading_zeros()) as u8),
            shift,
        }
    }

    #[inline]
    fn step_bits(&self) -> usize {
        self.widths.iter().copied().map(usize::from).sum()
    }

    /// The words up to the end of so many of its steps.
    fn words_up_to(&self, steps: usize) -> u64 {
        u64::from(self.first_word) + (steps * self.step_bits()).div_ceil(64) as u64
    }

    fn pack(&self, ends: &[u64], vertices: &[u64], words: &mut Vec<u64>) {
        let (mut word, mut used) = (0_u64, 0);
        for (&end, &vertex) in ends.iter().zip(vertices) {
            let apart = vertex.wrapping_sub(self.vertex);
            let [along, across] =
                if vertex == GAP { [mask(self.widths[1]), 0] } else { [apart & mask(self.shift), apart >> self.shift] };
            for (number, width) in [end - self.start, along, across].into_iter().zip(self.widths) {
                word |= number << used;
                used += width;
                if used >= 64 {
                    words.push(word);
                    used -= 64;
                    word = number >> (width - used);
                }
            }
        }
        words.extend((used > 0).then_some(word));
    }
}

/// Working memory for packing a piece.
#[derive(Default)]
pub(super) struct Packer {
    pub headers: Vec<Header>,
    /// They end with a word of zeros, so that a load may begin at any step.
    pub words: Vec<u64>,
}

impl Packer {
    /// Packs steps whose `ends` are in strides. Returns the bytes that they take, unless they cannot be packed.
    pub fn pack(&mut self, ends: &[u64], vertices: &[u64]) -> Option<usize> {
        self.headers.clear();
        self.words.clear();
        let mut start = 0;
        for (ends, vertices) in ends.chunks(BLOCK).zip(vertices.chunks(BLOCK)) {
            let header = Header::new(start, ends, vertices, self.words.len().try_into().ok()?);
            (header.widths[0] <= MAX_WIDTH).then(|| header.pack(ends, vertices, &mut self.words))?;
            self.headers.push(header);
            start = ends[ends.len() - 1];
        }
        self.words.push(0);
        Some(size_of_val(&self.headers[..]) + size_of_val(&self.words[..]))
    }
}

/// Where a piece's blocks are in the section of visits.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub offset: u64,
    pub steps: u64,
}

impl Place {
    pub fn blocks(self) -> u64 {
        self.steps.div_ceil(BLOCK as u64)
    }

    #[inline]
    pub fn headers(self, visits: &Column<u8>, first: u64, count: u64) -> Result<&[Header]> {
        visits.slice_as(self.header_at(first), count)
    }

    /// Asks for the first headers to be fetched into the cache.
    pub fn prefetch(self, visits: &Column<u8>) {
        (self.offset..self.word_at(0)).step_by(64).take(AHEAD / 32).for_each(|at| visits.prefetch(at));
    }

    /// Where the word of zeros ends.
    pub fn end(self, visits: &Column<u8>) -> Result<u64> {
        let last = self.steps.saturating_sub(1);
        let header = &self.headers(visits, last / BLOCK as u64, 1)?[0];
        Ok(self.word_at(header.words_up_to(last as usize % BLOCK + 1) + 1))
    }

    /// The `count` steps from `first` on, of which there is at least one.
    #[inline]
    pub fn read(self, visits: &Column<u8>, first: u64, count: u64) -> Result<Blocks<'_>> {
        let (first_block, last) = (first / BLOCK as u64, first + count - 1);
        let headers = self.headers(visits, first_block, last / BLOCK as u64 + 1 - first_block)?;
        let (first_word, end) =
            (headers[0].first_word, headers[headers.len() - 1].words_up_to(last as usize % BLOCK + 1));
        let bytes = visits.slice(self.word_at(first_word.into()), 8 * (end.saturating_sub(first_word.into()) + 1))?;
        prefetch_all(&bytes[..bytes.len().min(AHEAD)]);
        Ok(Blocks { headers, bytes, first_word, skipped: first as usize % BLOCK })
    }

    fn header_at(self, block: u64) -> u64 {
        self.offset.saturating_add(block * size_of::<Header>() as u64)
    }

    fn word_at(self, word: u64) -> u64 {
        self.header_at(self.blocks()).saturating_add(8 * word)
    }
}

/// Some of a piece's steps, in place. What a damaged header points to past them reads as zeros.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    headers: &'a [Header],
    bytes: &'a [u8],
    /// The number of the word with which those begin.
    first_word: u32,
    /// The steps of the first block that come before these.
    skipped: usize,
}

impl Blocks<'_> {
    /// When a step ends, in strides, and its vertex.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "a caller that needs only one of the two is spared the other")]
    pub fn get(&self, step: usize) -> (u64, u64) {
        let (header, bit) = self.find(step);
        self.read(header, bit)
    }

    /// The same for up to `count` steps, as far as the first one's block goes. Returns how many those are.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller compiles it for newer processors too")]
    pub fn unpack(&self, first: usize, count: usize, ends: &mut [u64; BLOCK], vertices: &mut [u64; BLOCK]) -> usize {
        let (&header, bit) = self.find(first);
        let (count, bits) = (count.min(BLOCK - (self.skipped + first) % BLOCK), header.step_bits());
        let [end_mask, vertex_mask, _] = header.widths.map(mask);
        (0..=bits / 8).for_each(|line| prefetch(self.bytes, bit / 8 + AHEAD + 64 * line));
        if header.widths[2] == 0 && bits <= MAX_WIDTH.into() {
            let place = (self.skipped + first) % BLOCK;
            fields(self.bytes.get((bit - place * bits) / 8..).unwrap_or_default(), bits, ends);
            if place > 0 {
                ends.copy_within(place.., 0);
            }
            for (end, vertex) in ends.iter_mut().zip(vertices) {
                let along = *end >> header.widths[0] & vertex_mask;
                *vertex = if along == vertex_mask { GAP } else { header.vertex.wrapping_add(along) };
                *end = header.start.wrapping_add(*end & end_mask);
            }
        } else {
            for at in 0..count {
                (ends[at], vertices[at]) = self.read(&header, bit + at * bits);
            }
        }
        count
    }

    /// Asks for a step to be fetched into the cache. There may be no such step.
    #[inline]
    pub fn prefetch(&self, step: usize) {
        if self.skipped + step < self.headers.len() * BLOCK {
            prefetch(self.bytes, self.find(step).1 / 8);
        }
    }

    /// A step's header, and its first bit.
    #[inline]
    fn find(&self, step: usize) -> (&Header, usize) {
        let (header, place) = (&self.headers[(self.skipped + step) / BLOCK], (self.skipped + step) % BLOCK);
        (header, header.first_word.wrapping_sub(self.first_word) as usize * 64 + place * header.step_bits())
    }

    #[inline(always)]
    #[allow(clippy::inline_always, reason = "see `get`")]
    fn read(&self, header: &Header, bit: usize) -> (u64, u64) {
        let [end_width, along_width, across_width] = header.widths;
        let end = word_at(self.bytes, bit) & mask(end_width);
        let bit = bit + usize::from(end_width);
        let along = word_at(self.bytes, bit) & mask(along_width);
        let across = if across_width == 0 {
            0
        } else {
            word_at(self.bytes, bit + usize::from(along_width)) & mask(across_width)
        };
        let vertex = header.vertex.wrapping_add(along).wrapping_add(across.wrapping_shl(header.shift.into()));
        (header.start.wrapping_add(end), if along == mask(along_width) { GAP } else { vertex })
    }
}

#[inline]
fn mask(width: u8) -> u64 {
    1_u64.wrapping_shl(width.into()) - 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_is_read_as_it_was_packed() {
        let mut packer = Packer::default();
        for seed in 0..600 {
            let mut rng = fastrand::Rng::with_seed(seed);
            // A graph, and both kinds of coordinates, all around where an axis wraps.
            let (kind, shift) = [(0, 0), (1 << 63, 32), (1 << 60, 30)][seed as usize % 3];
            let (longest, widest, mut end) = (1 << rng.u8(..50), 1_i32 << rng.u8(..29), 0);
            let axis = |rng: &mut fastrand::Rng| u64::from(rng.i32(-widest..widest).cast_unsigned() >> 2);
            let (ends, vertices): (Vec<u64>, Vec<u64>) = (0..rng.usize(1..300))
                .map(|_| {
                    end += rng.u64(1..=longest);
                    (end, if rng.u8(..9) == 0 { GAP } else { kind | axis(&mut rng) << shift | axis(&mut rng) })
                })
                .unzip();
            packer.pack(&ends, &vertices).unwrap();
            let bytes = bytemuck::cast_slice(&packer.words);
            let blocks = Blocks { headers: &packer.headers, bytes, first_word: 0, skipped: 0 };
            for first in 0..ends.len() {
                assert_eq!(blocks.get(first), (ends[first], vertices[first]), "seed {seed}");
                let [mut our_ends, mut ours] = [[0; BLOCK]; 2];
                let count = blocks.unpack(first, ends.len() - first, &mut our_ends, &mut ours);
                assert_eq!(count, (ends.len() - first).min(BLOCK - first % BLOCK));
                assert_eq!([&our_ends[..count], &ours[..count]], [&ends, &vertices].map(|all| &all[first..][..count]));
            }
        }
    }
}
