//! Building the slab index, one slab at a time; and checking one by building it again.

use std::ops::Range;

use super::{BAND_SIZE, BANDS, Band, Cell, LISTS, MEMBERS, Member, SLABS, SlabIndex, SlabRecord, shift};
use crate::disk::Scratch;
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::kernel::{CELL, pack};
use crate::segment::writer::Lifetime;
use crate::segment::{Checklist, Piece, Segment};
use crate::track::{ALWAYS, GAP};

/// New visits in a slab for each member alive. Shorter slabs repeat more visits, as each cut
/// splits one for every member; longer ones meet more visits of a query, and so more cells.
const VISITS_PER_MEMBER: usize = 3;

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
        lifetimes: &[Lifetime],
    ) -> Result<()> {
        let (mut bands, mut all_members, mut slabs) = (scratch.spool(), scratch.spool(), scratch.spool());
        let count = |bytes: u64, size: usize| bytes / size as u64;
        for lifetimes in lifetimes.chunks(BAND_SIZE) {
            let members = members(lifetimes.iter().copied());
            let mut filler = Filler::new(segment, &members)?;
            let cuts = cuts(&filler.pieces);
            bands.push(Band {
                start: cuts[0],
                end: cuts[cuts.len() - 1],
                first_member: count(all_members.len(), size_of::<Member>()),
                members: members.len() as u64,
                first_slab: count(slabs.len(), size_of::<SlabRecord>()),
                slabs: cuts.len() as u64 - 1,
            })?;
            all_members.write(&members)?;
            for &[start, end] in cuts.array_windows() {
                filler.fill(&(start..end));
                slabs.push(SlabRecord {
                    start,
                    end,
                    offset: out.position(),
                    cells: filler.cells.len() as u32,
                    visits: filler.visits.len() as u32,
                })?;
                out.write(&filler.cells)?;
                out.write(&filler.members)?;
                out.write(&[0_u16][..filler.members.len() % 2])?;
                out.write(&filler.visits)?;
                out.write(&[0_u32; CELL - 1])?;
            }
        }
        out.close(LISTS)?;
        out.spooled(SLABS, slabs)?;
        out.spooled(MEMBERS, all_members)?;
        out.spooled(BANDS, bands)
    }

    /// Any bands and any cuts are right, so long as the lists are those that follow from them.
    pub(in crate::segment) fn verify(&self, segment: &Segment) -> Result<()> {
        let mut checklist = Checklist::new(segment);
        for band in self.bands.all()? {
            let (_, stored) = self.members(band, &ALWAYS)?;
            let lifetimes = stored.iter().map(|member| Lifetime {
                start: member.start,
                end: member.end,
                piece: member.piece,
                steps: member.steps,
            });
            let mut sound = stored.len() as u64 == band.members
                && stored.is_sorted_by_key(|member| member.start)
                && members(lifetimes) == stored;
            for member in stored {
                sound &= checklist.tick(segment, member.piece, &(member.start..member.end))?
                    && segment.record(member.piece)?.steps == member.steps;
            }
            self.members.ensure(sound, "a band's members are not the segment's pieces in order")?;
            let span = stored.first().zip(stored.last()).map(|(first, last)| first.start..last.reach);
            self.bands.ensure(span == Some(band.start..band.end), "a band's span is not that of its members")?;

            let (mut filler, mut time) = (Filler::new(segment, stored)?, band.start);
            for number in band.first_slab..band.first_slab.saturating_add(band.slabs) {
                let slab = self.slab(number)?;
                self.slabs
                    .ensure(slab.span.start == time && time < slab.span.end, "a slab does not follow the last")?;
                time = slab.span.end;
                filler.fill(&slab.span);
                let same = slab.cells == filler.cells
                    && slab.members.starts_with(&filler.members)
                    && slab.visits.starts_with(&filler.visits);
                self.lists.ensure(same, "a slab's lists are not its members' visits")?;
            }
            self.slabs.ensure(time == band.end, "the slabs do not cover their band")?;
        }
        self.members.ensure(checklist.left == 0, "a piece is in no band")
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
fn cuts(pieces: &[Piece]) -> Vec<i64> {
    let steps: usize = pieces.iter().map(|piece| piece.vertices.len()).sum();
    let stride = steps.div_ceil(SAMPLE).max(LEAST_VISITS / 16);
    let (mut sample, mut skip) = (Vec::with_capacity(steps / stride + 1), 0);
    for piece in pieces {
        let len = piece.vertices.len();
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

/// A visit on its way into a slab.
#[derive(Clone, Copy, Default)]
struct Clipped {
    cell: u32,
    visit: u32,
    member: u16,
}

/// Walks through a band in time, and works out each slab's lists.
struct Filler<'a> {
    pieces: Vec<Piece<'a>>,
    /// How many members have started; and for those still alive, the step that they are at.
    started: usize,
    alive: Vec<(u16, usize)>,
    clipped: Vec<Clipped>,
    spare: Vec<Clipped>,
    cells: Vec<Cell>,
    members: Vec<u16>,
    visits: Vec<u32>,
}

impl<'a> Filler<'a> {
    fn new(segment: &'a Segment, members: &[Member]) -> Result<Self> {
        let pieces = members
            .iter()
            .map(|member| segment.piece(segment.record(member.piece)?, &ALWAYS))
            .collect::<Result<_>>()?;
        Ok(Self {
            pieces,
            started: 0,
            alive: vec![],
            clipped: vec![],
            spare: vec![],
            cells: vec![],
            members: vec![],
            visits: vec![],
        })
    }

    /// Moves on to the slab `span`, which begins where the last one ended.
    fn fill(&mut self, span: &Range<i64>) {
        while self.pieces.get(self.started).is_some_and(|piece| piece.span.start < span.end) {
            self.alive.push((self.started as u16, 0));
            self.started += 1;
        }
        let shift = shift(span);
        let units = |time: i64| (time.abs_diff(span.start) >> shift) as u32;
        self.clipped.clear();
        let mut kept = 0;
        for index in 0..self.alive.len() {
            // Each member's steps lie somewhere else in the file.
            if let Some(&(member, step)) = self.alive.get(index + 16) {
                self.pieces[usize::from(member)].prefetch(step + VISITS_PER_MEMBER);
            }
            let (member, first) = self.alive[index];
            let piece = &self.pieces[usize::from(member)];
            for step in first..piece.vertices.len() {
                let whole = piece.step(step);
                if let Some(stay) = whole.during(span).filter(|stay| stay.vertex != GAP) {
                    let visit = pack(stay.vertex, units(stay.start), units(stay.end - 1) + 1);
                    self.clipped.push(Clipped { cell: stay.vertex / CELL as u32, visit, member });
                }
                if whole.end > span.end {
                    self.alive[kept] = (member, step);
                    kept += 1;
                    break;
                }
            }
        }
        self.alive.truncate(kept);
        self.spread();
        self.sort_by_cell();

        self.cells.clear();
        let mut end = 0;
        for list in self.clipped.chunk_by(|a, b| a.cell == b.cell) {
            end += list.len() as u32;
            self.cells.push(Cell { number: list[0].cell, end });
        }
        self.members.clear();
        self.members.extend(self.clipped.iter().map(|clipped| clipped.member));
        self.visits.clear();
        self.visits.extend(self.clipped.iter().map(|clipped| clipped.visit));
    }

    /// Deals the visits out like cards, so that one member's seldom follow each other in a list:
    /// adding to a tally has to wait for the last addition to it.
    fn spread(&mut self) {
        const HANDS: usize = 8;
        self.spare.clear();
        for hand in 0..HANDS {
            self.spare.extend(self.clipped.iter().skip(hand).step_by(HANDS));
        }
        std::mem::swap(&mut self.clipped, &mut self.spare);
    }

    /// A stable radix sort. One pass does for every graph with a dense table.
    fn sort_by_cell(&mut self) {
        const BITS: u32 = 10;
        let used = u32::BITS - self.clipped.iter().fold(0, |all, clipped| all | clipped.cell).leading_zeros();
        self.spare.resize(self.clipped.len(), Clipped::default());
        for low in (0..used).step_by(BITS as usize) {
            let digit = |clipped: &Clipped| (clipped.cell >> low) as usize % (1 << BITS);
            let mut next = [0_u32; 1 << BITS];
            self.clipped.iter().for_each(|clipped| next[digit(clipped)] += 1);
            next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for clipped in &self.clipped {
                self.spare[next[digit(clipped)] as usize] = *clipped;
                next[digit(clipped)] += 1;
            }
            std::mem::swap(&mut self.clipped, &mut self.spare);
        }
    }
}
