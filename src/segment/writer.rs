//! Writing a segment: the pieces in one pass, then the indices from the mapped pieces.

use std::cell::OnceCell;

use super::id_filter::IdFilter;
use super::lifetime::{Lifetime, sorted};
use super::links::LinksWriter;
use super::piece::PieceWriter;
use super::{
    IDS, Link, MAGIC, PIECES, PieceRecord, PivotTable, Pivots, RouteIndex, SAVED, SUMMARY, Segment, SlabIndex, Summary,
    Tree, VISITS,
};
use crate::disk::{Scratch, Spool};
use crate::error::{Result, require};
use crate::format::{ContainerWriter, Rows, StringsWriter};
use crate::graph::GraphFile;
use crate::trajectory_buf::TrajectoryBuf;
use crate::workers::Workers;

/// The indices of so many visits are built on two threads.
const WORTH_SHARING: u64 = 1 << 18;

/// What a segment that is searched gets: links, a filter of its ids, the slab and route indices, the interval tree, and
/// perhaps pivots.
#[derive(Clone, Copy)]
pub(crate) struct Indices<'a> {
    pub graph: &'a GraphFile,
    pub sums: Option<PivotSums<'a>>,
    pub workers: &'a Workers,
}

/// How to work out pivot sums, where that is cheap. A query works out those that are missing.
#[derive(Clone, Copy)]
pub(crate) struct PivotSums<'a> {
    pub scale: f64,
    /// The pivots that the segments share. If there are none yet, `count` are chosen.
    pub shared: &'a OnceCell<Vec<u64>>,
    pub count: usize,
    /// Whether short pieces get sums too, which outweigh their visits. That pays if no merge will follow.
    pub for_short_pieces: bool,
}

pub(crate) struct SegmentWriter<'a> {
    out: ContainerWriter,
    scratch: Scratch,
    indices: Option<Indices<'a>>,
    ids: StringsWriter,
    records: Spool,
    links: LinksWriter,
    summary: Summary,
    pieces: PieceWriter,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(out: Spool, scratch: &Scratch, indices: Option<Indices<'a>>) -> Result<Self> {
        Ok(Self {
            out: ContainerWriter::new(out, MAGIC)?,
            scratch: scratch.clone(),
            indices,
            ids: StringsWriter::new(scratch)?,
            records: scratch.spool(),
            links: LinksWriter::new(scratch),
            summary: Summary::default(),
            // A segment without indices is soon written again.
            pieces: PieceWriter::new(indices.is_some()),
        })
    }

    /// Packs its pieces even if it has no indices.
    pub fn packing(self) -> Self {
        Self { pieces: PieceWriter::new(true), ..self }
    }

    /// Adds a piece, or a tombstone if the trajectory is empty. Ids must ascend. The link is kept only with indices.
    pub fn push(&mut self, id: &str, key: u64, trajectory: &TrajectoryBuf, link: Link) -> Result<()> {
        let mut record = PieceRecord::tombstone(key);
        if !trajectory.is_empty() {
            record = self.pieces.write(&mut self.out, key, trajectory)?;
            self.summary.add(&record.span(), record.visits.into());
        }
        if self.indices.is_some() {
            self.links.push(link, &record)?;
        }
        self.ids.push(id)?;
        self.records.push(record)
    }

    /// Writes the tables and the indices. The caller may add sections of its own.
    pub fn finish(self) -> Result<ContainerWriter> {
        let Self { mut out, scratch, indices, ids, records, links, summary, pieces } = self;
        let count = records.len() / size_of::<PieceRecord>() as u64;
        require(u32::try_from(count).is_ok(), "the number of trajectories", count, "under 2^32")?;
        out.close(VISITS)?;
        Rows::<PieceRecord>::write(&mut out, PIECES, records.finish()?.items(), summary.has_short_pieces())?;
        ids.finish(&mut out, IDS)?;
        out.section(SUMMARY, &[summary])?;
        if pieces.saved > 0 {
            out.section(SAVED, &[pieces.saved])?;
        }
        if let Some(indices) = indices {
            links.finish(&mut out)?;
            write_indices(&mut out, &scratch, indices)?;
        }
        Ok(out)
    }
}

fn write_indices(
    out: &mut ContainerWriter,
    scratch: &Scratch,
    Indices { graph, sums, workers }: Indices,
) -> Result<()> {
    let segment = Segment::new(out.preview()?)?;
    IdFilter::write(out, &segment)?;
    let by_start =
        |of: fn(&Segment, u32) -> Result<Lifetime>| sorted(segment.live().map(|found| of(&segment, found?.0)), scratch);
    let mut lifetimes = by_start(Lifetime::of)?;
    let workers = if segment.summary().visits < WORTH_SHARING { &workers.alone() } else { workers };
    SlabIndex::write(out, scratch, &segment, &lifetimes, graph, workers)?;
    let mut aside = ContainerWriter::new(scratch.spool(), MAGIC)?;
    let (pivots, routes) = workers.join(
        || sums.map_or(Ok(None), |sums| write_pivots(&mut aside, &segment, lifetimes.items(), graph, sums)),
        || RouteIndex::write(out, scratch, &segment, graph),
    );
    let pivots = routes.and(pivots)?;
    out.absorb(aside)?;
    if segment.links().is_some_and(|links| links.totals.continuing > 0) {
        lifetimes = by_start(Lifetime::with_gap_before)?;
    }
    // Read again, so that the tree can copy the sums that the table has.
    let with_sums = pivots.as_ref().map(|_| Segment::new(out.preview()?)).transpose()?;
    Tree::write(out, scratch, with_sums.as_ref().unwrap_or(&segment), &lifetimes, graph, pivots.as_ref())
}

/// Returns the pivots if it has written their sums.
fn write_pivots<'a>(
    out: &mut ContainerWriter,
    segment: &Segment,
    lifetimes: &[Lifetime],
    graph: &'a GraphFile,
    sums: PivotSums,
) -> Result<Option<Pivots<'a>>> {
    let vertices = match sums.shared.get() {
        Some(shared) => shared.clone(),
        None => Pivots::most_visited(graph, segment, lifetimes, sums.count, sums.scale)?,
    };
    let (vertices, summary) = (sums.shared.get_or_init(|| vertices), segment.summary());
    let are_worth_it = Pivots::are_cheap(graph, vertices.len(), summary.visits)
        && (sums.for_short_pieces || !summary.has_short_pieces());
    let pivots = are_worth_it.then(|| Pivots::new(graph, sums.scale, vertices.clone())).transpose()?;
    PivotTable::write(out, segment, vertices, pivots.as_ref()).map(|()| pivots)
}
