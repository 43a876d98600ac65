//! How many trajectories and visits the layers hold, and when.
//!
//! The segments' own totals add up, but for the *exceptions*: ids that have been deleted or replaced, or cut by a
//! floor, and are not merged since. Only those are looked up.

use std::collections::BTreeSet;

use super::{Layer, Piece, StoredTrajectory};
use crate::error::Result;
use crate::segment::{LinkTotals, Summary};

pub(crate) fn totals(layers: &[Layer]) -> Result<Summary> {
    let mut totals = Summary::default();
    let Some(exceptions) = exceptions(layers)? else {
        StoredTrajectory::all(layers)
            .try_for_each(|stored| stored?.measure().map(|(visits, span)| totals.add(&span, visits)))?;
        return Ok(totals);
    };
    let mut left_out = vec![Vec::new(); layers.len()];
    for id in exceptions {
        let mut pieces = Vec::new();
        for (layer, left_out) in layers.iter().zip(&mut left_out) {
            let found = layer.find(id)?;
            left_out.extend(found.filter(|piece| !piece.record.is_tombstone()));
            pieces.extend(found);
        }
        if let Some(stored) = (!pieces.is_empty())
            .then(|| StoredTrajectory::new(id, pieces))
            .transpose()?
            .filter(StoredTrajectory::is_live)
        {
            stored.measure().map(|(visits, span)| totals.add(&span, visits))?;
        }
    }
    layers.iter().zip(left_out).try_for_each(|(layer, left_out)| add_layer(&mut totals, layer, &left_out))?;
    Ok(totals)
}

/// `None` if they cannot be told, or are so many that to go through all ids is quicker.
fn exceptions(layers: &[Layer]) -> Result<Option<BTreeSet<&str>>> {
    if layers.iter().skip(1).any(|layer| layer.segment.links().is_none()) {
        return Ok(None);
    }
    let mut pieces = Vec::new();
    for layer in layers {
        if let Some(links) = layer.segment.links() {
            pieces.extend(links.shadowing().all()?.iter().map(|&index| (layer, index)));
        }
        if layer.floor >= layer.segment.summary().span().start.min(link_totals(layer).earliest_end) {
            layer.each_during(&(i64::MIN..layer.floor.saturating_add(1)), |piece| {
                pieces.extend(piece.is_cut(piece.link()?.unwrap_or_default()).then_some((layer, piece.index)));
                Ok(())
            })?;
        }
    }
    let all: u64 = layers.iter().map(|layer| u64::from(layer.segment.len())).sum();
    if (pieces.len() * layers.len()) as u64 > all.max(1000) {
        return Ok(None);
    }
    pieces.into_iter().map(|(layer, index)| layer.segment.id(index)).collect::<Result<_>>().map(Some)
}

fn link_totals(layer: &Layer) -> LinkTotals {
    layer.segment.links().map_or(LinkTotals::NONE, |links| links.totals)
}

/// Adds a layer's pieces but those that are `left_out`, which are in order.
fn add_layer(totals: &mut Summary, layer: &Layer, left_out: &[Piece]) -> Result<()> {
    let (summary, links) = (layer.segment.summary(), link_totals(layer));
    if summary.pieces <= left_out.len() as u64 {
        return Ok(());
    }
    let (mut first_pieces, mut visits) =
        (summary.pieces.wrapping_sub(links.continuing), summary.visits.wrapping_sub(links.joining));
    let mut span = summary.span();
    for piece in left_out {
        let link = piece.link()?.unwrap_or_default();
        first_pieces = first_pieces.wrapping_sub(link.previous_end(&piece.record).is_none().into());
        visits = visits.wrapping_sub(piece.record.visits.into()).wrapping_add(link.joins().into());
    }
    if left_out.iter().any(|piece| piece.record.start == span.start || piece.record.end == span.end) {
        let mut rest = Summary::default();
        for index in
            (0..layer.segment.len()).filter(|index| left_out.binary_search_by_key(index, |piece| piece.index).is_err())
        {
            let record = layer.segment.record(index)?;
            if !record.is_tombstone() {
                rest.add(&record.span(), 0);
            }
        }
        span = rest.span();
    }
    totals.add_many(&span, first_pieces, visits);
    Ok(())
}
