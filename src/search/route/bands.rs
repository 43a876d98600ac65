//! Going through the route index of all layers, from the newest band to the oldest.
//!
//! A chunk is *touched* if it visits the query's [`Surroundings`].

use super::RouteQuery;
use super::legs::{Legs, Near};
use super::surroundings::Surroundings;
use crate::error::Result;
use crate::kernel::{Vectors, prefetch};
use crate::layers::Layer;
use crate::segment::{BAND_CHUNKS, PieceChunks, RouteBand};
use crate::trajectory_buf::intersection;

/// How many lists ahead memory is asked for.
const LISTS_AHEAD: usize = 4;

/// A piece, by the depth of its layer and its index there.
pub(super) type PieceAt = (u16, u32);

/// What a search does with the index.
pub(super) trait Reader {
    /// Says whether to go on.
    fn band(&mut self, band: &Band) -> Result<bool>;

    /// Takes a piece that has no index, and so may be anywhere.
    fn unindexed(&mut self, piece: PieceAt, key: u64) -> Result<()>;
}

/// A band, and its lists that are near the query.
pub(super) struct Band<'a> {
    pub chunks: &'a RouteBand<'a>,
    pub layer: &'a Layer,
    pub depth: u16,
    /// The share of the query's length that a unit of a chunk's length stands for; 0 if the lengths are stale.
    pub unit: f32,
    /// Roughly the share of the chunks that have been read before it.
    pub progress: f64,
    lists: &'a [(&'a [u16], Near)],
    /// A bit for each piece that may continue an older one.
    continuing: &'a [u64],
}

/// Reads the lists of the surroundings, and returns the number of entries.
pub(super) fn read(
    query: &RouteQuery,
    legs: &Legs,
    surroundings: &Surroundings,
    reader: &mut impl Reader,
) -> Result<u64> {
    let (source, mut entries) = (query.source, 0);
    let layers = (0..source.layers.len() as u16).zip(source.layers).rev();
    let layers = layers.filter(|(_, layer)| !intersection(&layer.span(), &query.window).is_empty());
    let chunks_of = |(_, layer): (u16, &Layer)| layer.segment.routes().map_or(0.0, |index| index.chunk_count() as f64);
    let (all, mut done) = (layers.clone().map(chunks_of).sum::<f64>(), 0.0);
    for (depth, layer) in layers {
        let segment = &layer.segment;
        let Some(index) = segment.routes() else {
            for piece in 0..segment.len() {
                let record = segment.record(piece)?;
                if !record.is_tombstone() {
                    reader.unindexed((depth, piece), record.key)?;
                }
            }
            continue;
        };
        let continuing = if depth > 0 { index.continuing()? } else { &[] };
        let (regions, mut lists) = (surroundings.regions(index.areas()?), Vec::new());
        for chunks in index.bands().rev().filter(|_| !regions.is_empty()) {
            source.cancel.check()?;
            let chunks = &chunks?;
            lists.clear();
            for &(region, near) in &regions {
                let list = chunks.list(region)?;
                entries += list.len() as u64;
                lists.extend((!list.is_empty()).then_some((list, near)));
            }
            let unit = if layer.has_stale_sums { 0.0 } else { (chunks.unit() / legs.length).clamp(0.0, 1e6) as f32 };
            let band = Band { chunks, layer, depth, unit, progress: done / all, lists: &lists, continuing };
            if !(lists.is_empty() || reader.band(&band)?) {
                return Ok(entries);
            }
            done += chunks.len() as f64;
        }
    }
    Ok(entries)
}

/// A flag for each chunk of a band. Setting a byte needs no load, as setting a bit would.
pub(super) struct Touched {
    flags: Box<[u8; BAND_CHUNKS]>,
    chunks: Vec<u16>,
}

impl Touched {
    pub fn new() -> Self {
        Self { flags: bytemuck::zeroed_box(), chunks: Vec::new() }
    }

    pub fn has(&self, chunk: usize) -> bool {
        self.flags[chunk] != 0
    }

    pub fn clear(&mut self, len: usize) {
        self.flags[..len].fill(0);
    }

    /// Those of so many chunks whose flags are set, in order. It clears those.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn take(&mut self, vectors: impl Vectors, len: usize) -> &[u16] {
        let mut count = 0;
        for (first, flags) in (0..len).step_by(64).zip(self.flags.as_chunks_mut::<64>().0) {
            let [low, high] = bytemuck::cast(std::mem::replace(flags, [0; 64]));
            let mut bits = u64::from(vectors.top_bits(high)) << 32 | u64::from(vectors.top_bits(low));
            // Eight at a time, whether or not there are so many: a loop's end cannot be predicted.
            let own = bits.count_ones() as usize;
            if self.chunks.len() < count + 64 {
                self.chunks.resize(2 * count + 1024, 0);
            }
            for chunks in self.chunks[count..][..own.next_multiple_of(8)].as_chunks_mut::<8>().0 {
                for chunk in chunks {
                    (*chunk, bits) = ((first as u32 + bits.trailing_zeros()) as u16, bits & bits.wrapping_sub(1));
                }
            }
            count += own;
        }
        &self.chunks[..self.chunks[..count].partition_point(|&chunk| usize::from(chunk) < len)]
    }
}

impl Band<'_> {
    /// Brings each listed chunk's place in `nearest`, whose length is a power of two, as near as its region,
    /// and flags the chunk.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn touch(
        &self,
        vectors: impl Vectors,
        touched: &mut Touched,
        nearest: &mut [Near],
        place: impl Fn(u16) -> usize,
    ) {
        // With a mask and a power of two, no place needs checking.
        let (mask, flags) = (nearest.len().next_power_of_two() - 1, &mut *touched.flags);
        let nearest = &mut nearest[..=mask];
        for (at, &(list, near)) in self.lists.iter().enumerate() {
            if let Some((later, _)) = self.lists.get(at + LISTS_AHEAD) {
                (0..later.len().min(256)).step_by(32).for_each(|entry| prefetch(later, entry));
            }
            for &chunk in list {
                let known = &mut nearest[place(chunk) & mask];
                (*known, flags[usize::from(chunk)]) = (vectors.greater(*known, near), u8::MAX);
            }
        }
    }

    /// Takes the first piece's chunks off some that are touched.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn next_piece<'t>(&self, touched: &mut &'t [u16]) -> Option<(PieceChunks, &'t [u16])> {
        let piece = self.chunks.piece_at(usize::from(*touched.first()?));
        let count = touched.iter().position(|&chunk| usize::from(chunk) >= piece.chunks.end).unwrap_or(touched.len());
        Some((piece, touched.split_off(..count)?))
    }

    /// Whether the trajectory of the piece with this count may have chunks in the bands to come.
    #[inline]
    pub fn has_older(&self, rank: usize) -> bool {
        rank == 0 || has_bit(self.continuing, self.chunks.piece(rank))
    }
}

#[inline]
pub(super) fn has_bit(words: &[u64], at: u32) -> bool {
    words.get(at as usize / 64).is_some_and(|word| word >> (at % 64) & 1 != 0)
}
