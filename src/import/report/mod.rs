//! What an import tells: its progress, its errors, and what became of the rows.

mod lookalikes;
mod matching;
mod problem;
mod progress;
mod summary;
mod tally;
mod verdict;

pub use matching::Matching;
pub use progress::{Progress, Stage};
pub use summary::Summary;

pub(super) use lookalikes::{Lookalikes, core_of_name};
pub(super) use problem::{Problem, quoted};
pub(super) use progress::{Meter, Reporter};
pub(super) use tally::{Skip, Tally, refused};
pub(super) use verdict::{require_fitting_columns, require_rows};
