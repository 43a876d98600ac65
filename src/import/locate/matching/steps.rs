//! Samples on roads, and the arcs between them.

use std::ops::Range;

use super::network::Spot;

/// A sample on a road.
#[derive(Clone)]
pub(super) struct Step {
    pub sample: usize,
    pub spot: Spot,
    /// How far the sample is from there.
    pub distance: f32,
    arcs: Range<u32>,
}

#[derive(Default)]
pub(super) struct Steps {
    pub all: Vec<Step>,
    arcs: Vec<u32>,
}

impl Steps {
    /// The arcs from the step before: first that one's own, or after a U-turn its twin, and last this one's. After a
    /// break there are none.
    pub fn arcs_to(&self, step: &Step) -> &[u32] {
        &self.arcs[step.arcs.start as usize..step.arcs.end as usize]
    }

    /// Adds a step, whose [arcs](Self::arcs_to) `trace` appends.
    #[inline]
    pub fn push<R>(&mut self, sample: usize, spot: Spot, distance: f32, trace: impl FnOnce(&mut Vec<u32>) -> R) -> R {
        let start = self.arcs.len() as u32;
        let traced = trace(&mut self.arcs);
        self.all.push(Step { sample, spot, distance, arcs: start..self.arcs.len() as u32 });
        traced
    }

    pub fn copy(&mut self, step: &Step, arcs: &[u32]) {
        self.push(step.sample, step.spot, step.distance, |own| own.extend_from_slice(arcs));
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.arcs.clear();
    }

    /// Goes on with steps for later samples, which overlap these around the sample `seam`. The two are joined at the
    /// step nearest to that on which they agree; if there is none, the path breaks.
    pub fn join(&mut self, later: &Self, seam: usize) {
        let number_of = |steps: &[Step], sample| steps.partition_point(|step| step.sample < sample);
        let agreed = later.all.iter().enumerate().filter_map(|(theirs, step)| {
            let ours = number_of(&self.all, step.sample);
            let agrees = self.all.get(ours).is_some_and(|own| (own.sample, own.spot) == (step.sample, step.spot));
            agrees.then_some((step.sample.abs_diff(seam), ours + 1, theirs + 1))
        });
        let agreed = agreed.min().map(|(_, ours, theirs)| (ours, theirs));
        let (ours, theirs) = agreed.unwrap_or_else(|| (number_of(&self.all, seam), number_of(&later.all, seam)));
        self.all.truncate(ours);
        for (index, step) in later.all[theirs..].iter().enumerate() {
            self.copy(step, if index == 0 && agreed.is_none() { &[] } else { later.arcs_to(step) });
        }
    }
}
