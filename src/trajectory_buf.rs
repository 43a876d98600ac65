//! A trajectory in memory, with vertices as numbers.

use std::num::NonZeroU64;
use std::ops::Range;

use crate::error::{Error, Result};

/// The vertex of a step during which the trajectory is nowhere.
pub(crate) const GAP: u64 = u32::MAX as u64;

/// All of time.
pub(crate) const ALWAYS: Range<i64> = i64::MIN..i64::MAX;

/// A visit to a numbered vertex. The numbers beyond 32 bits are those of positions in open space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RawVisit {
    pub vertex: u64,
    pub start: i64,
    pub end: i64,
}

impl RawVisit {
    /// The part of this visit within `window`, if there is one.
    pub fn during(self, window: &Range<i64>) -> Option<Self> {
        let Range { start, end } = intersection(&(self.start..self.end), window);
        (start < end).then_some(Self { start, end, ..self })
    }
}

/// The times of an imported row that its visit does not show, such as a second fix at one place. No
/// search sees it. It is kept so that a late row can be put between the rows that came before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    pub start: i64,
    /// The start again, for a fix or an event.
    pub end: i64,
    /// Where a fix was before it was matched to roads, numbered as in open space. All such fixes are marks.
    pub position: Option<NonZeroU64>,
}

#[cfg(feature = "import")]
impl Mark {
    pub fn new(start: i64, end: i64) -> Self {
        Self { start, end, position: None }
    }

    pub fn shifted(self, ticks: i64) -> Self {
        Self { start: self.start.saturating_add(ticks), end: self.end.saturating_add(ticks), ..self }
    }
}

/// The ticks in both ranges; possibly empty or reversed.
pub(crate) fn intersection(a: &Range<i64>, b: &Range<i64>) -> Range<i64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The number of ticks in a range, which can exceed `i64::MAX`.
pub(crate) fn ticks(range: &Range<i64>) -> u64 {
    if range.is_empty() { 0 } else { range.end.abs_diff(range.start) }
}

/// Visits as *steps*: each begins where the last one ended, and is a visit or a [`GAP`].
///
/// Neighbouring steps differ in their vertex, and neither the first nor the last is a gap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TrajectoryBuf {
    start: i64,
    ends: Vec<i64>,
    vertices: Vec<u64>,
    /// In the order of their starts, which differ.
    marks: Vec<Mark>,
}

impl TrajectoryBuf {
    /// Checks a caller's visits, and numbers their vertices with `number`.
    #[cfg(feature = "import")]
    pub fn with_capacity(steps: usize) -> Self {
        Self { ends: Vec::with_capacity(steps), vertices: Vec::with_capacity(steps), ..Self::default() }
    }

    pub fn from_visits<V: AsRef<str>>(
        id: &str,
        visits: impl IntoIterator<Item = (V, Range<i64>)>,
        number: impl Fn(&str) -> Result<Option<u64>>,
    ) -> Result<Self> {
        let mut trajectory = Self::default();
        for (name, Range { start, end }) in visits {
            let Some(vertex) = number(name.as_ref())? else {
                return Err(Error::UnknownVertex { id: id.to_owned(), vertex: name.as_ref().to_owned() });
            };
            if end <= start {
                return Err(Error::EmptyVisit { id: id.to_owned(), start, end });
            }
            if let Some(&previous_end) = trajectory.ends.last().filter(|&&last| start < last) {
                return Err(Error::Overlap { id: id.to_owned(), start, previous_end });
            }
            trajectory.push(RawVisit { vertex, start, end });
        }
        if trajectory.is_empty() {
            return Err(Error::NoVisits { id: id.to_owned() });
        }
        Ok(trajectory)
    }

    /// Adds a visit that is not empty and starts no earlier than the trajectory ends.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "it runs for every visit that is written or merged")]
    pub fn push(&mut self, visit: RawVisit) {
        debug_assert!(visit.start < visit.end && self.ends.last().is_none_or(|&end| end <= visit.start));
        match self.ends.last_mut() {
            None => self.start = visit.start,
            Some(end) if *end < visit.start => {
                self.ends.push(visit.start);
                self.vertices.push(GAP);
            }
            Some(end) if self.vertices.last() == Some(&visit.vertex) => {
                *end = visit.end;
                return;
            }
            Some(_) => {}
        }
        self.ends.push(visit.end);
        self.vertices.push(visit.vertex);
    }

