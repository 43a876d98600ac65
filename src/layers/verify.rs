//! What must hold between the layers, beyond what holds in each.

use super::{Layer, Piece, StoredTrajectory, Walk};
use crate::cancel::CancelToken;
use crate::error::Result;
use crate::segment::Link;

/// Keys are ticked off in ranges of this many, which bounds the heap at a bit for each.
const KEYS_AT_ONCE: u64 = 1 << 26;

/// Checks that ids are in order, that a trajectory's pieces follow each other in time, and that
/// each key has been given out, and to one id only.
pub(crate) fn verify(layers: &[Layer], next_key: u64, cancel: &CancelToken) -> Result<()> {
    let mut first = Some(0);
    while let Some(key) = first {
        first = verify_from(layers, key, next_key, cancel)?;
    }
    Ok(())
}

/// Checks the range of keys that begins at `first`, and returns the least key beyond it.
fn verify_from(layers: &[Layer], first: u64, next_key: u64, cancel: &CancelToken) -> Result<Option<u64>> {
    let mut seen = vec![0_u64; (next_key - first).min(KEYS_AT_ONCE).div_ceil(64) as usize];
    let (mut walk, mut beyond) = (Walk::new(layers), None::<u64>);
    while let Some((id, pieces)) = walk.pieces()? {
        cancel.check()?;
        let mut last_key = None;
        for piece in &pieces {
            let key = piece.record.key;
            let unsound = |how| Err(piece.layer.segment.corrupt_pieces(&format!("the key of {id:?} {how}")));
            if key >= next_key {
                return unsound("has not been given out");
            }
            if last_key > Some(key) {
                return unsound("is older than that of an older piece");
            }
            match key.checked_sub(first).filter(|_| last_key.replace(key) != Some(key)) {
                Some(KEYS_AT_ONCE..) => beyond = Some(beyond.map_or(key, |least| least.min(key))),
                Some(place) if seen[place as usize / 64] & 1 << (place % 64) != 0 => {
                    return unsound("is another id's too");
                }
                Some(place) => seen[place as usize / 64] |= 1 << (place % 64),
                None => {}
            }
        }
        verify_links(id, &pieces)?;
    }
    Ok(beyond)
}

/// Checks that the links of an id's pieces, oldest first, say what a look at all of them does.
fn verify_links(id: &str, pieces: &[Piece]) -> Result<()> {
    let unsound = |piece: &Piece| Err(piece.layer.segment.corrupt_pieces(&format!("the link of {id:?} is wrong")));
    let stored = StoredTrajectory::new(id, pieces.to_vec())?;
    for (at, piece) in pieces.iter().enumerate().filter(|(_, piece)| piece.is_live()) {
        if !stored.is_live() || piece.record.key != stored.key {
            let mut is_shadowed = false;
            for later in pieces[at + 1..].iter().filter(|later| later.record.key != piece.record.key) {
                is_shadowed |= later.link()?.is_none_or(Link::shadows);
            }
            if !is_shadowed {
                return unsound(&pieces[pieces.len() - 1]);
            }
        }
    }
    for (at, piece) in stored.pieces.iter().enumerate() {
        let Some(link) = piece.link()?.filter(|&link| link != Link::unknown(piece.record.start)) else { continue };
        let is_right = match at.checked_sub(1).map(|before| &stored.pieces[before]) {
            Some(before) => link == Link::continuing(before.record.end, piece.record.start, piece.joins(before)?),
            None => piece.is_cut(link) || [Link::default(), Link::SHADOWING].contains(&link),
        };
        if !is_right {
            return unsound(piece);
        }
    }
    Ok(())
}
