//! Long lists as flat arrays of differences, which are short and compress well. `web/scene.js` adds them up again.

use serde_json::Value;

/// Stretches of the page's axis in order, each as its gap to the last, its length and a value.
#[derive(Default)]
pub struct Rows {
    numbers: Vec<Value>,
    end: u64,
}

impl Rows {
    pub fn push(&mut self, (start, end): (u64, u64), value: impl Into<Value>) {
        self.numbers.extend([(start - self.end).into(), (end - start).into(), value.into()]);
        self.end = end;
    }

    /// Adds a stretch with a distance, which is null if it is infinite. Four digits are all that the page shows.
    pub fn push_distance(&mut self, stretch: (u64, u64), distance: f64) {
        self.push(stretch, format!("{distance:.3e}").parse::<f64>().ok());
    }
}

impl From<Rows> for Value {
    fn from(rows: Rows) -> Self {
        rows.numbers.into()
    }
}

/// Each point as the step from the last one. One that is missing is two nulls.
pub fn steps(points: impl IntoIterator<Item = Option<[i64; 2]>>) -> Value {
    let mut last = [0; 2];
    let step = |point: Option<[i64; 2]>| {
        [0, 1].map(|axis| point.map(|point| point[axis].wrapping_sub(std::mem::replace(&mut last[axis], point[axis]))))
    };
    points.into_iter().flat_map(step).collect()
}
