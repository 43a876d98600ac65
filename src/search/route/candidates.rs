//! Reading the route index: which trajectories come near the query, and how much of it they can follow at most.
//!
//! A chunk is *touched* if it visits the query's [`Surroundings`]. A walk follows no more of a leg than the nearest
//! touched chunk allows, and in the other chunks it strays.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use super::legs::{FULL, LEGS, Legs, Near, Surroundings, nearer};
use super::score::Extent;
use crate::error::Result;
use crate::kernel::{prefetch, vectorized};
use crate::layers::Layer;
use crate::search::Source;
use crate::segment::{BAND_CHUNKS, PieceChunks, RouteBand};
use crate::trajectory_buf::intersection;

/// Ends a chain of parts.
const NO_PART: u32 = u32::MAX;

/// A piece, by the depth of its layer and its index there.
pub(super) type PieceAt = (u32, u32);

/// A trajectory with touched chunks.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// Its similarity is no greater.
    pub bound: f32,
    /// Any one of its pieces.
    pub piece: PieceAt,
    first_part: u32,
}

/// A touched chunk; or all of a piece that has no index.
#[derive(Clone)]
pub(super) struct Touch {
    pub near: Near,
    pub piece: PieceAt,
    /// Counted within the piece.
    pub chunks: Range<u32>,
    /// The least that its own length is, and that of the chunks since the last touched one.
    pub length: f32,
    pub gap: f32,
}

/// What one band has of a candidate.
struct Part {
    touches: Range<usize>,
    /// The length of the chunks after the last touched one.
    rest: f32,
    next: u32,
}

/// What is known of a trajectory so far.
#[derive(Clone, Copy)]
struct Tally {
    near: Near,
    /// The length of the chunks that are not touched.
    far: f32,
    piece: PieceAt,
    first_part: u32,
}

pub(super) struct Candidates {
    pub all: Vec<Candidate>,
    /// The entries that were read.
    pub entries: u64,
    /// Kept only for passes.
    parts: Vec<Part>,
    touches: Vec<Touch>,
}

impl Candidates {
    /// Those that may reach `least` within `window`. Nothing else has a closeness over the level of the surroundings.
    pub fn read(
        source: Source,
        (legs, surroundings): (&Legs, &Surroundings),
        window: &Range<i64>,
        extent: Extent,
        least: f64,
    ) -> Result<Self> {
        let mut reader = Reader {
            legs,
            level: surroundings.level,
            extent,
            least,
            found: Self { all: Vec::new(), entries: 0, parts: Vec::new(), touches: Vec::new() },
            joined: HashMap::default(),
            chunks: Vec::new(),
            touched: vec![0; BAND_CHUNKS / 64],
        };
        // The newest first, since a piece knows only whether it continues an older one.
        for (depth, layer) in source.layers.iter().enumerate().rev() {
            if !intersection(&layer.span(), window).is_empty() {
                source.cancel.check()?;
                reader.read_layer(layer, depth as u32, surroundings, window)?;
            }
        }
        std::mem::take(&mut reader.joined).values().for_each(|tally| reader.settle(tally));
        Ok(reader.found)
    }

    /// Sets `touches` to those of a candidate, in time order.
    pub fn touches(&self, candidate: &Candidate, touches: &mut Vec<Touch>) {
        touches.clear();
        let (mut next, mut rest) = (candidate.first_part, 0.0);
        while let Some(part) = self.parts.get(next as usize) {
            let first = touches.len();
            touches.extend_from_slice(&self.touches[part.touches.clone()]);
            touches[first].gap += rest;
            (next, rest) = (part.next, part.rest);
        }
    }
}

struct Reader<'a> {
    legs: &'a Legs<'a>,
    level: u8,
    extent: Extent,
    least: f64,
    found: Candidates,
    /// The trajectories that may have more in the bands to come, by key.
    joined: HashMap<u64, Tally, BuildHasherDefault<KeyHasher>>,
    /// For the band at hand: how near each chunk comes, and a bit for each that is touched.
    chunks: Vec<Near>,
    touched: Vec<u64>,
}

