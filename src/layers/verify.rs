//! What must hold between the layers, beyond what holds in each.

use super::{Layer, Stored, Walk};
use crate::error::Result;

/// Keys are ticked off in ranges of this many, which bounds the heap at a bit for each.
const KEYS_AT_ONCE: u64 = 1 << 26;

/// Checks that ids are in order, that a trajectory's pieces follow each other in time, and that
/// each key has been given out, and to one id only.
pub(crate) fn verify(layers: &[Layer], next_key: u64) -> Result<()> {
    let mut first = Some(0);
    while let Some(key) = first {
        first = verify_from(layers, key, next_key)?;
    }
    Ok(())
}

/// Checks the range of keys that begins at `first`, and returns the least key beyond it.
fn verify_from(layers: &[Layer], first: u64, next_key: u64) -> Result<Option<u64>> {
    let mut seen = vec![0_u64; (next_key - first).min(KEYS_AT_ONCE).div_ceil(64) as usize];
    let (mut walk, mut beyond) = (Walk::new(layers), None::<u64>);
    while let Some((id, parts)) = walk.pieces()? {
        let mut last_key = None;
        for part in &parts {
            let key = part.record.key;
            let unsound = |how| Err(part.layer.segment.corrupt_pieces(&format!("the key of {id:?} {how}")));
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
        Stored::new(id, parts)?;
    }
    Ok(beyond)
}
