//! The trajectories that exist during a window, from each layer's interval tree.

use std::ops::Range;

use super::{Layer, Part, Stored};
use crate::error::Result;
use crate::track::intersection;

/// The ids of the live trajectories whose spans overlap `window`, in order.
pub(crate) fn ids_during<'a>(layers: &'a [Layer], window: &Range<i64>) -> Result<Vec<&'a str>> {
    let mut ids = Vec::new();
    for (depth, layer) in layers.iter().enumerate() {
        // Without links, any later piece may belong to a trajectory that is between two pieces during the window.
        let is_linked = depth == 0 || layer.segment.links().is_some();
        let reach = if is_linked { window.clone() } else { window.start..i64::MAX };
        layer.each_during(&layer.clip(&reach), |part| {
            let (id, link) = (layer.segment.id(part.index)?, part.link()?.unwrap_or_default());
            let exists = if is_linked && !part.is_cut(link) {
                let start = link.previous_end(&part.record).unwrap_or(part.record.start);
                !intersection(&(start..part.record.end), window).is_empty()
                    && !part.is_shadowed_by(&layers[depth + 1..], id)?
            } else {
                whole_overlaps(layers, part, window)?
            };
            ids.extend(exists.then_some(id));
            Ok(())
        })?;
    }
    ids.sort_unstable();
    ids.dedup();
    Ok(ids)
}

fn whole_overlaps(layers: &[Layer], part: Part, window: &Range<i64>) -> Result<bool> {
    let Some(stored) = Stored::owning(layers, part)? else { return Ok(false) };
    Ok(!intersection(&(stored.first_tick()?..stored.span().end), window).is_empty())
}
