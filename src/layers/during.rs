//! The trajectories that exist during a window, from each layer's interval tree.

use std::ops::Range;

use super::{Layer, Piece, StoredTrajectory};
use crate::error::Result;
use crate::trajectory_buf::intersection;

/// The ids of the live trajectories whose spans overlap `window`, in order.
pub(crate) fn ids_during<'a>(layers: &'a [Layer], window: &Range<i64>) -> Result<Vec<&'a str>> {
    let mut ids = Vec::new();
    for (depth, layer) in layers.iter().enumerate() {
        // Without links, any later piece may belong to a trajectory that is between two pieces during the window.
        let is_linked = depth == 0 || layer.segment.links().is_some();
        let reach = if is_linked { window.clone() } else { window.start..i64::MAX };
        layer.each_during(&layer.clip(&reach), |piece| {
            let (id, link) = (layer.segment.id(piece.index)?, piece.link()?.unwrap_or_default());
            let exists = if is_linked && !piece.is_cut(link) {
                let start = link.previous_end(&piece.record).unwrap_or(piece.record.start);
                !intersection(&(start..piece.record.end), window).is_empty()
                    && !piece.is_shadowed_by(&layers[depth + 1..], id)?
            } else {
                whole_overlaps(layers, piece, window)?
            };
            ids.extend(exists.then_some(id));
            Ok(())
        })?;
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}

fn whole_overlaps(layers: &[Layer], piece: Piece, window: &Range<i64>) -> Result<bool> {
    let Some(stored) = StoredTrajectory::owning(layers, piece)? else { return Ok(false) };
    Ok(!intersection(&(stored.first_tick()?..stored.span().end), window).is_empty())
}