    pub fn clear(&mut self) {
        self.start = 0;
        self.ends.clear();
        self.vertices.clear();
        self.marks.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The number of steps, gaps included.
    pub fn steps(&self) -> usize {
        self.ends.len()
    }

    pub fn ends(&self) -> &[i64] {
        &self.ends
    }

    pub fn vertices(&self) -> &[u64] {
        &self.vertices
    }

    pub fn span(&self) -> Range<i64> {
        self.start..self.ends.last().copied().unwrap_or(self.start)
    }

    /// When a step begins.
    pub fn start_of(&self, step: usize) -> i64 {
        step.checked_sub(1).map_or(self.start, |before| self.ends[before])
    }

    /// The step that holds `time`: the first if `time` is earlier, one past the last if later.
    pub fn step_at(&self, time: i64) -> usize {
        self.ends.partition_point(|&end| end <= time)
    }

    pub fn raw_visits(&self) -> impl Iterator<Item = RawVisit> + '_ {
        (0..self.steps()).map(|step| self.step(step)).filter(|visit| visit.vertex != GAP)
    }

    fn visits_during(&self, window: Range<i64>) -> impl Iterator<Item = RawVisit> + '_ {
        let steps = self.step_at(window.start)..(self.step_at(window.end) + 1).min(self.steps());
        steps.filter_map(move |step| self.step(step).during(&window)).filter(|visit| visit.vertex != GAP)
    }

    /// A step, which may be a gap.
    #[inline]
    fn step(&self, step: usize) -> RawVisit {
        RawVisit { vertex: self.vertices[step], start: self.start_of(step), end: self.ends[step] }
    }

    /// The part of this trajectory within `window`.
    pub fn during(&self, window: &Range<i64>) -> Self {
        let mut part: Self = self.visits_during(window.clone()).collect();
        part.add_marks(self.marks.iter().copied().filter(|mark| window.contains(&mark.start)));
        part
    }

    /// Adds a trajectory that starts no earlier than this one ends.
    pub fn append(&mut self, later: &Self) {
        self.extend(later.raw_visits());
        self.add_marks(later.marks.iter().copied());
    }

    /// This trajectory with the visits of `other` in place of its own at their times.
    pub fn overlaid(&self, other: &Self) -> Self {
        let (mut whole, mut time) = (Self::default(), i64::MIN);

        for visit in other.raw_visits() {
            whole.extend(self.visits_during(time..visit.start).chain([visit]));
            time = visit.end;
        }
        whole.extend(self.visits_during(time..i64::MAX));
        whole.add_marks(self.marks.iter().copied().filter(|mark| other.vertex_at(mark.start).is_none()));
        whole
    }

    pub fn vertex_at(&self, time: i64) -> Option<u64> {
        self.vertices.get(self.step_at(time)).copied().filter(|&vertex| self.start <= time && vertex != GAP)
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    pub fn set_marks(&mut self, marks: impl IntoIterator<Item = Mark>) {
        self.marks.clear();
        self.add_marks(marks);
    }

    /// Of marks with one start, the longest stays.
    pub fn add_marks(&mut self, marks: impl IntoIterator<Item = Mark>) {
        let last = self.marks.len().saturating_sub(1);
        self.marks.extend(marks);
        if !self.marks[last..].is_sorted_by(|mark, next| mark.start < next.start) {
            self.marks.sort_by_key(|mark| (mark.start, std::cmp::Reverse(mark.end)));
            self.marks.dedup_by_key(|mark| mark.start);
        }
    }

    /// The bytes that the steps take on the heap.
    pub fn heap_size(&self) -> usize {
        (self.ends.capacity() + self.vertices.capacity()) * size_of::<u64>() + self.marks.capacity() * size_of::<Mark>()
    }
}

impl Extend<RawVisit> for TrajectoryBuf {
    fn extend<I: IntoIterator<Item = RawVisit>>(&mut self, visits: I) {
        visits.into_iter().for_each(|visit| self.push(visit));
    }
}

impl FromIterator<RawVisit> for TrajectoryBuf {
    fn from_iter<I: IntoIterator<Item = RawVisit>>(visits: I) -> Self {
        let mut trajectory = Self::default();
        trajectory.extend(visits);
        trajectory
    }
}
