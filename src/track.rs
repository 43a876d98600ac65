//! A trajectory in memory, with vertices as numbers.

use std::ops::Range;

use crate::error::{Error, Result};

/// The vertex of a step during which the trajectory is nowhere.
pub(crate) const GAP: u64 = u32::MAX as u64;

/// All of time.
pub(crate) const ALWAYS: Range<i64> = i64::MIN..i64::MAX;

/// A visit to a numbered vertex. The numbers beyond 32 bits are those of positions in open space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stay {
    pub vertex: u64,
    pub start: i64,
    pub end: i64,
}

impl Stay {
    /// The part of this stay within `window`, if there is one.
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
}

#[cfg(feature = "import")]
impl Mark {
    pub fn shifted(self, ticks: i64) -> Self {
        Self { start: self.start.saturating_add(ticks), end: self.end.saturating_add(ticks) }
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
pub(crate) struct Track {
    start: i64,
    ends: Vec<i64>,
    vertices: Vec<u64>,
    /// In the order of their starts, which differ.
    marks: Vec<Mark>,
}

impl Track {
    /// Checks a caller's visits, and numbers their vertices with `number`.
    pub fn from_visits<V: AsRef<str>>(
        id: &str,
        visits: impl IntoIterator<Item = (V, Range<i64>)>,
        number: impl Fn(&str) -> Result<Option<u64>>,
    ) -> Result<Self> {
        let mut track = Self::default();
        for (name, Range { start, end }) in visits {
            let Some(vertex) = number(name.as_ref())? else {
                return Err(Error::UnknownVertex { id: id.to_owned(), vertex: name.as_ref().to_owned() });
            };
            if end <= start {
                return Err(Error::EmptyVisit { id: id.to_owned(), start, end });
            }
            if let Some(&previous_end) = track.ends.last().filter(|&&last| start < last) {
                return Err(Error::Overlap { id: id.to_owned(), start, previous_end });
            }
            track.push(Stay { vertex, start, end });
        }
        if track.is_empty() {
            return Err(Error::NoVisits { id: id.to_owned() });
        }
        Ok(track)
    }

    /// Adds a stay that is not empty and starts no earlier than the track ends.
    #[inline(always)]
    #[allow(clippy::inline_always, reason = "it runs for every visit that is written or merged")]
    pub fn push(&mut self, stay: Stay) {
        debug_assert!(stay.start < stay.end && self.ends.last().is_none_or(|&end| end <= stay.start));
        match self.ends.last_mut() {
            None => self.start = stay.start,
            Some(end) if *end < stay.start => {
                self.ends.push(stay.start);
                self.vertices.push(GAP);
            }
            Some(end) if self.vertices.last() == Some(&stay.vertex) => {
                *end = stay.end;
                return;
            }
            Some(_) => {}
        }
        self.ends.push(stay.end);
        self.vertices.push(stay.vertex);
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

    pub fn stays(&self) -> impl Iterator<Item = Stay> + '_ {
        (0..self.steps()).map(|step| self.step(step)).filter(|stay| stay.vertex != GAP)
    }

    fn stays_during(&self, window: Range<i64>) -> impl Iterator<Item = Stay> + '_ {
        let steps = self.step_at(window.start)..(self.step_at(window.end) + 1).min(self.steps());
        steps.filter_map(move |step| self.step(step).during(&window)).filter(|stay| stay.vertex != GAP)
    }

    /// A step, which may be a gap.
    #[inline]
    fn step(&self, step: usize) -> Stay {
        Stay { vertex: self.vertices[step], start: self.start_of(step), end: self.ends[step] }
    }

    /// The part of this track within `window`.
    pub fn during(&self, window: &Range<i64>) -> Self {
        let mut part: Self = self.stays_during(window.clone()).collect();
        part.add_marks(self.marks.iter().copied().filter(|mark| window.contains(&mark.start)));
        part
    }

    /// Adds a track that starts no earlier than this one ends.
    pub fn append(&mut self, later: &Self) {
        self.extend(later.stays());
        self.add_marks(later.marks.iter().copied());
    }

    /// This track with the visits of `other` in place of its own at their times.
    pub fn overlaid(&self, other: &Self) -> Self {
        let (mut whole, mut time) = (Self::default(), i64::MIN);

        for stay in other.stays() {
            whole.extend(self.stays_during(time..stay.start).chain([stay]));
            time = stay.end;
        }
        whole.extend(self.stays_during(time..i64::MAX));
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

impl Extend<Stay> for Track {
    fn extend<I: IntoIterator<Item = Stay>>(&mut self, stays: I) {
        stays.into_iter().for_each(|stay| self.push(stay));
    }
}

impl FromIterator<Stay> for Track {
    fn from_iter<I: IntoIterator<Item = Stay>>(stays: I) -> Self {
        let mut track = Self::default();
        track.extend(stays);
        track
    }
}
