//! Timing, in seconds.

use std::time::Instant;

use cpu_time::{ProcessTime, ThreadTime};

/// What `work` returns, and how long one had to wait for it.
pub fn wall<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

/// What `work` returns, and the processor time of all threads, the kernel's share included. Waits
/// for the disk are left out, and other programs disturb it far less than they do [`wall`].
pub fn cpu<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = ProcessTime::now();
    (work(), began.elapsed().as_secs_f64())
}

/// As [`cpu`], for this thread alone.
pub fn thread_cpu<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = ThreadTime::now();
    (work(), began.elapsed().as_secs_f64())
}

/// The middle one of some values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The mean, which is not a number if there are no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
