//! What all the rows together show to be wrong with an import.

use super::{Problem, Skip, Tally};
use crate::Coordinates;
use crate::import::locate::{Space, box_text, is_in_box};
use crate::import::options::Options;

/// Fewer rows than this that clash are taken for faults of their own.
const FEW: u64 = 8;

/// Refuses an import of which nothing is left.
pub(in crate::import) fn require_rows(tally: &Tally) -> Result<(), Problem> {
    // A row that gave way to a stored one at the same time was usable.
    let is_off_the_map = tally.matching.is_some() && tally.kept() == 0;
    if tally.continues || (tally.kept() + tally.count(Skip::SameTime) > 0 && !is_off_the_map) {
        return Ok(());
    }
    let skipped: Vec<_> = tally.skipped().map(|(reason, rows)| format!("{reason}: {rows}")).collect();
    let problem = Problem::new(match (&skipped[..], &tally.passed_over, &tally.empty_files) {
        ([], Some((_, why)), _) => return Err(Problem::new(format!("there is no usable row: {why}"))),
        ([], _, Some((1, file))) => format!("there is no usable row: {file} has none"),
        ([], ..) => "there is no usable row: the input has none".to_owned(),
        _ => format!("there is no usable row: all {} are skipped ({})", tally.read, skipped.join("; ")),
    });
    let problem = far_apart(tally).into_iter().fold(problem, Problem::hint);
    let hints = tally.first_bad.iter().map(|(_, message)| message).chain(&tally.notes);
    Err(hints.fold(problem, Problem::hint))
}

/// Where the fixes are, and where they were wanted.
fn far_apart(tally: &Tally) -> Option<String> {
    let (fixes, wanted) = tally.missed?;
    let fixes @ [west, south, east, north] = fixes.edges(Space(Coordinates::Planar))?;
    let what = if tally.count(Skip::OffRoad) > 0 { "the map covers" } else { "the box is" };
    let is_swapped = is_in_box([south.midpoint(north), west.midpoint(east)], wanted);
    let cure = if is_swapped { "; longitude and latitude seem to be swapped" } else { "" };
    Some(format!(
        "the fixes lie in {}, and {what} {} (west, south, east, north){cure}",
        box_text(fixes),
        box_text(wanted)
    ))
}

/// Refuses columns that are named for files which have none, and guesses that the rows contradict.
pub(in crate::import) fn require_fitting_columns(tally: &Tally, options: &Options) -> Result<(), Problem> {
    for (option, columns) in options.clone().columns_mut().into_iter().filter(|_| !tally.has_columns && tally.read > 0)
    {
        if let Some(columns) = columns.as_deref().filter(|&columns| (option, columns) != ("id", "file")) {
            let problem = Problem::new(format!(
                "--{option} names the column {columns:?}, but the input's format has fixed fields"
            ));
            return Err(problem.hint(format!("leave out --{option}")));
        }
    }
    match &tally.doubt {
        Some(doubt) if tally.clashing >= FEW && 2 * tally.clashing > tally.read => {
            let cause = format!(
                "{} of {} rows put one trajectory in two places at once, with {doubt}",
                tally.clashing, tally.read
            );
            Err(Problem::new(cause).hint("name the right columns with --id and --time; if these are right, naming both keeps one row for each time"))
        }
        _ => Ok(()),
    }
}
