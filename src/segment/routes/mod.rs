//! The route index: who came near where, whenever that was.
//!
//! Each piece is cut into *chunks* of a few steps, and space into *regions* with about as many visits each. For each
//! *band* of 65,536 chunks, a region lists those that visit it, at two bytes each. Each chunk also has a length
//! that its vertices are sure to reach, which tells what it costs a walk to go through it.

mod build;
mod chunks;
mod regions;
mod verify;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Link, Segment};
use crate::error::Result;
use crate::format::{Column, Container, Name};
use crate::space::Areas;

const LISTS: Name = Name::optional("route.lists");
const ENDS: Name = Name::optional("route.ends");
const LENGTHS: Name = Name::optional("route.chunks");
const FIRSTS: Name = Name::optional("route.firsts");
const OLDER: Name = Name::optional("route.older");
const BANDS: Name = Name::optional("route.bands");
const AREAS: Name = Name::optional("route.areas");

/// The steps in a chunk. A piece's last chunk may have fewer, and a tombstone has one with none.
pub(crate) const CHUNK: u32 = 4;

/// The most chunks in a band.
pub(crate) const BAND_CHUNKS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct BandRecord {
    /// Where its lists begin, in entries.
    offset: u64,
    /// The number of pieces that begin in earlier bands, and the chunks that the last of them has there.
    pieces_before: u32,
    chunks_before: u32,
    /// What the lengths of its chunks count.
    unit: f64,
}

pub(crate) struct RouteIndex {
    lists: Column<u16>,
    ends: Column<u32>,
    lengths: Column<u8>,
    firsts: Column<u64>,
    older: Column<u64>,
    bands: Column<BandRecord>,
    areas: Column<f32>,
}

/// One band, in place.
pub(crate) struct RouteBand<'a> {
    index: &'a RouteIndex,
    number: u64,
    record: BandRecord,
    /// A bit for each chunk that begins a piece.
    firsts: &'a [u64],
    /// For each word of those, how many pieces begin in the words before.
    ranks: Vec<u32>,
    /// The least that each chunk's length is, in [units](Self::unit).
    pub lengths: &'a [u8],
}

/// The chunks that a piece has in a band.
pub(crate) struct PieceChunks {
    pub piece: u32,
    pub chunks: Range<usize>,
    /// How many it has in earlier bands.
    pub earlier: u32,
}

impl RouteIndex {
    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(AREAS) {
            return Ok(None);
        }
        Ok(Some(Self {
            lists: container.column(LISTS)?,
            ends: container.column(ENDS)?,
            lengths: container.column(LENGTHS)?,
            firsts: container.column(FIRSTS)?,
            older: container.column(OLDER)?,
            bands: container.column(BANDS)?,
            areas: container.column(AREAS)?,
        }))
    }

    /// The box around each region's visits. On a graph, `x` is the vertex's number, and the regions ascend.
    pub fn areas(&self) -> Result<Areas<'_>> {
        self.areas.slice(0, 4 * self.region_count()).map(Areas)
    }

    /// A bit for each piece that may continue an older one. Links tell that too, but not so fast.
    pub fn continuing(&self) -> Result<&[u64]> {
        self.older.all()
    }

    pub fn bands(&self) -> impl DoubleEndedIterator<Item = Result<RouteBand<'_>>> {
        (0..self.lengths.len().div_ceil(BAND_CHUNKS as u64)).map(|number| self.band(number))
    }

    fn band(&self, number: u64) -> Result<RouteBand<'_>> {
        let first = number * BAND_CHUNKS as u64;
        let chunks = (self.lengths.len() - first).min(BAND_CHUNKS as u64);
        let firsts = self.firsts.slice(first / 64, chunks.div_ceil(64))?;
        let counts = firsts.iter().map(|word| word.count_ones());
        Ok(RouteBand {
            index: self,
            number,
            record: *self.bands.get(number)?,
            firsts,
            ranks: counts.scan(0, |rank, count| Some(std::mem::replace(rank, *rank + count))).collect(),
            lengths: self.lengths.slice(first, chunks)?,
        })
    }

    pub fn chunk_count(&self) -> u64 {
        self.lengths.len()
    }

    fn region_count(&self) -> u64 {
        self.areas.len() / 4
    }
}

