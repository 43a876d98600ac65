//! Signs of life on standard error. There are none unless it is a terminal, and they leave no trace.

use std::io::{self, IsTerminal};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner than this needs no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// A bar for work that comes in steps.
pub struct Steps {
    bar: Option<Bar>,
    to_screen: bool,
}

impl Steps {
    /// A bar of `total` steps. Rows that go `to_screen` would be drawn over, and show the progress
    /// themselves, so then the bar lasts only until the first step.
    pub fn new(label: &'static str, total: u64, to_screen: bool) -> Self {
        Self { bar: Bar::new(label, "{msg} {wide_bar} {human_pos}/{human_len} {elapsed}", Some(total)), to_screen }
    }

    /// Counts a step. Call it before writing that step's rows.
    pub fn advance(&mut self) {
        match &self.bar {
            Some(bar) if !self.to_screen => bar.0.inc(1),
            _ => self.bar = None,
        }
    }
}

/// Shows a spinner during `work` of unknown length.
pub fn spin<T>(label: &'static str, work: impl FnOnce() -> T) -> T {
    let _spinner = Bar::new(label, "{msg} {spinner} {elapsed}", None);
    work()
}

/// Appears after a moment, and is cleared when dropped.
struct Bar(ProgressBar);

impl Bar {
    fn new(label: &'static str, template: &str, total: Option<u64>) -> Option<Self> {
        let style = ProgressStyle::with_template(template).ok().filter(|_| io::stderr().is_terminal())?;
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden());
        let bar = bar.with_style(style).with_message(label);
        let later = bar.clone();
        // A bar that has been cleared by then draws nothing.
        let appear = move || {
            thread::sleep(PATIENCE);
            later.set_draw_target(ProgressDrawTarget::stderr());
            later.enable_steady_tick(Duration::from_millis(100));
        };
        thread::Builder::new().spawn(appear).ok().map(|_| Self(bar))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
