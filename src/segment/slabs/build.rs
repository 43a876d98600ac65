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
use crate::workers::Workers;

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
        workers: &Workers,
    ) -> Result<()> {
        let mut means = MeansBuilder::new(scratch, segment, lifetimes.items(), graph)?;
        let (mut by_cell, mut by_area) = (ByCell::default(), graph.straight()?.map(ByArea::new));
        let (mut bands, mut all_members, mut slabs) = (scratch.spool(), scratch.spool(), scratch.spool());
        let count = |bytes: u64, size: usize| bytes / size as u64;
        each_band(segment, lifetimes, scratch, |lifetimes| {
            let members = members(lifetimes.iter().copied());
            let pieces = Clipper::pieces(segment, &members)?;
            let (cuts, first_slab) = (cuts(&pieces), count(slabs.len(), size_of::<SlabRecord>()));
            bands.push(Band {
                start: cuts[0],
                end: cuts[cuts.len() - 1],
                first_member: count(all_members.len(), size_of::<Member>()),
                members: members.len() as u64,
                first_slab,
                slabs: cuts.len() as u64 - 1,
            })?;
            all_members.write(&members)?;
            if let Some(means) = &mut means {
                means.begin_band(&members, &cuts, first_slab);
            }
            Clipper::new(pieces, &cuts).for_each(workers, |clipped| {
                means.iter_mut().try_for_each(|means| means.add_slab(clipped))?;
                let (grain, mut lists) = (clipped.fitting_grain(), Lists::default());
                if let Some(by_area) = &mut by_area {
                    clipped.list(grain, |vertex, visit, member| by_area.push(vertex, visit, member));
                    by_area.drain_into(&mut lists);
                } else {
                    clipped.list(grain, |vertex, visit, member| by_cell.push(vertex, visit, member));
                    by_cell.drain_into(&mut lists);
                    fill_in(&mut lists.cells);
                }
                slabs.push(SlabRecord {
                    start: clipped.span.start,
                    end: clipped.span.end,
                    offset: out.position() | if grain == Grain::Coarse { COARSE } else { 0 },
                    cells: lists.cells.len() as u32,
                    visits: lists.visits.len() as u32,
                })?;
                lists.write(out, grain, by_area.is_some())
            })
        })?;
        out.close(if by_area.is_some() { AREAS } else { LISTS })?;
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
        let (mut by_cell, mut by_area) = (ByCell::default(), graph.straight()?.map(ByArea::new));
        self.lists.ensure(self.has_areas == by_area.is_some(), "the lists are not of the graph's kind")?;
        let stored_means = self.means.as_ref().filter(|_| !is_stale);
        let mut means = stored_means.map(|means| MeansBuilder::like(means, graph)).transpose()?.flatten();
        self.verify_members(segment)?;
        for band in self.bands.all()? {
            let (members, slabs) =
                (&*self.members(band, &(0..band.len()))?, self.slabs.slice(band.first_slab, band.slabs)?);
            let span = members.first().zip(members.last()).map(|(first, last)| first.start..last.reach);
            self.bands.ensure(span == Some(band.start..band.end), "a band's span is not that of its members")?;
            let cuts: Vec<i64> = std::iter::once(band.start).chain(slabs.iter().map(|slab| slab.end)).collect();
            let follow = slabs.iter().zip(&cuts).all(|(slab, &start)| slab.start == start && start < slab.end);
            self.slabs.ensure(follow, "a slab does not follow the last")?;
            self.slabs.ensure(cuts.last() == Some(&band.end), "the slabs do not cover their band")?;
            if let Some(means) = &mut means {
                means.begin_band(members, &cuts, band.first_slab);
            }

            let mut number = band.first_slab;
            Clipper::new(Clipper::pieces(segment, members)?, &cuts).for_each(
                &Workers::default().alone(),
                |clipped| {
                    cancel.check()?;
                    means.iter_mut().try_for_each(|means| means.add_slab(clipped))?;
                    let slab = self.slab(number)?;
                    number += 1;
                    let same = if let Some(by_area) = &mut by_area {
                        clipped.list(slab.visits.grain(), |vertex, visit, member| by_area.push(vertex, visit, member));
                        by_area.drain_and_match(&slab)
                    } else {
                        clipped.list(slab.visits.grain(), |vertex, visit, member| by_cell.push(vertex, visit, member));
                        by_cell.drain_and_match(&slab)
                    };
                    self.lists.ensure(same, "a slab's lists are not its members' visits")
                },
            )?;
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

impl Lists {
    fn write(&self, out: &mut ContainerWriter, grain: Grain, has_areas: bool) -> Result<()> {
        // Every part takes whole words of four bytes.
        let padded = |out: &mut ContainerWriter, values: &[u16], padding: usize| {
            out.write(values)?;
            out.write(&vec![0_u16; padding + (values.len() + padding) % 2])
        };
        out.write(&self.cells)?;
        padded(out, &self.members, 0)?;
        match grain {
            Grain::Fine => padded(out, bytemuck::cast_slice(&self.visits), 2 * grain.padding())?,
            Grain::Coarse => {
                padded(out, &self.visits.iter().map(|&visit| visit as u16).collect::<Vec<_>>(), grain.padding())?;
            }
        }
        out.write(&self.areas)?;
        if has_areas { padded(out, &self.spots, grain.padding()) } else { Ok(()) }
    }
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
    let steps: usize = pieces.iter().map(Steps::len).sum();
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
