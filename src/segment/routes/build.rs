//! Building the route index, one band at a time.

use super::lengths::least_length;
use super::regions::{Regions, place};
use super::{AREAS, BAND_CHUNKS, BANDS, BandRecord, CHUNK, ENDS, FIRSTS, LENGTHS, LISTS, RouteIndex, chunk_count};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::graph::GraphFile;
use crate::segment::Segment;
use crate::space::Positions;
use crate::trajectory_buf::{ALWAYS, GAP};

/// A chunk's visits.
pub(super) struct Chunk<'a> {
    pub piece: u32,
    /// Its number within the piece.
    pub number: u32,
    pub vertices: &'a [u64],
    pub places: &'a [[f64; 2]],
}

/// Calls `each` with every chunk of a segment in turn.
pub(super) fn each_chunk(
    segment: &Segment,
    open_space: Option<Positions>,
    mut each: impl FnMut(Chunk) -> Result<()>,
) -> Result<()> {
    let (mut vertices, mut places) = ([0; CHUNK as usize], [[0.0; 2]; CHUNK as usize]);
    for piece in 0..segment.len() {
        let record = segment.record(piece)?;
        let steps = segment.piece(&record, &ALWAYS)?;
        for number in 0..chunk_count(record.steps) {
            let (first, mut len) = ((number * CHUNK) as usize, 0);
            for step in first..steps.vertices.len().min(first + CHUNK as usize) {
                vertices[len] = steps.vertex(step);
                places[len] = place(open_space, vertices[len]);
                len += usize::from(vertices[len] != GAP);
            }
            each(Chunk { piece, number, vertices: &vertices[..len], places: &places[..len] })?;
        }
    }
    Ok(())
}

/// A band's lists while they are built.
struct Lists {
    /// Regions and chunks, in the order of the chunks.
    entries: Vec<[u16; 2]>,
    /// For each region, the number of its entries, and one more than the last chunk among them.
    counts: Vec<[u32; 2]>,
    firsts: Vec<u64>,
    chunks: usize,
}

impl Lists {
    fn new(regions: usize) -> Self {
        Self { entries: Vec::new(), counts: vec![[0; 2]; regions], firsts: Vec::new(), chunks: 0 }
    }

    fn push(&mut self, begins_piece: bool, regions: impl Iterator<Item = u16>) {
        if self.chunks.is_multiple_of(64) {
            self.firsts.push(0);
        }
        self.firsts[self.chunks / 64] |= u64::from(begins_piece) << (self.chunks % 64);
        let chunk = self.chunks as u16;
        self.chunks += 1;
        for region in regions {
            let [count, last] = &mut self.counts[usize::from(region)];
            // Whether it is new cannot be predicted, so it is pushed in any case.
            let is_new = std::mem::replace(last, self.chunks as u32) != self.chunks as u32;
            *count += u32::from(is_new);
            self.entries.push([region, chunk]);
            self.entries.truncate(self.entries.len() - usize::from(!is_new));
        }
    }

    /// Writes the band, and begins the next.
    fn flush(&mut self, out: &mut ContainerWriter, ends: &mut Spool, firsts: &mut Spool) -> Result<()> {
        let starts = self.counts.iter().scan(0, |start, [count, _]| Some(std::mem::replace(start, *start + count)));
        let (mut next, mut lists): (Vec<u32>, _) = (starts.collect(), vec![0_u16; self.entries.len()]);
        for [region, chunk] in self.entries.drain(..) {
            let at = &mut next[usize::from(region)];
            lists[*at as usize] = chunk;
            *at += 1;
        }
        out.write(&lists)?;
        ends.push(0_u32)?;
        ends.write(&next)?;
        firsts.write(&std::mem::take(&mut self.firsts))?;
        self.counts.fill([0; 2]);
        self.chunks = 0;
        Ok(())
    }
}

impl RouteIndex {
    pub(in crate::segment) fn write(
        out: &mut ContainerWriter,
        scratch: &Scratch,
        segment: &Segment,
        graph: &GraphFile,
    ) -> Result<()> {
        let open_space = graph.straight()?;
        let mut regions = Regions::new(segment, open_space)?;
        let mut lists = Lists::new(regions.len());
        let [mut ends, mut firsts, mut lengths, mut bands] = [(); 4].map(|()| scratch.spool());
        each_chunk(segment, open_space, |Chunk { piece, number, vertices, places }| {
            if lists.chunks == BAND_CHUNKS {
                lists.flush(out, &mut ends, &mut firsts)?;
            }
            if lists.chunks == 0 {
                let pieces_before = piece + u32::from(number > 0);
                bands.push(BandRecord { offset: out.position() / 2, pieces_before, chunks_before: number })?;
            }
            lists.push(number == 0, regions.add(places));
            lengths.push(least_length(graph, segment, vertices))
        })?;
        lists.flush(out, &mut ends, &mut firsts)?;
        out.close(LISTS)?;
        for (name, spool) in [(ENDS, ends), (FIRSTS, firsts), (LENGTHS, lengths), (BANDS, bands)] {
            out.spooled(name, spool)?;
        }
        out.section(AREAS, &regions.areas())
    }
}
