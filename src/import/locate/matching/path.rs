//! An unbroken path along the roads, and how far along it the vehicle was at each fix.

use super::network::{Network, Spot};
use super::plane::Point;
use super::samples::{Fix, Sample};
use super::steps::{Step, Steps};

/// The part of a path that is on one arc.
struct Leg {
    from: Spot,
    length: f32,
    /// How far along the path it starts.
    progress: f64,
}

/// A straight part of a path, and how far along the path its ends are.
struct Line {
    ends: [Point; 2],
    progress: [f64; 2],
}

pub(super) struct Path<'a> {
    network: &'a Network,
    legs: Vec<Leg>,
    /// How far along it each step is.
    stops: Vec<f64>,
    /// Each vertex that it visits, and how far along it that becomes the nearest.
    pub vertices: Vec<(u32, f64)>,
}

impl<'a> Path<'a> {
    /// The path through some of the `steps`, with no break between them.
    pub fn new(network: &'a Network, steps: &Steps, unbroken: &[Step]) -> Self {
        let first = unbroken[0].spot;
        let mut path =
            Self { network, legs: Vec::new(), stops: vec![0.0], vertices: vec![(network.vertex_at(first), 0.0)] };
        path.drive(first, first.offset);
        for [last, step] in unbroken.array_windows() {
            let arcs = steps.arcs_to(step);
            let start = if arcs[0] == last.spot.arc { last.spot } else { network.turned(last.spot) };
            for (index, &arc) in arcs.iter().enumerate() {
                let from = if index == 0 { start } else { Spot { arc, offset: 0.0 } };
                path.drive(from, if index + 1 == arcs.len() { step.spot.offset } else { network.arc(arc).length });
            }
            path.stops.push(path.length());
        }
        path
    }

    fn length(&self) -> f64 {
        self.legs.last().map_or(0.0, |leg| leg.progress + f64::from(leg.length))
    }

    fn drive(&mut self, from: Spot, to: f32) {
        let (progress, vertex) = (self.length(), self.network.vertex_at(Spot { offset: to, ..from }));
        if self.vertices.last().is_some_and(|&(last, _)| last != vertex) {
            let to_halfway = self.network.arc(from.arc).length / 2.0 - from.offset;
            self.vertices.push((vertex, progress + f64::from(to_halfway.max(0.0))));
        }
        self.legs.push(Leg { from, length: to - from.offset, progress });
    }

    /// Each fix's time, and how far along the path it is, which never falls. Tells `moved` its distance from the path.
    pub fn place(
        &self,
        unbroken: &[Step],
        (samples, fixes): (&[Sample], &[Fix]),
        mut moved: impl FnMut(&Fix, f32),
    ) -> Vec<(i64, f64)> {
        let (mut placed, mut lines) = (Vec::new(), Vec::new());
        for (step, &stop) in unbroken.iter().zip(&self.stops) {
            let (sample, fixes) = (&samples[step.sample], &fixes[samples[step.sample].fixes.clone()]);
            lines.clear();
            if fixes.len() > 1 {
                let radius = fixes.iter().fold(0.0_f32, |most, fix| most.max(sample.at.distance(fix.at.point)));
                self.lines_between(stop - f64::from(radius), stop + f64::from(radius), &mut lines);
            }
            for fix in fixes {
                let feet = lines.iter().map(|&Line { ends: [from, to], progress }| {
                    let share = fix.at.point.share_along(from, to);
                    (fix.at.distance(from.towards(to, share)), progress[0] + share * (progress[1] - progress[0]))
                });
                let (distance, progress) = feet.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((step.distance, stop));
                moved(fix, distance);
                placed.push((fix.time, progress));
            }
        }
        make_ascending(&mut placed);
        placed
    }

    fn lines_between(&self, least: f64, most: f64, lines: &mut Vec<Line>) {
        let first = self.legs.partition_point(|leg| leg.progress + f64::from(leg.length) < least);
        for leg in self.legs[first..].iter().take_while(|leg| leg.progress <= most) {
            let (least, most) = (least.max(leg.progress), most.min(leg.progress + f64::from(leg.length)));
            self.network.for_each_line(leg.from.arc, |[from, to], offsets| {
                let [start, end] = offsets.map(|offset| leg.progress + f64::from(offset - leg.from.offset));
                let progress = [start.max(least), end.min(most)];
                if start < end && progress[0] <= progress[1] {
                    lines.push(Line {
                        ends: progress.map(|at| from.towards(to, (at - start) / (end - start))),
                        progress,
                    });
                }
            });
        }
    }
}

/// Gives values that fall their mean, so that jitter around a standstill becomes the standstill. This is isotonic
/// regression, by pooling adjacent violators.
fn make_ascending(placed: &mut [(i64, f64)]) {
    let mut pools: Vec<(f64, usize)> = Vec::with_capacity(placed.len());
    for &(_, progress) in &*placed {
        let (mut mean, mut count) = (progress, 1);
        while let Some((before, more)) = pools.pop_if(|&mut (before, _)| before > mean) {
            count += more;
            mean += (before - mean) * more as f64 / count as f64;
        }
        pools.push((mean, count));
    }
    let means = pools.into_iter().flat_map(|(mean, count)| std::iter::repeat_n(mean, count));
    placed.iter_mut().zip(means).for_each(|((_, progress), mean)| *progress = mean);
}
