//! A segment's chunks with their visits and lengths, some hundreds at a time.

use std::ops::Range;

use super::regions::place;
use super::{CHUNK, chunk_count};
use crate::error::Result;
use crate::graph::GraphFile;
use crate::segment::Segment;
use crate::trajectory_buf::{ALWAYS, GAP};

/// A batch has at least this many chunks, unless it is the last.
const BATCH: usize = 128;

pub(super) struct Chunk {
    pub piece: u32,
    /// Its number within the piece.
    pub number: u32,
    /// Its visits among those of the batch.
    pub visits: Range<usize>,
    /// The least that the lengths of their vertices add up to.
    pub length: f32,
}

#[derive(Default)]
pub(super) struct Batch {
    pub chunks: Vec<Chunk>,
    pub places: Vec<[f64; 2]>,
    vertices: Vec<u64>,
    moves: Vec<f32>,
}

/// Calls `each` with all chunks of a segment, in their order.
pub(super) fn each_batch(
    segment: &Segment,
    graph: &GraphFile,
    mut each: impl FnMut(&Batch) -> Result<()>,
) -> Result<()> {
    let (open_space, mut batch, mut vertices) = (graph.straight()?, Batch::default(), Vec::new());
    for piece in 0..segment.len() {
        let record = segment.record(piece)?;
        let (steps, count) = (segment.piece(&record, &ALWAYS)?, chunk_count(record.steps));
        for first in (0..count).step_by(BATCH) {
            let (first_chunk, first_visit) = (batch.chunks.len(), batch.vertices.len());
            let first_step = (first * CHUNK) as usize;
            vertices.clear();
            steps.for_each(first_step..steps.len().min(first_step + BATCH * CHUNK as usize), |step| {
                vertices.push(step.vertex);
            });
            let mut chunks = vertices.chunks(CHUNK as usize);
            for number in first..count.min(first + BATCH as u32) {
                let start = batch.vertices.len();
                batch.vertices.extend(chunks.next().unwrap_or_default().iter().filter(|&&vertex| vertex != GAP));
                batch.chunks.push(Chunk { piece, number, visits: start..batch.vertices.len(), length: 0.0 });
            }
            batch.places.extend(batch.vertices[first_visit..].iter().map(|&vertex| place(open_space, vertex)));
            batch.measure(first_chunk, first_visit, segment, graph);
            if batch.chunks.len() >= BATCH {
                each(&batch)?;
                batch.chunks.clear();
                batch.places.clear();
                batch.vertices.clear();
            }
        }
    }
    each(&batch)
}

impl Batch {
    /// Sets the lengths of the last chunks, which follow each other in one piece.
    fn measure(&mut self, first_chunk: usize, first_visit: usize, segment: &Segment, graph: &GraphFile) {
        let vertices = &self.vertices[first_visit..];
        self.moves.clear();
        self.moves.resize(vertices.len() + 1, 0.0);
        // Damage to the graph must not stop a merge, and no chunk is shorter than 0.
        if graph.least_moves(vertices, segment.summary().visits, &mut self.moves[1..vertices.len().max(1)]).is_ok() {
            self.moves.iter_mut().for_each(|way| *way = if way.is_finite() { *way } else { 0.0 });
            for Chunk { visits, length, .. } in &mut self.chunks[first_chunk..] {
                let moves = &self.moves[visits.start - first_visit..=visits.end - first_visit];
                *length = moves.array_windows().map(|[before, after]| before + after).sum::<f32>() * 0.499_99;
            }
        }
    }
}
