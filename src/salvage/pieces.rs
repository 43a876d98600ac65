//! The trajectories of a damaged store, piece by piece and block by block.

use std::collections::HashMap;
use std::ops::Range;

use super::{Losses, NAMELESS};
use crate::error::Result;
use crate::graph::VertexSet;
use crate::layers::{Layer, Piece};
use crate::space::is_position;
use crate::store::Transaction;
use crate::trajectory_buf::{RawVisit, TrajectoryBuf};

/// Damage is by the block of a checksum. So this many steps or fewer are all lost if the first and the last are.
const FEW_STEPS: u64 = 1024;

/// Writes every live piece that can be read. `numbers` has the new number of each named vertex.
///
/// The greatest key of an id is its live one, so the order of the layers does not matter.
pub(super) fn copy(
    layers: &[Layer],
    numbers: &HashMap<u64, u64>,
    transaction: &mut Transaction,
    losses: &mut Losses,
) -> Result<()> {
    let pieces = || layers.iter().flat_map(|layer| (0..layer.segment.len()).map(move |index| (layer, index)));
    let (mut live_keys, mut owners) = (HashMap::<&str, u64>::new(), HashMap::<u64, &str>::new());
    for (layer, index) in pieces() {
        if let (Ok(id), Ok(key)) = (layer.segment.id(index), layer.segment.key(index)) {
            live_keys.entry(id).and_modify(|live| *live = key.max(*live)).or_insert(key);
            owners.insert(key, id);
        }
    }

    let vertices = transaction.vertex_set();
    let renumber = |vertex| {
        if is_position(vertex) { vertices.contains(vertex).then_some(vertex) } else { numbers.get(&vertex).copied() }
    };
    for (layer, index) in pieces() {
        let (id, piece) = match (layer.segment.id(index), layer.piece(index)) {
            (id, Err(error)) => {
                losses.add(id.ok(), layer.segment.stated_span().map(|span| layer.clip(&span)), &error);
                continue;
            }
            (id, Ok(piece)) => (id.or_else(|error| owners.get(&piece.record.key).copied().ok_or(error)), piece),
        };
        let id = match id {
            Ok(id) if piece.is_live() && live_keys.get(id) == Some(&piece.record.key) => id.to_owned(),
            Ok(_) => continue,
            Err(error) if piece.record.is_tombstone() => {
                losses.add(None, None, &format!("the id of a deletion is lost, so what it deleted is back: {error}"));
                continue;
            }
            Err(_) if !piece.is_live() => continue,
            Err(error) => {
                let id = format!("{NAMELESS}{}", piece.record.key);
                losses.add(Some(&id), Some(piece.span()), &format!("the visits are kept, but not their id: {error}"));
                id
            }
        };
        let (trajectory, lost) = read(piece, renumber);
        for (period, cause) in lost {
            losses.add(Some(&id), period, &cause);
        }
        if !trajectory.is_empty() {
            transaction.insert_raw(&id, trajectory)?;
        }
    }
    Ok(())
}

/// The time for which something is missing from a piece, and why.
type Lost = (Option<Range<i64>>, String);

/// The sound visits of a piece, with their vertices renumbered; and what is lost.
pub(super) fn read(piece: Piece, renumber: impl Fn(u64) -> Option<u64>) -> (TrajectoryBuf, Vec<Lost>) {
    let mut reader = Reader {
        piece,
        renumber,
        trajectory: TrajectoryBuf::default(),
        time: piece.span().start,
        cause: None,
        lost: Vec::new(),
    };
    if !piece.is_live() {
        return (reader.trajectory, reader.lost);
    }
    if piece.layer.segment.has_room_for(&piece.record) {
        reader.steps(0..piece.record.steps.into());
    } else {
        reader.cause = Some(piece.layer.segment.corrupt_pieces("a piece is longer than its file").to_string());
    }
    reader.resume_at(piece.record.end);
    match piece.layer.segment.marks(&piece.record) {
        Ok(marks) => reader.trajectory.add_marks(marks.into_iter().filter(|mark| mark.start >= piece.layer.floor)),
        Err(error) if reader.lost.is_empty() => {
            reader.lost.push((None, format!("the times of rows that repeat a place are lost: {error}")));
        }
        Err(_) => {}
    }
    (reader.trajectory, reader.lost)
}

struct Reader<'a, F> {
    piece: Piece<'a>,
    renumber: F,
    trajectory: TrajectoryBuf,
    /// All before this is copied or told as lost.
    time: i64,
    /// Why what follows that time is lost, if it is.
    cause: Option<String>,
    lost: Vec<Lost>,
}

impl<F: Fn(u64) -> Option<u64>> Reader<'_, F> {
    /// Halves the steps until they are sound, or all damaged.
    fn steps(&mut self, steps: Range<u64>) {
        let Piece { layer, record, .. } = self.piece;
        let read = |steps| layer.segment.checked_steps(&record, steps, VertexSet::Unchecked);
        let is_lost = |step: u64| read(step..step + 1).is_err();
        let count = steps.end - steps.start;
        match read(steps.clone()) {
            Ok(sound) => sound.raw_visits().for_each(|visit| self.push(visit)),
            Err(error) if count == 1 || count <= FEW_STEPS && is_lost(steps.start) && is_lost(steps.end - 1) => {
                self.cause.get_or_insert_with(|| error.to_string());
            }
            Err(_) => {
                self.steps(steps.start..steps.start + count / 2);
                self.steps(steps.start + count / 2..steps.end);
            }
        }
    }

    fn push(&mut self, visit: RawVisit) {
        let Some(visit) = visit.during(&(self.time..i64::MAX)) else { return };
        if let Some(vertex) = (self.renumber)(visit.vertex) {
            self.resume_at(visit.start);
            self.trajectory.push(RawVisit { vertex, ..visit });
            self.time = visit.end;
        } else {
            self.cause.get_or_insert_with(|| "its vertex is lost".to_owned());
        }
    }

    fn resume_at(&mut self, time: i64) {
        self.lost.extend(self.cause.take().filter(|_| self.time < time).map(|cause| (Some(self.time..time), cause)));
    }
}