/// A layer while it is read.
struct InLayer<'a> {
    layer: &'a Layer,
    depth: u32,
    /// Whether any piece may continue an older one, and whether a newer layer has touched any that does.
    continues: bool,
    is_continued: bool,
    /// Whether the lengths of its chunks hold.
    has_lengths: bool,
}

impl Reader<'_> {
    fn read_layer(
        &mut self,
        layer: &Layer,
        depth: u32,
        surroundings: &Surroundings,
        window: &Range<i64>,
    ) -> Result<()> {
        let (segment, span) = (&layer.segment, layer.segment.summary().span());
        let is_whole = intersection(&layer.span(), window) == span;
        let at = InLayer {
            layer,
            depth,
            continues: depth > 0 && segment.links().is_none_or(|links| links.totals.continuing > 0),
            is_continued: !self.joined.is_empty(),
            has_lengths: !layer.has_stale_sums && (is_whole || self.extent == Extent::Stretch),
        };
        let Some(index) = segment.routes() else { return self.take_all(&at) };
        let regions = surroundings.regions(index.areas()?);
        for band in index.bands().rev().filter(|_| !regions.is_empty()) {
            let band = band?;
            vectorized(
                #[inline(always)]
                || self.touch(&band, &regions).and_then(|()| self.gather(&band, &at)),
            )?;
        }
        Ok(())
    }

    /// Reads the lists of these regions.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn touch(&mut self, band: &RouteBand, regions: &[(u32, Near)]) -> Result<()> {
        const AHEAD: usize = 4;
        self.chunks.resize(self.chunks.len().max(band.len()), [0; LEGS]);
        let (chunks, touched) = (&mut self.chunks[..band.len()], &mut self.touched[..BAND_CHUNKS / 64]);
        let lists = regions.iter().map(|&(region, _)| band.list(region)).collect::<Result<Vec<_>>>()?;
        for (at, (&list, &(_, near))) in lists.iter().zip(regions).enumerate() {
            lists.get(at + AHEAD).into_iter().for_each(|later| prefetch(later, 0));
            self.found.entries += list.len() as u64;
            for &chunk in list {
                if let Some(known) = chunks.get_mut(usize::from(chunk)) {
                    *known = nearer(known, &near);
                    touched[usize::from(chunk) / 64] |= 1 << (chunk % 64);
                }
            }
        }
        Ok(())
    }

    /// Goes through the touched chunks piece by piece, and clears them.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "the caller vectorises it")]
    fn gather(&mut self, band: &RouteBand, at: &InLayer) -> Result<()> {
        let mut touched = Vec::new();
        for (word, bits) in self.touched.iter_mut().enumerate() {
            while *bits != 0 {
                touched.push(64 * word + bits.trailing_zeros() as usize);
                *bits &= *bits - 1;
            }
        }
        let mut rest = &touched[..];
        while let Some(&first) = rest.first() {
            let piece = band.piece_at(first);
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|&&chunk| chunk < piece.chunks.end).count());
            let near = own.iter().fold([self.level; LEGS], |near, &chunk| nearer(&near, &self.chunks[chunk]));
            let key = self.key_if_joined(at, &piece)?;
            if key.is_some() || self.followed(&near) >= self.least {
                let mut tally = Tally { near, far: 0.0, piece: (at.depth, piece.piece), first_part: NO_PART };
                let length = |chunks: Range<usize>| if at.has_lengths { band.length(chunks) } else { 0.0 };
                let (first_touch, mut since) = (self.found.touches.len(), piece.chunks.start);
                for &chunk in own {
                    let gap = length(std::mem::replace(&mut since, chunk + 1)..chunk);
                    tally.far += gap;
                    if self.extent == Extent::Stretch {
                        let number = piece.earlier.saturating_add((chunk - piece.chunks.start) as u32);
                        self.found.touches.push(Touch {
                            near: nearer(&self.chunks[chunk], &[self.level; LEGS]),
                            piece: tally.piece,
                            chunks: number..number.saturating_add(1),
                            length: length(chunk..chunk + 1),
                            gap,
                        });
                    }
                }
                self.add(key, tally, first_touch, length(since..piece.chunks.end));
            }
            own.iter().for_each(|&chunk| self.chunks[chunk] = [0; LEGS]);
        }
        Ok(())
    }

    /// Without an index, any piece may be anywhere.
    fn take_all(&mut self, at: &InLayer) -> Result<()> {
        for index in 0..at.layer.segment.len() {
            let (record, first_touch) = (at.layer.segment.record(index)?, self.found.touches.len());
            let (near, piece) = ([u8::MAX; LEGS], (at.depth, index));
            if !record.is_tombstone() {
                let touch = Touch { near, piece, chunks: 0..u32::MAX, length: 0.0, gap: 0.0 };
                self.found.touches.extend((self.extent == Extent::Stretch).then_some(touch));
                self.add(Some(record.key), Tally { near, far: 0.0, piece, first_part: NO_PART }, first_touch, 0.0);
            }
        }
        Ok(())
    }

    /// The piece's key, if its trajectory has touched chunks in an earlier band or may have some in a later one.
    #[inline]
    fn key_if_joined(&self, at: &InLayer, piece: &PieceChunks) -> Result<Option<u64>> {
        let segment = &at.layer.segment;
        let continues =
            || segment.links().map_or(Ok(true), |links| links.get(piece.piece).map(|link| link.continues()));
        let has_more = piece.is_split || at.continues && continues()?;
        let key = (has_more || at.is_continued).then(|| segment.key(piece.piece)).transpose()?;
        Ok(key.filter(|key| has_more || self.joined.contains_key(key)))
    }

    /// Takes a part, which ends in a `rest` of this length.
    #[inline]
    fn add(&mut self, key: Option<u64>, mut tally: Tally, first_touch: usize, rest: f32) {
        let later = key.and_then(|key| self.joined.get(&key));
        if self.extent == Extent::Stretch {
            let (touches, next) =
                (first_touch..self.found.touches.len(), later.map_or(NO_PART, |later| later.first_part));
            tally.first_part = self.found.parts.len() as u32;
            self.found.parts.push(Part { touches, rest, next });
        }
        tally.far += rest;
        if let Some(later) = later {
            (tally.near, tally.far, tally.piece) =
                (nearer(&tally.near, &later.near), tally.far + later.far, later.piece);
        }
        match key {
            Some(key) => _ = self.joined.insert(key, tally),
            None => self.settle(&tally),
        }
    }

    #[inline]
    fn settle(&mut self, tally: &Tally) {
        let far = if self.extent == Extent::Whole { f64::from(tally.far) } else { 0.0 };
        let bound = self.followed(&tally.near) / (1.0 + strayed(far, self.level) / self.legs.length);
        if bound >= self.least {
            let Tally { piece, first_part, .. } = *tally;
            self.found.all.push(Candidate { bound: (bound as f32).next_up(), piece, first_part });
        }
    }

    /// The share of the query that can be followed at most.
    #[inline]
    fn followed(&self, near: &Near) -> f64 {
        (1.0 + 1e-6) - f64::from(self.legs.missed(near).iter().sum::<u32>()) * (1.0 / f64::from(FULL))
    }
}

/// The least that is strayed along a length, which is a sum of `f32`s, at a closeness of at most `level`.
#[inline]
pub(super) fn strayed(length: f64, level: u8) -> f64 {
    length * f64::from(u8::MAX - level) * (0.99 / 255.0)
}

/// Keys are the store's own serial numbers, so one multiplication spreads them.
#[derive(Default)]
struct KeyHasher(u64);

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
