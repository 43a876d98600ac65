//! When a path reaches each of its vertices.

use crate::trajectory_buf::RawVisit;

/// Adds a visit to each of a path's `vertices`, from the first of the `placed` fixes to the last, at which the last visit
/// ends. Between two fixes the speed is even. Starts are multiples of `grain` where there is room for that.
///
/// Returns how many vertices are left out for want of a tick.
pub(super) fn add_visits(
    vertices: &[(u32, f64)],
    placed: &[(i64, f64)],
    grain: i64,
    visits: &mut Vec<RawVisit>,
) -> usize {
    let (first, last) = (placed[0].0, placed[placed.len() - 1].0);
    let room = last.abs_diff(first);
    let grain = if room / grain.unsigned_abs() > vertices.len() as u64 { grain } else { 1 };
    let count = vertices.len().min(usize::try_from(room).unwrap_or(usize::MAX).saturating_add(1));
    let kept = (0..count).map(|index| vertices[index * (vertices.len() - 1) / (count - 1).max(1)]);

    let (begin, mut next, mut earliest) = (visits.len(), 0, first);
    for (vertex, progress) in kept {
        next += placed[next..].iter().take_while(|&&(_, reached)| reached < progress).count();
        let time = time_at(progress, placed[next.saturating_sub(1)], placed[next.min(placed.len() - 1)]);
        let start = if visits.len() == begin { first } else { (time - time.rem_euclid(grain)).max(earliest) };
        visits.push(RawVisit { vertex: vertex.into(), start, end: start });
        earliest = start.saturating_add(grain);
    }
    // What was put off to give each visit some time must not pass the last fix.
    let (mut end, mut latest) = (last, last);
    for visit in visits[begin..].iter_mut().rev() {
        (visit.start, visit.end) = (visit.start.min(latest), end);
        (end, latest) = (visit.start, visit.start.saturating_sub(grain));
    }
    vertices.len() - count
}

fn time_at(progress: f64, (start, from): (i64, f64), (end, to): (i64, f64)) -> i64 {
    let share = if from < to { (progress - from) / (to - from) } else { 0.0 };
    start.saturating_add_unsigned((share * end.abs_diff(start) as f64).round() as u64).min(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn starts(vertices: &[f64], placed: &[(i64, f64)], grain: i64) -> Vec<(u64, i64)> {
        let mut visits = Vec::new();
        add_visits(&(0..).zip(vertices.iter().copied()).collect::<Vec<_>>(), placed, grain, &mut visits);
        assert!(visits.array_windows().all(|[visit, next]| visit.start < visit.end && visit.end == next.start));
        visits.iter().map(|visit| (visit.vertex, visit.start)).collect()
    }

    #[test]
    fn times_are_spread_by_length_and_each_visit_gets_some() {
        let placed = [(1000, 0.0), (2000, 10.0), (5000, 10.0), (6000, 30.0)];
        assert_eq!(starts(&[0.0, 2.53, 15.0, 15.0], &placed, 10), [(0, 1000), (1, 1250), (2, 5250), (3, 5260)]);
        assert_eq!(starts(&[0.0, 30.0, 30.0], &placed, 10), [(0, 1000), (1, 5990), (2, 6000)]);
    }

    #[test]
    fn a_path_with_more_vertices_than_ticks_keeps_its_ends() {
        assert_eq!(starts(&[0.0, 1.0, 2.0, 3.0, 4.0], &[(7, 0.0), (9, 5.0)], 10), [(0, 7), (2, 8), (4, 9)]);
    }
}
