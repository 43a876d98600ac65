//! Building the route index, one band at a time.

use super::chunks::{Chunk, each_batch};
use super::regions::Regions;
use super::{AREAS, BAND_CHUNKS, BANDS, BandRecord, ENDS, FIRSTS, LENGTHS, LISTS, OLDER, RouteIndex, continuing};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::graph::GraphFile;
use crate::segment::Segment;

/// A chunk that is longer than three quarters of the others has so many units. That leaves room for longer ones.
const USUAL_UNITS: f32 = 64.0;

/// A band while it is built.
#[derive(Default)]
struct Band {
    /// The piece and the number of its first chunk.
    first: (u32, u32),
    /// Regions and chunks, in the order of the chunks.
    entries: Vec<[u16; 2]>,
    firsts: Vec<u64>,
    lengths: Vec<f32>,
}

/// The sections that wait for the lists to be done.
struct Tables {
    ends: Spool,
    firsts: Spool,
    lengths: Spool,
    bands: Spool,
}

impl Band {
    #[inline]
    fn push(&mut self, chunk: &Chunk, regions: &[u16]) {
        let at = self.lengths.len();
        if at == 0 {
            self.first = (chunk.piece, chunk.number);
        }
        if at.is_multiple_of(64) {
            self.firsts.push(0);
        }
        self.firsts[at / 64] |= u64::from(chunk.number == 0) << (at % 64);
        self.lengths.push(chunk.length);
        self.entries.extend(regions.iter().map(|&region| [region, at as u16]));
    }

    /// Writes the band, and begins the next.
    fn flush(&mut self, regions: usize, out: &mut ContainerWriter, tables: &mut Tables) -> Result<()> {
        let ((piece, number), unit) = (self.first, self.unit());
        let (offset, pieces_before) = (out.position() / 2, piece + u32::from(number > 0));
        tables.bands.push(BandRecord { offset, pieces_before, chunks_before: number, unit: unit.into() })?;
        let (ends, lists) = self.lists(regions);
        out.write(&lists)?;
        tables.ends.write(&ends)?;
        tables.firsts.write(&std::mem::take(&mut self.firsts))?;
        let per_unit = (1.0 - 1e-6) / unit;
        tables.lengths.write(&self.lengths.drain(..).map(|length| (length * per_unit) as u8).collect::<Vec<u8>>())
    }

    /// Zero and where each region's list ends, and the lists.
    fn lists(&mut self, regions: usize) -> (Vec<u32>, Vec<u16>) {
        let (mut last, mut ends, mut len) = (vec![u32::MAX; regions], vec![0; regions + 1], 0);
        for at in 0..self.entries.len() {
            let [region, chunk] = self.entries[at];
            let is_new = std::mem::replace(&mut last[usize::from(region)], chunk.into()) != u32::from(chunk);
            ends[usize::from(region) + 1] += u32::from(is_new);
            self.entries[len] = [region, chunk];
            len += usize::from(is_new);
        }
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut lists = vec![0; len];
        for [region, chunk] in self.entries.drain(..).take(len) {
            let end = &mut ends[usize::from(region) + 1];
            lists[*end as usize] = chunk;
            *end += 1;
        }
        (ends, lists)
    }

    fn unit(&self) -> f32 {
        let sample = self.lengths.iter().copied().step_by(self.lengths.len() / 1000 + 1);
        let mut sample: Vec<f32> = sample.filter(|&length| length > 1e-30).collect();
        let at = sample.len() * 3 / 4;
        if sample.is_empty() { 1.0 } else { *sample.select_nth_unstable_by(at, f32::total_cmp).1 / USUAL_UNITS }
    }
}

impl RouteIndex {
    pub(in crate::segment) fn write(
        out: &mut ContainerWriter,
        scratch: &Scratch,
        segment: &Segment,
        graph: &GraphFile,
    ) -> Result<()> {
        let (mut regions, mut band, mut found) = (Regions::new(segment, graph)?, Band::default(), Vec::new());
        let [ends, firsts, lengths, bands] = [(); 4].map(|()| scratch.spool());
        let mut tables = Tables { ends, firsts, lengths, bands };
        each_batch(segment, graph, |batch| {
            regions.add(&batch.places, &mut found);
            for chunk in &batch.chunks {
                if band.lengths.len() == BAND_CHUNKS {
                    band.flush(regions.len(), out, &mut tables)?;
                }
                band.push(chunk, &found[chunk.visits.clone()]);
            }
            Ok(())
        })?;
        band.flush(regions.len(), out, &mut tables)?;
        out.close(LISTS)?;
        let Tables { ends, firsts, lengths, bands } = tables;
        for (name, spool) in [(ENDS, ends), (FIRSTS, firsts), (LENGTHS, lengths), (BANDS, bands)] {
            out.spooled(name, spool)?;
        }
        out.section(OLDER, &continuing(segment)?)?;
        out.section(AREAS, &regions.areas())
    }
}
