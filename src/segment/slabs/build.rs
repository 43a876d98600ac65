//! Building the slab index, one slab at a time; and checking one by building it again.

use super::bands::{cover_their_piece, each_band};
use super::by_area::ByArea;
use super::by_cell::{ByCell, fill_in};
use super::clipper::Clipper;
use super::means::MeansBuilder;
use super::{AREAS, BANDS, Band, COARSE, LISTS, Lists, MEMBERS, Member, SLABS, SlabIndex, SlabRecord};
use crate::cancel::CancelToken;
use crate::disk::{Bytes, Scratch};
use crate::error::Result;
use crate::format::{ContainerWriter, Rows};
use crate::graph::GraphFile;
use crate::kernel::Grain;
use crate::segment::lifetime::Lifetime;
use crate::segment::{Checklist, Segment, Steps};
use crate::trajectory_buf::ALWAYS;

/// New visits in a slab for each member alive. Shorter slabs repeat more visits, as each cut
/// splits one for every member; longer ones meet more visits of a query, and so more cells.
pub(super) const VISITS_PER_MEMBER: usize = 4;

/// Smaller slabs are not worth their bookkeeping.
const LEAST_VISITS: usize = 256;

/// The most visits looked at to place a band's cuts.
const SAMPLE: usize = 1 << 20;

impl SlabIndex {
    /// Indexes a segment's pieces, given in the order of their starts.
    pub(in crate::segment) fn write(
        out: &mut ContainerWriter,
        scratch: &Scratch,
        segment: &Segment,
        lifetimes: &Bytes,
        graph: &GraphFile,
    ) -> Result<()> {
        let (open_space, mut means) =
            (graph.straight()?, MeansBuilder::new(scratch, segment, lifetimes.items(), graph)?);
        let (mut by_cell, mut by_area) = (ByCell::default(), open_space.map(ByArea::new));
        let (mut bands, mut all_members, mut slabs) = (scratch.spool(), scratch.spool(), scratch.spool());
        let count = |bytes: u64, size: usize| bytes / size as u64;
        each_band(segment, lifetimes, scratch, |lifetimes| {
            let members = members(lifetimes.iter().copied());
            let mut clipper = Clipper::new(segment, &members)?;
            let cuts = cuts(&clipper.pieces);
            let first_slab = count(slabs.len(), size_of::<SlabRecord>());
            means.iter_mut().for_each(|means| means.begin_band(&members, &cuts, first_slab));
            bands.push(Band {
                start: cuts[0],
                end: cuts[cuts.len() - 1],
                first_member: count(all_members.len(), size_of::<Member>()),
                members: members.len() as u64,
                first_slab,
                slabs: cuts.len() as u64 - 1,
            })?;
            all_members.write(&members)?;
            for &[start, end] in cuts.array_windows() {
                let mut lists = Lists::default();
                clipper.advance(start..end);
                means.iter_mut().try_for_each(|means| means.add_slab(&clipper))?;
                let grain = clipper.fitting_grain();
                if let Some(by_area) = &mut by_area {
                    clipper.list(grain, |vertex, visit, member| by_area.push(vertex, visit, member));
                    by_area.drain_into(&mut lists);
                } else {
                    clipper.list(grain, |vertex, visit, member| by_cell.push(vertex, visit, member));
                    by_cell.drain_into(&mut lists);
                    fill_in(&mut lists.cells);
                }
                slabs.push(SlabRecord {
                    start,
                    end,
                    offset: out.position() | if grain == Grain::Coarse { COARSE } else { 0 },
                    cells: lists.cells.len() as u32,
                    visits: lists.visits.len() as u32,
                })?;
                out.write(&lists.cells)?;
                out.write(&lists.members)?;
                out.write(&[0_u16][..lists.members.len() % 2])?;
                if grain == Grain::Coarse {
                    write_padded(out, grain, &lists.visits.iter().map(|&visit| visit as u16).collect::<Vec<_>>())?;
                } else {
                    out.write(&lists.visits)?;
                    out.write(&vec![0_u32; grain.padding()])?;
                }
                if open_space.is_some() {
                    out.write(&lists.areas)?;
                    write_padded(out, grain, &lists.spots)?;
                }
            }
            Ok(())
        })?;
        out.close(if open_space.is_some() { AREAS } else { LISTS })?;
        out.spooled(SLABS, slabs)?;
        Rows::<Member>::write(out, MEMBERS, all_members.finish()?.items(), segment.summary().has_short_pieces())?;
        out.spooled(BANDS, bands)?;
        means.map_or(Ok(()), |means| means.write(out))
    }

