//! Working out the means while the slabs are built; and checking them by working them out again.

use super::super::Member;
use super::super::clipper::{Clipped, ClippedVisit};
use super::{AXES, COLUMNS, LANDMARKS, Landmarks, Mean, Means, Moments, PERIOD, PERIODS, PeriodRecord};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::format::ContainerWriter;
use crate::graph::{Dense, GraphFile, Table};
use crate::segment::Segment;
use crate::segment::lifetime::Lifetime;

/// A smaller segment is not worth choosing landmarks for.
const LEAST_VISITS: u64 = 1 << 14;

/// How many visits the landmarks are chosen by.
const SAMPLE: u64 = 512;

/// A band has no means unless it has this many steps for each. It has fewer if most members live for a few steps.
const STEPS_PER_MEAN: u64 = 4;

pub(in crate::segment::slabs) struct MeansBuilder<'a> {
    landmarks: Landmarks,
    coordinates: Vec<[f32; AXES]>,
    /// The band's periods that are still to be finished, the next one last; and what each member has done in that.
    coming: Vec<PeriodRecord>,
    moments: Vec<Moments>,
    /// How many periods are finished, and the words of their columns.
    done: (u64, u64),
    output: Output<'a>,
}

/// What becomes of each period that is finished.
#[allow(clippy::large_enum_variant, reason = "there is one to a segment")]
enum Output<'a> {
    Written { periods: Spool, columns: Spool },
    ComparedWith(&'a Means),
}

const DIFFERENT: &str = "the means are not those of the members' visits";

impl<'a> MeansBuilder<'a> {
    /// If means suit this segment and its graph.
    pub fn new(scratch: &Scratch, segment: &Segment, pieces: &[Lifetime], graph: &GraphFile) -> Result<Option<Self>> {
        let (Table::Dense(table), visits) = (graph.table(), segment.summary().visits) else { return Ok(None) };
        if visits < LEAST_VISITS {
            return Ok(None);
        }
        let (mut sample, mut next, stride) = (Vec::new(), 0, (visits / SAMPLE).max(1));
        for &Lifetime { piece, steps, .. } in pieces {
            while next < u64::from(steps) {
                let step = segment.checked_steps(&segment.record(piece)?, next..next + 1, graph.vertex_set())?;
                sample.extend(step.raw_visits().map(|visit| visit.vertex as u32));
                next += stride;
            }
            next -= u64::from(steps);
        }
        let landmarks =
            (!sample.is_empty()).then(|| Landmarks::choose(table, graph.vertex_count(), &sample)).transpose()?;
        let output = Output::Written { periods: scratch.spool(), columns: scratch.spool() };
        landmarks.flatten().map(|landmarks| Self::with_landmarks(output, landmarks, table, graph)).transpose()
    }

    /// To build the same means again. Nothing can be built from a graph that has changed since.
    pub fn like(means: &'a Means, graph: &GraphFile) -> Result<Option<Self>> {
        let Table::Dense(table) = graph.table() else { return Ok(None) };
        Self::with_landmarks(Output::ComparedWith(means), means.landmarks, table, graph).map(Some)
    }

    fn with_landmarks(output: Output<'a>, landmarks: Landmarks, table: &Dense, graph: &GraphFile) -> Result<Self> {
        let coordinates = (0..graph.vertex_count().into()).map(landmarks.coordinates(table)?).collect();
        Ok(Self { landmarks, coordinates, coming: Vec::new(), moments: Vec::new(), done: (0, 0), output })
    }

    /// Begins a band that is cut at these times, with its start and its end.
    pub fn begin_band(&mut self, members: &[Member], cuts: &[i64], first_slab: u64) {
        let period = |slab: usize| {
            let (start, end) = (cuts[slab], cuts[(slab + PERIOD).min(cuts.len() - 1)]);
            let first = members.partition_point(|member| member.reach <= start);
            let len = members[first..].partition_point(|member| member.start < end);
            let first_slab = first_slab + slab as u64;
            PeriodRecord { start, end, first_slab, offset: 0, first_member: first as u32, members: len as u32 }
        };
        self.coming = (0..cuts.len() - 1).step_by(PERIOD).rev().map(period).collect();
        let means: u64 = self.coming.iter().map(|period| u64::from(period.members)).sum();
        if means * STEPS_PER_MEAN > members.iter().map(|member| u64::from(member.steps)).sum() {
            self.coming.clear();
        }
        self.moments.resize(members.len(), Moments::default());
    }

    /// Takes in the band's next slab.
    pub fn add_slab(&mut self, slab: &Clipped) -> Result<()> {
        if self.coming.is_empty() {
            return Ok(());
        }
        for &ClippedVisit { vertex, start, end, member } in &slab.visits {
            let coordinates = self.coordinates.get(vertex as usize).copied().unwrap_or_default();
            self.moments[usize::from(member)].add(coordinates, end.abs_diff(start));
        }
        let Some(period) = self.coming.pop_if(|period| period.end == slab.span.end) else { return Ok(()) };
        let moments = &mut self.moments[period.first_member as usize..][..period.members as usize];
        let (words, (number, offset)) = (columns(moments, period.end.abs_diff(period.start)), self.done);
        let (period, len) = (PeriodRecord { offset, ..period }, words.len() as u64);
        self.done = (number + 1, offset + len);
        match &mut self.output {
            Output::Written { periods, columns } => periods.push(period).and_then(|()| columns.write(&words)),
            Output::ComparedWith(Means { periods, columns, .. }) => {
                columns.ensure(periods.slice(number, 1)? == [period] && columns.slice(offset, len)? == words, DIFFERENT)
            }
        }
    }

    pub fn write(self, out: &mut ContainerWriter) -> Result<()> {
        let Output::Written { periods, columns } = self.output else { return Ok(()) };
        out.section(LANDMARKS, &[self.landmarks])?;
        out.spooled(COLUMNS, columns)?;
        out.spooled(PERIODS, periods)
    }

    /// Checks that these means have no more than has been compared.
    pub fn verify(self, means: &Means) -> Result<()> {
        let is_all = self.done == (means.periods.len(), means.columns.len());
        means.columns.ensure(is_all && self.landmarks.is_sound(), DIFFERENT)
    }
}

/// The columns of a period of so many ticks. It leaves the moments empty.
fn columns(moments: &mut [Moments], period: u64) -> Vec<u32> {
    let (len, mut columns) = (moments.len(), vec![0; 2 * moments.len()]);
    for (at, moments) in moments.iter_mut().map(std::mem::take).enumerate().filter(|(_, moments)| moments.ticks > 0) {
        [columns[at], columns[len + at]] = Mean::pack(&moments, period);
    }
    columns
}
