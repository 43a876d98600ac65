//! How well the fixes were matched to roads.

use std::collections::BTreeMap;

use super::problem::quoted;
use super::summary::{counted, grouped};

/// How many of the worst trajectories are named.
const WORST: usize = 3;

/// Distances that agree in their highest bits are counted together. They differ by less than 2%.
const IGNORED_BITS: u32 = 17;

/// How well an import's fixes were [matched](crate::import::Options::matching) to roads.
#[derive(Clone, Debug, Default)]
pub struct Matching {
    fixes: u64,
    breaks: u64,
    /// How many fixes were moved by each distance.
    moved: BTreeMap<u32, u64>,
    worst: Vec<Doubtful>,
}

/// A trajectory that was not matched whole.
#[derive(Clone, Debug)]
struct Doubtful {
    id: String,
    fixes: u64,
    matched: u64,
    breaks: u64,
}

impl Matching {
    /// The share of the usable fixes that lie on a path, from 0 to 1.
    #[must_use]
    pub fn share(&self) -> f64 {
        self.matched() as f64 / self.fixes.max(1) as f64
    }

    /// The distance within which this `share` of the matched fixes lie from their paths, in metres or planar units.
    /// `moved(0.5)` is the median.
    #[must_use]
    pub fn moved(&self, share: f64) -> f64 {
        let (mut seen, wanted) = (0, share * self.matched() as f64);
        let reached = self.moved.iter().find(|&(_, count)| {
            seen += count;
            seen as f64 >= wanted
        });
        reached.map_or(0.0, |(bits, _)| f32::from_bits(bits << IGNORED_BITS).into())
    }

    /// How often a path breaks and resumes, though the fixes have no gap there.
    #[must_use]
    pub fn breaks(&self) -> u64 {
        self.breaks
    }

    /// The ids of the few trajectories with the most unmatched fixes and breaks, the worst first.
    pub fn worst(&self) -> impl Iterator<Item = &str> {
        self.worst.iter().map(|doubtful| doubtful.id.as_str())
    }

    /// For one trajectory, from how far each of its `fixes` that was matched was moved.
    pub(in crate::import) fn of_one(
        id: &str,
        fixes: usize,
        distances: impl Iterator<Item = f32>,
        breaks: usize,
    ) -> Self {
        let mut kinds: Vec<u32> = distances.map(|distance| distance.to_bits() >> IGNORED_BITS).collect();
        kinds.sort_unstable();
        let moved = kinds.chunk_by(u32::eq).map(|same| (same[0], same.len() as u64)).collect();
        let (fixes, matched, breaks) = (fixes as u64, kinds.len() as u64, breaks as u64);
        let doubtful = (matched < fixes || breaks > 0).then(|| Doubtful { id: id.to_owned(), fixes, matched, breaks });
        Self { fixes, breaks, moved, worst: doubtful.into_iter().collect() }
    }

    pub(in crate::import) fn add(&mut self, other: Self) {
        self.fixes += other.fixes;
        self.breaks += other.breaks;
        other.moved.into_iter().for_each(|(kind, count)| *self.moved.entry(kind).or_default() += count);
        self.worst.extend(other.worst);
        let faults = |doubtful: &Doubtful| doubtful.fixes - doubtful.matched + doubtful.breaks;
        self.worst.sort_by(|a, b| faults(b).cmp(&faults(a)).then_with(|| a.id.cmp(&b.id)));
        self.worst.truncate(WORST);
    }

    /// Its lines of the summary, each with its label.
    pub(super) fn lines(&self, unit: &str) -> impl Iterator<Item = (&'static str, String)> {
        let [median, most] = [0.5, 0.95].map(|share| {
            let distance = self.moved(share);
            let decimals = if distance < 1e-3 { 0 } else { (1.0 - distance.log10().floor()).max(0.0) as usize };
            format!("{distance:.decimals$}{unit}")
        });
        // Rounded down, so that 100% means all.
        let percent = (1000 * self.matched() / self.fixes.max(1)) as f64 / 10.0;
        let breaks = |count| counted(count, "break", "breaks");
        let how = format!(", half within {median} and 95% within {most}; {}", breaks(self.breaks));
        let all = format!("{percent}% of the fixes{}", if self.moved.is_empty() { "" } else { &how });
        let worst = self.worst.iter().map(move |Doubtful { id, fixes, matched, breaks: count }| {
            (
                "worst",
                format!(
                    "{}: {} of {} fixes matched, {}",
                    quoted(id),
                    grouped(*matched),
                    grouped(*fixes),
                    breaks(*count)
                ),
            )
        });
        std::iter::once(("matched", all)).chain(worst)
    }

    fn matched(&self) -> u64 {
        self.moved.values().sum()
    }
}