    /// Any bands and any cuts are right, so long as the lists are those that follow from them.
    pub(in crate::segment) fn verify(
        &self,
        segment: &Segment,
        graph: &GraphFile,
        is_stale: bool,
        cancel: &CancelToken,
    ) -> Result<()> {
        let (open_space, stored_means) = (graph.straight()?, self.means.as_ref().filter(|_| !is_stale));
        let mut means = stored_means.map(|means| MeansBuilder::like(means, graph)).transpose()?.flatten();
        self.lists.ensure(self.has_areas == open_space.is_some(), "the lists are not of the graph's kind")?;
        let (mut by_cell, mut by_area) = (ByCell::default(), open_space.map(ByArea::new));
        self.verify_members(segment)?;
        for band in self.bands.all()? {
            let stored = &*self.members(band, &(0..band.len()))?;
            let span = stored.first().zip(stored.last()).map(|(first, last)| first.start..last.reach);
            self.bands.ensure(span == Some(band.start..band.end), "a band's span is not that of its members")?;

            let ends = self.slabs.slice(band.first_slab, band.slabs)?.iter().map(|slab| slab.end);
            let cuts: Vec<i64> = std::iter::once(band.start).chain(ends).collect();
            means.iter_mut().for_each(|means| means.begin_band(stored, &cuts, band.first_slab));

            let (mut clipper, mut time) = (Clipper::new(segment, stored)?, band.start);
            for number in band.first_slab..band.first_slab.saturating_add(band.slabs) {
                cancel.check()?;
                let slab = self.slab(number)?;
                self.slabs
                    .ensure(slab.span.start == time && time < slab.span.end, "a slab does not follow the last")?;
                time = slab.span.end;
                clipper.advance(slab.span.clone());
                means.iter_mut().try_for_each(|means| means.add_slab(&clipper))?;
                let same = if let Some(by_area) = &mut by_area {
                    clipper.list(slab.visits.grain(), |vertex, visit, member| by_area.push(vertex, visit, member));
                    by_area.drain_and_match(&slab)
                } else {
                    let mut lists = Lists::default();
                    clipper.list(slab.visits.grain(), |vertex, visit, member| by_cell.push(vertex, visit, member));
                    by_cell.drain_into(&mut lists);
                    if slab.has_every_cell() {
                        fill_in(&mut lists.cells);
                    }
                    slab.cells == lists.cells
                        && slab.members.starts_with(&lists.members)
                        && lists.visits.iter().enumerate().all(|(at, &visit)| slab.visits.get(at) == visit)
                };
                self.lists.ensure(same, "a slab's lists are not its members' visits")?;
            }
            self.slabs.ensure(time == band.end, "the slabs do not cover their band")?;
        }
        means.zip(stored_means).map_or(Ok(()), |(means, stored)| means.verify(stored))
    }

    fn verify_members(&self, segment: &Segment) -> Result<()> {
        let (mut checklist, mut stints, mut sound) = (Checklist::new(segment), Vec::new(), true);
        for band in self.bands.all()? {
            let stored = self.members(band, &self.members_during(band, &ALWAYS)?)?;
            let lifetimes =
                stored.iter().map(|&Member { start, end, piece, steps, .. }| Lifetime { start, end, piece, steps });
            sound &= stored.len() as u64 == band.members
                && stored.is_sorted_by_key(|member| member.start)
                && members(lifetimes.clone()) == *stored;
            for member in lifetimes {
                if member == Lifetime::of(segment, member.piece)? {
                    sound &= checklist.tick(segment, member.piece)?;
                } else {
                    stints.push(member);
                }
            }
        }
        stints.sort_unstable_by_key(|stint| (stint.piece, stint.start));
        for stints in stints.chunk_by(|a, b| a.piece == b.piece) {
            sound &= checklist.tick(segment, stints[0].piece)? && cover_their_piece(segment, stints)?;
        }
        self.members.ensure(sound, "a band's members are not the segment's pieces in order")?;
        let members: u64 = self.bands.all()?.iter().map(|band| band.members).sum();
        self.members.ensure(checklist.left == 0 && members == self.members.len(), "a piece or a member is in no band")
    }
}

/// Writes the values and their padding, in whole words of four bytes.
fn write_padded(out: &mut ContainerWriter, grain: Grain, values: &[u16]) -> Result<()> {
    out.write(values)?;
    out.write(&vec![0_u16; grain.padding() + (values.len() + grain.padding()) % 2])
}

fn members(lifetimes: impl Iterator<Item = Lifetime>) -> Vec<Member> {
    let mut reach = i64::MIN;
    let member = |Lifetime { start, end, piece, steps }| {
        reach = reach.max(end);
        Member { start, end, reach, piece, steps }
    };
    lifetimes.map(member).collect()
}

/// The band's start, the times at which to cut it, and its end.
fn cuts(pieces: &[Steps]) -> Vec<i64> {
    let steps: usize = pieces.iter().map(|piece| piece.len()).sum();
    let stride = steps.div_ceil(SAMPLE).max(LEAST_VISITS / 16);
    let (mut sample, mut skip) = (Vec::with_capacity(steps / stride + 1), 0);
    for piece in pieces {
        let len = piece.len();
        sample.extend((skip..len).step_by(stride).map(|step| piece.step(step).start));
        skip = (skip + stride - len % stride) % stride;
    }
    sample.sort_unstable();
    let mut ends: Vec<i64> = pieces.iter().map(|piece| piece.span.end).collect();
    ends.sort_unstable();

    let mut cuts = vec![pieces[0].span.start];
    let (mut started, mut ended, mut visits) = (0, 0, 0);
    for time in sample {
        started += pieces[started..].iter().take_while(|piece| piece.span.start < time).count();
        ended += ends[ended..].iter().take_while(|&&end| end <= time).count();
        visits += stride;
        if visits >= LEAST_VISITS.max(VISITS_PER_MEMBER * (started - ended)) && cuts.last() < Some(&time) {
            cuts.push(time);
            visits = 0;
        }
    }
    cuts.extend(ends.last());
    cuts
}
