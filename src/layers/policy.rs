//! Which layers to merge, and when.
//!
//! Sizes are [weights](crate::segment::Segment::weight). Neighbours of one size merge until they reach a *limit*,
//! which is a part of the store. So no merge needs room for the whole store, and when the past is dropped, whole
//! files go with it.

use std::ops::Range;

use super::Layer;
use crate::error::Result;

/// The limit is this part of the store; and a smaller one once the past has been dropped, as the oldest segment is
/// then partly dead, and a merge's copy comes on top of that.
const PARTS: [u64; 2] = [4, 8];

/// Beyond this limit, a merge takes seconds. The limit then grows only so that the segments stay few.
const LARGE: u64 = 64 << 20;
const PARTS_OF_LARGE: u64 = 32;

/// A merge of more than this is cut by time, so that it can expire in parts.
const HUGE: u64 = 256 << 20;

/// The most segments that one merge writes. Each has buffers of its own.
const MOST_OUTPUTS: u64 = 8;

/// Segments are written again once this share of the store is dead.
const DEAD_SHARE: f64 = 0.125;

/// How many of a layer's deletions and replacements are looked up to judge them all.
const SAMPLE: usize = 32;

/// A merge that is due.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub inputs: Range<usize>,
    pub outputs: usize,
}

impl Plan {
    /// The merge of these layers, whether due or not.
    pub fn of(layers: &[Layer], inputs: Range<usize>) -> Self {
        let weight = weight(&layers[inputs.clone()]);
        Self { inputs, outputs: if weight > HUGE { weight.div_ceil(HUGE / 2).min(MOST_OUTPUTS) as usize } else { 1 } }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// How many segments of one size become one.
    pub factor: u32,
    /// The limit is never under this.
    pub least_limit: u64,
}

impl Policy {
    /// The most pressing merge of these files, if any is due. Damaged ones are left alone.
    pub fn plan(self, files: &[Layer]) -> Option<Plan> {
        self.cheapest(files).map(|inputs| Plan { inputs, outputs: 1 }).or_else(|| self.purge(files))
    }

    /// By how many the merges that are due would lessen the files, at least.
    pub fn backlog(self, files: &[Layer]) -> usize {
        let (mut backlog, mut next) = (0, files.len());
        for inputs in self.due(files).into_iter().rev() {
            if inputs.end <= next {
                (backlog, next) = (backlog + inputs.len() - 1, inputs.start);
            }
        }
        backlog
    }

    /// Whether so much `dead` weight in these files is reason enough to write them again.
    pub fn is_worth_purging(self, dead: u64, files: &[Layer]) -> bool {
        dead as f64 > DEAD_SHARE * weight(files).max(self.least_limit) as f64
    }

    fn limit(self, files: &[Layer]) -> u64 {
        let total = weight(files);
        let part = total / PARTS[usize::from(is_expiring(files))];
        part.min(LARGE.max(total / PARTS_OF_LARGE)).max(self.least_limit)
    }

    /// The merge that writes least for each file that it does away with.
    fn cheapest(self, files: &[Layer]) -> Option<Range<usize>> {
        self.due(files).into_iter().min_by_key(|inputs| weight(&files[inputs.clone()]) / (inputs.len() as u64 - 1))
    }

    /// The longest merge that ends with each file, of those that are due and within the limit.
    fn due(self, files: &[Layer]) -> Vec<Range<usize>> {
        let limit = self.limit(files);
        let ending_at = |end: usize| {
            let mut total = 0;
            let fitting = files[..end].iter().rev().take_while(|layer| {
                total += layer.segment.weight();
                total <= limit && !layer.is_damaged
            });
            let first = end - fitting.count();
            merge_point(&files[first..end], self.factor.into()).map(|start| first + start..end)
        };
        (1..=files.len()).filter_map(ending_at).collect()
    }

