//! Signs of life on standard error. There are none unless it is a terminal, and they leave no trace.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Work that ends sooner than this needs no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// A bar for work that comes in steps. It is cleared when dropped.
pub struct Steps {
    bar: ProgressBar,
    is_waiting: bool,
}

impl Steps {
    /// A bar of `total` steps. Rows that scroll by show the progress themselves, and a bar would
    /// be drawn over them, so there is none if they go `to_screen`.
    pub fn new(label: &'static str, total: u64, to_screen: bool) -> Self {
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        Self { bar: styled(bar, "{msg} {wide_bar} {human_pos}/{human_len}, {eta} left", label), is_waiting: !to_screen }
    }

    pub fn advance(&mut self) {
        if self.is_waiting && self.bar.elapsed() > PATIENCE {
            self.is_waiting = false;
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(1);
    }
}

/// Shows a spinner during `work` of unknown length.
pub fn spin<T>(label: &'static str, work: impl FnOnce() -> T) -> T {
    let spinner = styled(ProgressBar::new_spinner(), "{msg} {spinner} {elapsed}", label);
    spinner.enable_steady_tick(Duration::from_millis(100));
    work()
}

fn styled(bar: ProgressBar, template: &str, label: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("both templates are valid");
    bar.with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}
