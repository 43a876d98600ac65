//! The interval tree: which pieces exist when, with a pivot filter at every node.
//!
//! A node splits its pieces at the median of their starts and ends. Those wholly before it go
//! left, those wholly after it go right, and the rest stay.

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::lifetime::Lifetime;
use super::vertices::VertexList;
use super::{Checklist, PivotTable, Pivots, Segment};
use crate::cancel::CancelToken;
use crate::disk::{Bytes, Scratch, Spool};
use crate::error::Result;
use crate::format::{Column, Container, ContainerWriter, Name, Rows};
use crate::graph::GraphFile;
use crate::trajectory_buf::{ALWAYS, intersection};

const NODES: Name = Name::optional("tree.nodes");
const PIECES: [Name; 2] = [Name::optional("tree.pieces"), Name::optional("tree.pack")];
const PIVOTS: [Name; 2] = [Name::optional("tree.pivots"), Name::optional("tree.high")];
const SUMS: Name = Name::optional("tree.sums");

/// This many pieces or fewer are not split.
const LEAF: usize = 64;

/// The median of more pieces than this is that of an even sample.
const SAMPLE: usize = 1 << 17;

/// Nodes are stored children first, so a node's descendants stand just before it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct NodeRecord {
    /// The span of the pieces here and below.
    start: i64,
    end: i64,
    /// The span of the pieces here.
    own_start: i64,
    own_end: i64,
    descendants: u64,
    first_piece: u32,
    pieces: u32,
}

/// A node of the tree, in place.
pub(crate) struct Node<'a> {
    tree: &'a Tree,
    number: u64,
    record: &'a NodeRecord,
}

impl<'a> Node<'a> {
    /// The span of this node's own pieces: the time for which its pivots stand.
    pub fn span(&self) -> Range<i64> {
        self.record.own_start..self.record.own_end
    }

    pub fn pivots(&self) -> Result<Vec<u64>> {
        Ok(self.tree.pivots.slice(self.number * self.tree.width, self.tree.width)?.collect())
    }

    /// The pieces that exist during `window`: each one's place in the tree, and in the segment.
    pub fn pieces(&self, window: Range<i64>) -> Result<impl Iterator<Item = (u64, u32)> + use<'a>> {
        let first = u64::from(self.record.first_piece);
        let started = self
            .tree
            .pieces
            .partition_point(first, first + u64::from(self.record.pieces), |piece| piece.start < window.end)?;
        let pieces = self.tree.pieces.slice(first, started - first)?;
        Ok((first..started).filter_map(move |place| {
            let piece = pieces[(place - first) as usize];
            (window.start < piece.end).then_some((place, piece.piece))
        }))
    }

    /// The sums, for this node's pivots, of the piece at a place in the tree.
    pub fn sums(&self, place: u64) -> Result<&'a [f64]> {
        self.tree.sums.slice(place * self.tree.width, self.tree.width)
    }

    fn lifetimes(&self) -> Result<Cow<'a, [Lifetime]>> {
        self.tree.pieces.slice(self.record.first_piece.into(), self.record.pieces.into())
    }
}

pub(crate) struct Tree {
    nodes: Column<NodeRecord>,
    /// Each node's pieces, in the order of their starts.
    pieces: Rows<Lifetime>,
    /// `width` vertices for each node, and `width` sums for each piece.
    pivots: VertexList,
    sums: Column<f64>,
    width: u64,
}

impl Tree {
    pub(super) fn write(
        out: &mut ContainerWriter,
        scratch: &Scratch,
        segment: &Segment,
        by_start: &Bytes,
        graph: &GraphFile,
        shared: Option<&Pivots>,
    ) -> Result<()> {
        let mut builder = Builder {
            out,
            scratch,
            segment,
            graph,
            shared,
            nodes: scratch.spool(),
            pieces: scratch.spool(),
            pivots: scratch.spool(),
        };
        builder.subtree(by_start.items())?;
        let Builder { nodes, pieces, pivots, .. } = builder;
        out.close(SUMS)?;
        VertexList::write(out, PIVOTS, pivots.finish()?.items())?;
        Rows::<Lifetime>::write(out, PIECES, pieces.finish()?.items(), segment.summary().has_short_pieces())?;
        out.spooled(NODES, nodes)
    }

    pub(super) fn open(container: &Container) -> Result<Option<Self>> {
        if !container.has(NODES) {
            return Ok(None);
        }
        let (nodes, pivots) = (container.column(NODES)?, VertexList::open(container, PIVOTS)?);
        let width = pivots.len().checked_div(nodes.len()).unwrap_or(0);
        pivots.ensure(width <= PivotTable::MAX as u64, "there are too many pivots")?;
        Ok(Some(Self { nodes, pieces: Rows::open(container, PIECES)?, pivots, sums: container.column(SUMS)?, width }))
    }

    /// Whether its nodes have pivots.
    pub fn has_sums(&self) -> bool {
        self.width > 0
    }

    /// Calls `each` with every node whose own pieces' span overlaps `window`.
    pub fn visit<'a>(&'a self, window: &Range<i64>, mut each: impl FnMut(Node<'a>) -> Result<()>) -> Result<()> {
        let mut left = self.nodes.len();
        while let Some(number) = left.checked_sub(1) {
            let node = Node { tree: self, number, record: self.nodes.get(number)? };
            left = number;
            if intersection(&(node.record.start..node.record.end), window).is_empty() {
                left = number.saturating_sub(node.record.descendants);
            } else if !intersection(&node.span(), window).is_empty() {
                each(node)?;
            }
        }
        Ok(())
    }

