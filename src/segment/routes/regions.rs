//! Cutting space into regions, by halving a sample of the visits again and again.

use super::{BAND_CHUNKS, chunk_count};
use crate::error::Result;
use crate::graph::GraphFile;
use crate::kernel::{greater, lesser};
use crate::segment::Segment;
use crate::space::{Area, Positions};
use crate::trajectory_buf::{ALWAYS, GAP};

/// A region takes 16 bytes, and 4 more in each band. These numbers of visits keep that small beside its lists.
const VISITS_PER_REGION: u64 = 128;
const VISITS_PER_LIST: u64 = 64;

const SAMPLES_PER_REGION: u64 = 8;

const UNKNOWN: u16 = u16::MAX;

/// Where a vertex lies for the index. On a graph that is its number, as near vertices have near numbers.
#[inline]
pub(super) fn place(open_space: Option<Positions>, vertex: u64) -> [f64; 2] {
    open_space.map_or([f64::from(vertex as u32), 0.0], |positions| positions.of(vertex))
}

/// What lies at `least` or beyond on this axis belongs to the upper half.
#[derive(Clone, Copy)]
struct Cut {
    axis: u8,
    least: f32,
}

pub(super) struct Regions {
    /// A whole binary tree, with its root at 1.
    cuts: Vec<Cut>,
    /// For each leaf that can be reached, its region.
    leaves: Vec<u16>,
    /// The corners of the box around what each region has been given.
    corners: Vec<[[f64; 2]; 2]>,
    /// On a graph with fewer vertices than there are visits, the region of each that has been added.
    by_vertex: Vec<u16>,
}

impl Regions {
    pub fn new(segment: &Segment, graph: &GraphFile) -> Result<Self> {
        let (visits, open_space) = (segment.summary().visits, graph.straight()?);
        let has_table = open_space.is_none() && u64::from(graph.vertex_count()) < visits;
        let by_vertex = vec![UNKNOWN; if has_table { graph.vertex_count() as usize } else { 0 }];
        let chunks = (0..segment.len()).map(|index| Ok(u64::from(chunk_count(segment.record(index)?.steps))));
        let bands = chunks.sum::<Result<u64>>()?.div_ceil(BAND_CHUNKS as u64).max(1);
        let leaves = 1 << (visits / VISITS_PER_REGION).min(visits / bands / VISITS_PER_LIST).clamp(1, 1 << 15).ilog2();
        let mut sample = sample(segment, open_space, (visits / (SAMPLES_PER_REGION * leaves)).max(1))?;
        let uncut = Cut { axis: 0, least: f32::NEG_INFINITY };
        let mut regions = Self {
            cuts: vec![uncut; leaves as usize],
            leaves: vec![0; leaves as usize],
            corners: Vec::new(),
            by_vertex,
        };
        regions.halve(1, &mut sample);
        Ok(regions)
    }

    pub fn len(&self) -> usize {
        self.corners.len()
    }

    /// Finds the regions of some places, and lets them grow to hold those.
    pub fn add(&mut self, places: &[[f64; 2]], regions: &mut Vec<u16>) {
        regions.resize(places.len(), 0);
        if self.by_vertex.is_empty() {
            return self.descend(places, regions);
        }
        for (region, &place) in regions.iter_mut().zip(places) {
            let vertex = (place[0] as u32 as usize).min(self.by_vertex.len() - 1);
            if self.by_vertex[vertex] == UNKNOWN {
                self.descend(&[place], std::slice::from_mut(region));
                self.by_vertex[vertex] = *region;
            }
            *region = self.by_vertex[vertex];
        }
    }

    /// Level by level, so that no step waits for the one before.
    fn descend(&mut self, places: &[[f64; 2]], regions: &mut [u16]) {
        regions.fill(1);
        for _ in 0..self.cuts.len().ilog2() {
            for (node, place) in regions.iter_mut().zip(places) {
                let Cut { axis, least } = self.cuts[usize::from(*node)];
                *node = 2 * *node + u16::from(place[usize::from(axis & 1)] >= f64::from(least));
            }
        }
        for (region, place) in regions.iter_mut().zip(places) {
            *region = self.leaves[usize::from(*region) - self.cuts.len()];
            let [least, most] = &mut self.corners[usize::from(*region)];
            *least = [0, 1].map(|axis| lesser(place[axis], least[axis]));
            *most = [0, 1].map(|axis| greater(place[axis], most[axis]));
        }
    }

    /// The four columns of their areas.
    pub fn areas(&self) -> Vec<f32> {
        Area::columns(self.corners.iter().map(|&[least, most]| Area::around(least, most)))
    }

    fn halve(&mut self, node: usize, points: &mut [[f32; 2]]) {
        if let Some(leaf) = node.checked_sub(self.cuts.len()) {
            self.leaves[leaf] = self.corners.len() as u16;
            return self.corners.push([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]]);
        }
        let mut lower = 0;
        if let Some(cut) = median_cut(points) {
            self.cuts[node] = cut;
            for at in 0..points.len() {
                let is_lower = points[at][usize::from(cut.axis)] < cut.least;
                points.swap(lower, at);
                lower += usize::from(is_lower);
            }
            self.halve(2 * node, &mut points[..lower]);
        }
        self.halve(2 * node + 1, &mut points[lower..]);
    }
}

/// A cut across the wider axis with points on both sides, unless all are at one place.
fn median_cut(points: &mut [[f32; 2]]) -> Option<Cut> {
    let extreme = |axis: usize, pick: fn(f32, f32) -> f32| points.iter().map(|point| point[axis]).reduce(pick);
    let [west, south] = [extreme(0, lesser)?, extreme(1, lesser)?];
    let [width, height] = [extreme(0, greater)? - west, extreme(1, greater)? - south];
    let (axis, lowest) = if width >= height { (0, west) } else { (1, south) };
    let median = points.select_nth_unstable_by(points.len() / 2, |a, b| a[axis].total_cmp(&b[axis])).1[axis];
    let above_lowest = || points.iter().map(|point| point[axis]).filter(|&value| value > lowest).reduce(lesser);
    let least = Some(median).filter(|&median| median > lowest).or_else(above_lowest)?;
    Some(Cut { axis: axis as u8, least })
}

/// The places of every `stride`-th step or so. The strides vary, so that they cannot keep step with a repeated route.
fn sample(segment: &Segment, open_space: Option<Positions>, stride: u64) -> Result<Vec<[f32; 2]>> {
    let (mut sample, mut next) = (Vec::new(), 0);
    for found in segment.live() {
        let (_, record) = found?;
        if next < u64::from(record.steps) {
            let piece = segment.piece(&record, &ALWAYS)?;
            while next < u64::from(record.steps) {
                let vertex = piece.vertex((next - u64::from(piece.vertex(next as usize) == GAP)) as usize);
                sample.push(place(open_space, vertex).map(|value| value as f32));
                next += 1 + ((sample.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20) % (2 * stride - 1);
            }
        }
        next -= u64::from(record.steps);
    }
    Ok(sample)
}
