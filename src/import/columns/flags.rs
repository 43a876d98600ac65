//! Columns that mark a row as one to leave out.

use super::header::Header;
use crate::import::read::AsCell;
use crate::import::report::Skip;

#[derive(Clone, Copy)]
pub(super) struct Flag {
    pub column: usize,
    /// The value that marks a row.
    marks: bool,
    /// `None` if it keeps the row, whatever the later flags say.
    reason: Option<Skip>,
}

pub(super) fn find(header: &Header) -> Vec<Flag> {
    // In Movebank's files, this one sums up the others.
    if let Some(column) = header.named(&["visible"]) {
        return vec![Flag { column, marks: false, reason: Some(Skip::Hidden) }];
    }
    let flag = |(column, name): (usize, &String)| match name.trim_start_matches("is").trim_end_matches("flag") {
        "manuallymarkedvalid" => Some(Flag { column, marks: true, reason: None }),
        name if name.ends_with("outlier") || name == "invalid" => {
            Some(Flag { column, marks: true, reason: Some(Skip::Outlier) })
        }
        "valid" | "validfix" | "fixvalid" | "gpsvalid" => {
            Some(Flag { column, marks: false, reason: Some(Skip::Outlier) })
        }
        _ => None,
    };
    let mut flags: Vec<Flag> = header.plain.iter().enumerate().filter_map(flag).collect();
    flags.sort_by_key(|flag| flag.reason.is_some());
    flags
}

/// As [`verdict`], for a row with these names of its own.
pub(in crate::import) fn flagged(names: &[String], row: &[impl AsCell]) -> Option<Skip> {
    verdict(&find(&Header::new(names)), row)
}

/// Why a row is to be left out, if it is.
#[inline]
pub(super) fn verdict(flags: &[Flag], row: &[impl AsCell]) -> Option<Skip> {
    let is_set = |flag: &&Flag| {
        let words = if flag.marks { ["true", "t", "yes", "1"] } else { ["false", "f", "no", "0"] };
        row.get(flag.column)
            .is_some_and(|cell| words.iter().any(|word| cell.as_cell().to_text().trim().eq_ignore_ascii_case(word)))
    };
    flags.iter().find(is_set)?.reason
}
