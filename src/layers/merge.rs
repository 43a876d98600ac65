//! Merging the newest layers into one segment, and deciding when to.

use super::{Layer, Walk};
use crate::disk::{Scratch, Spool};
use crate::error::Result;
use crate::graph::VertexSet;
use crate::segment::{Indices, SegmentWriter};
use crate::track::Track;

/// Whether there are older layers than those being merged.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Beneath {
    Nothing,
    /// They may hold pieces of deleted ids, so tombstones must stay.
    OlderLayers,
}

impl Beneath {
    pub fn of(older: &[Layer]) -> Self {
        if older.is_empty() { Self::Nothing } else { Self::OlderLayers }
    }
}

/// Writes one segment that means what `layers` do, with each trajectory's pieces joined and all
/// that is dead left out. The heap holds one trajectory at a time.
pub(crate) fn merge(
    layers: &[Layer],
    beneath: Beneath,
    vertices: VertexSet,
    indices: Indices,
    out: Spool,
    scratch: &Scratch,
) -> Result<Spool> {
    let mut writer = SegmentWriter::new(out, scratch)?;
    let mut track = Track::default();
    for stored in Walk::new(layers) {
        let stored = stored?;
        stored.read_whole(&mut track, vertices)?;
        if !track.is_empty() || beneath == Beneath::OlderLayers {
            writer.push(stored.id, stored.key, &track)?;
        }
    }
    writer.finish(indices)?.finish()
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
