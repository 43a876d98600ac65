//! Checking that the route index hides nothing from a search.

use super::chunks::{Chunk, each_batch};
use super::{BAND_CHUNKS, RouteBand, RouteIndex, continuing};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::graph::GraphFile;
use crate::segment::Segment;

impl RouteIndex {
    /// Lengths that are `stale` may be anything.
    pub(in crate::segment) fn verify(
        &self,
        segment: &Segment,
        graph: &GraphFile,
        stale: bool,
        cancel: &CancelToken,
    ) -> Result<()> {
        let (areas, open_space) = (self.areas()?, graph.straight()?);
        let ascend = areas.edges(0).is_sorted() && areas.edges(2).is_sorted();
        self.areas.ensure(open_space.is_some() || ascend, "the regions are not in order")?;
        self.older.ensure(self.continuing()? == continuing(segment)?, "the bits are not those of the links")?;
        let (mut count, mut current) = (0_u64, None);
        let mut check = |&Chunk { piece, number, length, .. }: &Chunk, places: &[[f64; 2]]| {
            let chunk = count as usize % BAND_CHUNKS;
            self.lengths.ensure(count < self.lengths.len(), "a chunk is missing")?;
            let (band, regions) = match &mut current {
                Some(current) if chunk > 0 => current,
                next => {
                    cancel.check()?;
                    let band = self.band(count / BAND_CHUNKS as u64)?;
                    let regions = self.regions_by_chunk(&band)?;
                    next.insert((band, regions))
                }
            };
            count += 1;
            let found = band.piece_at(chunk);
            let found = (found.piece, found.earlier.wrapping_add((chunk - found.chunks.start) as u32));
            self.firsts.ensure(found == (piece, number), "a chunk is not that of its piece")?;
            let is_listed = |&place| regions[chunk].iter().any(|&region| areas.get(region as usize).has(place));
            self.lists.ensure(places.iter().all(is_listed), "a visit is in no region that lists it")?;
            let is_short = stale || (0.0..=f64::from(length)).contains(&(f64::from(band.lengths[chunk]) * band.unit()));
            self.lengths.ensure(is_short, "a chunk is shorter than it says")
        };
        each_batch(segment, graph, |batch| {
            batch.chunks.iter().try_for_each(|chunk| check(chunk, &batch.places[chunk.visits.clone()]))
        })?;
        self.lengths.ensure(count == self.lengths.len(), "a chunk belongs to no piece")
    }

    fn regions_by_chunk(&self, band: &RouteBand) -> Result<Vec<Vec<u32>>> {
        let mut regions = vec![Vec::new(); band.len()];
        for region in 0..self.region_count() as u32 {
            let list = band.list(region)?;
            let is_sound = list.is_sorted_by(|a, b| a < b) && list.last().is_none_or(|&last| band.len() > last.into());
            self.lists.ensure(is_sound, "a list does not ascend within its band")?;
            for &chunk in list {
                regions[usize::from(chunk)].push(region);
            }
        }
        Ok(regions)
    }
}
