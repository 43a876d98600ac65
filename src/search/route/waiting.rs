//! What is known of trajectories that may have more chunks in the bands to come.
//!
//! A piece knows only whether it continues an older one. So the newest are read first, and wait under their keys.

use super::bands::{Band, PieceAt, has_bit};
use crate::error::Result;
use crate::layers::Layer;
use crate::number_map::NumberMap;

/// Looking an id up costs about as much as reading so many pieces' keys.
const KEYS_PER_LOOKUP: usize = 64;

pub(super) struct Waiting<'a, T> {
    layers: &'a [Layer],
    by_key: NumberMap<(PieceAt, T)>,
    /// The layer that is being read; and unless it may be any, a bit for each of its pieces that something waits for.
    depth: Option<u16>,
    awaited: Option<Vec<u64>>,
}

impl<'a, T> Waiting<'a, T> {
    pub fn new(layers: &'a [Layer]) -> Self {
        Self { layers, by_key: NumberMap::default(), depth: None, awaited: None }
    }

    /// Gets ready for a band.
    pub fn enter(&mut self, band: &Band) -> Result<()> {
        let segment = &band.layer.segment;
        if self.depth.replace(band.depth) == Some(band.depth) {
            return Ok(());
        }
        self.awaited = None;
        if self.by_key.len() * KEYS_PER_LOOKUP <= segment.len() as usize {
            let awaited = self.awaited.insert(vec![0; (segment.len() as usize).div_ceil(64)]);
            for &((depth, piece), _) in self.by_key.values() {
                if let Some(piece) = segment.find(self.layers[usize::from(depth)].segment.id(piece)?)? {
                    awaited[piece as usize / 64] |= 1 << (piece % 64);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn may_await(&self, piece: u32) -> bool {
        self.awaited.as_ref().is_none_or(|awaited| has_bit(awaited, piece))
    }

    /// Takes what waits for a piece of the band.
    #[inline]
    pub fn take(&mut self, band: &Band, piece: u32) -> Result<Option<T>> {
        let key = self.may_await(piece).then(|| band.layer.segment.key(piece)).transpose()?;
        Ok(key.and_then(|key| self.take_key(key)))
    }

    pub fn take_key(&mut self, key: u64) -> Option<T> {
        self.by_key.remove(&key).map(|(_, known)| known)
    }

    pub fn add(&mut self, (depth, piece): PieceAt, known: T) -> Result<()> {
        self.by_key.insert(self.layers[usize::from(depth)].segment.key(piece)?, ((depth, piece), known));
        if let Some(awaited) = self.awaited.as_mut().filter(|_| self.depth == Some(depth)) {
            awaited[piece as usize / 64] |= 1 << (piece % 64);
        }
        Ok(())
    }

    /// All that has waited in vain.
    pub fn drain(&mut self) -> impl Iterator<Item = T> {
        self.by_key.drain().map(|(_, (_, known))| known)
    }
}