    /// Writes the file with the most that is dead again, if the store has too much of that.
    fn purge(self, files: &[Layer]) -> Option<Plan> {
        let dead = dead_weights(files);
        let (depth, most) = dead.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        if dead.iter().sum::<f64>() <= DEAD_SHARE * weight(files) as f64 {
            return None;
        }
        let left = (files[depth].segment.weight() as f64 - most) as u64;
        let plan = Plan::of(files, depth..depth + 1);
        let pieces = if is_expiring(files) { left.div_ceil(self.limit(files)).min(MOST_OUTPUTS) } else { 1 };
        Some(Plan { outputs: plan.outputs.max(pieces as usize), ..plan })
    }
}

fn weight(layers: &[Layer]) -> u64 {
    layers.iter().map(|layer| layer.segment.weight()).sum()
}

fn is_expiring(files: &[Layer]) -> bool {
    files.first().is_some_and(|oldest| oldest.floor > i64::MIN)
}

/// Roughly how much of each file is dead. What cannot be read counts as live.
fn dead_weights(files: &[Layer]) -> Vec<f64> {
    let dropped = |layer: &Layer| {
        let slabs = layer.segment.slabs().filter(|_| layer.floor > layer.segment.summary().span().start);
        slabs.and_then(|slabs| slabs.share_before(layer.floor).ok()).unwrap_or(0.0) * layer.segment.weight() as f64
    };
    let mut dead: Vec<f64> = files.iter().map(dropped).collect();
    for depth in 1..files.len() {
        let _ = add_shadowed(&files[..depth], &files[depth], &mut dead);
    }
    let of_sound =
        |(dead, layer): (f64, &Layer)| if layer.is_damaged { 0.0 } else { dead.min(layer.segment.weight() as f64) };
    dead.into_iter().zip(files).map(of_sound).collect()
}

/// Adds what `layer` has deleted or replaced in each of the `older` ones.
fn add_shadowed(older: &[Layer], layer: &Layer, dead: &mut [f64]) -> Result<()> {
    let shadowing = layer.segment.links().map_or(Ok(&[][..]), |links| links.shadowing().all())?;
    let stride = shadowing.len().div_ceil(SAMPLE).max(1);
    for &index in shadowing.iter().step_by(stride) {
        let (id, key) = (layer.segment.id(index)?, layer.segment.key(index)?);
        for (other, dead) in older.iter().zip(&mut *dead) {
            if let Some(piece) = other.find(id)?.filter(|piece| piece.record.key != key && piece.is_live()) {
                *dead += (stride as u64 * piece.record.weight()) as f64;
            }
        }
    }
    Ok(())
}

/// The weight of what a commit of the log has deleted from the files. What cannot be read counts as live.
pub(crate) fn deleted_weight(files: &[Layer], commit: &Layer) -> u64 {
    let segment = &commit.segment;
    if segment.summary().pieces == u64::from(segment.len()) {
        return 0;
    }
    let tombstones = (0..segment.len()).filter(|&index| segment.record(index).is_ok_and(|piece| piece.is_tombstone()));
    let ids = tombstones.filter_map(|index| segment.id(index).ok());
    ids.flat_map(|id| files.iter().filter_map(|file| file.find(id).ok()?)).map(|piece| piece.record.weight()).sum()
}

/// The files of which nothing is left once all before `floor` is dropped.
pub(crate) fn expired(files: &[Layer], floor: i64) -> Vec<usize> {
    let mut expired = Vec::new();
    for (depth, layer) in files.iter().enumerate() {
        let summary = layer.segment.summary();
        // Without its tombstones and new keys, trajectories in older files would come back.
        let is_needed = expired.len() < depth && layer.segment.links().is_none_or(|links| links.shadowing().len() > 0);
        if (summary.pieces == 0 || summary.span().end <= floor.max(layer.floor)) && !is_needed {
            expired.push(depth);
        }
    }
    expired
}

/// The oldest layer that should be merged with all after it, if any: one that is no more than a
/// `factor`-th of the result.
///
/// So `factor` layers of one size become one, a visit is rewritten once for each such tier, and
/// the sizes that remain fall geometrically, which keeps their number logarithmic.
pub(crate) fn merge_point(layers: &[Layer], factor: f64) -> Option<usize> {
    let mut total = 0_u64;
    let mut oldest = None;
    for (depth, layer) in layers.iter().enumerate().rev() {
        let weight = layer.segment.weight();
        total += weight;
        // An eighth is let off, so that layers of nearly one size count as one tier.
        if depth + 1 < layers.len() && 0.875 * weight as f64 * factor <= total as f64 {
            oldest = Some(depth);
        }
    }
    oldest
}