    pub(super) fn verify(
        &self,
        segment: &Segment,
        graph: &GraphFile,
        scale: Option<f64>,
        cancel: &CancelToken,
    ) -> Result<()> {
        let nodes = self.nodes.all()?;
        for (number, node) in nodes.iter().enumerate() {
            let covers = |start: i64, end: i64| node.start <= start && end <= node.end;
            let below = (number as u64).checked_sub(node.descendants).map(|first| &nodes[first as usize..number]);
            let sound = covers(node.own_start, node.own_end)
                && below.is_some_and(|below| below.iter().all(|other| covers(other.start, other.end)));
            self.nodes.ensure(sound, "a node's span does not cover what is below it")?;
        }
        let mut checklist = Checklist::new(segment);
        let mut pivots = Pivots::new(graph, 1.0, Vec::new())?;
        self.visit(&ALWAYS, |node| {
            let lifetimes = node.lifetimes()?;
            self.nodes.ensure(
                span_of(&lifetimes) == node.span() && lifetimes.is_sorted(),
                "a node's span or order is not that of its pieces",
            )?;
            if let Some(scale) = scale
                && pivots.vertices() != node.pivots()?
            {
                pivots = Pivots::new(graph, scale, node.pivots()?)?;
            }
            (node.record.first_piece.into()..).zip(&*lifetimes).try_for_each(|(place, lifetime)| {
                cancel.check()?;
                let is_right = checklist.tick(segment, lifetime.piece)?
                    && Lifetime::with_gap_before(segment, lifetime.piece)?.span() == lifetime.span();
                self.pieces.ensure(is_right, "a piece is listed twice, or with another span")?;
                self.sums
                    .ensure(pivots.agree(segment, lifetime.piece, node.sums(place)?)?, "a sum is not that of its piece")
            })
        })?;
        self.pieces.ensure(checklist.left == 0, "a piece is in no node")
    }
}

struct Builder<'a> {
    /// Its open section takes the sums.
    out: &'a mut ContainerWriter,
    scratch: &'a Scratch,
    segment: &'a Segment,
    graph: &'a GraphFile,
    shared: Option<&'a Pivots<'a>>,
    nodes: Spool,
    pieces: Spool,
    pivots: Spool,
}

impl Builder<'_> {
    /// Writes the tree of these pieces, and returns the number of its nodes.
    fn subtree(&mut self, pieces: &[Lifetime]) -> Result<u64> {
        if pieces.is_empty() {
            return Ok(0);
        }
        if pieces.len() <= LEAF {
            return self.node(pieces, &span_of(pieces), 0);
        }
        let median = median_end_point(pieces);
        let (started, after) = pieces.split_at(pieces.partition_point(|piece| piece.start <= median));
        let (mut before, mut here) = (self.scratch.spool(), self.scratch.spool());
        for &piece in started {
            if piece.end <= median { &mut before } else { &mut here }.push(piece)?;
        }
        let (before, here) = (before.finish()?, here.finish()?);
        let descendants = self.subtree(before.items())? + self.subtree(after)?;
        self.node(here.items(), &span_of(pieces), descendants)
    }

    fn node(&mut self, pieces: &[Lifetime], subtree: &Range<i64>, descendants: u64) -> Result<u64> {
        let own = if pieces.is_empty() { subtree.start..subtree.start } else { span_of(pieces) };
        self.nodes.push(NodeRecord {
            start: subtree.start,
            end: subtree.end,
            own_start: own.start,
            own_end: own.end,
            descendants,
            first_piece: (self.pieces.len() / size_of::<Lifetime>() as u64) as u32,
            pieces: pieces.len() as u32,
        })?;
        self.pieces.write(pieces)?;

        self.shared.map_or(Ok(()), |shared| self.sums(pieces, shared))?;
        Ok(descendants + 1)
    }

    fn sums(&mut self, pieces: &[Lifetime], shared: &Pivots) -> Result<()> {
        // New pivots cost a pass over the graph each. A node with too few visits to pay for that takes the
        // segment's, which keeps the whole build linear in the visits.
        let (steps, count): (u64, _) =
            (pieces.iter().map(|piece| u64::from(piece.steps)).sum(), shared.vertices().len());
        let own_pivots;
        let mut pivots = shared;
        if steps >= self.graph.within_cost() && Pivots::are_cheap(self.graph, count, steps) {
            let vertices = Pivots::most_visited(self.graph, self.segment, pieces, count, shared.scale())?;
            own_pivots = Pivots::new(self.graph, shared.scale(), vertices)?;
            pivots = &own_pivots;
        }
        self.pivots.write(pivots.vertices())?;
        let table = self.segment.pivots().filter(|_| pivots.vertices() == shared.vertices());
        pieces.iter().try_for_each(|piece| match table {
            Some(table) => self.out.write(table.sums(piece.piece)?),
            None => self.out.write(&pivots.sums_at(self.segment, piece.piece)?),
        })
    }
}

/// The lower median. Some piece starts at or before it and some piece ends after it, so each side
/// of a split is smaller than the whole.
fn median_end_point(pieces: &[Lifetime]) -> i64 {
    let mut points: Vec<i64> =
        pieces.iter().step_by(pieces.len().div_ceil(SAMPLE)).flat_map(|piece| [piece.start, piece.end]).collect();
    let middle = points.len() / 2 - 1;
    *points.select_nth_unstable(middle).1
}

/// The span of pieces that are in the order of their starts.
fn span_of(pieces: &[Lifetime]) -> Range<i64> {
    pieces.first().map_or(0, |first| first.start)..pieces.iter().map(|piece| piece.end).max().unwrap_or(0)
}
