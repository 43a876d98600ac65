//! A search that keeps track only of the trajectories that its rings meet.
//!
//! In a feed of many vehicles, each has a piece in every recent segment, and to join them all costs more than the
//! rest of a short query. But one that no ring has met has no weight over ε, so once ε is under the threshold, only
//! those that were met can be results.

use std::num::NonZeroU32;

use super::cursors::Cursors;
use super::keys::KeyNumbers;
use super::reading::Reading;
use super::scoring::Scoring;
use super::standings::{LOOKUP_COST, Slot, Standings};
use crate::error::Result;
use crate::kernel::{Tally, lesser};
use crate::search::Prepared;
use crate::trajectory_buf::ticks;

/// Nanoseconds to keep track of a member if all are, and if only those that were met are.
const MEMBER_COST: f32 = 20.0;
const MET_COST: f32 = 50.0;

/// What the first ring costs to read, in nanoseconds for each result that is wanted.
const FIRST_RING: f32 = 200.0;

/// Whether the members are many beside the query's steps.
pub(super) fn suits(cursors: &Cursors, query: &Prepared) -> bool {
    let members = cursors.member_count() as f32;
    cursors.may_repeat() && members * MEMBER_COST > 4.0 * cursors.least_index_cost(query)
}

/// Finishes the search, or says false as soon as the rings meet too many.
pub(super) fn search<'a>(
    cursors: &Cursors<'a>,
    query: &Prepared,
    pair_cost: f32,
    reading: &mut Reading,
    scoring: &mut Scoring<'_, 'a>,
) -> Result<bool> {
    scoring.scored.get_or_insert_default();
    let mut budget = cursors.member_count() as f32 * MEMBER_COST / 2.0;
    let mut least = FIRST_RING * scoring.best.query().k.max(10) as f32;
    while let Some((radius, _)) = reading.next_ring(scoring.best.threshold(), Some(least))? {
        let epsilon = reading.read(radius, &mut scoring.best.stats)?;
        let met = met_members(cursors, &reading.tallies);
        let cost = met.len() as f32 * MET_COST;
        budget -= cost;
        if budget < 0.0 {
            break;
        }
        let (mut standings, pieces) = standings(cursors, query, pair_cost, &met, reading)?;
        let lookup = |slot: Slot| cursors.stored(pieces[slot as usize].0, pieces[slot as usize].1);
        scoring.leaders(&mut standings, &lookup)?;

        let threshold = scoring.best.threshold();
        let of_unmet = f64::from(epsilon) * query.present as f64 / ticks(&query.window) as f64 * (1.0 + 1e-5);
        if of_unmet < threshold && (epsilon == 0.0 || standings.cost(threshold) < 4.0 * cost.max(least)) {
            return scoring.survivors(&mut standings, &lookup, f32::INFINITY).map(|()| true);
        }
        least *= 2.0;
    }
    Ok(false)
}

/// A member that has a tally: its band, its number there, and that tally.
type Met = (usize, usize, Tally);

fn met_members(cursors: &Cursors, tallies: &[Tally]) -> Vec<Met> {
    const CHUNK: usize = 8;
    let mut met = Vec::new();
    for (band, cursor) in cursors.bands.iter().enumerate() {
        for (first, chunk) in cursor.members.clone().step_by(CHUNK).zip(tallies[cursor.tallies()].chunks(CHUNK)) {
            if !chunk.iter().fold(true, |are_empty, tally| are_empty & tally.is_empty()) {
                met.extend(
                    (first..)
                        .zip(chunk)
                        .filter(|(_, tally)| !tally.is_empty())
                        .map(|(number, &tally)| (band, number, tally)),
                );
            }
        }
    }
    met
}

/// The standings of the trajectories that these members belong to; and for each, a band and a piece in it.
fn standings(
    cursors: &Cursors,
    query: &Prepared,
    pair_cost: f32,
    met: &[Met],
    &Reading { counts, epsilon, .. }: &Reading,
) -> Result<(Standings, Vec<(usize, u32)>)> {
    let mut numbers = KeyNumbers::new(met.len());
    let (mut totals, mut pieces) = (Vec::<[f32; 2]>::new(), Vec::new());
    for &(band, number, tally) in met {
        let cursor = &cursors.bands[band];
        let member = cursor.index.member(cursor.band, number)?;
        let slot = numbers.number(cursors.key(cursor, member.piece)?);
        if slot == totals.len() {
            totals.push([0.0; 2]);
            pieces.push((band, member.piece));
        }
        let ([seen, covered], slack) = (counts.ticks(tally), cursors.bands.len() as f32 * f32::EPSILON);
        totals[slot] = [totals[slot][0] + seen * (1.0 + slack), totals[slot][1] + covered * (1.0 - slack)];
    }
    // The pieces that were not met are unknown, so each trajectory may exist whenever the query does.
    let (present, inverse_window) = (query.present as f32 * (1.0 + 1e-5), (1.0 + 1e-5) / ticks(&query.window) as f32);
    let bound = |&[seen, covered]: &[f32; 2]| (seen + epsilon * (present - lesser(covered, present))) * inverse_window;
    let cost = LOOKUP_COST * cursors.bands.len() as f32 + pair_cost * 2.0 * query.trajectory.steps() as f32;
    let standings = Standings {
        sums: totals.iter().map(|total| total[0]).collect(),
        bounds: totals.iter().map(bound).collect(),
        pending: vec![NonZeroU32::new(cost as u32); totals.len()],
    };
    Ok((standings, pieces))
}
