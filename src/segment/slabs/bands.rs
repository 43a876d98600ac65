//! Which members share a band.
//!
//! A search goes through a band's members from the first that is still alive. One that lives long would have it go
//! through all that came and went since. So a piece that is mostly absent is a member for each *stint* between its
//! long gaps, and members that outlive the others by far get bands of their own.
//!
//! A member's *crowd* measures its life: the number of members that start during it.

use std::ops::Range;

use super::BAND_SIZE;
use crate::disk::{Bytes, Scratch};
use crate::error::Result;
use crate::segment::Segment;
use crate::segment::lifetime::{Lifetime, sorted};
use crate::trajectory_buf::{ALWAYS, GAP, ticks};

/// To pass over this many members costs a search no more than one further band does.
const SMALL_CROWD: usize = 256;

/// A piece is mostly absent if it is present for less than this part of its life.
const PRESENCE: u64 = 4;

/// Calls `each` with the members of every band, given the pieces in the order of their starts.
pub(super) fn each_band(
    segment: &Segment,
    pieces: &Bytes,
    scratch: &Scratch,
    mut each: impl FnMut(&[Lifetime]) -> Result<()>,
) -> Result<()> {
    let members = with_stints(segment, pieces, scratch)?;
    let members: &[Lifetime] = members.items();
    let mut band = Vec::new();
    for class in classes(members) {
        for (index, member) in members.iter().enumerate() {
            if class.contains(&magnitude(members, index)) {
                band.push(*member);
            }
            if band.len() == BAND_SIZE || (index + 1 == members.len() && !band.is_empty()) {
                each(&band)?;
                band.clear();
            }
        }
    }
    Ok(())
}

/// The number of bits in the crowd of a member, or in a small one.
fn magnitude(members: &[Lifetime], index: usize) -> usize {
    let (later, end) = (&members[index..], members[index].end);
    let is_small = later.get(SMALL_CROWD).is_none_or(|other| other.start >= end);
    let crowd = if is_small { SMALL_CROWD / 2 } else { later.partition_point(|other| other.start < end) };
    crowd.ilog2() as usize + 1
}

/// The ranges of magnitudes that share bands, chosen so that a search passes over the fewest members.
fn classes(members: &[Lifetime]) -> Vec<Range<usize>> {
    let mut counts = [0.0; usize::BITS as usize + 1];
    (0..members.len()).for_each(|index| counts[magnitude(members, index)] += 1.0);
    let (all, crowd) = (members.len().max(1) as f64, |magnitude: usize| (magnitude as f64).exp2());
    // Each further class thins out the lists of the others too, which costs in proportion to those alive.
    let class_cost =
        SMALL_CROWD as f64 + counts.iter().enumerate().map(|(at, count)| count * crowd(at)).sum::<f64>() / all;
    // For each number of magnitudes, the cheapest classes for that many, and their cost.
    let mut best = vec![(0.0, Vec::new())];
    for end in 1..=counts.iter().rposition(|&count| count > 0.0).map_or(0, |last| last + 1) {
        let cost = |first: usize| {
            let count: f64 = counts[first..end].iter().sum();
            best[first].0 + class_cost + count * (crowd(end - 1) / all).min(1.0)
        };
        let first = (0..end).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        best.push((cost(first), best[first].1.iter().cloned().chain(std::iter::once(first..end)).collect()));
    }
    best.pop().unwrap_or_default().1
}

/// The pieces, with their stints in place of those that are mostly absent.
fn with_stints(segment: &Segment, pieces: &Bytes, scratch: &Scratch) -> Result<Bytes> {
    let all: &[Lifetime] = pieces.items();
    let stints = |index| stints(segment, all, index);
    if (0..all.len()).all(|index| stints(index).is_ok_and(|stints| stints.is_empty())) {
        return Ok(pieces.clone());
    }
    let members = (0..all.len()).flat_map(|index| match stints(index) {
        Ok(stints) if stints.is_empty() => vec![Ok(all[index])],
        Ok(stints) => stints.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    });
    sorted(members, scratch)
}

/// The stints of a piece, or none if it stays whole.
fn stints(segment: &Segment, pieces: &[Lifetime], index: usize) -> Result<Vec<Lifetime>> {
    let (whole, mut stints) = (pieces[index], Vec::new());
    let record = segment.record(whole.piece)?;
    if record.steps == record.visits || pieces.len() <= SMALL_CROWD {
        return Ok(stints);
    }
    let piece = segment.piece(&record, &ALWAYS)?;
    let gaps = || (0..piece.len()).filter(|&step| piece.vertex(step) == GAP).map(|step| (step, piece.step(step)));
    let (life, absent) = (ticks(&whole.span()), gaps().map(|(_, gap)| gap.end.abs_diff(gap.start)).sum::<u64>());
    if life - absent >= life / PRESENCE {
        return Ok(stints);
    }
    let (mut start, mut first) = (whole.start, 0);
    for (step, gap) in gaps() {
        let later = pieces.partition_point(|other| other.start < gap.start);
        if pieces.get(later + SMALL_CROWD).is_some_and(|other| other.start < gap.end) {
            stints.push(Lifetime { start, end: gap.start, steps: (step - first) as u32, ..whole });
            (start, first) = (gap.end, step + 1);
        }
    }
    stints.extend((first > 0).then(|| Lifetime { start, steps: whole.steps - first as u32, ..whole }));
    Ok(stints)
}

/// Whether these members of one piece, in the order of their starts, leave out nothing of it but gaps.
pub(super) fn cover_their_piece(segment: &Segment, stints: &[Lifetime]) -> Result<bool> {
    let record = segment.record(stints[0].piece)?;
    let mut covers = stints[0].start == record.start && stints[stints.len() - 1].end == record.end;
    for [before, after] in stints.array_windows() {
        let between = segment.piece(&record, &(before.end..after.start))?;
        covers &= between.len() == 1 && between.vertex(0) == GAP;
    }
    for stint in stints {
        covers &= stint.steps > 0 && segment.piece(&record, &stint.span())?.len() == stint.steps as usize;
    }
    Ok(covers)
}
