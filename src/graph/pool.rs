//! Working memory that is kept from one use to the next.

use parking_lot::Mutex;

use crate::workers::Workers;

/// Searches take memory in proportion to the graph, and clearing it would cost more than most of
/// them do. A pool holds as many as have been in use at once.
#[derive(Default)]
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    pub fn lend<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut lent = self.take();
        let result = work(&mut lent);
        self.put_back(lent);
        result
    }

    pub fn take(&self) -> T {
        self.0.lock().pop().unwrap_or_default()
    }

    pub fn put_back(&self, taken: T) {
        self.0.lock().push(taken);
    }
}

impl<T: Default + Send> Pool<T> {
    /// Runs `work` on every vertex, side by side, and keeps the order.
    pub fn map<R: Send>(&self, vertices: &[u32], workers: &Workers, work: impl Fn(&mut T, u32) -> R + Sync) -> Vec<R> {
        let tasks = vertices.chunks(vertices.len().div_ceil(8 * workers.count()).max(8));
        let run = |task: &[u32]| self.lend(|lent| task.iter().map(|&vertex| work(lent, vertex)).collect::<Vec<R>>());
        workers.map(tasks, run).into_iter().flatten().collect()
    }
}
