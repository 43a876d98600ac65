//! Every id of some layers, in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Layer, Piece, StoredTrajectory};
use crate::error::Result;

/// The next id of a layer, with the layer's depth and the piece's index.
type Head<'a> = Reverse<(&'a str, usize, u32)>;

/// Yields what is stored under each id, live or not, and ends after an error.
pub(crate) struct Walk<'a> {
    layers: &'a [Layer],
    /// `None` before the start.
    heads: Option<BinaryHeap<Head<'a>>>,
}

impl<'a> Walk<'a> {
    pub fn new(layers: &'a [Layer]) -> Self {
        Self { layers, heads: None }
    }

    /// The next id with all its pieces, dead ones too, oldest first.
    pub(super) fn pieces(&mut self) -> Result<Option<(&'a str, Vec<Piece<'a>>)>> {
        let layers = self.layers;
        let heads = if let Some(heads) = &mut self.heads {
            heads
        } else {
            let filled = layers.iter().enumerate().filter(|(_, layer)| layer.segment.len() > 0);
            self.heads.insert(
                filled.map(|(depth, layer)| Ok(Reverse((layer.segment.id(0)?, depth, 0)))).collect::<Result<_>>()?,
            )
        };
        let Some(&Reverse((id, ..))) = heads.peek() else { return Ok(None) };
        let mut pieces = Vec::new();
        while let Some(&Reverse((_, depth, index))) = heads.peek().filter(|head| head.0.0 == id) {
            heads.pop();
            let layer = &layers[depth];
            pieces.push(layer.piece(index)?);
            if index + 1 < layer.segment.len() {
                let next = layer.segment.id(index + 1)?;
                if next <= id {
                    return Err(layer.segment.corrupt_ids("the ids are not in order"));
                }
                heads.push(Reverse((next, depth, index + 1)));
            }
        }
        Ok(Some((id, pieces)))
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Result<StoredTrajectory<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let stored = self.pieces().transpose()?.and_then(|(id, pieces)| StoredTrajectory::new(id, pieces));
        Some(stored.inspect_err(|_| self.heads = Some(BinaryHeap::new())))
    }
}
