//! Scoring the trajectories that the bounds leave in the running.

use std::collections::HashSet;

use super::WORTH_SHARING;
use super::standings::{Slot, Standings};
use crate::error::Result;
use crate::layers::StoredTrajectory;
use crate::search::Best;
use crate::workers::Workers;

/// Gives the trajectory of a slot, unless it is dead.
pub(super) type Lookup<'l, 'a> = &'l dyn Fn(Slot) -> Result<Option<StoredTrajectory<'a>>>;

pub(super) struct Scoring<'s, 'a> {
    pub best: &'s mut Best<'a>,
    workers: &'s Workers,
    /// The keys of those that are scored, if they may come up again in other standings.
    pub scored: Option<HashSet<u64>>,
}

impl<'s, 'a> Scoring<'s, 'a> {
    pub fn new(best: &'s mut Best<'a>, workers: &'s Workers) -> Self {
        Self { best, workers, scored: None }
    }

    /// Sees to it that the k trajectories with the largest sums, of those that can be results, are scored.
    pub fn leaders(&mut self, standings: &mut Standings, lookup: Lookup<'_, 'a>) -> Result<()> {
        let k = self.best.query().k;
        // Twice as many each time, or a strict filter would take a round for each trajectory. The one
        // more is for the query's own.
        let mut count = k.saturating_add(1);
        loop {
            let leaders = standings.leaders(count, self.best.threshold());
            self.score(standings, &leaders, lookup)?;
            if leaders.len() < count
                || leaders.iter().filter(|&&slot| standings.bounds[slot as usize] > 0.0).count() >= k
            {
                return Ok(());
            }
            count *= 2;
        }
    }

    /// Scores those that can still be results, for at most about `budget` nanoseconds.
    pub fn survivors(&mut self, standings: &mut Standings, lookup: Lookup<'_, 'a>, mut budget: f32) -> Result<()> {
        let wave = if self.workers.count() == 1 { 1 } else { 16 * self.workers.count() };
        for wave in standings.survivors(self.best.threshold()).chunks(wave) {
            let surviving = wave.partition_point(|&slot| standings.survives(slot, self.best.threshold()));
            if surviving == 0 || budget < 0.0 {
                break;
            }
            budget -= wave
                .iter()
                .filter_map(|&slot| standings.pending[slot as usize])
                .map(|cost| cost.get() as f32)
                .sum::<f32>();
            self.score(standings, &wave[..surviving], lookup)?;
        }
        Ok(())
    }

    /// Scores those that are not scored yet, and strikes out those that are dead or filtered out.
    fn score(&mut self, standings: &mut Standings, slots: &[Slot], lookup: Lookup<'_, 'a>) -> Result<()> {
        let (mut admitted, mut total) = (Vec::new(), 0.0);
        for &slot in slots {
            let Some(cost) = standings.pending[slot as usize].take() else { continue };
            match lookup(slot)?.filter(|stored| self.best.query().admits(stored.id)) {
                Some(stored) if self.scored.as_mut().is_none_or(|scored| scored.insert(stored.key)) => {
                    admitted.push(stored);
                    total += cost.get() as f32;
                }
                Some(_) => {}
                None => standings.bounds[slot as usize] = 0.0,
            }
        }
        self.workers.cancel.check()?;
        self.best.consider_all(&admitted, Some(self.workers).filter(|_| total > WORTH_SHARING))
    }
}