impl<'a> RouteBand<'a> {
    /// The number of chunks.
    pub fn len(&self) -> usize {
        self.lengths.len()
    }

    /// The chunks that visit a region, in ascending order.
    #[inline]
    pub fn list(&self, region: u32) -> Result<&'a [u16]> {
        let RouteIndex { ends, lists, .. } = self.index;
        let bounds = ends.slice(self.number * (self.index.region_count() + 1) + u64::from(region), 2)?;
        lists.slice(self.record.offset.saturating_add(bounds[0].into()), bounds[1].wrapping_sub(bounds[0]).into())
    }

    pub fn unit(&self) -> f64 {
        self.record.unit
    }

    /// The pieces that have chunks here are counted from 0 to this, where 0 is one that began in an earlier band.
    pub fn piece_count(&self) -> usize {
        self.len().checked_sub(1).map_or(0, |last| self.rank(last))
    }

    /// The count of the piece that one of the chunks belongs to.
    #[inline]
    pub fn rank(&self, chunk: usize) -> usize {
        let word = chunk / 64;
        let (Some(rank), Some(bits)) = (self.ranks.get(word), self.firsts.get(word)) else { return 0 };
        (rank + (bits << (63 - chunk % 64)).count_ones()) as usize
    }

    /// The piece that has this count.
    #[inline]
    pub fn piece(&self, rank: usize) -> u32 {
        self.record.pieces_before.wrapping_add(rank as u32).wrapping_sub(1)
    }

    /// The first chunk of the piece that has this count.
    pub fn first_chunk(&self, rank: usize) -> usize {
        let Some(word) = self.ranks.partition_point(|&before| (before as usize) < rank).checked_sub(1) else {
            return 0;
        };
        let bits = (self.ranks[word] as usize + 1..rank).fold(self.firsts[word], |bits, _| bits & bits.wrapping_sub(1));
        (64 * word + bits.trailing_zeros() as usize).min(self.len() - 1)
    }

    /// The piece that one of the chunks belongs to.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller has the instructions for counting bits")]
    pub fn piece_at(&self, chunk: usize) -> PieceChunks {
        let (word, up_to) = (chunk / 64, u64::MAX >> (63 - chunk % 64));
        let (lower, higher) = (self.firsts[word] & up_to, self.firsts[word] & !up_to);
        let first = (lower != 0).then_some((word, lower)).or_else(|| self.words(0..word).next_back());
        let next = (higher != 0).then_some((word, higher)).or_else(|| self.words(word + 1..self.firsts.len()).next());
        let start = first.map_or(0, |(word, bits)| 64 * word + bits.ilog2() as usize);
        let end = next.map_or(self.len(), |(word, bits)| 64 * word + bits.trailing_zeros() as usize);
        PieceChunks {
            piece: self.piece(self.rank(chunk)),
            chunks: start..end.min(self.len()),
            earlier: if first.is_some() { 0 } else { self.record.chunks_before },
        }
    }

    /// Those of these words of `firsts` that have a bit set.
    fn words(&self, numbers: Range<usize>) -> impl DoubleEndedIterator<Item = (usize, u64)> {
        numbers.map(|word| (word, self.firsts[word])).filter(|&(_, bits)| bits != 0)
    }
}

fn chunk_count(steps: u32) -> u32 {
    steps.div_ceil(CHUNK).max(1)
}

/// The words of [`RouteIndex::continuing`].
fn continuing(segment: &Segment) -> Result<Vec<u64>> {
    let mut words = vec![0; (segment.len() as usize).div_ceil(64)];
    for piece in (0..segment.len()).filter(|_| segment.links().is_none_or(|links| links.totals.continuing > 0)) {
        let continues = segment.links().map_or(Ok(true), |links| links.get(piece).map(Link::continues))?;
        words[piece as usize / 64] |= u64::from(continues) << (piece % 64);
    }
    Ok(words)
}
