//! The bands that overlap a query, and what the index has shown of each of their members.

use std::ops::Range;

use crate::error::Result;
use crate::graph::Table;
use crate::kernel::{Tallies, Tally};
use crate::layers::StoredTrajectory;
use crate::search::{Prepared, Source};
use crate::segment::{Band, Means, Member, Segment, SlabIndex};

/// A query's place in one band.
pub(super) struct BandCursor<'a> {
    depth: usize,
    segment: &'a Segment,
    pub index: &'a SlabIndex,
    pub band: &'a Band,
    /// Unless the graph has changed since they were worked out.
    pub means: Option<&'a Means>,
    /// The query's span, less what was dropped from this layer.
    pub window: Range<i64>,
    /// The numbers of the members that may overlap it, of which there is at least one.
    pub members: Range<usize>,
    /// The tally of the band's member 0.
    pub first_tally: usize,
}

impl BandCursor<'_> {
    /// The tallies of its members.
    pub fn tallies(&self) -> Range<usize> {
        self.first_tally + self.members.start..self.first_tally + self.members.end
    }
}

pub(super) struct Cursors<'a> {
    source: Source<'a>,
    span: Range<i64>,
    pub bands: Vec<BandCursor<'a>>,
}

impl<'a> Cursors<'a> {
    pub fn new(source: Source<'a>, query: &Prepared) -> Result<Self> {
        let (mut bands, span) = (Vec::<BandCursor>::new(), query.trajectory.span());
        for (depth, layer) in source.layers.iter().enumerate() {
            let (segment, window) = (&*layer.segment, layer.clip(&span));
            let Some(index) = segment.slabs().filter(|_| !window.is_empty()) else { continue };
            for band in index.bands(window.clone())? {
                let members = index.members_during(band, &window)?;
                if !members.is_empty() {
                    let first_tally = bands.last().map_or(0, |last| last.first_tally + last.band.len());
                    bands.push(BandCursor {
                        depth,
                        segment,
                        index,
                        band,
                        means: index.means.as_ref().filter(|_| !layer.has_stale_sums),
                        window: window.clone(),
                        members,
                        first_tally,
                    });
                }
            }
        }
        Ok(Self { source, span, bands })
    }

    /// How many members may overlap the query.
    pub fn member_count(&self) -> usize {
        self.bands.iter().map(|cursor| cursor.members.len()).sum()
    }

    /// Whether one trajectory may be several of those members.
    pub fn may_repeat(&self) -> bool {
        let is_split = |cursor: &BandCursor| cursor.index.member_count() > cursor.segment.summary().pieces;
        let continues = |cursor: &BandCursor| {
            cursor.depth > self.bands[0].depth && cursor.segment.links().is_none_or(|links| links.totals.continuing > 0)
        };
        self.bands.iter().any(|cursor| is_split(cursor) || continues(cursor))
    }

    /// A number that the pieces of one trajectory share. Within one layer that needs no look at the piece.
    #[inline]
    pub fn key(&self, cursor: &BandCursor, piece: u32) -> Result<u64> {
        if self.is_one_layer() { Ok(piece.into()) } else { cursor.segment.key(piece) }
    }

    /// The same for the members of every band.
    pub fn keys<'m>(&self, mut members: impl Iterator<Item = &'m [Member]>) -> Result<Vec<u64>> {
        /// So many keys are read in order in the time of one out of order.
        const IN_ORDER: usize = 4;
        let mut keys = Vec::with_capacity(self.member_count());
        for bands in self.bands.chunk_by(|a, b| a.depth == b.depth) {
            let (segment, count) = (bands[0].segment, bands.iter().map(|cursor| cursor.members.len()).sum::<usize>());
            let are_many = !self.is_one_layer() && count * IN_ORDER >= segment.len() as usize;
            let all = if are_many { segment.keys()? } else { Vec::new() };
            for &Member { piece, .. } in members.by_ref().take(bands.len()).flatten() {
                keys.push(all.get(piece as usize).map_or_else(|| self.key(&bands[0], piece), |&key| Ok(key))?);
            }
        }
        Ok(keys)
    }

    fn is_one_layer(&self) -> bool {
        self.bands[0].depth == self.bands[self.bands.len() - 1].depth
    }

    /// Zeroed tallies, padded so that every band has a whole [`Tallies`].
    pub fn blank_tallies(&self) -> Vec<Tally> {
        vec![
            Tally::default();
            self.bands.last().map_or(0, |last| last.first_tally) + size_of::<Tallies>() / size_of::<Tally>()
        ]
    }

    /// Roughly the nanoseconds that it takes to start on the index.
    pub fn least_index_cost(&self, query: &Prepared) -> f32 {
        let (table, steps) = (self.source.graph.table(), query.trajectory.steps() as f32);
        // Without a table, a ring that rules anything out has searched much of the graph from every step.
        let searches = if matches!(table, Table::None(_)) { 10.0 * table.pair_cost() } else { 0.0 };
        50_000.0 + steps * (800.0 * self.bands.len() as f32 + searches)
    }

    /// As much of a piece's trajectory as the query overlaps, unless a later layer has deleted or replaced it.
    pub fn stored(&self, band: usize, piece: u32) -> Result<Option<StoredTrajectory<'a>>> {
        StoredTrajectory::owning_during(self.source.layers, self.bands[band].depth, piece, &self.span)
    }
}
