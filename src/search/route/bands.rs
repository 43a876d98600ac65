//! Going through the route index of all layers, from the newest band to the oldest.
//!
//! A chunk is *touched* if it visits the query's [`Surroundings`]. A trajectory's chunks may lie in several bands, and
//! a piece knows only whether it continues an older one. So what is known of it waits, under its key, for the older.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::RouteQuery;
use super::legs::{Legs, Near};
use super::surroundings::Surroundings;
use crate::error::Result;
use crate::kernel::prefetch;
use crate::layers::Layer;
use crate::segment::{BAND_CHUNKS, PieceChunks, RouteBand};
use crate::trajectory_buf::intersection;

/// How many lists ahead memory is asked for.
const LISTS_AHEAD: usize = 4;

/// A piece, by the depth of its layer and its index there.
pub(super) type PieceAt = (u32, u32);

/// What waits for the older chunks of its trajectory.
pub(super) type Waiting<T> = HashMap<u64, T, BuildHasherDefault<KeyHasher>>;

/// What a search does with the index.
pub(super) trait Reader {
    fn band(&mut self, band: &Band) -> Result<()>;

    /// Takes a piece that has no index, and so may be anywhere.
    fn unindexed(&mut self, piece: PieceAt, key: u64);
}

/// A band, and its lists that are near the query.
pub(super) struct Band<'a> {
    pub chunks: &'a RouteBand<'a>,
    pub layer: &'a Layer,
    pub depth: u32,
    /// The share of the query's length that a unit of a chunk's length stands for; 0 if the lengths are stale.
    pub unit: f32,
    lists: &'a [(&'a [u16], Near)],
    /// Whether any piece may continue an older one.
    continues: bool,
}

/// Reads all that is closer than `level`, and returns the number of entries.
pub(super) fn read(query: &RouteQuery, legs: &Legs, level: u8, reader: &mut impl Reader) -> Result<u64> {
    let (source, mut entries) = (query.source, 0);
    let surroundings = Surroundings::new(source.graph, legs, query.scale, level)?;
    let layers = (0..source.layers.len() as u32).zip(source.layers).rev();
    for (depth, layer) in layers.filter(|(_, layer)| !intersection(&layer.span(), &query.window).is_empty()) {
        let segment = &layer.segment;
        let Some(index) = segment.routes() else {
            for piece in 0..segment.len() {
                let record = segment.record(piece)?;
                (!record.is_tombstone()).then(|| reader.unindexed((depth, piece), record.key));
            }
            continue;
        };
        let continues = depth > 0 && segment.links().is_none_or(|links| links.totals.continuing > 0);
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
            if !lists.is_empty() {
                reader.band(&Band { chunks, layer, depth, unit, lists: &lists, continues })?;
            }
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

    /// The chunks whose flags are set, in order. It clears those.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn take(&mut self, len: usize) -> &[u16] {
        self.chunks.clear();
        for (first, flags) in (0..len).step_by(64).zip(self.flags.as_chunks_mut::<64>().0) {
            let bytes = flags.as_chunks::<8>().0.iter().map(|&flags| u64::from_le_bytes(flags));
            let mut bits =
                bytes.rev().fold(0, |bits, flags| bits << 8 | flags.wrapping_mul(0x0102_0408_1020_4080) >> 56);
            *flags = [0; 64];
            self.chunks.extend((0..bits.count_ones()).map(|_| {
                let chunk = first as u32 + bits.trailing_zeros();
                bits &= bits.wrapping_sub(1);
                chunk as u16
            }));
        }
        &self.chunks
    }
}

impl Band<'_> {
    /// Calls `each` with every entry of the lists, and returns the chunks that are touched.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    pub fn touch<'t>(&self, touched: &'t mut Touched, mut each: impl FnMut(usize, Near)) -> &'t [u16] {
        let (len, flags) = (self.chunks.len(), &mut *touched.flags);
        for (at, &(list, near)) in self.lists.iter().enumerate() {
            if let Some((later, _)) = self.lists.get(at + LISTS_AHEAD) {
                (0..later.len().min(128)).step_by(32).for_each(|entry| prefetch(later, entry));
            }
            for chunk in list.iter().map(|&chunk| usize::from(chunk)) {
                if chunk < len {
                    flags[chunk] = 1;
                    each(chunk, near);
                }
            }
        }
        touched.take(len)
    }

    /// Takes the first piece's chunks off some that are touched.
    #[inline]
    pub fn next_piece<'t>(&self, touched: &mut &'t [u16]) -> Option<(PieceChunks, &'t [u16])> {
        let piece = self.chunks.piece_at(usize::from(*touched.first()?));
        let count = touched.iter().take_while(|&&chunk| usize::from(chunk) < piece.chunks.end).count();
        Some((piece, touched.split_off(..count)?))
    }

    /// Whether the piece's trajectory may have chunks in the bands to come.
    #[inline]
    pub fn has_older(&self, piece: &PieceChunks) -> Result<bool> {
        let links = self.layer.segment.links();
        Ok(piece.earlier > 0
            || self.continues && links.map_or(Ok(true), |links| links.get(piece.piece).map(|link| link.continues()))?)
    }

    #[inline]
    pub fn key(&self, piece: &PieceChunks) -> Result<u64> {
        self.layer.segment.key(piece.piece)
    }

    /// Takes what waits for this piece.
    #[inline]
    pub fn newer<T>(&self, piece: &PieceChunks, waiting: &mut Waiting<T>) -> Result<Option<T>> {
        if waiting.is_empty() { Ok(None) } else { Ok(waiting.remove(&self.key(piece)?)) }
    }
}

/// Keys are the store's own serial numbers, so one multiplication spreads them.
#[derive(Default)]
pub(super) struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(self.0 ^ u64::from(byte)));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
}
