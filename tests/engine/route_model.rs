//! Route similarity as its definition has it.

use std::ops::Range;

use crate::model::{Model, Visits};

pub struct Stop {
    pub vertex: usize,
    pub length: f64,
    pub time: Range<i64>,
}

impl Model {
    pub fn route(&self, visits: &Visits) -> Vec<Stop> {
        let mut route: Vec<Stop> = Vec::new();
        for (vertex, time) in visits {
            let mut length = 0.0;
            if let Some(last) = route.last_mut() {
                // In open space, several of the model's vertices may be one position.
                if self.names[last.vertex] == self.names[*vertex] {
                    last.time.end = time.end;
                    continue;
                }
                length = Some(self.distances[last.vertex][*vertex] / 2.0).filter(|way| way.is_finite()).unwrap_or(0.0);
                last.length += length;
            }
            route.push(Stop { vertex: *vertex, length, time: time.clone() });
        }
        route
    }

    /// The best of the walks along all of `other`, or along any stretch of it.
    pub fn route_similarity(&self, query: &[Stop], other: &[Stop], scale: f64, is_whole: bool) -> f64 {
        let (length, mut price) = (query.iter().map(|stop| stop.length).sum::<f64>(), 0.0);
        loop {
            let better = |a: [f64; 2], b: [f64; 2]| if b[0] - price * b[1] > a[0] - price * a[1] { b } else { a };
            // What the best walk to each pair has followed and strayed.
            let none = [f64::NEG_INFINITY, 0.0];
            let mut walks = vec![vec![none; other.len() + 1]; query.len() + 1];
            for (i, ours) in query.iter().enumerate() {
                for (j, theirs) in other.iter().enumerate() {
                    let near = (-self.distances[ours.vertex][theirs.vertex] / scale).exp();
                    let (followed, strayed) = (ours.length * near, theirs.length * (1.0 - near));
                    let both = if i == 0 && (j == 0 || !is_whole) { [0.0; 2] } else { walks[i][j] };
                    let (above, left) = (walks[i][j + 1], walks[i + 1][j]);
                    let one = better([above[0] + followed, above[1]], [left[0], left[1] + strayed]);
                    walks[i + 1][j + 1] = better([both[0] + followed, both[1] + strayed], one);
                }
            }
            let ends = &walks[query.len()][if is_whole { other.len() } else { 0 }..];
            let best = ends.iter().map(|[followed, strayed]| followed / (length + strayed)).fold(0.0, f64::max);
            if best <= price + 1e-12 {
                return price;
            }
            price = best;
        }
    }
}
